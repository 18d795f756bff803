"""Reading the session in a callback, so that the browser's next request cannot cut it short."""

from typing import Any

import streamlit as st

from kclib.ui.workarounds.internals import may_be_in_callback


def stored(key: str) -> Any:
    """A value of the session, or None. Callbacks must read through this.

    Reading `st.session_state[key]` lets a waiting request end the callback, and it is not called
    again. `to_dict` does not, but it is too slow for the many reads while a page is drawn.
    """
    return (st.session_state.to_dict() if may_be_in_callback() else st.session_state).get(key)


def message(key: str, name: str) -> Any:
    """What a component sent, or None. After a run that was cut short, its key may be gone."""
    return (stored(key) or {}).get(name)
