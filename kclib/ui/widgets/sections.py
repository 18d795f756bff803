"""The sidebar's sections that open: every setting that is not a main control."""

from functools import partial

import streamlit as st

from kclib.engine.drift import half_widths
from kclib.engine.selection import earlier_does
from kclib.errors import KclibError
from kclib.estimators import ESTIMATORS
from kclib.explain.tables import per
from kclib.rounding import number_text
from kclib.ui.widgets import choosers, inputs, show
from kclib.ui.widgets.panel import Panel
from kclib.ui.workarounds.widget_values import bound

TRIALS = (10_000, 100_000, 1_000_000, 10_000_000)


def sections(panel: Panel) -> None:
    linkable = panel.standard.links or panel.settings.link
    drawn = {"Drift": _drift, "Laboratories": _laboratories, "Link": _link, "Method": _method}
    for label, draw in drawn.items():
        if label != "Link" or linkable:
            with st.expander(label, key=f"section-{label}", on_change="rerun") as section:
                if section.open:
                    draw(panel)


def _drift(panel: Panel) -> None:
    by_rule = max(half_widths(panel.selection, panel.settings))
    panel.number("drift_half_width", placeholder=f"by the rule: {by_rule:.3g}")
    panel.select("drift_rule")
    panel.number("walk", placeholder="estimated")
    panel.number("pilot_reproducibility")
    panel.hint("pilot_reproducibility")


def _laboratories(panel: Panel) -> None:
    state, settings = panel.state, panel.settings
    comparison = state.shown()
    standard = comparison.standard(state.choice.standard)
    out = state.choice.left_out(comparison)

    def leave_out(labs: list[str]) -> None:
        state.choice = state.choice.leaving_out(comparison, labs)

    choosers.multiselect(
        show.literal(panel.label("exclude")),
        standard.labs,
        placeholder="None",
        help=show.setting_help("exclude"),
        **bound("exclude", out, leave_out),
    )
    if len(standard.labels) > len(standard.labs):
        panel.several("drop", standard.labels)
    for name in ("r", "r_between"):
        if name not in panel.main_correlations:
            panel.correlation(name)
    if standard.correlations:
        panel.several("stated")
    inputs.text(
        panel.label("shift"),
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
    panel.correlation("r_earlier")
    panel.number("parent_u", placeholder="not given")
    panel.select("parent_reference")
    panel.number("reproducibility")
    panel.toggle("reverse_links")
    show.small(
        "Earlier DoEs as 'd; u', with k = 1. Type official ones in their place, or clear one to "
        "restore it."
    )

    def retype(lab: str, text: str) -> None:
        others = [item for item in settings.earlier_doe if item.rsplit(":", 2)[0] != lab]
        numbers = [inputs.read_number(part) for part in text.split(";")] if text.strip() else []
        if numbers and (len(numbers) != 2 or numbers[1] <= 0):
            raise KclibError(
                f"The earlier DoE of {lab} needs d and a positive u, as in '-0.41; 1.1'."
            )
        typed = [":".join([lab, *map(repr, numbers)])] if numbers else []
        state.change(earlier_doe=others + typed)

    for i, lab in enumerate(labs):
        link = links.get(lab)
        value = f"{number_text(link.d + 0)}; {number_text(link.u)}" if link else ""
        label = per(lab, standard.unit) + (" (inferred)" if link and link.inferred else "")
        inputs.text(panel.label("earlier_doe", label), f"earlier-{i}", value, partial(retype, lab))


def _method(panel: Panel) -> None:
    settings = panel.settings
    panel.select("reduction")
    panel.select("propagation")
    panel.select("trials", TRIALS)
    panel.number("seed")
    panel.several("doe_terms")
    panel.several("pair_terms")
    panel.select("prior")
    panel.number("prior_scale", placeholder="1.4826 MAD")
    if not ESTIMATORS[settings.estimator].random_effects and not settings.link:
        st.toggle(
            panel.label("doe", "Leave each laboratory out of its own reference value"),
            help=show.setting_help("doe"),
            **bound(
                "leave-one-out",
                settings.doe == "leave-one-out",
                lambda on: panel.state.change(doe="leave-one-out" if on else "with-tau"),
            ),
        )
    panel.number("k")
    panel.student()
