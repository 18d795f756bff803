from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import kclib
from kclib.estimators import ESTIMATORS
from kclib.estimators.consistent_subset import largest_consistent_subsets
from tests.helpers import PUBLIC, by_lab, petal_table, public, random_table, table

SCALINGS = [(1, 0), (1e-9, 0), (1e-9, 1.0), (1, 1e6)]


@pytest.mark.parametrize("name", PUBLIC)
@pytest.mark.parametrize(("scale", "shift"), SCALINGS)
def test_against_metafor_and_metrology(name, scale, shift):
    comparison = public(name, scale, shift)
    for estimator in ("weighted-mean", "dersimonian-laird", "paule-mandel", "reml"):
        expected, analysis = PUBLIC[name][estimator], kclib.analyse(comparison, estimator=estimator)
        found = [(analysis.reference.value - shift) / scale, analysis.reference.u / scale]
        assert_allclose(found, [expected["mu"], expected["u"]], rtol=0, atol=1e-4 * expected["u"])
        if "tau" in expected:
            assert analysis.tau / scale == pytest.approx(expected["tau"], abs=1e-3 * expected["u"])
        else:
            test = analysis.consistency
            assert_allclose(
                [test.chi2, test.dof, test.p],
                [expected[k] for k in ("chi2", "dof", "p")],
                rtol=1e-4,
            )
    analysis = kclib.analyse(comparison, estimator="largest-consistent-subset")
    candidates = set(comparison.labs) - set(PUBLIC[name]["out"])
    assert sorted(sorted(candidates - set(s)) for s in analysis.subsets) == sorted(
        map(sorted, PUBLIC[name]["dropped"])
    )
    assert any("tie" in note for note in analysis.notes) == (len(analysis.subsets) > 1)


@pytest.mark.parametrize("seed", range(60))
def test_subsets_against_a_search_of_all(seed):
    rng = np.random.default_rng(seed)
    # Rounded values and uncertainties make ties in distance, the hard case for a sweep.
    u = rng.choice([0.5, 1.0, 2.0], 9)
    y = rng.normal(0, 3, 9).round(seed % 3)

    def passes(subset):
        x, w = y[list(subset)], u[list(subset)] ** -2
        return w @ (x - np.average(x, weights=w)) ** 2 <= critical

    for size in range(9, 1, -1):
        critical = stats.chi2.ppf(0.95, size - 1)
        if expected := {frozenset(s) for s in combinations(range(9), size) if passes(s)}:
            break
    assert set(largest_consistent_subsets(y, u)) == expected


@pytest.mark.parametrize("seed", range(6))
def test_tau_with_petals_and_correlations(seed):
    """Against the textbook formulas on all results, with dense inverses."""
    frame = petal_table(seed)
    u, same = frame.u.to_numpy(), (frame.lab.to_numpy() == frame.lab.to_numpy()[:, None])
    stated = np.outer(u, u) * (0.3 * same + 0.7 * np.eye(len(u)))
    design, x = pd.get_dummies(frame.artefact, dtype=float).to_numpy(), frame.value.to_numpy()

    def parts(tau):
        inverse = np.linalg.inv(stated + tau**2 * same)
        normal = design.T @ inverse @ design
        residual = inverse - inverse @ design @ np.linalg.solve(normal, design.T @ inverse)
        return x @ residual @ x, np.linalg.slogdet(normal)[1] - np.linalg.slogdet(inverse)[1]

    best = optimize.minimize_scalar(
        lambda tau: sum(parts(tau)), bounds=(0, 10), options={"xatol": 1e-8}
    )
    assert kclib.analyse(frame, estimator="reml", r=0.3).tau == pytest.approx(best.x, abs=1e-3)
    tau = kclib.analyse(frame, estimator="paule-mandel", r=0.3).tau
    between = parts(tau)[0] - parts(1e3)[0]
    assert between == pytest.approx(6, abs=1e-3) if tau else between < 6


def test_reml_finds_the_higher_of_two_maxima():
    x, u = np.array([0, 0.001, 0.0005, 9, -9, 8.0]), np.array([0.001, 0.001, 0.001, 1, 1, 1.0])
    taus = np.append(0, np.geomspace(1e-5, 100, 20000))
    w = 1 / (u**2 + taus[:, None] ** 2)
    mean = (w @ x / w.sum(1))[:, None]
    deviance = (w * (x - mean) ** 2 - np.log(w)).sum(1) + np.log(w.sum(1))
    assert kclib.analyse(table(x, u), estimator="reml").tau == pytest.approx(
        taus[deviance.argmin()], rel=2e-3
    )


