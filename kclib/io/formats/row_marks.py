"""What the look of a sheet says of its rows and columns: hidden, struck out, coloured or merged."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping
from itertools import zip_longest

from kclib.errors import KclibError
from kclib.io.reader.dates import parse_date
from kclib.io.reader.headings import read_heading
from kclib.io.reader.layout import turned
from kclib.io.reader.numbers import is_number
from kclib.io.sheets import COLOURED, Sheet, column_letters
from kclib.io.text import Rows

# The colours and style of each cell, by its row and column.
Looks = Mapping[tuple[int, int], Hashable]
# The first and the last row, and the first and the last column, of each merged cell.
Merged = list[tuple[int, int, int, int]]


def marked_sheet(
    name: str, rows: Rows, looks: Looks, merged: Merged, hidden: Collection[str] = ()
) -> Sheet:
    """The sheet, with its marks. `hidden` are the numbers of rows and the letters of columns."""
    marks = dict.fromkeys(hidden, "hidden")
    # A merged cell serves other rows too, so it is no part of a row that is struck out.
    shared = {(top, column) for top, bottom, column, _ in merged if bottom > top}
    for i, row in enumerate(rows):
        if _numbers_are_struck_out(text for c, text in enumerate(row) if (i, c) not in shared):
            marks[str(i + 1)], rows[i] = "struck out", [text.strip("~") for text in row]
    _fill_down(rows, merged)
    if merged and turned(Sheet(name, rows, marks=marks)):
        # Beside a label or another such cell, a cell may be merged across several laboratories.
        columns = [list(column) for column in zip_longest(*rows, fillvalue="")]
        inside = (span for span in merged if span[0] < len(rows) and span[2])
        labelled = (span for span in inside if sum(map(bool, rows[span[0]])) > 1)
        _fill_down(columns, [(left, right, top, top) for top, _, left, right in labelled])
        rows = [list(row) for row in zip(*columns, strict=True)]
    for i, row in enumerate(rows):
        if _name_is_struck_out(row):
            marks[str(i + 1)], rows[i] = "struck out", [text.strip("~") for text in row]
    for c, column in enumerate(zip_longest(*Sheet(name, rows, marks=marks).rows, fillvalue="")):
        if _numbers_are_struck_out(column):
            marks[column_letters(c)] = "struck out"
            for row in (row for row in rows if c < len(row)):
                row[c] = row[c].strip("~")
    if len(set(looks.values())) > 1:
        _mark_colours(rows, Sheet(name, rows, marks=marks), looks)
    return Sheet(name, rows, marks=marks)


def _mark_colours(rows: Rows, sheet: Sheet, looks: Looks) -> None:
    """Ends such a row with a mark. A laboratory that has a column gets a footnote instead."""
    if across := turned(sheet):
        top = across.turned or 0
        by_lab = {(top + c, r - top): look for (r, c), look in looks.items()}
        for i in sorted(_in_another_colour(across.rows, by_lab)):
            rows.append([f"# {across.rows[i][0]}: {COLOURED}"])
    else:
        width = max(map(len, rows))
        for i in _in_another_colour(sheet.rows, looks):
            rows[i] = [*rows[i], *[""] * (width - len(rows[i])), COLOURED]


def _numbers_are_struck_out(line: Iterable[str]) -> bool:
    """Whether all are, and there are several."""
    cells = list(line)
    struck = sum(text.startswith("~") and is_number(text.strip("~")) for text in cells)
    return struck > 1 and not any(map(is_number, cells))


def _name_is_struck_out(row: list[str]) -> bool:
    """Whether its first cell is. A date or a nominal value must not stand for the whole row."""
    first, *others = [text for text in row if text] or [""]
    if not first.startswith("~") or all(text.startswith("~") for text in others):
        return first.startswith("~")
    try:
        return not parse_date(first.strip("~"), "day-first")
    except KclibError:
        return not read_heading(first.strip("~")).nominal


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


def _fill_down(rows: Rows, merged: Merged) -> None:
    """Repeats a merged cell's text beside each result, from its top row to its bottom one."""
    with_numbers = (
        {i for i, row in enumerate(rows) if any(is_number(text.strip("~")) for text in row)}
        if merged
        else set()
    )
    for top, bottom, column, _ in merged:
        for i in range(top + 1, min(bottom + 1, len(rows))):
            if i in with_numbers and column < len(rows[i]):
                rows[i][column] = rows[top][column]
