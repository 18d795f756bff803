"""Chooses the comparisons at a nominal value and assembles their network."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from kclib.engine.resolve import resolve
from kclib.errors import KclibError, listing, unknown
from kclib.linking.members import Member, Node, linked_preset, member, parent_of
from kclib.linking.network import Network
from kclib.model import Comparison, Standard
from kclib.settings import parse
from kclib.units import conversion, same_nominal

Entry = tuple[Comparison, Standard]


def at_nominal(comparisons: Iterable[Comparison], nominal: str) -> list[Entry]:
    return [
        (comparison, standard)
        for comparison in comparisons
        for standard in comparison.standards
        if comparison.linkable and same_nominal(standard.name, nominal)
    ]


def nominals(comparisons: Iterable[Comparison]) -> list[str]:
    """The nominal values at which these comparisons can be linked."""
    names: list[str] = []
    for standard in (s for c in comparisons if c.linkable for s in c.standards):
        if standard.name and not any(same_nominal(standard.name, name) for name in names):
            names.append(standard.name)
    return names


def require_nominal(comparison: Comparison, nominal: str) -> None:
    """Refuses a comparison that cannot join the network at this nominal value."""
    if not comparison.linkable:
        raise KclibError(f"{comparison.id} is marked as not linkable to other comparisons.")
    if not at_nominal([comparison], nominal):
        has = listing(s.name for s in comparison.standards if s.name) or "no stated nominal value"
        raise KclibError(
            f"{comparison.id} has no {nominal} standard, but {has}. Only results of one nominal "
            "value can be linked."
        )


def assemble(
    comparisons: Sequence[Comparison],
    nominal: str,
    aliases: Mapping[str, str],
    *,
    off: Iterable[str] = (),
    changed: Iterable[str] = (),
    r_link: float | None = None,
    reproducibility: float | None = None,
    k: float = 2.0,
) -> Network:
    """Without `r_link` or `reproducibility`, each link has its preset's, and others have none."""
    entries, notes = _without_copies(at_nominal(comparisons, nominal))
    if not entries:
        raise unknown("nominal value", nominal, nominals(comparisons))
    r_link = None if r_link is None else parse("r_link", r_link)
    reproducibility = None if reproducibility is None else parse("reproducibility", reproducibility)
    unit, present = entries[0][1].unit, {comparison.id for comparison, _ in entries}
    members: list[Member] = []
    scales, declared, known = dict[str, float](), [0.0], dict[str, Node]()
    for comparison, standard in entries:
        try:
            factor = float(conversion(standard.unit, unit))
        except KclibError as error:
            raise KclibError(f"{comparison.id} cannot join this network: {error}.") from None
        if twins := [
            n for n, c in Counter(aliases.get(x, x) for x in standard.labs).items() if c > 1
        ]:
            raise KclibError(f"{comparison.id} lists {listing(twins)} under two of its names.")
        link_settings: dict[str, object] | None = None
        preset = linked_preset(comparison, standard)
        if preset and comparison.parent in present:
            settings = resolve(standard, comparison.preset(preset), {})[0]
            declared.append(factor * settings.reproducibility)
            if settings.link_model == "reproducibility":
                scales |= {
                    aliases.get(x.lab, x.lab): factor * (x.u_own or x.u) for x in standard.links
                }
        elif preset:
            link_settings = {} if r_link is None else {"r_link": r_link}
            if reproducibility is not None:
                link_settings["reproducibility"] = reproducibility / factor
        members.append(member(comparison, standard, unit, aliases, link_settings, known=known))
        known |= {node.name: node for node in members[-1].nodes}

    network = Network(
        entries[0][1].name,
        unit,
        tuple(members),
        aliases,
        scales,
        frozenset(aliases.get(lab, lab) for lab in parse("unlink", off)),
        frozenset(parse("unlink", changed)),
        r_link or 0.0,
        max(declared) if reproducibility is None else reproducibility,
        parse("k", k),
        (*notes, *_origins(members)),
    )
    for lab in network.off - set(network.visits):
        raise unknown("linking laboratory", lab, network.visits)
    visits = [node.name for nodes in network.visits.values() for node in nodes]
    for visit in network.changed - set(visits):
        raise unknown("visit", visit, visits)
    return network


def _without_copies(entries: list[Entry]) -> tuple[list[Entry], list[str]]:
    """Of two comparisons with mostly the same results, keeps the later: they are not two."""
    kept: list[tuple[Entry, set[tuple[str, float, float]]]] = []
    notes = []
    for entry in entries:
        results = {(r.lab, r.value, r.u) for r in entry[1].results}
        for other, theirs in list(kept):
            if len(results & theirs) > len(theirs) / 2:
                kept.remove((other, theirs))
                notes.append(
                    f"{entry[0].id} takes the place of {other[0].id}, whose results it repeats."
                )
        if twins := sum(c.id.partition(" #")[0] == entry[0].id for (c, _), _ in kept):
            entry = replace(entry[0], id=f"{entry[0].id} #{twins + 1}"), entry[1]
        kept.append((entry, results))
    return [entry for entry, _ in kept], notes


def _origins(members: list[Member]) -> Iterator[str]:
    comparisons = [member.analysis.comparison for member in members]
    roots = [node.comparison for member in members for node in member.nodes if not node.lab]
    if len(roots) > 1:
        yield f"Exploratory: no report links {' and '.join(roots)}."
    for comparison, joined in zip(comparisons, members, strict=True):
        if inferred := listing(node.lab for node in joined.nodes if node.inferred):
            yield f"The DoEs of {inferred} in {parent_of(comparison)} are inferred, not official."
        if joined.analysis.settings.link and joined.analysis.settings.reverse_links:
            yield f"The earlier DoEs of {comparison.id} enter with their printed signs reversed."


def assumptions(network: Network) -> list[str]:
    """What the network's figures rest on."""
    size = f"{network.reproducibility:g} {network.unit}".strip()
    lines = [
        "A linking laboratory has one bias in all its comparisons, however many years and changes "
        f"of equipment lie between, apart from a reproducibility of {size} (k = 1).",
        f"Its stated errors in two comparisons have the correlation r_link = {network.r_link:g}.",
    ]
    if network.stable:
        lines.append(
            f"The stated errors of {listing(network.stable)} cancel in full, whatever r_link is."
        )
    for joined in network.members:
        analysis, settings = joined.analysis, joined.analysis.settings
        line = f"{analysis.comparison.id} is reduced as in its preset {analysis.preset}"
        if settings.link:
            stated = "link" in settings.stated and any(
                c.kind == "link" for c in analysis.standard.correlations
            )
            how = "its stated correlations" if stated else f"r_link = {settings.r_link:g}"
            line += (
                f"; {parent_of(analysis.comparison)} enters through earlier DoEs alone, with {how}"
            )
        elif settings.propagation == "quadrature":
            line += ", with covariances in place of the quadrature formula"
        lines.append(line + ".")
    return lines
