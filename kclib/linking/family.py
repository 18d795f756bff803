"""The members of a network with their parents: which visit links to which."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

import numpy as np

from kclib.engine.selection import typed_values
from kclib.errors import KclibError, listing
from kclib.linking.members import Member, Node


@dataclass(frozen=True, eq=False)
class Family:
    """The members of a network, with their nodes and the links between them.

    A node is known by its index. A parent that is no member has a node for each earlier DoE.
    """

    members: Sequence[Member]

    @cached_property
    def by_id(self) -> dict[str, Member]:
        return {member.id: member for member in self.members}

    @cached_property
    def parents_first(self) -> list[Member]:
        parents = {m.id: [m.parent] if m.links else [] for m in self.members}
        try:
            order = list(TopologicalSorter(parents).static_order())
        except CycleError as error:
            raise KclibError(
                f"The parents of {listing(dict.fromkeys(error.args[1]))} lead round in a circle."
            ) from None
        return [self.by_id[name] for name in order if name in self.by_id]

    @cached_property
    def _earlier(self) -> dict[tuple[str, str], tuple[Node, Member]]:
        """The node of each earlier DoE of an absent parent, and the member that supplies it.

        That is the first member by name, with a stored DoE preferred to a typed one.
        """
        found: dict[tuple[str, str], tuple[Node, Member]] = {}
        offers = [
            (_is_typed(member, link.lab), member.id, lab)
            for member in self.members
            if member.parent not in self.by_id
            for lab, link in member.links.items()
        ]
        for typed, name, lab in sorted(offers):
            member = self.by_id[name]
            link, factor = member.links[lab], member.factor
            node = Node(member.parent, lab, factor * link.d, factor * link.u, True, link.inferred)
            known, _ = found.setdefault((member.parent, lab), (node, member))
            same = np.allclose([node.value, node.u_own], [known.value, known.u_own], atol=0)
            if not typed and not same:
                raise KclibError(
                    f"{name} gives {lab} the DoE {node.value:g} (u = {node.u_own:g}) in "
                    f"{member.parent}, and another comparison {known.value:g} "
                    f"(u = {known.u_own:g}). Make them agree, or leave one out."
                )
        return found

    @cached_property
    def nodes(self) -> tuple[Node, ...]:
        nodes: list[Node] = []
        for member in self.members:
            nodes += member.nodes
            if member.links and member.parent not in self.by_id:
                nodes += [self._earlier[member.parent, lab][0] for lab in member.links]
                nodes.append(Node(member.parent, "", 0.0, 0.0, True))
        return tuple(dict.fromkeys(nodes))

    @cached_property
    def index(self) -> dict[tuple[str, str], int]:
        return {(node.comparison, node.lab): i for i, node in enumerate(self.nodes)}

    @cached_property
    def sources(self) -> dict[int, Member]:
        """The member that each node of an absent parent is taken from."""
        return {self.index[key]: member for key, (_, member) in self._earlier.items()}

    def indices(self, member: Member) -> list[int]:
        return [self.index[node.comparison, node.lab] for node in member.nodes]

    def linking_visits(self, member: Member) -> list[int]:
        return [self.index[member.id, lab] for lab in member.links]

    def earlier_nodes(self, member: Member) -> list[int]:
        return [self.index[member.parent, lab] for lab in member.links]

    @cached_property
    def ties(self) -> dict[int, int]:
        """For each visit that a comparison links by, that laboratory's visit in the parent."""
        return {
            visit: earlier
            for member in self.parents_first
            for visit, earlier in zip(
                self.linking_visits(member), self.earlier_nodes(member), strict=True
            )
        }

    def line(self, node: int) -> list[int]:
        """A visit, the one that it links to, and so on."""
        return [node, *self.line(self.ties[node])] if node in self.ties else [node]

    def is_stable(self, node: int) -> bool:
        """Whether a visit's own error is that of the visit that it links to."""
        member = self.by_id.get(self.nodes[node].comparison)
        return bool(member and node in self.ties and member.settings.link_model != "correlation")

    @cached_property
    def apart(self) -> set[int]:
        """The visits that their own comparison does not link by.

        A linked comparison names its linking laboratories, so no other one ties it to its parent.
        """
        apart = set()
        for member in self.members:
            labs = member.left_out
            if member.links:
                labs |= {n.lab for n in member.nodes if (member.parent, n.lab) in self.index}
            apart |= {self.index[member.id, lab] for lab in labs - set(member.links)}
        return apart


def _is_typed(member: Member, lab: str) -> bool:
    return lab in typed_values(member.selection.standard, member.settings, "earlier_doe")
