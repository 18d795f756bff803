"""The record of a meeting's decisions: what is new to it, its table, and its reasons."""

import datetime
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from kclib.analysis import Analysis
from kclib.engine.visits import result_names
from kclib.errors import KclibError, listing
from kclib.explain.method import scale_of
from kclib.explain.options import value_in_words
from kclib.explain.tables import DECISION_COLUMNS, decision_cells
from kclib.model import Comparison, Decision
from kclib.pipeline import run
from kclib.procedure.effects import verdict_changes
from kclib.procedure.presets import SAVED_PRESET, settled
from kclib.record import RecordEntry
from kclib.rounding import plus_minus, with_unit
from kclib.settings import SIZED, labelled

PRESET = "preset"
EFFECT = "The effect compares the results with and without the change, with the data of that day."


def _agreed(comparison: Comparison, standard: str) -> dict[str, Any]:
    """The settings that have been adopted at a standard, each with its latest value."""
    adopted = (entry.now.get(standard, {}) for entry in comparison.record if entry.adopted)
    return {name: value for settings in adopted for name, value in settings.items()}


def _overrides(screen: RecordEntry, standard: str) -> dict[str, Any]:
    return {**screen.general, **screen.local.get(standard, {})}


def unrecorded(comparison: Comparison, screen: RecordEntry, first_preset: str) -> RecordEntry:
    """The screen, with how it differs from what has been adopted, or else from the first preset."""
    was, now = {}, {}
    for standard in comparison.standards:
        overrides, agreed = _overrides(screen, standard.name), _agreed(comparison, standard.name)
        with suppress(KclibError):
            here = settled(comparison, standard, screen.preset, overrides)[0]
            bare = settled(comparison, standard, screen.preset, {})[0]
            before = {name: getattr(bare, name) for name in overrides} | agreed
            if differing := {n: v for n, v in before.items() if v != getattr(here, n)}:
                was[standard.name] = differing
                now[standard.name] = {name: getattr(here, name) for name in differing}
    presets = [entry.preset for entry in comparison.record if entry.adopted and entry.was_preset]
    agreed_preset = presets[-1] if presets else first_preset
    # A saved file's preset only holds what was on screen when it was written.
    same = screen.preset in (agreed_preset, SAVED_PRESET)
    return replace(screen, was=was, now=now, was_preset="" if same else agreed_preset)


def decided(
    comparison: Comparison, change: RecordEntry, names: Collection[str], reason: str, adopted: bool
) -> RecordEntry:
    """Today's entry for these settings of an unrecorded change, with what they do to verdicts."""
    was, now = (
        {s: kept for s, own in each.items() if (kept := {n: own[n] for n in own if n in names})}
        for each in (change.was, change.now)
    )
    was_preset = change.was_preset if PRESET in names else ""
    before, after, references, also = {}, {}, {}, {}
    for standard in (s.name for s in comparison.standards if s.name in now or was_preset):
        overrides, undone = _overrides(change, standard), now.get(standard, {})
        without = {name: value for name, value in overrides.items() if name not in undone}
        without |= {n: v for n, v in _agreed(comparison, standard).items() if n in undone}
        # The table says where there was no result to compare.
        with suppress(KclibError):
            old = run(comparison, standard, was_preset or change.preset, without)
            new = run(comparison, standard, change.preset, overrides)
            before[standard], after[standard] = old.outside, new.outside
            references[standard] = {"before": _reference(old), "after": _reference(new)}
            moved = {} if was_preset else new.settings.differences(old.settings)
            # The history says all that trend does.
            if others := {n: v for n, v in moved.items() if n not in (*undone, "trend")}:
                also[standard] = others
    today = datetime.date.today().isoformat()
    entry = replace(change, date=today, reason=reason, adopted=adopted, was_preset=was_preset)
    return replace(
        entry,
        was=was,
        now=now,
        also=also,
        outside_before=before,
        outside=after,
        references=references,
    )


def _reference(analysis: Analysis) -> dict[str, Any]:
    numbers = {
        "value": analysis.reference.value,
        "U": analysis.reference.U,
        "k": analysis.settings.k,
    }
    words = {"unit": analysis.unit, "of": scale_of(analysis)}
    return {**{name: float(x) for name, x in numbers.items()}, **words}


def _reference_text(one: Mapping[str, Any]) -> str:
    return f"{plus_minus(one['value'], one['U'], one['unit'])} (k = {one['k']:g}, {one['of']})"


def changes(comparison: Comparison, entry: RecordEntry) -> Iterator[tuple[Decision, str, str]]:
    """Each decision of an entry, with the value before it and the standards, unless it is all."""
    kind = "adopted" if entry.adopted else "rejected"
    if entry.was_preset or not entry.now:
        yield Decision(PRESET, (entry.preset,), entry.reason, kind), entry.was_preset, ""
    groups: dict[tuple[str, str, str], list[str]] = {}
    units = {standard.name: standard.unit for standard in comparison.standards}
    for standard, own in entry.now.items():
        for name, value in own.items():
            was, now = (
                _in_words(name, each, units.get(standard, ""))
                for each in (entry.was[standard][name], value)
            )
            groups.setdefault((name, was, now), []).append(standard)
    for (name, was, now), standards in groups.items():
        where = "" if set(standards) == set(units) else f" at {listing(standards)}"
        # As a list of one, the words with their unit are shown as they are.
        words = ("no longer in the data" if was == now else now,)
        yield Decision(name, words, entry.reason, kind), was, where


