"""The sheets in the text of a table, and where each cell is."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from kclib.io.options import Log, ReadOptions, Spot, addressed
from kclib.io.text import Rows, join, split

# A workbook's text starts each sheet with this line, and marks rows that are hidden or coloured.
SHEET = "## Sheet: "
NOT_READ = "# Not read, "
COLOURED = "[in another colour or style]"


def not_read(why: str, cells: list[str]) -> list[str]:
    """A row that does not show, as one cell of text."""
    return [f"{NOT_READ}as it is {why}: {' | '.join(cells).rstrip(' |')}"]


def why_not_read(row: list[str]) -> str:
    return row[0].partition(":")[0].partition(" is ")[2] if _is_not_read(row) else ""


def cells_behind(row: list[str]) -> list[str]:
    """The cells of a row, also of one that `not_read` has made."""
    return [c.strip() for c in row[0].partition(":")[2].split("|")] if _is_not_read(row) else row


def _is_not_read(row: list[str]) -> bool:
    return bool(row) and row[0].startswith(NOT_READ)


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


@dataclass(frozen=True, eq=False)
class Sheet:
    """One that is `turned` has its columns from that row on as rows, below the rows above it.

    An option names its cells after its `scope`. The user has given `roles` and `uses` to some of
    its columns and rows.
    """

    name: str
    rows: Rows
    turned: int | None = None
    scope: str = ""
    roles: Mapping[str, str] = field(default_factory=dict)
    uses: Mapping[str, str] = field(default_factory=dict)

    def position(self, row: int, column: int) -> tuple[int, int]:
        if self.turned is None or row < self.turned:
            return row, column
        return self.turned + column, row - self.turned

    def line(self, row: int) -> str:
        """A row's number; or its letter, where it is a column in the file."""
        return str(row + 1) if self.turned is None else column_letters(abs(row - self.turned))

    def cell(self, row: int, column: int) -> str:
        row, column = self.position(row, column)
        return f"{column_letters(column)}{row + 1}"

    def place(self, row: int, *columns: int) -> str:
        """Such as: cell B5 of sheet 'Results'."""
        ends = dict.fromkeys(self.cell(row, column) for column in columns)
        sheet = f" of sheet '{self.name}'" if self.name else ""
        return f"cell{'s' if len(ends) > 1 else ''} {':'.join(ends)}{sheet}"

    def spot(self, row: int, column: int) -> Spot:
        return Spot(self.scope + self.cell(row, column), self.place(row, column))

    def turn(self, top: int, bottom: int) -> "Sheet":
        """Laboratories in columns become laboratories in rows."""
        columns = zip_longest(*self.rows[top:bottom], fillvalue="")
        below = [[" ".join(filter(None, row))] for row in self.rows[bottom:]]
        return replace(self, rows=[*self.rows[:top], *map(list, columns), [], *below], turned=top)

    @property
    def text(self) -> str:
        return f"{SHEET}{self.name}\n{join(self.rows)}"


def sheets_in(text: str, options: ReadOptions, log: Log) -> list[Sheet]:
    before, *parts = re.split(rf"^{SHEET}([^\r\n]*)\r?\n", text, flags=re.MULTILINE)
    found = [("", split(before, log))] if before.strip() or not parts else []
    found += [(parts[i], split(parts[i + 1], Log(), "\t")) for i in range(0, len(parts), 2)]
    scopes = [" ".join(name.split()) + "!" if len(found) > 1 else "" for name, _ in found]
    for (name, rows), scope in zip(found, scopes, strict=True):
        given = (addressed(m, log.prefix, scope, scopes) for m in (options.columns, options.rows))
        log.sheets.append(Sheet(name, rows, None, log.prefix + scope, *given))
    log.given = options.answers
    return log.sheets
