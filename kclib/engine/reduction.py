"""Stage 2: a matrix from the inputs to one value for each laboratory."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kclib.engine.fit import Fit, fit
from kclib.engine.inputs import Inputs
from kclib.engine.selection import Selection
from kclib.errors import KclibError, listing
from kclib.linalg import Matrix, Vector
from kclib.model import Result
from kclib.settings import Settings


@dataclass(frozen=True)
class Reduction:
    """Laboratories by inputs: `matrix` gives their values, minus `offset`.

    `own` is the part that is each laboratory's own results with their corrections. Weights come
    from it, because the pilot's difference to itself has no uncertainty and would take them all.
    """

    inputs: Inputs
    matrix: Matrix
    own: Matrix
    offset: float
    fit: Fit | None = None
    notes: tuple[str, ...] = ()

    @cached_property
    def values(self) -> Vector:
        return self.matrix @ self.inputs.values

    @cached_property
    def covariance(self) -> Matrix:
        """Of the values, without the common errors: those cancel in every difference."""
        return self.inputs.covariance(self.matrix * ~self.inputs.common)

    @cached_property
    def common_variance(self) -> float:
        return self.inputs.variance(self.inputs.common.astype(float))


def reduce(inputs: Inputs, settings: Settings, *, linked: bool) -> Reduction:
    selection = inputs.selection
    if settings.reduction == "fit":
        fitted = fit(inputs, settings, linked=linked)
        needed = (
            f"{listing(fitted.needed)} is left out, but the fit needs its several results to "
            "connect the artefacts or to find the history."
        )
        notes: tuple[str, ...] = (needed,) if fitted.needed else ()
        return Reduction(
            inputs, fitted.labs + inputs.common, fitted.own, inputs.centre, fitted, notes
        )
    average, own = selection.average, inputs.corrected(selection.average)
    if settings.reduction.startswith("pilot"):
        baseline, notes = subtracted(selection, settings.reduction)
        matrix = inputs.corrected(average - average @ baseline)
        return Reduction(inputs, matrix + inputs.common, own, 0.0, notes=notes)
    artefacts = selection.standard.artefacts
    if settings.reduction == "as-reported" and len(artefacts) > 1:
        raise KclibError(
            f"Results on different artefacts ({listing(artefacts)}) cannot be compared as "
            "reported. Choose another reduction."
        )
    return Reduction(inputs, own + inputs.common, own, inputs.centre)


def subtracted(selection: Selection, reduction: str) -> tuple[Matrix, tuple[str, ...]]:
    """Results by results: the pilot's value that is subtracted from each."""
    if not selection.pilot:
        raise KclibError("A reduction by the pilot's results needs a pilot: name one.")
    if reduction == "pilot-interpolation" and selection.undated:
        raise KclibError(
            f"Interpolation needs dates; there is none for {listing(selection.undated)}."
        )
    results = selection.results
    baseline = np.diag(selection.by_pilot.astype(float))
    one_sided, tied = [], []
    for artefact in selection.standard.artefacts:
        sequence = selection.in_sequence(artefact)
        pilots = [(place, i) for place, i in enumerate(sequence) if selection.by_pilot[i]]
        if sequence and not pilots:
            raise KclibError(f"The pilot {selection.pilot} has no result on artefact {artefact}.")
        for place, i in enumerate(sequence):
            if selection.by_pilot[i]:
                continue
            used = [j for _, j in pilots]
            if reduction != "pilot-mean":
                before = sum(at < place for at, _ in pilots)
                used = used[max(before - 1, 0) : before + 1]
                if len(used) == 1:
                    one_sided.append(selection.labels[i])
                if results[i].date and any(results[j].date == results[i].date for _, j in pilots):
                    tied.append(selection.labels[i])
            baseline[i, used] = 1 / len(used)
            if reduction == "pilot-interpolation" and len(used) == 2:
                later = _elapsed(results[i], results[used[0]], results[used[1]])
                baseline[i, used] = 1 - later, later
    notes = {
        "No pilot result on both sides of {}: the nearest one is subtracted.": one_sided,
        "The date of {} is also that of a pilot result: the order of the rows decides.": tied,
    }
    return baseline, tuple(note.format(listing(labs)) for note, labs in notes.items() if labs)


def _elapsed(result: Result, before: Result, after: Result) -> float:
    """The share of the time between two results that has passed at the date of a third."""
    day, start, end = (r.date.toordinal() if r.date else 0 for r in (result, before, after))
    return (day - start) / (end - start) if end > start else 0.5
