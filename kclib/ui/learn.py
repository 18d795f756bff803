"""A lesson on the page."""

from functools import partial

import streamlit as st

from kclib.explain.glossary import GLOSSARY
from kclib.lessons import LESSONS
from kclib.lessons.base import Control
from kclib.paths import PAGES
from kclib.ui import live, show
from kclib.ui.chosen_settings import Choice
from kclib.ui.session import Session


def _control(name: str, control: Control) -> object:
    key, label = f"{name}-{control.name}", show.literal(control.label)
    options: tuple[object, ...] = control.options
    if isinstance(control.default, str):
        return st.selectbox(label, options, options.index(control.default), key=key)
    values = st.session_state.setdefault("lesson-values", {})
    first, second, *_, last = map(float, control.options)
    value = values.get(key, control.default)
    live.slider(
        control.label, key, value, partial(values.__setitem__, key), (first, last, second - first)
    )
    return value


def _case(state: Session, name: str) -> None:
    taught, values = LESSONS[name], {}
    for column, control in zip(st.columns(2, gap="large"), taught.controls, strict=False):
        with column:
            values[control.name] = _control(name, control)
    case = taught.case(**values)
    show.chart(case.chart, "lesson")
    show.flag(case.finding)
    if st.button("Open this case on Explore"):
        analysis = case.analysis
        state.key = analysis.comparison.id
        state.choices[state.key] = Choice(analysis.standard.name, analysis.preset).having(
            analysis.overrides
        )
        st.switch_page(PAGES / "explore.py")


def lesson(state: Session, name: str) -> None:
    taught = LESSONS[name]
    show.title(taught.question)
    show.text(taught.text)
    show.formula(taught.formula)
    live.stage(partial(_case, state, name))

    show.heading("Predict, then reveal")
    exercise = state.remember(("exercise", name), taught.exercise)
    guess = st.radio(
        show.literal(exercise.question),
        exercise.options,
        index=None,
        horizontal=True,
        key=f"{name}-guess",
    )
    if st.button("Reveal", disabled=guess is None):
        show.text(
            exercise.explanation,
            f"{'Right' if guess == exercise.answer else 'Not correct'}. {exercise.answer}.",
        )


def glossary() -> None:
    show.title("Glossary")
    for term, meaning in GLOSSARY.items():
        show.text(meaning, term + ".")
