"""What one comparison brings to a network: values on its own scale, and their errors."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from kclib.analysis import Analysis
from kclib.engine.reduction import reduce
from kclib.engine.resolve import resolve
from kclib.errors import KclibError
from kclib.explain.budget import linearised
from kclib.linalg import Mask, Matrix, Vector
from kclib.model import Comparison, Standard
from kclib.pipeline import run
from kclib.units import conversion


@dataclass(frozen=True)
class Node:
    """A laboratory's value in one comparison, or without a `lab` its reference value.

    An `earlier` node is an earlier DoE, which stands for a comparison that is not at hand.
    """

    comparison: str
    lab: str
    value: float
    u_own: float
    earlier: bool = False
    inferred: bool = False

    @property
    def name(self) -> str:
        return f"{self.lab} ({self.comparison})" if self.lab else f"KCRV of {self.comparison}"


@dataclass(frozen=True)
class Member:
    """Nodes by inputs: `rows`. `extra` is the covariance that no input accounts for.

    `claims` holds, for each laboratory, the inputs that it reported. Nodes, rows and `extra` are
    in the network's unit, which is `factor` times the comparison's.
    """

    analysis: Analysis
    nodes: tuple[Node, ...]
    rows: Matrix
    extra: Matrix
    claims: dict[str, Mask]
    factor: float


def linked_preset(comparison: Comparison, standard: Standard) -> str | None:
    """The first preset that links this standard to its parent."""
    return next((p.name for p in comparison.presets if resolve(standard, p, {})[0].link), None)


def parent_of(comparison: Comparison) -> str:
    return comparison.parent or f"the parent of {comparison.id}"


def member(
    comparison: Comparison,
    standard: Standard,
    unit: str,
    aliases: Mapping[str, str],
    link_settings: Mapping[str, object] | None,
    *,
    known: Mapping[str, Node],
) -> Member:
    """A comparison as a member.

    Given `link_settings`, its earlier DoEs stand for its parent, except those `known` already.
    """
    preset = linked_preset(comparison, standard)
    overrides = {} if not preset else {"link": False} if link_settings is None else link_settings
    analysis = run(comparison, standard.name, preset, overrides)
    solution, inputs = analysis.solution, analysis.solution.inputs
    factor = float(conversion(standard.unit, unit))
    reduction = solution.reduction
    if analysis.settings.link:
        reduction = reduce(inputs, analysis.settings, linked=False)

    labs = [aliases.get(lab, lab) for lab in standard.labs]
    nodes = [
        Node(comparison.id, lab, factor * value, factor * u)
        for lab, value, u in zip(labs, reduction.values, solution.values.own, strict=True)
    ]
    rows, effects, remainder = list(reduction.matrix), list(np.eye(len(labs))), 0.0
    claims = {lab: inputs.results_of(name) for lab, name in zip(labs, standard.labs, strict=True)}
    if not preset:
        reference = linearised(analysis)
        nodes.append(Node(comparison.id, "", factor * analysis.outcome.reference, 0.0))
        rows.append(reference.row)
        effects.append(reference.weights)
        remainder = reference.remainder
    parent = parent_of(comparison)
    for link, column in zip(
        inputs.selection.links, np.flatnonzero(inputs.kinds == "link"), strict=True
    ):
        lab = aliases.get(link.lab, link.lab)
        node = Node(parent, lab, factor * link.d, factor * link.u, True, link.inferred)
        if node.name not in known:
            nodes.append(node)
            rows.append((np.arange(len(inputs.values)) == column).astype(float))
            claims[lab][column] = True
        elif not np.allclose(
            [node.value, node.u_own], [known[node.name].value, known[node.name].u_own], atol=0
        ):
            raise KclibError(
                f"{comparison.id} gives {lab} the DoE {node.value:g} (u = {node.u_own:g}) in "
                f"{parent}, and another comparison {known[node.name].value:g} "
                f"(u = {known[node.name].u_own:g}). Make them agree, or leave one out."
            )
    if analysis.settings.link and (zero := Node(parent, "", 0.0, 0.0, True)).name not in known:
        nodes.append(zero)
        rows.append(np.zeros(len(inputs.values)))

    dark = np.pad(effects, ((0, len(nodes) - len(effects)), (0, 0))) * solution.counted_tau
    extra = dark @ dark.T
    extra[-1, -1] += remainder
    matrix = np.array(rows) * ~inputs.common * factor
    return Member(analysis, tuple(nodes), matrix, extra * factor**2, claims, factor)


def claim(member: Member, lab: str) -> tuple[Vector, float]:
    """How a laboratory's errors, all moving together, reach the nodes; and how far they can.

    The second figure is the largest squared correlation that all of them can have with one
    quantity outside the comparison.
    """
    inputs = member.analysis.solution.inputs
    columns = np.flatnonzero(member.claims[lab])
    block = inputs.measured[np.ix_(columns, columns)]
    u = np.sqrt(np.diag(block))
    reach = 1.0
    if len(u) > 1:
        reach = 1 / float(np.linalg.lstsq(block / np.outer(u, u), np.ones(len(u)))[0].sum())
    return member.rows[:, columns] @ u, reach
