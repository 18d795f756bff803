"""Streamlit drops what a user has just done if the browser's next request comes close behind."""

from typing import Any

import streamlit as st
from streamlit.runtime import forward_msg_queue
from streamlit.runtime.scriptrunner import get_script_run_ctx

# The browser waits for these before it sends an upload, or fetches a download.
_REPLIES = {"file_urls_response", "backend_operation_response"}


def keep_replies() -> None:
    """A new run empties the queue of unsent messages. No public option spares the replies."""
    if spared := getattr(forward_msg_queue, "_LIFECYCLE_MSG_TYPES", None):
        forward_msg_queue._LIFECYCLE_MSG_TYPES = spared | _REPLIES


def stored(key: str) -> Any:
    """A value of the session, or None. Callbacks must read through this.

    Reading `st.session_state[key]` lets a waiting request end the callback, and it is not called
    again. `to_dict` does not, but it is too slow for the many reads while a page is drawn.
    """
    context = get_script_run_ctx()
    in_callback = context is not None and not context.has_script_started
    return (st.session_state.to_dict() if in_callback else st.session_state).get(key)
