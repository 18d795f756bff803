"""The joint covariance of all nodes of a network."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from kclib.engine.reference import solve
from kclib.errors import KclibError, listing
from kclib.linalg import Matrix, Vector, is_semidefinite
from kclib.linking.absent_parent import shared_errors
from kclib.linking.family import Family
from kclib.linking.members import Member
from kclib.linking.ties import AtHand, earlier_errors, tie
from kclib.settings import called


@dataclass(frozen=True)
class NodeErrors:
    """The nodes' errors of measurement, and how a laboratory's bias changes between its visits.

    The nodes in `moved` have a change, with mean `offsets`. `joint` is the covariance of all
    errors and then of those changes. `reproducibility` is the part of the latter that it causes;
    the rest is where a link uses an earlier DoE other than the parent's node.
    """

    joint: Matrix
    moved: list[int]
    offsets: Vector
    reproducibility: Matrix

    @property
    def measured(self) -> Matrix:
        count = len(self.offsets)
        return self.joint[:count, :count]

    @property
    def with_total(self) -> Matrix:
        """The covariance of each error and change with each node's error and change together."""
        columns = self.joint[:, : len(self.offsets)].copy()
        columns[:, self.moved] += self.joint[:, len(self.offsets) :]
        return columns

    @property
    def total(self) -> Matrix:
        total, changes = np.vsplit(self.with_total, [len(self.offsets)])
        total[self.moved] += changes
        return total

    def covariance(self, rows: Matrix, ends: Matrix) -> Matrix:
        """The covariance of estimates, given as `rows`, of differences between two visits.

        `ends` marks those visits. Their changes of bias belong to the difference, and are no error.
        """
        both = np.hstack([rows, (rows - ends)[:, self.moved]])
        covariance: Matrix = both @ self.joint @ both.T
        return covariance


def node_errors(
    family: Family, names: Sequence[str], r_link: float | None, reproducibility: float | None
) -> NodeErrors:
    return _Builder(family, names, r_link, reproducibility).errors()


