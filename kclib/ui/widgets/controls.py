"""The sidebar: which comparison, the main controls, and the sections that open."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from kclib.analysis import Analysis
from kclib.engine.correlations import stated_correlations
from kclib.engine.drift import half_widths
from kclib.engine.resolve import REPLACES, choices
from kclib.errors import KclibError
from kclib.estimators import ESTIMATORS
from kclib.explain.glossary import GLOSSARY
from kclib.explain.main_controls import (
    CORRELATIONS,
    MAIN_ESTIMATORS,
    half_width_range,
    stated_coefficient,
)
from kclib.settings import OPTIONS
from kclib.ui.chosen_settings import Choice
from kclib.ui.session import SIMULATED, YOURS, Session, bound_view
from kclib.ui.widgets import choosers, decisions, history, live, show
from kclib.ui.widgets.panel import Panel, correlation_span, title
from kclib.ui.widgets.sections import sections
from kclib.ui.workarounds.interruptions import stored
from kclib.ui.workarounds.widget_values import bound

OWN_NAMES = {YOURS: "Your comparison", SIMULATED: "Simulated comparison"}
_AS_STATED = "as stated"


@dataclass(frozen=True)
class Places:
    """Where the live controls go in the sidebar. The live area draws them again in every frame."""

    estimator: DeltaGenerator
    correlations: DeltaGenerator
    half_width: DeltaGenerator
    walk: DeltaGenerator | None


def analysis_or_refusal(state: Session) -> Analysis | KclibError:
    try:
        return state.analysis()
    except KclibError as error:
        return error


def analysis_or_none(state: Session) -> Analysis | None:
    """The current analysis, or None if it is refused. Long work shows its progress."""
    with st.container():
        if state.key != state.current and not state.yours.work.is_empty:
            show.warning(
                f"Your comparison cannot be read as it stands, so this is {state.current}. Correct "
                "it on Your data."
            )
        with suppress(KclibError), show.progress("Monte Carlo") as progress:
            return state.analysis(progress)
    return None


def undo_button(state: Session) -> None:
    """Offers the changed settings back, after Reset or another preset has discarded them."""
    if state.can_undo_discard:
        words = "Brings back the preset and the settings that you had."
        st.button("Undo", key="undo-discard", on_click=state.undo_discard, help=words)


def refusal(state: Session, error: KclibError) -> None:
    show.error(error)
    if state.choice.overrides:
        st.button("Reset to the preset", on_click=state.reset)


def analysis_with_sidebar(state: Session) -> Analysis | None:
    """Draws the whole sidebar and gives the analysis, on a page without a live area."""
    panel = Panel.of(state, analysis_or_none(state))
    live_controls(panel, sidebar(panel, has_live_area=False), has_live_area=False)
    with st.container():
        undo_button(state)
    if not panel.analysis and isinstance(error := analysis_or_refusal(state), KclibError):
        refusal(state, error)
    return panel.analysis


def sidebar(panel: Panel, *, has_live_area: bool) -> Places:
    state, effect = panel.state, panel.state.side_effect

    def change(name: str, value: object) -> None:
        state.change_to_act(name, value)
        if has_live_area:
            live.repaint_area()

    with st.sidebar:
        _subject(state)
        with st.container():
            estimator = _estimator(panel, change)
        correlations = st.container()
        with st.container():
            if effect and "link_model" in effect.changes:
                panel.offer("way-back", effect)
            for name in panel.main_correlations:
                if not _not_in_use(panel, name) and not state.flag("present"):
                    panel.hint(name)
        with st.container(key="drift-controls"):
            _drift(panel, change)
            half_width = st.container()
            with st.container(key="history-box"):
                history.history_box(panel, change)
            walk = st.container() if panel.settings.applies("walk") else None
            history.history_details(panel)
            if effect and "link_model" not in effect.changes:
                panel.offer("way-back", effect)
            else:
                panel.hint("drift")
        with st.container():
            if not state.flag("present"):
                sections(panel)
        display_switches(state)
    return Places(estimator, correlations, half_width, walk)


def live_controls(panel: Panel, places: Places, *, has_live_area: bool) -> None:
    state, settings = panel.state, panel.settings
    with places.estimator:
        _main_estimators(panel, has_live_area=has_live_area)
    with places.correlations:
        for name in panel.main_correlations:
            value = getattr(settings, name)
            if _not_in_use(panel, name) == _AS_STATED:
                value = stated_coefficient(panel.selection, settings, name)
            live.slider(
                CORRELATIONS[name],
                name,
                value,
                partial(state.change_to_act, name),
                correlation_span(value),
                scope=panel.scope(name),
                meaning=OPTIONS[name].meaning,
                live=has_live_area,
                instead=_not_in_use(panel, name),
            )
    with places.half_width:
        name, by_rule = "drift_half_width", settings.drift_half_width is None
        live.slider(
            "Half-width by rule" if by_rule and not state.flag("present") else "Half-width",
            name,
            max(half_widths(panel.selection, settings)),
            partial(state.change_to_act, name),
            (0.0, *half_width_range(panel.selection, settings)),
            unit=panel.standard.unit,
            scope=panel.scope(name),
            meaning=OPTIONS[name].meaning,
            shape=settings.drift,
            live=has_live_area,
            instead="not used" if settings.drift == "none" else "",
        )
    if places.walk:
        with places.walk:
            history.walk_slider(panel, has_live_area=has_live_area)


def _not_in_use(panel: Panel, name: str) -> str:
    """What stands in place of a correlation's number until its slider is moved."""
    if name == "r_link" and panel.settings.link_model == "reproducibility":
        return "not used"
    stated = {c.kind for c in stated_correlations(panel.selection, panel.settings)}
    return _AS_STATED if REPLACES[name] in stated else ""


