"""The top of the Explore page: headline, what has changed, and the DoE plot."""

import streamlit as st

from kclib.analysis import Analysis
from kclib.charts.doe import doe_chart, full_range, has_far_points, held_range, zoomed_range
from kclib.checks.remarks import URGENT
from kclib.errors import KclibError
from kclib.explain import tables
from kclib.explain.verdict_changes import changed_verdicts, preset_difference
from kclib.ui import checks, show
from kclib.ui.session import Session, bound_view


def headline(state: Session, analysis: Analysis) -> None:
    presenting = state.flag("present")
    show.title(analysis.name, "" if presenting else analysis.comparison.title)
    show.figures(
        (
            tables.reference_title(analysis),
            tables.reference_text(analysis),
            "" if presenting else tables.reference_details(analysis),
        ),
        (
            "Verdict: outside means |Eₙ| > 1",
            analysis.verdict,
            "" if presenting else tables.consistency_text(analysis),
        ),
    )


def baseline(state: Session, analysis: Analysis) -> tuple[str, Analysis | None]:
    """What the analysis is compared with: the pinned result, or else the preset's."""
    pinned = state.pinned
    if pinned and pinned.standard is analysis.standard:
        return "pinned", pinned
    try:
        return "preset", state.analysis(preset=True)
    except KclibError:
        return "preset", None


def status(state: Session, analysis: Analysis) -> None:
    """One row: how the verdicts differ from the baseline's, and the buttons that go with that."""
    name, base = baseline(state, analysis)
    comparison, presenting = analysis.comparison, state.flag("present")
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.container():
            if base and base.settings != analysis.settings:
                changes = changed_verdicts(base, analysis) or "no verdict changed"
                show.text(changes + ".", f"Against the {name} result (faint):")
            elif name == "pinned":
                show.small("Pinned. Change a setting to compare.")
            elif not presenting:
                show.small(
                    comparison.preset(analysis.preset).description
                    or "The comparison's own settings."
                )
        if has_far_points(analysis.labs) or state.flag("zoom"):
            st.toggle(
                "Zoom",
                help="Scales the axis to most of the results, and marks points off the scale.",
                **bound_view("zoom", state.flag("zoom")),
            )
        pin = None if name == "pinned" else analysis
        st.button(
            "Pin" if pin else "Unpin",
            key="pin",
            on_click=setattr,
            args=(state, "pinned", pin),
            help="Keeps this result as faint marks, to compare the next settings against.",
        )
        st.button(
            "Reset",
            key="reset",
            on_click=state.reset,
            disabled=not analysis.overrides,
            help="Back to the preset.",
        )
    with st.expander(show.literal(tables.checks_line(analysis))):
        checks.findings(state, analysis)
    with st.container():
        other = state.remember(
            (comparison, analysis.preset), lambda: preset_difference(comparison, analysis.preset)
        )
        show.flag(*analysis.changes, *(r.text for r in analysis.remarks if r.name in URGENT), other)


def plot(state: Session, analysis: Analysis) -> None:
    name, base = baseline(state, analysis)
    labs, zoom = analysis.labs, state.flag("zoom")
    ghost = base if base and base.settings != analysis.settings else None
    wanted = zoomed_range(labs) if zoom else full_range(labs, *([ghost.labs] if ghost else []))
    # The axis holds still until a bar would leave it.
    subject = (id(analysis.standard), zoom)
    held = state.held[1] if state.held and state.held[0] == subject else None
    state.held = subject, held_range(held, labs, wanted)
    size, height = (19, 370) if state.flag("present") else (14, 380)
    show.chart(doe_chart(analysis, (name, ghost), state.held[1], height, size), "doe")
