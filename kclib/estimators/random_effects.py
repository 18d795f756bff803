"""What the estimators of a dark uncertainty τ share: the weighted mean and its bootstrap."""

from collections.abc import Callable

import numpy as np

from kclib.estimators.base import Batch, Draws, Estimate, Values
from kclib.linalg import Matrix, Vector, contrasts
from kclib.settings import Settings

# From the included values (laboratories by replicates) and their own variances to each τ².
TauRule = Callable[[Matrix, Matrix], Vector]
MEAN_FORMULA = (
    r"x_\mathrm{ref} = \frac{\sum w_i y_i}{\sum w_i}, \qquad w_i = \frac{1}{u_i^2 + \tau^2}"
)


def scaled_contrasts(values: Values) -> tuple[Matrix, Matrix]:
    """Uncorrelated differences between the included values, and their variances as a column.

    Adding τ² to each laboratory adds τ² to each of them, whatever the correlations and petals.
    """
    basis, variances = contrasts(values.among_included(values.covariance) / values.scale**2)
    return basis, np.maximum(variances, 1e-15 * variances.max(initial=1.0))[:, None]


def random_effects(
    values: Values, settings: Settings, rule: TauRule, *, resample_u: bool = False
) -> Estimate:
    included, scale = values.included, values.scale
    own = (values.own[included, None] / scale) ** 2
    tau2 = float(rule(values.y[included, None] / scale, own)[0])
    weights = values.weights(1 / (values.own**2 + tau2 * scale**2))

    def consensus(draws: Draws, variances: Matrix) -> Draws:
        y = draws[included].astype(np.float64)
        w = 1 / (variances + rule(y, variances))
        mean: Draws = ((w * y).sum(axis=0) / w.sum(axis=0)).astype(np.float32)
        return mean

    def replicate(batch: Batch) -> tuple[Draws, Draws]:
        # τ is itself uncertain: each trial takes its τ from a first replicate of the comparison.
        first = batch.errors(1) + np.float32(np.sqrt(tau2)) * batch.normal(0)
        tau = np.sqrt(rule(first[included].astype(np.float64), own)).astype(np.float32)
        variances = own * batch.variance_ratios()[included] if resample_u else own
        errors = batch.errors()
        draws = errors + tau * batch.normal(1)
        reference = consensus(draws, variances)
        if settings.doe == "without-tau":
            return reference, errors - consensus(errors, variances)
        return reference, draws - reference

    tau = float(np.sqrt(tau2)) * scale
    return Estimate(float(weights @ values.y), weights, included, tau, replicate=replicate)
