from kclib.lessons.calculations import calculation
from tests.ui.driver import charts, click, labelled, start, state, text


def buttons(app):
    return {button.label for button in app.button}


def test_a_typed_answer_is_marked():
    app = start("learn", lesson="calculations", case="5", tab="A link")
    question = calculation("A link", 5).questions[1]
    for value, words in (
        (question.answer / 2, "standard uncertainty"),
        (question.answer, "Right."),
    ):
        assert words not in text(app)
        labelled(app.text_input, "U of A").set_value(f"{value:.1f}".replace(".", ",")).run()
        assert words in text(app)
    assert question.solution not in text(app)
    assert question.solution in text(click(app, "Show the solution"))
    assert "Right." not in text(click(app, "Next case"))


def test_a_teachers_link_hides_every_solution():
    app = start("learn", lesson="fault", tab="Stability")
    assert "Reveal" in buttons(app)
    assert "gaps" in charts(app)[0][1]
    assert state(click(app, "Hide the solutions")).url["solutions"] == ["false"]
    for lesson in ("equivalence", "fault", "calculations"):
        app = start("learn", lesson=lesson, solutions="false")
        assert "hides the solutions" in text(app)
        assert not buttons(app) & {"Reveal", "Show the solution"}
    assert "not a valid value of solutions" in text(start("learn", solutions="no"))
