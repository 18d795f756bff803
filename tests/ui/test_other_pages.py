import pytest

import kclib
from kclib.lessons import LESSONS
from tests.ui.driver import charts, click, labelled, start, state, tab, text


def test_linking_finds_the_failing_loop_and_lets_it_be_set_aside():
    app = start("linking", tab="Loop closure")
    assert "LACOMET's loop fails by 0.876 mg" in text(app)
    click(app, "Treat LACOMET as changed")
    assert "fails" not in text(app)
    assert "IBMETRO" in text(app)


def test_linking_says_what_is_missing_and_what_is_exploratory():
    assert "No linking laboratory is left" in text(start("linking", off="CENAM"))
    assert "Exploratory" in text(start("linking", nominal="50 kg"))
    assert "Keep it below 0.65" in text(start("linking", nominal="50 kg", network_r_link="0.9"))
    shown = text(start("linking", lab="Nobody", network_r_link="x"))
    assert "'Nobody' is not a valid value" in shown
    assert "must be a number" in shown


def test_a_column_of_the_verdict_map_opens_on_explore():
    app = start("sensitivity")
    assert "Depends on the choice 2 PTB, INRIM" in text(app)
    assert "INRIM: outside now; equivalent only under methods that widen every U" in text(app)
    labelled(app.selectbox, "Open a column").select("Paule-Mandel").run()
    assert "Reference value: Paule-Mandel" in text(app)


def test_published_values():
    app = start("published_values", report="GULFMET.M.M-K7")
    assert "Tables 6 and 8 disagree in sign" in text(app)
    assert len(tab(app, "Every number").dataframe[0].value) == 553


@pytest.mark.parametrize("name", LESSONS)
def test_each_control_of_a_lesson_changes_its_result(name):
    lesson = LESSONS[name]
    defaults = {control.name: control.default for control in lesson.controls}
    first = lesson.case(**defaults)
    for control in lesson.controls:
        others = [option for option in control.options if option != control.default]
        for option in (others[0], others[-1]):
            assert lesson.case(**defaults | {control.name: option}).finding != first.finding


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("equivalence", "It stays the same"),
        ("outlier", "By less than 5 mg"),
        ("correlation", "r = 0.5"),
        ("skew", "Using the weighted mean"),
        ("link", "It stays the same"),
        ("inconsistency", "It stays the same"),
        ("consensus", "It stays the same"),
    ],
)
def test_a_lesson_reveals_its_answer_and_opens_on_explore(name, answer):
    app, lesson = start("learn", lesson=name), LESSONS[name]
    assert charts(app)
    app.radio(key=f"{name}-guess").set_value(answer).run()
    assert f"Right. {answer}." in text(click(app, "Reveal"))
    click(app, "Open this case on Explore")
    case = lesson.case(**{control.name: control.default for control in lesson.controls})
    assert state(app).analysis().labs.equals(case.analysis.labs)
    assert case.analysis.verdict in text(app)


def test_what_the_lessons_claim():
    euramet = kclib.load("EURAMET.M.M-K2.1").standard("10 kg")
    assert min(euramet.results, key=lambda result: result.u).lab == "NIS"
    gls, mean = (
        LESSONS["outlier"].case(shift=4, estimator=e).analysis.reference
        for e in ("GLS", "Weighted mean")
    )
    assert gls.value == pytest.approx(mean.value)
    inside, out = (kclib.analyse("CCM.M-K8.2024", exclude=e).labs.en[5] for e in ((), "NIST"))
    assert inside == pytest.approx(out)


def test_linking_says_when_it_takes_only_a_part_of_explores_choice():
    app = start("linking", estimator="gls", exclude="PTB", nominal="50 kg", tab="Assumptions")
    said = text(app)
    assert said.count("PTB. So its reference value is neither the published one nor") == 2
    assert "preset saved" not in said
