"""Carries removals, exclusions and sizes over an edit of a comparison's tables."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from math import isclose
from statistics import median
from typing import Any

from kclib.codes import coded_entry, coded_settings
from kclib.errors import listing
from kclib.io.versions import by_label, counterparts, matched_labels
from kclib.model import Comparison, Result, Standard, code_order
from kclib.record import read_record
from kclib.settings import LOCAL, NAMING, SIZED, TYPED, labelled, parse, typed
from kclib.units import MASS_UNITS, conversion

# The settings that name single results, and what a notice calls such a result and the setting.
OF_RESULTS = {
    "drop": ("The removed result", "removals"),
    "step_before": ("The step's visit", "steps"),
}
# Uncertainties that change by more than this factor were rescaled, and not merely corrected.
RESCALED = 5
Row = tuple[str, int]


@dataclass(frozen=True)
class Edit:
    """A comparison before and after an edit. `notices` gathers what the user should check."""

    old: Comparison
    new: Comparison
    notices: list[str] = field(default_factory=list)

    @cached_property
    def _new_labs(self) -> dict[Row, str]:
        """The new laboratory of each old row that stayed as it was, apart from the name."""
        olds, news = self._strays(self.old, self.new), self._strays(self.new, self.old)
        found: dict[Row, str] = {}
        for key in olds.keys() & news.keys():
            rows, labs = olds[key], list(news[key].values())
            if len(rows) > len(labs):
                rows = {row: lab for row, lab in rows.items() if lab not in self.new.labs}
            if len(rows) == len(labs) and len(set(rows.values())) == len(set(labs)) == 1:
                found |= {row: labs[0] for row, lab in rows.items() if lab != labs[0]}
        return found

    def _strays(self, one: Comparison, other: Comparison) -> dict[object, dict[Row, str]]:
        """The rows that the other version lacks, grouped by what they hold besides the name."""
        here, there = (
            Counter((r.lab, r.value, r.u, r.date) for s in c.standards for r in s.results)
            for c in (one, other)
        )
        lacking = here - there
        strays: dict[object, dict[Row, str]] = defaultdict(dict)
        rows = (((s.name, i), r) for s in one.standards for i, r in enumerate(s.results))
        for place, (row, r) in enumerate(rows):
            if lacking[r.lab, r.value, r.u, r.date]:
                # A plan has no values, so there a row must have kept its place.
                strays[place if self.new.plan else r.value, r.u, r.date][row] = r.lab
        return strays

    def _names(self, standards: Iterable[Standard]) -> dict[str, set[str]]:
        """For each old laboratory, the names that its rows of these standards now have."""
        names = defaultdict(set)
        for standard in standards:
            for i, result in enumerate(standard.results):
                names[result.lab].add(self._new_labs.get((standard.name, i), result.lab))
        return names

    def _renamed(self, standards: Iterable[Standard]) -> dict[str, str]:
        """The laboratories whose rows all have one other name now."""
        names = self._names(standards).items()
        return {lab: min(now) for lab, now in names if len(now) == 1 and lab not in now}

    @cached_property
    def successors(self) -> dict[str, str]:
        """The new name of each laboratory whose old one has gone.

        Names that were only swapped keep their institutes, their codes and the pilot's role.
        """
        renamed = self._renamed(self.old.standards)
        return {a: b for a, b in renamed.items() if a not in self.new.labs and b not in renamed}

    def _labels(self, before: Standard, after: Standard, **order: bool) -> dict[str, str]:
        """The new label of each result of a standard, also under a new name."""

        def dated(r: Result) -> Result:
            # Results are matched by value. A plan's are all zero, so its dates stand in.
            return replace(r, value=r.date.toordinal()) if self.new.plan and r.date else r

        old = {
            label: dated(replace(r, lab=self._new_labs.get((before.name, i), r.lab)))
            for i, (label, r) in enumerate(by_label(before).items())
        }
        return matched_labels(old, {x: dated(r) for x, r in by_label(after).items()}, **order)

    @cached_property
    def _standards(self) -> list[tuple[Standard, Standard]]:
        """Each standard that is still there, before and after."""
        now = counterparts(self.old, self.new)
        return [(before, now[before.name]) for before in self.old.standards if before.name in now]

    def standard_name(self, old_name: str) -> str:
        """The new name of a standard, or that of the first if it has gone."""
        names = {before.name: after.name for before, after in self._standards}
        return names.get(old_name, self.new.standard().name)

    def settings(self, by_standard: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
        """The settings of each standard, with the same results and laboratories meant."""
        moved, remaining = {}, {before.name for before, _ in self._standards}
        self.notices.extend(
            f"{_called(standard)} is no longer in the table, so its own settings are dropped, "
            "with any removals and exclusions."
            for standard, own in by_standard.items()
            if standard not in remaining and any(own.values())
        )
        for before, after in self._standards:
            if before.name not in by_standard:
                continue
            given = by_standard[before.name]
            if before.name != after.name and len(self.new.standards) > 1 and any(given.values()):
                self.notices.append(
                    f"{_called(before.name)} is now {after.name}. Its settings follow its rows."
                )
            own = self._with_names(given, before) | self._results(given, before, after)
            own |= self._sizes(own, before, after)
            moved[after.name] = self._without_absent_labs(own, after)
        return moved

    def _with_names(self, settings: Mapping[str, Any], before: Standard) -> dict[str, Any]:
        """The settings under the laboratories' new names."""
        renamed, changes = self._renamed([before]), []
        for lab, names in self._names([before]).items():
            for name in sorted(names - {lab}):
                if coded_settings(settings, {lab: "", name: ""}) != coded_settings(settings, {}):
                    changes.append(f"{'' if lab in renamed else 'a row of '}{lab} is now {name}")
        if changes:
            self.notices.append(
                f"Names have changed: {listing(changes)}. A removal follows its row, and an "
                "exclusion follows when all rows have the new name. Check the settings."
            )
        return coded_settings(settings, renamed)

    def _results(
        self, settings: Mapping[str, Any], before: Standard, after: Standard
    ) -> dict[str, Any]:
        """The settings that name single results, with their new labels."""
        moved, where = {}, f" at {after.name}" if after.name else ""
        for name in sorted(settings.keys() & OF_RESULTS.keys()):
            known, by_date = (self._labels(before, after, date_first=x) for x in (False, True))
            if name == "step_before":
                labs = {lab: lab for lab in after.labs} | self._renamed([before])
                known = labs | {"end": "end"} | known
            (what, setting), kept = OF_RESULTS[name], []
            for item in parse(name, settings[name]):
                # A step may name its artefact after a colon.
                label = item if item in (*before.labels, *before.labs) else item.partition(":")[0]
                if label not in known:
                    self.notices.append(
                        f"{what} {label}{where} is no longer in the table, or cannot be told from "
                        f"the others. Check the {setting}."
                    )
                    continue
                kept.append(known[label] + item[len(label) :])
                if by_date.get(label, known[label]) != known[label]:
                    self.notices.append(
                        f"{what} {label}{where} is taken to be {known[label]}, which has its "
                        f"value. But {by_date[label]} has its date. Check the {setting}."
                    )
            moved[name] = tuple(kept)
        return moved

    def _sizes(
        self, settings: Mapping[str, Any], before: Standard, after: Standard
    ) -> dict[str, Any]:
        """The sizes in the new unit, if the uncertainties were converted to it too."""
        sizes = [name for name in SIZED if settings.get(name) not in (None, 0, (), [], "auto")]
        ratio = median(r.u for r in after.results) / median(r.u for r in before.results)
        if not sizes or (before.unit == after.unit and 1 / RESCALED < ratio < RESCALED):
            return {}
        if before.unit != after.unit and {before.unit, after.unit} <= MASS_UNITS.keys():
            factor = conversion(before.unit, after.unit)
            if 1 / RESCALED < ratio / float(factor) < RESCALED:
                if not isclose(ratio, factor):
                    self.notices.append(
                        "The uncertainties changed with the unit, but not by exactly its factor. "
                        f"Check what was converted to {after.unit}: {labelled(*sizes)}."
                    )
                return {name: _converted(name, settings[name], factor) for name in sizes}
        self.notices.append(
            "The unit or the scale of the uncertainties has changed, but these settings keep "
            f"their numbers: {labelled(*sizes)}. Check them."
        )
        return {}

    def _without_absent_labs(self, settings: dict[str, Any], standard: Standard) -> dict[str, Any]:
        kept, where = dict(settings), f" at {standard.name}" if standard.name else ""
        for name in sorted(settings.keys() & {*NAMING, *TYPED} - set(OF_RESULTS)):
            items = parse(name, settings[name])
            labs = {item: typed(name, item)[0] if name in TYPED else item for item in items}
            kept[name] = tuple(item for item, lab in labs.items() if lab in standard.labs)
            self.notices.extend(
                f"{lab} is no longer in the table{where}, and was taken out of the setting "
                f"{labelled(name)}."
                for lab in labs.values()
                if lab not in standard.labs
            )
        return kept

    def presets(self, presets: Mapping[str, Any]) -> dict[str, Any]:
        """The presets of a description. What names a row or has a size then goes by standard."""
        moved = {}
        for name, preset in presets.items():
            shared, own = preset.get("settings", {}), preset.get("standards", {})
            spread = {key: value for key, value in shared.items() if key in LOCAL}
            each = self.settings({s.name: spread | own.get(s.name, {}) for s in self.old.standards})
            general = {key: value for key, value in shared.items() if key not in spread}
            moved[name] = preset | {"settings": general, "standards": each}
        return moved

    def reasons(self, reasons: Mapping[str, str]) -> dict[str, str]:
        """The reasons for removals and exclusions, each still with its result or laboratory."""
        labels: dict[str, str | None] = {}
        for before, after in reversed(self._standards):
            matches = self._labels(before, after)
            labels |= {label: matches.get(label, labels.get(label)) for label in before.labels}
        # A reason whose result has gone must not pass to the next one with that label.
        of_labs = {n: text for n, text in reasons.items() if n in self.old.labs or n not in labels}
        renamed = self._renamed(self.old.standards)
        return (
            {name: text for name, text in of_labs.items() if name not in renamed}
            | {label: text for name, text in reasons.items() if (label := labels.get(name))}
            | {renamed[name]: text for name, text in of_labs.items() if name in renamed}
        )

    def record(self, stored: object) -> list[dict[str, Any]]:
        """The stored record of decisions, with the same results and laboratories meant."""
        quiet, entries = replace(self, notices=[]), []
        names = {before.name: after.name for before, after in self._standards}
        for old in read_record(stored):
            entry = coded_entry(old, self.successors)
            moved = old.with_settings(quiet.settings)
            # What was decided at a standard that has gone stays in the minutes.
            gone = entry.only(entry.now.keys() - names.keys())
            entry = replace(
                entry,
                standard=self.standard_name(old.standard),
                local=moved.local,
                was={**moved.was, **gone.was},
                now={**moved.now, **gone.now},
                outside_before={names.get(s, s): x for s, x in entry.outside_before.items()},
                outside={names.get(s, s): x for s, x in entry.outside.items()},
                references={names.get(s, s): x for s, x in entry.references.items()},
            )
            entries.append(entry.stored())
        return entries

    def institutes(self, institutes: Mapping[str, str]) -> dict[str, str]:
        """The institutes under the new names. One that a name has already stays."""
        moved = {self.successors.get(lab, lab): text for lab, text in institutes.items()}
        return moved | {lab: text for lab, text in institutes.items() if lab in self.new.labs}

    def codes(self, codes: Mapping[str, str]) -> dict[str, str]:
        """The codes under the new names. Where two names become one, the earlier code stays."""
        moved = dict(codes)
        for old, new in self.successors.items():
            if code := moved.pop(old, None):
                other = moved.get(new, code) if new in self.old.labs else code
                moved[new] = min(code, other, key=code_order)
        return moved


def _called(standard: str) -> str:
    return standard or "The standard without a nominal value"


def _converted(name: str, value: Any, factor: Decimal) -> Any:
    def times(number: float) -> float:
        return float(Decimal(repr(number)) * factor)

    if name not in TYPED:
        return times(parse(name, value))
    items = (typed(name, text) for text in parse(name, value))
    return tuple(":".join([lab, *(repr(times(x)) for x in numbers)]) for lab, numbers in items)
