"""Tests of each laboratory against the others alone.

A witness says where the zero lies: a laboratory by its value, or in a link by its value minus its
earlier DoE. No laboratory is a witness for itself, or for one whose error it carries too.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from kclib.engine.reference import Solution, unlinked
from kclib.engine.selection import Selection
from kclib.linalg import SIGNIFICANCE, Mask, Matrix, Vector, agreement, bisect, contrasts

# One explanation is clearly better than another if its χ² is lower by so much.
CLEAR_CHI2 = 4.0


def unlinked_rows(solution: Solution) -> Matrix:
    """Each laboratory's value over the inputs, with no earlier DoE in it."""
    inputs, links = solution.inputs, solution.selection.links
    reduction = unlinked(inputs, solution.settings, links) if links else solution.reduction
    return reduction.matrix * ~inputs.common


def relatives(selection: Selection) -> Mask:
    """Laboratories by laboratories: which two share a stated error. Each shares with itself.

    An error from outside that all laboratories carry makes no relatives, since nobody lacks it.
    """
    standard, related = selection.standard, np.eye(len(selection.labs), dtype=bool)
    groups = [{c.a, c.b} for c in standard.correlations if c.kind == "between" and (c.u or c.r)]
    for name, carried in standard.sources.items():
        if name in standard.labs or len(carried) < len(standard.labs):
            groups.append(set(carried))
    for group in groups:
        members = np.array([lab in group for lab in selection.labs])
        related |= np.outer(members, members)
    return related


def _shares(raw: Matrix) -> Matrix:
    """Rows of weights that sum to one, or are all zero."""
    total = raw.sum(axis=-1, keepdims=True)
    shares: Matrix = raw / np.where(total > 0, total, np.inf)
    return shares


