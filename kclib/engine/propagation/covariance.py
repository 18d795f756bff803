"""The law of propagation of uncertainty: exact where the reference value is linear."""

import numpy as np

from kclib.engine.reference import Solution
from kclib.estimators.base import Outcome
from kclib.linalg import Z95, Matrix, deviations, pair_variances


def gaussian(solution: Solution, reference_u: float, covariance: Matrix, pairs: Matrix) -> Outcome:
    """The outcome with these uncertainties and Gaussian intervals."""
    value = solution.estimate.value
    d, reach = solution.values.y - value, Z95 * deviations(covariance)
    interval = (value - Z95 * reference_u, value + Z95 * reference_u)
    return Outcome(value, reference_u, interval, d, covariance, d - reach, d + reach, pairs)


def propagate(solution: Solution) -> Outcome:
    estimate, inputs = solution.estimate, solution.inputs
    w, scatter, tau2 = estimate.weights, estimate.scatter or 0.0, solution.counted_tau**2
    identity = np.eye(len(w))
    covariance = inputs.covariance(solution.doe_rows) + scatter**2
    covariance += tau2 * (identity - w - w[:, None] + w @ w)
    variance = inputs.variance(solution.reference_row) + scatter**2
    variance += (estimate.tau or 0.0) ** 2 * float(w @ w)
    pairs = pair_variances(solution.values.covariance + tau2 * identity)
    return gaussian(solution, float(np.sqrt(variance)), covariance, pairs)
