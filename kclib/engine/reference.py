"""Stages 1 to 3 joined: from a selection of results to an estimate of the reference value."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kclib.engine.evidence import Evidence
from kclib.engine.inputs import Inputs, build_inputs, history_scale
from kclib.engine.reduction import Reduction, reduce
from kclib.engine.selection import Selection
from kclib.engine.weighing import Effects, as_inputs, changes_in, effects_on
from kclib.errors import KclibError
from kclib.estimators import ESTIMATORS
from kclib.estimators.base import Estimate, Values
from kclib.histories import HISTORIES
from kclib.linalg import Consistency, Mask, Matrix, Vector, agreement, deviations
from kclib.model import Link
from kclib.settings import Settings


@dataclass(frozen=True)
class Weighing:
    """What an unknown history did to a solution.

    `stable` is the solution before it. `reference` is the reference value's row over the inputs
    that are kept for the history.
    """

    stable: "Solution"
    effects: Effects
    reference: Vector


@dataclass(frozen=True)
class Solution:
    """Everything that propagation, budgets and networks need. Values lack the offset."""

    settings: Settings
    reduction: Reduction
    values: Values
    estimate: Estimate
    weighing: Weighing | None = None

    @property
    def inputs(self) -> Inputs:
        return self.reduction.inputs

    @property
    def selection(self) -> Selection:
        return self.inputs.selection

    @cached_property
    def reference_row(self) -> Vector:
        """The reference value's sensitivity to each input."""
        reduction, estimate = self.reduction, self.estimate
        if self.weighing:
            row = self.weighing.stable.reference_row.copy()
            row[self.inputs.of_scope("history")] = self.weighing.reference
            return row
        if reduction.fit and reduction.fit.zero is not None:
            return reduction.fit.zero
        if estimate.scatter is None:
            return estimate.weights @ reduction.matrix
        # The scatter stands for the laboratories' own errors; what they share still moves it.
        return estimate.weights @ (reduction.matrix - reduction.own * self.inputs.unshared)

    @cached_property
    def doe_rows(self) -> Matrix:
        return (self.reduction.matrix - self.reference_row) * ~self.inputs.common

    @property
    def counted_tau(self) -> float:
        """The dark uncertainty that the convention counts in a DoE."""
        return 0.0 if self.settings.doe == "without-tau" else self.estimate.tau or 0.0

    @cached_property
    def consistency(self) -> Consistency | None:
        """The χ² of a linked fit, or else of the included values about their least-squares mean."""
        if self.settings.link and self.reduction.fit:
            return self.reduction.fit.residuals
        return self.agreement(self.estimate.included)

    @property
    def statuses(self) -> list[str]:
        """Of each reported result.

        One that is removed is not used at all. One that is left out gives its laboratory a DoE,
        but does not count in the reference value.
        """
        standard, used = self.selection.standard, set(self.selection.labels)
        out = {
            lab for lab, yes in zip(standard.labs, self.estimate.included, strict=True) if not yes
        }
        return [
            "removed" if label not in used else "left out" if result.lab in out else ""
            for label, result in zip(standard.labels, standard.results, strict=True)
        ]

    def agreement(self, labs: Mask) -> Consistency | None:
        return agreement(self.values.y[labs], self.values.covariance[np.ix_(labs, labs)])

    def without(self, lab: int, *, refit: bool = False) -> "Solution":
        """The solution with one more laboratory left out of the reference value.

        The fit is held, unless `refit` asks for what leaving the laboratory out would give.
        """
        included = self.values.included & (np.arange(len(self.values.labs)) != lab)
        if refit and self.reduction.fit and self.values.labs[lab] in self.selection.repeaters:
            return solve(replace(self.selection, included=included), self.settings)
        stable = self.weighing.stable if self.weighing else self
        return _estimated(
            stable.reduction, replace(stable.values, included=included), self.settings
        )


