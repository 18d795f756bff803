"""The GLS solution of a whole network, with one effect for each laboratory."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve

from kclib.errors import KclibError
from kclib.linalg import Consistency, Matrix, SingularError, Vector, cholesky, least_squares
from kclib.linking.graph import connected_parts
from kclib.linking.members import Node
from kclib.settings import called


@dataclass(frozen=True)
class Adjustment:
    """The solution of a network. `positions` has each name's estimate as a row over the nodes.

    Only differences within one connected part have a meaning. `residual` gives the χ² of node
    values y as yᵀ residual y.
    """

    positions: dict[str, Vector]
    residual: Matrix
    consistency: Consistency | None


def adjust(
    nodes: tuple[Node, ...], names: Sequence[str], values: Vector, covariance: Matrix
) -> Adjustment:
    """Fit one effect for each name to the values of the nodes, by GLS.

    The fit uses differences within comparisons, so each comparison's own zero drops out.
    """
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
            f"{called('r_link')} or raise the reproducibility."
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
