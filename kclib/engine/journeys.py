"""The route of each travelling standard: its visits, their times, and the steps that are named."""

import datetime
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kclib.engine.selection import Selection
from kclib.engine.visits import travel_together, visit_numbers
from kclib.errors import KclibError, listing, unknown
from kclib.histories.base import Journey, Visit
from kclib.linalg import Matrix, Vector
from kclib.model import Monitoring
from kclib.settings import Settings, called

MONITOR = "monitoring standard"
# The comparisons with the monitoring standard, before and after a petal.
START, END = Visit("start", "", None, ()), Visit("end", "", None, ())


def is_monitored(selection: Selection, settings: Settings) -> bool:
    """Whether the results are corrected through a monitoring standard."""
    return settings.reduction == "monitoring" or (
        settings.reduction == "fit" and bool(selection.standard.monitoring)
    )


def artefacts_carried(selection: Selection, settings: Settings) -> list[str]:
    """What each result is a value of. Monitoring refers them all to one standard."""
    monitored = is_monitored(selection, settings)
    return [MONITOR if monitored else result.artefact for result in selection.results]


def followed_petals(selection: Selection, settings: Settings) -> list[Monitoring]:
    """The monitored petals, if the history is that of their travelling standards.

    A line is that of the monitoring standard instead, where repeats on two dates can show it.
    """
    if not is_monitored(selection, settings):
        return []
    dates = Counter(lab for lab, _ in {(r.lab, r.date) for r in selection.results})
    if settings.history == "linear" and not selection.undated and max(dates.values()) > 1:
        return []
    used = {result.petal for result in selection.results}
    rows = (row for row in selection.standard.monitoring if row.petal in used)
    return sorted(rows, key=lambda row: row.petal)


def journeys(selection: Selection, settings: Settings) -> list[Journey]:
    """A journey for each artefact, or for each monitored petal."""
    results, petals = selection.results, followed_petals(selection, settings)
    sequences = _sequences(selection, settings, petals)
    standard, numbers = selection.standard, dict[str, int]()
    if len(sequences) > 1 and travel_together(standard):
        numbers = dict(zip(standard.labels, visit_numbers(standard), strict=True))
    routes = {name: _visits(selection, sequence, numbers) for name, sequence in sequences.items()}
    dates = {result.date for result in results}
    first = min(filter(None, dates)) if None not in dates and len(dates) > 1 else None
    times = [_times(visits, first) for visits in routes.values()]
    if petals:
        # The monitoring has no dates. It is taken to be half a usual gap outside its petal.
        gaps = np.concatenate([np.diff(t) for t in times])
        margin = max(float(np.median(gaps)), 1.0) / 2 if len(gaps) else 0.5
        routes = {name: (START, *visits, END) for name, visits in routes.items()}
        times = [np.concatenate([[t[0] - margin], t, [t[-1] + margin]]) for t in times]
    origin = min(t[0] for t in times)
    span = float(max(t[-1] for t in times) - origin) or 1.0
    start = first and first + datetime.timedelta(round(origin))
    found = []
    for place, (((artefact, petal), visits), t) in enumerate(
        zip(routes.items(), times, strict=True)
    ):
        loading = _loading(visits, len(results) + len(petals))
        if petals:
            # A result is corrected by the mean of the two ends, whose difference is observed.
            loading[:, [0, -1]] -= loading.sum(axis=1, keepdims=True) / 2
            loading[len(results) + place, [0, -1]] = -1.0, 1.0
        found.append(
            Journey(artefact, visits, (t - origin) / span, span, start, loading, (), petal)
        )
    return _with_steps(found, selection, settings) if settings.history == "step" else found


def _sequences(
    selection: Selection, settings: Settings, petals: Sequence[Monitoring]
) -> dict[tuple[str, str], list[int]]:
    """The results on each artefact, or in each petal, in the order in which they were measured."""
    results = selection.results
    ordered = {a: selection.in_sequence(a) for a in dict.fromkeys(r.artefact for r in results)}
    if not is_monitored(selection, settings):
        return {(artefact, ""): sequence for artefact, sequence in ordered.items()}
    every = [i for sequence in ordered.values() for i in sequence]
    if not petals:
        return {(MONITOR, ""): sorted(every, key=lambda i: results[i].date or datetime.date.min)}
    sequences = {}
    for row in petals:
        members = [i for i in every if results[i].petal == row.petal]
        artefact = results[members[0]].artefact
        alone = len(petals) == 1 or (artefact and len(members) == len(ordered[artefact]))
        sequences[artefact, "" if alone else row.petal] = members
    return sequences