def standard_box(state: Session, label: str) -> None:
    def choose(name: str) -> None:
        state.choice = replace(state.choice, standard=name)

    names = [standard.name for standard in state.shown().standards]
    choosers.selectbox(label, names, **bound("standard", state.choice.standard, choose))


def _subject(state: Session) -> None:
    comparison = state.shown()
    names = {key: OWN_NAMES.get(key, key) for key in state.keys}
    choosers.selectbox(
        "Comparison",
        list(names),
        format_func=names.__getitem__,
        **bound("comparison", state.current, lambda key: setattr(state, "key", key)),
    )
    with st.container(horizontal=True):
        if len(comparison.standards) > 1:
            standard_box(state, "Standard")
        preset_box(state)


def preset_box(state: Session) -> None:
    def choose(name: str) -> None:
        state.discard_for(Choice(state.choice.standard, name))

    choosers.selectbox(
        "Preset",
        [preset.name for preset in state.shown().offered],
        format_func=decisions.preset_title,
        help=show.literal(GLOSSARY["Preset"]),
        **bound("preset", state.choice.preset, choose),
    )


def _main_estimators(panel: Panel, *, has_live_area: bool) -> None:
    current, named = panel.settings.estimator, partial(title, "estimator")
    main = current in MAIN_ESTIMATORS

    def choose(name: str) -> None:
        panel.state.dragging = has_live_area
        panel.state.change_to_act("estimator", name)

    choosers.segmented_control(
        show.literal(panel.label("estimator", "" if main else f"Estimator: {named(current)}")),
        MAIN_ESTIMATORS,
        format_func=named,
        required=True,
        help=show.setting_help("estimator"),
        **bound("estimator", current if main else None, choose),
    )


def _estimator(panel: Panel, change: Callable[[str, object], None]) -> DeltaGenerator:
    """Draws the menu of further estimators, and gives the place of the main ones."""
    current = panel.settings.estimator
    with st.container(
        horizontal=True, vertical_alignment="bottom", gap="xxsmall", key="estimators"
    ):
        place = st.container(width="content")
        st.menu_button(
            "More",
            [name for name in ESTIMATORS if name not in MAIN_ESTIMATORS],
            format_func=partial(title, "estimator"),
            type="secondary" if current in MAIN_ESTIMATORS else "primary",
            key="more-estimators",
            on_click=lambda: change("estimator", stored("more-estimators")),
        )
    panel.hint("estimator")
    if ESTIMATORS[current].random_effects:
        effects = ("effect",) if ESTIMATORS[current].effects else ()
        panel.select("doe", ("with-tau", "without-tau", "leave-one-out", *effects))
    return place


def _drift(panel: Panel, change: Callable[[str, object], None]) -> None:
    with st.container(horizontal=True, gap="xsmall", wrap=False, key="drift-choices"):
        for name, label in (("drift", "Drift distribution"), ("drift_scope", "Drift scope")):
            choosers.selectbox(
                label,
                choices(name),
                format_func=partial(title, name),
                help=show.setting_help(name),
                **bound(name, getattr(panel.settings, name), partial(change, name)),
            )
    if scope := panel.scope("drift"):
        here = panel.state.choice.local.get(panel.standard.name, {}).keys() & {
            "drift",
            "drift_scope",
        }
        show.small(
            f"Now set for {panel.standard.name} only." if here else f"Both hold for {scope}."
        )


def presentation_switch(state: Session) -> None:
    st.toggle(
        "Presentation",
        help="Large type, and only the main controls.",
        **bound_view("present", state.flag("present")),
    )


def display_switches(state: Session) -> None:
    presentation_switch(state)
    words = (
        "Replaces laboratories' names in analyses and reports, but not on Published values or "
        "Learn. Dates and order can still identify them."
    )
    st.toggle("Codes for names", help=words, **bound("codes", state.flag("codes"), state.use_codes))
    if state.yours.unsaved:
        show.flag("Your comparison has unsaved work, which only this browser keeps.")
