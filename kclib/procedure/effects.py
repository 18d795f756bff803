"""What each decision of the recommended analysis did to the verdicts."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from kclib.engine.equivalence import outside_labs
from kclib.engine.propagation import propagate
from kclib.engine.reference import solve
from kclib.engine.resolve import data_defaults, resolve
from kclib.engine.selection import select
from kclib.errors import KclibError, listing
from kclib.model import Comparison, Decision, Preset, Standard
from kclib.settings import Settings


def verdict_changes(was: list[str], now: list[str]) -> str:
    """Compare the laboratories outside before and after: 'now outside: NPL', or nothing."""
    groups = {
        "now outside": [lab for lab in now if lab not in was],
        "now equivalent": [lab for lab in was if lab not in now],
    }
    return "; ".join(f"{name}: {listing(labs, 8)}" for name, labs in groups.items() if labs)


def effect_of(
    decision: Decision,
    comparison: Comparison,
    standard: Standard,
    preset: Preset,
    overrides: Mapping[str, object],
    outside: list[str],
) -> str:
    """Compare the verdicts with those in which this one setting has its default."""
    name = decision.setting
    default = data_defaults(standard).get(name, getattr(Settings(), name))
    if default == decision.value:
        return "None: these data have it by default."
    others = dict(preset.settings) | {name: default}
    if name == "reduction" and others.get("history", "stable") != "stable":
        return "None of its own: the history needs it."
    try:
        settings = resolve(standard, replace(preset, settings=others), overrides)[0]
        outcome = propagate(solve(select(comparison, standard, settings), settings))
    except KclibError:
        return "Without it, the data cannot be analysed."
    changed = verdict_changes(
        np.array(standard.labs)[outside_labs(outcome, settings)].tolist(), outside
    )
    return f"{changed[0].upper()}{changed[1:]}." if changed else "No verdict changes."