def _in_words(name: str, value: object, unit: str) -> str:
    if isinstance(value, float):
        return with_unit(f"{value:.12g}", unit if name in SIZED else "")
    return value_in_words(name, value)


def _with_it(comparison: Comparison, entry: RecordEntry) -> dict[str, list[str]]:
    """Each other setting that changed with a decision, in words, and at which standards."""
    units = {standard.name: standard.unit for standard in comparison.standards}
    found: dict[str, list[str]] = {}
    for standard, own in entry.also.items():
        for name, value in own.items():
            words = _in_words(name, value, units.get(standard, ""))
            found.setdefault(f"{labelled(name)} becomes {words}", []).append(standard)
    return found


def effect_text(comparison: Comparison, entry: RecordEntry) -> str:
    """The verdicts and reference values that an entry changed, or would have changed."""
    found = {s: verdict_changes(entry.outside_before[s], now) for s, now in entry.outside.items()}
    tried = [s.name for s in comparison.standards] if entry.was_preset else entry.now
    found |= {s: "there was no result to compare" for s in tried if s not in found}
    several = len(comparison.standards) > 1
    texts = (f"At {s}, {text}" if several else text for s, text in found.items() if text)
    said = [f"{text[0].upper()}{text[1:]}." for text in texts] or ["No verdict changes."]
    for text, standards in _with_it(comparison, entry).items():
        every = len(standards) == len(comparison.standards)
        said.append(f"With it{'' if every else ' at ' + listing(standards)}, {text}.")
    for standard, pair in entry.references.items():
        old, new = _reference_text(pair["before"]), _reference_text(pair["after"])
        if old != new:
            where = f" at {standard}" if several else ""
            said.append(f"Reference value{where}: from {old} to {new}.")
    return " ".join(said)


def in_force(entry: RecordEntry, analysis: Analysis) -> bool:
    """Whether an analysis has what the entry is about. A later entry may add to a list."""
    standard = analysis.standard.name
    for name, value in entry.now.get(standard, {}).items():
        used, was = getattr(analysis.settings, name), entry.was[standard][name]
        if isinstance(value, tuple):
            if any((item in used) != (item in value) for item in {*value} ^ {*was}):
                return False
        elif used != value:
            return False
    return not entry.was_preset or analysis.preset in (entry.preset, SAVED_PRESET)


def _contradiction(entry: RecordEntry, analyses: Sequence[Analysis]) -> str:
    concerned = [a for a in analyses if a.standard.name in entry.now or entry.was_preset]
    if entry.adopted:
        return "" if all(in_force(entry, a) for a in concerned) else "; not in force here"
    used = any(in_force(entry, a) for a in concerned if entry.now or a.preset == entry.preset)
    return "; but in force here" if used else ""


def _which_results(comparison: Comparison, entry: RecordEntry) -> str:
    """Reports name a result by its visit and artefact, where the settings only number it."""
    names = (
        f" {label} is {name}."
        for standard in comparison.standards
        for label, name in result_names(standard).items()
        if label in entry.now.get(standard.name, {}).get("drop", ())
    )
    return "".join(dict.fromkeys(names))


def record_table(comparison: Comparison, analyses: Sequence[Analysis] = ()) -> pd.DataFrame:
    """The table of decisions, with dates. It marks an entry that the `analyses` do not follow."""
    rows = []
    for entry in comparison.record:
        mark, effect = _contradiction(entry, analyses), effect_text(comparison, entry)
        for i, (decision, was, where) in enumerate(changes(comparison, entry)):
            setting, *cells = decision_cells(replace(decision, kind=decision.kind + mark), effect)
            if i:
                cells[1:] = "Part of the same decision.", ""
            if decision.setting == "drop":
                cells[1] += _which_results(comparison, entry)
            rows.append(("" if i else entry.date, setting + where, was, *cells))
    setting, *others = DECISION_COLUMNS
    return pd.DataFrame(rows, columns=["Date", setting, "Before", *others])


def recorded_reasons(analysis: Analysis) -> Mapping[str, str]:
    """Why each laboratory or result is out, and under `reverse_links` why signs are reversed."""
    reasons, standard = dict[tuple[str, str], str](), analysis.standard.name
    for entry in (entry for entry in analysis.comparison.record if entry.adopted):
        was, now = entry.was.get(standard, {}), entry.now.get(standard, {})
        for name in now.keys() & {"exclude", "drop", "unlink"}:
            reasons |= {(name, item): entry.reason for item in now[name] if item not in was[name]}
            reasons |= {(name, item): "" for item in was[name] if item not in now[name]}
        if "reverse_links" in now:
            reasons["", "reverse_links"] = entry.reason if now["reverse_links"] else ""
    return {
        item: reason
        for (name, item), reason in reasons.items()
        if reason and (not name or item in getattr(analysis.settings, name))
    }
