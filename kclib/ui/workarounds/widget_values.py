"""Makes each widget show kclib's value, and passes on only the changes that the user made.

Streamlit sends a widget's value once. A widget that misses it would report itself empty.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from kclib.ui.workarounds.internals import keys_sent_by_browser
from kclib.ui.workarounds.interruptions import message, stored


@dataclass
class _Record:
    """What is known of the widgets in the browser, by their keys."""

    # The value that each was last given, or last reported.
    latest: dict[str, object] = field(default_factory=dict)
    # The value that each had before kclib replaced it.
    replaced: dict[str, object] = field(default_factory=dict)
    # Those that have reported a value, and so need only be sent a difference.
    mounted: set[str] = field(default_factory=set)
    browser_was_reset: bool = False

    def is_change(self, key: str, new: object) -> bool:
        """Whether a callback's value differs from the one that its widget had.

        If a request from the old page overtakes a change of page, Streamlit calls every callback
        with its old value, and the browser empties every widget. All values are then sent again.
        """
        if key in self.latest and self.latest[key] == new:
            self.browser_was_reset = True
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


def note_mounted() -> None:
    """Notes which widgets the browser has. Call it before any widget is drawn."""
    record, sent = _record(), keys_sent_by_browser()
    if record.browser_was_reset:
        record.mounted, record.browser_was_reset = set(), False
    else:
        record.mounted |= set(record.latest) if sent is None else sent


def is_change(key: str, new: object) -> bool:
    """Whether a component's callback brings a value that differs from its last."""
    return _record().is_change(key, new)


def bound(key: str, value: object, on_change: Callable[[Any], object]) -> dict[str, Any]:
    """A widget's arguments, so that it shows `value` and calls `on_change` with a new one."""
    record = _record()
    record.latest[key] = value
    if key not in st.session_state:
        record.mounted.discard(key)
    elif st.session_state[key] != value:
        record.replaced[key] = st.session_state[key]
    # A value that is sent again could undo a change that is on its way.
    if key not in record.mounted or st.session_state[key] != value:
        st.session_state[key] = value

    def changed() -> None:
        new = stored(key)
        # A run that the page asked for by itself may still carry the value that was replaced.
        is_back = key in record.replaced and record.replaced[key] == new
        if is_back and (message("browser_store", "kept") or message("live_area", "rest")):
            return
        if record.is_change(key, new):
            record.replaced.pop(key, None)
            on_change(new)

    return {"key": key, "on_change": changed}