@pytest.mark.parametrize(
    ("prior", "density"),
    [
        ("uniform-variance", lambda tau: tau),
        ("uniform", lambda tau: 1.0),
        ("half-cauchy", lambda tau: 1 / (1 + (tau / 2) ** 2)),
        ("half-normal", lambda tau: np.exp(-0.5 * (tau / 2) ** 2)),
    ],
)
def test_bayes_against_adaptive_integration_of_the_full_model(prior, density):
    analysis = kclib.analyse("CCM.M-K6", preset="annex-b", prior=prior, prior_scale=2)
    results, labs = analysis.solution.selection.results, analysis.standard.labs
    x, u = np.array([(r.value, r.u) for r in results]).T
    design = np.array(
        [
            [r.lab == lab for lab in labs] + [r.artefact == a for a in ("K6-01", "K6-02")]
            for r in results
        ],
        dtype=float,
    )
    weighted, lower = design.T / u**2, analysis.labs.low.to_numpy()

    def moments(tau):
        precision = weighted @ design + np.diag([tau**-2] * 9 + [0, 0])
        covariance = np.linalg.inv(precision)
        mean = covariance @ weighted @ x
        misfit = np.sum(((x - design @ mean) / u) ** 2) + np.sum(mean[:9] ** 2) / tau**2
        weight = density(tau) * np.exp(-0.5 * (misfit + np.linalg.slogdet(precision)[1])) * tau**-9
        effect, variance = mean[:9], np.diag(covariance)[:9]
        below = stats.norm.cdf(lower, effect, variance**0.5)
        return weight * np.concatenate([[1], effect, variance + effect**2, below])

    total = integrate.quad_vec(moments, 1e-3, 3000, epsrel=1e-8, points=[1, 3, 10, 100])[0]
    d, square, below = np.split(total[1:] / total[0], 3)
    assert_allclose(analysis.labs.d, d, atol=1e-5)
    assert_allclose(analysis.labs.u, np.sqrt(square - d**2), atol=1e-5)
    assert_allclose(below, 0.025, atol=1e-6)


def test_the_effect_of_a_laboratory_left_out():
    """With τ known, it is the difference from the others' mean, shrunk by τ² / its variance."""
    frame = random_table(2, 8)
    analysis = kclib.analyse(frame, estimator="bayes", doe="effect", exclude=["L0", "L1"])
    tau, p = analysis.solution.estimate.posterior
    w = 1 / (frame.u.to_numpy()[2:] ** 2 + tau[:, None] ** 2)
    share = tau**2 / (tau**2 + frame.u[0] ** 2 + 1 / w.sum(1))
    effect = share * (frame.value[0] - w @ frame.value[2:] / w.sum(1))
    variance = p @ (tau**2 * (1 - share) + effect**2) - (p @ effect) ** 2
    assert_allclose([analysis.labs.d[0], analysis.labs.u[0] ** 2], [p @ effect, variance])
    assert np.linalg.eigvalsh(analysis.covariance).min() > 0


@pytest.mark.parametrize(
    ("name", "estimator", "value", "u"),
    [
        ("CCL-K1", "dersimonian-laird", "15.7", "5.1"),
        ("BIPM.RI-K1.Co-60", "dersimonian-laird", "7062", "4"),
        ("CCL-K1", "bayes", "15.5", "5.0"),
        ("CCQM-K25", "bayes", "33.6", "0.79"),
        ("BIPM.RI-K1.Co-60", "bayes", "7062", "5"),
        ("CCL-K1", "linear-pool", "16.3", "15.5"),
        ("BIPM.RI-K1.Co-60", "linear-pool", "7064", "29"),
    ],
)
def test_against_the_consensus_builders_manual(name, estimator, value, u):
    """Its figures are simulated and rounded: each is held to one unit of its last digit."""
    comparison = public(name, dof="dof" in PUBLIC[name])
    reference = kclib.analyse(comparison, estimator=estimator, propagation="monte-carlo").reference
    for found, printed in ((reference.value, value), (reference.u, u)):
        assert found == pytest.approx(float(printed), abs=10.0 ** -len(printed.partition(".")[2]))


