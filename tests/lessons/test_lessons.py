from math import sqrt

import pytest

from kclib.lessons import LESSONS, fault


def test_three_laboratories_by_hand():
    case = LESSONS["equivalence"].case(lab="C", role="counts in the reference value")
    assert (case.analysis.reference.value, case.analysis.reference.u) == pytest.approx((15, 2))
    assert case.analysis.labs.U.tolist() == pytest.approx([2 * sqrt(v) for v in (5, 5, 32)])
    assert case.table.iloc[2].tolist()[-4:] == ["31 − 15.0 = 16.0", "36 − 4 = 32", "11.31", "+1.41"]


@pytest.mark.parametrize("r", [0.0, 0.6, 1.0])
def test_a_difference_follows_the_lessons_formula(r):
    case = LESSONS["correlation"].case(r=r)
    expanded = 2 * sqrt((1.7 - 1.5) ** 2 + 2 * (1 - r) * 1.5 * 1.7)
    assert case.chart.datasets["rows"].high.iloc[-1] == pytest.approx(expanded)
    assert ("u = 1.5 mg and 1.7 mg" in case.finding) == (r == 1)


def test_the_adopted_consensus_values_are_plotted():
    chart = LESSONS["consensus"].case(estimator="Weighted mean", limit=5).chart
    assert chart.datasets["consensus"].consensus.tolist() == [-2, -7, -12]


def test_the_reveal_says_where_kclib_is_misled():
    drift, understated = fault.mystery(1), fault.mystery(9)
    assert (drift.cause, understated.cause) == (fault.DRIFT, fault.UNDERSTATED)
    assert not drift.misleads
    assert "Nothing is wrong with Lab 7" in drift.evidence[-1]
    assert "the standard did not change" in understated.evidence[-2]
    assert "The fault of Lab 6 does not put it outside" in understated.evidence[-1]
