"""Laplace laboratory effects. They integrate out, which leaves a quadrature over μ and τ."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, softmax

from kclib.estimators import bayes, laplace_effect
from kclib.estimators.base import Estimate, Estimator, Outcome, Values
from kclib.estimators.notation import X_REF, symbols
from kclib.estimators.random_effects import scaled_contrasts
from kclib.estimators.tau_posterior import LOG_PRIORS, median_of, prior_scale, require_enough
from kclib.estimators.works import DECISION_TREE
from kclib.linalg import TAIL, Matrix, Vector, bisect, pair_variances
from kclib.settings import SCALED_PRIORS, Settings

SEARCH_NODES, MU_NODES, TAU_NODES = 24, 96, 112
# A grid ends where the logarithm of the density is this far below its peak.
DROP = 16
SHARED_ERRORS = (
    "The posterior takes the laboratories as independent, each with its share of the variance of "
    "its differences to the others. "
)


def _support(log_density: Callable[[Matrix], Matrix], low: Vector, high: Vector) -> Matrix:
    """Narrow each range to where its density matters, and return a coarse grid on it."""
    each = np.arange(len(low))
    for _ in range(20):
        grid = np.linspace(low, high, SEARCH_NODES, axis=1)
        density = log_density(grid)
        matters = density >= density.max(axis=1, keepdims=True) - DROP
        first = np.maximum(matters.argmax(axis=1) - 1, 0)
        last = np.minimum(SEARCH_NODES - matters[:, ::-1].argmax(axis=1), SEARCH_NODES - 1)
        low, high = grid[each, first], grid[each, last]
        if np.all(last - first >= SEARCH_NODES / 3):
            break
    return np.linspace(low, high, SEARCH_NODES, axis=1)


@dataclass(frozen=True)
class _Model:
    """The included values with independent errors u, and the logarithm of the prior on τ."""

    y: Vector
    u: Vector
    log_prior: Callable[[Vector], Vector]

    def log_likelihoods(self, tau: Vector, mu: Matrix) -> Matrix:
        """Returns an array of shape (nodes of τ, nodes of μ, laboratories)."""
        rate = np.sqrt(2) * self.u / tau[:, None, None]
        return laplace_effect.log_density((self.y - mu[..., None]) / self.u, rate)

    def grid(self, tau: Vector, nodes: int) -> tuple[Matrix, Matrix, Vector]:
        """At each τ: nodes of μ, their log-likelihoods, and the log of the posterior of ln τ."""
        reach = 8 * np.hypot(tau, self.u.min())
        ends = _support(
            lambda mu: self.log_likelihoods(tau, mu).sum(axis=2),
            self.y.min() - reach,
            self.y.max() + reach,
        )
        mu = np.linspace(ends[:, 0], ends[:, -1], nodes, axis=1)
        each = self.log_likelihoods(tau, mu)
        mass = logsumexp(each.sum(axis=2), axis=1) + np.log(mu[:, 1] - mu[:, 0])
        return mu, each, mass + self.log_prior(tau) + np.log(tau)

    def taus(self, prior_width: float) -> Vector:
        """Nodes evenly spaced in ln τ, over what matters to the probability or the mean of τ²."""

        def importance(ln_tau: Matrix) -> Matrix:
            mass = self.grid(np.exp(ln_tau[0]), SEARCH_NODES)[2]
            moment = mass + 2 * ln_tau
            larger: Matrix = np.maximum(mass - mass.max(), moment - moment.max())
            return larger

        sizes = np.log([*self.u, np.ptp(self.y) + 1, prior_width or 1.0])
        ends = _support(
            importance, sizes.min(keepdims=True) - DROP, sizes.max(keepdims=True) + DROP
        )
        return np.exp(np.linspace(ends[0, 0], ends[0, -1], TAU_NODES))


def _independent_variances(values: Values) -> Vector:
    """Each laboratory's mean share of the variances of its differences to the included ones.

    For independent values that is u². An error that all share drops out.
    """
    own = np.diag(values.own_covariance)
    shares = pair_variances(values.covariance) * (own[:, None] / (own[:, None] + own))
    others = values.included & ~np.eye(len(own), dtype=bool)
    variances: Vector = np.maximum(shares.mean(axis=1, where=others), 1e-10 * own)
    return variances


def _interval(mu: Matrix, joint: Matrix, centre: float, u: float) -> Vector:
    """The 95 % interval of μ, with each node's probability spread over its cell."""
    step = mu[:, 1:2] - mu[:, :1]

    def excess(ends: Vector) -> Vector:
        below = np.clip((ends[:, None, None] - mu) / step + 0.5, 0, 1)
        over: Vector = (below * joint).sum(axis=(1, 2)) - np.array([TAIL, 1 - TAIL])
        return over

    return bisect(excess, np.full(2, centre - 7 * u), np.full(2, centre + 7 * u), 24)


