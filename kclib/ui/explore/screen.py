"""The first screen of Explore: verdict, notices, and the DoE plot beside its table."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from kclib.analysis import Analysis
from kclib.charts.all_standards import all_standards_chart
from kclib.charts.base import Chart
from kclib.charts.doe import doe_chart, full_range, has_far_points, held_range, zoomed_range
from kclib.checks.remarks import URGENT
from kclib.engine.changes import undecided_labs
from kclib.errors import KclibError, listing
from kclib.explain import tables
from kclib.explain.band import band
from kclib.explain.method import scale_of
from kclib.explain.stability import gaps, history_remarks
from kclib.robustness.across import chance
from kclib.ui.explore import views
from kclib.ui.session import Session, bound_view
from kclib.ui.widgets import choosers, controls, decisions, live, notices, record, show
from kclib.ui.widgets.panel import Panel
from kclib.ui.workarounds.widget_values import bound

VIEWS = ("This standard", "All standards")
# The plot's height and size of type, which leave the whole screen in view at 1280 × 720.
USUAL, LARGE = (500, 14), (500, 18)
LEAST_HEIGHT = 300
# At that width: the letters in a line of a finding and of the verdict, and the height of a line.
USUAL_LINES, LARGE_LINES = (130, 46, 20), (104, 36, 23)
MOST_CELLS = 3000


@dataclass
class Screen:
    """The places outside the live area that it fills in each frame."""

    sidebar: controls.Places
    notices: DeltaGenerator
    figures: DeltaGenerator
    # Whether the screen differs from the record, as found when the hand last rested.
    departure: str = ""


def first_screen(state: Session) -> Analysis | None:
    """Draws the first screen. Gives the analysis on show, unless the settings are refused."""
    analysis = controls.analysis_or_none(state)
    places = controls.sidebar(Panel.of(state, analysis), has_live_area=True)
    _title_row(state, analysis)
    figures = st.container(key="figures")
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, key="notice-row"):
        line = st.container(key="notices")
        if analysis and _is_recommended(analysis) and not shows_all(state):
            with st.popover("Decisions", key="decisions", on_change="rerun") as popover:
                if popover.open:
                    with st.container(width=820):
                        decisions.lines(state, analysis)
        if analysis:
            record.popover(state)
        if analysis and _picked(state) in analysis.standard.labs:
            _offers(state, analysis, _picked(state))
    frame = partial(_frame, state, Screen(places, line, figures))
    live.area(frame, partial(_pick, state), partial(_pick_gap, state))
    return analysis


def shows_all(state: Session) -> bool:
    return state.param("view") == "all" and len(state.shown().standards) > 1


def _is_recommended(analysis: Analysis) -> bool:
    return analysis.comparison.preset(analysis.preset).recommended


def _picked(state: Session) -> str:
    return state.param("pick")


def _pick(state: Session, lab: str, standard: str | None) -> None:
    if standard is None:
        state.set("pick", None if lab == _picked(state) else lab)
    else:
        state.choice = replace(state.choice, standard=state.shown().standard(standard).name)
        state.set("view", None)
        state.set("pick", lab)


def _pick_gap(state: Session, picked: str) -> None:
    """Puts a step in a gap, or removes the one that is there."""
    if isinstance(analysis := controls.analysis_or_refusal(state), Analysis):
        steps = [gap for gap, has_step in gaps(analysis).items() if has_step != (gap == picked)]
        state.change_to_act("step_before", steps)


def _title_row(state: Session, analysis: Analysis | None) -> None:
    comparison, every = state.shown(), shows_all(state)
    name = comparison.id if every or not analysis else analysis.name
    with st.container(horizontal=True, vertical_alignment="center", key="title-row"):
        show.title(name, "" if state.flag("present") else comparison.title)
        if len(comparison.standards) > 1:
            choosers.segmented_control(
                "Standards in view",
                VIEWS,
                required=True,
                label_visibility="collapsed",
                **bound(
                    "view-standards",
                    VIEWS[every],
                    lambda view: state.set("view", "all" if view == VIEWS[1] else None),
                ),
            )
        if analysis and not every:
            _zoom_and_pin(state, analysis)
        controls.undo_button(state)
        st.button(
            "Reset",
            key="reset",
            on_click=state.reset,
            disabled=not (state.choice.overrides or (every and state.choice.local)),
            help="Back to the preset.",
        )


def _zoom_and_pin(state: Session, analysis: Analysis) -> None:
    if has_far_points(analysis.labs) or state.flag("zoom"):
        st.toggle("Zoom", **bound_view("zoom", state.flag("zoom")))
    pinned = baseline(state, analysis)[0] == "pinned"

    def pin() -> None:
        now = controls.analysis_or_refusal(state)
        state.pinned = now if isinstance(now, Analysis) and not pinned else None

    words = "Keeps this result as faint marks, to compare the next settings against."
    st.button("Unpin" if pinned else "Pin", key="pin", on_click=pin, help=words)


def _offers(state: Session, analysis: Analysis, lab: str) -> None:
    name, out = show.literal(lab), state.choice.left_out(state.shown())

    def switch() -> None:
        labs = [other for other in out if other != lab] if lab in out else [*out, lab]
        state.choice = state.choice.leaving_out(state.shown(), labs)

    with st.popover(f"Budget of {name}", key="picked-budget", on_change="rerun") as popover:
        if popover.open:
            with st.container(width=600):
                views.budget_of(analysis, lab)
    action = f"Take {name} back" if lab in out else f"Leave {name} out"
    where = f" at {show.literal(analysis.standard.name)}" if shows_all(state) else ""
    st.button(action + where, "leave", on_click=switch)


def baseline(state: Session, analysis: Analysis) -> tuple[str, Analysis | None]:
    """What the analysis is compared with: the pinned result, or else the preset's."""
    pinned = state.pinned
    if pinned and pinned.standard == analysis.standard:
        return "pinned", pinned
    try:
        return "preset", state.analysis(preset=True)
    except KclibError:
        return "preset", None


