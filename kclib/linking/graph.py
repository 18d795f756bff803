"""Which comparisons of a network are connected, and by how many links."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product

import numpy as np

from kclib.linking.members import Node


def distances(nodes: tuple[Node, ...], names: Sequence[str]) -> dict[tuple[str, str], float]:
    """The fewest links between each two comparisons; infinite where they are not connected."""
    from scipy.sparse.csgraph import shortest_path  # The first screen does not need it.

    members = defaultdict(set)
    for node, name in zip(nodes, names, strict=True):
        members[node.comparison].add(name)
    linked = np.array([[bool(a & b) for b in members.values()] for a in members.values()], float)
    links = shortest_path(linked, unweighted=True)
    return dict(zip(product(members, members), links.ravel().tolist(), strict=True))


def connected_parts(nodes: tuple[Node, ...], names: Sequence[str]) -> dict[str, str]:
    """For each comparison, the first of the comparisons that it is connected with."""
    parts: dict[str, str] = {}
    for (comparison, other), links in distances(nodes, names).items():
        if links < np.inf:
            parts.setdefault(comparison, other)
    return parts
