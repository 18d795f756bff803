"""The power-moderated mean, the weighted median and Bayes with Laplace effects."""

import io
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from openpyxl import load_workbook
from scipy import integrate, stats

import kclib
from kclib.estimators import laplace_effect
from kclib.explain.budget import budget, linearised
from kclib.export.files import report_file
from tests.helpers import PUBLIC, by_lab, petal_table, public, random_table, table

PMM, MEDIAN, LAPLACE = ROBUST = ("power-moderated-mean", "weighted-median", "bayes-laplace")
# Values, uncertainties and the expected mean (u), in kBq, from the tests of the BIPM's program
# (R. Coulon), which were checked against S. Pommé's spreadsheet.
BIPM = {
    "Sr-85": (
        [30060, 30130, 30000, 29850, 29970, 29920, 29890, 30150, 29782],
        [54, 170, 79, 140, 340, 200, 140, 100, 71],
        (29975, 46),
    ),
    "Cs-137": (
        [27589.5, 27470, 27380, 27609.67, 27628, 27340, 27514, 27262.5, 27634, 27720, 27710,
         27288, 27908, 27922, 27600],
        [65.5, 370, 220, 123, 99, 160, 84, 170, 98, 140, 90, 525, 169, 76, 100],
        (27618, 47),
    ),
}  # fmt: skip


def columns(name):
    _, x, u = map(np.array, zip(*PUBLIC[name]["rows"], strict=True))
    return x.astype(float), u.astype(float)


@pytest.mark.parametrize("name", BIPM)
def test_the_power_moderated_mean_against_the_bipm(name):
    x, u, expected = BIPM[name]
    reference = kclib.analyse(table(x, u), estimator=PMM).reference
    assert (round(reference.value), round(reference.u)) == expected


@pytest.mark.parametrize("name", PUBLIC)
@pytest.mark.parametrize("doe", ["with-tau", "without-tau"])
def test_the_power_moderated_does_against_the_formula(name, doe):
    analysis, (x, u) = kclib.analyse(public(name), estimator=PMM, doe=doe), columns(name)
    inside, s = analysis.labs.included.to_numpy(), PUBLIC[name]["paule-mandel"]
    n = inside.sum()
    alpha, typical = 2 - 3 / n, max(x[inside].var(ddof=1), n * s["u"] ** 2) ** 0.5
    g = inside * (u**2 + s["tau"] ** 2) ** (-alpha / 2) * typical ** (alpha - 2)
    w, own = g / g.sum(), u**2 + (doe == "with-tau") * s["tau"] ** 2
    assert_allclose(analysis.labs.d, x - w @ x, atol=1e-3 * s["u"])
    assert_allclose(analysis.labs.u**2, (1 - 2 * w) * own + 1 / g.sum(), rtol=1e-3)
    # A network sees the same reference value.
    reference = linearised(analysis)
    variance = reference.weights**2 @ own + reference.remainder
    assert variance == pytest.approx(1 / g.sum(), rel=1e-3)


def test_the_power_moderated_u_is_never_below_what_its_weights_propagate():
    analysis = kclib.analyse(table([0, 0.1], [1, 100]), estimator=PMM)
    assert analysis.reference.u == pytest.approx(np.hypot(10 / 11, 100 / 11))
    assert "The larger one is used" in " ".join(analysis.notes)


@pytest.mark.parametrize("name", PUBLIC)
def test_the_weighted_median_minimises_the_weighted_distances(name):
    analysis, (x, u) = kclib.analyse(public(name), estimator=MEDIAN), columns(name)
    x, u = x[analysis.labs.included], u[analysis.labs.included]
    assert analysis.reference.value == pytest.approx(x[(np.abs(x - x[:, None]) @ u**-2).argmin()])


@pytest.mark.parametrize("n", [5, 6])
def test_equal_weights_give_the_median(n):
    frame = random_table(n, n).assign(u=0.7)
    found, plain = (
        kclib.analyse(frame, estimator=name, propagation="monte-carlo", trials=5000).labs
        for name in (MEDIAN, "median")
    )
    assert_allclose(found[["d", "u"]], plain[["d", "u"]], atol=1e-5)
    value = kclib.analyse(frame, estimator=MEDIAN).reference.value
    assert value == pytest.approx(frame.value.median())


