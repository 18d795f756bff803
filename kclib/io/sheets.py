"""The sheets in the text of a table, and where each cell is."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import NamedTuple

from kclib.io.options import Log, ReadOptions, Spot, addressed
from kclib.io.text import Rows, join, split

# In a workbook's text, this line starts each sheet, and this cell ends a coloured row.
SHEET = "## Sheet: "
COLOURED = "[in another colour or style]"
# There, one of these stands as a cell before those of a row that does not show.
_HIDDEN = {"hidden": "# hidden", "struck out": "# struck out"}


class HiddenRow(NamedTuple):
    """A row that a workbook does not show, as it is 'hidden' or 'struck out'."""

    why: str
    cells: list[str]

    @property
    def written(self) -> list[str]:
        return [_HIDDEN[self.why], *self.cells]


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


@dataclass(frozen=True, eq=False)
class Sheet:
    """The rows of one sheet. Rows and columns count from 0.

    Attributes
    ----------
    turned
        Where laboratories stand in columns, the row from which columns have become rows.
    scope
        What an option puts before the name of one of its cells.
    roles, uses
        What the user has said of its columns and of its rows.
    hidden
        The rows that do not show. They are empty in `rows`.
    below
        For each row under a turned table, its place in the file.
    """

    name: str
    rows: Rows
    turned: int | None = None
    scope: str = ""
    roles: Mapping[str, str] = field(default_factory=dict)
    uses: Mapping[str, str] = field(default_factory=dict)
    hidden: Mapping[int, HiddenRow] = field(default_factory=dict)
    below: Mapping[int, int] = field(default_factory=dict)

    def cells(self, row: int) -> list[str]:
        """Those of a hidden row too."""
        return self.hidden[row].cells if row in self.hidden else self.rows[row]

    def position(self, row: int, column: int) -> tuple[int, int]:
        if self.turned is None or row < self.turned or row in self.below:
            return self.below.get(row, row), column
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
        rows = [*self.rows[:top], *map(list, zip_longest(*self.rows[top:bottom], fillvalue="")), []]
        below = dict(enumerate(range(bottom, len(self.rows)), start=len(rows)))
        rows += ([" ".join(filter(None, row))] for row in self.rows[bottom:])
        return replace(self, rows=rows, turned=top, hidden={}, below=below)

    @property
    def text(self) -> str:
        rows = (self.hidden[i].written if i in self.hidden else r for i, r in enumerate(self.rows))
        return f"{SHEET}{self.name}\n{join(rows)}"


def sheets_in(text: str, options: ReadOptions, log: Log) -> list[Sheet]:
    before, *parts = re.split(rf"^{SHEET}([^\r\n]*)\r?\n", text, flags=re.MULTILINE)
    found = [("", split(before, log))] if before.strip() or not parts else []
    found += [(parts[i], split(parts[i + 1], Log(), "\t")) for i in range(0, len(parts), 2)]
    scopes = [" ".join(name.split()) + "!" if len(found) > 1 else "" for name, _ in found]
    for (name, rows), scope in zip(found, scopes, strict=True):
        roles, uses = (
            addressed(given, log.prefix, scope, scopes) for given in (options.columns, options.rows)
        )
        log.sheets.append(
            _with_hidden(Sheet(name, rows, None, log.prefix + scope, roles, uses), log)
        )
    log.given = options.answers
    return log.sheets


def _with_hidden(sheet: Sheet, log: Log) -> Sheet:
    """Sets aside each row that is marked as hidden, unless the user has asked to read it."""
    rows, hidden, reasons = list(sheet.rows), {}, {mark: why for why, mark in _HIDDEN.items()}
    for i, row in enumerate(sheet.rows):
        if any(row[1:]) and (why := reasons.get(row[0])):
            name = f"Row {i + 1}" + (f" of sheet '{sheet.name}'" if sheet.name else "")
            if sheet.uses.get(sheet.line(i)) == "read":
                rows[i] = row[1:]
                log.note(f"{name} is {why}, and was read as you asked.")
            else:
                rows[i], hidden[i] = [], HiddenRow(why, row[1:])
                log.note(
                    f"{name} is not read, as it is {why}: {' | '.join(filter(None, row[1:]))}."
                )
    return replace(sheet, rows=rows, hidden=hidden)
