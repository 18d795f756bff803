"""The participants of a parent comparison that is at hand, as candidates for a link."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from kclib.analysis import Analysis
from kclib.errors import KclibError, listing
from kclib.linalg import correlation
from kclib.model import Comparison, Link, Standard
from kclib.pipeline import run
from kclib.rounding import two_digits, with_unit
from kclib.units import conversion, same_nominal


@dataclass(frozen=True)
class LinkCandidate:
    """A laboratory's DoE in the parent, and the uncertainty that it reported there."""

    link: Link
    u: float


@dataclass(frozen=True, eq=False)
class Parent:
    comparison: Comparison
    aliases: Mapping[str, str]
    _analyses: dict[str, Analysis] = field(init=False, default_factory=dict)

    def _analysis(self, standard: Standard) -> Analysis:
        parent = self.comparison
        if not parent.linkable:
            raise KclibError(f"{parent.id} cannot be linked to. Name another parent.")
        names = [own.name for own in parent.standards]
        same = [name for name in names if not standard.name or same_nominal(name, standard.name)]
        if len(same) != 1 or not standard.unit:
            raise KclibError(
                f"{parent.id} has DoEs at {listing(names)}, in {parent.standard().unit}. To link "
                "to it, give the results that nominal value and a unit."
            )
        if same[0] not in self._analyses:
            self._analyses[same[0]] = run(parent, same[0])
        return self._analyses[same[0]]

    def candidates(self, standard: Standard) -> dict[str, LinkCandidate]:
        """The parent's laboratories that could link, with this standard's names and unit.

        Those that the parent left out are not candidates.
        """
        analysis = self._analysis(standard)
        try:
            factor = float(conversion(analysis.unit, standard.unit))
        except KclibError as error:
            raise KclibError(f"For the link to {self.comparison.id}, kclib {error}.") from None
        here = {self.aliases.get(lab, lab): lab for lab in standard.labs}
        table, found = analysis.labs.query("included and u > 0"), {}
        for lab, d, u in table[["lab", "d", "u"]].to_numpy().tolist():
            own = min(r.u for r in analysis.solution.selection.results if r.lab == lab)
            today = self.aliases.get(lab, lab)
            name = here.get(today, today)
            link = Link(name, factor * d, factor * u, factor * own if own <= u else None)
            found[name] = LinkCandidate(link, factor * own)
        return found

    def shared_reference(self, standard: Standard) -> tuple[dict[str, object], str]:
        """The settings that say what two of its DoEs share, and those in words."""
        analysis = self._analysis(standard)
        counted = analysis.labs["included"].to_numpy(dtype=bool)
        joint = analysis.covariance[np.ix_(counted, counted)]
        pairs = np.triu_indices(len(joint), 1)
        shared = float(joint[pairs].mean())
        if shared and np.allclose(joint[pairs], shared, rtol=1e-6, atol=0):
            u = abs(shared) ** 0.5 * float(conversion(analysis.unit, standard.unit))
            kind = "independent" if shared > 0 else "weighted-mean"
            words = f"There, they share u = {with_unit(two_digits(u), standard.unit)}."
            return {"parent_u": u, "parent_reference": kind}, words
        mean = round(float(correlation(joint)[pairs].mean()), 2)
        return {"r_earlier": mean}, f"There, their mean correlation is {mean:g}."

    def linked(self, source: Comparison, standard: Standard) -> tuple[Comparison, str]:
        """The source linked at this standard by all who took part in both, and a note on it."""
        candidates = self.candidates(standard)
        links = tuple(candidates[lab].link for lab in standard.labs if lab in candidates)
        if not links:
            raise KclibError(
                f"There is no link: no participant took part in {self.comparison.id}. Add one of "
                f"{listing(candidates, 20)}."
            )
        shared, words = self.shared_reference(standard)
        presets = []
        for preset in source.presets:
            own = preset.standards.get(standard.name, {})
            given = {"parent_u", "r_earlier"} & {*preset.settings, *own}
            own = {**own, **({} if given else shared), "link": True, "estimator": "gls"}
            own["reduction"] = "fit"
            presets.append(replace(preset, standards={**preset.standards, standard.name: own}))
        note = (
            f"The earlier DoEs are those of kclib's analysis of {self._analysis(standard).name}, "
            f"not the KCDB's. {words}"
        )
        linked = with_standard(source, replace(standard, links=links))
        return replace(linked, presets=tuple(presets)), note


def with_standard(comparison: Comparison, new: Standard) -> Comparison:
    standards = tuple(new if own.name == new.name else own for own in comparison.standards)
    return replace(comparison, standards=standards)