def _frame(state: Session, screen: Screen) -> None:
    """Draws one frame of the live area, all of it from one analysis."""
    result = controls.analysis_or_refusal(state)
    analysis = result if isinstance(result, Analysis) else None
    if not state.dragging:
        screen.departure = record.departure(state)
    # All work comes first: the browser lays the page out again after each pause in what it gets.
    draw: Callable[[DeltaGenerator, DeltaGenerator], None]
    if shows_all(state):
        draw = partial(_all_standards, state, state.each_standard(), screen.departure)
    elif analysis:
        draw = _one_standard(state, analysis, screen.departure)
    try:
        if isinstance(result, KclibError) and not shows_all(state):
            # A fragment can fill only those places that it filled when the whole page ran.
            screen.figures.empty()
            screen.notices.empty()
            controls.refusal(state, result)
        else:
            draw(screen.figures, screen.notices)
    except KclibError as error:
        show.error(error)
    controls.live_controls(Panel.of(state, analysis), screen.sidebar, has_live_area=True)


def _one_standard(
    state: Session, analysis: Analysis, departure: str
) -> Callable[[DeltaGenerator, DeltaGenerator], None]:
    name, base = baseline(state, analysis)
    faint = name, base if base and base.settings != analysis.settings else None
    chart, cells = _plot(state, analysis, faint), tables.doe_table(analysis)
    notice = notices.of_one(state, analysis, faint, departure)

    def draw(figures: DeltaGenerator, line: DeltaGenerator) -> None:
        with st.container(horizontal=True, key="pickable"):
            with st.container(key="plot"):
                show.chart(chart, "doe")
            show.compact_table(cells, analysis.labs, _picked(state), chart.spec["height"])
        with figures:
            _figures(state, analysis)
        with line:
            notice()

    return draw


