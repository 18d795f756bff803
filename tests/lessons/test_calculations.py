from math import sqrt

import pytest

from kclib.lessons.calculations import KINDS, Question, calculation
from kclib.rounding import fixed


def closed_form(kind, task):
    x, u = [r.value for r in task.results], [r.u for r in task.results]
    if kind == "A link":
        earlier = task.link
        variance = u[0] ** 2 + u[1] ** 2 + earlier.u**2 - 2 * task.r_link * u[1] * earlier.u
        return [x[0] - x[1] + earlier.d, 2 * sqrt(variance)]
    variance = 1 / sum(u[i] ** -2 for i in range(3))
    mean = variance * sum(x[i] / u[i] ** 2 for i in range(3))
    if kind == "A weighted mean":
        return [mean, sqrt(variance)]
    assert [mean, sqrt(variance)] == pytest.approx([round(mean), round(sqrt(variance))])
    d, expanded = x[0] - mean, 2 * sqrt(u[0] ** 2 - variance)
    return [d, expanded, d / expanded, 2 * sqrt(u[3] ** 2 + variance)]


@pytest.mark.parametrize("kind", KINDS)
def test_answers_are_the_closed_form_and_each_slip_is_named(kind):
    for number in (*range(1, 25), 1_000_000):
        task = calculation(kind, number)
        for question, right in zip(task.questions, closed_form(kind, task), strict=True):
            assert question.answer == pytest.approx(right, abs=1e-9)
            for places in (question.places, 3, 6):
                assert question.judged(fixed(right, places).replace(".", ","))[0] == "Right."
                for slip, value in question.slips.items():
                    assert question.judged(fixed(value, places)) == ("Not correct.", slip)
    assert calculation(kind, 3) == calculation(kind, 3) != calculation(kind, 4)


def test_adding_the_variances_of_a_laboratory_that_counts_is_named():
    task = calculation("A DoE", 1)
    added = 2 * sqrt(task.results[0].u ** 2 + 1 / sum(r.u**-2 for r in task.results[:3]))
    assert "u² + u²(ref)" in task.questions[1].judged(f"{added:.1f}")[1]


@pytest.mark.parametrize(
    ("mark", "texts"),
    [
        ("Right.", ["4.5", "4,5", "4,472", " 4.48 ", "4.5 µg", "4.5 ug"]),
        ("Close.", ["4"]),
        ("Not correct.", ["4.4", "4.6", "-4.5", "5", "0e3", "1e999"]),
        ("Not read.", ["four", "nan", "4.5 mg", "4.5 ± 1", "4.5(1)", "1 kg + 4.5 µg"]),
    ],
)
def test_an_answer_is_accepted_within_its_rounding(mark, texts):
    question = Question("U", 2 * sqrt(5), "", {})
    assert {question.judged(text)[0] for text in texts} == {mark}
