"""The choice of linking laboratories, and what each addition to a design buys."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from math import comb, inf
from statistics import geometric_mean

import pandas as pd

from kclib.engine.reference import Solution, solve
from kclib.engine.selection import Selection, select
from kclib.errors import KclibError, listing
from kclib.planning.circulation import is_rerouted, months, timeline, with_guest
from kclib.planning.design import Design, with_own_uncertainties
from kclib.planning.parent import LinkCandidate, with_standard

# Up to this many sets of linking laboratories are all tried.
MOST_SETS = 2000
MOST_LINKS_SHOWN = 4
Labs = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Links:
    """The search for a design's best linking laboratories.

    A candidate that does not link still takes part, unless it is an invited guest.
    """

    design: Design
    invite: bool = False
    _known: dict[Labs, float] = field(init=False, default_factory=lambda: {(): inf})
    _typical: dict[Labs, float] = field(init=False, default_factory=dict)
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
        # The guests have no dates, and no values from which a half-width could come.
        given = replace(design.circulation, weeks=route.weeks, start=route.start)
        design = design.changed(drift_half_width=self._open.settings.drift_half_width)
        return replace(design, source=with_standard(source, standard), circulation=given)

    def _typical_expanded(self, solution: Solution) -> float:
        """The geometric mean of U over the laboratories that cannot link, or else over all."""
        own = self._selection.labs
        judged = set(own) - set(self.participants) or set(own)
        rows = solution.doe_rows[[lab in judged for lab in solution.values.labs]]
        return solution.settings.k * geometric_mean(solution.inputs.variances(rows) ** 0.5)

    def u_link(self, labs: Labs) -> float:
        """The standard uncertainty of the link through `labs`; infinite if they cannot link."""
        if labs not in self._known:
            try:
                solution = self._solved(labs)
                self._known[labs] = solution.inputs.variance(solution.reference_row) ** 0.5
                self._typical[labs] = self._typical_expanded(solution)
            except KclibError as error:
                self._known[labs] = inf
                self._refusals.append(error)
        return self._known[labs]

    @cached_property
    def _selection(self) -> Selection:
        planned = self._open.planned
        return select(planned, planned.standard(), self._open.settings)

    def _solved(self, labs: Labs) -> Solution:
        if self.guests.keys() & set(labs):
            return self.through(labs).solved()
        links = tuple(link for link in self._selection.links if link.lab in labs)
        return solve(replace(self._selection, links=links), self._open.settings)

    def _sets(self, n: int) -> tuple[Iterable[Labs], bool]:
        """The sets of n candidates to rank, and whether these are all such sets.

        If there are too many, the best smaller sets are grown, one laboratory at a time.
        """
        candidates = self.candidates
        if comb(len(candidates), n) <= MOST_SETS:
            return combinations(candidates, n), True
        width, grown = max(MOST_SETS // (n * len(candidates)), 1), list[Labs]([()])
        for _ in range(n):
            best = sorted(grown, key=self.u_link)[:width]
            grown = list(
                dict.fromkeys(
                    tuple(lab for lab in candidates if lab in labs or lab == new)
                    for labs in best
                    for new in candidates
                    if new not in labs
                )
            )
        return sorted(grown, key=self.u_link)[: max(MOST_SETS // n, 1)], False

    def best(self, n: int) -> Labs:
        return min(self._sets(n)[0], key=self.u_link)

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
            if (u := self.u_link(labs)) < inf:
                left = {lab: self.u_link(tuple(x for x in labs if x != lab)) for lab in labs}
                worst = max(left, key=left.__getitem__)
                rows.append((labs, u, left[worst], worst, self._typical[labs], complete))
        if not rows:
            raise self._refusals[0]
        columns = ["labs", "u_link", "u_if_one_drops_out", "relies_on", "U", "exhaustive"]
        table = pd.DataFrame(rows, columns=columns)
        table = table.sort_values("u_link", kind="stable", ignore_index=True)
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
        yield "links", f"The best {n} to link: {listing(labs)}", links.through(labs)


def gains(design: Design, invite: bool) -> pd.DataFrame:
    """The design and its neighbours. `U` is the geometric mean over the design's laboratories."""
    neighbours = [("design", "This design", design)]
    # Without a pilot there is no other route.
    with suppress(KclibError):
        neighbours += _routes(design)
    if design.settings.link:
        neighbours += _links(design, invite)
    labs, rows = list(design.planned.labs), []
    for kind, words, other in neighbours:
        with suppress(KclibError):
            expected = other.expected()
            mean = geometric_mean(expected.labs.set_index("lab").loc[labs, "U"])
            duration = months(timeline(expected.standard, ""))
            rows.append((kind, words, mean, expected.reference.u, duration))
    return pd.DataFrame(rows, columns=["kind", "design", "U", "u_reference", "months"])
