"""What one comparison brings to a network: values on its own scale, and their errors."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from kclib.engine.inputs import build_inputs
from kclib.engine.link import with_links
from kclib.engine.reduction import Reduction
from kclib.engine.reference import unlinked
from kclib.engine.selection import Selection, select
from kclib.explain.budget import linearised
from kclib.linalg import Matrix, deviations
from kclib.model import Comparison, Link, Preset, Standard
from kclib.pipeline import run
from kclib.procedure.presets import settled
from kclib.settings import Settings
from kclib.units import conversion

# A comparison's decisions on laboratories and results, which hold under any of its presets.
DECISIONS = ("exclude", "drop", "unlink")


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


@dataclass(frozen=True, eq=False)
class Member:
    """One comparison as a part of a network.

    Its `nodes` are its laboratories, under today's names, and its reference value unless it is
    linked. `rows` are their sensitivities to the inputs, and `extra` is the covariance that no
    input accounts for. The inputs hold no earlier DoEs; `selection` does. Nodes, rows and `extra`
    are in the network's unit, which is `factor` times the comparison's.
    """

    comparison: Comparison
    preset: str
    settings: Settings
    selection: Selection
    reduction: Reduction
    nodes: tuple[Node, ...]
    rows: Matrix
    extra: Matrix
    factor: float

    @property
    def id(self) -> str:
        return self.comparison.id

    @property
    def parent(self) -> str:
        return parent_of(self.comparison)

    def today(self, lab: str) -> str:
        return self.nodes[self.selection.labs.index(lab)].lab

    @property
    def links(self) -> dict[str, Link]:
        return {self.today(link.lab): link for link in self.selection.links}

    @property
    def has_typed_links(self) -> bool:
        return bool(self.settings.earlier_doe)

    @property
    def left_out(self) -> set[str]:
        """The laboratories that must not link. A pilot that only has no weight may link."""
        settings, selection = self.settings, self.selection
        labs = {lab for lab, yes in zip(selection.labs, selection.included, strict=True) if not yes}
        if not settings.pilot_in_reference and selection.pilot not in settings.exclude:
            labs.discard(selection.pilot)
        return set(map(self.today, labs | set(settings.unlink)))


def parent_of(comparison: Comparison) -> str:
    return comparison.parent or f"the parent of {comparison.id}"


def _linking_preset(comparison: Comparison, standard: Standard) -> tuple[Preset, dict[str, object]]:
    """The preset under which a comparison enters, and the changes to it.

    That is the first preset, unless only a later one links. The first one's decisions still hold.
    """
    first, *_ = comparison.presets
    settings = {p.name: settled(comparison, standard, p.name, {})[0] for p in comparison.presets}
    linking = next((p for p in comparison.presets if settings[p.name].link), first)
    if linking is first:
        return first, {}
    if not linking.settings:
        return first, {"link": True}
    both = settings[linking.name], settings[first.name]
    return linking, {name: [x for s in both for x in getattr(s, name)] for name in DECISIONS}


def member(
    comparison: Comparison,
    standard: Standard,
    unit: str,
    aliases: Mapping[str, str],
    r_link: float | None,
) -> Member:
    """A comparison as a member, with the network's `r_link` in place of its own if one is set."""
    preset, overrides = _linking_preset(comparison, standard)
    factor = float(conversion(standard.unit, unit))
    settings = settled(comparison, standard, preset.name, overrides)[0]
    if settings.link and r_link is not None:
        settings = settled(comparison, standard, preset.name, overrides | {"r_link": r_link})[0]
    selection = select(comparison, standard, settings)
    analysis = None if settings.link else run(comparison, standard.name, preset.name)
    reduction = analysis.solution.reduction if analysis else _unlinked(selection, settings)

    inputs = reduction.inputs
    own = deviations(inputs.covariance(reduction.own * inputs.unshared))
    nodes = [
        Node(comparison.id, aliases.get(lab, lab), factor * value, factor * u)
        for lab, value, u in zip(standard.labs, reduction.values, own, strict=True)
    ]
    rows, extra = reduction.matrix, np.zeros((len(nodes), len(nodes)))
    if analysis:
        reference = linearised(analysis)
        dark = np.vstack([np.eye(len(nodes)), reference.weights]) * analysis.solution.counted_tau
        nodes.append(Node(comparison.id, "", factor * analysis.outcome.reference, 0.0))
        rows, extra = np.vstack([rows, reference.row]), dark @ dark.T
        extra[-1, -1] += reference.remainder
    return Member(
        comparison,
        preset.name,
        settings,
        selection,
        reduction,
        tuple(nodes),
        rows * ~inputs.common * factor,
        extra * factor**2,
        factor,
    )


def _unlinked(selection: Selection, settings: Settings) -> Reduction:
    """The fit of a linked comparison's results alone, weighted as its link weights them."""
    stated = build_inputs(replace(selection, links=()), settings)
    # A laboratory's effect takes up the size of its common error, so any size gives this fit.
    plain = replace(selection, links=tuple(replace(x, u_own=None) for x in selection.links))
    count = len(stated.measured)
    measured = with_links(stated.measured, plain, replace(settings, parent_u=None))[:count, :count]
    fitted = unlinked(replace(stated, measured=measured), settings, selection.links)
    return replace(fitted, inputs=stated)
