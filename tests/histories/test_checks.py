"""What the checks and the notes say of a standard that changed, and how rarely of a stable one."""

from collections import Counter

import numpy as np
import pytest

import kclib
from kclib.explain.method import method
from kclib.pipeline import vary
from tests.helpers import by_lab
from tests.histories.cases import MONITORED, MONITORING, SETTLING, STEPPED, analysed, three_pieces
from tests.histories.designs import USUAL, Circulation, dirt, line


def failed(analysis):
    return {check.name: check for check in analysis.failed}


def test_a_step_is_not_called_a_line_and_the_offer_leaves_all_inside():
    analysis = analysed(STEPPED)
    assert "The standard gained 60 µg between A and B." in failed(analysis)["repeats"].found
    for name in ("repeats", "trend"):
        answered = vary(analysis, **failed(analysis)[name].changes)
        assert not answered.outside and not answered.failed


@pytest.mark.parametrize(
    ("frame", "wrong", "right"),
    [
        (STEPPED, {"history": "linear"}, {"step_before": "B"}),
        (STEPPED, {"step_before": "D"}, {"step_before": "B"}),
        (SETTLING, {"history": "linear"}, {"history": "root"}),
        (three_pieces(), {"step_before": "G:A17"}, {"step_before": "G:B22"}),
    ],
)
def test_the_wrong_history_fails_although_two_repeats_fit_it(frame, wrong, right):
    assert "history" in failed(analysed(frame, **wrong))
    assert "history" not in failed(analysed(frame, **right))


def test_where_a_line_and_a_step_fit_alike_it_says_so():
    notes = " ".join(analysed(STEPPED.assign(value=np.linspace(0, 25, 8)), history="unknown").notes)
    assert "The data cannot tell" in notes and "a line (" in notes and "a step somewhere" in notes


def test_it_names_those_next_to_the_step():
    notes = analysed(STEPPED, history="unknown").notes
    assert "The verdict on A, B hangs on when and how the standard changed." in notes
    assert not any(
        "hangs on" in n for n in analysed(STEPPED.assign(value=0), history="unknown").notes
    )


def test_two_changes_put_the_verdicts_in_doubt():
    def doubted(values):
        notes = analysed(STEPPED.assign(value=values), history="unknown").notes
        return any("more than once" in note for note in notes)

    assert doubted([0, 0, 400, 400, 400, 80, 80, 80]) and not doubted(STEPPED.value)


def test_it_names_those_whom_no_repeat_encloses():
    frame = STEPPED.assign(lab=list("PABCDPEF"))
    assert any("to or from E, F." in note for note in analysed(frame, history="unknown").notes)
    assert not any("to or from" in note for note in analysed(STEPPED, history="unknown").notes)


@pytest.mark.parametrize("settings", [{}, {"history": "unknown"}, {"r": 0.99, "history": "linear"}])
def test_a_second_piece_is_named_and_is_no_repeat(settings):
    analysis = analysed(three_pieces().drop(columns="u_systematic"), **settings)
    texts = [*analysis.notes, *analysis.checks.text]
    assert any("B22 lost 8" in text and "between F and G." in text for text in texts)
    texts += [step.text for step in method(analysis) if step.title != "History"]
    assert not [text for text in texts if "repeat" in text.lower()]


def test_a_standard_that_moved_against_its_monitor():
    analysis = analysed(MONITORED, monitoring=MONITORING)
    check = failed(analysis)["monitoring"]
    assert analysis.outside == ["C", "D"] and "+56.0 µg in petal 2" in check.found
    assert not vary(analysis, **check.changes).outside
    covered = vary(analysis, drift="rectangular")
    assert "monitoring" not in covered.checks.name.tolist()
    assert by_lab(covered).loc["C", ["d", "U"]].tolist() == pytest.approx([-19.3, 30.9], abs=0.05)
    assert "monitoring" not in failed(vary(analysis, drift="rectangular", drift_half_width=28))
    assert "monitoring" in failed(vary(analysis, step_before="A"))


def test_a_sound_monitoring_fails_once_in_twenty():
    rng, comparison = np.random.default_rng(0), MONITORED.assign(value=0)
    fails = [
        "monitoring" in failed(analysed(comparison, monitoring=MONITORING.assign(**ends)))
        for ends in (
            {end: rng.normal(0, 2**0.5, 2) for end in ("before", "after")} for _ in range(60)
        )
    ]
    assert np.mean(fails) < 0.12


def test_neighbours_that_deviate_together():
    frame = STEPPED.assign(value=[0, 2, 48, 52, 45, -5, 3, 1])
    assert failed(analysed(frame))["neighbours"].found.startswith("B, C, D measured one after")
    for values in ([0, 2, 90, 0, 1, -5, 3, 1], [0, 2, 300, 0, 1, 500, 3, 1]):
        assert "neighbours" not in failed(analysed(STEPPED.assign(value=values)))


def failing(design, runs, **settings):
    names = (c.name for run in design.runs(runs, 5) for c in kclib.analyse(run, **settings).failed)
    return Counter(names)


@pytest.mark.slow
def test_the_checks_in_simulation():
    sound = failing(USUAL["Stable"], 200)
    assert sound["history"] <= 6 and sound["neighbours"] <= 12
    assert failing(Circulation(changes=(line(60),)), 200, history="linear")["history"] <= 12
    assert failing(USUAL["Step of 50 before B"], 50, history="linear")["history"] >= 40
    assert failing(Circulation(changes=(dirt(40, "BCD"),)), 50)["neighbours"] >= 35