def solve(selection: Selection, settings: Settings) -> Solution:
    estimator = ESTIMATORS[settings.estimator]
    if HISTORIES[settings.history].weighs and estimator.random_effects:
        raise KclibError(
            f"The history unknown cannot be combined with the estimator {estimator.title}. The "
            "history is weighed on the assumption that the laboratories agree, and this estimator "
            "assumes that they do not. Name the history, or choose another estimator."
        )
    reduction = reduce(build_inputs(selection, settings), settings, linked=settings.link)
    return _estimated(reduction, _values(reduction), settings)


def unlinked(inputs: Inputs, settings: Settings, links: tuple[Link, ...]) -> Reduction:
    """The values that the results alone give, without the earlier DoEs of these links.

    An unknown history corrects each value's difference to those of the linking laboratories.
    """
    reduction = reduce(inputs, settings, linked=False)
    if not inputs.course.evidence:
        return reduction
    values, plain = _values(reduction), replace(settings, link=False, estimator="weighted-mean")
    if links:
        values = replace(values, included=np.isin(values.labs, [link.lab for link in links]))
    return _estimated(reduction, values, plain).reduction


def _estimated(reduction: Reduction, values: Values, settings: Settings) -> Solution:
    fit, inputs = reduction.fit, reduction.inputs
    if fit and fit.zero is not None:
        zero = float(fit.zero @ inputs.values)
        estimate = Estimate(zero, np.zeros(len(values.y)), values.included)
    else:
        estimate = ESTIMATORS[settings.estimator].estimate(values, settings)
    solution = Solution(settings, reduction, values, estimate)
    evidence = inputs.course.evidence
    return _weighed(solution, evidence) if evidence else solution


def _weighed(stable: Solution, evidence: Evidence) -> Solution:
    """Correct the solution for a stable standard by the histories that the evidence leaves."""
    reduction, settings, inputs = stable.reduction, stable.settings, stable.inputs
    fit, estimator = reduction.fit, ESTIMATORS[settings.estimator]
    assert fit
    # The weighing takes each laboratory's value, and the reference value, over the observations.
    solution = fit.solution[:, fit.observations.of_course]
    to_values = fit.to_labs @ solution[: fit.to_labs.shape[1]]
    corrected = stable.values.y - changes_in(evidence, to_values)
    if fit.zero is None:
        estimate = estimator.estimate(replace(stable.values, y=corrected[-1]), settings)
        stable, to_reference = replace(stable, estimate=estimate), estimate.weights @ to_values
    else:
        estimate, to_reference = stable.estimate, solution[-1]
    effects = effects_on(evidence, np.vstack([to_values - to_reference, to_reference]))
    mean = effects.mean.copy()
    if estimate.scatter is not None:
        # A median is not linear, so it is found anew from each laboratory's viewpoint.
        medians = [
            estimator.estimate(replace(stable.values, y=y), settings).value for y in corrected
        ]
        d = np.diag(corrected) - medians[:-1]
        mean[:-1] = stable.values.y - mean[-1] - estimate.value - d
    rows = as_inputs(mean, effects.covariance, history_scale(inputs.selection))
    matrix = reduction.matrix.copy()
    matrix[:, inputs.of_scope("history")] = rows[:-1]
    reduction = replace(reduction, matrix=matrix)
    values = replace(stable.values, y=reduction.values, covariance=reduction.covariance)
    reference = estimate.value if fit.zero is None else estimate.value - float(mean[-1])
    weighing = Weighing(stable, effects, rows[-1])
    return Solution(settings, reduction, values, replace(estimate, value=reference), weighing)


def _values(reduction: Reduction) -> Values:
    inputs, selection = reduction.inputs, reduction.inputs.selection
    # Repeats share their systematic part, so the least of their degrees of freedom stands.
    dof = np.array([result.dof or np.inf for result in selection.results])
    return Values(
        selection.labs,
        reduction.values,
        reduction.covariance,
        deviations(inputs.covariance(reduction.own * inputs.unshared)),
        inputs.covariance(reduction.own),
        np.where(selection.membership, dof, np.inf).min(axis=1),
        selection.included,
    )
