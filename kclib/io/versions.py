"""Two versions of one comparison: which result is which, and what has changed."""

from collections.abc import Callable, Hashable, Mapping
from itertools import product

import pandas as pd

from kclib.explain.tables import without_empty_columns
from kclib.model import Comparison, Result, Standard
from kclib.rounding import with_digits
from kclib.units import same_nominal


def counterparts(old: Comparison, new: Comparison) -> dict[str, Standard]:
    """Find each old standard, by its name, in the new version of a comparison.

    It is the one that holds most of its rows, or else the one of the same nominal value. A lone
    standard stays itself.
    """
    olds, news = (
        [(s, {(r.lab, r.value, r.u) for r in s.results}) for s in c.standards] for c in (old, new)
    )
    ranked = []
    for (before, rows), (after, others) in product(olds, news):
        shared = len(rows & others)
        rank = shared > len(rows) / 2, same_nominal(before.name, after.name)
        if any(rank) or len(olds) == len(news) == 1:
            ranked.append(((*rank, shared), before.name, after))
    found: dict[str, Standard] = {}
    for _, name, after in sorted(ranked, key=lambda pair: pair[0], reverse=True):
        if name not in found and all(after is not taken for taken in found.values()):
            found[name] = after
    return found


def by_label(standard: Standard) -> dict[str, Result]:
    return dict(zip(standard.labels, standard.results, strict=True))


def matched_labels(
    old: Mapping[str, Result], new: Mapping[str, Result], *, date_first: bool = False
) -> dict[str, str]:
    """The new label of each old result that is still there, perhaps corrected.

    Where its value points to one result and its date to another, the value decides, unless
    `date_first`.
    """
    tests: list[Callable[[Result], Hashable]] = [
        lambda r: (r.value, r.u, r.date, r.artefact),
        lambda r: (r.value, r.date, r.artefact),
        lambda r: (r.value, r.u),
        lambda r: r.value,
    ]
    tests.insert(2 if date_first else 4, lambda r: (r.date, r.artefact) if r.date else id(r))
    matches: dict[str, str] = {}
    for lab in dict.fromkeys(r.lab for r in old.values()):
        before, after = ({x: r for x, r in side.items() if r.lab == lab} for side in (old, new))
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


def changed_results(old: Comparison, new: Comparison) -> pd.DataFrame:
    """Each result that is new, gone or corrected."""

    def text(standard: Standard, label: str) -> str:
        r = standard.results[standard.labels.index(label)]
        value, u = with_digits(r.value, r.steps[0]), with_digits(r.u, r.steps[1])
        details = [r.artefact, r.petal and f"petal {r.petal}", str(r.date or "")]
        details += [] if r.include else ["not included"]
        details += [] if r.u_systematic is None else [f"u systematic {r.u_systematic:g}"]
        return ", ".join(filter(None, [f"{value} (u = {u}) {standard.unit}".strip(), *details]))

    rows, seen, standards = [], set(), counterparts(old, new)
    for before in old.standards:
        after = standards.get(before.name)
        labels = matched_labels(by_label(before), by_label(after)) if after else {}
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
