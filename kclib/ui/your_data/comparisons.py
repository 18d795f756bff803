"""The comparisons that this browser keeps: starting one, and going from one to another."""

import streamlit as st

from kclib.errors import KclibError
from kclib.ui.editor.controls import undo_button
from kclib.ui.editor.stored_form import title_of
from kclib.ui.session import Session
from kclib.ui.widgets import show


def toolbar(state: Session) -> None:
    editor = state.yours
    with st.container(horizontal=True):
        undo_button(editor)
        if not editor.is_untouched:
            words = "This one is kept, under Other comparisons."
            st.button("New comparison", on_click=editor.start, args=(editor.blank,), help=words)
        if editor.others:
            with st.popover(f"Other comparisons ({len(editor.others)})"):
                for line in reversed(dict.fromkeys(editor.others)):
                    _other(state, line)
                show.small("The latest is first. Name each under Pilot.")


def _other(state: Session, line: str) -> None:
    def switch() -> None:
        try:
            state.yours.switch_to(line)
        except KclibError as error:
            state.notices.append(str(error))

    # A key by content, since another tab may change the order.
    key, title = f"other-{hash(line)}", title_of(line)
    with st.container(horizontal=True, vertical_alignment="center", width=420):
        st.button(show.literal(f"Open {title}"), key=key, on_click=switch, width="stretch")
        with st.popover("Delete", key=f"{key}-ask"):
            show.text(f"This removes {title} from this browser. It cannot be undone.")
            st.button("Yes, delete it", key=f"{key}-yes", on_click=state.yours.delete, args=(line,))
