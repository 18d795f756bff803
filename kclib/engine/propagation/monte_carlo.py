"""Propagation of distributions (JCGM 101 and 102).

Trials are float32 errors about the estimates, in units of a typical uncertainty; sums over
batches are float64. What is linear keeps its exact mean and covariance.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from kclib import limits
from kclib.engine.propagation import covariance as exact
from kclib.engine.propagation.draws import batches
from kclib.engine.propagation.tails import Tails
from kclib.engine.reference import Solution
from kclib.errors import KclibError
from kclib.estimators.base import Draws, Outcome
from kclib.linalg import Matrix, Vector, deviations, pair_variances

Progress = Callable[[float], object]
BINS = 60
NEARLY_THE_MEDIAN = 0.2


def trials(solution: Solution) -> Iterator[Draws]:
    """Batches of errors: a row for each DoE, then one for the reference value."""
    n, count = len(solution.values.labs), solution.settings.trials
    if n * count > limits.LAB_TRIALS:
        raise KclibError(
            f"{count} trials of {n} laboratories is beyond the limit: use at most "
            f"{limits.LAB_TRIALS // n} trials."
        )
    weights = solution.estimate.weights.astype(np.float32)
    for batch in batches(solution):
        if solution.estimate.replicate:
            reference, doe = solution.estimate.replicate(batch)
        else:
            errors = batch.errors()
            reference = errors[n] if len(errors) > n else weights @ errors
            doe = errors[:n] - reference
        yield np.vstack([doe, reference + batch.common_errors()])


def propagate(solution: Solution, progress: Progress | None = None) -> Outcome:
    estimate, scale, count = solution.estimate, solution.values.scale, solution.settings.trials
    size = len(solution.values.labs) + 1
    total, fourth, products = np.zeros(size), np.zeros(size), np.zeros((size, size))
    tails, done = Tails(), 0
    origin, unit = np.zeros((2, size, 1), dtype=np.float32)
    for errors in trials(solution):
        tails.add(errors)
        if estimate.replicate:
            if not done:
                origin = errors.mean(axis=1, keepdims=True)
                unit = np.abs(errors[:, :500] - origin).mean(axis=1, keepdims=True)
                # A laboratory that is nearly always the median may have no error yet.
                unit[unit < 1e-6] = 1e-6
            # Each row in its own unit, or a fourth power could overflow.
            errors -= origin
            errors /= unit
            total += errors.sum(axis=1)
            products += errors @ errors.T
            errors *= errors
            fourth += np.einsum("ij,ij->i", errors, errors)
        done += errors.shape[1]
        if progress:
            progress(done / count)

    outcome = exact.propagate(solution)
    centre = np.append(outcome.d, outcome.reference)
    low, high = (centre + scale * end for end in tails.interval())
    outcome = replace(
        outcome, low=low[:-1], high=high[:-1], reference_interval=(float(low[-1]), float(high[-1]))
    )
    if not estimate.replicate:
        return outcome

    step = unit[:, 0].astype(np.float64) * scale
    standardised = (products - np.outer(total, total) / count) / (count - 1)
    covariance = standardised * np.outer(step, step)
    u = deviations(covariance)
    kurtosis = fourth / count / np.maximum(np.diag(standardised), 1e-30) ** 2
    error = np.zeros(size - 1)
    if estimate.tau is None:
        # The estimate is the mean of the trials. The values' own errors have mean zero, so any
        # mean of the DoEs' errors gives it, free of the errors that are common to all.
        w = solution.values.weights(solution.values.own**-2)
        steadiest = int(u[:-1].argmin())
        if u[steadiest] ** 2 < NEARLY_THE_MEDIAN**2 * float(w @ covariance[:-1, :-1] @ w):
            # The noise of that mean would swamp this laboratory's tiny U; its own trials do not.
            w = np.eye(size - 1)[steadiest]
        shift = -float(w @ (origin[:, 0] * scale + step * total / count)[:-1])
        outcome = replace(outcome, reference=outcome.reference + shift, d=outcome.d - shift)
        error += np.sqrt(max(float(w @ covariance[:-1, :-1] @ w), 0.0) / count)
    else:
        outcome = replace(outcome, pair_variances=pair_variances(covariance[:-1, :-1]))
    return replace(
        outcome,
        reference_u=float(u[-1]),
        covariance=covariance[:-1, :-1],
        error=error,
        u_error=(u * np.sqrt(np.maximum(kurtosis - 1, 0) / (4 * count)))[:-1],
    )


def histograms(solution: Solution, outcome: Outcome) -> tuple[Matrix, Matrix]:
    """Bin edges and probability densities of each DoE, then of the reference value."""
    estimate, scale = solution.estimate.value, solution.values.scale
    centres = np.append(solution.values.y - estimate, estimate)
    low = np.append(outcome.low, outcome.reference_interval[0])
    high = np.append(outcome.high, outcome.reference_interval[1])
    # The laboratory that is the median in 95 % of the trials has an interval of no width.
    room = np.where(high > low, 0.0, scale / 4)
    low, high = low - room, high + room
    edges = np.linspace(low - (high - low) / 2, high + (high - low) / 2, BINS + 1, axis=1)
    ranges = (edges[:, [0, -1]] - centres[:, None]) / scale
    counts = np.zeros((len(edges), BINS))
    for errors in trials(solution):
        for i, row in enumerate(errors):
            counts[i] += np.histogram(row, BINS, range=tuple(ranges[i]))[0]
    return edges, counts / (solution.settings.trials * np.diff(edges, axis=1))


def pair_intervals(solution: Solution, first: int) -> tuple[Vector, Vector]:
    """The 95 % intervals of one laboratory's differences to each later one."""
    tails = Tails()
    for errors in trials(solution):
        tails.add(errors[first] - errors[first + 1 : -1])
    d = solution.values.y[first] - solution.values.y[first + 1 :]
    low, high = tails.interval()
    return d + solution.values.scale * low, d + solution.values.scale * high
