"""What every estimator is given, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from kclib.linalg import Mask, Matrix, Vector, deviations
from kclib.settings import Settings

# Laboratories by trials, in units of `Values.scale`.
Draws = NDArray[np.float32]


@dataclass(frozen=True)
class Values:
    """One value for each laboratory.

    `covariance` is that of the values. `own` and `own_covariance` are of each laboratory's own
    results, without and with the corrections that it shares with others; weights come from them.
    """

    labs: tuple[str, ...]
    y: Vector
    covariance: Matrix
    own: Vector
    own_covariance: Matrix
    dof: Vector
    included: Mask

    @cached_property
    def scale(self) -> float:
        return float(np.median(deviations(self.own_covariance)))

    def among_included(self, matrix: Matrix) -> Matrix:
        return matrix[np.ix_(self.included, self.included)]

    def weights(self, raw: Vector) -> Vector:
        """Weights that sum to one over the included laboratories."""
        weights = np.where(self.included, raw, 0.0)
        return weights / float(weights.sum())


class Batch(Protocol):
    """A batch of Monte Carlo trials. Different streams are independent."""

    def errors(self, stream: int = 0) -> Draws:
        """The errors of the laboratories' values."""

    def normal(self, stream: int) -> Draws:
        """Standard normal draws, a row for each laboratory."""

    def variance_ratios(self) -> Draws:
        """Draws of ν/χ²(ν) for each laboratory; ones where ν is infinite."""


@dataclass(frozen=True)
class Outcome:
    """The reference value and the DoEs, with their uncertainties. Intervals cover 95 %.

    `error` is the numerical standard error of each d, and `u_error` that of each u.
    """

    reference: float
    reference_u: float
    reference_interval: tuple[float, float]
    d: Vector
    covariance: Matrix
    low: Vector
    high: Vector
    pair_variances: Matrix
    error: Vector | None = None
    u_error: Vector | None = None


@dataclass(frozen=True)
class Estimate:
    """A reference value, and how to propagate uncertainty through it.

    It is `weights` @ y, unless it has a `scatter`: a standard uncertainty taken from the spread
    of the values. `replicate` gives, for each trial, the errors of the reference value and of the
    DoEs, where these are not linear. An estimator that finds its own `outcome` needs no
    propagation. `spread` is a standard uncertainty and interval that replace the propagated ones
    of the reference value alone.
    """

    value: float
    weights: Vector
    included: Mask
    tau: float | None = None
    scatter: float | None = None
    replicate: Callable[[Batch], tuple[Draws, Draws]] | None = None
    outcome: Outcome | None = None
    spread: tuple[float, tuple[float, float]] | None = None
    posterior: tuple[Vector, Vector] | None = None
    subsets: tuple[tuple[str, ...], ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Estimator:
    """An estimator with its description. The formula is LaTeX.

    With `random_effects` a DoE may or may not count the scatter between laboratories. One that is
    not `simulated` has no use for Monte Carlo. `summary` defines it in one line, for help.
    With `effects` it estimates each laboratory's effect, which can stand as its DoE.
    """

    title: str
    estimate: Callable[[Values, Settings], Estimate]
    words: str
    formula: str
    random_effects: bool = False
    uses_dof: bool = False
    simulated: bool = True
    summary: str = ""
    effects: bool = False


def linear(values: Values, raw_weights: Vector, *notes: str) -> Estimate:
    weights = values.weights(raw_weights)
    return Estimate(float(weights @ values.y), weights, values.included, notes=notes)
