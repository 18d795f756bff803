"""The checks beside the verdict, each failed one with its answer one click away."""

from functools import partial

import streamlit as st

from kclib.analysis import Analysis
from kclib.explain.tables import per
from kclib.settings import OPTIONS, SIZED
from kclib.ui import show, widgets
from kclib.ui.session import Session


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
    widgets.number(
        label, f"ask-{setting}", None, answer, help=show.setting_help(setting), width=320
    )
