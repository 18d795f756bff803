"""What a network's figures rest on, in words."""

from collections.abc import Iterator

import numpy as np

from kclib.engine.link import earlier_covariance, uncancelled_variances
from kclib.errors import KclibError, listing
from kclib.linalg import deviations
from kclib.linking.absent_parent import children, kcrv_part
from kclib.linking.family import Family
from kclib.linking.members import Member
from kclib.linking.network import Network
from kclib.procedure.presets import SAVED_PRESET
from kclib.rounding import with_unit

# Stored DoEs are rounded. A difference beyond this share of their u or covariance is more.
ROUNDING = 0.1


def origins(family: Family) -> Iterator[str]:
    """What a reader must know of where the nodes come from."""
    roots = [node.comparison for node in family.nodes if not node.lab]
    if len(roots) > 1:
        yield f"Exploratory: no report links {' and '.join(roots)}."
    for member in family.parents_first:
        if not member.links:
            continue
        at_hand = member.parent in family.by_id
        inferred = listing(lab for lab, link in member.links.items() if link.inferred)
        if at_hand and member.has_typed_links:
            yield f"{member.id} is linked by its typed earlier DoEs, not by {member.parent}'s own."
        elif at_hand:
            if _differs_from_its_parent(family, member):
                yield (
                    f"{member.parent} is in the network, so its own DoEs and their covariance "
                    f"replace those stored in {member.id}. They differ, and so will the figures."
                )
            continue
        if inferred:
            yield f"The DoEs of {inferred} in {member.parent} are inferred, not official."
        if member.settings.reverse_links:
            yield f"The earlier DoEs of {member.id} enter with their printed signs reversed."
    for parent in dict.fromkeys(node.comparison for node in family.nodes if node.earlier):
        siblings = children(family, parent)
        signs = {kcrv_part(member)[0] for member in siblings}
        if len({frozenset(m.links) for m in siblings}) > 1 and (len(signs) > 1 or not any(signs)):
            yield (
                f"The earlier DoEs of {listing(m.id for m in siblings)} all contain the KCRV of "
                f"{parent}, but count as independent here. Give each the same u and the same "
                "kind of that KCRV."
            )
    unused = family.apart - set(family.ties.values())
    for member in family.members:
        labs = [family.nodes[i].lab for i in family.indices(member) if i in unused]
        elsewhere = {node.lab for node in family.nodes if node.comparison != member.id}
        if apart := listing(lab for lab in labs if lab in elsewhere):
            yield f"{member.id} does not link through {apart}: left out, or not named as a link."


def _differs_from_its_parent(family: Family, member: Member) -> bool:
    parent = family.by_id[member.parent]
    if parent.links:
        return True
    places = [family.indices(parent).index(node) for node in family.earlier_nodes(member)]
    differences = np.eye(len(parent.nodes))[places] - np.eye(len(parent.nodes))[-1]
    d = differences @ [node.value for node in parent.nodes]
    covariance = parent.reduction.inputs.covariance(differences @ parent.rows)
    covariance += differences @ parent.extra @ differences.T
    try:
        stored = earlier_covariance(member.selection.links, member.settings) * member.factor**2
    except KclibError:
        return True
    u, stored_d = deviations(stored), [member.factor * link.d for link in member.selection.links]
    if member.settings.link_model == "reproducibility":
        inputs = parent.reduction.inputs
        own = (parent.reduction.own * (inputs.kinds == "result"))[places] * parent.factor
        left = inputs.covariance(differences @ parent.rows - own)
        left += differences @ parent.extra @ differences.T
        stated = member.factor**2 * uncancelled_variances(member.selection.links, member.settings)
        others = [node.u_own for node in member.nodes if node.lab not in member.links]
        slight = ROUNDING * stated + (2 * ROUNDING * min(others, default=u.min())) ** 2
        if (np.abs(np.diag(left) - stated) > slight).any():
            return True
    return bool(
        (np.abs(d - stored_d) > ROUNDING * u).any()
        or (np.abs(covariance - stored) > ROUNDING * np.outer(u, u)).any()
    )


def assumptions(network: Network) -> list[str]:
    size = with_unit(f"{network.reproducibility or 0:g}", network.unit)
    lines = [
        "A linking laboratory has one bias in all its comparisons, however many years and changes "
        "of equipment lie between, apart from its reproducibility.",
        "A laboratory with several visits is shown by the visit nearest to the target, and of "
        "those by the least uncertain one.",
        "Where no comparison describes the link, a laboratory's stated errors have the "
        f"correlation {network.r_link or 0:g}, and its reproducibility is {size} (k = 1).",
    ]
    for member in network.family.members:
        line = f"{member.id} is reduced as in its preset {member.preset}"
        if member.preset == SAVED_PRESET:
            line = f"{member.id} is reduced with the settings that were taken over for it"
        if member.settings.propagation == "quadrature":
            line += ", with covariances in place of the quadrature formula"
        lines.append(f"{line}. {_link(network, member)}".strip())
    return lines


def _link(network: Network, member: Member) -> str:
    settings = member.settings
    if not member.links:
        return ""
    how = f"a correlation of {settings.r_link:g}"
    if settings.link_model == "reproducibility":
        how = "own errors that cancel in full"
    elif "link" in settings.stated and any(
        stated.kind == "link" for stated in member.selection.standard.correlations
    ):
        how = "its stated correlations"
    size = network.reproducibility
    size = settings.reproducibility * member.factor if size is None else size
    source = "" if member.parent in network.family.by_id else ", known by earlier DoEs alone,"
    return (
        f"It links to {member.parent}{source} through {listing(member.links)}, with {how} and a "
        f"reproducibility of {with_unit(f'{size:g}', network.unit)}."
    )
