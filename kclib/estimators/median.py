"""The median, with Müller's uncertainty or by Monte Carlo."""

from functools import lru_cache

import numpy as np

from kclib.estimators.base import Batch, Draws, Estimate, Estimator, Values
from kclib.estimators.notation import X_REF, symbols
from kclib.estimators.works import COX_2002
from kclib.linalg import Vector
from kclib.settings import Settings

MULLER_FACTOR = 1.858
# Beyond this many rows a sort is faster than the network of comparisons.
NETWORK_ROWS = 40


def median_deviation(values: Vector) -> float:
    return float(np.median(np.abs(values - np.median(values))))


def median_uncertainty(values: Vector) -> float:
    """Standard uncertainty of a median from its MAD (Müller, J. Res. NIST 105, 551)."""
    return MULLER_FACTOR * median_deviation(values) / float(np.sqrt(len(values) - 1))


@lru_cache(maxsize=NETWORK_ROWS)
def _comparisons(n: int) -> list[tuple[int, int]]:
    """The steps of Batcher's odd-even merge sort that the middle of n values depends on."""
    steps = [
        (i, i + gap)
        for level in range((n - 1).bit_length())
        for gap in (1 << power for power in range(level, -1, -1))
        for start in range(gap % (1 << level), n - gap, 2 * gap)
        for i in range(start, min(start + gap, n - gap))
        if i >> (level + 1) == (i + gap) >> (level + 1)
    ]
    needed, kept = {(n - 1) // 2, n // 2}, []
    for step in reversed(steps):
        if not needed.isdisjoint(step):
            needed.update(step)
            kept.append(step)
    return kept[::-1]


def column_medians(draws: Draws) -> Draws:
    """The median of each column, several times faster than `np.median`. Overwrites `draws`."""
    n = len(draws)
    if n > NETWORK_ROWS:
        rows = list(np.sort(draws.T.copy(), axis=1).T)
    else:
        rows, spare = list(draws), np.empty_like(draws[0])
        for i, j in _comparisons(n):
            np.minimum(rows[i], rows[j], out=spare)
            np.maximum(rows[i], rows[j], out=rows[j])
            rows[i], spare = spare, rows[i]
    medians: Draws = (rows[(n - 1) // 2] + rows[n // 2]) / np.float32(2)
    return medians


def estimate(values: Values, settings: Settings) -> Estimate:
    y = values.y[values.included]
    median, scatter = float(np.median(y)), median_uncertainty(y)
    offsets = ((y - median) / values.scale).astype(np.float32)[:, None]

    def replicate(batch: Batch) -> tuple[Draws, Draws]:
        errors = batch.errors()
        reference = column_medians(errors[values.included] + offsets)
        errors -= reference
        return reference, errors

    weights = values.weights(np.ones(len(values.y)))
    return Estimate(median, weights, values.included, scatter=scatter, replicate=replicate)


ESTIMATOR = Estimator(
    "Median",
    estimate,
    "The reference value is the median of the included laboratories' values.",
    r"x_\mathrm{ref} = \operatorname{median}(y_1, \ldots, y_n)",
    summary="The middle value. It resists outliers, and gives no laboratory more weight.",
    symbols=symbols("y_i", X_REF, "n"),
    source=COX_2002,
    plannable=True,
    noun="median",
    is_average=True,
    scatter_rule="Müller's uncertainty of a median",
)
