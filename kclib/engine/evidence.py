"""Weighs the histories of each travelling standard. docs/methods.md states the rule.

Each candidate adds a covariance K = s² Z Zᵀ to that of the observations. No candidate is solved
anew: each is a small update of one factorisation of the stable model.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular

from kclib.histories import HISTORIES
from kclib.histories.base import Journey, Shape
from kclib.linalg import Mask, Matrix, Vector, cholesky, residual_operator

# A usual change, and a usual outlier, in units of u.
USUAL_CHANGE = 4.0
USUAL_OUTLIER = 6.0
OUTLIER_ODDS = 0.05
# A change counts as larger than usual by what it has beyond so many times its noise's variance.
NOISE_MARGIN = 4.0
_AT_ONCE = 200_000


@dataclass(frozen=True)
class Observed:
    """Observations, as `values` = `levels` @ the artefacts' values + `labs` @ biases + errors.

    `labs` has a column for each laboratory, whose smallest stated uncertainty is `u`. Those that
    are not `trusted` say nothing of when a change came. `effects` is `labs`, except that it has a
    column for each result of a laboratory whose repeats are not to be used.
    """

    values: Vector
    covariance: Matrix
    levels: Matrix
    labs: Matrix
    effects: Matrix
    u: Vector
    trusted: Mask

    @cached_property
    def repeats(self) -> Matrix:
        """Takes observations to independent residuals that no laboratory's bias can move."""
        return residual_operator(np.hstack([self.levels, self.effects]), self.covariance)

    def agreement(self, further: Matrix) -> Matrix:
        """The same if the trusted laboratories are unbiased, with a `further` covariance."""
        untrusted = self.labs[:, ~self.trusted].any(axis=1)
        free = self.effects[:, self.effects[untrusted].any(axis=0)]
        return residual_operator(np.hstack([self.levels, free]), self.covariance + further)


@dataclass(frozen=True)
class Spectrum:
    """The shapes of all candidates as `columns`, turned so that residuals show each on its own.

    `owner` is each column's candidate. Some of the `candidates` may have none, as a walk has
    with one visit. `seen` is each column as the residuals show it.
    """

    columns: Matrix
    seen: Matrix
    owner: NDArray[np.intp]
    candidates: int

    @classmethod
    def of(cls, shapes: Sequence[Shape], showing: Matrix) -> "Spectrum":
        """`showing` takes a change at each visit to the residuals."""
        bases = []
        for shape in shapes:
            basis = shape.basis
            if basis.shape[1] > 1:
                seen = showing @ basis
                basis = basis @ np.linalg.eigh(seen.T @ seen)[1]
            bases.append(basis)
        columns = np.hstack(bases)
        owner = np.repeat(np.arange(len(bases)), [basis.shape[1] for basis in bases])
        return cls(columns, showing @ columns, owner, len(shapes))

    @cached_property
    def information(self) -> Vector:
        information: Vector = np.sum(self.seen**2, axis=0)
        return information

    @cached_property
    def by_candidate(self) -> Matrix:
        """Columns by candidates: a product with it sums over each candidate's columns."""
        return np.eye(self.candidates)[self.owner]

    def update(self, scales: Vector, residuals: Vector) -> tuple[Vector, Vector, Vector]:
        """Each size's posterior mean and variance, and each candidate's gain in log-likelihood."""
        prior, score = scales[self.owner] ** 2, residuals @ self.seen
        variance = prior / (1 + prior * self.information)
        gains = variance * score**2 - np.log1p(prior * self.information)
        return variance * score, variance, gains @ self.by_candidate / 2


