"""The boxes, files and grid of the Your data page, each with what was read from it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from kclib.errors import listing
from kclib.io.account import as_read, facts_line
from kclib.io.draft import TABLES
from kclib.io.options import ANSWERS, InputError
from kclib.io.reader.headings import ROLES
from kclib.io.sources import bundled, bundled_ids
from kclib.io.workspace import FILE_OPTIONS, GRID_COLUMNS, TEMPLATE, Files, Workspace
from kclib.ui import editing
from kclib.ui.editor import browser_store, snapshot
from kclib.ui.session import Session, bound
from kclib.ui.widgets import inputs, show
from kclib.ui.workarounds.interruptions import stored

_CORRECTIONS = {
    "decimal": ("Decimal mark", tuple(ANSWERS["decimal"])),
    "date_order": ("Date order", tuple(ANSWERS["date_order"])),
    "parts": ("Parts of the table", tuple(ANSWERS["parts"])),
    "numbered": ("Names such as A 1, A 2", tuple(ANSWERS["numbered"])),
    "unit": ("Unit, if none is given", ("kg", "g", "mg", "µg")),
}
_ENCODINGS = (
    "utf-8",
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1256",
    "cp850",
    "mac-roman",
    "shift-jis",
    "gb18030",
    "euc-kr",
)


_EXAMPLE = "lab\tvalue\tu\tunit\nNPL\t40.03\t0.85\tmg\nNRC\t41.0\t1.5\tmg"
Answer = Callable[[str, Any], None]


def sources(state: Session) -> None:
    def upload(files: Files) -> None:
        editing.receive(state, Workspace.from_files(files).with_answers_of(state.work))

    paste, others = st.columns([3, 2])
    with paste:
        box(state, "results", "Paste from Excel, or type", _EXAMPLE, 250)
    with others:
        inputs.files(
            "Or open a table, workbook, .ncb, certificates or a saved file",
            upload,
            accept_multiple_files=True,
            help="A new version of your results replaces only those. Your set-up stays.",
        )
        with st.container():
            _arriving(state)
        st.selectbox(
            "Or copy a bundled comparison",
            bundled_ids(),
            placeholder="Choose one",
            **bound(
                "copy", None, lambda name: editing.start(state, Workspace.copy_of(bundled(name)))
            ),
        )
        with st.container(horizontal=True):
            st.download_button("Template", TEMPLATE, "template.csv", "text/csv", on_click="ignore")
            snapshot.remember(state)
            st.button(
                "Undo", on_click=snapshot.undo, args=(state,), disabled=len(state.history) < 2
            )
            if not state.work.is_empty:
                st.button("Start again", on_click=lambda: editing.start(state, Workspace()))
            if any(state.history) or not (state.keeper.may_write and state.desk.is_untouched):
                words = (
                    "Removes your data and your plan from this browser and from the server. It "
                    "cannot be undone."
                )
                st.button(
                    "Forget my work", on_click=browser_store.forget, args=(state,), help=words
                )


def _arriving(state: Session) -> None:
    if not (work := state.arriving):
        return
    name = listing((name for name, _ in work.files), 3)
    show.flag(f"{name} is not read yet. Nothing of your work has changed.")

    def answer(option: str, value: Any) -> None:
        editing.receive(state, work.answered(option, value))

    if work.faults:
        faults("file", work.faults, answer)
    else:
        show.warning(
            f"It holds results of {listing(work.labs)}. Most of your laboratories are not in it."
        )
    with st.container(horizontal=True):
        if not work.refusal and (not work.is_saved_file or work.continues_plan_of(state.work)):
            label = "Correct it here" if work.faults else "Replace my results"
            st.button(label, on_click=partial(editing.receive, state, work, anyway=True))
            st.button("Start a new comparison", on_click=editing.start, args=(state, work))
        st.button("Discard this file", on_click=setattr, args=(state, "arriving", None))


def box(state: Session, name: str, label: str, example: str, height: int = 130) -> None:
    editor = Editor(
        "table", lambda: state.work, partial(editing.update, state), partial(_answer, state)
    )
    editor.box(name, label, example, height)


@dataclass(frozen=True)
class Editor:
    """The boxes of some tables. A callback asks for the `work` anew: it may have changed since."""

    key: str
    work: Callable[[], Workspace]
    update: Callable[[Workspace], None]
    answer: Answer

    def box(self, name: str, label: str, example: str, height: int = 130) -> None:
        """A table's text, and under it whatever is wrong with it."""
        st.text_area(
            label,
            placeholder=example,
            height=height,
            help="Click outside the box, or press Ctrl+Enter, to read it.",
            **bound(
                f"{self.key}-{name}",
                self.work().draft.tables.get(name, ""),
                lambda new: self.update(self.work().with_table(name, new)),
            ),
        )
        with st.container():
            if error := self.work().faults_of(name):
                faults(name, error, self.answer)


def _answer(state: Session, option: str, value: Any) -> None:
    work = state.work.answered(option, value)
    if option in FILE_OPTIONS and work.files:
        editing.receive(state, work)
    else:
        editing.update(state, work)


