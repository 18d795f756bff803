"""A network of comparisons, joined by the laboratories that they share."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd

from kclib.errors import KclibError, listing, unknown
from kclib.linalg import Consistency, Vector, deviations
from kclib.linking.adjustment import Adjustment, adjust, connected_parts
from kclib.linking.covariance import NodeErrors, joint_covariance
from kclib.linking.members import Member, Node
from kclib.linking.pathways import Pathways, follow, with_en
from kclib.linking.routes import distances, find_routes

# The search ranks by an approximate cost, so it finds more routes than are shown.
SPARE_ROUTES = 4


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Laboratories in `off` link nothing; visits in `changed` stand apart from their others.

    Either way such a visit goes by a name like 'LACOMET (SIM.7.16a)'. `members`, `aliases` and
    `scales` (the own uncertainty of each laboratory declared stable) are not public.
    """

    nominal: str
    unit: str
    members: tuple[Member, ...]
    aliases: Mapping[str, str]
    scales: Mapping[str, float]
    off: frozenset[str]
    changed: frozenset[str]
    r_link: float
    reproducibility: float
    k: float
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Network at {self.nominal}: {listing(self.comparisons)}>"

    @cached_property
    def nodes(self) -> tuple[Node, ...]:
        return tuple(node for member in self.members for node in member.nodes)

    @cached_property
    def visits(self) -> dict[str, list[Node]]:
        """The nodes of each laboratory that is in more than one comparison."""
        visits = defaultdict(list)
        for node in self.nodes:
            visits[node.lab].append(node)
        return {lab: nodes for lab, nodes in visits.items() if lab and len(nodes) > 1}

    @cached_property
    def names(self) -> list[str]:
        """The name that each node goes by."""
        apart = {n.name for lab, nodes in self.visits.items() for n in nodes if lab in self.off}
        apart |= self.changed
        return [n.name if not n.lab or n.name in apart else n.lab for n in self.nodes]

    @cached_property
    def _indices(self) -> dict[str, list[int]]:
        indices = defaultdict(list)
        for i, name in enumerate(self.names):
            indices[name].append(i)
        return dict(indices)

    @property
    def comparisons(self) -> list[str]:
        return list(dict.fromkeys(node.comparison for node in self.nodes))

    @property
    def labs(self) -> list[str]:
        return list(
            dict.fromkeys(n for n, node in zip(self.names, self.nodes, strict=True) if node.lab)
        )

    @property
    def references(self) -> list[str]:
        return [node.name for node in self.nodes if not node.lab]

    @cached_property
    def linking_labs(self) -> list[str]:
        """Those that join comparisons as things stand."""
        return [lab for lab in self.visits if len(self._indices.get(lab, ())) > 1]

    @cached_property
    def _shared(self) -> dict[str, list[int]]:
        places, names = defaultdict(list), iter(self.names)
        for place, member in enumerate(self.members):
            for node in member.nodes:
                if next(names) == node.lab and not node.earlier:
                    places[node.lab].append(place)
        return {lab: found for lab, found in places.items() if len(found) > 1}

    @cached_property
    def stable(self) -> dict[str, float]:
        return {lab: u for lab, u in self.scales.items() if lab in self._shared}

    @cached_property
    def _errors(self) -> NodeErrors:
        joins = [
            name in self._shared and not node.earlier
            for node, name in zip(self.nodes, self.names, strict=True)
        ]
        measured = joint_covariance(self.members, self._shared, self.stable, self.r_link)
        return NodeErrors(measured, np.array(joins) * self.reproducibility**2 / 2)

    @cached_property
    def _values(self) -> Vector:
        return np.array([node.value for node in self.nodes])

    @cached_property
    def _adjustment(self) -> Adjustment:
        return adjust(self.nodes, self.names, self._errors.total)

    @cached_property
    def _parts(self) -> dict[str, str]:
        """The connected part that each name is in."""
        parts = connected_parts(self.nodes, self.names)
        return {n: parts[node.comparison] for n, node in zip(self.names, self.nodes, strict=True)}

    @property
    def consistency(self) -> Consistency | None:
        """The χ² of all loops together; None where there is no loop."""
        return self._adjustment.consistency

    def _known(self, name: str | None) -> str:
        if name is None:
            if not self.references:
                raise KclibError("This network has no reference value: name a target laboratory.")
            return self.references[0]
        for candidate in (name, self.aliases.get(name), f"KCRV of {name}"):
            if candidate in self._parts:
                return candidate
        if apart := self.visits.get(self.aliases.get(name, name)):
            raise KclibError(
                f"{name} is not linked to itself: choose {listing(n.name for n in apart)}."
            )
        raise unknown(f"laboratory or reference value at {self.nominal}", name, self._parts)

    def _table(self, names: list[str], estimates: list[tuple[Vector, Vector]]) -> pd.DataFrame:
        rows, ends = np.array(estimates).reshape(-1, 2, len(self.nodes)).swapaxes(0, 1)
        u = deviations(self._errors.covariance(rows, ends))
        return with_en(pd.DataFrame({"lab": names, "d": rows @ self._values, "u": u}), self.k)

    @cached_property
    def _distances(self) -> dict[tuple[str, str], float]:
        return distances(self.nodes, self.names)

    def _ends(self, a: str, b: str) -> Vector:
        """The nearest visits of two names, as +1 and −1: the difference is of those two."""
        nodes = self.nodes
        first, last = min(
            product(self._indices[a], self._indices[b]),
            key=lambda pair: (
                self._distances[nodes[pair[0]].comparison, nodes[pair[1]].comparison],
                nodes[pair[0]].u_own ** 2 + nodes[pair[1]].u_own ** 2,
            ),
        )
        ends = np.zeros(len(nodes))
        ends[[first, last]] = 1, -1
        return ends

    def _difference(self, a: str, b: str) -> tuple[Vector, Vector]:
        """The network's estimate of a minus b as a row over the nodes, and its ends."""
        adjustment, ends = self._adjustment, self._ends(a, b)
        at = np.flatnonzero(ends)
        change = (ends * self._errors.change)[at] @ adjustment.residual[at]
        return adjustment.positions[a] - adjustment.positions[b] + change, ends

    def connected(self, a: str, b: str) -> bool:
        return self._parts[self._known(a)] == self._parts[self._known(b)]

    def does(self, target: str | None = None) -> pd.DataFrame:
        """The network's DoE of every laboratory that is connected to the target."""
        target = self._known(target)
        part = self._parts[target]
        labs = [lab for lab in self.labs if lab != target and self._parts[lab] == part]
        return self._table(labs, [self._difference(lab, target) for lab in labs])

    def pathways(self, lab: str, target: str | None = None, limit: int = 6) -> Pathways:
        """The best `limit` routes from a laboratory to a reference value or another laboratory."""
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
        names = np.array(self.names)
        return Pathways(
            lab,
            target,
            self.unit,
            self.k,
            tuple(pathway for pathway, _ in followed),
            complete and len(routes) <= limit,
            covariance[:-1, :-1],
            float(solution @ self._values),
            float(deviations(covariance)[-1]),
            {
                name: float(np.abs(solution[names == name]).sum() / 2)
                for name in self.linking_labs
                if name not in (lab, target)
            },
        )

    def _passage(self, a: int, b: int) -> float:
        u, v = self.nodes[a].u_own, self.nodes[b].u_own
        own = 0.0 if self.names[a] in self.stable else u**2 + v**2 - 2 * self.r_link * u * v
        return own + self.reproducibility**2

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
                f"No linking laboratory is left between {between}. Take back one of: "
                f"{listing(idle)}."
            )
        return KclibError(
            f"No pathway leads from {lab} to {target}: no laboratory connects {between}."
        )

    @property
    def closures(self) -> pd.DataFrame:
        """Each linking laboratory's visit minus what the rest of the network predicts for it.

        A laboratory with two visits has one row: the second `against` the first. Laboratories
        declared stable are the links under test, and have none.
        """
        residual, rows = self._adjustment.residual, []
        for lab in self.linking_labs:
            indices = self._indices[lab]
            for i in indices[1:] if len(indices) == 2 else indices:
                # Without a loop through this visit, nothing predicts it.
                if lab not in self.stable and residual[i, i] * self.nodes[i].u_own ** 2 > 1e-9:
                    others = listing(self.nodes[j].comparison for j in indices if j != i)
                    d = float(residual[i] @ self._values / residual[i, i])
                    rows.append((lab, self.nodes[i].comparison, others, d, residual[i, i] ** -0.5))
        return with_en(
            pd.DataFrame(rows, columns=["lab", "comparison", "against", "d", "u"]), self.k
        )

    def then_and_now(self, target: str | None = None) -> pd.DataFrame:
        """Each visit of each repeated laboratory against the target, linked by the others alone.

        A visit to the target's own comparison keeps the DoE that it has there.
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
