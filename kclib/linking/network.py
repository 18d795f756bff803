"""A network of comparisons, joined by the laboratories that they share."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd

from kclib.engine.equivalence import is_outside
from kclib.errors import KclibError, listing, unknown
from kclib.linalg import Consistency, Matrix, Vector, deviations
from kclib.linking.adjustment import Adjustment, adjust
from kclib.linking.covariance import NodeErrors, node_errors
from kclib.linking.family import Family
from kclib.linking.graph import connected_parts, distances
from kclib.linking.members import Node
from kclib.linking.pathways import Pathways, follow, with_en
from kclib.linking.routes import find_routes

# The search ranks by an approximate cost, so it finds more routes than are shown.
SPARE_ROUTES = 4
# A figure rests on a failed loop if cutting the loop would move it by this share of its u.
RESTS_ON = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Comparisons at one nominal value, joined by the laboratories that they share.

    `kclib.network` makes one. It is immutable, and its tables and lists are fresh copies. A visit
    is a laboratory's part in one comparison. One that links nothing goes by a name like 'LACOMET
    (SIM.7.16a)'. What docs/api.md does not list is not public.

    Attributes
    ----------
    nominal : str
        The nominal value.
    unit : str
        The unit of all masses here.
    off : frozenset of str
        The laboratories that link nothing.
    changed : frozenset of str
        The visits that count as another laboratory.
    r_link, reproducibility : float or None
        These settings for all links; None where each link has its own.
    k : float
        The coverage factor.
    notes : tuple of str
        Remarks on where the data come from.
    """

    nominal: str
    unit: str
    family: Family
    _aliases: Mapping[str, str]
    off: frozenset[str]
    changed: frozenset[str]
    r_link: float | None
    reproducibility: float | None
    k: float
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Network at {self.nominal}: {listing(self.comparisons)}>"

    @property
    def aliases(self) -> dict[str, str]:
        """Today's name of each institute that was renamed."""
        return dict(self._aliases)

    @property
    def nodes(self) -> tuple[Node, ...]:
        return self.family.nodes

    @property
    def visits(self) -> dict[str, list[Node]]:
        """The nodes of each laboratory that is in more than one comparison."""
        visits = defaultdict(list)
        for node in self.nodes:
            visits[node.lab].append(node)
        return {lab: nodes for lab, nodes in visits.items() if lab and len(nodes) > 1}

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The name that each node goes by."""
        family, names = self.family, []
        for i, node in enumerate(self.nodes):
            first = family.line(i)[-1]
            if not node.lab or node.lab in self.off or node.name in self.changed:
                names.append(node.name)
            elif first in family.apart and len(self._lines[node.lab]) > 1:
                names.append(self.nodes[first].name)
            else:
                names.append(node.lab)
        return tuple(names)

    @cached_property
    def _lines(self) -> dict[str, set[int]]:
        """For each laboratory, its visits that link to no earlier one."""
        lines = defaultdict(set)
        for i, node in enumerate(self.nodes):
            lines[node.lab].add(self.family.line(i)[-1])
        return lines

    @cached_property
    def _indices(self) -> dict[str, list[int]]:
        indices = defaultdict(list)
        for i, name in enumerate(self.names):
            indices[name].append(i)
        return dict(indices)

    @property
    def comparisons(self) -> list[str]:
        """The ids of the comparisons, with any parent that is known by earlier DoEs alone."""
        return list(dict.fromkeys(node.comparison for node in self.nodes))

    @property
    def labs(self) -> list[str]:
        """The laboratories, and the visits that count as a laboratory of their own."""
        return list(
            dict.fromkeys(n for n, node in zip(self.names, self.nodes, strict=True) if node.lab)
        )

    @property
    def references(self) -> list[str]:
        """The names of the reference values, such as 'KCRV of CCM.M-K1'."""
        return list(self.reference_names.values())

    @property
    def reference_names(self) -> dict[str, str]:
        """The name of the reference value of each comparison that has one."""
        return {node.comparison: node.name for node in self.nodes if not node.lab}

    @property
    def linking_labs(self) -> list[str]:
        """The laboratories that join two or more comparisons."""
        return [name for name, indices in self._indices.items() if len(indices) > 1]

    @property
    def stable(self) -> list[str]:
        """The linking laboratories whose own errors cancel in some link."""
        return [n for n in self.linking_labs if any(map(self.family.is_stable, self._indices[n]))]

    @cached_property
    def _errors(self) -> NodeErrors:
        return node_errors(self.family, self.names, self.r_link, self.reproducibility)

    @cached_property
    def _values(self) -> Vector:
        """Each node's value, without the known part of its change."""
        values: Vector = np.array([node.value for node in self.nodes]) - self._errors.offsets
        return values

    @cached_property
    def _adjustment(self) -> Adjustment:
        return adjust(self.nodes, self.names, self._values, self._errors.total)

    @cached_property
    def _parts(self) -> dict[str, str]:
        """The connected part that each name is in."""
        parts = connected_parts(self.nodes, self.names)
        return {n: parts[node.comparison] for n, node in zip(self.names, self.nodes, strict=True)}

    @property
    def consistency(self) -> Consistency | None:
        """The χ² test of all loops together: `chi2`, `dof`, `p`, `birge` and `passed`.

        It is None where the network has no loop.
        """
        return self._adjustment.consistency

    def _known(self, name: str | None) -> str:
        if name is None:
            if not self.references:
                raise KclibError("This network has no reference value: name a target laboratory.")
            return self.references[0]
        for candidate in (name, self._aliases.get(name), self.reference_names.get(name)):
            if candidate in self._parts:
                return candidate
        if apart := self.visits.get(self._aliases.get(name, name)):
            raise KclibError(
                f"{name} is not linked to itself: choose {listing(n.name for n in apart)}."
            )
        raise unknown(f"laboratory or reference value at {self.nominal}", name, self._parts)

    def _table(self, names: list[str], estimates: list[tuple[Vector, Vector]]) -> pd.DataFrame:
        rows, ends = np.array(estimates).reshape(-1, 2, len(self.nodes)).swapaxes(0, 1)
        u = deviations(self._errors.covariance(rows, ends))
        d = rows @ self._values + ends @ self._errors.offsets
        table = with_en(pd.DataFrame({"lab": names, "d": d, "u": u}), self.k)
        failed = [bool(self._failed_loops(*figure)) for figure in zip(rows, u, strict=True)]
        return table.assign(failed_loop=np.array(failed, dtype=bool))

    def _failed_loops(self, row: Vector, u: float) -> tuple[str, ...]:
        """The laboratories whose failed loops move an estimate."""
        moving = (
            self.names[i] for i, d in self._failures.items() if abs(row[i] * d) > RESTS_ON * u
        )
        return tuple(dict.fromkeys(moving))

    @cached_property
    def _failures(self) -> dict[int, float]:
        """The d of each loop that fails, by its visit.

        If only the χ² of all loops together fails, every loop counts as failed.
        """
        closures = self._closures.items()
        failed = {i: d for i, (d, u) in closures if is_outside(np.array(d / (self.k * u)))}
        if not failed and self.consistency and not self.consistency.passed:
            return {i: d for i, (d, _) in closures}
        return failed

    @cached_property
    def _distances(self) -> dict[tuple[str, str], float]:
        return distances(self.nodes, self.names)

    def _candidates(self, name: str) -> list[int]:
        """The visits that may stand for a name.

        As in a linked analysis, an earlier DoE may do so only if the laboratory is taken to be
        stable, or has no other visit.
        """
        indices = self._indices[name]
        measured = [i for i in indices if not self.nodes[i].earlier]
        stable = any(map(self.family.is_stable, indices))
        return measured if measured and not stable else indices

    @cached_property
    def _variances(self) -> list[float]:
        """Each node's variance, rounded so that its last bit does not choose between visits."""
        return [float(f"{variance:.9g}") for variance in np.diag(self._errors.total)]

    def _ends(self, a: str, b: str) -> Vector:
        """The nearest visits of two names, as +1 and −1: the difference is of those two."""
        nodes = self.nodes
        first, last = min(
            product(self._candidates(a), self._candidates(b)),
            key=lambda pair: (
                self._distances[nodes[pair[0]].comparison, nodes[pair[1]].comparison],
                nodes[pair[0]].u_own ** 2 + nodes[pair[1]].u_own ** 2,
                self._variances[pair[0]] + self._variances[pair[1]],
                nodes[pair[0]].name + nodes[pair[1]].name,
            ),
        )
        ends = np.zeros(len(nodes))
        ends[[first, last]] = 1, -1
        return ends

    @cached_property
    def _changes(self) -> Matrix:
        """The estimate of each change, as a row over the nodes."""
        return self._errors.with_total[len(self.nodes) :] @ self._adjustment.residual

    def _difference(self, a: str, b: str) -> tuple[Vector, Vector]:
        """The network's estimate of a minus b as a row over the nodes, and its ends."""
        adjustment, ends = self._adjustment, self._ends(a, b)
        change = ends[self._errors.moved] @ self._changes
        return adjustment.positions[a] - adjustment.positions[b] + change, ends

    def connected(self, a: str, b: str) -> bool:
        """Whether a pathway leads from `a` to `b`, each a laboratory or a comparison."""
        return self._parts[self._known(a)] == self._parts[self._known(b)]

    def does(self, target: str | None = None) -> pd.DataFrame:
        """Give the degree of equivalence of every laboratory that is connected to a target.

        Parameters
        ----------
        target : str, optional
            A laboratory, or a comparison for its reference value. By default the first reference
            value.

        Returns
        -------
        DataFrame
            A row for each `lab`: `d` (laboratory minus target), `u`, `U`, `en`, whether it is
            `outside`, and whether it rests on a `failed_loop`.
        """
        target = self._known(target)
        part = self._parts[target]
        labs = [lab for lab in self.labs if lab != target and self._parts[lab] == part]
        return self._table(labs, [self._difference(lab, target) for lab in labs])

    def pathways(self, lab: str, target: str | None = None, limit: int = 6) -> Pathways:
        """Find the least uncertain routes from a laboratory to a target.

        Parameters
        ----------
        lab : str
            The laboratory to start from.
        target : str, optional
            A laboratory, or a comparison for its reference value. By default the first reference
            value.
        limit : int, default 6
            The most routes to give, up to 100.

        Returns
        -------
        Pathways
            Laboratory minus target, by each route and by the whole network.

        Raises
        ------
        KclibError
            If a name is unknown, or if no route connects the two.
        """
        lab, target = self._known(lab), self._known(target)
        if lab == target:
            raise KclibError(f"{lab} is both ends of the pathway: choose another target.")
        if not 0 < limit <= 100:
            raise KclibError(f"The number of pathways must be between 1 and 100, not {limit}.")
        if not self.connected(lab, target):
            raise self._disconnected(lab, target)
        routes, complete = find_routes(
            self.nodes, self.names, (lab, target), self._passage, SPARE_ROUTES * limit
        )
        solution, ends = self._difference(lab, target)
        followed = [follow(route, self.nodes, self.names, self._errors, ends) for route in routes]
        followed = sorted(followed, key=lambda pair: pair[0].u)[:limit]
        covariance = self._errors.covariance(
            np.array([*(row for _, row in followed), solution]), ends
        )
        u = float(deviations(covariance)[-1])
        return Pathways(
            lab,
            target,
            self.unit,
            self.k,
            tuple(pathway for pathway, _ in followed),
            complete and len(routes) <= limit,
            covariance[:-1, :-1],
            float(solution @ self._values + ends @ self._errors.offsets),
            u,
            {
                name: self._weight(solution, name, lab)
                for name in self.linking_labs
                if name not in (lab, target)
            },
            self._failed_loops(solution, u),
        )

    def _weight(self, solution: Vector, name: str, start: str) -> float:
        """The share of an estimate that passes through a laboratory; negative if backwards."""
        indices = self._indices[name]
        origins = [self.nodes[i].comparison for i in self._indices[start]]
        away = [min(self._distances[c, self.nodes[i].comparison] for c in origins) for i in indices]
        # A comparison that cannot be reached has no share.
        backwards = solution[indices] @ np.nan_to_num(away, posinf=0.0) < -1e-9
        return float(np.abs(solution[indices]).sum() / (-2 if backwards else 2))

    def _passage(self, a: int, b: int) -> float:
        """Approximate the variance of a laboratory's difference between two visits."""
        u, v, family = self.nodes[a].u_own, self.nodes[b].u_own, self.family
        r, reproducibility = self.r_link or 0.0, self.reproducibility or 0.0
        for child, parent in ((a, b), (b, a)):
            if family.ties.get(child) == parent:
                member = family.by_id[self.nodes[child].comparison]
                r = member.settings.r_link
                if self.reproducibility is None:
                    reproducibility = member.settings.reproducibility * member.factor
        cancels = family.is_stable(a) or family.is_stable(b)
        return (0.0 if cancels else u**2 + v**2 - 2 * r * u * v) + reproducibility**2

    def _disconnected(self, lab: str, target: str) -> KclibError:
        sides = [
            {
                n.comparison
                for n, name in zip(self.nodes, self.names, strict=True)
                if self._parts[name] == self._parts[end]
            }
            for end in (lab, target)
        ]
        idle = [
            name
            for name, nodes in self.visits.items()
            if all(side & {node.comparison for node in nodes} for side in sides)
        ]
        between = " and ".join(listing(sorted(side)) for side in sides)
        if idle:
            return KclibError(
                f"No linking laboratory is left between {between}. Include one of these again: "
                f"{listing(idle)}."
            )
        return KclibError(
            f"No pathway leads from {lab} to {target}: no laboratory connects {between}."
        )

    @cached_property
    def _closures(self) -> dict[int, tuple[float, float]]:
        """The d and u of each visit that a loop passes through."""
        residual, family = self._adjustment.residual, self.family
        # The one stable laboratory that links a comparison is the link under test.
        alone = [family.linking_visits(m) for m in family.members if len(m.links) == 1]
        trusted = {n for (i,) in alone if family.is_stable(i) for n in (i, family.ties[i])}
        return {
            i: (float(residual[i] @ self._values / residual[i, i]), residual[i, i] ** -0.5)
            for name in self.linking_labs
            for i in self._indices[name]
            if i not in trusted and residual[i, i] * self.nodes[i].u_own ** 2 > 1e-9
        }

    @property
    def closures(self) -> pd.DataFrame:
        """Test each loop: a linking laboratory's visit minus what the rest predicts for it.

        Returns
        -------
        DataFrame
            The `lab`, the `comparison` of the visit, the comparisons that it is tested `against`,
            `d`, `u`, `U`, `en`, and `outside` for a loop that fails. A laboratory with two visits
            has one row: the second against the first.
        """
        rows = []
        for i, (d, u) in self._closures.items():
            indices = self._indices[self.names[i]]
            if len(indices) > 2 or i == indices[1]:
                others = listing(self.nodes[j].comparison for j in indices if j != i)
                rows.append((self.nodes[i].lab, self.nodes[i].comparison, others, d, u))
        return with_en(
            pd.DataFrame(rows, columns=["lab", "comparison", "against", "d", "u"]), self.k
        )

    def then_and_now(self, target: str | None = None) -> pd.DataFrame:
        """Compare the visits of each laboratory that took part more than once.

        Each visit is linked to the target by the other laboratories alone. A visit to the target's
        own comparison keeps the DoE that it has there.

        Parameters
        ----------
        target : str, optional
            A laboratory, or a comparison for its reference value. By default the first reference
            value.

        Returns
        -------
        DataFrame
            A row for each visit, with the columns of `does` and its `comparison`. It is empty if no
            laboratory's visits can be linked by the others.
        """
        target, tables = self._known(target), []
        goal = self.names.index(target)
        for lab, nodes in self.visits.items():
            apart = replace(self, off=self.off | {lab})
            if lab == self.nodes[goal].lab or not all(
                apart.connected(n.name, target) for n in nodes
            ):
                continue
            origin, direct = target, np.zeros(len(self.nodes))
            for node in nodes:
                if node.comparison == self.nodes[goal].comparison:
                    origin = node.name
                    direct[[self.nodes.index(node), goal]] = 1, -1
            between = [apart._difference(node.name, origin) for node in nodes]
            rows = [(row + direct, ends + direct) for row, ends in between]
            table = apart._table([lab] * len(nodes), rows)
            tables.append(table.assign(comparison=[node.comparison for node in nodes]))
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