class _Builder:
    """Builds the joint covariance, parents first, because a child's errors follow its parent's.

    Quantities are numbered: the nodes, the changes, and then what children follow in a parent.
    """

    def __init__(
        self,
        family: Family,
        names: Sequence[str],
        r_link: float | None,
        reproducibility: float | None,
    ) -> None:
        self.family, self.names = family, names
        self.r_link, self.reproducibility = r_link, reproducibility
        counts = Counter(names)
        self.linking = [i for i, name in enumerate(names) if counts[name] > 1]
        moved = sorted({*family.ties, *(self.linking if reproducibility else ())})
        self.change = {node: len(names) + i for i, node in enumerate(moved)}
        size = len(names) + len(moved)
        # For each laboratory of a parent, its own error; for an absent one, also that of its DoE.
        self.hidden: dict[int, int] = {}
        for node in dict.fromkeys(family.ties.values()):
            self.hidden[node], size = size, size + 1 + family.nodes[node].earlier
        self.joint, self.offsets = np.zeros((size, size)), np.zeros(len(names))
        self.values = np.array([node.value for node in family.nodes])
        self.steps: list[tuple[list[int], Matrix]] = []
        self.outputs: dict[str, tuple[list[int], Matrix]] = {}

    def errors(self) -> NodeErrors:
        self._absent_parents()
        for member in self.family.parents_first:
            self._add(member)
        if self.r_link:
            carried = self._carried(self.r_link)
            for indices, following in self.steps:
                _follow(carried, indices, following)
            self.joint += carried
        count, size = len(self.names), len(self.names) + len(self.change)
        joint, changes = self.joint[:size, :size].copy(), self._reproducibility()
        joint[count:, count:] += changes
        return NodeErrors(joint, list(self.change), self.offsets, changes)

    def _unit(self, indices: list[int]) -> Matrix:
        rows = np.zeros((len(indices), len(self.joint)))
        rows[range(len(indices)), indices] = 1.0
        return rows

    def _step(self, indices: list[int], following: Matrix) -> None:
        self.steps.append((indices, following))
        _follow(self.joint, indices, following)

    def _absent_parents(self) -> None:
        family = self.family
        earlier = [node for node in self.hidden if family.nodes[node].earlier]
        for node in earlier:
            at = [self.hidden[node], self.hidden[node] + 1]
            self.joint[at, at] = 1.0
        for node in earlier:
            source = family.sources[node]
            row = earlier_errors(source)[[family.earlier_nodes(source).index(node)]]
            self._step([node], row @ self._behind_earlier_does(source))

    def _behind_earlier_does(self, member: Member) -> Matrix:
        """The independent errors that a member's earlier DoEs follow, over the quantities."""
        nodes, rows = shared_errors(self.family, member)
        return rows @ self._unit([self.hidden[i] + 1 for i in nodes])

    def _add(self, member: Member) -> None:
        indices, inputs = self.family.indices(member), member.reduction.inputs
        followed = [place for place, node in enumerate(indices) if node in self.hidden]
        own = (member.reduction.own * (inputs.kinds == "result"))[followed] * member.factor
        outputs = np.vstack([member.rows, own])
        all_indices = indices + [self.hidden[indices[place]] for place in followed]
        self.outputs[member.id] = all_indices, outputs
        if member.links:
            self._link(member, all_indices, outputs)
        else:
            self.joint[np.ix_(all_indices, all_indices)] = inputs.covariance(outputs)
            self.joint[np.ix_(indices, indices)] += member.extra

    def _link(self, member: Member, indices: list[int], outputs: Matrix) -> None:
        family, visits = self.family, self.family.linking_visits(member)
        theirs = family.earlier_nodes(member)
        does, d = self._does(member.parent, theirs)
        own, parent = self._unit([self.hidden[i] for i in theirs]), None
        if member.parent in family.by_id:
            parent = AtHand(d, does @ self.joint @ does.T, own @ self.joint @ own.T)
            followed = np.vstack([does, own])
        else:
            followed = np.vstack([self._behind_earlier_does(member), own])
        links = zip(member.selection.links, visits, strict=True)
        found = tie(member, outputs, parent, [x.lab for x, i in links if i not in self.linking])

        indices = indices + [self.change[visit] for visit in visits]
        self.joint[np.ix_(indices, indices)] = found.rest
        following = found.following @ followed
        following[len(outputs) :] += does
        self.offsets[visits] = found.d - d + self.offsets[theirs]
        for row, node in enumerate(theirs, start=len(outputs)):
            if node in family.ties:
                following[row, self.change[node]] += 1.0
        self._step(indices, following)

    def _does(self, comparison: str, nodes: list[int]) -> tuple[Matrix, Vector]:
        """The errors of these nodes' DoEs as rows over the quantities, and the DoEs."""
        family, rows, values = self.family, self._unit(nodes), self.values[nodes]
        parent = family.by_id.get(comparison)
        if not parent or not parent.links:
            reference = family.index[comparison, ""]
            return rows - self._unit([reference]), values - self.values[reference]
        # A parent that is itself linked has its DoEs from its own links.
        solution, places = solve(parent.selection, parent.settings), family.indices(parent)
        weights = solution.doe_rows[[places.index(i) for i in nodes]]
        weights = weights[:, solution.inputs.kinds == "link"]
        visits = family.linking_visits(parent)
        above, d = self._does(parent.parent, family.earlier_nodes(parent))
        above -= self._unit(visits) + self._unit([self.change[i] for i in visits])
        return rows + weights @ above, values + weights @ (d + (self.offsets - self.values)[visits])

    def _reproducibility(self) -> Matrix:
        """Covariance of a laboratory's changes of bias between visits.

        With a reproducibility s, var(bias at one visit − bias at another) = s². This holds between
        a comparison and its parent, and also between two children of one parent.
        """
        family, moved = self.family, list(self.change)
        if self.reproducibility is not None:
            half = self.reproducibility**2 / 2
            return np.diag([half if i in self.linking else 0.0 for i in moved])
        # Half of a link's variance lies in the parent's visit, which its children share.
        loadings = np.zeros((len(moved), len(self.names)))
        for row, node in enumerate(moved):
            for visit in family.line(node)[:-1]:
                member = family.by_id[family.nodes[visit].comparison]
                half = member.settings.reproducibility * member.factor / 2**0.5
                loadings[row, [visit, family.ties[visit]]] += half, -half
        return loadings @ loadings.T

    def _carried(self, r: float) -> Matrix:
        """The covariance that r_link adds between a laboratory's visits, beyond their links'."""
        family, covariance = self.family, np.zeros_like(self.joint)
        visits = defaultdict(list)
        for node in self.linking:
            if not family.is_stable(node):
                visits[self.names[node]].append(node)
        for lab, nodes in visits.items():
            claims = {node: self._claim(node) for node in nodes}
            free = [claims[node][2] for node in nodes if node not in family.ties]
            if len(free) > 1 and not is_semidefinite(r + np.diag(np.array(free) - r)):
                raise _too_alike(r, lab, [family.nodes[i].comparison for i in nodes], free)
            for a, b in combinations(nodes, 2):
                (here, x, _), (there, y, _) = claims[a], claims[b]
                block = (r - _through_parents(family, a, b, r)) * np.outer(x, y)
                covariance[np.ix_(here, there)] += block
                covariance[np.ix_(there, here)] += block.T
        return covariance

    def _claim(self, node: int) -> tuple[list[int], Vector, float]:
        """The quantities that a visit's errors reach, how far, and their limit.

        The limit is the largest squared correlation that all of its results can have with one
        quantity outside the comparison.
        """
        visit = self.family.nodes[node]
        if visit.earlier:
            return [self.hidden[node] + 1], np.ones(1), 1.0
        member = self.family.by_id[visit.comparison]
        inputs, (indices, outputs) = member.reduction.inputs, self.outputs[member.id]
        columns = np.flatnonzero(inputs.results_of(member.selection.labs[indices.index(node)]))
        block = inputs.measured[np.ix_(columns, columns)]
        u = np.sqrt(np.diag(block))
        limit = 1.0
        if len(u) > 1:
            limit = 1 / float(np.linalg.lstsq(block / np.outer(u, u), np.ones(len(u)))[0].sum())
        return indices, outputs[:, columns] @ u, limit


def _follow(covariance: Matrix, indices: list[int], following: Matrix) -> None:
    """Adds `following` @ all quantities to those at `indices`."""
    used = np.flatnonzero(following.any(axis=0))
    covariance[indices] += following[:, used] @ covariance[used]
    covariance[:, indices] += covariance[:, used] @ following[:, used].T


def _through_parents(family: Family, a: int, b: int, r: float) -> float:
    """The correlation that two visits have already, by the links from each to its parent."""
    first, second = set(family.line(a)), set(family.line(b))
    steps = len(first ^ second) if first & second else len(first) + len(second) - 1
    return r**steps if len(first) + len(second) > 2 else 0.0


def _too_alike(r: float, lab: str, where: list[str], limits: list[float]) -> KclibError:
    limit = np.sqrt(np.prod(sorted(limits)[:2]))
    return KclibError(
        f"{called('r_link')} = {r:g} cannot hold for {lab} in {listing(where)}: its results would "
        "be more alike across comparisons than within one. "
        + (f"Keep it below {limit:.2f}." if r > limit else "Move it towards 0.")
    )
