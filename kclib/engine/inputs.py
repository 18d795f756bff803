"""Stage 1: one vector of input quantities with their distributions and covariance."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag

from kclib.engine.correlations import measured_covariance
from kclib.engine.drift import drift_errors
from kclib.engine.evidence import Observed
from kclib.engine.history import Course, columns_of, lay_out, unwatched_visits
from kclib.engine.journeys import artefacts_carried, followed_petals, journeys, together
from kclib.engine.journeys import is_monitored as is_monitored
from kclib.engine.selection import Selection
from kclib.errors import KclibError, listing
from kclib.histories import HISTORIES
from kclib.histories.base import Journey
from kclib.linalg import Mask, Matrix, SingularError, Vector, indicators
from kclib.settings import DIVISORS, Settings


@dataclass(frozen=True)
class Correction:
    """An independent quantity added to some results; a common one to every laboratory's value.

    One with the scope `history` or `change` is added to no result directly: it is a random change
    of the standard, or a petal's monitored change. Both enter through `Observations`.
    """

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
    course: Course = Course()  # noqa: RUF009 (it is frozen)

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

    def of_scope(self, scope: str) -> Mask:
        """The inputs that are corrections of this scope."""
        return np.array([False] * len(self.measured) + [c.scope == scope for c in self.corrections])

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


@dataclass(frozen=True)
class Observations:
    """What a fit is made to: the results, any earlier DoEs, then the monitored changes.

    The first `count` are measured inputs. The covariance includes a random history.
    """

    inputs: Inputs
    count: int

    @cached_property
    def _stated(self) -> tuple[Vector, Matrix]:
        values, covariance = self.inputs.observed(self.count)
        changes = [c for c in self.inputs.corrections if c.scope == "change"]
        if not changes:
            return values, covariance
        variances = np.diag([change.u**2 for change in changes])
        return np.append(values, [c.value for c in changes]), block_diag(covariance, variances)

    @property
    def values(self) -> Vector:
        return self._stated[0]

    @cached_property
    def covariance(self) -> Matrix:
        if not self.inputs.course.random:
            return self._stated[1]
        sizes = [c.u for c in self.inputs.corrections if c.scope == "history"]
        return self._stated[1] + (self._random * sizes) @ (self._random * sizes).T

    @cached_property
    def of_course(self) -> list[int]:
        """Which of them the course of the standards knows: all but the earlier DoEs."""
        return [*range(len(self.inputs.selection.results)), *range(self.count, len(self.values))]

    def placed(self, columns: Matrix) -> Matrix:
        """Columns over the course's observations, or over the results, with zeros for the rest."""
        placed = np.zeros((len(self.values), columns.shape[1]))
        placed[self.of_course[: len(columns)]] = columns
        return placed

    @cached_property
    def _random(self) -> Matrix:
        return self.placed(columns_of(self.inputs.course.random, len(self.of_course)))

    def over_inputs(self, rows: Matrix) -> Matrix:
        """Rows over the observations, as rows over the inputs."""
        inputs = self.inputs
        extended = inputs.corrected(rows[:, : self.count])
        if inputs.course.petals:
            extended[:, inputs.of_scope("change")] = rows[:, self.count :]
        if inputs.course.random:
            extended[:, inputs.of_scope("history")] = rows @ self._random
        return extended


def lab_effects(selection: Selection, apart: list[str]) -> Matrix:
    """Results by effects. Each result of a laboratory that is set `apart` has its own."""
    return indicators([i if r.lab in apart else r.lab for i, r in enumerate(selection.results)])


def build_inputs(selection: Selection, settings: Settings) -> Inputs:
    corrections = _monitoring(selection) if is_monitored(selection, settings) else []
    for error in drift_errors(selection, settings):
        u = error.half_width / DIVISORS[settings.drift]
        corrections.append(Correction("drift", 0.0, u, settings.drift_scope, error.results))
    if settings.pilot_reproducibility:
        u = settings.pilot_reproducibility / DIVISORS["rectangular"]
        corrections.append(Correction("reproducibility", 0.0, u, "common"))
    centre = float(np.median([result.value for result in selection.results]))
    inputs = Inputs(selection, centre, measured_covariance(selection, settings), tuple(corrections))
    return inputs if settings.history == "stable" else _with_history(inputs, settings)


def history_scale(selection: Selection) -> float:
    """The size of the inputs that are kept for the corrections of an unknown history."""
    return float(np.median([result.u for result in selection.results]))


def _with_history(inputs: Inputs, settings: Settings) -> Inputs:
    selection = inputs.selection
    routes, petals = journeys(selection, settings), followed_petals(selection, settings)
    history = HISTORIES[settings.history]
    if history.weighs or (history.random and settings.walk is None):
        # The differences between pieces cannot show a change that they share.
        routes += together(routes)
    # The u of a petal is that of the mean of its two ends, and half that of their difference.
    changes = [Correction("monitoring", p.after - p.before, 2 * p.u, "change") for p in petals]
    inputs = replace(inputs, corrections=(*inputs.corrections, *changes))
    try:
        course = lay_out(routes, petals, _observed(inputs, routes, settings), settings)
    except SingularError:
        raise KclibError(
            "Results of one laboratory are fully correlated, so their difference would count as "
            "exact. Lower r or u_systematic, or give each result its own drift error."
        ) from None
    sizes = [(0.0, term.walk or 0.0) for term in course.random for _ in term.columns.T]
    if course.evidence:
        scale = history_scale(selection)
        sizes = [(0.0, scale)] * (len(selection.labs) + 1) + [(scale, 0.0)]
    random = [Correction("history", value, u, "history") for value, u in sizes]
    return replace(inputs, corrections=(*inputs.corrections, *random), course=course)


def _observed(inputs: Inputs, routes: list[Journey], settings: Settings) -> Observed:
    """The repeats of a participant that is left out count only where no others span a trip."""
    selection = inputs.selection
    seen, stated = Observations(inputs, len(selection.results)), [r.u for r in selection.results]
    observed = Observed(
        seen.values,
        seen.covariance,
        seen.placed(indicators(artefacts_carried(selection, settings))),
        seen.placed(selection.membership.T.astype(float)),
        seen.placed(lab_effects(selection, selection.kept_apart)),
        np.where(selection.membership, stated, np.inf).min(axis=1),
        selection.included,
    )
    if not selection.kept_apart:
        return observed
    every = replace(observed, effects=observed.labs)
    needed = any(unwatched_visits(j, observed) != unwatched_visits(j, every) for j in routes)
    return every if needed else observed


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
