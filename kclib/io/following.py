"""Carries removals, exclusions and sizes over an edit of a comparison's tables."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from kclib.codes import coded_settings
from kclib.errors import listing
from kclib.io.versions import OF_RESULTS, counterpart, followed, matched_labels
from kclib.model import Comparison, Standard
from kclib.settings import LOCAL, NAMING, SIZED, TYPED, parse, typed
from kclib.units import MASS_UNITS


@dataclass(frozen=True)
class Edit:
    """A comparison before and after an edit. `notices` gathers what the user should check."""

    old: Comparison
    new: Comparison
    notices: list[str] = field(default_factory=list)

    @cached_property
    def renamed(self) -> dict[str, str]:
        """The new name of each laboratory whose rows stayed as they were, apart from the name."""

        def rows(comparison: Comparison, lab: str) -> list[object]:
            results = (r for standard in comparison.standards for r in standard.results)
            # A plan has no values, so there a row must have kept its place.
            return [
                (i if self.new.plan else r.value, r.u, r.date)
                for i, r in enumerate(results)
                if r.lab == lab
            ]

        gone = {lab: rows(self.old, lab) for lab in self.old.labs if lab not in self.new.labs}
        added = {lab: rows(self.new, lab) for lab in self.new.labs if lab not in self.old.labs}
        pairs = [(old, new) for old in gone for new in added if gone[old] == added[new]]
        counts = Counter(name for pair in pairs for name in pair)
        return {old: new for old, new in pairs if counts[old] == counts[new] == 1}

    def _comparable(self, standard: Standard) -> Standard:
        """The standard under the new names, ready for its results to be matched."""
        results = [replace(r, lab=self.renamed.get(r.lab, r.lab)) for r in standard.results]
        if self.new.plan:
            # Results are also matched by value. A plan's are all zero, so its dates stand in.
            results = [replace(r, value=r.date.toordinal() if r.date else 0) for r in results]
        return replace(standard, results=tuple(results))

    @cached_property
    def _standards(self) -> list[tuple[Standard, Standard, Standard]]:
        """Each standard that is still there: as it was, and comparable before and after."""
        return [
            (before, self._comparable(before), self._comparable(after))
            for before in self.old.standards
            if (after := counterpart(self.old, self.new, before))
        ]

    def standard_name(self, old_name: str) -> str:
        """The new name of a standard, or that of the first if it has gone."""
        names = {before.name: after.name for _, before, after in self._standards}
        return names.get(old_name, self.new.standard().name)

    def settings(self, by_standard: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
        """The settings of each standard, with the same results and laboratories meant."""
        moved, remaining = {}, {before.name for _, before, _ in self._standards}
        self.notices.extend(
            f"{standard} is no longer in the table, so its removals and exclusions are dropped."
            for standard, own in by_standard.items()
            if standard not in remaining and any(own.get(name) for name in NAMING)
        )
        for _, before, after in self._standards:
            if before.name not in by_standard:
                continue
            given = by_standard[before.name]
            named = coded_settings(given, self.renamed)
            if self.renamed and named != coded_settings(given, {}):
                changes = listing(f"{old} is now {new}" for old, new in self.renamed.items())
                self.notices.append(f"The settings follow the change of name: {changes}.")
            own, lost = followed(named, before, after)
            self.notices.extend(lost)
            moved[after.name] = self._without_absent_labs(own, after)
            sizes = listing(name for name in SIZED if own.get(name) not in (None, 0, (), "auto"))
            if sizes and before.unit != after.unit and {before.unit, after.unit} - set(MASS_UNITS):
                self.notices.append(f"The unit may have changed, so check {sizes}.")
        return moved

    def _without_absent_labs(self, settings: dict[str, Any], standard: Standard) -> dict[str, Any]:
        kept, where = dict(settings), f" at {standard.name}" if standard.name else ""
        for name in sorted(settings.keys() & {*NAMING, *TYPED} - set(OF_RESULTS)):
            items = parse(name, settings[name])
            labs = {item: typed(name, item)[0] if name in TYPED else item for item in items}
            kept[name] = tuple(item for item in items if labs[item] in standard.labs)
            self.notices.extend(
                f"{lab} is no longer in the table{where}, and was taken out of the setting {name}."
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
        for original, before, after in reversed(self._standards):
            matches = matched_labels(before, after)
            for label, comparable in zip(original.labels, before.labels, strict=True):
                labels[label] = matches.get(comparable, labels.get(label))
        moved = {}
        for name, text in reasons.items():
            # A reason whose result has gone must not pass to the next one with that label.
            if labels.get(name) or name not in labels or name in self.old.labs:
                moved[labels.get(name) or self.renamed.get(name, name)] = text
        return moved
