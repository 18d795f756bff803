"""The order and the dates in which laboratories measure."""

import datetime
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from statistics import median
from string import ascii_lowercase

import numpy as np
import pandas as pd

from kclib.engine.selection import in_sequence
from kclib.errors import KclibError
from kclib.model import Circulation, Monitoring, Result, Standard

USUAL_WEEKS = 6.0
DAYS_PER_MONTH = 365.25 / 12


# The results of one laboratory's stay, by their rows.
Visit = list[int]


def _routes(standard: Standard) -> list[list[Visit]]:
    """The visits of each petal. Artefacts that make the same visits travel together."""
    routes: dict[object, list[Visit]] = {}
    for artefact in standard.artefacts:
        rows = in_sequence(standard.results, artefact)
        stays = groupby(rows, lambda i: (standard.results[i].lab, standard.results[i].date))
        visits = [(stay, list(own)) for stay, own in stays]
        route = routes.setdefault(tuple(stay for stay, _ in visits), [[] for _ in visits])
        for together, (_, own) in zip(route, visits, strict=True):
            together += own
    return list(routes.values())


def _one_result_per_visit(standard: Standard) -> list[list[Result]]:
    """For each petal, one result of each visit."""
    return [[standard.results[visit[0]] for visit in route] for route in _routes(standard)]


def _days_between_visits(standard: Standard) -> list[int]:
    dates = [[result.date for result in route] for route in _one_result_per_visit(standard)]
    return [(b - a).days for own in dates for a, b in pairwise(own) if a and b and a < b]


def circulation_of(standard: Standard, pilot: str) -> Circulation:
    """The circulation that a table of results shows. Its weeks are the mean between visits."""
    petals = _one_result_per_visit(standard)
    returns = max(sum(result.lab == pilot for result in results) - 1 for results in petals)
    if standard.monitoring:
        returns = max(len({result.petal for result in results}) for results in petals)
    days = _days_between_visits(standard) if standard.dated else []
    weeks = min(max(round(float(np.mean(days)) / 7), 1), 104) if days else USUAL_WEEKS
    today = datetime.date.today()
    dates = [result.date for result in standard.results if result.date]
    start = min(dates, default=datetime.date(today.year + 1, 1, 1))
    return Circulation(len(petals), max(returns, 0), float(weeks), start)


def in_force(standard: Standard, pilot: str, given: Circulation) -> Circulation:
    """The given circulation, completed from the table. A new route ends at the pilot."""
    own = circulation_of(standard, pilot)
    if given.petals is not None and pilot:
        own = replace(own, returns=max(own.returns or 0, 1))
    return replace(own, **{name: v for name, v in vars(given).items() if v is not None})


def is_rerouted(given: Circulation) -> bool:
    return given.petals is not None or given.returns is not None


def to_spread(given: Circulation, linking: Collection[str]) -> Collection[str]:
    """The linking laboratories that are to be spread over the petals."""
    return () if given.spread_links is False else linking


def laid_out(
    standard: Standard, pilot: str, given: Circulation, linking: Collection[str]
) -> Standard:
    """The standard with a result for each visit, and every visit with a date."""
    whole = in_force(standard, pilot, given)
    start = whole.start or datetime.date.today()
    if is_rerouted(given):
        spread = to_spread(given, linking)
        standard = _rerouted(standard, pilot, whole.petals or 1, whole.returns or 0, spread)
    if standard.dated and given.weeks is None:
        later = start - min(result.date or start for result in standard.results)
        dates = [(result.date or start) + later for result in standard.results]
    else:
        places = {
            i: n for route in _routes(standard) for n, visit in enumerate(route) for i in visit
        }
        days = 7 * (whole.weeks or USUAL_WEEKS)
        dates = [start + datetime.timedelta(round(places[i] * days)) for i in sorted(places)]
    results = (replace(r, date=date) for r, date in zip(standard.results, dates, strict=True))
    return replace(standard, results=tuple(results))


def _first_visits(standard: Standard) -> dict[str, list[Result]]:
    """Each laboratory's first visit with a result that counts, with its artefacts numbered."""
    visits = [
        [standard.results[i] for i in visit] for route in _routes(standard) for visit in route
    ]
    first: dict[str, list[Result]] = {}
    for visit in sorted(visits, key=lambda own: not any(result.include for result in own)):
        pieces = list(dict.fromkeys(result.artefact for result in visit))
        numbered = [
            replace(r, date=None, artefact=f"piece {pieces.index(r.artefact) + 1}") for r in visit
        ]
        first.setdefault(visit[0].lab, numbered)
    return first


