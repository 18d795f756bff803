"""The steps of the Your data page."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from kclib.charts.doe import doe_chart
from kclib.engine.inputs import is_monitored
from kclib.errors import KclibError
from kclib.explain import tables
from kclib.io.options import InputError
from kclib.io.reader.headings import ROLES
from kclib.io.saved import is_saved
from kclib.io.sources import bundled, bundled_ids
from kclib.io.text import cell_text
from kclib.io.workspace import GRID_COLUMNS, TEMPLATE, Workspace
from kclib.paths import PAGES
from kclib.ui import downloads, notices, show, widgets
from kclib.ui.chosen_settings import Choice
from kclib.ui.session import YOURS, Session, bound

_SIDE_TABLES = {
    "links": (
        "Linking laboratories and their earlier DoEs",
        "lab,d,u\nMETAS,0.157,0.148",
        "Columns lab, d, and u (or U and k). Optional: u_own, inferred.",
    ),
    "monitoring": (
        "Monitoring results",
        "petal,before,after,u\n1,-8.6,-8.7,0.81",
        "Travelling minus monitoring standard, before and after each petal; u is that of their "
        "mean.",
    ),
    "correlations": (
        "Correlations",
        "kind,a,b,r,u\nwithin,UME,,,0.1\nbetween,SASO,UME,0.2,\nlink,METAS,,,0.134",
        "Each row has a coefficient r or a shared standard uncertainty u: within a laboratory's "
        "results, between two laboratories, or across a link.",
    ),
}
_CORRECTIONS = {
    "decimal": ("Decimal mark", ("point", "comma")),
    "date_order": ("Date order", ("day-first", "month-first")),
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


def update(state: Session, work: Workspace) -> None:
    """Takes an edit, and keeps those of the user's settings that still apply."""
    state.work, state.key = work, YOURS
    comparison, choice = work.comparison, state.choices.get(YOURS)
    if comparison and choice:
        fresh = Choice.default(comparison)
        standards, presets = (
            [s.name for s in comparison.standards],
            [p.name for p in comparison.presets],
        )
        kept = replace(
            choice,
            standard=choice.standard if choice.standard in standards else fresh.standard,
            preset=choice.preset if choice.preset in presets else fresh.preset,
        )
        state.choices[YOURS], refusals = kept.usable(comparison, choice.overrides)
        state.notices += refusals


def _start(state: Session, work: Workspace) -> None:
    if any(state.work.draft.tables.values()):
        state.undo = state.work, state.choices.get(YOURS)
    state.choices.pop(YOURS, None)
    update(state, work)


def sources(state: Session) -> None:
    def upload() -> None:
        files = [(file.name, file.getvalue()) for file in st.session_state[uploader]]
        if files:
            _start(state, Workspace.from_files(files))
            # A fresh uploader, so that the next file replaces this one and does not join it.
            st.session_state["uploads"] = st.session_state.get("uploads", 0) + 1
            if is_saved(files[0][1].decode(errors="replace")):
                state.mark_saved()

    def undo() -> None:
        if state.undo:
            (work, choice), state.undo = state.undo, None
            _start(state, work)
            if choice:
                state.choices[YOURS] = choice

    uploader = f"upload-{st.session_state.get('uploads', 0)}"
    paste, others = st.columns([3, 2])
    with paste:
        _table(
            state,
            "results",
            "Paste from Excel, or type",
            "lab\tvalue\tu\tunit\nNPL\t40.03\t0.85\tmg\nNRC\t41.0\t1.5\tmg",
            250,
        )
    with others:
        st.file_uploader(
            "Or open a table, workbook, .ncb, certificates or a saved file",
            accept_multiple_files=True,
            key=uploader,
            on_change=upload,
        )
        st.selectbox(
            "Or copy a bundled comparison",
            bundled_ids(),
            placeholder="Choose one",
            **bound("copy", None, lambda name: _start(state, Workspace.copy_of(bundled(name)))),
        )
        with st.container(horizontal=True):
            st.download_button("Template", TEMPLATE, "template.csv", "text/csv", on_click="ignore")
            if any(state.work.draft.tables.values()):
                st.button("Clear all tables", on_click=lambda: _start(state, Workspace()))
            if state.undo:
                st.button("Undo", on_click=undo)