@pytest.mark.parametrize(
    ("propagation", "errors"),
    [("covariance", stats.laplace(scale=0.5**0.5)), ("monte-carlo", stats.norm())],
)
def test_the_weighted_medians_u_against_its_exact_distribution(propagation, errors):
    """The median is below t when the laboratories below t hold over half of the weight."""
    x, u = columns("CCL-K1")
    sets = (np.arange(2 ** len(x))[:, None] >> np.arange(len(x))) % 2 == 1
    sets = sets[sets @ u**-2 > np.sum(u**-2) / 2]
    edges = np.linspace(-60, 90, 751)
    below = errors.cdf((edges[:, None, None] - x) / u)
    p = np.diff(np.where(sets, below, 1 - below).prod(axis=2).sum(axis=1))
    t = edges[1:] - 0.1
    found = kclib.analyse(public("CCL-K1"), estimator=MEDIAN, propagation=propagation).reference
    centre = 15.0 if propagation == "covariance" else p @ t
    assert found.value == pytest.approx(centre, abs=0.05)
    assert found.u == pytest.approx(np.sqrt(p @ (t - centre) ** 2), rel=0.015)


@pytest.mark.parametrize("propagation", ["covariance", "monte-carlo"])
def test_a_laboratory_with_over_half_of_the_weight_is_named(propagation):
    frame = table([60, 0, 4, -3], [3, 10, 10, 12])
    analysis = kclib.analyse(frame, estimator=MEDIAN, propagation=propagation, trials=2000)
    assert analysis.reference.value == pytest.approx(60)
    assert "L0 has over half of the weight" in " ".join(analysis.notes)


def test_correlated_laboratories_take_the_weighted_median_to_monte_carlo():
    analysis = kclib.analyse(random_table(1), estimator=MEDIAN, r_between=0.5, trials=2000)
    assert analysis.settings.propagation == "monte-carlo"


def test_an_unknown_history_leaves_the_weighted_median_non_linear():
    """With equal weights it is the median, which is found anew for each laboratory."""
    frame = petal_table(2).assign(u=1.0)
    frame["u"] *= np.sqrt(frame.groupby("lab").lab.transform("size"))
    found, plain = (
        kclib.analyse(kclib.load(frame, pilot="P"), estimator=name, history="unknown").labs.d
        for name in (MEDIAN, "median")
    )
    assert_allclose(found, plain, atol=1e-9)


@pytest.mark.parametrize(("z", "k"), [(0.3, 1), (-4, 0.2), (9, 3), (1, 40), (-2, 5000)])
def test_one_laplace_effect_against_numerical_integration(z, k):
    def integral(power, top=np.inf):
        def f(x):
            return x**power * stats.laplace.pdf(x, scale=1 / k) * stats.norm.pdf(z - x)

        reach = min(40 / k, 20)
        return integrate.quad(f, -reach, min(top, reach), points=[0], epsabs=0, epsrel=1e-9)[0]

    arguments = np.array([[float(z)]]), np.array([[float(k)]])
    assert np.exp(laplace_effect.log_density(*arguments)) == pytest.approx(integral(0))
    mean, variance, low, high = (v.item() for v in laplace_effect.posterior(*arguments, np.ones(1)))
    total = integral(0)
    assert_allclose(
        [mean, variance + mean**2], [integral(1) / total, integral(2) / total], 1e-5, 1e-10
    )
    assert_allclose([integral(0, low) / total, integral(0, high) / total], [0.025, 0.975], 1e-3)


