"""Finds rows that were read as results of one standard, and may be something else."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from itertools import chain, pairwise, takewhile
from statistics import median
from typing import TypeVar

import numpy as np

from kclib.io.reader.columns import first_numbers
from kclib.io.reader.layout import SheetTable
from kclib.io.reader.names import is_summary
from kclib.io.reader.rows import Entry
from kclib.io.sheets import Sheet
from kclib.io.words import is_word
from kclib.linalg import Mask, Vector

# In standard uncertainties. A laboratory may be this far off, so it must look odd as well.
FAR = 10
VERY_FAR = 100
Line = tuple[Sheet, int]
Real = TypeVar("Real", float, Decimal)


def find_strays(entries: list[Entry]) -> None:
    """Opens a point for each row that may be a statistic or another quantity."""
    quantities = (entry for entry in entries if is_word("quantity", entry.result.lab))
    for entry in (*quantities, *_by_numbers(entries), *_under_the_table(entries)):
        # A row that is named as a summary was read on request.
        if not is_summary(entry.result.lab):
            entry.row.point(entry.row.spot("lab"), entry.result.lab, "mean")


def _by_numbers(entries: list[Entry]) -> Iterator[Entry]:
    x, u, step = np.array([(e.result.value, e.result.u, e.result.steps[0]) for e in entries]).T
    order, x, labs = np.arange(len(x)), x - x[0], np.array([e.result.lab for e in entries])
    counts = Counter(labs.tolist())
    # Only its label, a word among acronyms, tells a median or a volume from a result.
    words = {lab for lab in counts if not lab.isupper() or is_word("kind_of_mean", lab)}
    words = words if 2 * len(words) < len(counts) else set()
    in_words = [i for i, lab in enumerate(labs) if lab in words]
    for i in sorted({0, int(u.argmin()), *range(len(x))[-3:], *in_words[-9:]}):
        lab = labs[i]
        is_foot = i >= len(x) - 3 and is_unlike_a_code(lab, counts)
        limit = FAR if lab in words else VERY_FAR if is_foot else None
        is_last_word = counts[lab] == 1 and words.issuperset(labs[i:])
        # A statistic is made of all the other rows, or of those above it.
        groups = [rows for rows in (order != i, order < i) if rows.sum() > 2 and np.ptp(x[rows])]
        if (
            (limit and len(counts) > 3 and _least_distance(labs == lab, x, u) > limit)
            or any(_is_their_mean(i, rows, x, u, step) for rows in groups)
            or (is_last_word and any(_is_a_statistic(lab, i, rows, x, u, step) for rows in groups))
        ):
            yield entries[i]


def _least_distance(own: Mask, x: Vector, u: Vector) -> float:
    """Between one laboratory's results and any other, in standard uncertainties."""
    distances = (abs(x[i] - x[~own]) / np.hypot(u[i], u[~own]) for i in np.flatnonzero(own))
    return float(min(distance.min() for distance in distances))


def _is_a_statistic(word: str, i: int, others: Mask, x: Vector, u: Vector, step: Vector) -> bool:
    """Whether a word under the acronyms has the name, the value or the small u of one."""
    if is_word("kind_of_mean", word) or (" " in word and word[1:].islower()):
        return True
    spread = x[others].std(ddof=1) / others.sum() ** 0.5
    is_median = abs(x[i] - np.median(x[others])) <= 0.51 * step[i] < spread / 4
    is_pooled = u[i] < min(u[others].min(), 1.2 * np.sum(u[others] ** -2) ** -0.5)
    is_plain = not re.search(r"\w[A-Z]", word) and not is_word("pilot", word)
    return bool(is_median or (is_plain and is_pooled))


def is_unlike_a_code(lab: str, labs: Iterable[str]) -> bool:
    """'PTB' is a code, and so is 'Lab 5' beside 'Lab 4'."""
    stems = Counter(re.sub(r"\d", "", other) for other in labs)
    return not re.fullmatch("[A-Z-]+", lab) and stems[re.sub(r"\d", "", lab)] == 1


def _is_their_mean(i: int, others: Mask, x: Vector, u: Vector, step: Vector) -> bool:
    """Whether row `i` has both the value and the u of a mean of the `others`."""
    weights, n = u[others] ** -2, others.sum()
    # Many a result is near the plain mean by chance, so that must agree more closely.
    means = (
        (np.average(x[others], weights=weights), weights.sum() ** -0.5, step[i], 0.1),
        (x[others].mean(), x[others].std(ddof=1) / n**0.5, step.min(), 0.03),
        (x[others].mean(), np.linalg.norm(u[others]) / n, step.min(), 0.03),
    )
    return any(
        abs(x[i] - mean) <= max(part / 2 * u_mean, digit / 2 * (digit < u_mean))
        and abs(u[i] - u_mean) < part * u_mean
        for mean, u_mean, digit, part in means
    )


def lie_apart(above: list[tuple[Real, Real]], below: list[tuple[Real, Real]], times: int) -> bool:
    """Whether the gap between two groups of values is more than so many `times` their median u."""
    low, high = sorted([value for value, _ in side] for side in (above, below))
    return min(high) - max(low) > times * median(u for _, u in above + below)


def unread_between(above: Entry, below: Entry) -> list[Line]:
    """The rows between two results that are not read. Results on two sheets have none."""
    sheet, uses = below.row.sheet, below.row.log.uses
    between = range(above.row.index + 1, below.row.index) if sheet is above.row.sheet else ()
    return [(sheet, i) for i in between if uses.get((sheet, i)) != "read"]


def blocks_of(entries: list[Entry], divides: Callable[[str], bool]) -> list[list[Entry]]:
    """The results, divided at each row that is not read and whose text `divides` them."""
    blocks = [entries[:1]]
    for above, entry in pairwise(entries):
        if any(divides(sheet.words(i)) for sheet, i in unread_between(above, entry)):
            blocks.append([])
        blocks[-1].append(entry)
    return blocks


def _under_the_table(entries: list[Entry]) -> Iterator[Entry]:
    """A few new names without a date, after a gap or a summary, may be statistics like 'GLS'."""
    blocks, first = blocks_of(entries, lambda text: not text or is_summary(text)), entries[0].row
    names, most = Counter(entry.row.text("lab") for entry in entries), max(map(len, blocks))
    for entry in chain(*takewhile(lambda block: 2 * len(block) <= most > 2, reversed(blocks))):
        row, petals = entry.row, ("", first.text("petal"))
        same = row.part.labels == first.part.labels and row.text("petal") in petals
        if same and names[row.text("lab")] == 1 and not row.text("date"):
            yield entry


def is_a_mean(table: SheetTable, index: int, others: Iterable[int]) -> bool:
    """Whether a skipped row's first value is a mean or the median of those in the other rows."""
    own, rows = first_numbers(table, [index]), first_numbers(table, others).values()
    if not own or not rows:
        return False
    value, (x, u) = own[index][0], np.array([(x.value, u) for x, u in rows], dtype=float).T
    means = np.array([x.mean(), np.median(x), np.average(x, weights=u**-2) if u.all() else np.inf])
    return bool(abs(means - float(value.value)).min() <= 0.51 * float(value.step))
