"""The joint covariance of all nodes of a network."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.linalg import block_diag

from kclib.errors import KclibError, listing
from kclib.linalg import Matrix, is_semidefinite
from kclib.linking.members import Member, claim


def joint_covariance(
    members: Sequence[Member],
    shared: Mapping[str, list[int]],
    stable: Mapping[str, float],
    r_link: float,
    reproducibility: float,
) -> Matrix:
    """`shared` lists the members that each linking laboratory joins.

    A `stable` laboratory has one error of the given size in all of them, in place of those that
    it stated. Each visit adds half the reproducibility's variance, so that a passage between any
    two comparisons costs it once.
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
        change = reproducibility**2 / 2
        block = np.outer(shift, shift) * (
            change * same_visit + max(stable.get(lab, 0) ** 2 - change, 0)
        )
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
