"""Seeded properties of the pipeline, against closed forms."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import kclib
from kclib.estimators import ESTIMATORS
from kclib.explain.budget import budget
from tests.helpers import CASES, by_lab, petal_table, random_table, table

SEEDS = range(8)
FIGURES = ["d", "u", "low", "high"]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("estimator", ["weighted-mean", "gls"])
def test_independent_results(seed, estimator):
    frame = random_table(seed)
    analysis = kclib.analyse(frame, estimator=estimator, exclude="L0", k=3)
    x, u = frame.value.to_numpy(), frame.u.to_numpy()
    mean, variance = np.average(x[1:], weights=u[1:] ** -2), 1 / np.sum(u[1:] ** -2)
    assert_allclose([analysis.reference.value, analysis.reference.u**2], [mean, variance])
    labs = analysis.labs
    assert_allclose(labs.u**2, u**2 + np.where(labs.included, -variance, variance))
    assert_allclose(labs.en, (x - mean) / (3 * labs.u))
    assert_allclose(analysis.consistency.chi2, np.sum(((x - mean) / u)[1:] ** 2))
    assert_allclose(analysis.consistency.birge**2, analysis.consistency.chi2 / (len(x) - 2))
    first = analysis.pairs.iloc[0]
    assert_allclose([first.d, first.U], [x[0] - x[1], 3 * np.hypot(u[0], u[1])])


@pytest.mark.parametrize("seed", SEEDS)
def test_correlated_laboratories(seed):
    frame = random_table(seed)
    x, u = frame.value.to_numpy(), frame.u.to_numpy()
    inverse = np.linalg.inv(np.outer(u, u) * (0.3 + 0.7 * np.eye(len(u))))
    analysis = kclib.analyse(frame, estimator="gls", r_between=0.3)
    mean = (inverse @ x).sum() / inverse.sum()
    assert_allclose([analysis.reference.value, analysis.reference.u], [mean, inverse.sum() ** -0.5])
    assert_allclose(analysis.consistency.chi2, (x - mean) @ inverse @ (x - mean))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("reduction", ["pilot-mean", "pilot-bracketing", "fit"])
def test_weights_come_from_own_results(seed, reduction):
    frame = petal_table(seed)
    analysis = kclib.analyse(kclib.load(frame, pilot="P"), reduction=reduction)
    weights = (frame.u**-2).groupby(frame.lab).sum()
    assert_allclose((weights * by_lab(analysis).d).sum(), 0, atol=1e-10)
    assert by_lab(analysis).u["P"] > 0.1


@pytest.mark.parametrize("seed", SEEDS)
def test_fit_equals_constrained_least_squares(seed):
    frame = petal_table(seed)
    days = (frame.date - frame.date.min()).dt.days.to_numpy()[:, None]
    labs, artefacts = (
        pd.get_dummies(frame.lab, dtype=float),
        pd.get_dummies(frame.artefact, dtype=float).to_numpy(),
    )
    design = np.hstack([labs, artefacts, artefacts * days])
    weights = np.append((frame.u**-2).groupby(frame.lab).sum(), np.zeros(4))
    weighted = design.T / frame.u.to_numpy() ** 2
    bordered = np.block([[weighted @ design, weights[:, None]], [weights, 0]])
    solution = (np.linalg.inv(bordered)[:, :-1] @ weighted)[: labs.shape[1]]
    found = by_lab(kclib.analyse(frame, estimator="gls", trend=True)).loc[labs.columns]
    assert_allclose(found.d, solution @ frame.value, atol=1e-9)
    assert_allclose(found.u, np.linalg.norm(solution * frame.u.to_numpy(), axis=1))


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("propagation", ["covariance", "monte-carlo"])
@pytest.mark.parametrize("reduction", ["pilot-bracketing", "fit"])
def test_unit_constant_order_and_names_change_nothing(estimator, propagation, reduction):
    frame = petal_table(len(estimator))
    settings = {
        "estimator": estimator,
        "propagation": propagation,
        "reduction": reduction,
        "r": 0.4,
        "drift": "arcsine",
        "trials": 2000,
    }
    other = frame.assign(
        value=frame.value * 3e-5 + 1000.530188, u=frame.u * 3e-5, lab=frame.lab.replace("A", "Z")
    )[::-1]
    a, b = (by_lab(kclib.analyse(kclib.load(f, pilot="P"), **settings)) for f in (frame, other))
    b = b.rename(index={"Z": "A"}).loc[a.index]
    assert_allclose(b[FIGURES] / 3e-5, a[FIGURES], atol=2e-4)


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("propagation", ["covariance", "monte-carlo", "quadrature"])
def test_a_common_drift_error_cancels(estimator, propagation):
    settings = {"estimator": estimator, "propagation": propagation, "trials": 2000}
    drifting, steady = (
        kclib.analyse("CCM.M-K6", drift=d, drift_half_width=5, **settings)
        for d in ("rectangular", "none")
    )
    assert_allclose(drifting.labs.u, steady.labs.u, rtol=1e-6)
    if drifting.settings.propagation == "covariance":
        assert_allclose(drifting.reference.u**2 - steady.reference.u**2, 25 / 3)


@pytest.mark.parametrize(
    ("drift", "divisor"), [("rectangular", 3), ("triangular", 6), ("arcsine", 2), ("normal", 4)]
)
def test_drift_of_each_result(drift, divisor):
    pairs = kclib.analyse(table([1, 2], [0.3, 0.4]), drift=drift, drift_half_width=2).pairs
    assert_allclose(pairs.u[0] ** 2, 0.25 + 2 * 4 / divisor)


def test_drift_of_a_petal_cancels_within_it():
    def variance(a, b, **settings):
        pairs = kclib.analyse("CCM.M-K6", propagation="covariance", **settings).pairs
        return pairs.set_index(["a", "b"]).u[a, b] ** 2

    for pair, errors in ((("NRC", "NIST"), 0), (("NRC", "PTB"), 2), (("CENAM", "PTB"), 1)):
        assert variance(*pair, drift_scope="petal") - variance(*pair) == pytest.approx(
            errors * 0.65**2 / 3
        )


def test_repeats_combine_with_r():
    frame = table([0.10, 0.14, 0.11], [0.02, 0.02, 0.03], lab=["A", "A", "C"])
    for r in (0, 0.5, 1):
        pair = kclib.analyse(frame, r=r).pairs.iloc[0]
        assert_allclose([pair.d, pair.u**2], [0.01, 0.02**2 * (1 + r) / 2 + 0.03**2])


def test_gls_with_correlated_repeats_of_unequal_uncertainty():
    x, u = np.array([0, 1, 2, 2.5]), np.array([1, 3, 1, 1.0])
    correlation = 0.2 + 0.8 * np.eye(4)
    correlation[0, 1] = correlation[1, 0] = 0.9
    inverse = np.linalg.inv(correlation * np.outer(u, u))
    found = kclib.analyse(table(x, u, lab=list("AABC")), estimator="gls", r=0.9, r_between=0.2)
    expected = [(inverse @ x).sum() / inverse.sum(), inverse.sum() ** -0.5]
    assert_allclose([found.reference.value, found.reference.u], expected)


def test_a_laboratory_left_out_of_a_fit_moves_no_other_or_says_so():
    frame = table([0, 10, 0.1, 10.1, 0, 20], 0.1, lab=list("PPABXX"), artefact=list("121212"))
    left_out, absent = (
        kclib.analyse(frame, estimator="gls", exclude="X"),
        kclib.analyse(frame[:4], estimator="gls"),
    )
    assert_allclose(left_out.labs[FIGURES][:3], absent.labs[FIGURES])
    assert left_out.labs.d[3] == pytest.approx(4.95)
    needed = kclib.analyse(frame[:4], estimator="gls", exclude="P")
    assert "P is left out, but the fit needs its several results" in needed.notes[0]


def test_leaving_one_out_equals_excluding_it():
    frame = random_table(3)
    for estimator in (
        "median",
        "reml",
        "bayes",
        "power-moderated-mean",
        "weighted-median",
        "bayes-laplace",
    ):
        each = by_lab(kclib.analyse(frame, estimator=estimator, doe="leave-one-out"))
        for lab in frame.lab:
            alone = by_lab(kclib.analyse(frame, estimator=estimator, exclude=lab))
            assert_allclose(
                each.loc[lab, FIGURES].astype(float), alone.loc[lab, FIGURES].astype(float)
            )


@pytest.mark.parametrize(("name", "standard", "preset"), CASES)
def test_every_estimator_works_and_its_budget_adds_up(name, standard, preset):
    for estimator in ESTIMATORS:
        analysis = kclib.analyse(
            name, standard=standard, preset=preset, estimator=estimator, trials=2000
        )
        labs = analysis.labs
        assert np.isfinite(labs[[*FIGURES, "en"]]).all().all()
        simulated = analysis.settings.propagation == "monte-carlo"
        # A laboratory with over half of the weight is the weighted median in every trial.
        alone = analysis.solution.estimate.weights > 0.5
        alone &= simulated and estimator == "weighted-median"
        assert list(labs.low < labs.high) == list(~alone)
        if not simulated and analysis.settings.doe != "effect":
            parts = budget(analysis, labs.lab[1])
            assert not parts.source.str.contains("Monte Carlo").any()
            assert parts.variance.sum() == pytest.approx(labs.u[1] ** 2)


def test_an_analysis_cannot_be_altered():
    analysis = kclib.analyse("CCM.M-K3")
    before = analysis.labs
    changed = analysis.labs
    changed.loc[0, "d"] = 99
    analysis.covariance[:] = 0
    assert analysis.labs.equals(before)
    with pytest.raises(AttributeError):
        analysis.settings.r = 1