@dataclass(frozen=True)
class Sized:
    """The candidates of one journey, each with the size that the repeats give it.

    `changes` is candidates by visits. `spread` is visits by the spectrum's columns: a square root
    of each candidate's covariance. `log_prior` allows for the `scales`, where these are unusual.
    """

    journey: Journey
    histories: list[str]
    shapes: list[Shape]
    scales: Vector
    log_prior: Vector
    log_gain: Vector
    changes: Matrix
    spread: Matrix
    by_candidate: Matrix

    @classmethod
    def of(cls, journey: Journey, repeats: Matrix, observed: Observed) -> "Sized":
        histories, shapes, priors = list[str](), list[Shape](), list[float]()
        for name, history in HISTORIES.items():
            for shape in (candidates := history.candidates(journey)):
                histories.append(name)
                shapes.append(shape)
                priors.append(history.prior / len(candidates))
        spectrum, residuals = (
            Spectrum.of(shapes, repeats @ journey.loading),
            repeats @ observed.values,
        )
        usual = USUAL_CHANGE * float(np.median(observed.u))
        # A long tail: a larger change gets a wider prior, at a cost in proportion.
        information, sums = spectrum.information, spectrum.by_candidate
        excess = ((residuals @ spectrum.seen) ** 2 - NOISE_MARGIN * information) @ sums
        floor = (1e-6 / usual**2) ** 2
        widened = np.sqrt(np.maximum(excess / (information**2 @ sums + floor) / usual**2, 1.0))
        scales = usual * widened * np.array([shape.spread for shape in shapes])
        mean, variance, gain = spectrum.update(scales, residuals)
        changes = ((spectrum.columns * mean) @ sums).T
        spread = spectrum.columns * np.sqrt(variance)
        log_prior = np.log(np.array(priors) / widened)
        return cls(journey, histories, shapes, scales, log_prior, gain, changes, spread, sums)

    def moments(self, probabilities: Vector) -> tuple[Vector, Matrix]:
        """The mean and covariance of the change at each visit, over the candidates."""
        mean = probabilities @ self.changes
        apart = self.changes - mean
        within = (self.spread * (self.by_candidate @ probabilities)) @ self.spread.T
        return mean, within + (apart.T * probabilities) @ apart

    def mean_square(self, probabilities: Vector) -> Matrix:
        """The covariance of changes with a mean of zero that are as large as these."""
        mean, covariance = self.moments(probabilities)
        return covariance + np.outer(mean, mean)

    @cached_property
    def repeat_probabilities(self) -> Vector:
        """Of each candidate, on the evidence of the repeats alone, which no bias can move."""
        return _normalised(self.log_prior + self.log_gain)

    @cached_property
    def by_repeats(self) -> Matrix:
        return self.mean_square(self.repeat_probabilities)

    def effects(self, rows: Matrix) -> tuple[Matrix, Matrix]:
        """For rows over the visits: each one's mean and variance under each candidate."""
        return rows @ self.changes.T, (rows @ self.spread) ** 2 @ self.by_candidate


def _normalised(logarithms: Matrix) -> Matrix:
    """Probabilities that sum to one along the last axis."""
    weights: Matrix = np.exp(logarithms - logarithms.max(axis=-1, keepdims=True))
    weights /= weights.sum(axis=-1, keepdims=True)
    return weights


