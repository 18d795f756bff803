"""What the history in force adds to the model: parameters, random changes, or evidence."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kclib.engine.evidence import Evidence, Observed, Spectrum, weigh
from kclib.errors import KclibError, listing
from kclib.histories import HISTORIES
from kclib.histories.base import Journey, Shape
from kclib.linalg import Matrix, Vector
from kclib.model import Monitoring
from kclib.settings import Settings, called


@dataclass(frozen=True, eq=False)
class Term:
    """One shape on one journey. A random one has sizes of the standard deviation `walk`."""

    journey: Journey
    shape: Shape
    walk: float | None = None

    @cached_property
    def columns(self) -> Matrix:
        """How its sizes show in the observations."""
        return self.journey.loading @ self.shape.basis

    @property
    def label(self) -> str:
        return ", ".join(filter(None, (self.shape.label, self.journey.name)))


@dataclass(frozen=True)
class Course:
    """The history in force, laid over the journeys.

    The observations are the results, and then the change of each of the `petals` against the
    monitoring standard. A stable standard has none of these members.
    """

    journeys: tuple[Journey, ...] = ()
    petals: tuple[Monitoring, ...] = ()
    fitted: tuple[Term, ...] = ()
    random: tuple[Term, ...] = ()
    evidence: Evidence | None = None

    @property
    def allowance(self) -> Matrix | float:
        """The covariance that a test of the residuals must add for an unknown history."""
        return self.evidence.allowance if self.evidence else 0.0


def columns_of(terms: tuple[Term, ...], observations: int) -> Matrix:
    """Observations by the sizes of these terms."""
    return np.hstack([np.zeros((observations, 0)), *(term.columns for term in terms)])


def lay_out(
    journeys: list[Journey], petals: list[Monitoring], observed: Observed, settings: Settings
) -> Course:
    """Lay the history in force over the journeys. `observed` is used where a size is estimated."""
    history = HISTORIES[settings.history]
    common = tuple(journeys), tuple(petals)
    if history.weighs:
        if not any(is_watched(journey, observed) for journey in journeys):
            _refuse_unwatched([journey for journey in journeys if len(journey.visits) > 1])
        return Course(*common, evidence=weigh(journeys, observed))
    terms = [Term(j, shape) for j in journeys for shape in history.shapes(j, settings)]
    if not history.random:
        return Course(*common, fitted=tuple(terms))
    terms = [term for term in terms if term.shape.basis.any()]
    walks = [settings.walk] * len(terms) if settings.walk is not None else _walks(terms, observed)
    random = (Term(t.journey, t.shape, walk) for t, walk in zip(terms, walks, strict=True))
    return Course(*common, random=tuple(random))


def is_watched(journey: Journey, observed: Observed) -> bool:
    """Whether repeats or monitoring show any change of this standard."""
    return _shows(journey.loading, observed)


def _shows(changes: Matrix, observed: Observed) -> bool:
    return bool(np.abs(observed.repeats @ changes).sum() * observed.u.min() > 1e-7)


def unwatched_visits(journey: Journey, observed: Observed) -> list[str]:
    """The visits at either end that no repeats enclose, so that no change there has a size."""
    steps = observed.repeats @ journey.loading @ np.tri(len(journey.visits))
    watched = np.flatnonzero(np.abs(steps[:, 1:]).sum(axis=0) * observed.u.min() > 1e-7)
    ends = (
        journey.visits[: watched[0]] + journey.visits[watched[-1] + 2 :] if len(watched) else None
    )
    return [visit.name for visit in (journey.visits if ends is None else ends)]


def _refuse_unwatched(journeys: list[Journey]) -> None:
    if blind := [journey.title for journey in journeys]:
        raise KclibError(
            f"Nothing shows how much {listing(blind)} changed: that takes a laboratory that "
            "measured it twice, at different times, or monitoring results. You can give the "
            f"expected change instead, as {called('walk')}."
        )


def _walks(terms: list[Term], observed: Observed) -> list[float]:
    """The walk of each artefact that makes the repeats likeliest (restricted likelihood)."""
    _refuse_unwatched([term.journey for term in terms if not _shows(term.columns, observed)])
    seen = [observed.repeats @ term.columns for term in terms]
    residuals, variances = observed.repeats @ observed.values, np.zeros(len(terms))
    for _ in range(1 if len(terms) == 1 else 8):
        for i, term in enumerate(terms):
            variances[i] = 0.0
            others = sum(v * s @ s.T for v, s in zip(variances, seen, strict=True))
            whitening = np.linalg.inv(np.linalg.cholesky(np.eye(len(residuals)) + others))
            showing = whitening @ observed.repeats @ term.journey.loading
            variances[i] = _likeliest(Spectrum.of([term.shape], showing), whitening @ residuals)
    return [float(walk) for walk in np.sqrt(variances)]


def _likeliest(spectrum: Spectrum, residuals: Vector) -> float:
    """The variance of the sizes, by a search on a grid that closes in on the maximum."""
    kept = spectrum.information > 1e-12 * spectrum.information.max()
    information, squares = spectrum.information[kept], (residuals @ spectrum.seen[:, kept]) ** 2
    # Beyond the largest estimate from one size alone, the likelihood only falls.
    highest = float(((squares - information) / information**2).max())
    if highest <= 0:
        return 0.0
    grid = np.append(0.0, np.geomspace(1e-12 * highest, highest, 120))
    for _ in range(6):
        grown = grid[:, None] * information
        best = int(np.sum(grid[:, None] * squares / (1 + grown) - np.log1p(grown), axis=1).argmax())
        found = float(grid[best])
        grid = np.linspace(grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)], 33)
    return found