@pytest.mark.parametrize("name", ["CCQM-K25", "CCL-K1"])
def test_the_bootstrap_against_a_plain_one(name):
    """τ² comes from a gamma distribution for Q (Biggerstaff and Tweedie), as in NIST's bootstrap.

    For CCQM-K25 both give u = 0.75, where the Consensus Builder's manual prints 0.77.
    """
    _, x, u = map(np.array, zip(*PUBLIC[name]["rows"], strict=True))
    rng, dof, n, trials = np.random.default_rng(0), np.array(PUBLIC[name]["dof"]), len(x), 200_000

    def moments(values, variances):
        w = 1 / variances
        total = w.sum(-1, keepdims=True)
        q = (w * (values - (w * values).sum(-1, keepdims=True) / total) ** 2).sum(-1, keepdims=True)
        return q, total - (w**2).sum(-1, keepdims=True) / total

    q, slope = moments(x, u**2)
    s1, s2, s3 = (np.sum(u ** (-2.0 * power)) for power in (1, 2, 3))
    excess = q - n + 1
    variance = (
        2 * (n - 1) + 4 * excess + 2 * (s2 - 2 * s3 / s1 + s2**2 / s1**2) * (excess / slope) ** 2
    )
    tau2 = np.maximum(rng.gamma(q**2 / variance, variance / q, (trials, 1)) - n + 1, 0) / slope
    values, variances = (
        rng.normal(0, np.sqrt(u**2 + tau2)),
        u**2 * dof / rng.chisquare(dof, (trials, n)),
    )
    q, slope = moments(values, variances)
    means = np.average(values, axis=1, weights=1 / (variances + np.maximum(q - n + 1, 0) / slope))
    found = kclib.analyse(
        public(name, dof=True), estimator="dersimonian-laird", propagation="monte-carlo"
    )
    assert found.reference.u == pytest.approx(means.std(), rel=0.012)


def test_the_pool_of_ccqm_k25():
    """The manual's u of 1.55 draws NIST from a t with ν = 2, whose variance is not finite."""
    analysis = kclib.analyse(public("CCQM-K25", dof=True), estimator="linear-pool")
    _, x, u = zip(*PUBLIC["CCQM-K25"]["rows"], strict=True)
    variance = np.mean(np.square(u)) + np.var(x)
    assert_allclose([analysis.reference.value, analysis.reference.u**2], [np.mean(x), variance])
    assert_allclose(analysis.labs.u**2, np.square(u) + variance)
    assert "two degrees of freedom" in " ".join(analysis.notes)


def test_the_convention_decides_cenams_verdict():
    def cenam(doe):
        analysis = kclib.analyse(public("CCL-K1"), estimator="dersimonian-laird", doe=doe)
        return by_lab(analysis).loc["CENAM"]

    expected = PUBLIC["CCL-K1"]["dersimonian-laird"]
    assert cenam("with-tau").u ** 2 == pytest.approx(
        7**2 + expected["tau"] ** 2 - expected["u"] ** 2
    )
    assert [round(cenam(doe).d, 1) for doe in ("with-tau", "without-tau", "leave-one-out")] == [
        -24.7,
        -24.7,
        -29.0,
    ]
    assert abs(cenam("with-tau").en) == pytest.approx(1, abs=0.01)
    assert cenam("without-tau").outside and cenam("leave-one-out").outside


def test_degrees_of_freedom_are_used_or_said_to_be_ignored():
    frame = random_table(1, 6)
    for name, estimator in ESTIMATORS.items():
        settings = {"estimator": name, "propagation": "monte-carlo", "trials": 2000}
        few, many = (kclib.analyse(f, **settings) for f in (frame.assign(dof=3), frame))
        assert (few.reference != many.reference) == estimator.uses_dof
        assert any("ignores the degrees" in note for note in few.notes) != estimator.uses_dof


def test_linear_pool_interval_against_sampling():
    frame, rng = random_table(4, 5).assign(dof=5), np.random.default_rng(0)
    draws = frame.value.to_numpy() + frame.u.to_numpy() * rng.standard_t(5, (400_000, 5)) * 0.6**0.5
    reference = kclib.analyse(frame, estimator="linear-pool").reference
    assert_allclose(reference.interval, np.percentile(draws, [2.5, 97.5]), atol=0.02)
    assert reference.u == pytest.approx(draws.std(), rel=0.005)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_identical_values_and_two_laboratories(estimator):
    analysis = kclib.analyse(table([1, 1, 1], [0.1, 0.2, 0.3]), estimator=estimator)
    assert analysis.reference.value == pytest.approx(1)
    assert analysis.tau in (None, 0)
    assert any("MAD is zero" in note for note in analysis.notes) == (estimator == "median")
    value = kclib.analyse(table([0.10, 0.13], [0.01, 0.02]), estimator=estimator).reference.value
    assert value == pytest.approx(0.1) if estimator == "weighted-median" else 0.1 < value < 0.13


def test_a_gross_outlier():
    frame = table([39.5, 40, 40.5, 41, 80], 1, lab=list("ABCDE"))
    mean = kclib.analyse(frame)
    assert not mean.consistency.passed
    assert "E alone drags the weighted mean by +7.95" in " ".join(mean.notes)
    assert kclib.analyse(frame, estimator="largest-consistent-subset").subsets == (tuple("ABCD"),)