def _table(state: Session, name: str, label: str, example: str, height: int) -> None:
    text = state.work.draft.tables.get(name, "")
    st.text_area(
        label,
        placeholder=example,
        height=height,
        help="Click outside the box, or press Ctrl+Enter, to read it.",
        **bound(f"table-{name}", text, lambda new: update(state, state.work.with_table(name, new))),
    )


def _answer(state: Session, option: str) -> Callable[[Any], None]:
    def answer(value: Any) -> None:
        value = float(value) if option == "coverage_factor" and value is not None else value
        update(state, state.work.answered(option, value))

    return answer


def faults(state: Session, error: InputError) -> None:
    if error.problems:
        show.error("\n".join(error.problems))
    for question in error.questions:
        show.warning(question.text)
        prefix = "k = " if question.option == "coverage_factor" else ""
        with st.container(horizontal=True):
            for i, answer in enumerate(question.answers):
                st.button(
                    show.literal(prefix + answer),
                    key=f"answer-{question.option}-{i}",
                    on_click=_answer(state, question.option),
                    args=(answer,),
                )


def understood(state: Session) -> None:
    work, reading = state.work, state.work.reading
    if reading:
        labs = {entry.result.lab for entry in reading.entries}
        facts = work.file_facts | reading.log.facts
        show.text(f"{len(reading.entries)} results of {len(labs)} laboratories.", "Read:")
        used = [
            f"'{h.text or i + 1}' as {role}"
            for i, h in enumerate(work.headings)
            if (role := work.options.columns.get(str(i + 1), h.role)) != "ignore"
        ]
        show.small(
            "; ".join(f"{name}: {fact}" for name, fact in facts.items()) + ".",
            f"Columns: {', '.join(used[:24])}.",
        )
        show.flag(*work.draft.description.get("notes", []), *reading.log.notes)
    with st.expander("Change how the table is read"):
        _corrections(state)
    if reading:
        with st.expander("See or edit the results as read; add petals, artefacts and dates"):
            pending = _grid(state)
        show.flag("The edits in the grid count only once you apply them." * pending)


def _corrections(state: Session) -> None:
    work = state.work
    corrections = dict(_CORRECTIONS)
    if work.files and "Sheet" not in work.file_facts:
        corrections["encoding"] = ("Encoding (reads the file again)", _ENCODINGS)
    with st.container(horizontal=True):
        widgets.number(
            "k, if none is given",
            "coverage-factor",
            work.options.coverage_factor,
            _answer(state, "coverage_factor"),
            width=170,
        )
        for option, (label, answers) in corrections.items():
            value = bound(f"read-{option}", getattr(work.options, option), _answer(state, option))
            st.selectbox(
                label, answers, index=None, placeholder="From the table", width=200, **value
            )

    def set_role(column: str) -> Callable[[str], None]:
        return lambda role: _answer(state, "columns")({**state.work.options.columns, column: role})

    with st.container(horizontal=True):
        for i, heading in enumerate(work.headings[:40], start=1):
            role = work.options.columns.get(str(i), heading.role)
            st.selectbox(
                show.literal(f"Column {i}: {heading.text[:30]}"),
                ROLES,
                width=170,
                **bound(f"role-{i}", role, set_role(str(i))),
            )


