"""A parent that is known by earlier DoEs alone. Its KCRV is in those of all its children."""

import numpy as np

from kclib.engine.link import earlier_covariance
from kclib.linalg import Matrix, Vector, correlation, square_root
from kclib.linking.family import Family
from kclib.linking.members import Member


def children(family: Family, parent: str) -> list[Member]:
    return sorted((m for m in family.members if m.links and m.parent == parent), key=lambda m: m.id)


def kcrv_part(member: Member) -> tuple[float, Vector]:
    """The sign of the covariance that the KCRV gives, and its root in each earlier DoE."""
    settings = member.settings
    u = member.factor * np.array([link.u for link in member.selection.links])
    if settings.parent_u is None:
        return float(np.sign(settings.r_earlier)), abs(settings.r_earlier) ** 0.5 * u
    sign = -1.0 if settings.parent_reference == "weighted-mean" else 1.0
    return sign, np.full(len(u), member.factor * settings.parent_u)


def shared_errors(family: Family, member: Member) -> tuple[list[int], Matrix]:
    """The parent's nodes, and orthonormal rows over one independent error for each.

    The rows keep the covariance that the member states, and tie it to its siblings.
    """
    siblings = children(family, member.parent)
    nodes = sorted({node for m in siblings for node in family.earlier_nodes(m)})
    places = {m.id: [nodes.index(node) for node in family.earlier_nodes(m)] for m in siblings}
    joint = np.zeros((len(nodes), len(nodes)))
    for a in siblings:
        for b in siblings:
            (sign, here), (other_sign, there) = kcrv_part(a), kcrv_part(b)
            if sign and sign == other_sign:
                joint[np.ix_(places[a.id], places[b.id])] = sign * np.outer(here, there)
    for m in reversed(siblings):
        stated = earlier_covariance(m.selection.links, m.settings) * m.factor**2
        joint[np.ix_(places[m.id], places[m.id])] = stated
    # Siblings may state what cannot hold together; the nearest that can hold then ties them.
    root = square_root(correlation(joint))
    left, _, right = np.linalg.svd(root[places[member.id]], full_matrices=False)
    return nodes, left @ right
