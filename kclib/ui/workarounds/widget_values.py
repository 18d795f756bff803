"""Makes each widget show kclib's value, and passes on only the changes that the user made.

Streamlit sends a new value once. A widget that loads late, or that the browser makes anew, misses
it and starts from its default. So the value is always the default too.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from kclib.ui.workarounds.interruptions import message, stored


@dataclass
class _Record:
    """What is known of the widgets in the browser, by their keys."""

    # The value that each was last given, or last reported.
    latest: dict[str, object] = field(default_factory=dict)
    # The value that each had before kclib replaced it.
    replaced: dict[str, object] = field(default_factory=dict)

    def is_change(self, key: str, new: object) -> bool:
        """Whether a callback's value differs from the one that its widget had.

        If a request from the old page overtakes a change of page, Streamlit calls every callback
        with its old value.
        """
        if key in self.latest and self.latest[key] == new:
            return False
        self.latest[key] = new
        return True


def _record() -> _Record:
    record: _Record | None = stored("widget-values")
    if record is None:
        record = st.session_state["widget-values"] = _Record()
    return record


def forget_values() -> None:
    """Drops the copies of what was typed."""
    _record().latest.clear()
    _record().replaced.clear()


def is_change(key: str, new: object) -> bool:
    """Whether a component's callback brings a value that differs from its last."""
    return _record().is_change(key, new)


def bound(key: str, value: object, on_change: Callable[[Any], object]) -> dict[str, Any]:
    """A widget's arguments, so that it shows `value` and calls `on_change` with a new one.

    They suit text boxes, toggles, and the widgets of `choosers`.
    """
    record = _record()
    record.latest[key] = value
    # A value that is sent again without need could undo a change that is on its way.
    if key not in st.session_state:
        st.session_state[key] = value
    elif (held := st.session_state[key]) != value:
        record.replaced[key], st.session_state[key] = held, value

    def changed() -> None:
        new = stored(key)
        # A run that the page asked for by itself may still carry the value that was replaced.
        is_back = key in record.replaced and record.replaced[key] == new
        if is_back and (message("browser_store", "kept") or message("live_area", "rest")):
            return
        if record.is_change(key, new):
            record.replaced.pop(key, None)
            on_change(new)

    return {"key": key, "value": value, "on_change": changed}
