"""What the look of a sheet says of its rows: hidden, struck out, coloured or merged."""

from collections import Counter
from collections.abc import Collection, Hashable, Mapping

from kclib.io.reader.layout import turned
from kclib.io.reader.numbers import is_number
from kclib.io.sheets import COLOURED, HiddenRow, Sheet
from kclib.io.text import Rows

# The colours and style of each cell, by its row and column.
Looks = Mapping[tuple[int, int], Hashable]


def marked_sheet(name: str, rows: Rows, looks: Looks, hidden: Collection[int] = ()) -> Sheet:
    """The sheet, with the rows that do not show set aside, and those in another colour marked."""
    aside = {i: HiddenRow("hidden", row) for i, row in enumerate(rows) if i in hidden and any(row)}
    for i, row in enumerate(rows):
        if any(row) and _is_struck_out(row):
            aside[i] = HiddenRow("struck out", [text.strip("~") for text in row])
    shown = [[] if i in aside else row for i, row in enumerate(rows)]
    if len(set(looks.values())) > 1:
        _mark_colours(shown, looks)
    return Sheet(name, shown, hidden=aside)


def _mark_colours(rows: Rows, looks: Looks) -> None:
    """Ends such a row with a mark. A laboratory that has a column gets a footnote instead."""
    if across := turned(Sheet("", rows)):
        top = across.turned or 0
        by_lab = {(top + c, r - top): look for (r, c), look in looks.items()}
        for i in sorted(_in_another_colour(across.rows, by_lab)):
            rows.append([f"# {across.rows[i][0]}: {COLOURED}"])
    else:
        width = max(map(len, rows))
        for i in _in_another_colour(rows, looks):
            rows[i] = [*rows[i], *[""] * (width - len(rows[i])), COLOURED]


def _is_struck_out(row: list[str]) -> bool:
    """Whether a row's first cell or all its numbers are."""
    filled = [text for text in row if text]
    numbers = [text.startswith("~") for text in filled if is_number(text.strip("~"))]
    return filled[0].startswith("~") or (len(numbers) > 1 and all(numbers))


def _in_another_colour(rows: Rows, looks: Looks) -> set[int]:
    """The few rows of numbers in which a cell differs from the usual look of its column."""
    data = [i for i, row in enumerate(rows) if sum(map(bool, row)) > 1 and any(map(is_number, row))]
    odd: set[int] = set()
    for c in range(max(map(len, rows))):
        column = {i: looks[i, c] for i in data if (i, c) in looks}
        for usual, _ in Counter(column.values()).most_common(1):
            others = [i for i, look in column.items() if look != usual]
            striped = len(others) > 1 and others in (data[::2], data[1::2])
            if len(others) <= len(column) / 2 and not striped:
                odd.update(others)
    return odd


def fill_merged(rows: Rows, merged: list[tuple[int, int, int]]) -> None:
    """Repeats a merged cell's text beside each result, from its top row to its bottom one."""
    with_numbers = (
        {i for i, row in enumerate(rows) if any(map(is_number, row))} if merged else set()
    )
    for top, bottom, column in merged:
        for i in range(top + 1, min(bottom + 1, len(rows))):
            if i in with_numbers and column < len(rows[i]):
                rows[i][column] = rows[top][column]
