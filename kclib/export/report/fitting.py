"""How a table fits an A4 page whole: its size of type, its columns, and the page's direction."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from kclib.explain.tables import is_numeric
from kclib.export.report.blocks import Symbol, Table

# The width of the text on a page, in points.
PORTRAIT, LANDSCAPE = 470.0, 717.0
# The width of a character and the padding of a cell, in units of the size of type.
DIGIT, CAPITAL, PADDING = 0.51, 0.74, 0.6
LONGEST_LINE = 60
# Words stand this far from the column before them.
INDENT = 0.8


@dataclass(frozen=True)
class TableLayout:
    size: float
    landscape: bool
    widths: list[float]


def _width(text: object) -> float:
    if isinstance(text, Symbol):
        return 3.0
    return (
        sum(
            0.27 if c in ". " else CAPITAL if c.isupper() or ord(c) > 0x2E7F else DIGIT
            for c in str(text)
        )
        + PADDING
    )


def overhangs(column: Collection[object]) -> list[float]:
    """The room to leave after each number, in units of the size of type, to line up the points.

    A value with its uncertainty lines up at the ±.
    """
    if not is_numeric(column):
        return [0.0] * len(column)
    found = (re.search("±.*", str(c)) or re.search(r"(?<=\d)(?!\d).*", str(c)) for c in column)
    tails = [sum(0.25 if c in ". " else 0.5 for c in tail[0]) if tail else 0.0 for tail in found]
    longest = max(tails, default=0.0)
    return [longest - tail for tail in tails]


def fitted(table: Table) -> TableLayout:
    """Choose a table's size of type, column widths and page. Words may wrap; numbers may not."""
    least, wanted = list[float](), list[float]()
    for (_, heading), column in zip(table.headings, table.cells.to_numpy().T, strict=True):
        whole = max(_width(c) + room for c, room in zip(column, overhangs(column), strict=True))
        words = [
            word for cell in column if not isinstance(cell, Symbol) for word in str(cell).split()
        ]
        longest = whole if is_numeric(column) else min(max(map(_width, words), default=whole), 12)
        indent = INDENT if least and not is_numeric(column) else 0.0
        whole += indent
        least.append(
            indent + 1.05 * max(longest, *(_width(word) for word in heading.split() or [""]))
        )
        wanted.append(
            max(least[-1], min(1.05 * whole, LONGEST_LINE * DIGIT), min(_width(heading), 9)) + 0.5
        )
    choices = [(size, PORTRAIT) for size in (9.5, 9, 8, 7.5, 7)]
    choices += [(size, LANDSCAPE) for size in (9, 8, 7, 6, 5, 4)]
    size, page = next((c for c in choices if c[0] * sum(least) <= c[1]), choices[-1])
    room, spare = page / size - sum(least), sum(wanted) - sum(least)
    share = max(min(room / spare, 1.0), 0.0)
    widths = [size * (a + share * (b - a)) for a, b in zip(least, wanted, strict=True)]
    return TableLayout(size, page == LANDSCAPE, [w * min(page / sum(widths), 1) for w in widths])
