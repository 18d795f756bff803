"""Chooses the comparisons at a nominal value and assembles their network."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count

from kclib.errors import KclibError, listing, unknown
from kclib.linking.assumptions import origins
from kclib.linking.family import Family
from kclib.linking.members import member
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
    """Build the network of these comparisons at a nominal value.

    `r_link` and `reproducibility` hold for all links. Without them, each link has its own.
    """
    entries, notes = _without_copies(at_nominal(comparisons, nominal))
    if not entries:
        raise unknown("nominal value", nominal, nominals(comparisons))
    r_link = None if r_link is None else parse("r_link", r_link)
    unit, members = entries[0][1].unit, []
    labs = {c.id: [aliases.get(lab, lab) for lab in standard.labs] for c, standard in entries}
    for comparison, standard in entries:
        try:
            conversion(standard.unit, unit)
        except KclibError as error:
            raise KclibError(f"{comparison.id} cannot join this network: {error}.") from None
        if twins := [lab for lab, n in Counter(labs[comparison.id]).items() if n > 1]:
            raise KclibError(f"{comparison.id} lists {listing(twins)} under two of its names.")
        joined = member(comparison, standard, unit, aliases, r_link)
        if strangers := [x for x in joined.links if x not in labs.get(joined.parent, [x])]:
            notes.append(
                f"{joined.parent} has no result of {listing(strangers)}, so {joined.id} is not "
                "linked through that laboratory here. Check the name."
            )
            links = tuple(link for lab, link in joined.links.items() if lab not in strangers)
            joined = replace(joined, selection=replace(joined.selection, links=links))
        if joined.links and joined.reduction.inputs.course.evidence:
            notes.append(
                f"The history of the standards of {joined.id} is unknown. The network weighs its "
                "links with that doubt, so its figures differ a little from the linked analysis."
            )
        members.append(joined)

    family = Family(members)
    network = Network(
        entries[0][1].name,
        unit,
        family,
        dict(aliases),
        frozenset(aliases.get(lab, lab) for lab in parse("unlink", off)),
        frozenset(parse("unlink", changed)),
        r_link,
        None if reproducibility is None else parse("reproducibility", reproducibility),
        parse("k", k),
        (*notes, *origins(family)),
    )
    for lab in network.off - set(network.visits):
        raise unknown("linking laboratory", lab, network.visits)
    visits = [node.name for nodes in network.visits.values() for node in nodes]
    for visit in network.changed - set(visits):
        raise unknown("visit", visit, visits)
    return network


def _without_copies(entries: list[Entry]) -> tuple[list[Entry], list[str]]:
    """Drop a comparison whose results a later one mostly repeats, and make the ids unique."""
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
        taken, name = {comparison.id for (comparison, _), _ in kept}, entry[0].id
        if name in taken:
            free = next(n for n in count(2) if f"{name} #{n}" not in taken)
            entry = replace(entry[0], id=f"{name} #{free}"), entry[1]
        kept.append((entry, results))
    return [entry for entry, _ in kept], notes