def _figures(state: Session, analysis: Analysis) -> None:
    details = tables.reference_details(analysis), tables.consistency_text(analysis)
    # Another estimator can give a value of another quantity, so that is never left out.
    below = details
    if state.flag("present"):
        # In the plot's caption, the band's words would be too small for a projector.
        meaning = band(analysis).meaning
        below = scale_of(analysis) + (f" · grey band: {meaning}" if meaning else ""), ""
    # These make the result another than it seems, so they never hide behind a click.
    marks = dict.fromkeys(remark.name for remark in analysis.remarks if remark.name in URGENT)
    undecided = listing(undecided_labs(analysis.solution, analysis.outcome), 6)
    verdict = "".join(f"{mark.upper()} · " for mark in marks) + "Verdict: "
    verdict += f"for {undecided}, it hangs on the timing" if undecided else "outside means |Eₙ| > 1"
    show.figures(
        (tables.reference_title(analysis), tables.reference_text(analysis), below[0]),
        (verdict, analysis.verdict, below[1]),
    )
    show.flag(*_findings(state, analysis))


def _findings(state: Session, analysis: Analysis) -> list[str]:
    """The lines under the verdict. On a projector, the reasons for a proposal are a click away."""
    proposals = decisions.proposals(analysis, brief=state.flag("present"))
    return list(filter(None, (proposals, *history_remarks(analysis, ("history",)))))


def _plot_height(state: Session, analysis: Analysis) -> int:
    """The plot gives up the room that long lines above it need."""
    present = state.flag("present")
    letters, verdict_letters, line = LARGE_LINES if present else USUAL_LINES
    lines = sum(math.ceil(len(text) / letters) + 0.5 for text in _findings(state, analysis))
    lines += 1.4 * (len(analysis.verdict) // verdict_letters)
    return max(round((LARGE if present else USUAL)[0] - line * lines), LEAST_HEIGHT)


def _plot(state: Session, analysis: Analysis, faint: tuple[str, Analysis | None]) -> Chart:
    labs, zoom = analysis.labs, state.flag("zoom")
    wanted = (
        zoomed_range(labs) if zoom else full_range(labs, *([faint[1].labs] if faint[1] else []))
    )
    # The axis holds still until a bar would leave it.
    subject = (id(analysis.standard), zoom)
    held = state.held_axis[1] if state.held_axis and state.held_axis[0] == subject else None
    state.held_axis = subject, held_range(held, labs, wanted)
    height, size = _plot_height(state, analysis), (LARGE if state.flag("present") else USUAL)[1]
    limits, names_band = state.held_axis[1], not state.flag("present")
    return doe_chart(analysis, faint, limits, height, size, _picked(state), names_band=names_band)


def _all_standards(
    state: Session,
    results: Mapping[str, Analysis | KclibError],
    departure: str,
    figures: DeltaGenerator,
    line: DeltaGenerator,
) -> None:
    analyses = [result for result in results.values() if isinstance(result, Analysis)]
    cells = sum(len(analysis.standard.labs) for analysis in analyses)
    with figures:
        marks = "PROPOSAL · " if any(map(decisions.proposals, analyses)) else ""
        below = f"{chance(analyses).text} Common offsets are below." if analyses else ""
        verdict = tables.overall_verdict(analyses)
        show.figures((f"{marks}Verdict: outside means |Eₙ| > 1", verdict, below))
    with line:
        notices.of_all(state, results, departure)
    if not 0 < cells <= MOST_CELLS:
        raise KclibError(f"This view draws 1 to {MOST_CELLS} DoEs, and there are {cells}.")
    height, size = LARGE if state.flag("present") else USUAL
    height = max(height - 23, 20 * len(state.shown().labs))
    with st.container(key="pickable"):
        show.wide_chart(all_standards_chart(analyses, height, size, _picked(state)), "all")
