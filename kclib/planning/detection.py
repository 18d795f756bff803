"""The bias that would put a laboratory outside four times in five."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import j0

from kclib.analysis import Analysis
from kclib.engine.coverage import coverage_factors
from kclib.engine.reference import Solution
from kclib.estimators.base import Draws
from kclib.linalg import Matrix, Vector, bisect, deviations
from kclib.planning import runs

POWER = 0.8
# The characteristic function of each drift distribution, with a variance of one.
_TRANSFORMS: dict[str, Callable[[Matrix], Matrix]] = {
    "rectangular": lambda t: np.sinc(t * 3**0.5 / np.pi),
    "triangular": lambda t: np.sinc(t * 1.5**0.5 / np.pi) ** 2,
    "arcsine": lambda t: j0(t * 2**0.5),
}
# A distribution is taken to end this many standard deviations from its mean.
_REACH = 8.0
_ORDERS = np.arange(96) + 0.5
# A DoE that shows less than this share of a bias does not test the laboratory.
_LEAST_SHARE = 1e-6
# From a laboratory's index and its bias to |d| − U in each run.
Margins = Callable[[int, float], Vector]


def detectable(analysis: Analysis) -> Vector:
    """Each laboratory's detectable bias; infinite where no bias is enough."""
    solution, kind = analysis.solution, runs.kind_of(analysis.solution)
    u = deviations(analysis.outcome.covariance)
    k = coverage_factors(analysis.outcome, analysis.settings)
    if kind == "linear":
        return _of_linear(solution, u, k)
    values = runs.sound_values(solution)
    margins = (_muller if kind == "muller" else _monte_carlo)(solution, values, k)
    usual = (k + 1) * np.maximum(u, solution.values.own)
    return np.array([_crossing(partial(margins, lab), start) for lab, start in enumerate(usual)])


def _of_linear(solution: Solution, u: Vector, k: Vector) -> Vector:
    """The detectable biases under a linear method.

    They are exact also for a drift that is not Gaussian, because the distribution of a DoE comes
    from its characteristic function.
    """
    inputs, rows = solution.inputs, runs.doe_rows(solution)
    t = _ORDERS * np.pi / _REACH
    transform, gaussian = np.ones((len(u), len(t))), np.ones(len(u))
    if shape := _TRANSFORMS.get(solution.settings.drift):
        sizes = np.sqrt(inputs.correction_variances)
        shares = rows[:, len(inputs.measured) :] * sizes / u[:, None]
        for share in shares.T[inputs.kinds[len(inputs.measured) :] == "drift"]:
            transform *= shape(np.outer(share, t))
            gaussian -= share**2
    terms = transform * np.exp(-0.5 * np.outer(gaussian, t**2)) / (np.pi * _ORDERS)

    def below(x: Vector) -> Vector:
        """The distribution function, by Gil-Pelaez's inversion with the midpoint rule."""
        sums: Vector = np.sum(terms * np.sin(np.outer(np.clip(x, -_REACH, _REACH), t)), axis=1)
        return 0.5 + sums

    def excess(shift: Vector) -> Vector:
        return below(shift - k) + below(-shift - k) - POWER

    shift = bisect(excess, np.zeros(len(u)), k + 2, 26)
    membership = solution.selection.membership
    shown = np.abs(np.sum(rows[:, : membership.shape[1]] * membership, axis=1))
    return np.where(shown > _LEAST_SHARE, shift * u / np.maximum(shown, _LEAST_SHARE), np.inf)


def _crossing(margins: Callable[[float], Vector], start: float) -> float:
    from scipy.optimize import brentq  # It would add a tenth of a second to every start.

    def worst_counted(bias: float) -> float:
        return float(np.quantile(margins(bias), 1 - POWER))

    low, high = 0.0, start
    while worst_counted(high) <= 0:
        low, high = high, 2 * high
        if high > 1e4 * start:
            return np.inf
    if not low and worst_counted(low) >= 0:
        return 0.0
    return float(brentq(worst_counted, low, high, xtol=1e-6 * start, rtol=2e-3))


def _muller(solution: Solution, values: Matrix, k: Vector) -> Margins:
    muller = runs.Muller.of(solution)
    values = np.asfortranarray(values)

    def margins(lab: int, bias: float) -> Vector:
        moved = values.copy(order="F")
        moved[:, lab] += bias
        median, scatter = muller.median_and_scatter(moved)
        expanded: Vector = k[lab] * np.sqrt(muller.fixed[lab] + muller.share[lab] * scatter**2)
        return np.abs(moved[:, lab] - median) - expanded

    return margins


def _monte_carlo(solution: Solution, values: Matrix, k: Vector) -> Margins:
    """Make the function that gives |d| − U in each run, for a median by Monte Carlo.

    One laboratory moves the median only between its neighbours, so one sort is enough.
    """
    included, scale = solution.values.included, solution.values.scale
    errors, count = runs.trial_errors(solution), int(included.sum())
    ranks = range((count - 1) // 2 - 1, count // 2 + 2)
    middles = []
    for trials in runs.trial_values(solution, values, errors):
        ordered = np.sort(np.moveaxis(trials[included], 0, -1), axis=-1)
        ends = np.pad(ordered, ((0, 0), (0, 0), (1, 1)), constant_values=-np.inf)
        ends[..., -1] = np.inf
        middles.append(np.moveaxis(ends[..., ranks.start + 1 : ranks.stop + 1], -1, 0))
    middle = np.ascontiguousarray(np.concatenate(middles, axis=1))
    kept: dict[int, tuple[Draws, Draws]] = {}

    def margins(lab: int, bias: float) -> Vector:
        if lab not in kept:
            kept.clear()
            own = np.tile(errors[lab], (len(values) // runs.AT_ONCE, 1))
            own += (values[:, lab, None] / scale).astype(np.float32)
            kept[lab] = own, np.where(own <= middle[:-1], middle[1:], middle[:-1])
        own, others = kept[lab]
        moved = own + np.float32(bias / scale)
        if not included[lab]:
            median = middle[1:-1].mean(axis=0)
        elif count % 2:
            median = np.clip(moved, others[0], others[1])
        else:
            median = (np.clip(moved, others[0], others[2]) + others[1]) / 2
        moved -= median
        found: Vector = np.abs(moved.mean(axis=1)) - k[lab] * moved.std(axis=1, ddof=1)
        return found

    return margins
