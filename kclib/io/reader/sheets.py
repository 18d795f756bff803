"""The sheets in the text of a table, and where each cell is."""

import re
from dataclasses import dataclass, replace
from itertools import zip_longest

from kclib.io.options import Log
from kclib.io.text import Rows, join, split

# A workbook's text starts each sheet with this line, and marks the rows that do not show.
SHEET = "## Sheet: "
NOT_READ = "# Not read, "


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


@dataclass(frozen=True, eq=False)
class Sheet:
    """One that is `turned` has its columns from that row on as rows, below the rows above it."""

    name: str
    rows: Rows
    turned: int | None = None

    def position(self, row: int, column: int) -> tuple[int, int]:
        if self.turned is None or row < self.turned:
            return row, column
        return self.turned + column, row - self.turned

    def place(self, row: int, first: int, last: int | None = None) -> str:
        """Such as: cell B5 of sheet 'Results'."""
        ends = dict.fromkeys(
            self.position(row, c) for c in (first, first if last is None else last)
        )
        cells = ":".join(f"{column_letters(column)}{line + 1}" for line, column in ends)
        return f"cell{'s' if len(ends) > 1 else ''} {cells}" + (
            f" of sheet '{self.name}'" if self.name else ""
        )

    def turn(self, top: int, bottom: int) -> "Sheet":
        """Laboratories in columns become laboratories in rows."""
        columns = zip_longest(*self.rows[top:bottom], fillvalue="")
        below = [[" ".join(filter(None, row))] for row in self.rows[bottom:]]
        return replace(self, rows=[*self.rows[:top], *map(list, columns), [], *below], turned=top)

    @property
    def text(self) -> str:
        return f"{SHEET}{self.name}\n{join(self.rows)}"


def sheets_in(text: str, log: Log) -> list[Sheet]:
    before, *parts = re.split(rf"^{SHEET}([^\r\n]*)\r?\n", text, flags=re.MULTILINE)
    sheets = [Sheet("", split(before, log))] if before.strip() or not parts else []
    for name, body in zip(parts[::2], parts[1::2], strict=True):
        sheets.append(Sheet(name, split(body, Log(), "\t")))
    return sheets
