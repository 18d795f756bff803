"""Coverage factors from Student's t, with the degrees of freedom of Welch and Satterthwaite."""

import numpy as np
from scipy.special import ndtr, stdtrit

from kclib.engine.correlations import source_sizes
from kclib.engine.reference import Solution
from kclib.estimators.base import Outcome
from kclib.linalg import Matrix, Vector
from kclib.settings import Settings


def effective_dof(solution: Solution, rows: Matrix, variances: Vector) -> Vector:
    """The degrees of freedom of quantities with these sensitivities and variances (JCGM 100, G.4).

    A laboratory's part of a variance includes half of its covariances with other inputs. Sources
    of error, the standard, the link and τ count as known exactly.
    """
    inputs, selection, dof = solution.inputs, solution.selection, solution.values.dof
    count, sizes = len(selection.results), source_sizes(selection)
    across = rows[:, : len(inputs.measured)] @ inputs.measured[:, :count]
    across -= rows[:, :count] @ sizes @ sizes.T
    parts = np.minimum(
        np.abs((rows[:, :count] * across) @ selection.membership.T), variances[:, None]
    )
    # Without its sources, an uncertainty is smaller but no better known.
    left = 1 - np.sum(sizes**2, axis=1) / np.array([result.u for result in selection.results]) ** 2
    share = np.where(selection.membership, left, 1.0).min(axis=1)
    dof = np.maximum(dof * np.maximum(share**2, 1e-30), np.minimum(dof, 1.0))
    inverse = (parts / np.maximum(variances, 1e-300)[:, None]) ** 2 @ (1 / dof)
    effective = np.maximum(1 / np.maximum(inverse, 1e-12), dof.min())
    return np.where(inverse > 1e-12, effective, np.inf)


def student_factor(k: float, dof: Vector) -> Vector:
    """The factor that covers what ±k covers of a Gaussian: 95.45 % for k = 2."""
    return np.where(np.isfinite(dof), -stdtrit(np.minimum(dof, 1e12), ndtr(-k)), k)


def coverage_factors(outcome: Outcome, settings: Settings) -> Vector:
    """The k of each DoE."""
    if settings.student and outcome.dof is not None:
        return student_factor(settings.k, outcome.dof)
    return np.full(len(outcome.d), settings.k)


def pair_factors(solution: Solution, a: list[int], b: list[int], variances: Vector) -> Vector:
    """The k of the difference between each laboratory of `a` and that of `b`."""
    settings, rows = solution.settings, solution.reduction.matrix * ~solution.inputs.common
    # In parts, because the pairs of 500 laboratories would not fit in memory.
    parts = np.array_split(np.arange(len(a)), len(a) // 2000 + 1)
    first, second = np.array(a), np.array(b)
    dof = [effective_dof(solution, rows[first[p]] - rows[second[p]], variances[p]) for p in parts]
    return student_factor(settings.k, np.concatenate(dof))
