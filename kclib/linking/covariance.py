"""The joint covariance of all nodes of a network."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from kclib.errors import KclibError, listing
from kclib.linalg import Matrix, Vector, is_semidefinite
from kclib.linking.members import Member, claim


@dataclass(frozen=True)
class NodeErrors:
    """The nodes' errors of measurement, and the variance of each one's `change`.

    A linking laboratory's bias at each visit departs from its usual one by half the variance of
    the reproducibility, so that a passage between any two comparisons costs that variance once.
    """

    measured: Matrix
    change: Vector

    @property
    def total(self) -> Matrix:
        return self.measured + np.diag(self.change)

    def covariance(self, rows: Matrix, ends: Matrix) -> Matrix:
        """Of estimates of a difference between two visits. Their own changes are no error."""
        return rows @ self.measured @ rows.T + ((rows - ends) * self.change) @ (rows - ends).T


def joint_covariance(
    members: Sequence[Member],
    shared: Mapping[str, list[int]],
    stable: Mapping[str, float],
    r_link: float,
) -> Matrix:
    """That of the measurements alone. `shared` lists the members that each laboratory joins.

    A `stable` laboratory has one error of the given size in all of them, in place of those that
    it stated.
    """
    blocks = []
    for place, member in enumerate(members):
        rows = member.rows.copy()
        for lab in stable:
            if place in shared[lab]:
                rows[:, member.claims[lab]] = 0.0
        blocks.append(member.analysis.solution.inputs.covariance(rows) + member.extra)
    covariance: Matrix = block_diag(*blocks)
    starts = np.cumsum([0, *(len(member.nodes) for member in members)])

    for lab, places in shared.items():
        indices = np.concatenate([np.arange(starts[p], starts[p + 1]) for p in places])
        visit = np.concatenate([np.full(len(members[p].nodes), p) for p in places])
        same_visit = visit == visit[:, None]
        shift = np.concatenate([_shift(members[p], lab) for p in places])
        block = np.outer(shift, shift) * stable.get(lab, 0.0) ** 2
        if r_link and lab not in stable:
            loadings, reaches = zip(*(claim(members[p], lab) for p in places), strict=True)
            if not is_semidefinite(r_link + np.diag(np.array(reaches) - r_link)):
                where = listing(members[p].analysis.comparison.id for p in places)
                limit = np.sqrt(np.prod(sorted(reaches)[:2]))
                raise KclibError(
                    f"r_link = {r_link:g} cannot hold for {lab} in {where}: its results would be "
                    "more alike across comparisons than within one. "
                    + (
                        f"Keep r_link below {limit:.2f}."
                        if r_link > limit
                        else "Move it towards 0."
                    )
                )
            loading = np.concatenate(loadings)
            block += r_link * np.outer(loading, loading) * ~same_visit
        covariance[np.ix_(indices, indices)] += block
    return covariance


def _shift(member: Member, lab: str) -> Matrix:
    """How the nodes move when all of a laboratory's results move by one unit."""
    solution = member.analysis.solution
    results = member.claims[lab] & (solution.inputs.kinds == "result")
    shift: Matrix = member.rows[:, results].sum(axis=1) / member.factor
    return shift
