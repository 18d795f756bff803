"""What repeat results leave unexplained by the model in force, whatever its reduction."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kclib.engine.drift import half_widths, pilot_is_baseline
from kclib.engine.history import columns_of
from kclib.engine.inputs import Observations
from kclib.engine.journeys import artefacts_carried
from kclib.engine.reference import Solution
from kclib.engine.selection import Selection
from kclib.linalg import SINGULAR, Consistency, Mask, Matrix, Vector, complement, indicators
from kclib.settings import DIVISORS


@dataclass(frozen=True)
class Repeats:
    """The results at `rows`, as `values` = `design` @ unknowns + errors of this `covariance`."""

    rows: list[int]
    values: Vector
    covariance: Matrix
    design: Matrix

    @cached_property
    def _whitened(self) -> Matrix:
        """Takes results to independent residuals of unit variance."""
        contrasts = complement(self.design).T
        variances, vectors = np.linalg.eigh(contrasts @ self.covariance @ contrasts.T)
        # With a full correlation, any difference at all is a failure.
        floor = SINGULAR * np.diag(self.covariance).min()
        whitened: Matrix = (vectors / np.sqrt(np.maximum(variances, floor))).T @ contrasts
        return whitened

    @cached_property
    def test(self) -> Consistency | None:
        residuals = self._whitened @ self.values
        return Consistency(float(residuals @ residuals), len(residuals)) if len(residuals) else None

    def adding(self, columns: Matrix) -> "Repeats":
        """The same results under a model with further unknowns."""
        return Repeats(self.rows, self.values, self.covariance, np.hstack([self.design, columns]))

    def only(self, kept: Mask) -> "Repeats":
        rows = [row for row, yes in zip(self.rows, kept, strict=True) if yes]
        covariance = self.covariance[np.ix_(kept, kept)]
        return Repeats(rows, self.values[kept], covariance, self.design[kept])

    def gain(self, wider: "Repeats") -> Consistency | None:
        """The χ² that a wider model takes up; None if it can take up nothing."""
        before, after = (r.test or Consistency(0.0, 0) for r in (self, wider))
        dof = before.dof - after.dof
        return Consistency(max(before.chi2 - after.chi2, 0.0), dof) if dof else None

    def estimate(self, column: Vector) -> tuple[float, float]:
        """One further unknown, with its standard uncertainty."""
        effect = self._whitened @ column
        information = float(effect @ effect)
        return float(effect @ self._whitened @ self.values) / information, information**-0.5


def slopes(solution: Solution, rows: list[int]) -> Matrix:
    """The design columns of a linear drift, of shape (results, artefacts).

    They hold the days since the first of these results, which must all have dates.
    """
    results = solution.selection.results
    days = np.array([date.toordinal() for i in rows if (date := results[i].date)], dtype=float)
    carried = artefacts_carried(solution.selection, solution.settings)
    columns: Matrix = indicators([carried[i] for i in rows]) * (days - days.min())[:, None]
    return columns


def has_slope(solution: Solution) -> bool:
    """Whether the model takes up a linear drift, or a change that is much like one."""
    settings = solution.settings
    return settings.history not in ("stable", "step") or settings.reduction == "pilot-interpolation"


def unbracketed(selection: Selection) -> list[str]:
    """The results that do not lie between two of the pilot's."""
    labels = []
    for artefact in selection.standard.artefacts:
        sequence = selection.in_sequence(artefact)
        pilots = [place for place, i in enumerate(sequence) if selection.by_pilot[i]]
        ends = sequence[: pilots[0]] + sequence[pilots[-1] + 1 :] if pilots else sequence
        labels += [selection.labels[i] for i in ends]
    return labels


def repeats_of(solution: Solution, *, slope: bool = True) -> Repeats | None:
    """Collect the repeat results with their model; None if there are none.

    A single result has an unknown of its own, so only repeat results can test the model.
    Without `slope`, the model lacks its fitted history or its interpolation.
    """
    selection, fit = solution.selection, solution.reduction.fit
    labs = set(selection.repeaters) - (set(selection.kept_apart) - set(fit.needed if fit else ()))
    rows = [i for i, result in enumerate(selection.results) if result.lab in labs]
    if not rows:
        return None
    course, count = solution.inputs.course, len(selection.results)
    seen = Observations(solution.inputs, count)
    values, covariance = seen.values, (seen.covariance + course.allowance)[:count, :count]
    covariance += _allowed_for_the_pilot(solution)
    carried = artefacts_carried(selection, solution.settings)
    design = [
        indicators([selection.results[i].lab for i in rows]),
        indicators([carried[i] for i in rows]),
    ]
    if slope and solution.settings.reduction == "pilot-interpolation":
        design.append(slopes(solution, rows))
    elif slope:
        design.append(columns_of(course.fitted, len(values))[rows])
    return Repeats(rows, values[rows], covariance[np.ix_(rows, rows)], np.hstack(design))


def _allowed_for_the_pilot(solution: Solution) -> Matrix | float:
    """The changes that the drift error allows between results that carry none themselves."""
    selection, settings = solution.selection, solution.settings
    if settings.drift == "none" or not pilot_is_baseline(selection, settings):
        return 0.0
    widths = np.array(half_widths(selection, settings)) * selection.by_pilot
    if settings.reduction == "pilot-mean":
        return np.diag((widths / DIVISORS[settings.drift]) ** 2)
    # The half-width is about the middle of a loop, so the standard may move 2a in each loop.
    steps = np.zeros((len(widths), len(widths)))
    for artefact in selection.standard.artefacts:
        pilots = [i for i in selection.in_sequence(artefact) if selection.by_pilot[i]]
        for place, i in enumerate(pilots[1:], start=1):
            steps[pilots[place:], i] = 2 * widths[i]
    return steps @ steps.T
