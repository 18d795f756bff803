"""The weighted mean of the largest consistent subset (Cox, Metrologia 44, 187)."""

from dataclasses import replace

import numpy as np
from scipy.special import chdtri

from kclib.errors import KclibError, listing
from kclib.estimators.base import Estimate, Estimator, Values, linear
from kclib.estimators.notation import X_REF, symbols
from kclib.estimators.works import COX_2007
from kclib.linalg import SIGNIFICANCE, Matrix, Vector
from kclib.settings import Settings

MOST_TIES = 50
Subset = frozenset[int]


def _chi2(weight: Matrix, moment: Matrix, square: Matrix) -> Matrix:
    """χ² about the weighted mean, from Σw, Σwx and Σwx²."""
    return square - moment**2 / weight


def _best_of_largest(y: Vector, u: Vector, critical: Vector) -> set[Subset]:
    """Consistent subsets of the largest size that are closest to some trial mean.

    The best subset of any size consists of the values closest to its own mean, in units of their
    u. That order changes only where two are equally close, so one trial between each two such
    points finds every best subset.
    """
    i, j = np.triu_indices(len(y), 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        shifts = [(y[j] - y[i]) * u[i] / (u[i] + sign * u[j]) for sign in (1, -1)]
    points = np.concatenate([y, y[i] + shifts[0], y[i] + shifts[1]])
    points = np.unique(points[(points >= y.min()) & (points <= y.max())])
    trials = (points[1:] + points[:-1]) / 2 if len(points) > 1 else points
    size, found = 1, set[Subset]()
    for means in np.array_split(trials, 1 + len(trials) * len(y) // 500_000):
        order = np.argsort(np.abs(y - means[:, None]) / u, axis=1)
        w, x = u[order] ** -2, y[order] - means[:, None]
        passes = _chi2(*(np.cumsum(w * x**power, axis=1) for power in range(3))) <= critical
        largest = int(np.flatnonzero(passes.any(axis=0)).max(initial=0)) + 1
        if largest > size:
            size, found = largest, set()
        if largest == size and size > 1:
            members = np.unique(np.sort(order[passes[:, size - 1], :size], axis=1), axis=0)
            found.update(map(frozenset, members.tolist()))
    return found


def largest_consistent_subsets(y: Vector, u: Vector) -> list[Subset]:
    """The largest subsets that pass the χ² test, best first; up to MOST_TIES + 1 of them."""
    w = u**-2
    critical = np.append(-1.0, chdtri(np.arange(1, len(y)), SIGNIFICANCE))

    def centred(subset: Subset) -> tuple[list[int], Vector]:
        inside = sorted(subset)
        return inside, y - np.average(y[inside], weights=w[inside])

    def chi2(subset: Subset) -> float:
        inside, x = centred(subset)
        return float(w[inside] @ x[inside] ** 2)

    everyone = frozenset(range(len(y)))
    if chi2(everyone) <= critical[-1]:
        return [everyone]
    found = _best_of_largest(y, u, critical)
    # Swapping its worst member for a closer value lowers a subset's χ², so every tie is joined
    # to one of those found by single swaps through consistent subsets.
    waiting = list(found)
    while waiting and len(found) <= MOST_TIES:
        subset = waiting.pop()
        inside, x = centred(subset)
        outside = sorted(everyone - subset)
        terms = (w * x**power for power in range(3))
        swapped = _chi2(*(t[inside].sum() - t[inside, None] + t[outside] for t in terms))
        for leaves, joins in np.argwhere(swapped <= critical[len(inside) - 1]):
            tie = subset - {inside[leaves]} | {outside[joins]}
            if tie not in found:
                found.add(tie)
                waiting.append(tie)
    return sorted(found, key=lambda s: (round(chi2(s), 9), y[list(s)].sum()))[: MOST_TIES + 1]


def estimate(values: Values, settings: Settings) -> Estimate:
    candidates = np.flatnonzero(values.included)
    subsets = largest_consistent_subsets(values.y[candidates], values.own[candidates])
    if not subsets:
        raise KclibError("No two laboratories agree at 5 %, so there is no consistent subset.")
    named = tuple(tuple(values.labs[i] for i in candidates[sorted(s)]) for s in subsets)
    left = [listing(values.labs[i] for i in candidates if values.labs[i] not in s) for s in named]
    notes = [f"The largest consistent subset leaves out {left[0] or 'no laboratory'}."]
    if len(subsets) > 1:
        count = f"More than {MOST_TIES}" if len(subsets) > MOST_TIES else str(len(subsets))
        notes.append(
            f"{count} subsets of {len(subsets[0])} tie; the one with the least χ² is used. Others "
            f"leave out {'; or '.join(left[1:6])}{'; …' if len(left) > 6 else '.'}"
        )
    if not np.allclose(
        values.covariance / values.scale**2, np.diag(values.own / values.scale) ** 2
    ):
        notes.append(
            "The search for the subset uses each laboratory's own uncertainty and ignores "
            "correlations and shared corrections."
        )
    chosen = replace(values, included=np.isin(values.labs, named[0]))
    return replace(linear(chosen, values.own**-2, *notes), subsets=named[:MOST_TIES])


ESTIMATOR = Estimator(
    "Largest consistent subset",
    estimate,
    "The reference value is the weighted mean of the largest subset of laboratories that passes "
    "the χ² test at 5 %. The uncertainties treat that subset as fixed.",
    r"x_\mathrm{ref} = \frac{\sum_{i \in S} w_i y_i}{\sum_{i \in S} w_i}, \qquad "
    r"\sum_{i \in S} {w_i (y_i - x_\mathrm{ref})^2} \le \chi^2_{0.95}(n_S - 1)",
    summary="The weighted mean of the largest set of laboratories that passes the χ² test.",
    symbols=symbols("y_i", X_REF, "w_i", "S", "n_S", r"\chi^2"),
    source=COX_2007,
    plannable=False,
    noun="largest consistent subset",
)
