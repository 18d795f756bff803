"""The sidebar: the main controls first, and the rest in sections that open."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import streamlit as st

from kclib.analysis import Analysis
from kclib.engine.drift import half_widths
from kclib.engine.resolve import choices
from kclib.engine.selection import earlier_does, left_out_by_data
from kclib.errors import KclibError
from kclib.estimators import ESTIMATORS
from kclib.estimators.tau_posterior import SCALED_PRIORS
from kclib.explain.glossary import GLOSSARY
from kclib.explain.hints import Hint, hints
from kclib.explain.options import choice_title
from kclib.explain.tables import per
from kclib.io.numbers import number_text
from kclib.settings import OPTIONS, Settings
from kclib.ui import show, widgets
from kclib.ui.chosen_settings import Choice
from kclib.ui.session import YOURS, Session, bound, bound_view

TRIALS = (10_000, 100_000, 1_000_000, 10_000_000)


@dataclass(frozen=True)
class Panel:
    """Draws the control of a setting. Without an analysis, it still lets the user correct it."""

    state: Session
    settings: Settings
    analysis: Analysis | None
    hints: dict[str, Hint]

    def _arguments(self, name: str, value: object, label: str = "") -> dict[str, Any]:
        changed = bound(name, value, lambda new: self.state.change(**{name: new}))
        return {
            "label": show.literal(label or OPTIONS[name].label),
            "help": show.setting_help(name),
            **changed,
        }

    def _dead(self, name: str) -> bool:
        return name in self.hints and self.hints[name].dead

    def hint(self, name: str) -> None:
        if hint := self.hints.get(name):
            show.small(hint.reason)
            if hint.offer:
                st.button(
                    show.literal(hint.offer),
                    key=f"offer-{name}",
                    on_click=self.state.change,
                    kwargs=dict(hint.changes),
                )

    def select(self, name: str, options: tuple[object, ...] = ()) -> None:
        value = getattr(self.settings, name)
        names = list(dict.fromkeys([*(options or choices(name)), value]))
        st.selectbox(
            options=names, format_func=partial(_title, name), **self._arguments(name, value)
        )

    def correlation(self, name: str) -> None:
        value = getattr(self.settings, name)
        low = -1.0 if value < 0 else 0.0
        st.slider(
            min_value=low,
            max_value=1.0,
            step=0.01,
            disabled=self._dead(name),
            **self._arguments(name, value),
        )
        self.hint(name)

    def toggle(self, name: str) -> None:
        st.toggle(**self._arguments(name, getattr(self.settings, name)))

    def several(self, name: str, options: tuple[str, ...] = ()) -> None:
        value = list(getattr(self.settings, name))
        names = list(dict.fromkeys([*(options or choices(name)), *value]))
        st.multiselect(
            options=names,
            format_func=partial(_title, name),
            placeholder="None",
            **self._arguments(name, value),
        )

    def number(self, name: str, *, sized: bool = True, placeholder: str = "") -> None:
        label = per(
            OPTIONS[name].label,
            self.state.shown().standard(self.state.choice.standard).unit if sized else "",
        )
        empty = None if OPTIONS[name].optional else getattr(Settings(), name)
        widgets.number(
            label,
            name,
            getattr(self.settings, name),
            lambda new: self.state.change(**{name: empty if new is None else new}),
            help=show.setting_help(name),
            placeholder=placeholder,
        )


def _title(setting: str, value: object) -> str:
    return (
        f"{value:,}".replace(",", " ") if isinstance(value, int) else choice_title(setting, value)
    )


def analysed(state: Session) -> Analysis | None:
    """The current analysis, with the sidebar drawn. A refusal is shown with a way back."""
    analysis = None
    with st.container():
        if state.key != state.current:
            show.warning(
                f"Your comparison cannot be read as it stands, so this is {state.current}. Correct "
                "it on Your data."
            )
        try:
            with show.progress("Monte Carlo") as progress:
                analysis = state.analysis(progress)
        except KclibError as error:
            show.error(error)
            if state.choice.overrides:
                st.button("Reset to the preset", on_click=state.reset)
    with st.sidebar:
        _sidebar(state, analysis)
    return analysis


def _sidebar(state: Session, analysis: Analysis | None) -> None:
    comparison, choice = state.shown(), state.choice
    panel = Panel(
        state, choice.resolved(comparison)[0], analysis, hints(analysis) if analysis else {}
    )
    settings, presenting = panel.settings, state.flag("present")
    names = {key: "Your comparison" if key == YOURS else key for key in state.keys}
    st.selectbox(
        "Comparison",
        list(names),
        format_func=names.__getitem__,
        **bound("comparison", state.current, lambda key: setattr(state, "key", key)),
    )
    with st.container(horizontal=True):
        if len(comparison.standards) > 1:
            st.selectbox(
                "Standard",
                [s.name for s in comparison.standards],
                **bound(
                    "standard",
                    choice.standard,
                    lambda name: setattr(state, "choice", replace(state.choice, standard=name)),
                ),
            )
        if len(comparison.presets) > 1:
            st.selectbox(
                "Preset",
                [p.name for p in comparison.presets],
                help=GLOSSARY["Preset"],
                **bound(
                    "preset",
                    choice.preset,
                    lambda name: setattr(state, "choice", Choice(state.choice.standard, name)),
                ),
            )
    with st.container():
        panel.select("estimator")
        panel.hint("estimator")
        if ESTIMATORS[settings.estimator].random_effects:
            panel.select("doe", choices("doe")[: 4 if settings.estimator == "bayes" else 3])
    with st.container():
        panel.correlation("r")
        if settings.r_between:
            panel.correlation("r_between")
    with st.container():
        panel.select("drift")
        panel.hint("drift")
    with st.container():
        standard = comparison.standard(choice.standard)
        sections: dict[str, Callable[[Panel], None]] = {
            "Drift": _drift,
            "Laboratories": _laboratories,
        }
        sections |= {"Link": _link} if standard.links or settings.link else {}
        sections |= {"Method": _method}
        for label, draw in () if presenting else sections.items():
            with st.expander(label, key=f"section-{label}", on_change="rerun") as section:
                if section.open:
                    draw(panel)
    display_switches(state)


def presentation_switch(state: Session) -> None:
    st.toggle(
        "Presentation",
        help="Large type, and only the main controls.",
        **bound_view("present", state.flag("present")),
    )


def display_switches(state: Session) -> None:
    presentation_switch(state)
    if not state.flag("present") or state.flag("codes"):
        words = (
            "Replaces laboratories' names in analyses and reports, but not on Published values or "
            "Learn. Dates and order can still identify them."
        )
        st.toggle(
            "Codes for names", help=words, **bound("codes", state.flag("codes"), state.use_codes)
        )
    if state.unsaved:
        show.flag("Your comparison has unsaved work. Save it on Your data.")


def _drift(panel: Panel) -> None:
    settings, analysis = panel.settings, panel.analysis
    if settings.drift == "none":
        show.small("Choose a drift distribution to set its scope and half-width.")
    else:
        panel.select("drift_scope")
        by_rule = max(half_widths(analysis.solution.selection, settings)) if analysis else 0
        panel.number("drift_half_width", placeholder=f"by the rule: {by_rule:.3g}")
        if settings.drift_half_width is None:
            panel.select("drift_rule")
    panel.toggle("trend")
    panel.number("pilot_reproducibility")
    panel.hint("pilot_reproducibility")


def _laboratories(panel: Panel) -> None:
    state, settings = panel.state, panel.settings
    comparison = state.shown()
    standard = comparison.standard(state.choice.standard)
    by_data = left_out_by_data(comparison, standard, settings)
    out = [
        lab
        for lab in standard.labs
        if lab in (by_data - set(settings.include)) | set(settings.exclude)
    ]

    def leave_out(labs: list[str]) -> None:
        state.change(
            exclude=[lab for lab in labs if lab not in by_data], include=sorted(by_data - set(labs))
        )

    st.multiselect(
        OPTIONS["exclude"].label,
        standard.labs,
        placeholder="None",
        help=show.setting_help("exclude"),
        **bound("exclude", out, leave_out),
    )
    if len(standard.labels) > len(standard.labs):
        panel.several("drop", standard.labels)
    if not settings.r_between:
        panel.correlation("r_between")
    if standard.correlations:
        panel.several("stated")
    widgets.text(
        OPTIONS["shift"].label,
        "shift",
        "; ".join(settings.shift),
        lambda text: state.change(shift=[t.strip() for t in text.split(";")]),
        help=show.setting_help("shift"),
    )


def _link(panel: Panel) -> None:
    state, settings = panel.state, panel.settings
    panel.toggle("link")
    if not settings.link:
        return
    standard = state.shown().standard(state.choice.standard)
    links = {link.lab: link for link in earlier_does(standard, settings)}
    labs = tuple(dict.fromkeys([*links, *settings.unlink]))
    panel.several("unlink", labs)
    panel.select("link_model")
    panel.correlation("r_link")
    panel.correlation("r_earlier")
    panel.number("parent_u", placeholder="not given")
    if settings.parent_u is not None:
        panel.select("parent_reference")
    panel.number("reproducibility")
    panel.toggle("reverse_links")
    show.small(
        "Earlier DoEs as 'd; u', with k = 1. Type official ones in their place, or clear one to "
        "restore it."
    )

    def retype(lab: str, text: str) -> None:
        others = [item for item in settings.earlier_doe if item.rsplit(":", 2)[0] != lab]
        numbers = [widgets.read_number(part) for part in text.split(";")] if text.strip() else []
        if numbers and (len(numbers) != 2 or numbers[1] <= 0):
            raise KclibError(
                f"The earlier DoE of {lab} needs d and a positive u, as in '-0.41; 1.1'."
            )
        state.change(earlier_doe=others + [":".join([lab, *map(repr, numbers)])] * bool(numbers))

    for i, lab in enumerate(labs):
        link = links.get(lab)
        value = f"{number_text(link.d + 0)}; {number_text(link.u)}" if link else ""
        label = per(lab, standard.unit) + (" (inferred)" if link and link.inferred else "")
        widgets.text(label, f"earlier-{i}", value, lambda text, lab=lab: retype(lab, text))  # type: ignore[misc]


def _method(panel: Panel) -> None:
    settings = panel.settings
    panel.select("reduction")
    panel.select("propagation")
    if settings.propagation == "monte-carlo":
        panel.select("trials", TRIALS)
        panel.number("seed", sized=False)
    if settings.propagation == "quadrature":
        panel.several("doe_terms")
        panel.several("pair_terms")
    if settings.estimator == "bayes":
        panel.select("prior")
        if settings.prior in SCALED_PRIORS:
            panel.number("prior_scale", placeholder="1.4826 MAD")
    if not ESTIMATORS[settings.estimator].random_effects and not settings.link:
        st.toggle(
            "Leave each laboratory out of its own reference value",
            help=show.setting_help("doe"),
            **bound(
                "leave-one-out",
                settings.doe == "leave-one-out",
                lambda on: panel.state.change(doe="leave-one-out" if on else "with-tau"),
            ),
        )
    panel.number("k", sized=False)
