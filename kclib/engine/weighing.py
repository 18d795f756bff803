"""Corrects each DoE by the histories that the other laboratories' results make probable."""

from dataclasses import dataclass

import numpy as np

from kclib.engine.evidence import Evidence
from kclib.linalg import Matrix, Vector, correlation, square_root


@dataclass(frozen=True)
class Effects:
    """What the standards' changes add to some quantities: each DoE, then the reference value.

    `means` and `variances` have, for each journey, an array of quantities by candidates.
    `mean` and `covariance` are over all journeys and candidates.
    """

    means: list[Matrix]
    variances: list[Matrix]
    mean: Vector
    covariance: Matrix


def viewpoints(evidence: Evidence) -> list[Matrix]:
    """For each journey, the probabilities for each DoE and then for the reference value."""
    return [np.vstack([weighed.by_lab, weighed.probabilities]) for weighed in evidence.weighed]


def changes_in(evidence: Evidence, rows: Matrix) -> Matrix:
    """Viewpoints by rows over the observations: the mean change that each row contains."""
    return sum(
        (
            probabilities @ w.sized.changes @ (rows @ w.sized.journey.loading).T
            for w, probabilities in zip(evidence.weighed, viewpoints(evidence), strict=True)
        ),
        np.zeros((1, 1)),
    )


def effects_on(evidence: Evidence, rows: Matrix) -> Effects:
    """`rows` are over the observations: one for each DoE, then one for the reference value."""
    by_visit = [rows @ weighed.sized.journey.loading for weighed in evidence.weighed]
    means, variances, mean, u = [], [], np.zeros(len(rows)), []
    shared = np.zeros((len(rows), len(rows)))
    for weighed, row, p in zip(evidence.weighed, by_visit, viewpoints(evidence), strict=True):
        effect, variance = weighed.sized.effects(row)
        average = np.sum(p * effect, axis=1)
        u.append(np.sqrt(np.sum(p * (variance + (effect - average[:, None]) ** 2), axis=1)))
        means.append(effect)
        variances.append(variance)
        mean += average
        shared += row @ weighed.sized.moments(weighed.probabilities)[1] @ row.T
    total = u[0] ** 2
    if len(u) > 1:
        total = np.einsum("ai,iab,bi->i", u, evidence.correlations(by_visit), u)
    # Each variance has its own probabilities. Between two quantities, those of all results hold.
    coefficients = correlation(shared)
    np.fill_diagonal(coefficients, 1.0)
    size = np.sqrt(np.maximum(total, 0.0))
    return Effects(means, variances, mean, coefficients * np.outer(size, size))


def as_inputs(mean: Vector, covariance: Matrix, scale: float) -> Matrix:
    """Rows for each value and then the reference value, over the inputs kept for the history.

    `mean` and `covariance` are of each DoE and then the reference value. The last of those inputs
    is the constant `scale`; the others are independent errors of that size.
    """
    rows: Matrix = -np.column_stack([square_root(covariance), mean]) / scale
    rows[:-1] += rows[-1]
    return rows
