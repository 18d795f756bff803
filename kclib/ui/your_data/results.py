"""The boxes, files and grid of the Your data page, each with what was read from it."""

from functools import partial

import pandas as pd
import streamlit as st

from kclib.errors import listing
from kclib.io.as_read import as_read, facts_line
from kclib.io.draft import TABLES
from kclib.io.options import ANSWERS
from kclib.io.sheets import SHEET
from kclib.io.sources import WORKBOOK_STARTS, bundled, bundled_ids
from kclib.io.workspace import GRID_COLUMNS, TEMPLATE, Workspace
from kclib.ui.editor.controls import waiting_file
from kclib.ui.editor.editor import Editor
from kclib.ui.editor.tables import sheets, table_box
from kclib.ui.session import Session
from kclib.ui.widgets import choosers, inputs, show
from kclib.ui.workarounds.interruptions import stored
from kclib.ui.workarounds.widget_values import bound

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


def sources(state: Session) -> None:
    """The ways to enter results, and their sheets."""
    editor = state.yours

    def copy(name: str | None) -> None:
        if name:
            editor.start(Workspace.copy_of(bundled(name)))

    inputs.files(
        "Open a table, workbook, .ncb, certificates or a saved file",
        editor.open,
        accept_multiple_files=True,
        help="A new version of your results replaces only those. Your set-up stays.",
    )
    with st.container():
        waiting_file(editor)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        choosers.selectbox(
            "Or copy a bundled comparison",
            bundled_ids(),
            placeholder="Choose one",
            **bound("copy", None, copy),
        )
        st.download_button("Template", TEMPLATE, "template.csv", "text/csv", on_click="ignore")
        has_work = editor.others or any(any(each.history) for each in state.editors)
        if has_work or state.record_store.text or not state.store.may_write:
            with st.popover("Forget my work"):
                show.text(
                    "This removes all your comparisons, your plan and your records of decisions "
                    "from this browser and from the server. It cannot be undone."
                )
                st.button("Yes, forget it all", on_click=state.forget_work)
    with st.container():
        table_box(editor, "results", "Paste from Excel, or type", _EXAMPLE)
        if editor.work.is_empty:
            sheets(editor, "")


def what_was_read(state: Session, table: str) -> None:
    read_report = state.yours.work.read_report
    if not (cells := as_read(read_report, table)).empty:
        show.table(cells)
        show.small("u is a standard uncertainty. " + facts_line(read_report, table))


def results_as_read(state: Session) -> None:
    work, reading = state.yours.work, state.yours.work.reading
    _new_version(state.yours)
    if reading:
        count = len(reading.nominals)
        standards = f" at {count} standards: {listing(reading.nominals)}" if count > 1 else ""
        results = f"{len(reading.entries)} result{'' if len(reading.entries) == 1 else 's'}"
        labs = f"{len(work.labs)} laborator{'y' if len(work.labs) == 1 else 'ies'}"
        show.text(f"{results} of {labs}{standards}.", "Read:")
        notes = (note for log in work.read_report.logs.values() for note in log.notes)
        show.flag(*dict.fromkeys([*work.draft.description.get("notes", []), *notes]))
        with st.expander("Each result as it was read, with its cells"):
            what_was_read(state, "results")
            show.small(*(f"{name}: {fact}." for name, fact in work.file_facts.items()))
    if any(not grid.table for grid in work.grids):
        with st.expander("Sheets that are not read"):
            sheets(state.yours, "")
    if not work.files and any(text.startswith(SHEET) for text in work.draft.tables.values()):
        show.small(
            "This browser keeps the tables that were read, but not the file. Open the file again "
            "to see its other sheets, or to change what a sheet holds."
        )
    with st.expander("Change how the table is read"):
        _corrections(state.yours)
    if rows := work.grid():
        with st.expander("Edit the results; add petals, artefacts, dates or u_systematic"):
            _grid(state, rows)


def _new_version(editor: Editor) -> None:
    if not (version := editor.new_version):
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


def _corrections(editor: Editor) -> None:
    work = editor.work
    corrections = dict(_CORRECTIONS)
    if any(not data.startswith(WORKBOOK_STARTS) for _, data in work.files):
        corrections["encoding"] = ("Encoding (reads the file again)", _ENCODINGS)
    with st.container(horizontal=True):
        inputs.number(
            "k, if none is given",
            "coverage-factor",
            work.options.coverage_factor,
            partial(editor.answer, "coverage_factor"),
            width=170,
        )
        for option, (label, answers) in corrections.items():
            choosers.selectbox(
                label,
                ("", *answers),
                format_func=lambda answer: answer or "From the table",
                width=200,
                **bound(
                    f"read-{option}",
                    getattr(work.options, option) or "",
                    partial(_correct, editor, option),
                ),
            )


def _correct(editor: Editor, option: str, answer: str) -> None:
    editor.answer(option, answer or None)


def _grid(state: Session, shown: list[list[str]]) -> None:
    """The results as editable cells. Streamlit reports all edits since the grid's first rows."""
    kept = state.grid
    # An answer, a role or a tick changes the results and not their text.
    if kept.get("shown") != shown or f"grid-{kept['number']}" not in st.session_state:
        kept = {"number": kept["number"] + 1, "shown": shown, "rows": shown}
        kept["edits"] = {"edited_rows": {}, "added_rows": [], "deleted_rows": []}
        state.grid = kept
    key = f"grid-{kept['number']}"

    def edited() -> None:
        edits = stored(key)
        if edits == kept["edits"]:
            kept["shown"] = None  # The browser has reset the grid, so a new one is needed.
            return
        kept["edits"] = edits
        rows = [dict(zip(GRID_COLUMNS, row, strict=True)) for row in kept["rows"]]
        for i, cells in edits["edited_rows"].items():
            rows[int(i)] |= cells
        rows = [row for i, row in enumerate(rows) if i not in edits["deleted_rows"]]
        rows += [{"include": "true"} | row for row in edits["added_rows"] if any(row.values())]
        cells = [[row.get(name) for name in GRID_COLUMNS] for row in rows]
        state.yours.update(state.yours.work.with_grid(cells))
        kept["shown"] = state.yours.work.grid()

    # Text columns only: the editor's numeric ones would turn a pasted 0,012 into 12.
    cells = pd.DataFrame(kept["rows"], columns=GRID_COLUMNS, dtype=str)
    st.data_editor(cells, num_rows="dynamic", hide_index=True, key=key, on_change=edited)
    show.small("Each edit counts at once, and replaces the text above by a plain table.")
