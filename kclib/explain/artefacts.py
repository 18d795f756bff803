"""What the fit finds for each artefact: its reference value, and the sizes of its history."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kclib.analysis import Analysis
from kclib.checks.repeats import DAYS_A_YEAR
from kclib.engine.weighing import effects_on
from kclib.histories.base import Journey
from kclib.linalg import Vector


@dataclass(frozen=True)
class ArtefactValue:
    """An artefact's reference value. One that may have changed has it at the start, on `date`."""

    artefact: str
    value: float
    u: float
    date: datetime.date | None


def start_of(analysis: Analysis, journey: Journey) -> datetime.date | None:
    """A line counts from the start of the circulation, and any other history from its own."""
    return journey.start if analysis.settings.history == "linear" else journey.visits[0].date


def artefact_values(analysis: Analysis) -> list[ArtefactValue]:
    """The reference value of the first artefact, plus the fitted difference to it of each.

    Empty unless several were fitted. For an estimator that is not linear, the covariance of the
    two is taken through its weights.
    """
    solution, reference = analysis.solution, analysis.reference
    fit, inputs = solution.reduction.fit, solution.inputs
    if not fit or len(fit.artefacts) < 2 or analysis.comparison.pilot_in_u:
        return []
    first = fit.to_labs.shape[1]
    others = fit.solution[first : first + len(fit.artefacts) - 1]
    differences = np.vstack([np.zeros_like(others[0]), others])
    rows = fit.observations.over_inputs(differences)
    values, variances = rows @ inputs.values, inputs.variances(solution.reference_row + rows)
    if solution.weighing:
        means, more = np.transpose([_of_histories(analysis, row) for row in differences])
        values, variances = values - (means - means[0]), variances + more
    u = np.sqrt(np.maximum(reference.u**2 + variances - variances[0], 0.0))
    dates = {j.artefact: start_of(analysis, j) for j in inputs.course.journeys}
    return [
        ArtefactValue(name, reference.value + float(values[i]), float(u[i]), dates.get(name))
        for i, name in enumerate(fit.artefacts)
    ]


def _of_histories(analysis: Analysis, difference: Vector) -> tuple[float, float]:
    """The mean and variance that weighed histories add to the reference value plus a difference."""
    solution = analysis.solution
    fit, evidence = solution.reduction.fit, solution.inputs.course.evidence
    assert fit and evidence
    to_reference = fit.solution[-1]
    if fit.zero is None:
        to_reference = (
            solution.estimate.weights @ fit.to_labs @ fit.solution[: fit.to_labs.shape[1]]
        )
    row = (to_reference + difference)[fit.observations.of_course]
    # The last row is weighed with the probabilities that all the results give.
    effects = effects_on(evidence, np.tile(row, (len(fit.to_labs) + 1, 1)))
    return float(effects.mean[-1]), float(effects.covariance[-1, -1])


def fitted_sizes(analysis: Analysis) -> Iterator[tuple[Journey, str, float, float]]:
    """Each fitted size of the history: its journey, name, value and U. A drift is per year."""
    inputs, fit = analysis.solution.inputs, analysis.solution.reduction.fit
    for term, row in zip(inputs.course.fitted, fit.sizes if fit else (), strict=True):
        name, scale = term.shape.label, 1.0
        if analysis.settings.history == "linear" and term.journey.start:
            name, scale = "Drift per year", DAYS_A_YEAR
        expanded = analysis.settings.k * inputs.variance(row) ** 0.5
        yield term.journey, name, scale * float(row @ inputs.values), scale * expanded
