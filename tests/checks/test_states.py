"""Checks that mean what they say: failures, questions, and what could not be tested."""

import re

import pandas as pd
import pytest

import kclib
from kclib.pipeline import vary
from kclib.settings import OPTIONS
from tests.helpers import CASES, table
from tests.histories.cases import DATES, ROUTE
from tests.procedure.test_recommended import EARLIER, LINKED


def checks(source, **settings):
    return kclib.analyse(source, **settings).checks.set_index("name")


def test_an_unset_r_is_a_question_that_looks_at_the_other_checks():
    frame = table(
        [0, 6, 14, 21, 29, 36, 43, 50], [20, 8, 15, 15, 10, 20, 8, 20], lab=ROUTE, date=DATES
    )
    r = checks(frame).loc["r"]
    assert (r.passed, r.state) == (False, "question") and "repeat results disagree" in r.text


@pytest.mark.parametrize("change", [60, 60_000])
def test_a_half_width_from_the_same_change_tests_nothing(change):
    frame = table([0, 1, 2, change], 5, lab=list("PABP"), date=DATES[:4])
    settings = {"pilot": "P", "reduction": "pilot-bracketing", "drift": "rectangular"}
    analysis = kclib.analyse(frame, **settings)
    assert not {"repeats", "trend", "history"} & set(analysis.checks.query("passed").name)
    assert any("could not be tested" in note for note in analysis.notes)
    assert checks(frame, drift_half_width=1e5, **settings).passed["repeats"]


def test_a_passed_check_says_what_it_left_out_and_what_would_still_change():
    frame = table([0, 1, -1, 30], [1, 3, 3, 3], lab=list("ABCD"))
    assert "agree without D" in checks(frame, exclude="D").text["participants"]
    assert "A alone drags" not in checks(frame).text["participants"]
    repeated = table([0, 0, 0, 0], [1, 1, 9, 9], lab=list("ABCC"))
    assert "no verdict, but a DoE's U by up to" in checks(repeated).text["r"]


def test_links_that_disagree():
    three = kclib.analyse(LINKED, links=EARLIER)
    (link,) = (check for check in three.failed if check.name == "link")
    assert "L1 has probably changed" in link.text and "sign" not in link.text
    assert link.changes == {"unlink": ("L1",)}
    two = checks(LINKED, links=EARLIER[:2]).text["link"]
    assert "Two links cannot tell" in two and "sign" not in two


def test_the_signs_are_raised_only_on_strong_evidence_and_never_offered():
    frame, earlier = LINKED.assign(value=[60, -70, 5, 0, 0, 0]), EARLIER.assign(value=[-60, 70, -5])
    (link,) = (
        check for check in kclib.analyse(frame, links=earlier).failed if check.name == "link"
    )
    assert "Check the signs" in link.advice and not link.changes


def test_over_several_standards_a_marginal_failure_is_put_down_to_chance():
    def state(values, standards):
        frame = pd.concat(table(values, 1, nominal=f"{i + 1} g") for i in range(standards))
        return checks(frame).loc["participants", ["passed", "state"]].tolist()

    assert state([0, 0, 3.4], 1) == state([0, 0, 5], 5) == [False, "failed"]
    assert state([0, 0, 3.4], 5) == [False, "question"]


@pytest.mark.parametrize(("name", "standard", "preset"), CASES)
def test_every_offer_can_be_carried_out_and_no_text_names_a_setting(name, standard, preset):
    analysis = kclib.analyse(name, standard=standard, preset=preset, trials=1000)
    for check in analysis.failed:
        assert vary(analysis, **check.changes).verdict
    code_names = "|".join(name for name in OPTIONS if "_" in name)
    assert not re.search(rf"{code_names}|\(setting|see the check", " ".join(analysis.checks.text))
