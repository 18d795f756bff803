"""The controls of an editor that Your data and Plan share."""

from functools import partial

import streamlit as st

from kclib.errors import listing
from kclib.ui.editor.editor import Editor
from kclib.ui.editor.tables import faults
from kclib.ui.widgets import choosers, inputs, show
from kclib.ui.workarounds.widget_values import bound


def field(editor: Editor, key: str, label: str, example: str = "") -> None:
    """A text box for one key of the description."""
    inputs.text(
        label,
        editor.key(f"describe-{key}"),
        editor.work.draft.description.get(key, ""),
        lambda new: editor.describe(key, new.strip()),
        placeholder=example,
    )


def pilot_box(editor: Editor) -> None:
    pilot = editor.work.draft.description.get("pilot", "")
    choosers.selectbox(
        "Pilot",
        dict.fromkeys(["", *editor.work.labs, pilot]),
        format_func=lambda lab: lab or "No pilot",
        **bound(editor.key("describe-pilot"), pilot, partial(editor.describe, "pilot")),
    )


def undo_button(editor: Editor, key: str = "undo") -> None:
    st.button("Undo", key=key, on_click=editor.undo, disabled=not editor.can_undo)


def waiting_file(editor: Editor) -> None:
    """Says why a file has not been taken, and offers what can be done with it."""
    if not (work := editor.arriving):
        return
    name = listing((name for name, _ in work.files), 3)
    show.flag(f"{name} is not read yet. Nothing of your work has changed.")
    if work.faults:
        faults("file", work.faults, lambda *answer: editor.receive(work.answered(*answer)))
    elif editor.has_other_labs(work):
        show.warning(
            f"It holds results of {listing(work.labs)}. Most of your laboratories are not in it."
        )
    else:
        show.warning("It brings a plan's method. Replace only your results, or start with that?")
    with st.container(horizontal=True):
        if not work.refusal and not editor.replaces_everything(work):
            label = "Correct it here" if work.faults else "Replace my results"
            st.button(label, on_click=partial(editor.receive, work, anyway=True))
            st.button("Start a new comparison", on_click=editor.start, args=(work,))
        st.button("Discard this file", on_click=setattr, args=(editor, "arriving", None))
