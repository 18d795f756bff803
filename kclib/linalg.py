"""The linear algebra that several stages share. No tolerance here is absolute."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import helmert, solve_triangular
from scipy.special import chdtrc

Vector = NDArray[np.float64]
Matrix = NDArray[np.float64]
Mask = NDArray[np.bool_]

# A share of variance below this counts as none.
SINGULAR = 1e-11
Z95 = 1.959963984540054
TAIL = 0.025
SIGNIFICANCE = 0.05


class SingularError(ArithmeticError):
    """A covariance or design matrix has lost rank."""


@dataclass(frozen=True)
class Consistency:
    """A χ² test at 5 %.

    Attributes
    ----------
    chi2 : float
    dof : int
        Its degrees of freedom ν.
    p : float
        The probability of a χ² at least as large.
    birge : float
        The Birge ratio √(χ²/ν).
    passed : bool
        Whether p is at least 0.05.
    """

    chi2: float
    dof: int

    @property
    def p(self) -> float:
        return float(chdtrc(self.dof, self.chi2))

    @property
    def birge(self) -> float:
        return float(np.sqrt(self.chi2 / self.dof))

    @property
    def passed(self) -> bool:
        return self.p >= SIGNIFICANCE


def deviations(covariance: Matrix) -> Vector:
    """Standard uncertainties from a covariance matrix."""
    return np.sqrt(np.maximum(np.diag(covariance), 0.0))


def correlation(covariance: Matrix) -> Matrix:
    u = deviations(covariance)
    u[u == 0] = 1.0
    return covariance / np.outer(u, u)


def is_diagonal(covariance: Matrix) -> bool:
    return bool(np.all(np.abs(np.triu(correlation(covariance), 1)) < 1e-9))


def is_semidefinite(covariance: Matrix) -> bool:
    try:
        np.linalg.cholesky(correlation(covariance) + 1e-9 * np.eye(len(covariance)))
    except np.linalg.LinAlgError:
        return False
    return True


def cholesky(covariance: Matrix, variances: Vector | None = None) -> Matrix:
    """The lower factor of a covariance that has full rank.

    That of differences is judged by the `variances` that they would have without correlations:
    where those cancel, only rounding errors are left.
    """
    try:
        factor = np.linalg.cholesky(covariance).astype(np.float64, copy=False)
    except np.linalg.LinAlgError:
        raise SingularError from None
    variances = np.diag(covariance) if variances is None else variances
    if np.any(np.diag(factor) ** 2 < SINGULAR * variances):
        raise SingularError
    return factor


def square_root(covariance: Matrix) -> Matrix:
    """A factor that exists at r = 1 and moves continuously with the covariance."""
    eigenvalues, vectors = np.linalg.eigh(correlation(covariance))
    eigenvalues[eigenvalues < SINGULAR] = 0.0
    root: Matrix = (vectors * np.sqrt(eigenvalues)) @ vectors.T
    return deviations(covariance)[:, None] * root


def least_squares(design: Matrix, covariance: Matrix, observed: Vector) -> tuple[Matrix, float]:
    """The matrix from observations to their GLS parameters, and the χ² of the residuals."""
    factor = cholesky(covariance)
    whitened = solve_triangular(factor, design, lower=True)
    norms = np.linalg.norm(whitened, axis=0)
    if design.shape[0] < design.shape[1] or not norms.all():
        raise SingularError
    q, r = np.linalg.qr(whitened / norms)
    if np.abs(np.diag(r)).min() < SINGULAR:
        raise SingularError
    solution = solve_triangular(r, solve_triangular(factor, q, lower=True, trans="T").T)
    solution /= norms[:, None]
    residuals = solve_triangular(factor, observed - design @ (solution @ observed), lower=True)
    return solution.astype(np.float64, copy=False), float(residuals @ residuals)


def complement(design: Matrix) -> Matrix:
    """Orthonormal columns for all that a design cannot explain. It need not have full rank."""
    norms = np.linalg.norm(design, axis=0)
    basis, sizes, _ = np.linalg.svd(design[:, norms > 0] / norms[norms > 0])
    columns: Matrix = basis[:, int((sizes > 1e-9).sum()) :]
    return columns


def residual_operator(design: Matrix, covariance: Matrix) -> Matrix:
    """The matrix from observations to the independent residuals of a fit, each of variance one."""
    contrasts = complement(design).T
    factor = cholesky(contrasts @ covariance @ contrasts.T, contrasts**2 @ np.diag(covariance))
    return solve_triangular(factor, contrasts, lower=True)


def indicators(items: Sequence[Hashable]) -> Matrix:
    """Items by their distinct values, in order of appearance: which is which."""
    column = {name: i for i, name in enumerate(dict.fromkeys(items))}
    return np.eye(len(column))[[column[item] for item in items]]


def agreement(values: Vector, covariance: Matrix) -> Consistency | None:
    """Whether values agree with one constant, or None where that cannot be tested.

    It uses differences only, so an error common to all values has no effect.
    """
    if len(values) < 2:
        return None
    best = int(np.argmin(np.diag(covariance)))
    others = np.arange(len(values)) != best
    across = covariance[others, best]
    spread = covariance[np.ix_(others, others)] - across - across[:, None] + covariance[best, best]
    try:
        factor = cholesky(spread, np.diag(covariance)[others] + covariance[best, best])
    except SingularError:
        return None
    whitened = solve_triangular(factor, values[others] - values[best], lower=True)
    return Consistency(float(whitened @ whitened), len(values) - 1)


def contrasts(covariance: Matrix) -> tuple[Matrix, Vector]:
    """Orthonormal, uncorrelated differences between values (rows), and their variances."""
    basis = helmert(len(covariance))
    variances, vectors = np.linalg.eigh(basis @ covariance @ basis.T)
    return vectors.T @ basis, np.maximum(variances, 0.0)


def pair_variances(covariance: Matrix) -> Matrix:
    """The variance of every difference between two values."""
    variance = np.diag(covariance)
    pairs: Matrix = np.maximum(variance + variance[:, None] - 2 * covariance, 0.0)
    return pairs


def bisect(
    excess: Callable[[Vector], Vector], low: Vector, high: Vector, halvings: int = 48
) -> Vector:
    """Where a rising function crosses zero, in each element."""
    for _ in range(halvings):
        middle = (low + high) / 2
        above = excess(middle) > 0
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return (low + high) / 2