def faults(where: str, error: InputError, answer: Answer) -> None:
    if error.problems:
        show.error("\n".join(error.problems))
    for question in error.questions:
        show.warning(question.text)
        option, is_k = question.option, question.option == "coverage_factor"
        with st.container(horizontal=True):
            for i, value in enumerate(question.answers):
                st.button(
                    show.literal(
                        f"k = {value}" if is_k else ANSWERS.get(option, {}).get(value, value)
                    ),
                    key=f"answer-{where}-{option}-{i}",
                    on_click=answer,
                    args=(option, float(value) if is_k else value),
                )


def what_was_read(state: Session, table: str) -> None:
    account = state.work.account
    if not (cells := as_read(account, table)).empty:
        show.table(cells)
        show.small("u is a standard uncertainty. " + facts_line(account, table))


def results_as_read(state: Session) -> None:
    work, reading = state.work, state.work.reading
    _new_version(state)
    if reading:
        count = len(reading.nominals)
        standards = f" at {count} standards: {listing(reading.nominals)}" if count > 1 else ""
        show.text(
            f"{len(reading.entries)} results of {len(work.labs)} laboratories{standards}.", "Read:"
        )
        used = [
            f"'{h.text or i + 1}' as {role}"
            for i, h in enumerate(work.headings)
            if (role := work.options.columns.get(str(i + 1), h.role)) != "ignore"
        ]
        facts = " ".join(f"{name}: {fact}." for name, fact in work.file_facts.items())
        show.small(f"{facts} Columns: {', '.join(used[:24])}.")
        notes = (note for log in work.account.logs.values() for note in log.notes)
        show.flag(*dict.fromkeys([*work.draft.description.get("notes", []), *notes]))
        with st.expander("Each result as it was read, with its cells"):
            what_was_read(state, "results")
    with st.expander("Change how the table is read"):
        _corrections(state)
    if work.grid():
        with st.expander("Edit the results; add petals, artefacts, dates or u_systematic"):
            _grid(state)


def _new_version(state: Session) -> None:
    if not (version := state.new_version):
        return
    count = len(version.results)
    show.text(
        f"{count} result{'' if count == 1 else 's'} changed. Your set-up is as it was.",
        "New version:",
    )
    if count:
        show.table(version.results)
    kept = (
        f"{TABLES[name]}: your own table stays, not the file's." for name in version.tables_kept
    )
    show.flag(*(version.verdicts or ["No verdict changed."]), *kept)


def _corrections(state: Session) -> None:
    work = state.work
    corrections = dict(_CORRECTIONS)
    if work.files and "Sheets" not in work.file_facts:
        corrections["encoding"] = ("Encoding (reads the file again)", _ENCODINGS)
    with st.container(horizontal=True):
        inputs.number(
            "k, if none is given",
            "coverage-factor",
            work.options.coverage_factor,
            partial(_answer, state, "coverage_factor"),
            width=170,
        )
        for option, (label, answers) in corrections.items():
            value = bound(
                f"read-{option}", getattr(work.options, option), partial(_answer, state, option)
            )
            st.selectbox(
                label, answers, index=None, placeholder="From the table", width=200, **value
            )

    def set_role(column: str) -> Callable[[str], None]:
        return lambda role: _answer(state, "columns", {**state.work.options.columns, column: role})

    with st.container(horizontal=True):
        for i, heading in enumerate(work.headings[:40], start=1):
            role = work.options.columns.get(str(i), heading.role)
            st.selectbox(
                show.literal(f"Column {i}: {heading.text[:30]}"),
                ROLES,
                width=170,
                **bound(f"role-{i}", role, set_role(str(i))),
            )


def _grid(state: Session) -> None:
    """Each edit counts at once. The editor keeps its first rows and the edits to them."""
    text = state.work.draft.tables.get("results", "")
    kept = state.grid
    if kept.get("text") != text or f"grid-{kept['number']}" not in st.session_state:
        kept = {"number": kept["number"] + 1, "text": text, "rows": state.work.grid()}
        state.grid = kept
    key = f"grid-{kept['number']}"

    def edited() -> None:
        edits = stored(key)
        rows = [dict(zip(GRID_COLUMNS, row, strict=True)) for row in kept["rows"]]
        for i, cells in edits["edited_rows"].items():
            rows[int(i)] |= cells
        rows = [row for i, row in enumerate(rows) if i not in edits["deleted_rows"]]
        rows += [{"include": "true"} | row for row in edits["added_rows"] if any(row.values())]
        cells = [[row.get(name) for name in GRID_COLUMNS] for row in rows]
        editing.update(state, state.work.with_grid(cells))
        kept["text"] = state.work.draft.tables["results"]

    # Text columns only: the editor's numeric ones would turn a pasted 0,012 into 12.
    cells = pd.DataFrame(kept["rows"], columns=GRID_COLUMNS, dtype=str)
    st.data_editor(cells, num_rows="dynamic", hide_index=True, key=key, on_change=edited)
    show.small("Each edit counts at once, and replaces the text above by a plain table.")
