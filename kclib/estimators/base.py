"""What every estimator is given, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from kclib.estimators.notation import X_REF, Symbols, symbols
from kclib.linalg import Mask, Matrix, Vector, deviations
from kclib.settings import Settings

# Laboratories by trials, in units of `Values.scale`.
Draws = NDArray[np.float32]


@dataclass(frozen=True)
class Values:
    """The input of an estimator: one value for each laboratory.

    Attributes
    ----------
    labs : tuple of str
        The laboratories, in the order of every array here.
    y : ndarray
        Their values.
    covariance : ndarray
        The covariance of the values.
    own : ndarray
        The standard uncertainty of each laboratory's own results, without the corrections that it
        shares with others. Weights come from this or from `own_covariance`.
    own_covariance : ndarray
        The covariance of the laboratories' own results, with those corrections.
    dof : ndarray
        The degrees of freedom; infinite where none are stated.
    included : ndarray of bool
        Which laboratories count in the reference value.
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
        """A typical standard uncertainty, by which to scale values before solving."""
        return float(np.median(deviations(self.own_covariance)))

    def among_included(self, matrix: Matrix) -> Matrix:
        """The rows and columns of `matrix` that belong to the included laboratories."""
        return matrix[np.ix_(self.included, self.included)]

    def weights(self, raw: Vector) -> Vector:
        """Scale `raw` to sum to one over the included laboratories. The others get zero."""
        weights = np.where(self.included, raw, 0.0)
        return weights / float(weights.sum())


class Batch(Protocol):
    """A batch of Monte Carlo trials.

    Each method returns an array of shape (laboratories, trials). Draws with different `stream`
    numbers are independent.
    """

    def errors(self, stream: int = 0) -> Draws:
        """The errors of the laboratories' values, in units of `Values.scale`."""

    def normal(self, stream: int) -> Draws:
        """Standard normal draws, a row for each laboratory."""

    def variance_ratios(self) -> Draws:
        """Draws of ν/χ²(ν) for each laboratory; ones where ν is infinite."""


@dataclass(frozen=True)
class Outcome:
    """The reference value and the degrees of equivalence (DoEs), with their uncertainties.

    Attributes
    ----------
    reference, reference_u : float
        The reference value and its standard uncertainty.
    reference_interval : tuple of float
        Its 95 % interval.
    d : ndarray
        Each laboratory's DoE.
    covariance : ndarray
        The covariance of the DoEs.
    low, high : ndarray
        The ends of each DoE's 95 % interval.
    pair_variances : ndarray
        The variance of the difference between each two laboratories.
    error, u_error : ndarray or None
        The numerical standard error of each d and of each u; None where they are exact.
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
    dof: Vector | None = None


@dataclass(frozen=True)
class Estimate:
    """A reference value, and how to propagate uncertainty through it.

    Attributes
    ----------
    value : float
        The reference value. It is `weights` @ y, unless there is a `scatter` or an `outcome`.
    weights : ndarray
        The weight of each laboratory.
    included : ndarray of bool
        Which laboratories count in the value.
    tau : float or None
        The dark uncertainty, if the estimator has one.
    scatter : float or None
        A standard uncertainty of the value that is taken from the spread of the values.
    replicate : callable or None
        For an estimator that is not linear: from a `Batch` to the errors of the reference value
        and of the DoEs in each trial.
    outcome : Outcome or None
        The finished result, from an estimator that needs no propagation.
    spread : tuple or None
        A standard uncertainty and a 95 % interval that replace the propagated ones of the
        reference value alone.
    posterior : tuple of ndarray or None
        Values of τ, and their posterior probabilities.
    subsets : tuple of tuple of str
        The tied largest consistent subsets, the one in use first.
    notes : tuple of str
        Remarks for the user.
    remainder : float
        A variance of the value that `outcome` counts in every DoE, beyond the inputs and τ.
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
    remainder: float = 0.0


@dataclass(frozen=True)
class Estimator:
    """A rule for the reference value, with all that the rest of kclib needs to know of it.

    Attributes
    ----------
    title : str
        Its name on pages and in tables.
    estimate : callable
        From `Values` and `Settings` to an `Estimate`.
    words : str
        Its description in the method of a report.
    formula : str
        Its formula in LaTeX.
    random_effects : bool
        Whether it allows for scatter between laboratories, which a DoE may or may not count.
    uses_dof : bool
        Whether it uses the stated degrees of freedom.
    simulated : bool
        Whether its uncertainty can be propagated by Monte Carlo.
    summary : str
        Its definition in one line, for help texts. By default `words`.
    effects : bool
        Whether it estimates each laboratory's effect, which can stand as its DoE.
    symbols : mapping of str to str
        Each symbol of the formula, in LaTeX, with its meaning. By default those of a weighted mean.
    source : str
        The work that a report cites for it. By default a report cites none.
    plannable : bool or None
        True if its weights do not depend on the values, so that U is known before anything is
        measured. (A plan also covers the median, which it simulates.) False if U depends on how
        the results disagree. By default this is not known, and a plan refuses the estimator.
    noun : str
        What a sentence calls its result, such as 'weighted mean'. By default the title, followed
        by 'estimate'.
    is_average : bool
        Whether the title alone names its result, as 'Median' does and 'GLS' does not.
    scatter_rule : str
        For a median of any kind, what a sentence calls the rule that gives its uncertainty without
        Monte Carlo. The rule needs uncorrelated laboratories, and trials give other DoEs.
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
    symbols: Symbols = field(default_factory=lambda: symbols("u", "y_i", X_REF, "w_i"), hash=False)
    source: str = ""
    plannable: bool | None = None
    noun: str = ""
    is_average: bool = False
    scatter_rule: str = ""

    @property
    def why_not_plannable(self) -> str:
        """The reason why a plan refuses this estimator; empty if it does not."""
        if self.plannable:
            return ""
        if self.plannable is None:
            return f"The estimator {self.title} does not declare that it can be planned."
        return (
            f"With the estimator {self.title}, U depends on how the results will disagree, which "
            "no plan knows."
        )


def linear(values: Values, raw_weights: Vector, *notes: str) -> Estimate:
    """Make the estimate of a weighted mean.

    Parameters
    ----------
    values : Values
        The laboratories' values.
    raw_weights : ndarray
        A weight for each laboratory, on any scale.
    *notes : str
        Remarks for the user.

    Returns
    -------
    Estimate
        The weighted mean of the included laboratories.
    """
    weights = values.weights(raw_weights)
    return Estimate(float(weights @ values.y), weights, values.included, notes=notes)
