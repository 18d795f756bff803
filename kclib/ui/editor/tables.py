"""A table of an editor: its text, its sheets, and all that the reader asks about it."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from kclib.checks.reading import ANSWER_WORDS, MOST_SHOWN, found
from kclib.io.draft import TABLES
from kclib.io.grid import Grid
from kclib.io.options import ANSWERS, BLOCKING, InputError, Log
from kclib.io.sheets import SHEET
from kclib.model import OpenPoint
from kclib.ui.editor.editor import Editor
from kclib.ui.widgets import choosers, inputs, show
from kclib.ui.widgets.sheet import sheet
from kclib.ui.workarounds.widget_values import bound

BUTTONS = {
    "keep": "Keep as read",
    "exclude": "Not in the reference value",
    "drop": "Do not read it",
    "read": "Read it",
    "skip": "Do not read it",
    "merge": "One laboratory",
    "artefacts": "Artefacts of one standard",
    "new-artefact": "Another artefact starts here",
    "new-standard": "Another standard starts here",
    "new-petal": "Another petal starts here",
    "divide": "Divide u",
    "standard": "Do not divide u",
    "zero": "It is zero",
}


def table_box(editor: Editor, name: str, label: str, example: str, height: int = 110) -> None:
    """The box to paste or type in, the questions, and the sheets. A workbook's box is folded."""
    text = editor.work.draft.tables.get(name, "")
    with st.expander("Paste or type instead") if text.startswith(SHEET) else st.container():
        inputs.text_area(
            label,
            editor.key(f"table-{name}"),
            text,
            lambda new: editor.update(editor.work.with_table(name, new)),
            placeholder=example,
            height=height,
            help="Click outside the box, or press Ctrl+Enter, to read it.",
        )
    log = editor.work.read_report.logs.get(name, Log())
    with st.container():
        if error := editor.work.faults_of(name):
            faults(name, error, editor.answer)
        if name == "cmc":
            _claim_values(editor)
        for notice in editor.notices if name == "results" else ():
            show.warning(notice)
        # A point that stops the reading is among the questions.
        points = [point for point in log.points.values() if point.kind not in BLOCKING]
        for point in points[:MOST_SHOWN]:
            _point(editor, name, point)
        if len(points) > MOST_SHOWN:
            show.small(f"{len(points) - MOST_SHOWN} more points follow when these are answered.")
    with st.container():
        sheets(editor, name)
    if log.answered:
        with st.expander("Change your answers"):
            for point in list(log.answered.values())[-50:]:
                _point(editor, name, point)


def sheets(editor: Editor, table: str) -> None:
    """The sheets of a table, one at a time. Without a `table`, those that are not used."""
    if not (grids := [grid for grid in editor.work.grids if grid.table == table]):
        return
    key, at = editor.key(f"sheet-{table or 'unused'}"), 0
    if len(grids) > 1:
        names = [grid.name or "Pasted text" for grid in grids]
        at = names.index(st.selectbox("Sheet", names, key=f"{key}-shown", width=260))
    sheet(grids[at], f"{key}-{at}", editor.answer)
    _holds(editor, grids[at], f"{key}-{at}-holds")


def _holds(editor: Editor, grid: Grid, key: str) -> None:
    if choice := grid.holds:
        choosers.selectbox(
            show.literal(f"Sheet '{grid.name}' holds"),
            choice.values,
            format_func=lambda table: TABLES.get(table, "Nothing to read"),
            width=260,
            **bound(key, choice.now, lambda new: editor.answer(choice.option, choice.of(new))),
        )


def _point(editor: Editor, table: str, point: OpenPoint) -> None:
    show.question(found(point))
    point_buttons(editor, table, point)


def point_buttons(editor: Editor, where: str, point: OpenPoint, label: str = "") -> None:
    now = editor.work.options.answers.get(point.key)
    with st.container(horizontal=True, vertical_alignment="center"):
        if label:
            show.small(label)
        for value in point.answers:
            st.button(
                BUTTONS[value],
                key=f"point-{where}-{point.key}-{value}",
                help=f"Then {ANSWER_WORDS[value]}.",
                disabled=value == now,
                on_click=editor.answer,
                args=("answers", f"{point.key}={value}"),
            )
        # A saved file no longer holds the text, which only a new reading could apply.
        is_saved = point.key in editor.work.read_report.logs.get("results", Log()).saved
        for unit in ("µg", "mg", "g", "kg") if point.kind == "no_unit" and not is_saved else ():
            key = f"point-{where}-{point.key}-{unit}"
            st.button(f"Values in {unit}", key=key, on_click=editor.answer, args=("unit", unit))


def faults(where: str, error: InputError, answer: Callable[[str, Any], None]) -> None:
    """The reader's problems, and its questions with a button for each answer."""
    if error.problems:
        show.error("\n".join(error.problems))
    for number, question in enumerate(error.questions[:MOST_SHOWN]):
        show.warning(question.text)
        option, key = question.option, f"answer-{where}-{number}"
        with st.container(horizontal=True):
            for i, value in enumerate(question.answers):
                cell, _, word = value.rpartition("=") if option == "answers" else ("", "", value)
                is_k = option == "coverage_factor"
                label = (BUTTONS if cell else ANSWERS.get(option, {})).get(word, word)
                st.button(
                    show.literal(f"k = {word}" if is_k or cell.endswith(":k") else label),
                    key=f"{key}-{option}-{value}-{i}",
                    on_click=answer,
                    args=(option, float(value) if is_k else value),
                )


def _claim_values(editor: Editor) -> None:
    for key in editor.work.claims_to_give[:50]:
        cell, _, standard = key.removeprefix("cmc:").rpartition("@")
        inputs.text(
            f"U of cell {cell}" + (f" at {standard}" if standard else ""),
            editor.key(f"claim-{key}"),
            editor.work.options.answers.get(key, ""),
            partial(_give, editor, key),
            placeholder="such as 0.05 mg",
            width=260,
        )


def _give(editor: Editor, key: str, text: str) -> None:
    editor.answer("answers", {**editor.work.options.answers, key: text.strip()})