@dataclass(frozen=True)
class Witnesses:
    """The laboratories of these indices, each with its zero as a row over the inputs.

    Their weights are those of GLS, from the covariance `own` of their own results, and τ. Only
    those that are `heard` count.
    """

    solution: Solution
    labs: list[int]
    rows: Matrix
    own: Matrix
    heard: Mask
    tau: float = 0.0

    @classmethod
    def participants(cls, solution: Solution, values: Matrix) -> "Witnesses":
        labs = np.flatnonzero(solution.values.included).tolist()
        own = solution.values.among_included(solution.values.own_covariance)
        return cls(solution, labs, values[labs], own, np.ones(len(labs), dtype=bool))

    @classmethod
    def links(cls, solution: Solution, values: Matrix) -> "Witnesses":
        inputs, selection = solution.inputs, solution.selection
        labs = [selection.labs.index(link.lab) for link in selection.links]
        rows = values[labs].copy()
        rows[:, inputs.kinds == "link"] -= np.eye(len(labs))
        own = inputs.covariance(solution.reduction.own[labs] + rows * (inputs.kinds == "link"))
        return cls(solution, labs, rows, own, np.ones(len(labs), dtype=bool))

    @cached_property
    def zeros(self) -> Vector:
        return self.rows @ self.solution.inputs.values

    @cached_property
    def covariance(self) -> Matrix:
        return self.solution.inputs.covariance(self.rows) + self.tau**2 * np.eye(len(self.labs))

    @cached_property
    def related(self) -> Mask:
        """All laboratories by witnesses: who cannot speak for whom."""
        return relatives(self.solution.selection)[:, self.labs]

    @cached_property
    def _floor(self) -> Vector:
        """A variance too small to matter. It keeps fully correlated witnesses apart."""
        floor: Vector = 1e-9 * np.diag(self.own) + 1e-18 * self.solution.values.scale**2
        return floor

    def _precision(self, among: Mask) -> Matrix:
        precision, block = np.zeros_like(self.own), np.ix_(among, among)
        precision[block] = np.linalg.inv((self.own + np.diag(self._floor + self.tau**2))[block])
        return precision

    @cached_property
    def weights(self) -> Matrix:
        """All laboratories by witnesses: the weights in each one's test. Zero if it has none."""
        silent, precision = self.related & self.heard, self._precision(self.heard)
        whole = precision.sum(axis=1)
        weights = np.tile(whole, (len(silent), 1))
        # Leaving one witness out is an update of the precision of all.
        for lab in np.flatnonzero(silent.sum(axis=1) == 1):
            gone = int(silent[lab].argmax())
            weights[lab] -= precision[gone] * whole[gone] / precision[gone, gone]
        several = silent.sum(axis=1) > 1
        for family in np.unique(silent[several], axis=0):
            weights[(silent == family).all(axis=1)] = self._precision(self.heard & ~family).sum(1)
        return _shares(weights * (self.heard & ~silent))

    def differences(self, labs: list[int], values: Matrix) -> Matrix:
        """These laboratories' `values` minus their witnesses' mean, as rows over the inputs."""
        solution, rows = self.solution, values - self.weights[labs] @ self.rows
        if solution.weighing and not solution.settings.link:
            # An unknown history corrects each laboratory as its own DoE does, not as the others'.
            history, share = solution.inputs.of_scope("history"), 1 - solution.estimate.weights
            rows[:, history] = (solution.doe_rows / np.maximum(share, 1e-9)[:, None])[labs][
                :, history
            ]
        return rows

    @cached_property
    def deviations(self) -> Vector:
        """How far each witness that is heard lies from the others, in standard uncertainties."""
        others = self.weights[self.labs]
        rows, inputs = self.differences(self.labs, self.rows), self.solution.inputs
        variances = inputs.variances(rows) + self.tau**2 * (1 + np.sum(others**2, axis=1))
        far = np.abs(rows @ inputs.values) / np.sqrt(np.maximum(variances, self._floor))
        return np.where(self.heard & others.any(axis=1), far, 0.0)

    @property
    def agree(self) -> bool:
        """Whether they pass χ², and none lies further out than chance gives among so many."""
        heard = self.heard
        test = agreement(self.zeros[heard], self.covariance[np.ix_(heard, heard)])
        limit = -ndtri(SIGNIFICANCE / (2 * heard.sum()))
        return (not test or test.passed) and bool(self.deviations.max() <= limit)

    def without(self, silent: Mask) -> "Witnesses":
        fewer = replace(self, heard=self.heard & ~silent)
        vars(fewer).update(zeros=self.zeros, covariance=self.covariance, related=self.related)
        return fewer

    def family(self, witness: int) -> Mask:
        """A witness and those that carry its error too. They are dropped together."""
        family: Mask = self.related[self.labs[witness]] & self.heard
        return family

    def suspect(self, *, by_median: bool) -> int | None:
        """The witness that lies furthest out. None if a second would do as well in its place.

        Several outliers with a small u drag a weighted mean together, but not the median.
        """
        distances = self.deviations
        if by_median:
            variances, median = np.diag(self.covariance), np.median(self.zeros[self.heard])
            far = np.abs(self.zeros - median) / np.sqrt(variances + np.median(np.diag(self.own)))
            distances = np.where(self.heard, far, 0.0)
        worst = int(distances.argmax())
        rivals = self.deviations * ~self.family(worst)
        rival, z = int(rivals.argmax()), self.deviations[worst]
        if not rivals.any() or abs(z**2 - rivals[rival] ** 2) > CLEAR_CHI2:
            return worst if rivals.any() else None
        cured = self.without(self.family(rival)).deviations[worst] < 2
        return None if cured and z > 2 else worst

    def with_scatter(self) -> "Witnesses":
        """With the τ that makes them agree (Paule and Mandel)."""
        basis, variances = contrasts(self.covariance)
        squares, variances = (basis @ self.zeros) ** 2, variances + self._floor.min()

        def shortfall(tau: Vector) -> Vector:
            return np.array([len(squares) - np.sum(squares / (variances + tau**2))])

        reach = np.array([np.sqrt(squares.sum())])
        return replace(self, tau=float(bisect(shortfall, np.zeros(1), reach, 40)[0]))

    def reconciled(self) -> "Witnesses":
        """Without outliers, if a few clearly are. Otherwise all of them, with a τ."""
        for by_median in (False, True):
            rest = self
            for _ in range(most_outliers(len(self.labs))):
                if rest.agree or (suspect := rest.suspect(by_median=by_median)) is None:
                    break
                rest = rest.without(rest.family(suspect))
            if rest.agree:
                return rest
        return self.with_scatter()


def most_outliers(count: int) -> int:
    """A third of so many, or two of five."""
    return 0 if count < 3 else max(count // 3, 2 if count > 4 else 1)


@dataclass(frozen=True)
class Tested:
    """Each laboratory's difference `d` to the others, with its standard uncertainty `u`.

    `u_others` is the part of u that is not the laboratory's own results. Where it is infinite,
    there are no others.
    """

    d: Vector
    u: Vector
    u_others: Vector


def against(witnesses: Witnesses, values: Matrix, *, tau_for_all: bool) -> Tested:
    """With `tau_for_all`, the tested laboratory may deviate by τ as the witnesses do."""
    inputs, selection = witnesses.solution.inputs, witnesses.solution.selection
    weights = witnesses.weights
    rows = witnesses.differences(list(range(len(values))), values)
    dark = witnesses.tau**2 * (np.sum(weights**2, axis=1) + tau_for_all)
    dark = np.where(weights.any(axis=1), dark, np.inf)
    own = np.pad(selection.membership, ((0, 0), (0, rows.shape[1] - len(selection.results))))
    u, others = (np.sqrt(inputs.variances(part) + dark) for part in (rows, rows * ~own))
    return Tested(rows @ inputs.values, u, others)
