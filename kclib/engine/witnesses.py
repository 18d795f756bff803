"""Tests of each laboratory against the others alone.

A witness says where the zero lies: a laboratory by its value, or in a link by its value minus its
earlier DoE. No laboratory is a witness for itself.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from kclib.engine.reference import Solution, unlinked
from kclib.linalg import SIGNIFICANCE, Mask, Matrix, Vector, agreement, bisect, contrasts


def unlinked_rows(solution: Solution) -> Matrix:
    """Each laboratory's value over the inputs, with no earlier DoE in it."""
    inputs, links = solution.inputs, solution.selection.links
    reduction = unlinked(inputs, solution.settings, links) if links else solution.reduction
    return reduction.matrix * ~inputs.common


@dataclass(frozen=True)
class Witnesses:
    """The laboratories of these indices, each with its zero as a row over the inputs.

    A witness has the weight 1 / (`variances` + τ²). Only those that are `heard` count.
    """

    solution: Solution
    labs: list[int]
    rows: Matrix
    variances: Vector
    heard: Mask
    tau: float = 0.0

    @classmethod
    def participants(cls, solution: Solution, values: Matrix) -> "Witnesses":
        labs = np.flatnonzero(solution.values.included).tolist()
        own = np.diag(solution.values.own_covariance)[labs]
        return cls(solution, labs, values[labs], own, np.ones(len(labs), dtype=bool))

    @classmethod
    def links(cls, solution: Solution, values: Matrix) -> "Witnesses":
        inputs, selection = solution.inputs, solution.selection
        labs = [selection.labs.index(link.lab) for link in selection.links]
        rows = values[labs].copy()
        rows[:, inputs.kinds == "link"] -= np.eye(len(labs))
        # What all the links share does not tell which of them is better.
        alone = inputs.variances(solution.reduction.own[labs] + rows * (inputs.kinds == "link"))
        variances = np.maximum(alone, 1e-12 * solution.values.scale**2)
        return cls(solution, labs, rows, variances, np.ones(len(labs), dtype=bool))

    @cached_property
    def zeros(self) -> Vector:
        return self.rows @ self.solution.inputs.values

    @cached_property
    def covariance(self) -> Matrix:
        return self.solution.inputs.covariance(self.rows) + self.tau**2 * np.eye(len(self.labs))

    def weights(self, labs: list[int]) -> Matrix:
        """For each of these laboratories, the weights of the other witnesses. Zero if none is."""
        raw = self.heard / (self.variances + self.tau**2) * np.not_equal.outer(labs, self.labs)
        weights: Matrix = raw / np.maximum(raw.sum(axis=1, keepdims=True), 1e-300)
        return weights

    @cached_property
    def deviations(self) -> Vector:
        """How far each witness that is heard lies from the others, in standard uncertainties."""
        rows = np.eye(len(self.labs)) - self.weights(self.labs)
        variances = np.sum(rows @ self.covariance * rows, axis=1)
        floor = 1e-12 * self.variances.min()
        far = np.abs(rows @ self.zeros) / np.sqrt(np.maximum(variances, floor))
        return np.where(self.heard & (self.heard.sum() > 1), far, 0.0)

    @property
    def agree(self) -> bool:
        """Whether they pass χ², and none lies further out than chance gives among so many."""
        heard = self.heard
        test = agreement(self.zeros[heard], self.covariance[np.ix_(heard, heard)])
        limit = -ndtri(SIGNIFICANCE / (2 * heard.sum()))
        return (not test or test.passed) and bool(self.deviations.max() <= limit)

    def without(self, silent: Mask) -> "Witnesses":
        fewer = replace(self, heard=self.heard & ~silent)
        vars(fewer).update(zeros=self.zeros, covariance=self.covariance)
        return fewer

    def with_scatter(self) -> "Witnesses":
        """With the τ that makes them agree (Paule and Mandel)."""
        basis, variances = contrasts(self.covariance)
        squares, variances = (basis @ self.zeros) ** 2, variances + 1e-12 * self.variances.min()

        def shortfall(tau: Vector) -> Vector:
            return np.array([len(squares) - np.sum(squares / (variances + tau**2))])

        reach = np.array([np.sqrt(squares.sum())])
        return replace(self, tau=float(bisect(shortfall, np.zeros(1), reach, 40)[0]))

    def reconciled(self) -> "Witnesses":
        """Without outliers, if these are at most a third. Otherwise all of them, with a τ."""
        rest = self
        for _ in range(len(self.labs) // 3 + 1):
            if rest.agree:
                return rest
            rest = rest.without(np.arange(len(self.labs)) == rest.deviations.argmax())
        return self.with_scatter()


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
    weights = witnesses.weights(list(range(len(values))))
    rows = values - weights @ witnesses.rows
    dark = witnesses.tau**2 * (np.sum(weights**2, axis=1) + tau_for_all)
    dark = np.where(weights.any(axis=1), dark, np.inf)
    own = np.pad(selection.membership, ((0, 0), (0, rows.shape[1] - len(selection.results))))
    u, others = (np.sqrt(inputs.variances(part) + dark) for part in (rows, rows * ~own))
    return Tested(rows @ inputs.values, u, others)
