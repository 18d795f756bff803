import numpy as np
import pytest
from numpy.testing import assert_allclose

import kclib
from kclib.engine.propagation.draws import batches
from kclib.engine.propagation.monte_carlo import histograms
from kclib.engine.propagation.tails import Tails
from kclib.estimators.median import column_medians
from tests.helpers import table


@pytest.mark.parametrize("n", range(2, 44))
def test_the_sorting_network_gives_medians(n):
    draws = np.random.default_rng(n).integers(0, 50, (n, 3000)).astype(np.float32)
    assert_allclose(column_medians(draws.copy()), np.median(draws, axis=0))


def test_tails_give_numpys_percentiles():
    rng = np.random.default_rng(0)
    draws = np.array(
        [rng.exponential(size=53_000), np.zeros(53_000), rng.normal(size=53_000).clip(0)],
        dtype=np.float32,
    )
    tails = Tails()
    for part in np.split(draws, [20_000, 40_000], axis=1):
        tails.add(part)
    assert_allclose(tails.interval(), np.percentile(draws, [2.5, 97.5], axis=1), rtol=1e-5)


def test_float32_agrees_with_float64_on_the_same_draws():
    analysis = kclib.analyse("CCM.M-K6", r=0.47)
    values = analysis.solution.values
    errors = np.hstack([batch.errors() for batch in batches(analysis.solution)]).astype(np.float64)
    y = values.y[:, None] + values.scale * errors
    median = np.median(y, axis=0)
    labs, w = analysis.labs, values.weights(values.own**-2)
    expected = [
        values.y - (median - w @ (y - values.y[:, None])).mean(),
        (y - median).std(axis=1, ddof=1),
        *np.percentile(y - median, [2.5, 97.5], axis=1),
    ]
    assert_allclose(
        labs[["d", "u", "low", "high"]].T, expected, atol=0.01 * analysis.outcome.error.min()
    )


def test_the_stated_error_is_the_scatter_over_seeds():
    runs = [kclib.analyse("CCM.M-K6", trials=4000, seed=seed).labs for seed in range(80)]
    ratio = np.std([labs.en for labs in runs], axis=0, ddof=1) / runs[0].en_error
    assert ((ratio > 0.7) & (ratio < 1.3)).all()


def test_a_slider_moves_the_result_smoothly_and_a_seed_repeats_it():
    d = np.array([kclib.analyse("CCM.M-K6", r=r).labs.d[0] for r in (0.30, 0.31, 0.32, 0.30)])
    assert d[0] == d[3] != kclib.analyse("CCM.M-K6", seed=2).labs.d[0]
    assert abs(d[0] - 2 * d[1] + d[2]) < 1e-4


@pytest.mark.parametrize(
    ("drift", "end"),
    [
        ("rectangular", 0.95),
        ("triangular", 1 - 0.05**0.5),
        ("arcsine", np.sin(0.95 * np.pi / 2)),
        ("normal", 0.98),
    ],
)
def test_each_drift_distribution_has_its_interval(drift, end):
    settings = {
        "drift": drift,
        "drift_scope": "common",
        "drift_half_width": 1,
        "propagation": "monte-carlo",
    }
    reference = kclib.analyse(table([0, 0], 1e-4), **settings).reference
    assert_allclose(reference.interval, [-end, end], atol=0.012)


@pytest.mark.parametrize("name", ["CCM.M-K3", "GULFMET.M.M-K7", "SIM.7.29"])
def test_gaussian_trials_give_the_covariance_intervals(name):
    settings = {"estimator": "gls", "drift": "normal"}
    exact, simulated = (
        kclib.analyse(name, propagation=p, **settings).labs for p in ("covariance", "monte-carlo")
    )
    assert (
        (simulated[["low", "high"]] - exact[["low", "high"]]).abs().max(axis=1) < 0.04 * exact.u
    ).all()


def test_a_far_outlier_costs_no_precision():
    near, far = (
        kclib.analyse(table([0, 0.5, 1, x], 1), estimator="median", propagation="monte-carlo")
        for x in (100, 1e12)
    )
    assert_allclose(far.labs.u, near.labs.u, rtol=1e-5)


def test_histograms_are_densities_about_the_doe():
    analysis = kclib.analyse("CCM.M-K6")
    edges, density = histograms(analysis.solution, analysis.outcome)
    mass = density * np.diff(edges)
    assert_allclose(mass.sum(axis=1), 1, atol=0.003)
    assert_allclose(
        (mass * (edges[:, 1:] + edges[:, :-1]) / 2).sum(axis=1)[:-1], analysis.labs.d, atol=0.06
    )


def test_a_verdict_within_its_error_is_borderline():
    analysis = kclib.analyse("CCM.M-K6", k=2 * kclib.analyse("CCM.M-K6").labs.en[6] - 0.002)
    assert "borderline: PTB" in analysis.verdict
    assert "borderline" not in kclib.analyse("CCM.M-K6").verdict


@pytest.mark.parametrize("estimator", ["median", "mean"])
def test_results_that_share_their_whole_error_are_refused(estimator):
    frame = table([0, 0.9, 0.3, 1.2, 0.6], 0.3, lab=list("PABCP"))
    settings = {"propagation": "monte-carlo", "trials": 2000, "r": 1, "r_between": 1}
    with pytest.raises(kclib.KclibError, match="has no uncertainty"):
        kclib.analyse(frame, estimator=estimator, **settings)