@dataclass(frozen=True)
class Weighed:
    """The candidates of one journey with their probabilities.

    `others` is the covariance that the other journeys' changes add to the observations.
    """

    sized: Sized
    observed: Observed
    others: Matrix

    @cached_property
    def _terms(self) -> tuple[Vector, Matrix, Matrix, Matrix, Matrix]:
        """Under each candidate: its log-probability if all agree, and each laboratory's score.

        The last three give the information on the biases: its stable value, less a product.
        """
        sized, operator = self.sized, self.observed.agreement(self.others)
        residuals, biases = operator @ self.observed.values, operator @ self.observed.labs
        spectrum = Spectrum.of(sized.shapes, operator @ sized.journey.loading)
        mean, variance, gain = spectrum.update(sized.scales, residuals)
        across = biases.T @ spectrum.seen
        scores = residuals @ biases - ((across * mean) @ spectrum.by_candidate).T
        lost = across * np.sqrt(variance)
        return sized.log_prior + gain, scores, biases.T @ biases, lost, spectrum.by_candidate

    @cached_property
    def _own_information(self) -> Matrix:
        _, _, stable, lost, by_candidate = self._terms
        information: Matrix = np.diag(stable) - (lost**2 @ by_candidate).T
        return information

    def _with_an_outlier(self, scores: Matrix, information: Matrix, may_be: Mask) -> Matrix:
        """The log of the factor by which allowing one outlier raises the likelihood."""
        usual = np.maximum((USUAL_OUTLIER * self.observed.u) ** 2 * information, 1e-9)
        z2 = scores**2 * (USUAL_OUTLIER * self.observed.u) ** 2 / usual
        # The same long tail as for a change.
        size = np.maximum(usual, z2)
        gains = z2 * size / (1 + size) - np.log((1 + size) * size / usual)
        gains = np.where(may_be, gains / 2 + np.log(OUTLIER_ODDS), -np.inf)
        top = np.maximum(gains.max(axis=-1), 0.0)
        factor: Matrix = top + np.log(np.exp(-top) + np.exp(gains - top[..., None]).sum(axis=-1))
        return factor

    @cached_property
    def probabilities(self) -> Vector:
        """Of each candidate, on the evidence of all laboratories."""
        agreeing, scores, *_ = self._terms
        outlier = self._with_an_outlier(scores, self._own_information, self.observed.trusted)
        return _normalised(agreeing + outlier)

    @cached_property
    def by_lab(self) -> Matrix:
        """Laboratories by candidates: the probabilities with that laboratory's bias left free."""
        agreeing, scores, stable, lost, by_candidate = self._terms
        trusted, count = self.observed.trusted, len(self.observed.u)
        # A bias that the artefacts' values can take up was free already.
        freed = trusted & (np.diag(stable) * self.observed.u**2 > 1e-9)
        own = np.where(freed, np.maximum(self._own_information, 1e-15 * np.diag(stable)), np.inf)
        logarithms = agreeing[:, None] + (scores**2 / own - np.log(np.where(freed, own, 1.0))) / 2
        may_be = trusted & ~np.eye(count, dtype=bool)
        for part in np.array_split(np.arange(len(own)), len(own) * count**2 // _AT_ONCE + 1):
            if not len(part):
                continue
            updates = (lost[:, by_candidate[:, c] > 0] for c in part)
            joint = stable - np.array([update @ update.T for update in updates])
            share = joint / own[part, :, None]
            logarithms[part] += self._with_an_outlier(
                scores[part, None, :] - share * scores[part, :, None],
                self._own_information[part, None, :] - share * joint,
                may_be,
            )
        return _normalised(logarithms.T)


@dataclass(frozen=True)
class Evidence:
    """The weighed histories of all journeys."""

    weighed: tuple[Weighed, ...]
    observed: Observed

    @cached_property
    def allowance(self) -> Matrix:
        """The covariance that changes as large as those found add to the observations."""
        return _added(
            [(w.sized.journey, w.sized.mean_square(w.probabilities)) for w in self.weighed]
        )

    def correlations(self, rows: Sequence[Matrix]) -> NDArray[np.float64]:
        """How the errors of the journeys' changes are correlated, for each of some quantities.

        `rows` has, for each journey, the quantities by its visits. The result has the shape
        (quantities, journeys, journeys).
        """
        repeats, sized = self.observed.repeats, [weighed.sized for weighed in self.weighed]
        showing = [repeats @ one.journey.loading for one in sized]
        whitening = _whitening(repeats, sized)
        own = [np.sum(r @ one.by_repeats * r, axis=1) for r, one in zip(rows, sized, strict=True)]
        told = np.array(
            [
                r @ one.by_repeats @ (whitening @ shown).T
                for r, one, shown in zip(rows, sized, showing, strict=True)
            ]
        )
        covariance = -np.einsum("aik,bik->iab", told, told)
        diagonal = np.arange(len(sized))
        tiny = 1e-12 * (np.array(own).T + self.observed.u.min() ** 2)
        covariance[:, diagonal, diagonal] += np.array(own).T + tiny
        u = np.sqrt(np.maximum(covariance[:, diagonal, diagonal], tiny))
        correlations: NDArray[np.float64] = covariance / (u[:, :, None] * u[:, None, :])
        return np.clip(correlations, -1.0, 1.0)


def _added(changes: Sequence[tuple[Journey, Matrix]]) -> Matrix:
    """The covariance that these changes of the standards add to the observations."""
    parts = (journey.loading @ covariance @ journey.loading.T for journey, covariance in changes)
    return sum(parts, np.zeros((1, 1)))


def _whitening(repeats: Matrix, changing: Sequence[Sized]) -> Matrix:
    """Makes the residuals of repeats independent again, once these journeys add their changes."""
    covariance = np.eye(len(repeats))
    for one in changing:
        showing = repeats @ one.journey.loading
        covariance += showing @ one.by_repeats @ showing.T
    # Rounding must not make the sum of very large and small changes indefinite.
    covariance += 1e-13 * np.diag(np.diag(covariance))
    return solve_triangular(np.linalg.cholesky(covariance), np.eye(len(repeats)), lower=True)


def weigh(journeys: Sequence[Journey], observed: Observed) -> Evidence:
    """Weigh each journey's candidates, allowing for the changes that repeats show in the others."""
    cholesky(observed.covariance)  # What is fully correlated must be refused now, not on first use.
    found: dict[Journey, Sized] = {}

    def sized(journey: Journey) -> Sized:
        others = [one for other, one in found.items() if other is not journey]
        repeats = _whitening(observed.repeats, others) @ observed.repeats if others else None
        return Sized.of(journey, observed.repeats if repeats is None else repeats, observed)

    # The clearest change is taken first, or its neighbours would be blamed for it.
    while waiting := [sized(journey) for journey in journeys if journey not in found]:
        clearest = max(waiting, key=lambda one: np.logaddexp.reduce(one.log_prior + one.log_gain))
        found[clearest.journey] = clearest
    for journey in [*found, *found] if len(found) > 1 else []:
        found[journey] = sized(journey)
    return Evidence(
        tuple(
            Weighed(
                found[journey],
                observed,
                _added([(j, one.by_repeats) for j, one in found.items() if j is not journey]),
            )
            for journey in journeys
        ),
        observed,
    )
