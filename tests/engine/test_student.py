"""Coverage factors from few degrees of freedom."""

import numpy as np
import pytest
from scipy import stats

import kclib
from tests.helpers import by_lab, table

FRAME = table([0, 1, -1, 24], [3, 3, 3, 10], lab=list("ABCX"), dof=[None, None, None, 4])


def test_k_follows_welch_and_satterthwaite():
    w = 0.01 / (0.01 + 1 / 3)
    own, others = (1 - w) ** 2 * 100, (1 - w) ** 2 * 3
    k = stats.t.ppf(stats.norm.cdf(2), 4 * (own + others) ** 2 / own**2)
    analysis = kclib.analyse(FRAME, student=True)
    x = by_lab(analysis).loc["X"]
    assert (x.k, x.U) == pytest.approx((k, k * np.sqrt(own + others)))
    assert not analysis.outside and by_lab(analysis).k["A"] == pytest.approx(2, abs=1e-3)
    assert x.high - x.d == pytest.approx(stats.t.ppf(0.975, 4 * 1.03**2) * x.u)
    pair = analysis.pairs.iloc[2]
    assert pair.U / pair.u == pytest.approx(stats.t.ppf(stats.norm.cdf(2), 4 * 1.09**2))


def test_the_gums_table():
    """JCGM 100, Table G.2, at 95.45 %."""
    for dof, k in ((1, 13.97), (4, 2.87), (10, 2.28), (50, 2.05)):
        frame = FRAME.assign(u=[1e-3] * 3 + [10], dof=[None] * 3 + [dof])
        assert by_lab(kclib.analyse(frame, student=True)).k["X"] == pytest.approx(k, abs=0.005)


def test_leaving_out_in_turn_equals_excluding():
    each = by_lab(kclib.analyse(FRAME, student=True, doe="leave-one-out"))
    assert each.k["X"] == pytest.approx(
        by_lab(kclib.analyse(FRAME, student=True, exclude="X")).k["X"]
    )


def test_it_is_asked_about_only_where_it_changes_a_verdict():
    def asked(frame, **settings):
        return [check for check in kclib.analyse(frame, **settings).failed if check.name == "dof"]

    assert "X (k = 2.8" in asked(FRAME)[0].text
    assert not asked(FRAME, student=False) and not asked(FRAME, student=True)
    assert not asked(FRAME.assign(value=[0, 1, -1, 5])) and not asked(FRAME.drop(columns="dof"))


def test_without_degrees_of_freedom_nothing_changes_and_a_note_says_so():
    analysis = kclib.analyse(FRAME.drop(columns="dof"), student=True)
    assert set(analysis.labs.k) == {2} and any("t is not used" in n for n in analysis.notes)


@pytest.mark.slow
def test_an_honest_result_with_four_degrees_of_freedom_is_outside_once_in_twenty():
    rng, outside = np.random.default_rng(0), []
    for _ in range(600):
        stated = 10 * np.sqrt(rng.chisquare(4) / 4)
        frame = FRAME.assign(value=rng.normal(0, FRAME.u), u=[3, 3, 3, stated])
        analysis = kclib.analyse(frame, student=True)
        x = analysis.labs.iloc[3]
        outside.append((x.outside, abs(x.d) > 2 * x.u))
    student, gaussian = np.mean(outside, axis=0)
    assert student < 0.075 < gaussian
