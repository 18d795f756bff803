"""An entry in the record of a meeting's decisions, and the form in which it is stored."""

import datetime
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from kclib.errors import KclibError
from kclib.settings import parse

ByStandard = Mapping[str, Mapping[str, Any]]


@dataclass(frozen=True)
class RecordEntry:
    """A change that a meeting adopted or rejected.

    Attributes
    ----------
    standard, preset, general, local
        The screen: the changes to the preset at every standard, and at single ones.
    was, now
        The settings that were decided, before and after, by standard.
    also
        The other settings that changed with them.
    was_preset
        The preset before, if the decision is to change it.
    outside_before, outside
        The laboratories outside on that day, at each standard that could be analysed.
    references
        At those standards, the reference value `before` and `after`: its `value`, `U`, `k` and
        `unit`, and what it is `of`.
    """

    date: str
    adopted: bool
    reason: str
    standard: str
    preset: str
    general: Mapping[str, Any] = field(default_factory=dict)
    local: ByStandard = field(default_factory=dict)
    was: ByStandard = field(default_factory=dict)
    now: ByStandard = field(default_factory=dict)
    was_preset: str = ""
    outside_before: Mapping[str, list[str]] = field(default_factory=dict)
    outside: Mapping[str, list[str]] = field(default_factory=dict)
    references: ByStandard = field(default_factory=dict)
    also: ByStandard = field(default_factory=dict)

    def with_settings(self, change: Callable[[ByStandard], ByStandard]) -> "RecordEntry":
        """A copy in which each group of settings by standard has been through `change`."""
        return replace(
            self,
            local=change(self.local),
            was=change(self.was),
            now=change(self.now),
            also=change(self.also),
        )

    def only(self, standards: Collection[str]) -> "RecordEntry":
        """A copy that says nothing of other standards."""

        def kept(by_standard: Mapping[str, Any]) -> dict[str, Any]:
            return {name: own for name, own in by_standard.items() if name in standards}

        outside, before = kept(self.outside), kept(self.outside_before)
        entry = replace(self.with_settings(kept), references=kept(self.references))
        return replace(entry, outside=outside, outside_before=before)

    def stored(self) -> dict[str, Any]:
        """The entry as data that both TOML and JSON can hold."""

        def plain(value: object) -> object:
            if isinstance(value, Mapping):
                return {name: plain(item) for name, item in value.items()}
            return "auto" if value is None else list(value) if isinstance(value, tuple) else value

        return {item.name: plain(getattr(self, item.name)) for item in fields(self)}


def read_record(stored: Any) -> tuple[RecordEntry, ...]:
    """The entries from their stored form."""
    entries = []
    for number, item in enumerate(stored, start=1):
        try:
            entries.append(_checked(RecordEntry(**item)))
        except (KclibError, TypeError, ValueError, AttributeError, KeyError) as error:
            raise KclibError(f"Entry {number} of the record cannot be read: {error}") from None
    return tuple(entries)


def _checked(entry: RecordEntry) -> RecordEntry:
    def parsed(settings: Mapping[str, Any]) -> dict[str, Any]:
        return {name: parse(name, value) for name, value in settings.items()}

    def keys(by_standard: ByStandard) -> dict[str, set[str]]:
        return {standard: set(own) for standard, own in by_standard.items()}

    lists = [*entry.outside.values(), *entry.outside_before.values()]
    texts = [entry.date, entry.reason, entry.standard, entry.preset, entry.was_preset]
    for one in (pair[when] for pair in entry.references.values() for when in ("before", "after")):
        texts += [one["unit"], one["of"]]
        if not all(math.isfinite(one[name]) for name in ("value", "U", "k")):
            raise KclibError("its reference values must be numbers.")
    if not all(isinstance(labs, list) for labs in lists):
        raise KclibError("the laboratories outside must be lists.")
    if not all(isinstance(text, str) for own in (texts, *lists) for text in own):
        raise KclibError("its date, its reason and its names must be text.")
    if not isinstance(entry.adopted, bool):
        raise KclibError("'adopted' must be true or false.")
    if keys(entry.was) != keys(entry.now) or entry.outside.keys() != entry.outside_before.keys():
        raise KclibError("before and after must name the same standards and settings.")
    datetime.date.fromisoformat(entry.date)
    entry = replace(entry, general=parsed(entry.general))
    return entry.with_settings(lambda each: {name: parsed(own) for name, own in each.items()})
