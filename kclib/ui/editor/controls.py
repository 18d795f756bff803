"""The controls of an editor that Your data and Plan share."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from kclib.errors import listing
from kclib.io.options import ANSWERS, InputError
from kclib.ui.editor.editor import Editor
from kclib.ui.widgets import inputs, show
from kclib.ui.workarounds.widget_values import bound


def _key(editor: Editor, name: str) -> str:
    return f"plan-{name}" if editor.is_plan else name


def table_box(editor: Editor, name: str, label: str, example: str, height: int = 130) -> None:
    """A table's text, and under it whatever is wrong with it."""
    inputs.text_area(
        label,
        _key(editor, f"table-{name}"),
        editor.work.draft.tables.get(name, ""),
        lambda new: editor.update(editor.work.with_table(name, new)),
        placeholder=example,
        height=height,
        help="Click outside the box, or press Ctrl+Enter, to read it.",
    )
    with st.container():
        if error := editor.work.faults_of(name):
            _faults(name, error, editor.answer)
        for notice in editor.notices if name == "results" else ():
            show.warning(notice)


def field(editor: Editor, key: str, label: str, example: str = "") -> None:
    """A text box for one key of the description."""
    inputs.text(
        label,
        _key(editor, f"describe-{key}"),
        editor.work.draft.description.get(key, ""),
        lambda new: editor.describe(key, new.strip()),
        placeholder=example,
    )


def pilot_box(editor: Editor) -> None:
    pilot = editor.work.draft.description.get("pilot") or None
    st.selectbox(
        "Pilot",
        list(dict.fromkeys([*editor.work.labs, *filter(None, [pilot])])),
        index=None,
        placeholder="None",
        **bound(_key(editor, "describe-pilot"), pilot, partial(editor.describe, "pilot")),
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
        _faults("file", work.faults, lambda *answer: editor.receive(work.answered(*answer)))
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


def _faults(where: str, error: InputError, answer: Callable[[str, Any], None]) -> None:
    """The reader's problems, and its questions with a button for each answer."""
    if error.problems:
        show.error("\n".join(error.problems))
    for question in error.questions:
        show.warning(question.text)
        option, is_k = question.option, question.option == "coverage_factor"
        with st.container(horizontal=True):
            for i, value in enumerate(question.answers):
                label = f"k = {value}" if is_k else ANSWERS.get(option, {}).get(value, value)
                st.button(
                    show.literal(label),
                    key=f"answer-{where}-{option}-{i}",
                    on_click=answer,
                    args=(option, float(value) if is_k else value),
                )
