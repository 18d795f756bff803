"""The line under the verdict. It opens to show the checks, and an answer to each that fails."""

from collections.abc import Callable, Mapping
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from kclib.analysis import Analysis
from kclib.checks.remarks import URGENT
from kclib.errors import KclibError, listing
from kclib.explain.stability import history_remarks, unmodelled_text
from kclib.explain.tables import checks_line, per
from kclib.explain.verdict_changes import changed_verdicts, preset_difference
from kclib.settings import OPTIONS, SIZED
from kclib.ui.session import Session
from kclib.ui.widgets import inputs, show


def line(parts: list[str], *, warns: bool) -> DeltaGenerator:
    label = show.literal(" · ".join(filter(None, parts)))
    return st.popover(("⚠ " if warns else "✓ ") + label, width="stretch", wrap=False)


def of_one(
    state: Session, analysis: Analysis, baseline: tuple[str, Analysis | None]
) -> Callable[[], None]:
    """Runs the checks, and gives what draws them."""
    comparison, (name, base) = analysis.comparison, baseline
    other = state.remember(
        (comparison, analysis.preset), lambda: preset_difference(comparison, analysis.preset)
    )
    effect = state.side_effect
    remarks = [effect.reason if effect else "", *analysis.changes]
    remarks += [remark.text for remark in analysis.remarks if remark.name in URGENT]
    changed = base and changed_verdicts(base, analysis)
    against = (
        f"Against the {name} result (faint): {changed or 'no verdict changed'}." if base else ""
    )
    short = [checks_line(analysis), unmodelled_text(analysis), changed or "", *remarks, other]

    def draw() -> None:
        with line(short, warns=bool(analysis.failed)):
            # What is closed during a drag can wait until the hand rests.
            if state.dragging:
                show.small("…")
            else:
                show.flag(*history_remarks(analysis), against, *remarks, other)
                findings(state, analysis)
                show.small(comparison.preset(analysis.preset).description)

    return draw


def of_all(state: Session, results: Mapping[str, Analysis | KclibError]) -> None:
    refused = {name: str(r) for name, r in results.items() if isinstance(r, KclibError)}
    analyses = {name: r for name, r in results.items() if isinstance(r, Analysis)}
    failing = [name for name, analysis in analyses.items() if analysis.failed]
    remarks = dict.fromkeys(
        text
        for analysis in analyses.values()
        for text in (*analysis.changes, *(r.text for r in analysis.remarks if r.name in URGENT))
    )
    parts = [
        f"No result at {listing(refused)}" if refused else "",
        f"Checks fail at {listing(failing)}" if failing else "No check fails",
    ]
    with line([*parts, *remarks], warns=bool(refused or failing)):
        if state.dragging:
            show.small("…")
        else:
            show.flag(*(f"{name}: {error}" for name, error in refused.items()), *remarks)
            show.small(*(f"{name}: {checks_line(a)}." for name, a in analyses.items()))


def findings(state: Session, analysis: Analysis) -> None:
    for check in analysis.failed:
        show.flag(check.text)
        with st.container(horizontal=True, vertical_alignment="bottom"):
            if check.offer:
                answer = partial(state.change, **check.changes)
                st.button(show.literal(check.offer), key=f"check-{check.name}", on_click=answer)
            if check.asks:
                _ask(state, analysis, check.asks)
    show.small(*(f"✓ {check.text}" for check in analysis.tested if check.passed))


def _ask(state: Session, analysis: Analysis, setting: str) -> None:
    def answer(value: float | None) -> None:
        if value is not None:
            state.change(**{setting: value, "stated": analysis.settings.stated})

    label = per(OPTIONS[setting].label, analysis.unit if setting in SIZED else "")
    inputs.number(label, f"ask-{setting}", None, answer, help=show.setting_help(setting), width=320)