def gibbs(x, u, width, chains=1000, steps=400):
    """Draws of μ, τ and the effects, by Metropolis steps on the model as it is written."""
    rng, n = np.random.default_rng(0), len(x)
    mu, tau = np.full((chains, 1), np.median(x)), np.full((chains, 1), width)
    true, kept = np.tile(x, (chains, 1)), []

    def step(old, size, log_density):
        new = old + size * rng.normal(size=old.shape)
        return np.where(
            rng.exponential(size=old.shape) > log_density(old) - log_density(new), new, old
        )

    def distance(mu):
        return np.sqrt(2) * np.abs(true - mu).sum(axis=1, keepdims=True)

    def of_true(t):
        return -(((x - t) / u) ** 2) / 2 - np.sqrt(2) * np.abs(t - mu) / tau

    def of_mu(m):
        return -distance(m) / tau

    def of_ln_tau(s):
        return (1 - n) * s - distance(mu) / np.exp(s) - np.log1p(np.exp(2 * s) / width**2)

    for _ in range(steps):
        true = step(true, 2 * u, of_true)
        mu = step(mu, tau, of_mu)
        tau = np.exp(step(np.log(tau), 1.0, of_ln_tau))
        kept.append(np.hstack([mu, tau, true - mu]))
    return np.vstack(kept[steps // 4 :])


def test_laplace_effects_against_a_sampler():
    x, u = columns("CCQM-K25")
    draws = gibbs(x, u, stats.median_abs_deviation(x, scale="normal"))
    analysis = kclib.analyse(public("CCQM-K25"), estimator=LAPLACE, doe="effect")
    reference, labs, sampled = analysis.reference, analysis.labs, np.delete(draws, 1, axis=1)
    assert_allclose([reference.value, *labs.d], sampled.mean(axis=0), atol=0.015)
    assert_allclose([reference.u, *labs.u], sampled.std(axis=0), rtol=0.015)
    ends = np.vstack([reference.interval, labs[["low", "high"]]])
    assert_allclose(ends.T, np.percentile(sampled, [2.5, 97.5], axis=0), atol=0.04)
    assert analysis.tau == pytest.approx(np.median(draws[:, 1]), rel=0.015)


@pytest.mark.parametrize("doe", ["with-tau", "without-tau"])
def test_negligible_laplace_effects_give_the_weighted_mean(doe):
    comparison = kclib.load(random_table(5, 8).assign(lab=list("PABCDEFG")), pilot="P")
    settings = {"reduction": "pilot-mean", "exclude": "C"}
    found = kclib.analyse(
        comparison, estimator=LAPLACE, prior="half-normal", prior_scale=1e-4, doe=doe, **settings
    )
    expected = kclib.analyse(comparison, **settings)
    assert_allclose(found.labs[["d", "u"]], expected.labs[["d", "u"]], atol=1e-5)
    assert found.reference.u == pytest.approx(expected.reference.u, rel=1e-5)


def test_an_outlier_pulls_laplace_effects_less():
    frame = table([39.5, 40, 40.5, 41, 39, 40, 80], 1)
    laplace, gauss = (kclib.analyse(frame, estimator=e).reference.value for e in (LAPLACE, "bayes"))
    assert 0 < laplace - 40 < (gauss - 40) / 4


@pytest.mark.parametrize("estimator", ROBUST)
@pytest.mark.parametrize("doe", ["with-tau", "without-tau", "leave-one-out"])
def test_correlations_and_petals_are_noted_and_budgets_add_up(estimator, doe):
    comparison = kclib.load(petal_table(3), pilot="P")
    analysis = kclib.analyse(
        comparison, estimator=estimator, doe=doe, r_between=0.3, exclude="B", trials=2000
    )
    assert "correlations" in " ".join(analysis.notes)
    for lab in ("A", "B"):
        parts = budget(analysis, lab)
        assert parts.variance.sum() == pytest.approx(by_lab(analysis).u[lab] ** 2)
        assert estimator == MEDIAN or not parts.source.str.contains("Monte Carlo").any()


def coverage(estimator, runs, tau, **settings):
    """The share of DoEs within U, for ten laboratories that follow the estimator's model."""
    rng, inside = np.random.default_rng(1), []
    for _ in range(runs):
        u, gauss, laplace = (
            rng.lognormal(0, 0.4, 10),
            rng.normal(size=(2, 10)),
            rng.laplace(0, 0.5**0.5, 10),
        )
        errors = laplace if estimator == MEDIAN else gauss[0]
        x = u * errors + tau * (laplace if estimator == LAPLACE else gauss[1])
        inside.append(
            1 - kclib.analyse(table(x, u), estimator=estimator, **settings).labs.outside.mean()
        )
    return float(np.mean(inside))


@pytest.mark.slow
@pytest.mark.parametrize(("estimator", "tau"), [(PMM, 2), (MEDIAN, 0), (LAPLACE, 2)])
def test_does_cover_where_the_model_holds(estimator, tau):
    assert 0.93 < coverage(estimator, 100, tau) < 0.985


@pytest.mark.parametrize("estimator", ROBUST)
def test_a_network_and_the_workbook_take_the_estimator(estimator):
    comparison = kclib.load(random_table(2, 6), nominal="1 kg", unit="mg")
    preset = replace(comparison.presets[0], settings={"estimator": estimator})
    comparison = replace(comparison, presets=(preset,))
    analysis = kclib.analyse(comparison)
    assert analysis.settings.estimator == estimator
    labs = kclib.network("1 kg", [comparison]).does().set_index("lab").loc[analysis.labs.lab]
    assert_allclose(labs.d, analysis.labs.d, atol=1e-9)
    # A network takes τ at its posterior median, so only the others' U is the same.
    assert estimator == LAPLACE or np.allclose(labs.U, analysis.labs.U)
    book = load_workbook(io.BytesIO(report_file([analysis], "xlsx")))
    cells = [c for sheet in book for row in sheet.values for c in row if isinstance(c, float)]
    assert np.isclose(cells, analysis.reference.value).any()
