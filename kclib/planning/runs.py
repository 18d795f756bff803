"""Many simulated comparisons of one design, analysed at once by the pipeline's own solution."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from kclib.engine.coverage import coverage_factors, effective_dof
from kclib.engine.inputs import Inputs
from kclib.engine.propagation import Progress, propagate
from kclib.engine.propagation.covariance import gaussian
from kclib.engine.propagation.draws import BATCH, batches
from kclib.engine.reference import Solution, solve
from kclib.engine.selection import Selection
from kclib.estimators.base import Draws, Outcome
from kclib.estimators.median import MULLER_FACTOR, column_medians
from kclib.linalg import Matrix, Vector, deviations, pair_variances
from kclib.planning.simulation import Truth, monitored_petals, simulate, with_values

# The Monte Carlo trials within each simulated comparison, and the comparisons in one batch.
TRIALS = 250
AT_ONCE = BATCH // TRIALS
# The simulated comparisons behind a median's expected figures.
RUNS = {"muller": 10_000, "monte-carlo": 2_000}


@dataclass(frozen=True)
class Runs:
    """The results of many simulated comparisons, with standard uncertainties.

    `d` and `u` have the shape (runs, laboratories). The others have one element for each run.
    `k` has that shape too, where each run has its own coverage factors.
    """

    d: Matrix
    u: Matrix
    reference: Vector
    reference_u: Vector
    k: Matrix | None = None


def kind_of(solution: Solution) -> str:
    """How uncertainties come about: 'linear', or for a median 'muller' or 'monte-carlo'."""
    if solution.estimate.scatter is None:
        return "linear"
    return "monte-carlo" if solution.settings.propagation == "monte-carlo" else "muller"


def without_common(inputs: Inputs) -> Inputs:
    """Remove the errors that are common to all laboratories, since they cancel in every DoE."""
    return replace(inputs, corrections=tuple(c for c in inputs.corrections if not c.common))


def applied(solution: Solution, rows: Matrix, measured: Matrix) -> Matrix:
    """Apply rows of sensitivities to each run's inputs. Returns an array of shape (runs, rows).

    A plan's corrections are zero, so only what is measured counts. A method that does not link
    ignores the earlier DoEs, and one that follows no petal ignores the monitored changes.
    """
    inputs = solution.inputs
    count, changes = len(inputs.measured), measured.shape[1] - len(inputs.course.petals)
    monitored = measured[:, changes:] @ rows[:, inputs.of_scope("change")].T
    return measured[:, :count] @ rows[:, :count].T + monitored


def doe_rows(solution: Solution) -> Matrix:
    """The sensitivities of a linear method's DoEs to the inputs, also for leave-one-out."""
    rows = solution.doe_rows.copy()
    if solution.settings.doe == "leave-one-out":
        for lab in np.flatnonzero(solution.values.included):
            rows[lab] = solution.without(int(lab), refit=True).doe_rows[lab]
    return rows