def estimate(values: Values, settings: Settings) -> Estimate:
    scale, included = values.scale, values.included
    width = prior_scale(values, settings) / scale
    if settings.prior in SCALED_PRIORS and width == 0:
        # Equal values leave no effects, so their distribution does not matter.
        return bayes.estimate(values, settings)
    require_enough(int(included.sum()), settings.prior)
    origin = float(np.median(values.y[included]))
    y, covariance = (values.y - origin) / scale, values.covariance / scale**2
    u, contrasts = np.sqrt(_independent_variances(values)) / scale, scaled_contrasts(values)[1]
    model = _Model(
        y[included], u[included], lambda tau: LOG_PRIORS[settings.prior](tau, width, contrasts)
    )
    tau = model.taus(width)
    mu, each, mass = model.grid(tau, MU_NODES)
    p, given_tau = softmax(mass), softmax(each.sum(axis=2), axis=1)
    joint = p[:, None] * given_tau

    means = (given_tau * mu).sum(axis=1)
    value, offsets = float(p @ means), mu - means[:, None]
    variances = (given_tau * offsets**2).sum(axis=1)
    # The DoEs take the least-squares weights. The posterior mean's own sensitivities give an
    # outlier a larger U than the others, and overstate U on average.
    w = included / (u**2 + tau[:, None] ** 2)
    w /= w.sum(axis=1, keepdims=True)

    # Shared errors change the variance as they change that of a mean with these weights. Where
    # they lower it, the ratio keeps it positive.
    dark = tau**2 * (w**2).sum(axis=1)
    taken, stated = w**2 @ u**2 + dark, ((w @ covariance) * w).sum(axis=1) + dark
    shared = np.maximum(variances + stated - taken, variances * stated / taken)
    plain_u, reference_u = (
        float(np.sqrt(p @ (v + (means - value) ** 2))) for v in (variances, shared)
    )
    ends = value + (_interval(mu, joint, value, plain_u) - value) * reference_u / plain_u

    if settings.doe == "effect":
        rows, columns = np.nonzero(joint > 1e-9 / (1 + tau[:, None] ** 2 / (p @ tau**2)))
        z, rate = (y - mu[rows, columns, None]) / u, np.sqrt(2) * u / tau[rows, None]
        d, spread, low, high = laplace_effect.posterior(z, rate, joint[rows, columns])
        d, spread, low, high = d * u, spread * np.outer(u, u), low * u, high * u
    else:
        counted = 0 * tau if settings.doe == "without-tau" else tau**2
        d, spread, low, high = bayes.averaged(
            bayes.differences(y - means[:, None], covariance, w, counted, p), p
        )
    outcome = Outcome(
        origin + value * scale,
        reference_u * scale,
        (origin + float(ends[0]) * scale, origin + float(ends[1]) * scale),
        d * scale,
        spread * scale**2,
        low * scale,
        high * scale,
        pair_variances(spread) * scale**2,
    )
    notes = []
    if not np.allclose(pair_variances(covariance), pair_variances(np.diag(u**2)), 1e-6, 0):
        notes.append(
            SHARED_ERRORS + "The effects ignore any further correlation."
            if settings.doe == "effect"
            else SHARED_ERRORS + "The uncertainties count the correlations in full."
        )
    return Estimate(
        outcome.reference,
        p @ w,
        included,
        median_of(tau, p) * scale,
        outcome=outcome,
        posterior=(tau * scale, p),
        notes=tuple(notes),
    )


ESTIMATOR = Estimator(
    "Bayes (Laplace)",
    estimate,
    "Each laboratory has an effect λ from a Laplace distribution of standard deviation τ, the same "
    "on every artefact. Its long tails let an outlier pull less than a Gaussian effect does. The "
    "reference value has a flat prior, and is the posterior mean, found by numerical integration; "
    "the τ shown is the posterior median. A difference from it takes its uncertainty from the "
    "weights 1/(u² + τ²).",
    r"y_i = x_\mathrm{ref} + \lambda_i + e_i, \qquad \lambda_i \sim L(0, \tau^2)",
    random_effects=True,
    effects=True,
    simulated=False,
    summary="Bayes with laboratory effects from a Laplace distribution, so that an outlier pulls "
    "less.",
    symbols=symbols("y_i", X_REF, r"\lambda_i", "e", r"\tau")
    | {"L": "a Laplace distribution with that mean and variance"},
    source=DECISION_TREE,
    plannable=False,
    noun="Bayes estimate with Laplace effects",
)
