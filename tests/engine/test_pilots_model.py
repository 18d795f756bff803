"""What mass pilots need in the model, against closed forms."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import kclib
from kclib.charts.distributions import histogram_chart
from kclib.charts.doe import doe_chart
from kclib.explain.tables import doe_table
from tests.helpers import by_lab, table

DRIFTING = table(
    [0, 5, 12, 16, 20, 28, 76, 43, 50],
    [3, 5, 5, 5, 3, 5, 5, 5, 3],
    lab=list("PABBPCDEP"),
    date=pd.to_datetime(["2023-01-01", "2023-03-01", "2023-06-01", "2023-06-15", "2023-09-01",
                         "2023-12-01", "2024-03-01", "2024-06-01", "2024-09-01"]),
)  # fmt: skip


@pytest.mark.parametrize("out", [{"pilot_in_reference": False}, {"exclude": "P"}])
def test_a_pilot_left_out_still_shows_the_drift(out):
    analysis = kclib.analyse(kclib.load(DRIFTING, pilot="P"), trend=True, **out)
    assert_allclose(by_lab(analysis).loc["D", ["d", "U"]].astype(float), [33.7, 9.4], atol=0.05)
    slope = analysis.solution.reduction.fit.sizes[0] @ analysis.solution.inputs.values
    assert slope == pytest.approx(0.082, abs=0.0005)


def test_influence_and_drag_hold_the_fit():
    analysis = kclib.analyse(kclib.load(DRIFTING, pilot="P"), trend=True)
    d, w = analysis.labs.d, 1 / np.array([3, 25, 12.5, 25, 25, 25])
    shifts = -w * d / (w.sum() - w)
    assert_allclose(kclib.sensitivity(analysis).influence["shift"], shifts)
    assert f"D alone drags the weighted mean by +{-shifts[4]:.1f}" in " ".join(analysis.notes)


def test_u_systematic_replaces_r_for_its_laboratory(tmp_path):
    frame = table([0, 4, 1, 3, 2], [5, 6, 4, 4, 3], lab=list("PPAAB"))
    frame["u_systematic"] = [4, 4.5, None, None, None]
    analysis = kclib.analyse(frame, r=0.25, estimator="gls")
    covariance = np.diag(frame.u**2.0)
    covariance[0, 1] = covariance[1, 0] = 18
    covariance[2, 3] = covariance[3, 2] = 4
    weights = np.linalg.solve(covariance, np.ones(5))
    assert_allclose(analysis.reference.value, weights @ frame.value / weights.sum())
    assert_allclose(analysis.reference.u, weights.sum() ** -0.5)
    kclib.save(analysis, tmp_path / "a.toml")
    assert kclib.analyse(tmp_path / "a.toml").labs.equals(analysis.labs)


@pytest.mark.parametrize(
    ("parts", "cause"), [([6, 1, None], "part of"), ([1, None, None], "Only some results of P")]
)
def test_a_u_systematic_that_cannot_be(parts, cause):
    with pytest.raises(kclib.KclibError, match=cause):
        kclib.load(table([0, 1, 2], 5, lab=list("PPA"), u_systematic=parts))


def test_interpolation_between_the_pilots_results():
    dates = pd.Timestamp("2020-01-01") + pd.to_timedelta([0, 10, 40, 50], "D")
    frame = table([0, 7, 20, 23], [2, 3, 4, 5], lab=list("PAPB"), date=dates)
    analysis = kclib.analyse(kclib.load(frame, pilot="P"), reduction="pilot-interpolation", r=0.5)
    pairs = analysis.pairs
    assert_allclose(pairs.d[:2], [-2, -3])
    assert_allclose(pairs.u[0] ** 2, 9 + 1.5**2 + 1**2 + 2 * 0.5 * 1.5 * 1)
    assert "both sides of B" in analysis.notes[0]
    with pytest.raises(kclib.KclibError, match="there is none for A"):
        undated = frame.assign(date=frame.date.where(frame.lab != "A"))
        kclib.analyse(kclib.load(undated, pilot="P"), reduction="pilot-interpolation")


@pytest.mark.parametrize("gap", [4, 5, 5.5, 6, 6.5, 10])
@pytest.mark.parametrize("trials", [1000, 100_000])
def test_the_middle_of_well_separated_results_is_never_outside(gap, trials):
    frame = table([0, gap, 100], 1)
    analysis = kclib.analyse(frame, estimator="median", propagation="monte-carlo", trials=trials)
    assert analysis.outside == ["L0", "L2"]
    assert abs(analysis.labs.en[1]) < 0.1
    assert_allclose(analysis.labs.u[[0, 2]], 2**0.5, rtol=0.07)


def test_the_laboratory_that_is_the_median_is_named_and_can_be_shown():
    analysis = kclib.analyse(table([0, 10, 100], 1), estimator="median", propagation="monte-carlo")
    assert analysis.reference.value == 10
    assert "L1 is the median in every trial" in analysis.notes[0]
    assert list(doe_table(analysis).iloc[1, [1, 3]]) == ["0", "0.00"]
    assert doe_chart(analysis) and histogram_chart(analysis, "L1")
    study = kclib.sensitivity(analysis)
    assert len(study.masking) == len(study.influence) == 3


@pytest.mark.parametrize("repeats", [1, 2, 4])
def test_reproducibility_is_charged_once_however_many_repeats(repeats):
    frame = table([0] * repeats + [18], [10] * repeats + [3], lab=["L"] * repeats + ["X"])
    comparison = kclib.load(frame, links=table([0], 11, lab=["L"], u_own=10))
    analysis = kclib.analyse(comparison, link_model="reproducibility", reproducibility=10)
    assert by_lab(analysis).U["X"] == pytest.approx(2 * np.sqrt(9 + 100 + 21))


@pytest.mark.parametrize("kind", ["independent", "weighted-mean"])
@pytest.mark.parametrize("model", ["correlation", "reproducibility"])
def test_parent_u_against_a_parent_simulated_from_its_parts(kind, model):
    rng, n, u = np.random.default_rng(3), 200_000, np.array([4.0, 5, 7, 6, 8])
    then = rng.normal(0, u, (n, 5))
    kcrv = rng.normal(0, 3, n) if kind == "independent" else then @ u**-2 / np.sum(u**-2)
    earlier = (then - kcrv[:, None])[:, :3]
    now = rng.normal(0, u[:3], (n, 3))
    if model == "reproducibility":
        now = then[:, :3] + rng.normal(0, 2, (n, 3))
    settings = {"link_model": model, "reproducibility": 2 * (model == "reproducibility")}
    comparison = kclib.load(table([0] * 4, [*u[:3], 1]), links=table([0] * 3, earlier.std(axis=0)))
    analysis = kclib.analyse(comparison, parent_u=kcrv.std(), parent_reference=kind, **settings)
    errors = np.column_stack([now, rng.normal(0, 1, n), earlier]) @ analysis.solution.doe_rows.T
    assert_allclose(analysis.labs.u, errors.std(axis=0), rtol=0.01)


def test_a_verdict_that_depends_on_another_question_only():
    study = kclib.sensitivity(kclib.analyse("GULFMET.M.M-K7"))
    assert "PAI" in study.classes["depends on the choice"]
    assert study.depends_on["PAI"] == ["another zero and τ in the DoE"]
    study = kclib.sensitivity(kclib.analyse("GULFMET.M.M-K7", standard="100 g"))
    assert "same question" in study.depends_on["EMI"]
