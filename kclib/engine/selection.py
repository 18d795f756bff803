"""Which results, laboratories and links take part in an analysis."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kclib.errors import KclibError, listing, unknown
from kclib.linalg import Mask, Matrix
from kclib.model import Comparison, Link, Result, Standard
from kclib.settings import Settings, typed


@dataclass(frozen=True)
class Selection:
    """The results in use, each with the uncertainty that is its laboratory's own.

    A laboratory that is not `included` stays out of the reference value and keeps its DoE.
    """

    standard: Standard
    pilot: str
    results: tuple[Result, ...]
    labels: tuple[str, ...]
    included: Mask
    links: tuple[Link, ...]

    @property
    def labs(self) -> tuple[str, ...]:
        return self.standard.labs

    @property
    def dropped(self) -> list[str]:
        used = set(self.labels)
        return [label for label in self.standard.labels if label not in used]

    @cached_property
    def membership(self) -> Mask:
        """Laboratories by results: whose result each is."""
        index = {lab: i for i, lab in enumerate(self.labs)}
        owners = np.array([index[result.lab] for result in self.results])
        membership: Mask = np.arange(len(self.labs))[:, None] == owners
        return membership

    @cached_property
    def average(self) -> Matrix:
        """Laboratories by results: the mean of each one's results, with weights 1/u²."""
        weights: Matrix = self.membership / np.array([result.u for result in self.results]) ** 2
        weights /= weights.sum(axis=1, keepdims=True)
        return weights

    @cached_property
    def by_pilot(self) -> Mask:
        return np.array([result.lab == self.pilot for result in self.results])

    @cached_property
    def repeaters(self) -> list[str]:
        counts = self.membership.sum(axis=1)
        return [lab for lab, count in zip(self.labs, counts, strict=True) if count > 1]

    @cached_property
    def has_pieces(self) -> bool:
        """Whether a laboratory measured several artefacts at one visit. Those are no repeats."""
        visits = {
            (r.lab, r.date, r.artefact) for r in self.results if r.date or r.lab != self.pilot
        }
        return len({(lab, date) for lab, date, _ in visits}) < len(visits)

    @property
    def repeats_noun(self) -> str:
        """What a sentence calls the several results of one laboratory."""
        return "several results" if self.has_pieces else "repeat results"

    @property
    def undated(self) -> list[str]:
        return [label for label, r in zip(self.labels, self.results, strict=True) if not r.date]

    def in_sequence(self, artefact: str) -> list[int]:
        return in_sequence(self.results, artefact)

    @cached_property
    def kept_apart(self) -> list[str]:
        """Those left out whose repeats say nothing about the standard. The pilot's always do."""
        out = {lab for lab, included in zip(self.labs, self.included, strict=True) if not included}
        return [lab for lab in self.repeaters if lab in out and lab != self.pilot]


def in_sequence(results: Sequence[Result], artefact: str) -> list[int]:
    """The results on one artefact by date. One without a date follows the row above it."""
    indices = [i for i, result in enumerate(results) if result.artefact == artefact]
    latest, dates = datetime.date.min, {}
    for i in indices:
        latest = dates[i] = results[i].date or latest
    return sorted(indices, key=dates.__getitem__)


def select(comparison: Comparison, standard: Standard, settings: Settings) -> Selection:
    for lab in (*settings.exclude, *settings.include, *settings.unlink):
        if lab not in standard.labs:
            raise unknown("laboratory", lab, standard.labs)
    for label in settings.drop:
        if label not in standard.labels:
            raise unknown("result", label, standard.labels)
    shifts = typed_values(standard, settings, "shift")
    rows = [
        (label, replace(r, value=r.value + shifts[r.lab][0]) if r.lab in shifts else r)
        for label, r in zip(standard.labels, own_results(comparison, standard), strict=True)
    ]
    removed = {label for label, result in rows if label in settings.drop or not result.include}
    present = {result.lab for label, result in rows if label not in removed}
    # A laboratory with every result removed still gets its DoE from them.
    kept = [row for row in rows if row[0] not in removed or row[1].lab not in present]

    out = left_out_by_data(comparison, standard, settings) - set(settings.include)
    out |= set(settings.exclude)
    included = np.array([lab not in out for lab in standard.labs])
    links: tuple[Link, ...] = ()
    offered = earlier_does(standard, settings)
    if settings.link:
        links = tuple(link for link in offered if link.lab not in {*out, *settings.unlink})
        if not links:
            names = listing(link.lab for link in offered)
            raise KclibError(
                f"No linking laboratory is left: include one of {names} again, or switch the "
                "link off."
                if offered
                else f"{comparison.id} has no linking laboratory with an earlier DoE."
            )
    elif included.sum() < 2:
        raise KclibError(
            "A reference value needs at least two laboratories, and "
            f"{listing(lab for lab in standard.labs if lab in out)} left out leaves "
            f"{included.sum()}."
        )
    labels, results = zip(*kept, strict=True)
    pilot = comparison.pilot if comparison.pilot in standard.labs else ""
    return Selection(standard, pilot, results, labels, included, links)


def left_out_by_data(comparison: Comparison, standard: Standard, settings: Settings) -> set[str]:
    """Those out of the reference value before `include` and `exclude` have their say."""
    rows = zip(standard.labels, standard.results, strict=True)
    present = {r.lab for label, r in rows if r.include and label not in settings.drop}
    if not settings.pilot_in_reference and not settings.link:
        present.discard(comparison.pilot)
    return set(standard.labs) - present


def typed_values(standard: Standard, settings: Settings, name: str) -> dict[str, list[float]]:
    """The numbers of a typed setting, by laboratory."""
    values = dict(typed(name, text) for text in getattr(settings, name))
    for lab in values.keys() - set(standard.labs):
        raise unknown("laboratory", lab, standard.labs)
    return values


def earlier_does(standard: Standard, settings: Settings) -> list[Link]:
    """The stored links, reversed if asked, with typed ones in their place."""
    sign = -1 if settings.reverse_links else 1
    links = {link.lab: replace(link, d=sign * link.d) for link in standard.links}
    for lab, (d, u) in typed_values(standard, settings, "earlier_doe").items():
        links[lab] = Link(lab, d, u, links[lab].u_own if lab in links else None)
    return list(links.values())


def own_results(comparison: Comparison, standard: Standard) -> tuple[Result, ...]:
    """The results, with the pilot's uncertainty taken out where the stated ones contain it."""
    if not comparison.pilot_in_u:
        return standard.results
    pilot = [result.u for result in standard.results if result.lab == comparison.pilot]
    if len(pilot) != 1:
        raise KclibError(
            "Uncertainties of differences to the pilot need exactly one result of the pilot; "
            f"there are {len(pilot)}."
        )
    own = []
    for result in standard.results:
        if result.lab != comparison.pilot:
            if result.u <= pilot[0]:
                raise KclibError(
                    f"The uncertainty of {result.lab} ({result.u:g}) cannot contain the "
                    f"pilot's ({pilot[0]:g})."
                )
            result = replace(result, u=math.sqrt(result.u**2 - pilot[0] ** 2))
        own.append(result)
    return tuple(own)