def _grid(state: Session) -> bool:
    """The editor, and whether it holds edits. Those are kept until they are applied."""
    source = state.work.grid()
    cells = pd.DataFrame(
        [list(map(cell_text, row)) for row in source], columns=GRID_COLUMNS, dtype=str
    )
    key = f"grid-{hash(tuple(source))}"
    known, start, latest = st.session_state.get("edits", (None, cells, cells))
    if known != key:
        start = cells
    elif key not in st.session_state:
        start = latest
    # Text columns only: the editor's numeric ones would turn a pasted 0,012 into 12.
    edited = st.data_editor(start, num_rows="dynamic", hide_index=True, key=key)
    st.session_state["edits"] = key, start, edited.reset_index(drop=True)
    pending = not edited.reset_index(drop=True).equals(cells)
    if st.button("Apply to the table above", disabled=not pending):
        rows = edited.assign(include=edited["include"].fillna("true"))
        rows = rows.dropna(how="all", subset=["lab", "value", "u"])
        state.undo = state.work, state.choices.get(YOURS)
        update(state, state.work.with_grid(rows.to_numpy().tolist()))
        st.rerun()
    return pending


def description(state: Session) -> None:
    work, reading = state.work, state.work.reading
    given = work.draft.description

    def describe(key: str) -> Callable[[Any], None]:
        return lambda value: update(
            state, state.work.described(**{key: "" if value is None else value})
        )

    def field(key: str, label: str, example: str) -> None:
        widgets.text(
            label, f"describe-{key}", given.get(key, ""), describe(key), placeholder=example
        )

    labs = [entry.result.lab for entry in reading.entries] if reading else []
    pilot = given.get("pilot") or None
    with st.container(horizontal=True):
        field("id", "Name", "My comparison")
        st.selectbox(
            "Pilot",
            list(dict.fromkeys(labs + [pilot] * bool(pilot))),
            index=None,
            placeholder="None",
            **bound("describe-pilot", pilot, describe("pilot")),
        )
        if reading and reading.nominals == [""]:
            field("nominal", "Nominal value", "such as 5 kg")
    for name, (label, example, words) in _SIDE_TABLES.items():
        with st.expander(label, expanded=bool(work.draft.tables.get(name))):
            if name == "links":
                field("parent", "Parent comparison", "such as CCM.M-K7")
            _table(state, name, label + ", with headings", example, 130)
            show.small(
                words
                + (
                    " With several standards add a column nominal. Without a column unit, that "
                    "of the results holds."
                )
            )
    with st.expander("More about the comparison"):
        field("title", "Title", "")
        field("period", "Period of the measurements", "")
        field("citation", "Source of the data", "")
        for key, label, default in (
            (
                "pilot_in_u",
                "Each uncertainty is that of the difference to the pilot, and contains the pilot's",
                False,
            ),
            ("linkable", "May be linked to other comparisons", True),
        ):
            st.toggle(label, **bound(f"describe-{key}", given.get(key, default), describe(key)))


def preview(state: Session) -> None:
    state.key = YOURS
    with st.container(horizontal=True):
        if st.button("Open on Explore", type="primary"):
            st.switch_page(PAGES / "explore.py")
        with st.container():
            downloads.save_button(state, YOURS)
    show.flag("There is unsaved work." if state.unsaved else "")
    try:
        analysis = state.analysis()
    except KclibError as error:
        show.error(error)
        return
    show.text(
        f"Reference value {tables.reference_text(analysis)}. {analysis.verdict}.",
        analysis.name + ".",
    )
    with st.expander(show.literal(tables.checks_line(analysis)), expanded=bool(analysis.failed)):
        notices.findings(state, analysis)
    standard, settings = analysis.standard, analysis.settings
    if standard.links and not settings.link:
        show.flag("The earlier DoEs are not in use: the link is off.")
        st.button("Switch the link on", on_click=state.change, kwargs={"link": True})
    if standard.monitoring and not is_monitored(analysis.solution.selection, settings):
        show.flag("The monitoring results are not in use.")
        st.button(
            "Apply the monitoring correction",
            on_click=state.change,
            kwargs={"reduction": "monitoring"},
        )
    show.chart(doe_chart(analysis), "preview")
    show.small(
        "Choose the estimator, correlations and drift on Explore. Reports are under its Export tab."
    )
