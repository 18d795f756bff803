"""Sources of error, Student's k, questions and decisions, as tables and exports state them."""

import pytest
from scipy import stats

import kclib
from kclib.explain import tables
from kclib.explain.budget import budget
from tests.engine.test_sources import FROM_A, TRACEABLE, sources
from tests.helpers import table
from tests.histories.cases import DATES

FEW = table([0, 1, -1, 24], [3, 3, 3, 10], lab=list("ABCX"), dof=[None, None, None, 4])
DRIFTING = table(
    [0, 6, 14, 21, 29, 36, 43, 50], [20, 8, 15, 15, 10, 20, 8, 20], lab=list("PABCDEFP"), date=DATES
)
# Welch-Satterthwaite gives X 4 / (1 − w)² degrees of freedom, where w is its weight.
K_OF_X = stats.t.ppf(stats.norm.cdf(2), 4 / (1 - 0.01 / (0.01 + 3 / 9)) ** 2)
OUTLIER = table([60, 0, 4, -3, 2, -2], [3, 10, 10, 12, 10, 15], lab=list("ABCDEF"))
BY_RULE = {
    "r": 0.8,
    "reduction": "pilot-bracketing",
    "drift": "rectangular",
    "drift_scope": "result",
}


def test_a_source_has_its_own_line_in_a_budget():
    analysis = kclib.analyse(TRACEABLE, correlations=FROM_A, estimator="mean")
    # d = B minus the mean of eight, of whom six carry the error of A.
    rest = 11.2**2 - 100
    assert dict(budget(analysis, "B")[["source", "variance"]].to_numpy()) == pytest.approx(
        {
            "Own results": (7 / 8) ** 2 * rest,
            "Other laboratories' results": (4 * rest + 200) / 64,
            "Shared error from A": (1 - 6 / 8) ** 2 * 100,
        }
    )


def test_an_error_of_all_cancels_in_a_budget():
    frame = table([0, 0.2, -0.2, 0.1, 2], 1.3)
    found = budget(kclib.analyse(frame, correlations=sources(("all", "volume", 1.2))), "L4")
    assert found["variance"].tolist() == pytest.approx([0.25 * 16 / 25, 0.25 * 4 / 25])


def test_the_line_of_checks_tells_questions_and_what_is_untested_from_failures():
    line = tables.checks_line(kclib.analyse(DRIFTING))
    assert line.startswith("1 of 7 checks fails: another history fits better. 1 question: ")
    assert tables.checks_line(kclib.analyse(FEW)).startswith("No check fails. 1 question: few")
    line = tables.checks_line(kclib.analyse(DRIFTING, pilot="P", **BY_RULE))
    assert line == "No check fails. Not tested: the stability of the standard"
    line = tables.checks_line(kclib.analyse(OUTLIER, estimator="paule-mandel"))
    assert line == "No check fails. Not tested: the stated uncertainties"


def test_the_table_has_a_column_k_only_under_students_t():
    student, plain = kclib.analyse(FEW, student=True), kclib.analyse(OUTLIER, student=True)
    assert (tables.k_text(student), tables.k_text(plain)) == ("k from Student's t", "k = 2")
    assert tables.doe_table(student)["k"].iloc[-1] == f"{K_OF_X:.2f}"
    assert "k" not in tables.doe_table(plain)


def test_decisions_have_the_labels_of_the_controls():
    cells = tables.decisions_table(kclib.analyse(OUTLIER, preset="recommended"))
    assert cells["Value"].tolist()[1::2] == ["Weighted mean", "A (proposed)"]
    assert "exclude" not in cells["Setting"].tolist() and "must agree" in cells["Reason"].iloc[-1]
    assert tables.decisions_table(kclib.analyse(OUTLIER)).empty
