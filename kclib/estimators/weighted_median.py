"""The median with weights 1/u², with a Laplace bootstrap or by Monte Carlo."""

import numpy as np
from numpy.typing import NDArray

from kclib.estimators.base import Batch, Draws, Estimate, Estimator, Values
from kclib.estimators.notation import X_REF, symbols
from kclib.estimators.works import DECISION_TREE
from kclib.linalg import Vector
from kclib.settings import Settings

# A share of the weight this close to one half is one half.
TIE = 1e-9
# The bootstrap draws about this many values, in at least so many replicates.
DRAWS, FEWEST_REPLICATES = 200_000, 2000


def weighted_medians(rows: NDArray[np.floating], weights: Vector) -> NDArray[np.floating]:
    """The weighted median of each row; the midpoint where exactly half of the weight is below."""
    order, each = rows.argsort(axis=1), np.arange(len(rows))
    reached = weights[order].cumsum(axis=1)
    lower, upper = (
        rows[each, order[each, (reached > half).argmax(axis=1)]] for half in (0.5 - TIE, 0.5 + TIE)
    )
    medians: NDArray[np.floating] = (lower + upper) / 2
    return medians


def _bootstrap(offsets: Vector, u: Vector, weights: Vector) -> float:
    """The root mean square of the weighted median when each value gets a Laplace error."""
    # Fixed draws, dealt out by u and value, so that names and the order of rows change nothing.
    order = np.lexsort((offsets.round(5), u.round(5)))
    shape = (max(DRAWS // len(u), FEWEST_REPLICATES), len(u))
    errors = np.random.default_rng(0).laplace(0.0, np.sqrt(0.5), shape)
    medians = weighted_medians(offsets[order] + u[order] * errors, weights[order])
    return float(np.sqrt(np.mean(medians**2)))


def estimate(values: Values, settings: Settings) -> Estimate:
    included, scale = values.included, values.scale
    weights = values.weights(values.own**-2)
    y, w = values.y[included], weights[included]
    median = float(weighted_medians(y[None], w)[0])
    offsets = (y - median) / scale
    scatter = scale * _bootstrap(offsets, values.own[included] / scale, w)

    def replicate(batch: Batch) -> tuple[Draws, Draws]:
        errors = batch.errors()
        trials = np.ascontiguousarray(errors[included].T) + offsets.astype(np.float32)
        reference = weighted_medians(trials, w).astype(np.float32)
        return reference, errors - reference

    notes = tuple(
        f"{values.labs[i]} has over half of the weight, so its value is the weighted median "
        "whatever the others found, and the comparison does not test it."
        for i in np.flatnonzero(weights > 0.5 + TIE)
    )
    return Estimate(median, weights, included, scatter=scatter, replicate=replicate, notes=notes)


ESTIMATOR = Estimator(
    "Weighted median",
    estimate,
    "The reference value has at most half of the weight on each side of it; where a whole range "
    "has, it is the midpoint. Without Monte Carlo, its uncertainty is its root-mean-square change "
    "when each value gets a Laplace error of standard deviation u (a bootstrap), and is taken as "
    "independent of each laboratory's own results.",
    r"x_\mathrm{ref} = \operatorname{median}(y_1, \ldots, y_n; w_1, \ldots, w_n), \qquad "
    r"w_i = \frac{1}{u_i^2}",
    summary="The middle value by the weights 1/u². It resists outliers, unless they hold half of "
    "the weight.",
    symbols=symbols("u", "y_i", X_REF, "w_i", "n"),
    source=DECISION_TREE,
    plannable=False,
    noun="weighted median",
    is_average=True,
    scatter_rule="the bootstrap of a weighted median",
)
