"""The GLS solution of a whole network, with one effect for each laboratory."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve

from kclib.errors import KclibError
from kclib.linalg import Consistency, Matrix, SingularError, Vector, cholesky, least_squares
from kclib.linking.members import Node


@dataclass(frozen=True)
class Adjustment:
    """`positions` holds, for each name, its estimate as a row over the nodes.

    Only differences within one connected part have a meaning. `residual` gives the χ² of node
    values y as yᵀ residual y.
    """

    positions: dict[str, Vector]
    residual: Matrix
    consistency: Consistency | None


def connected_parts(nodes: tuple[Node, ...], names: list[str]) -> dict[str, str]:
    """For each comparison, the first of the comparisons that it is connected with."""
    parts = {node.comparison: node.comparison for node in nodes}
    order, first = list(parts), dict[str, str]()
    for node, name in zip(nodes, names, strict=True):
        joined = {parts[node.comparison], parts[first.setdefault(name, node.comparison)]}
        if len(joined) > 1:
            kept = min(joined, key=order.index)
            parts = {key: kept if part in joined else part for key, part in parts.items()}
    return parts


def adjust(
    nodes: tuple[Node, ...], names: list[str], values: Vector, covariance: Matrix
) -> Adjustment:
    """Nodes of one name share an effect. Each comparison's own zero drops out in differences."""
    first: dict[str, int] = {}
    for i, node in enumerate(nodes):
        if node.lab:
            first.setdefault(node.comparison, i)
    later = [i for i, node in enumerate(nodes) if node.lab and first[node.comparison] != i]
    identity = np.eye(len(nodes))
    anchors = [first[nodes[i].comparison] for i in later]
    differences = identity[later] - identity[anchors]
    fixed = {names[first[part]] for part in connected_parts(nodes, names).values()}
    free = list(
        dict.fromkeys(
            n for n, node in zip(names, nodes, strict=True) if node.lab and n not in fixed
        )
    )
    design = differences @ (np.array(names)[:, None] == np.array(free))
    with_differences = covariance[:, later] - covariance[:, anchors]
    among = with_differences[later] - with_differences[anchors]
    try:
        solution, chi2 = least_squares(design, among, differences @ values)
    except SingularError:
        raise KclibError(
            "With these correlations some differences in the network have no uncertainty. Lower "
            "r_link or raise the reproducibility."
        ) from None
    estimates = solution @ differences
    weighted = cho_solve((cholesky(among), True), differences - design @ estimates)

    positions = dict.fromkeys(fixed, np.zeros(len(nodes))) | dict(zip(free, estimates, strict=True))
    for i, node in enumerate(nodes):
        if not node.lab:
            # A reference value is made from the laboratories' values, so it moves with them.
            anchor = first[node.comparison]
            moved = (with_differences[i] - with_differences[anchor]) @ weighted
            positions[names[i]] = positions[names[anchor]] + identity[i] - identity[anchor] - moved
    dof = len(later) - len(free)
    return Adjustment(positions, differences.T @ weighted, Consistency(chi2, dof) if dof else None)