def sound_values(solution: Solution) -> Matrix:
    """Simulate the laboratories' values in comparisons where all is as the model says.

    Returns an array of shape (runs, laboratories).
    """
    inputs, settings = without_common(solution.inputs), solution.settings
    rng = np.random.default_rng(settings.seed)
    measured = simulate(inputs, settings, Truth(), RUNS[kind_of(solution)] // 2, rng)
    values = applied(solution, solution.reduction.matrix, measured)
    return np.vstack([values, -values])


def _with_scatter(solution: Solution, scatter: float) -> Solution:
    return replace(solution, estimate=replace(solution.estimate, scatter=scatter))


def _exact(solution: Solution) -> Outcome:
    """Propagate a linear method by covariance, which gives the same U as Monte Carlo."""
    if solution.settings.propagation == "monte-carlo":
        solution = replace(solution, settings=replace(solution.settings, propagation="covariance"))
    return propagate(solution)


@dataclass(frozen=True)
class Muller:
    """The variances of the DoEs from a median with Müller's uncertainty.

    Each is a `fixed` part plus a `share` of the squared uncertainty from the scatter.
    """

    solution: Solution
    fixed: Vector
    share: Vector

    @classmethod
    def of(cls, solution: Solution) -> "Muller":
        scale = solution.values.scale
        without, with_one = (
            np.diag(propagate(_with_scatter(solution, s)).covariance) for s in (0.0, scale)
        )
        return cls(solution, without, (with_one - without) / scale**2)

    def median_and_scatter(self, values: Matrix) -> tuple[Vector, Vector]:
        """The median of each row, and its uncertainty from the scatter.

        Single precision, in units of a typical u, is several times faster.
        """
        scale = self.solution.values.scale
        counted = np.array(values.T[self.solution.values.included] / scale, np.float32, order="C")
        median = column_medians(counted.copy())
        deviation = column_medians(np.abs(counted - median)).astype(np.float64)
        scatter = MULLER_FACTOR * deviation / np.sqrt(len(counted) - 1)
        return scale * median.astype(np.float64), scale * scatter


def trial_errors(solution: Solution) -> Draws:
    """The pipeline's Monte Carlo errors, centred in each simulated comparison.

    Returns an array of shape (laboratories, comparisons, trials).
    """
    one_batch = replace(solution, settings=replace(solution.settings, trials=BATCH))
    errors = next(batches(one_batch)).errors().reshape(-1, AT_ONCE, TRIALS)
    centred: Draws = errors - errors.mean(axis=2, keepdims=True)
    return centred


def trial_values(solution: Solution, values: Matrix, errors: Draws) -> Iterator[Draws]:
    """Yield the values in each trial, in units of a typical u, for a batch of comparisons."""
    scaled = (values.T / solution.values.scale).astype(np.float32)
    for start in range(0, len(values), AT_ONCE):
        part = scaled[:, start : start + AT_ONCE, None]
        yield part + errors[:, : part.shape[1]]


def _monte_carlo(solution: Solution, values: Matrix) -> tuple[Runs, Matrix]:
    """Analyse each run by Monte Carlo. Also returns the DoEs' mean covariance over the runs."""
    scale, errors = solution.values.scale, trial_errors(solution)
    references, spreads, u = [], [], []
    products = np.zeros((len(errors), len(errors)))
    for trials in trial_values(solution, values, errors):
        median = column_medians(trials[solution.values.included])
        references.append(median.mean(axis=1, dtype=np.float64))
        median -= references[-1][:, None].astype(np.float32)
        spreads.append(np.einsum("rt,rt->r", median, median))
        of_does = errors[:, : len(median)] - median
        u.append(np.einsum("lrt,lrt->rl", of_does, of_does))
        flat = of_does.reshape(len(errors), -1)
        products += flat @ flat.T
    reference, factor = scale * np.concatenate(references), scale**2 / (TRIALS - 1)
    runs = Runs(
        values - reference[:, None],
        np.sqrt(factor * np.concatenate(u).astype(np.float64)),
        reference,
        np.sqrt(factor * np.concatenate(spreads).astype(np.float64)),
    )
    return runs, factor * products / len(values)


def analysed(solution: Solution, measured: Matrix) -> Runs:
    """Analyse every run of `measured` with the solution's method.

    The reference value's u is without the errors that are common to all.
    """
    kind, values = kind_of(solution), applied(solution, solution.reduction.matrix, measured)
    if kind == "monte-carlo":
        return _monte_carlo(solution, values)[0]
    inputs, row = solution.inputs, solution.reference_row
    variance = inputs.variance(row * ~inputs.common)
    if kind == "linear":
        d = applied(solution, doe_rows(solution), measured)
        u = np.broadcast_to(deviations(_exact(solution).covariance), d.shape)
        reference = applied(solution, row[None, :], measured)[:, 0]
        return Runs(d, u, reference, np.full(len(d), variance**0.5))
    muller = Muller.of(solution)
    median, scatter = muller.median_and_scatter(values)
    if solution.settings.propagation == "quadrature":
        variance = 0.0
    u = np.sqrt(muller.fixed + muller.share * scatter[:, None] ** 2)
    return Runs(values - median[:, None], u, median, np.sqrt(variance + scatter**2))


def analysed_in_turn(
    solution: Solution,
    measured: Matrix,
    progress: Progress | None,
    solver: Callable[[Selection], Solution] | None = None,
) -> Runs:
    """Like `analysed`, for a method that is not linear, so that each run needs its own solution.

    A `solver` chooses each run's settings. Without one, those of the solution hold.
    """
    petals = monitored_petals(solution.inputs, solution.settings)
    selection, found = solution.selection, []
    for done, values in enumerate(measured, start=1):
        standard = with_values(solution.inputs, values, petals)
        own = replace(
            selection,
            standard=replace(selection.standard, monitoring=standard.monitoring),
            results=standard.results,
            links=standard.links,
        )
        solved = solver(own) if solver else solve(own, solution.settings)
        outcome, inputs = _exact(solved), solved.inputs
        reference = outcome.reference + solved.reduction.offset
        u = inputs.variance(solved.reference_row * ~inputs.common) ** 0.5
        k = coverage_factors(outcome, solved.settings)
        found.append((outcome.d, deviations(outcome.covariance), reference, u, k))
        if progress and done % 20 == 0:
            progress(done / len(measured))
    return Runs(*map(np.array, zip(*found, strict=True)))


def expected(solution: Solution) -> tuple[Solution, Outcome]:
    """The uncertainties that a design is expected to give.

    Those of a median depend on the values, so they are root mean squares over simulated runs.
    """
    kind = kind_of(solution)
    if kind == "linear":
        return solution, _exact(solution)
    values = sound_values(solution)
    if kind == "muller":
        scatter = Muller.of(solution).median_and_scatter(values)[1]
        solution = _with_scatter(solution, float(np.sqrt(np.mean(scatter**2))))
        return solution, propagate(solution)
    runs, covariance = _monte_carlo(solution, values)
    u = float(np.sqrt(np.mean(runs.reference_u**2) + solution.reduction.common_variance))
    outcome = gaussian(solution, u, covariance, pair_variances(solution.values.covariance))
    dof = effective_dof(solution, solution.doe_rows, np.diag(covariance))
    return solution, replace(outcome, dof=dof if np.isfinite(dof).any() else None)


def coverage(solution: Solution) -> Vector:
    """The k that each DoE is expected to have."""
    if not solution.settings.student:
        return np.full(len(solution.values.labs), solution.settings.k)
    return coverage_factors(expected(solution)[1], solution.settings)