def shared_out(
    labs: Sequence[str], petals: int, linking: Collection[str]
) -> tuple[tuple[str, ...], ...]:
    """The laboratories of each petal, in their order.

    Where a petal would have two `linking` ones more than another, one changes places.
    """
    shares = [[labs[i] for i in share] for share in np.array_split(np.arange(len(labs)), petals)]

    def links(share: list[str]) -> int:
        return sum(lab in linking for lab in share)

    while links(most := max(shares, key=links)) > links(fewest := min(shares, key=links)) + 1:
        i = max(i for i, lab in enumerate(most) if lab in linking)
        j = min(j for j, lab in enumerate(fewest) if lab not in linking)
        most[i], fewest[j] = fewest[j], most[i]
    return tuple(map(tuple, shares))


def _rerouted(
    standard: Standard, pilot: str, petals: int, returns: int, linking: Collection[str]
) -> Standard:
    """Lays the route out anew: the participants in the table's order, evenly among the loops."""
    first = _first_visits(standard)
    pieces = len({result.artefact for visit in first.values() for result in visit})
    participants = [lab for lab in standard.labs if lab != pilot]
    loops, monitored = max(returns, 1), bool(standard.monitoring)
    if not pilot and not monitored and (petals > 1 or returns):
        missing = "Nothing connects the petals" if petals > 1 else "There is no pilot to return to"
        raise KclibError(f"{missing}: name the pilot, who measures each travelling standard.")
    if petals * loops > len(participants):
        raise KclibError(
            f"With petals = {petals} and returns = {returns} there are {petals * loops} loops "
            f"from the pilot, and only {len(participants)} participants to fill them."
        )

    def visits() -> Iterator[Result]:
        for number, share in enumerate(shared_out(participants, petals, linking), 1):
            for loop, members in enumerate(np.array_split(np.arange(len(share)), loops)):
                route = [first[share[i]] for i in members]
                if pilot:
                    route.insert(0, first[pilot])
                    if loop == returns - 1:
                        route.append(first[pilot])
                name = f"{number}{ascii_lowercase[loop] if loops > 1 else ''}"
                for result in (result for visit in route for result in visit):
                    parts = [f"No. {number}"] if petals > 1 else []
                    if pieces > 1:
                        parts.append(result.artefact)
                    yield replace(result, artefact=", ".join(parts), petal=name)

    results = tuple(visits())
    monitoring: tuple[Monitoring, ...] = ()
    if monitored:
        change = max(abs(row.after - row.before) for row in standard.monitoring)
        u = max(row.u for row in standard.monitoring)
        names = dict.fromkeys(result.petal for result in results)
        monitoring = tuple(Monitoring(name, -change / 2, change / 2, u) for name in names)
    return replace(standard, results=results, monitoring=monitoring)


def with_guest(standard: Standard, pilot: str, lab: str, u: float) -> Standard:
    """Adds a participant at the end of the shortest petal, before the pilot's return."""
    route, results = min(_routes(standard), key=len), list(standard.results)
    returning = len(route) > 1 and results[route[-1][0]].lab == pilot
    # From the end, so that the rows before stay where they are.
    for artefact in reversed(dict.fromkeys(results[i].artefact for i in sorted(route[-1]))):
        rows = [i for i in route[-1] if standard.results[i].artefact == artefact]
        guest = Result(lab, 0.0, u, artefact, standard.results[rows[0]].petal)
        results.insert(min(rows) if returning else max(rows) + 1, guest)
    return replace(standard, results=tuple(results))


def timeline(standard: Standard, pilot: str) -> pd.DataFrame:
    """A row for each visit, which lasts until the next. The last one lasts the usual time."""
    usual = datetime.timedelta(round(median(_days_between_visits(standard) or [7 * USUAL_WEEKS])))
    linking, rows = {link.lab for link in standard.links}, []
    for route, results in zip(_routes(standard), _one_result_per_visit(standard), strict=True):
        artefacts = "; ".join(dict.fromkeys(standard.results[i].artefact for i in route[0]))
        dates = [result.date for result in results if result.date]
        for r, start in zip(results, dates, strict=True):
            end = next((date for date in dates if date > start), start + usual)
            role = "pilot" if r.lab == pilot else "link" if r.lab in linking else "participant"
            rows.append((r.lab, role, artefacts, r.petal, start, end))
    return pd.DataFrame(rows, columns=["lab", "role", "artefact", "petal", "start", "end"])


def months(visits: pd.DataFrame) -> float:
    return float((visits["end"].max() - visits["start"].min()).days / DAYS_PER_MONTH)
