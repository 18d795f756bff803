"""A lesson on the page."""

from functools import partial

import streamlit as st

from kclib.analysis import Analysis
from kclib.charts.doe import doe_chart
from kclib.charts.results import results_chart
from kclib.charts.stability import stability_caption, stability_chart
from kclib.codes import coded_titles
from kclib.explain.glossary import GLOSSARY
from kclib.lessons import LESSONS, calculations, fault
from kclib.lessons.base import Control
from kclib.paths import PAGES
from kclib.ui.chosen_settings import Choice
from kclib.ui.session import Session
from kclib.ui.widgets import inputs, live, show


def _solutions_shown(state: Session) -> bool:
    return state.param("solutions") != "false"


def teachers_link(state: Session) -> None:
    if inputs.chosen("solutions", ["true", "false"]) == "false":
        show.small("This web address hides the solutions.")
    else:
        st.button(
            "Hide the solutions",
            help="For teachers: press it, then share the web address. It is not a lock.",
            on_click=state.set,
            args=("solutions", "false"),
        )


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
    if case.table is not None:
        show.table(case.table)
    if case.sources:
        with st.expander("Note: the figures are second-hand"):
            show.small(case.sources)
    if st.button("Open this case on Explore"):
        analysis = case.analysis
        if analysis.comparison.simulated:
            state.show_simulated(analysis.comparison)
        else:
            state.key = analysis.comparison.id
        choice = Choice(analysis.standard.name, analysis.preset)
        # A lesson uses real names, and the session takes a choice under the names on show.
        titles = coded_titles(state.named(), state.codes())
        state.discard_for(choice.having(analysis.overrides).renamed(state.codes(), titles))
        st.switch_page(PAGES / "explore.py")


def lesson(state: Session, name: str) -> None:
    taught = LESSONS[name]
    show.title(taught.question)
    show.text(taught.text)
    show.formula(taught.formula)
    live.area(partial(_case, state, name))

    show.heading("Predict, then reveal" if _solutions_shown(state) else "Predict")
    exercise = state.remember(("exercise", name), taught.exercise)
    guess = st.radio(
        show.literal(exercise.question),
        exercise.options,
        index=None,
        horizontal=True,
        key=f"{name}-guess",
    )
    if _solutions_shown(state) and st.button("Reveal", disabled=guess is None):
        show.text(
            exercise.explanation,
            f"{'Right' if guess == exercise.answer else 'Not correct'}. {exercise.answer}.",
        )


def _case_number(state: Session) -> int:
    text = state.param("case", "1")
    if text.isascii() and text.isdigit() and len(text) < 10 and 0 < int(text) <= fault.CASES:
        return int(text)
    show.warning(f"'{text}' is not the number of a case, from 1 to {fault.CASES}. This is case 1.")
    state.set("case", None)
    return 1


def _chosen_case(state: Session) -> int:
    number = _case_number(state)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        inputs.text(
            "Case", "case", str(number), lambda new: state.set("case", new.strip()), width=120
        )
        st.button("Next case", on_click=state.set, args=("case", number % fault.CASES + 1))
        show.small("The web address holds the case: share it, and a whole class has the same one.")
    return number


def _stability(analysis: Analysis) -> None:
    show.chart(stability_chart(analysis), "stability")
    show.small(stability_caption(analysis))


def find_the_fault(state: Session) -> None:
    show.title(fault.QUESTION, "Simulated")
    show.text(fault.TEXT)
    number = _chosen_case(state)
    mystery = state.remember(("mystery", number), lambda: fault.mystery(number))
    analysis = mystery.analysis
    # The results come first, since the stability view draws a likely answer.
    views = {
        "Results": lambda: show.chart(results_chart(analysis, height=330), "in-time"),
        "Stability": lambda: _stability(analysis),
        "DoEs": lambda: show.chart(doe_chart(analysis, height=330), "does"),
    }
    inputs.tabs("fault-view", views)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        cause = st.selectbox("Your diagnosis", fault.CAUSES, None, key=f"cause-{number}", width=300)
        lab = None
        if of_a_lab := cause in (fault.BIAS, fault.UNDERSTATED):
            lab = st.selectbox(
                "Which one", analysis.standard.labs, None, key=f"lab-{number}", width=160
            )
        undecided = not cause or (of_a_lab and not lab)
        reveal = _solutions_shown(state) and st.button("Reveal", disabled=undecided)
        if st.button("Open this case on Explore"):
            state.show_simulated(analysis.comparison)
            st.switch_page(PAGES / "explore.py")
    if reveal and cause:
        show.text(mystery.truth, mystery.judged(cause, lab))
        for line in mystery.evidence:
            show.text(line)


def _calculation(state: Session, kind: str, number: int) -> None:
    task = state.remember((kind, number), lambda: calculations.calculation(kind, number))
    show.text(task.text)
    show.table(task.table, narrow=True)
    answers = st.session_state.setdefault("lesson-answers", {})
    for column, question in zip(st.columns(4), task.questions, strict=False):
        key = f"answer-{number}-{kind}-{question.name}"
        typed = answers.get(key, "")
        with column:
            inputs.text(question.label, key, typed, partial(answers.__setitem__, key))
            if typed.strip():
                mark, why = question.judged(typed)
                show.text(why or " ", mark)
    if _solutions_shown(state) and st.button("Show the solution"):
        for question in task.questions:
            show.text(question.solution)


def work_it_out(state: Session) -> None:
    show.title("Can you do it by hand?", "Imaginary laboratories")
    show.text("Type each answer and press Enter. A decimal point or a decimal comma will do.")
    number = _chosen_case(state)
    views = {kind: partial(_calculation, state, kind, number) for kind in calculations.KINDS}
    inputs.tabs("calculation", views)


def glossary() -> None:
    show.title("Glossary")
    for term, meaning in GLOSSARY.items():
        show.text(meaning, term + ".")
