"""From the name of a preset to its settings. Those of the recommended one depend on the data."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, replace
from itertools import count
from weakref import WeakKeyDictionary

from kclib.engine.resolve import never_set, resolve
from kclib.errors import KclibError
from kclib.model import Comparison, Preset, Standard
from kclib.procedure.rules import Deliberation, deliberate
from kclib.settings import Settings, parse

SAVED_PRESET = "saved"
_MOST_KEPT = 256
# A page asks for the same choices many times. They are kept for as long as their comparison is.
_KEPT = WeakKeyDictionary[Comparison, dict[object, Preset]]()


def preset_in_force(
    comparison: Comparison,
    standard: Standard,
    name: str | None,
    overrides: Mapping[str, object],
    *,
    planned: bool = False,
) -> Preset:
    """The preset of that name. The recommended one first makes its choices for this standard.

    It makes them around the user's `overrides`. For a comparison that is `planned`, it looks at
    the design alone.
    """
    preset = comparison.preset(name)
    if not preset.recommended:
        return preset
    given = {setting: parse(setting, value) for setting, value in overrides.items()}
    kept = _KEPT.setdefault(comparison, {})
    key = preset.name, standard.name, frozenset(given.items()), planned
    if not (chosen := kept.get(key)):
        case = Deliberation(comparison, standard, preset.at(standard), given)
        # What cannot be analysed keeps the choices so far. Its analysis then gives the refusal.
        with suppress(KclibError):
            deliberate(case, planned=planned or bool(comparison.plan))
        decisions = tuple(case.decisions.values())
        assumed = tuple(decision.setting for decision in decisions if decision.kind == "assumed")
        chosen = Preset(preset.name, preset.description, case.preset().settings, {}, "", assumed)
        if len(kept) >= _MOST_KEPT:
            kept.clear()
        kept[key] = chosen = replace(chosen, decisions=decisions)
    return chosen


def settled(
    comparison: Comparison, standard: Standard, name: str | None, overrides: Mapping[str, object]
) -> tuple[Settings, tuple[str, ...]]:
    """The settings under a preset and the user's changes, and what had to change with these."""
    return resolve(standard, preset_in_force(comparison, standard, name, overrides), overrides)


def _keeping_recorded_preset(comparison: Comparison) -> Comparison:
    """Rename the preset of an earlier save, if the record needs it to reopen a screen."""
    if not any(SAVED_PRESET in (entry.preset, entry.was_preset) for entry in comparison.record):
        return comparison
    taken = {preset.name for preset in comparison.presets}
    new = {SAVED_PRESET: next(n for i in count(1) if (n := f"{SAVED_PRESET} {i}") not in taken)}
    presets = tuple(replace(p, name=new.get(p.name, p.name)) for p in comparison.presets)
    record = tuple(
        replace(
            e, preset=new.get(e.preset, e.preset), was_preset=new.get(e.was_preset, e.was_preset)
        )
        for e in comparison.record
    )
    return replace(comparison, presets=presets, record=record)


def with_settings(
    comparison: Comparison, choices: Mapping[str, tuple[str, Mapping[str, object]]]
) -> Comparison:
    """The comparison, with each standard's chosen preset and changes as its default preset.

    Every setting is written out, so that no later default or rule can change the numbers. What
    nobody set stays marked as an assumption.
    """
    settings, assumed, reasons = {}, set[str](), dict[str, str]()
    for standard in comparison.standards:
        name, overrides = choices[standard.name]
        preset = preset_in_force(comparison, standard, name, overrides)
        values = asdict(resolve(standard, preset, overrides)[0])
        unset = never_set(standard, preset, overrides)
        assumed |= unset & set(preset.assumed)
        # The history says all that trend does.
        unwritten = {*unset, "trend"} - set(preset.assumed)
        settings[standard.name] = {k: v for k, v in values.items() if k not in unwritten}
        for decision in (d for d in preset.decisions if d.kind == "proposed"):
            for lab in parse(decision.setting, decision.value):
                where = f"At {standard.name}: " if len(comparison.standards) > 1 else ""
                reasons[lab] = f"{reasons.get(lab, '')} {where}{decision.text}".strip()
    first = next(iter(settings.values()))
    shared = {
        k: v for k, v in first.items() if all(k in s and s[k] == v for s in settings.values())
    }
    own = {name: {k: v for k, v in s.items() if k not in shared} for name, s in settings.items()}
    own = {name: settings for name, settings in own.items() if settings}
    saved = Preset(SAVED_PRESET, "", shared, own, assumed=tuple(sorted(assumed)))
    comparison = _keeping_recorded_preset(comparison)
    others = (preset for preset in comparison.presets if preset.name != SAVED_PRESET)
    report = replace(comparison.report, reasons=reasons | dict(comparison.report.reasons))
    return replace(comparison, presets=(saved, *others), report=report)
