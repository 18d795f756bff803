"""Two versions of one comparison: which result is which, and what has changed."""

from collections.abc import Callable, Hashable, Mapping
from decimal import Decimal
from typing import Any

import pandas as pd

from kclib.explain.tables import without_empty_columns
from kclib.io.reader.numbers import with_digits
from kclib.model import Comparison, Result, Standard
from kclib.settings import SIZED, TYPED, parse, typed
from kclib.units import MASS_UNITS, conversion, same_nominal

# The settings that name single results, and what a notice calls such a result and the setting.
OF_RESULTS = {
    "drop": ("The removed result", "removals"),
    "step_before": ("The step's visit", "steps"),
}


def counterpart(old: Comparison, new: Comparison, standard: Standard) -> Standard | None:
    """Find the same standard in the new version of a comparison.

    A lone standard stays itself when it gets its nominal value.
    """
    lone = len(old.standards) == 1 and len(new.standards) == 1
    return next((s for s in new.standards if lone or same_nominal(s.name, standard.name)), None)


def matched_labels(old: Standard, new: Standard) -> dict[str, str]:
    """The new label of each old result that is surely still there, perhaps corrected."""
    tests: list[Callable[[Result], Hashable]] = [
        lambda r: (r.value, r.u, r.date, r.artefact),
        lambda r: (r.date, r.artefact) if r.date else id(r),
        lambda r: (r.value, r.u),
        lambda r: r.value,
    ]
    matches: dict[str, str] = {}
    for lab in old.labs:
        before, after = (
            {label: r for label, r in zip(s.labels, s.results, strict=True) if r.lab == lab}
            for s in (old, new)
        )
        same_count = len(before) == len(after)
        for test in tests:
            for key in dict.fromkeys(map(test, before.values())):
                olds, news = (
                    [x for x, r in side.items() if test(r) == key] for side in (before, after)
                )
                if len(olds) == len(news):
                    matches |= zip(olds, news, strict=True)
                    before = {x: r for x, r in before.items() if x not in olds}
                    after = {x: r for x, r in after.items() if x not in news}
        # What is corrected beyond recognition must have kept its place, and all others theirs.
        if same_count and before.keys() == after.keys():
            matches |= {label: label for label in before}
    return matches


def followed(
    settings: Mapping[str, Any], old: Standard, new: Standard
) -> tuple[dict[str, Any], list[str]]:
    """Settings whose removals follow their results, and whose sizes follow the unit.

    Also a sentence on each removal whose result has gone.
    """
    moved, lost = dict(settings), []
    where = f" at {old.name}" if old.name else ""
    for name in settings.keys() & OF_RESULTS.keys():
        known = matched_labels(old, new)
        if name == "step_before":
            known |= {lab: lab for lab in (*new.labs, "end")}
        # A step may name its artefact after a colon.
        items = [
            (item, "", "") if item in (*old.labels, *old.labs) else item.partition(":")
            for item in parse(name, settings[name])
        ]
        moved[name] = tuple(
            known[label] + "".join(rest) for label, *rest in items if label in known
        )
        what, setting = OF_RESULTS[name]
        lost += [
            f"{what} {label}{where} is no longer in the table, or cannot be told from the others. "
            f"Check the {setting}."
            for label, *_ in items
            if label not in known
        ]
    if old.unit != new.unit and {old.unit, new.unit} <= MASS_UNITS.keys():
        factor = conversion(old.unit, new.unit)
        for name in (name for name in SIZED if settings.get(name) not in (None, "auto")):
            moved[name] = _converted(name, parse(name, settings[name]), factor)
    return moved, lost


def _converted(name: str, value: Any, factor: Decimal) -> Any:
    def times(number: float) -> float:
        return float(Decimal(repr(number)) * factor)

    if name not in TYPED:
        return times(value)
    items = (typed(name, text) for text in value)
    return tuple(":".join([lab, *(repr(times(x)) for x in numbers)]) for lab, numbers in items)


def changed_results(old: Comparison, new: Comparison) -> pd.DataFrame:
    """Each result that is new, gone or corrected."""

    def text(standard: Standard, label: str) -> str:
        r = standard.results[standard.labels.index(label)]
        value, u = with_digits(r.value, r.steps[0]), with_digits(r.u, r.steps[1])
        details = [r.artefact, r.petal and f"petal {r.petal}", str(r.date or "")]
        details += [] if r.include else ["not included"]
        details += [] if r.u_systematic is None else [f"u systematic {r.u_systematic:g}"]
        return ", ".join(filter(None, [f"{value} (u = {u}) {standard.unit}".strip(), *details]))

    rows, seen = [], set()
    for before in old.standards:
        after = counterpart(old, new, before)
        labels = matched_labels(before, after) if after else {}
        for label, result in zip(before.labels, before.results, strict=True):
            if not after or label not in labels:
                rows.append((before.name, label, text(before, label), "gone"))
                continue
            seen.add((after.name, labels[label]))
            if after.results[after.labels.index(labels[label])] != result:
                rows.append(
                    (after.name, labels[label], text(before, label), text(after, labels[label]))
                )
    rows += [
        (s.name, label, "not there", text(s, label))
        for s in new.standards
        for label in s.labels
        if (s.name, label) not in seen
    ]
    table = pd.DataFrame(rows, columns=["Standard", "Result", "Before", "Now"])
    return without_empty_columns(table)
