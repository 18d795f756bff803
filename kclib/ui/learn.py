"""A lesson on the page."""

import streamlit as st

from kclib.explain.glossary import GLOSSARY
from kclib.lessons import LESSONS
from kclib.lessons.base import Control
from kclib.paths import PAGES
from kclib.ui import show
from kclib.ui.chosen_settings import Choice
from kclib.ui.session import Session


def _control(name: str, control: Control) -> object:
    key, label = f"{name}-{control.name}", show.literal(control.label)
    options: tuple[object, ...] = control.options
    if isinstance(control.default, str):
        return st.selectbox(label, options, options.index(control.default), key=key)
    return st.select_slider(label, options, control.default, key=key)


def lesson(state: Session, name: str) -> None:
    taught = LESSONS[name]
    show.title(taught.question)
    show.text(taught.text)
    show.formula(taught.formula)
    with st.container(horizontal=True, gap="large"):
        values = {control.name: _control(name, control) for control in taught.controls}
    case = taught.case(**values)
    show.flag(case.finding)
    show.chart(case.chart, "lesson")
    if st.button("Open this case on Explore"):
        analysis = case.analysis
        state.key = analysis.comparison.id
        state.choices[state.key] = Choice(analysis.standard.name, analysis.preset).having(
            analysis.overrides
        )
        st.switch_page(PAGES / "explore.py")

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
