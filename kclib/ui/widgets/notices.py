"""The line under the verdict. It opens to show the checks, and an answer to each that fails."""

from collections.abc import Callable, Mapping
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from kclib.analysis import Analysis
from kclib.checks.base import Finding
from kclib.checks.reading import MOST_SHOWN
from kclib.checks.remarks import URGENT
from kclib.errors import KclibError, listing
from kclib.explain.findings import failures
from kclib.explain.stability import history_remarks, unmodelled_text
from kclib.explain.tables import checks_line, per
from kclib.explain.verdict_changes import changed_verdicts, preset_difference
from kclib.model import RECOMMENDED
from kclib.settings import OPTIONS, SIZED
from kclib.ui.editor.tables import point_buttons
from kclib.ui.session import YOURS, Session, session
from kclib.ui.widgets import inputs, show
from kclib.ui.widgets.decisions import proposals

# The letters that two lines hold beside their buttons, on a screen 1280 wide.
LETTERS = 170


def line(parts: list[str], *, warns: bool, asks: bool = False) -> DeltaGenerator:
    """The first part, and those others that fit whole in two lines. It counts the rest."""
    state, texts = session(), list(filter(None, parts))
    room = LETTERS * (0.9 if state.flag("present") else 1) * (0.6 if state.param("pick") else 1)
    shown = texts[:1]
    for text in texts[1:]:
        if len(" · ".join([*shown, text])) <= room:
            shown.append(text)
    if more := len(texts) - len(shown):
        shown.append(f"{more} more note{'s' if more > 1 else ''}")
    label = show.literal(" · ".join(shown))
    return st.popover(
        ("⚠ " if warns else "? " if asks else "✓ ") + label, width="stretch", wrap=True
    )


def of_one(
    state: Session, analysis: Analysis, baseline: tuple[str, Analysis | None], departure: str
) -> Callable[[], None]:
    """Runs the checks, and gives what draws them."""
    comparison, (name, base) = analysis.comparison, baseline
    other = state.remember(
        (comparison, analysis.preset), lambda: preset_difference(comparison, analysis.preset)
    )
    effect = state.side_effect
    remarks = [effect.reason if effect else "", *analysis.changes]
    remarks += [
        remark.text
        for remark in analysis.remarks
        if remark.name in URGENT and remark.name != "proposal"
    ]
    changed = base and changed_verdicts(base, analysis)
    against = (
        f"Against the {name} result (faint): {changed or 'no verdict changed'}." if base else ""
    )
    short = [checks_line(analysis), changed or "", unmodelled_text(analysis), *remarks, other]

    def draw() -> None:
        with line(
            [departure, *short],
            warns=bool(departure or failures(analysis)),
            asks=bool(analysis.failed),
        ):
            # What is closed during a drag can wait until the hand rests.
            if state.dragging:
                show.small("…")
            else:
                show.flag(proposals(analysis), *history_remarks(analysis), against, *remarks, other)
                findings(state, analysis)
                show.small(comparison.preset(analysis.preset).description)

    return draw


def of_all(state: Session, results: Mapping[str, Analysis | KclibError], departure: str) -> None:
    refused = {name: str(r) for name, r in results.items() if isinstance(r, KclibError)}
    analyses = {name: r for name, r in results.items() if isinstance(r, Analysis)}
    failing = [name for name, analysis in analyses.items() if failures(analysis)]
    questions = [(name, c) for name, a in analyses.items() for c in a.failed if c.question]
    by_chance = listing(dict.fromkeys(name for name, c in questions if c.p is not None))
    asking = listing(dict.fromkeys(name for name, c in questions if c.p is None))
    remarks = dict.fromkeys(
        text
        for analysis in analyses.values()
        for text in (*analysis.changes, *(r.text for r in analysis.remarks if r.name in URGENT))
    )
    parts = [
        f"No result at {listing(refused)}" if refused else "",
        f"Checks fail at {listing(failing)}" if failing else "" if by_chance else "No check fails",
        f"What fails at {by_chance} is no more than chance gives" if by_chance else "",
        f"Questions at {asking}" if asking else "",
    ]
    with line(
        [departure, *parts, *remarks],
        warns=bool(departure or refused or failing),
        asks=bool(questions),
    ):
        if state.dragging:
            show.small("…")
        else:
            show.flag(*(f"{name}: {error}" for name, error in refused.items()), *remarks)
            each = (f"{name}: {checks_line(a)}." for name, a in analyses.items())
            show.small(*(f"{part}." for part in parts if part), *each)
            if failing:
                _recommend(state)


def findings(state: Session, analysis: Analysis) -> None:
    """The failures and the questions with their answers, what was not tested, and what passed."""
    for check in sorted(analysis.failed, key=lambda check: check.question):
        # The advice on reading is for the command line. A page has buttons.
        text = check.found if check.name == "reading" else check.text
        if check.question:
            show.question(f"Question: {text}")
        else:
            show.flag(f"Failed: {text}")
        if check.name == "reading":
            _open_points(state, analysis)
        _answers(state, analysis, check)
    if failures(analysis):
        _recommend(state)
    show.small(*(f"– {remark.text}" for remark in analysis.remarks if remark.name == "untested"))
    show.small(*(f"✓ {check.text}" for check in analysis.tested if check.passed))


def _open_points(state: Session, analysis: Analysis) -> None:
    # A place names its sheet, which may name a laboratory.
    if state.current != YOURS or analysis.comparison.coded:
        show.small("Answer this where the table was entered.")
        return
    logs = state.yours.work.read_report.logs.values()
    for point in [point for log in logs for point in log.points.values()][:MOST_SHOWN]:
        point_buttons(state.yours, "check", point, f"For {point.place}:")


def _recommend(state: Session) -> None:
    now, other = (state.shown().preset(name) for name in (state.choice.preset, RECOMMENDED))
    if other.recommended and not now.recommended:
        words = "What you said about the data stays. Undo brings the rest back."
        label = "Use the recommended analysis"
        st.button(label, "recommend", help=words, on_click=state.recommend, type="primary")


def _answers(state: Session, analysis: Analysis, check: Finding) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if check.offer:
            answer = partial(state.change, **check.changes)
            st.button(show.literal(check.offer), key=f"check-{check.name}", on_click=answer)
        if "student" in check.changes:
            keep = partial(state.change, student=False)
            st.button(f"Keep k = {analysis.settings.k:g}", key="keep-k", on_click=keep)
        if name := check.asks:
            inputs.number(
                per(OPTIONS[name].label, analysis.unit if name in SIZED else ""),
                f"ask-{name}",
                None,
                partial(state.answer, name, analysis),
                help=show.setting_help(name),
                width=320,
            )
