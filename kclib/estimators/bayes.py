"""Gaussian laboratory effects. Given τ all is Gaussian, so one quadrature replaces MCMC."""

import numpy as np
from scipy.special import ndtr

from kclib.estimators.base import Estimate, Estimator, Outcome, Values
from kclib.estimators.notation import X_REF, symbols
from kclib.estimators.random_effects import scaled_contrasts
from kclib.estimators.tau_posterior import median_of, prior_scale, tau_posterior
from kclib.estimators.works import KOEPKE
from kclib.linalg import TAIL, Matrix, Vector, bisect, pair_variances
from kclib.settings import Settings

# For each node of τ (rows) and laboratory: mean and variance. Then their mean covariance.
Conditional = tuple[Matrix, Matrix, Matrix]


def _interval(p: Vector, means: Matrix, variances: Matrix) -> tuple[Vector, Vector]:
    """The 95 % interval of each column's mixture of Gaussians."""
    matter = p > 1e-9
    p, means, u = p[matter], means[matter], np.sqrt(np.maximum(variances[matter], 1e-300))
    centre = p @ means
    # Chebyshev's inequality puts both ends within seven standard deviations.
    reach = 7 * np.sqrt(p @ (u**2 + (means - centre) ** 2))

    def end(level: float) -> Vector:
        return bisect(lambda x: p @ ndtr((x - means) / u) - level, centre - reach, centre + reach)

    return end(TAIL), end(1 - TAIL)


def _weights(values: Values, tau2: Vector) -> Matrix:
    """The GLS weights at each τ."""
    own, vectors = np.linalg.eigh(values.among_included(values.own_covariance) / values.scale**2)
    raw = (vectors.sum(axis=0) / (np.maximum(own, 1e-15 * own.max()) + tau2[:, None])) @ vectors.T
    weights = np.zeros((len(tau2), len(values.y)))
    weights[:, values.included] = raw / raw.sum(axis=1, keepdims=True)
    return weights


def averaged(conditional: Conditional, p: Vector) -> tuple[Vector, Matrix, Vector, Vector]:
    """The DoEs over the posterior of τ: their means, covariance and 95 % intervals."""
    means, variances, covariance = conditional
    d = p @ means
    return d, covariance + ((means - d).T * p) @ (means - d), *_interval(p, means, variances)


def differences(d: Matrix, covariance: Matrix, w: Matrix, tau2: Vector, p: Vector) -> Conditional:
    """The differences d to a reference value that has the sensitivities w, at each τ."""
    with_reference = w @ covariance + tau2[:, None] * w
    reference = (with_reference * w).sum(axis=1)
    variances = np.diag(covariance) + (tau2 + reference)[:, None] - 2 * with_reference
    shared = p @ with_reference
    mean = covariance + (p @ tau2) * np.eye(w.shape[1]) - shared - shared[:, None] + p @ reference
    return d, variances, mean


def _effects(
    values: Values, basis: Matrix, variances: Vector, tau2: Vector, p: Vector
) -> Conditional:
    """The laboratory effects. A laboratory left out informs its own effect only."""
    y, covariance = values.y / values.scale, values.covariance / values.scale**2
    inside, n = values.included, len(values.y)
    rows = np.zeros((len(basis), n))
    rows[:, inside] = basis
    shrinkage = tau2[:, None] / (variances + tau2[:, None])
    means = (shrinkage * (rows @ y)) @ rows
    spread = tau2[:, None] * (1 - shrinkage @ rows**2)
    mean = (p @ tau2) * np.eye(n) - (rows.T * ((p * tau2) @ shrinkage)) @ rows
    if inside.all():
        return means, spread, mean
    # For those left out: the difference from the others' mean, minus what the contrasts predict.
    out = ~inside
    differences = np.eye(n)[out] - inside / inside.sum()
    across = differences @ covariance @ rows.T
    stated, dark = differences @ covariance @ differences.T, differences @ differences.T
    among_out, with_others = np.zeros_like(stated), np.zeros((out.sum(), n))
    for node, (t2, probability) in enumerate(zip(tau2, p, strict=True)):
        gain = across / (variances + t2)
        residuals = differences - gain @ rows
        unexplained = stated + t2 * dark - gain @ across.T
        share = t2 / np.diag(unexplained)
        given = np.outer(share, share) * unexplained + np.diag(t2 * (1 - 2 * share))
        means[node, out], spread[node, out] = share * (residuals @ y), np.diag(given)
        among_out += probability * given
        with_others -= probability * t2 * share[:, None] * residuals
    mean[out], mean[:, out] = with_others, with_others.T
    mean[np.ix_(out, out)] = among_out
    return means, spread, mean


def estimate(values: Values, settings: Settings) -> Estimate:
    scale = values.scale
    y, covariance = values.y / scale, values.covariance / scale**2
    basis, variances = scaled_contrasts(values)
    width = prior_scale(values, settings) / scale
    tau, p = tau_posterior(basis @ y[values.included], variances, settings.prior, width)
    tau2 = tau**2
    w = _weights(values, tau2)

    reference = w @ y
    reference_variance = ((w @ covariance + tau2[:, None] * w) * w).sum(axis=1)
    low, high = _interval(p, reference[:, None], reference_variance[:, None])
    value = float(p @ reference)

    if settings.doe == "effect":
        conditional = _effects(values, basis, variances[:, 0], tau2, p)
    else:
        counted = 0 * tau2 if settings.doe == "without-tau" else tau2
        conditional = differences(y - reference[:, None], covariance, w, counted, p)
    d, joint, d_low, d_high = averaged(conditional, p)
    joint = joint * scale**2
    outcome = Outcome(
        value * scale,
        float(np.sqrt(p @ (reference_variance + (reference - value) ** 2))) * scale,
        (float(low[0]) * scale, float(high[0]) * scale),
        d * scale,
        joint,
        d_low * scale,
        d_high * scale,
        pair_variances(joint),
    )
    return Estimate(
        outcome.reference,
        p @ w,
        values.included,
        median_of(tau, p) * scale,
        outcome=outcome,
        posterior=(tau * scale, p),
    )


ESTIMATOR = Estimator(
    "Bayes",
    estimate,
    "Each laboratory has a Gaussian effect λ of standard deviation τ, the same on every artefact. "
    "The reference value has a flat prior. Results are averaged over the posterior of τ by "
    "numerical integration; the τ shown is the posterior median.",
    r"y_i = x_\mathrm{ref} + \lambda_i + e_i, \qquad \lambda_i \sim N(0, \tau^2)",
    random_effects=True,
    effects=True,
    simulated=False,
    summary="The mean over all dark uncertainties τ, each weighted by its posterior probability.",
    symbols=symbols("y_i", X_REF, r"\lambda_i", "e", "N", r"\tau"),
    source=KOEPKE,
    plannable=False,
)
