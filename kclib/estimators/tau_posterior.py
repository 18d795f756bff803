"""The posterior distribution of the dark uncertainty τ, on a quadrature grid."""

from collections.abc import Callable

import numpy as np

from kclib.errors import KclibError
from kclib.estimators.base import Values
from kclib.estimators.median import median_deviation
from kclib.linalg import Matrix, Vector
from kclib.settings import SCALED_PRIORS, Settings

MAD_TO_SIGMA = 1.4826
NODES = 160
# With fewer laboratories the posterior of τ has no finite variance.
FEWEST_LABS = {
    "half-cauchy": 3, "half-normal": 2, "uniform": 5, "uniform-variance": 6, "reference": 4,
}  # fmt: skip
# Each takes τ, the prior's scale and the variances of the contrasts.
LOG_PRIORS: dict[str, Callable[[Vector, float, Matrix], Vector]] = {
    "half-cauchy": lambda tau, scale, _: -np.log1p((tau / scale) ** 2),
    "half-normal": lambda tau, scale, _: -0.5 * (tau / scale) ** 2,
    "uniform": lambda tau, *_: np.zeros_like(tau),
    "uniform-variance": lambda tau, *_: np.log(tau),
    "reference": lambda tau, _, v: np.log(tau) + 0.5 * np.log(((v + tau**2) ** -2).sum(axis=0)),
}


def prior_scale(values: Values, settings: Settings) -> float:
    """The scale of the prior on τ.

    It is the setting, or else 1.4826 MAD as in the NIST Consensus Builder, or else the standard
    deviation of the values.
    """
    y = values.y[values.included]
    candidates = (MAD_TO_SIGMA * median_deviation(y), float(np.std(y, ddof=1)))
    return settings.prior_scale or next((s for s in candidates if s > 1e-9 * values.scale), 0.0)


def require_enough(labs: int, prior: str) -> None:
    """Refuse a prior under which so few laboratories leave τ without a finite variance."""
    if labs < FEWEST_LABS[prior]:
        raise KclibError(
            f"The {prior} prior needs at least {FEWEST_LABS[prior]} laboratories in the reference "
            f"value; with {labs} its uncertainty is infinite. Use the half-normal prior."
        )


def median_of(tau: Vector, p: Vector) -> float:
    """The posterior median of τ, from its nodes and their probabilities."""
    return float(np.interp(0.5, np.cumsum(p) - p / 2, tau))


def tau_posterior(z: Vector, variances: Matrix, prior: str, scale: float) -> tuple[Vector, Vector]:
    """Nodes evenly spaced in ln τ, and their probabilities, given the contrasts z."""
    require_enough(len(z) + 1, prior)
    if prior in SCALED_PRIORS and scale == 0:
        return np.zeros(1), np.ones(1)

    def log_mass(tau: Vector) -> Vector:
        total = variances + tau**2
        likelihood = -0.5 * (np.log(total) + z[:, None] ** 2 / total).sum(axis=0)
        mass: Vector = likelihood + LOG_PRIORS[prior](tau, scale, variances) + np.log(tau)
        return mass - float(mass.max())

    sizes = [*np.sqrt(variances[:, 0]), np.abs(z).max() + 1, scale or 1.0]
    tau = np.geomspace(1e-9 * min(sizes), 1e9 * max(sizes), 3 * NODES)
    # Keep the range that matters to the probability or to the mean of τ².
    mass = log_mass(tau)
    moment = mass + 2 * np.log(tau)
    matters = np.flatnonzero((mass > -18) | (moment > moment.max() - 18))
    first, last = max(matters[0] - 1, 0), min(matters[-1] + 1, len(tau) - 1)
    tau = np.geomspace(tau[first], tau[last], max(NODES, 3 * (last - first)))
    probability = np.exp(log_mass(tau))
    return tau, probability / probability.sum()
