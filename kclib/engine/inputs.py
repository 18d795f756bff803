"""Stage 1: one vector of input quantities with their distributions and covariance."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from kclib.engine.correlations import measured_covariance
from kclib.engine.drift import drift_errors
from kclib.engine.selection import Selection
from kclib.errors import KclibError, listing
from kclib.linalg import Mask, Matrix, Vector
from kclib.settings import DIVISORS, Settings


@dataclass(frozen=True)
class Correction:
    """An independent quantity added to some results; a common one to every laboratory's value."""

    kind: str
    value: float
    u: float
    scope: str
    results: tuple[int, ...] = ()

    @property
    def common(self) -> bool:
        return self.scope == "common"


@dataclass(frozen=True)
class Inputs:
    """The measured quantities (results, then earlier DoEs) followed by the corrections.

    Results are held minus `centre`, so that no later sum loses the digits that differ.
    """

    selection: Selection
    centre: float
    measured: Matrix
    corrections: tuple[Correction, ...]

    @cached_property
    def values(self) -> Vector:
        return np.array(
            [result.value - self.centre for result in self.selection.results]
            + [link.d for link in self.selection.links]
            + [correction.value for correction in self.corrections]
        )

    @cached_property
    def kinds(self) -> NDArray[np.str_]:
        return np.array(
            ["result"] * len(self.selection.results)
            + ["link"] * len(self.selection.links)
            + [correction.kind for correction in self.corrections]
        )

    @cached_property
    def common(self) -> Mask:
        return np.array([False] * len(self.measured) + [c.common for c in self.corrections])

    @cached_property
    def unshared(self) -> Mask:
        """The results, and the corrections that each result has for itself."""
        measured = list(self.kinds[: len(self.measured)] == "result")
        return np.array(measured + [c.scope == "result" for c in self.corrections])

    @cached_property
    def correction_variances(self) -> Vector:
        return np.array([correction.u**2 for correction in self.corrections])

    @cached_property
    def carriers(self) -> Matrix:
        """Measured quantities by corrections: which carries which."""
        carriers = np.zeros((len(self.measured), len(self.corrections)))
        for column, correction in enumerate(self.corrections):
            carriers[list(correction.results), column] = not correction.common
        return carriers

    def results_of(self, lab: str) -> Mask:
        """The inputs that are this laboratory's results."""
        mask = np.zeros(len(self.values), dtype=bool)
        mask[: len(self.selection.results)] = [r.lab == lab for r in self.selection.results]
        return mask

    def corrected(self, rows: Matrix) -> Matrix:
        """Rows over the first measured quantities, extended to the corrections that these carry."""
        padded = np.zeros((len(rows), len(self.measured)))
        padded[:, : rows.shape[1]] = rows
        return np.hstack([padded, padded @ self.carriers])

    def observed(self, count: int) -> tuple[Vector, Matrix]:
        """The first measured quantities with their corrections applied, and their covariance."""
        carriers = self.carriers[:count]
        values = self.values[:count] + carriers @ self.values[len(self.measured) :]
        shared = (carriers * self.correction_variances) @ carriers.T
        return values, self.measured[:count, :count] + shared

    def covariance(self, rows: Matrix) -> Matrix:
        """The covariance of linear combinations of the inputs, one in each row."""
        measured, corrections = rows[:, : len(self.measured)], rows[:, len(self.measured) :]
        covariance: Matrix = measured @ self.measured @ measured.T
        return covariance + (corrections * self.correction_variances) @ corrections.T

    def variances(self, rows: Matrix) -> Vector:
        """The diagonal of `covariance`, without the rest."""
        measured, corrections = rows[:, : len(self.measured)], rows[:, len(self.measured) :]
        own: Vector = np.sum(measured @ self.measured * measured, axis=1)
        return np.maximum(own + corrections**2 @ self.correction_variances, 0.0)

    def variance(self, row: Vector) -> float:
        return max(float(self.covariance(row[None, :])[0, 0]), 0.0)


def is_monitored(selection: Selection, settings: Settings) -> bool:
    """Whether the results are corrected through a monitoring standard."""
    return settings.reduction == "monitoring" or (
        settings.reduction == "fit" and bool(selection.standard.monitoring)
    )


def build_inputs(selection: Selection, settings: Settings) -> Inputs:
    corrections = _monitoring(selection) if is_monitored(selection, settings) else []
    for error in drift_errors(selection, settings):
        u = error.half_width / DIVISORS[settings.drift]
        corrections.append(Correction("drift", 0.0, u, settings.drift_scope, error.results))
    if settings.pilot_reproducibility:
        u = settings.pilot_reproducibility / DIVISORS["rectangular"]
        corrections.append(Correction("reproducibility", 0.0, u, "common"))
    centre = float(np.median([result.value for result in selection.results]))
    return Inputs(selection, centre, measured_covariance(selection, settings), tuple(corrections))


def _monitoring(selection: Selection) -> list[Correction]:
    rows = sorted(selection.standard.monitoring, key=lambda row: row.petal)
    if not rows:
        raise KclibError("The monitoring reduction needs monitoring results, and there are none.")
    missing = {result.petal for result in selection.results} - {row.petal for row in rows}
    if missing:
        names = listing(f"'{petal}'" for petal in sorted(missing))
        raise KclibError(f"No monitoring result for petal {names}: each result needs its petal's.")
    corrections = []
    for row in rows:
        members = tuple(i for i, r in enumerate(selection.results) if r.petal == row.petal)
        if len({selection.results[i].artefact for i in members}) > 1:
            raise KclibError(f"Petal {row.petal} has one monitoring result and several artefacts.")
        mean = (row.before + row.after) / 2
        corrections.append(Correction("monitoring", -mean, row.u, "petal", members))
    return corrections
