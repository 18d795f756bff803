"""The first screen of Plan: its controls, the expected uncertainties and the timeline."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from statistics import median

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from kclib.charts.plan import HEADROOM, expected_chart, timeline_chart
from kclib.engine.drift import half_widths
from kclib.engine.resolve import REPLACES
from kclib.errors import KclibError
from kclib.explain.main_controls import (
    CORRELATIONS,
    MAIN_ESTIMATORS,
    half_width_range,
    stated_coefficient,
)
from kclib.explain.options import CIRCULATION
from kclib.explain.tables import per
from kclib.io.sources import bundled, bundled_ids
from kclib.model import RECOMMENDED, Circulation
from kclib.planning import tables
from kclib.planning.circulation import circulation_of, in_force
from kclib.planning.plan import Plan
from kclib.procedure.rules import PROTOCOL
from kclib.rounding import two_digits
from kclib.settings import OPTIONS
from kclib.ui.chosen_settings import Choice
from kclib.ui.editor.controls import pilot_box, undo_button
from kclib.ui.plan.state import PlanState
from kclib.ui.session import YOURS, Session
from kclib.ui.widgets import choosers, decisions, inputs, live, notices, show
from kclib.ui.widgets.controls import OWN_NAMES
from kclib.ui.widgets.panel import Controls, correlation_span, title
from kclib.ui.workarounds.widget_values import bound

_LIST, _YOURS = "A list of participants", OWN_NAMES[YOURS]
# Each slider of the route, with its label and its usual span.
_ROUTE = {
    "petals": ("Petals at the same time", 1, 6),
    "returns": ("Returns to the pilot", 0, 8),
    "weeks": ("Weeks for each laboratory", 1, 16),
}


def planned(state: Session, choice: Choice | None = None) -> Plan:
    page = state.plan
    design = page.design(choice)
    key = design.source, design.standard, design.preset, frozenset(design.overrides.items())
    return state.remember(("plan", key, page.editor.route), lambda: Plan.of(design))


def plan_or_none(state: Session) -> Plan | None:
    """The plan, or None if it is refused. The live area states the refusal."""
    with suppress(KclibError):
        return planned(state)
    return None


def _controls(page: PlanState, plan: Plan | None) -> Controls:
    """The controls of the settings. They also work while the design is refused."""
    source = page.linked_source()
    settings = plan.settings if plan else page.editor.choice.resolved(source)[0]
    return Controls(source, source.standard(page.editor.choice.standard), settings, page.change)


def first_screen(state: Session) -> Plan | None:
    page, plan = state.plan, plan_or_none(state)
    with st.sidebar:
        _subject(state)
        sliders = st.container()
        if page.editor.work.comparison:
            _method(page, _controls(page, plan))
    with st.container(horizontal=True, vertical_alignment="center", key="title-row"):
        aside = "A plan: nothing is measured yet"
        if plan and plan.design.is_recommended:
            aside = "A plan: U is that of a stable standard with no outlier"
        show.title(plan.name if plan else "Plan", aside)
        st.button(
            "Pin",
            key="pin-design",
            on_click=lambda: page.pin(planned(state)),
            disabled=not plan,
            help="Keeps this design beside the next ones. Two can be pinned.",
        )
        if page.pinned:
            st.button("Unpin", on_click=page.pinned.clear)
        undo_button(page.editor)
        words = "Back to the table's own route, and to the preset."
        st.button("Reset", key="reset-plan", on_click=page.reset, help=words)
    live.area(partial(_frame, state, sliders))
    return plan


def _subject(state: Session) -> None:
    page, source = state.plan, state.plan.editor.work.comparison
    own = [_YOURS] if YOURS in state.keys and not state.flag("codes") else []

    def start(name: str | None) -> None:
        if name == _YOURS:
            page.start_from(state.with_choice(YOURS))
        elif name:
            page.start_from(None if name == _LIST else bundled(name))

    def choose(what: str, name: str) -> None:
        now = page.editor.choice
        if what == "standard":
            page.editor.choice = replace(now, standard=name)
        else:
            page.editor.choice = (
                now.recommended() if name == RECOMMENDED else Choice(now.standard, name)
            )

    with st.container(horizontal=True, gap="xsmall", wrap=False):
        choosers.selectbox(
            "Start from",
            [_LIST, *own, *bundled_ids()],
            placeholder="Choose",
            help="This replaces the plan on the page. Its tables are under Participants.",
            **bound("plan-source", None, start),
        )
        pilot_box(page.editor)
    with st.container(horizontal=True, gap="xsmall", wrap=False):
        for name, items in (
            ("standard", source and source.standards),
            ("preset", source and source.offered),
        ):
            if items and len(items) > 1:
                choosers.selectbox(
                    name.capitalize(),
                    [item.name for item in items],
                    format_func=decisions.preset_title,
                    **bound(
                        f"plan-{name}", getattr(page.editor.choice, name), partial(choose, name)
                    ),
                )


def _method(page: PlanState, controls: Controls) -> None:
    settings, standard = controls.settings, controls.standard
    estimator = settings.estimator if settings.estimator in MAIN_ESTIMATORS else None
    with st.container(key="estimators"):
        choosers.segmented_control(
            "Estimator",
            MAIN_ESTIMATORS,
            format_func=partial(title, "estimator"),
            required=True,
            **bound("estimator", estimator, lambda name: page.change(estimator=name)),
        )
    history = replace(controls, change=partial(_change_history, page, controls))
    history.select("history")
    controls.several("step_before", _later_visits(controls))
    if settings.applies("cleaned"):
        inputs.text(
            OPTIONS["cleaned"].label,
            "plan-cleaned",
            settings.cleaned or "",
            lambda date: page.change(cleaned=date or None),
        )
    with st.expander("More of the design and method"):
        start = page.editor.route.start or circulation_of(standard, "").start
        inputs.text("First visit", "plan-start", str(start), partial(page.reroute, "start"))
        if standard.links:
            spread = page.editor.route.spread_links is not False
            st.toggle(
                "Spread the links over the petals",
                help=CIRCULATION["spread_links"],
                **bound("plan-spread", spread, partial(page.reroute, "spread_links")),
            )
        st.button(
            "Use the table's own route",
            on_click=page.follow_the_table,
            disabled=page.editor.route == Circulation(),
        )
        for name in ("drift", "drift_scope", "reduction", "propagation"):
            controls.select(name)
        controls.student()
        controls.several("doe_terms")
        controls.several("exclude", standard.labs)
        if standard.links:
            controls.toggle("link")
        controls.several("unlink", tuple(link.lab for link in standard.links))
        controls.select("link_model")
        controls.number("reproducibility")
        controls.number("parent_u", placeholder="not given")
        controls.select("parent_reference")


def _later_visits(controls: Controls) -> tuple[str, ...]:
    """The participants before which a step can be put."""
    return tuple(lab for lab in controls.standard.labs[1:] if lab != controls.comparison.pilot)


def _change_history(page: PlanState, controls: Controls, history: str) -> None:
    """Chooses a history, with a first value for what it cannot be planned without."""
    changes: dict[str, object] = {"history": history}
    chosen, selection = controls.settings.changed(changes), controls.selected()
    if chosen.applies("walk") and chosen.walk is None:
        changes["walk"] = float(f"{median(result.u for result in selection.results):.1g}")
    if chosen.applies("step_before") and not chosen.step_before:
        labs = _later_visits(controls)
        changes["step_before"] = labs[len(labs) // 2 :][:1]
    if history != "stable" and "reduction" in page.editor.choice.overrides:
        changes["reduction"] = "fit"
    page.change(**changes)


def _sliders(page: PlanState, plan: Plan | None) -> None:
    controls = _controls(page, plan)
    settings = controls.settings
    selection = plan.analysis.solution.selection if plan else controls.selected()
    route: Circulation = (
        plan.design.route
        if plan
        else in_force(controls.standard, controls.comparison.pilot, page.editor.route)
    )
    for name, (label, low, high) in _ROUTE.items():
        value = getattr(route, name)
        span = low, max(high, value), 1
        live.slider(
            label, name, value, partial(page.reroute, name), span, meaning=CIRCULATION[name]
        )
    name = "drift_half_width"
    live.slider(
        "Expected instability, ±",
        name,
        max(half_widths(selection, settings)) if settings.drift != "none" else 0.0,
        partial(page.change_to_act, name),
        (0.0, *half_width_range(selection, settings)),
        unit=controls.standard.unit,
        scope=controls.scope(name),
        meaning=OPTIONS[name].meaning,
        shape=settings.drift,
        instead="none" if settings.drift == "none" else "",
    )
    if settings.applies("walk"):
        sized = settings.changed({"drift_half_width": settings.walk})
        live.slider(
            "Random walk",
            "walk",
            settings.walk or 0.0,
            lambda walk: page.change(walk=walk),
            (0.0, *half_width_range(selection, sized)),
            unit=controls.standard.unit,
            scope=controls.scope("walk"),
            meaning="The standard deviation of the change over the whole circulation.",
            instead="no size" if settings.walk is None else "",
        )
    for name in ("r", "r_link") if settings.link else ("r",):
        stated = any(
            c.kind == REPLACES[name] and c.kind in settings.stated
            for c in controls.standard.correlations
        )
        value = stated_coefficient(selection, settings, name) if stated else getattr(settings, name)
        unused = name == "r_link" and settings.link_model == "reproducibility"
        live.slider(
            CORRELATIONS[name],
            name,
            value,
            partial(page.change_to_act, name),
            correlation_span(value),
            meaning=OPTIONS[name].meaning,
            instead="not used" if unused else "as stated" if stated else "",
        )


def _frame(state: Session, sliders: DeltaGenerator) -> None:
    page, plan = state.plan, plan_or_none(state)
    with sliders.container():
        if page.editor.work.comparison:
            _sliders(page, plan)
    plan = plan or planned(state)
    # A median's detectable bias takes too long for a frame.
    whole = not (state.dragging and plan.is_simulated)
    pinned = {name: other for name, other in page.pinned.items() if _is_alike(other, plan)}
    chart = expected_chart(
        plan,
        {f"Design {name}": other for name, other in pinned.items()},
        detectable=whole,
        top=_top(state, plan),
    )
    cells = tables.labs_table(plan, detectable=whole).iloc[:, :4]
    cells = cells.rename(columns={per("Expected U", plan.unit): per("U", plan.unit)})
    for name, other in pinned.items():
        theirs = other.uncertainties.set_index("lab")["U"].reindex(cells["Laboratory"].tolist())
        cells.insert(len(cells.columns) - 1, f"U of {name}", [two_digits(u) for u in theirs])
    summary, timeline = list(tables.summary(plan).items()), timeline_chart(plan)
    warnings = [*page.editor.notices, *plan.warnings]
    notes = [page.notice, *warnings, *plan.assumptions, "What the figures mean"]

    with st.container(key="plan-figures"):
        show.figures(*((name, text, "") for name, text in (summary[0], *summary[-2:])))
    with st.container(key="notices"), notices.line(notes, warns=bool(warnings)):
        if state.dragging:
            show.small("…")
        else:
            show.flag(page.notice, *warnings)
            show.small(*plan.assumptions, tables.DETECTABLE)
            show.small(*(PROTOCOL if plan.design.is_recommended else ()))
    with st.container(horizontal=True, key="plan-live"):
        with st.container(key="plot"):
            show.chart(chart, "expected")
        show.table(cells, narrow=True)
    with st.container(key="timeline"):
        show.chart(timeline, "circulation")


def _is_alike(pinned: Plan, plan: Plan) -> bool:
    return (pinned.design.standard, pinned.unit) == (plan.design.standard, plan.unit)


def _top(state: Session, plan: Plan) -> float:
    """The top of the axis. It holds still during a drag, until a bar would leave it."""
    wanted = HEADROOM * float(plan.uncertainties["U"].max())
    subject, (_, held) = state.held_axis or (None, (0.0, 0.0))
    if subject != "plan" or not state.dragging:
        held = 0.0
    top = held if held > wanted / HEADROOM * 1.05 else wanted
    state.held_axis = "plan", (0.0, top)
    return top
