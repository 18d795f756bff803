"""Text fields whose faults become notices, and tabs that run only when open."""

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from kclib.errors import KclibError
from kclib.io.reader.numbers import parse_number
from kclib.io.workspace import Files
from kclib.ui.session import session
from kclib.ui.widgets import choosers, show
from kclib.ui.workarounds.interruptions import stored
from kclib.ui.workarounds.widget_values import bound


def read_number(text: str) -> float:
    """A typed number, by kclib's reader: a browser's number field would misread 0,012."""
    number = parse_number(text, None if "," in text else ".")
    if number.unit or number.concise is not None or number.margin is not None:
        raise KclibError(f"'{text}' is more than a number")
    return float(number.value)


def text(
    label: str, key: str, value: str, on_change: Callable[[str], object], **options: Any
) -> None:
    """A line of text. If `on_change` refuses the new text, a notice says why."""

    def guarded(new: str) -> None:
        try:
            on_change(new)
        except KclibError as error:
            session().notices.append(f"{label} is unchanged: {error}")

    st.text_input(show.literal(label), **options, **bound(key, value, guarded))


def text_area(
    label: str, key: str, value: str, on_change: Callable[[str], object], **options: Any
) -> None:
    st.text_area(label, **options, **bound(key, value, on_change))


def number(
    label: str,
    key: str,
    value: float | None,
    on_change: Callable[[float | None], object],
    **options: Any,
) -> None:
    """A text box for a number. An empty one gives None."""
    shown = "" if value is None else f"{value:.12g}"
    text(
        label,
        key,
        shown,
        lambda new: on_change(read_number(new) if new.strip() else None),
        **options,
    )


def files(label: str, on_upload: Callable[[Files], object], **options: Any) -> None:
    """A file uploader. Each upload stands alone, and does not join the files before it."""
    read: set[str] = st.session_state.setdefault("files-read", set())
    key = f"upload-{len(read)}"

    def uploaded() -> None:
        held = stored(key) or []
        new = [f for f in (held if isinstance(held, list) else [held]) if f.file_id not in read]
        read.update(file.file_id for file in new)
        if new:
            on_upload(list(dict.fromkeys((file.name, file.getvalue()) for file in new)))

    st.file_uploader(label, key=key, on_change=uploaded, **options)


def tabs(
    key: str, views: Mapping[str, Callable[[], object]], former: Mapping[str, str] | None = None
) -> None:
    """Tabs of which only the open one is computed. The URL names it, or its `former` name."""
    state, labels = session(), list(views)
    named = (former or {}).get(state.param("tab"), state.param("tab"))
    current = named if named in views else labels[0]
    keep = bound(
        key, current, lambda label: state.set("tab", label if label != labels[0] else None)
    )
    # st.tabs would draw an empty panel for each, which slows every repaint by a third.
    choosers.segmented_control("View", labels, required=True, label_visibility="collapsed", **keep)
    with st.container(key="details"):
        try:
            views[current]()
        except KclibError as error:
            show.warning(error)


def chosen(name: str, options: list[str], default: str | None = None) -> str:
    """A view parameter, if it is among the options; a link's bad value falls back with a notice."""
    state = session()
    value, fallback = state.param(name), default if default in options else options[0]
    if value and value not in options:
        show.warning(f"'{value}' is not a valid value of {name} here; this is {fallback}.")
        state.set(name, None)
    return value if value in options else str(fallback)
