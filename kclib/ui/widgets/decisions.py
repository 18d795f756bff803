"""What the recommended analysis decided, with a way to overrule each line and to take that back."""

from functools import partial

import streamlit as st

from kclib.analysis import Analysis
from kclib.engine.resolve import choices
from kclib.errors import listing
from kclib.model import RECOMMENDED, Decision
from kclib.procedure.rules import PROTOCOL
from kclib.rounding import with_unit
from kclib.settings import OPTIONS
from kclib.ui.chosen_settings import OVERRULED_BY
from kclib.ui.session import Session
from kclib.ui.widgets import choosers, inputs, show
from kclib.ui.widgets.panel import title
from kclib.ui.workarounds.widget_values import bound

_LEADS = {"proposed": "Proposal · ", "assumed": "Assumed · "}


def preset_title(name: str) -> str:
    return name.capitalize() if name == RECOMMENDED else name


def proposals(analysis: Analysis, *, brief: bool = False) -> str:
    """What the participants must agree to, with the reasons unless it is to be `brief`."""
    proposed = [d.setting for d in analysis.in_force.decisions if d.kind == "proposed"]
    if brief and proposed:
        what = " ".join(_heading(analysis, name) for name in proposed)
        return f"Proposal · {what} The participants must agree; Decisions says why."
    texts = " ".join(remark.text for remark in analysis.remarks if remark.name == "proposal")
    return f"Proposal: {texts}" if texts else ""


def _heading(analysis: Analysis, name: str) -> str:
    value, option = getattr(analysis.settings, name), OPTIONS[name]
    if option.kind == "list":
        words = listing(value) or "nobody"
    elif option.kind == "number":
        words = with_unit(f"{value:g}", analysis.unit if option.sized else "")
    else:
        words = title(name, value)
    return f"{option.label}: {words}."


def lines(state: Session, analysis: Analysis) -> None:
    """The lines that the user has overruled, and then the decisions, proposals first."""
    for name, settings in OVERRULED_BY.items():
        if analysis.overrides.keys() & settings:
            words, control = st.columns([3, 1])
            with words:
                show.text(
                    "The other choices are made around it.", f"Yours · {_heading(analysis, name)}"
                )
            control.button(
                "Take back",
                f"take-back-{name}",
                on_click=partial(state.take_back, name),
                help="Leaves this to the recommended analysis again.",
            )
    rows = zip(analysis.in_force.decisions, analysis.decisions["effect"], strict=True)
    for decision, effect in sorted(rows, key=lambda row: row[0].kind != "proposed"):
        words, control = st.columns([3, 1])
        with words:
            show.text(
                decision.text, _LEADS.get(decision.kind, "") + _heading(analysis, decision.setting)
            )
            show.small(f"Effect on the verdicts. {effect}")
        with control:
            _overrule(state, analysis, decision)
    with st.container():
        show.flag(state.side_effect.reason if state.side_effect else "")
    with st.expander("The rules, as a protocol would state them"):
        show.small(*PROTOCOL)


def _overrule(state: Session, analysis: Analysis, decision: Decision) -> None:
    name, key = decision.setting, f"overrule-{decision.setting}"
    option = OPTIONS[name]
    if option.kind == "list":
        st.button("Reject the proposal", key, on_click=partial(state.change, **{name: ()}))
    elif option.kind == "number":
        inputs.number(
            option.label,
            key,
            None,
            partial(state.answer, name, analysis),
            placeholder="Your value",
            label_visibility="collapsed",
        )
    else:
        choosers.selectbox(
            option.label,
            [value for value in choices(name) if value != decision.value],
            format_func=lambda value: title(name, value),
            placeholder="Overrule",
            label_visibility="collapsed",
            **bound(key, None, lambda value: state.change_to_act(name, value) if value else None),
        )