def _visits(
    selection: Selection, sequence: list[int], numbers: dict[str, int]
) -> tuple[Visit, ...]:
    """A participant's results of one date are one visit. The pilot may clean between its own."""
    results, groups = selection.results, list[list[int]]()
    for i in sequence:
        last = results[groups[-1][0]] if groups else None
        same = last and (last.lab, last.date) == (results[i].lab, results[i].date)
        if same and results[i].date and not selection.by_pilot[i]:
            groups[-1].append(i)
        else:
            groups.append([i])
    counts = Counter(results[group[0]].lab for group in groups)
    return tuple(
        Visit(
            r.lab if counts[r.lab] == 1 else label, r.lab, r.date, tuple(g), numbers.get(label, 0)
        )
        for g in groups
        for r, label in [(results[g[0]], selection.labels[g[0]])]
    )


def _times(visits: Sequence[Visit], first: datetime.date | None) -> Vector:
    """In days since the first date of the circulation, or else in visits."""
    if not first:
        return np.arange(len(visits), dtype=float)
    return np.array([((visit.date or first) - first).days for visit in visits], dtype=float)


def _loading(visits: Sequence[Visit], observations: int) -> Matrix:
    loading = np.zeros((observations, len(visits)))
    for column, visit in enumerate(visits):
        loading[list(visit.results), column] = 1.0
    return loading


def step_name(journey: Journey, before: int, every: Sequence[Journey]) -> str:
    """How the setting `step_before` names one gap of a journey, and no other."""
    name = journey.visits[before].name
    others = (visit for other in every if other is not journey for visit in other.visits)
    shared = any(name in (visit.name, visit.lab) for visit in others)
    return f"{name}:{journey.name}" if shared and not journey.parts else name


def _with_steps(found: list[Journey], selection: Selection, settings: Settings) -> list[Journey]:
    if not settings.step_before:
        raise KclibError(
            "The history step needs to know where: name the laboratory just after the step "
            f"in {called('step_before')}, or let the history unknown find it."
        )
    steps = {step for item in settings.step_before for step in _gaps(item, found, selection)}
    return [
        replace(journey, steps=tuple(sorted(before for on, before in steps if on is journey)))
        for journey in found
    ]


def _gaps(item: str, found: list[Journey], selection: Selection) -> list[tuple[Journey, int]]:
    """The gaps that one item of `step_before` names. Without an artefact, it names one of each."""
    gaps = []
    for journey in found:
        name = item.removesuffix(f":{journey.name}")
        places = [
            place
            for place, visit in enumerate(journey.visits)
            if name in (visit.name, visit.lab, *(selection.labels[i] for i in visit.results))
        ]
        if len(places) > 1:
            names = listing(journey.visits[place].name for place in places)
            raise KclibError(
                f"{name} measured {journey.title} more than once. Name one of {names}."
            )
        for visit in (journey.visits[place] for place in places):
            if name in (selection.labels[i] for i in visit.results[1:]):
                raise KclibError(
                    f"{name} has the same date as the result before it, so they are one visit. To "
                    "put a step between them, give them different dates."
                )
        gaps += [(journey, place) for place in places]
    if not gaps:
        known = [step_name(j, i, found) for j in found for i in range(1, len(j.visits))]
        raise unknown("visit after a step", item, known)
    if not any(place for _, place in gaps):
        raise KclibError(f"{item} is the first visit, so a step before it changes nothing.")
    return [(journey, place) for journey, place in gaps if place]


def together(found: Sequence[Journey]) -> list[Journey]:
    """A further journey for each set of artefacts that make mostly the same visits."""
    sets: list[list[Journey]] = []
    for journey in (j for j in found if j.visits[0] is not START):
        labs = {visit.lab for visit in journey.visits}
        for members in sets:
            theirs = {visit.lab for visit in members[0].visits}
            if 2 * len(labs & theirs) > len(labs | theirs):
                members.append(journey)
                break
        else:
            sets.append([journey])
    return [_merged(members) for members in sets if len(members) > 1]


def _merged(members: list[Journey]) -> Journey:
    """A laboratory's nth visit is the same visit for each of the artefacts."""
    same: dict[tuple[str, int], list[tuple[float, Visit]]] = {}
    for journey in members:
        seen = Counter[str]()
        for t, visit in zip(journey.t, journey.visits, strict=True):
            seen[visit.lab] += 1
            same.setdefault((visit.lab, seen[visit.lab]), []).append((t, visit))
    stays = sorted(same.values(), key=lambda stay: np.mean([t for t, _ in stay]))
    visits = tuple(
        replace(stay[0][1], results=tuple(i for _, visit in stay for i in visit.results))
        for stay in stays
    )
    parts = tuple(journey.name for journey in members)
    return replace(
        members[0],
        artefact=" + ".join(parts),
        visits=visits,
        t=np.array([np.mean([t for t, _ in stay]) for stay in stays]),
        loading=_loading(visits, len(members[0].loading)),
        parts=parts,
    )
