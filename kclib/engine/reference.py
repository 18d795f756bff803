"""Stages 1 to 3 joined: from a selection of results to an estimate of the reference value."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kclib.engine.inputs import Inputs, build_inputs
from kclib.engine.reduction import Reduction, reduce
from kclib.engine.selection import Selection
from kclib.estimators import ESTIMATORS
from kclib.estimators.base import Estimate, Values
from kclib.linalg import Consistency, Mask, Matrix, Vector, agreement, deviations
from kclib.settings import Settings


@dataclass(frozen=True)
class Solution:
    """Everything that propagation, budgets and networks need. Values lack the offset."""

    settings: Settings
    reduction: Reduction
    values: Values
    estimate: Estimate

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
        values = replace(self.values, included=included)
        estimate = ESTIMATORS[self.settings.estimator].estimate(values, self.settings)
        return Solution(self.settings, self.reduction, values, estimate)


def solve(selection: Selection, settings: Settings) -> Solution:
    inputs = build_inputs(selection, settings)
    reduction = reduce(inputs, settings, linked=settings.link)
    values = _values(reduction)
    if reduction.fit and reduction.fit.zero is not None:
        zero = float(reduction.fit.zero @ inputs.values)
        estimate = Estimate(zero, np.zeros(len(values.y)), values.included)
    else:
        estimate = ESTIMATORS[settings.estimator].estimate(values, settings)
    return Solution(settings, reduction, values, estimate)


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
