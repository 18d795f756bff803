"""The choice of linking laboratories, and what each addition to a design buys."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from math import comb, inf
from statistics import geometric_mean
from typing import NamedTuple

import pandas as pd

from kclib.engine.reference import Solution, solve
from kclib.engine.selection import Selection, select
from kclib.errors import KclibError, listing
from kclib.planning.circulation import is_rerouted, months, timeline, with_guest
from kclib.planning.design import Design
from kclib.planning.parent import LinkCandidate, with_standard
from kclib.planning.runs import coverage
from kclib.planning.unmeasured import with_own_uncertainties

# Up to this many sets of linking laboratories are all tried.
MOST_SETS = 2000
MOST_LINKS_SHOWN = 4
Labs = tuple[str, ...]
_COLUMNS = [
    *("labs", "u_link", "u_if_one_drops_out", "relies_on", "U", "exhaustive"),
    *("U_if_one_drops_out", "outside_in_parent"),
]


class Merit(NamedTuple):
    """What a set of linking laboratories gives; the less the better.

    The other laboratories' typical `U` decides, since `u_link` is only that of the first artefact
    and date. Both are infinite if the set cannot link.
    """

    U: float = inf
    u_link: float = inf


@dataclass(frozen=True, eq=False)
class Links:
    """The search for a design's best linking laboratories.

    A candidate that does not link still takes part, unless it is an invited guest.
    """

    design: Design
    invite: bool = False
    _known: dict[object, Merit] = field(init=False, default_factory=dict)
    _routes: dict[object, Selection] = field(init=False, default_factory=dict)
    _refusals: list[KclibError] = field(init=False, default_factory=list)

    @cached_property
    def _open(self) -> Design:
        """The design, linked by GLS through every participant that can link."""
        design = self.design
        if not design.planned.standard().links and not design.parent:
            raise KclibError(
                "There is no link, and no candidate for one: give a table of links, or name a "
                "bundled parent."
            )
        return design.changed(link=True, estimator="gls", reduction="fit", unlink=())

    @cached_property
    def participants(self) -> Labs:
        return tuple(link.lab for link in self._open.selection.links)

    @cached_property
    def guests(self) -> dict[str, LinkCandidate]:
        design = self._open
        if not self.invite:
            return {}
        if not design.parent:
            raise KclibError("Only the participants of a bundled parent can be invited.")
        standard = design.selection.standard
        offered = design.parent.candidates(standard)
        return {lab: offer for lab, offer in offered.items() if lab not in standard.labs}

    @property
    def candidates(self) -> Labs:
        return (*self.participants, *self.guests)

    def through(self, labs: Labs) -> Design:
        design = self._open.changed(unlink=[lab for lab in self.participants if lab not in labs])
        if not (guests := [self.guests[lab] for lab in labs if lab in self.guests]):
            return design
        source, route = with_own_uncertainties(design.source), self._open.route
        standard = source.standard(design.standard)
        for guest in guests:
            standard = with_guest(standard, source.pilot, guest.link.lab, guest.u)
            standard = replace(standard, links=standard.links and (*standard.links, guest.link))
        # The guests have no dates, and no values from which a size could come.
        given = replace(design.circulation, weeks=route.weeks, start=route.start)
        design = design.changed(drift_half_width=self._open.settings.drift_half_width)
        if self._open.settings.walk is not None and self._open.settings.applies("walk"):
            design = design.changed(walk=self._open.settings.walk)
        return replace(design, source=with_standard(source, standard), circulation=given)

    def _typical_expanded(self, solution: Solution) -> float:
        """The geometric mean of U over the laboratories that cannot link, or else over all."""
        own = self._open.selection.labs
        judged = set(own) - set(self.participants) or set(own)
        chosen = [lab in judged for lab in solution.values.labs]
        rows = solution.doe_rows[chosen]
        return geometric_mean(coverage(solution)[chosen] * solution.inputs.variances(rows) ** 0.5)

    def merit(self, labs: Labs, lost: str = "") -> Merit:
        """Of the link through `labs`. If one is `lost`, the route stays as it was laid out."""
        left = tuple(lab for lab in labs if lab != lost)
        guests = tuple(lab for lab in labs if lab in self.guests)
        # Sets with the same route share its selection. A guest lengthens the route.
        route = labs if guests else self._open.petals_with(labs)
        if guests and (self._open.route.petals or 1) == 1:
            route, labs = tuple(lab for lab in guests if lab != lost), left
        if left and (route, left) not in self._known:
            try:
                solution = self._solved(route, labs, left)
                u_link = solution.inputs.variance(solution.reference_row) ** 0.5
                self._known[route, left] = Merit(self._typical_expanded(solution), u_link)
            except KclibError as error:
                self._known[route, left] = Merit()
                self._refusals.append(error)
        return self._known.get((route, left), Merit())

    def _solved(self, route: object, labs: Labs, left: Labs) -> Solution:
        settings = self._open.settings.changed(self._open.stand_in)
        if route not in self._routes:
            planned = self.through(labs).planned
            self._routes[route] = select(planned, planned.standard(), settings)
        links = tuple(link for link in self._routes[route].links if link.lab in left)
        return solve(replace(self._routes[route], links=links), settings)

    def outside(self, labs: Labs) -> Labs:
        """Those of `labs` that were outside in the parent, at k = 2."""
        links = (*self._open.selection.links, *(guest.link for guest in self.guests.values()))
        found = {link.lab for link in links if abs(link.d) > 2 * link.u}
        return tuple(lab for lab in labs if lab in found)

    def _sets(self, n: int) -> tuple[Iterable[Labs], bool]:
        """The sets of n candidates to rank, and whether these are all such sets.

        If there are too many, the best smaller sets are grown, one laboratory at a time.
        """
        candidates = self.candidates
        if comb(len(candidates), n) <= MOST_SETS:
            return combinations(candidates, n), True
        width, grown = max(MOST_SETS // (n * len(candidates)), 1), list[Labs]([()])
        for _ in range(n):
            best = sorted(grown, key=self.merit)[:width]
            grown = list(
                dict.fromkeys(
                    tuple(lab for lab in candidates if lab in labs or lab == new)
                    for labs in best
                    for new in candidates
                    if new not in labs
                )
            )
        return sorted(grown, key=self.merit)[: max(MOST_SETS // n, 1)], False

    def best(self, n: int) -> Labs:
        return min(self._sets(n)[0], key=self.merit)

    def ranked(self, n: int) -> pd.DataFrame:
        count = len(self.candidates)
        if isinstance(n, bool) or n not in range(1, count + 1):
            raise KclibError(
                f"Choose 1 to {count} linking laboratories, not {n!r}: the candidates are "
                f"{listing(self.candidates, 30)}."
            )
        sets, complete = self._sets(int(n))
        rows = []
        for labs in sets:
            if inf > (merit := self.merit(labs)).U:
                left = {lab: self.merit(labs, lost=lab) for lab in labs}
                worst = max(left, key=left.__getitem__)
                row = labs, merit.u_link, left[worst].u_link, worst, merit.U, complete
                rows.append((*row, left[worst].U, self.outside(labs)))
        if not rows:
            raise self._refusals[0]
        table = pd.DataFrame(rows, columns=_COLUMNS)
        table = table.sort_values(["U", "u_link"], kind="stable", ignore_index=True)
        every = comb(count, int(n))
        note = f"All {every} sets of {n} from {count} candidates were tried."
        if not complete:
            note = (
                f"There are {every} sets of {n} from {count} candidates, and the bound is "
                f"{MOST_SETS}. The best smaller sets were extended instead, so a better set "
                "may exist."
            )
        elif len(table) < every:
            note += f" {every - len(table)} cannot link. {self._refusals[0]}"
        table.attrs["note"] = note
        return table


def _returns(count: int) -> str:
    return f"{count} return{'s' if count > 1 else ''} to the pilot"


def _routes(design: Design) -> Iterator[tuple[str, str, Design]]:
    route = design.route
    petals, returns = route.petals or 1, route.returns or 0
    if not is_rerouted(design.circulation):
        even = replace(design, circulation=route)
        if even.planned.standard().results != design.planned.standard().results:
            yield "route", f"Laid out evenly, {route.weeks:g} weeks each", even
    for more in (1, 2):
        words = _returns(returns + more)
        yield "returns", words, replace(design, circulation=replace(route, returns=returns + more))
    for more in (1, 2):
        # More petals leave fewer participants for each loop.
        loops = min(max(returns, 1), max((len(design.planned.labs) - 1) // (petals + more), 1))
        given = replace(route, petals=petals + more, returns=loops)
        words = f"{petals + more} petals"
        if loops != returns:
            words += f", with {_returns(loops)}"
        yield "petals", words, replace(design, circulation=given)


def _links(design: Design, invite: bool) -> Iterator[tuple[str, str, Design]]:
    links = Links(design, invite)
    for n in range(1, min(len(links.candidates), MOST_LINKS_SHOWN) + 1):
        labs = links.best(n)
        words = f"The best {n} to link: {listing(labs)}"
        if outside := links.outside(labs):
            words += f" ({listing(outside)} outside in the parent)"
        yield "links", words, links.through(labs)


def _on_returns(design: Design) -> str:
    """What the history holds fixed, or why it cannot show what a return buys."""
    settings = design.settings.changed(design.stand_in)
    if settings.applies("walk") and settings.walk:
        return (
            "The random walk has the same size over the whole circulation in every row, however "
            "many months that takes."
        )
    if settings.history != "stable" and not settings.applies("walk"):
        why = "The form of the change is taken as known, so a return only helps to find its size."
    elif settings.drift == "none":
        why = "The standard is taken to be stable, so a return only repeats the pilot's result."
    else:
        why = "No return makes a drift error smaller."
        if settings.drift_scope == "petal":
            why += " Each loop has its own, so more returns can even raise U."
    return (
        f"{why} To see what a return buys when the standard changes irregularly, choose the "
        "history random-walk and give its size."
    )


def gains(design: Design, invite: bool) -> pd.DataFrame:
    """The design and its neighbours. `U` is the geometric mean over the design's laboratories."""
    neighbours = [("design", "This design", design)]
    notes = [_on_returns(design)]
    try:
        neighbours += _routes(design)
    except KclibError as error:
        notes.append(f"No other route is shown. {error}")
    if design.settings.link:
        neighbours += _links(design, invite)
    labs, rows = list(design.planned.labs), []
    refused: dict[str, list[str]] = {}
    for kind, words, other in neighbours:
        try:
            expected = other.expected()
        except KclibError as error:
            refused.setdefault(str(error), []).append(words)
            continue
        mean = geometric_mean(expected.labs.set_index("lab").loc[labs, "U"])
        duration = months(timeline(expected.standard, ""))
        rows.append((kind, words, mean, expected.reference.u, duration))
    notes += [f"Not shown: {'; '.join(designs)}. {why}" for why, designs in refused.items()]
    table = pd.DataFrame(rows, columns=["kind", "design", "U", "u_reference", "months"])
    table.attrs["note"] = " ".join(notes)
    return table
