"""The sheets in the text of a table, and where each cell is."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import zip_longest

from kclib import limits
from kclib.errors import KclibError
from kclib.io.options import Log, ReadOptions, Spot, addressed
from kclib.io.text import Rows, join, split

# In a workbook's text, this line starts each sheet, and this cell ends a coloured row.
SHEET = "## Sheet: "
COLOURED = "[in another colour or style]"
# There, one of these stands as a cell before those of a row that does not show.
_ROW_MARKS = {"# hidden": "hidden", "# struck out": "struck out"}
# A last line that starts with one of these gives the letters of such columns.
_COLUMN_MARKS = {f"{mark} columns": why for mark, why in _ROW_MARKS.items()}


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


@dataclass(frozen=True, eq=False)
class Sheet:
    """The rows of one sheet. Rows and columns count from 0.

    Attributes
    ----------
    whole
        Every cell, also of the rows and columns that do not show.
    turned
        Where laboratories stand in columns, the row from which columns have become rows.
    scope
        What an option puts before the name of one of its cells.
    roles, uses
        What the user has said of its columns and of its rows.
    marks
        By a row's number or a column's letter, whether it is 'hidden' or 'struck out'.
    shown
        Those of them that are read all the same.
    below
        For each row under a turned table, its place in the file.
    """

    name: str
    whole: Rows
    turned: int | None = None
    scope: str = ""
    roles: Mapping[str, str] = field(default_factory=dict)
    uses: Mapping[str, str] = field(default_factory=dict)
    marks: Mapping[str, str] = field(default_factory=dict)
    shown: frozenset[str] = frozenset()
    below: Mapping[int, int] = field(default_factory=dict)

    def _unread(self, lines: Iterable[tuple[int, str]]) -> dict[int, str]:
        marked = self.marks.keys() - self.shown
        return {i: self.marks[line] for i, line in lines if line in marked} if marked else {}

    @cached_property
    def hidden(self) -> dict[int, str]:
        """The rows that are not read as they do not show, each with why."""
        rows = (i for i in range(self.turned or 0, len(self.whole)) if i not in self.below)
        return self._unread((i, self.line(i)) for i in rows if any(self.whole[i]))

    @cached_property
    def hidden_columns(self) -> dict[int, str]:
        width = max(map(len, self.whole), default=0) if self.turned is None else 0
        return self._unread((c, column_letters(c)) for c in range(width))

    @cached_property
    def rows(self) -> Rows:
        """The cells that are read. A hidden row is empty, and so is a hidden column."""
        rows, columns = self.whole, self.hidden_columns
        if columns:
            rows = [["" if c in columns else cell for c, cell in enumerate(row)] for row in rows]
        return [[] if i in self.hidden else row for i, row in enumerate(rows)]

    def cells(self, row: int) -> list[str]:
        """Those of a hidden row too."""
        return self.whole[row] if row in self.hidden else self.rows[row]

    def words(self, row: int) -> str:
        """All of a row's cells as one text."""
        return " ".join(filter(None, self.cells(row)))

    def position(self, row: int, column: int) -> tuple[int, int]:
        if self.turned is None or row < self.turned or row in self.below:
            return self.below.get(row, row), column
        return self.turned + column, row - self.turned

    def line(self, row: int) -> str:
        """A row's number; or its letter, where it is a column in the file."""
        return str(row + 1) if self.turned is None else column_letters(abs(row - self.turned))

    def line_across(self, column: int) -> str:
        """A column's letter; or its number, where it is a row in the file."""
        return column_letters(column) if self.turned is None else str(self.turned + column + 1)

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

    def turn(self, table: list[int]) -> "Sheet":
        """Laboratories in columns become laboratories in rows. Its other rows become footnotes."""
        top, own = table[0], set(table) - self.hidden.keys()
        lines = (self.whole[i] if i in own else [] for i in range(top, table[-1] + 1))
        rows = [*self.rows[:top], *map(list, zip_longest(*lines, fillvalue="")), []]
        others = [i for i in range(top, len(self.rows)) if i not in own]
        below = dict(enumerate(others, start=len(rows)))
        rows += ([" ".join(filter(None, self.rows[i]))] for i in others)
        return replace(self, whole=rows, turned=top, below=below)

    @property
    def text(self) -> str:
        rows = [
            [f"# {self.hidden[i]}", *row] if i in self.hidden else row
            for i, row in enumerate(self.whole)
        ]
        for mark, why in _COLUMN_MARKS.items():
            if letters := [
                column_letters(c) for c, own in self.hidden_columns.items() if own == why
            ]:
                rows.append([mark, *letters])
        return f"{SHEET}{self.name}\n{join(rows)}"


def sheets_in(text: str, options: ReadOptions, log: Log) -> list[Sheet]:
    before, *parts = re.split(rf"^{SHEET}([^\r\n]*)\r?\n", text, flags=re.MULTILINE)
    found = [("", split(before, log))] if before.strip() or not parts else []
    found += [(parts[i], split(parts[i + 1], Log(), "\t")) for i in range(0, len(parts), 2)]
    if sum(any(row) for _, rows in found for row in rows) > limits.RESULTS * 10:
        raise KclibError(f"The table is too long: a standard may have {limits.RESULTS} results.")
    scopes = [" ".join(name.split()) + "!" if len(found) > 1 else "" for name, _ in found]
    for (name, rows), scope in zip(found, scopes, strict=True):
        roles, uses = (
            addressed(given, log.prefix, scope, scopes) for given in (options.columns, options.rows)
        )
        whole, marks = _without_marks(rows)
        shown = frozenset(line for line in marks if uses.get(line) == "read")
        log.sheets.append(Sheet(name, whole, None, log.prefix + scope, roles, uses, marks, shown))
    log.given = options.answers
    return log.sheets


def _without_marks(rows: Rows) -> tuple[Rows, dict[str, str]]:
    whole, marks = list[list[str]](), dict[str, str]()
    for row in rows:
        mark = row[0] if any(row[1:]) else ""
        if mark in _COLUMN_MARKS:
            marks |= dict.fromkeys(filter(str.isalpha, row[1:]), _COLUMN_MARKS[mark])
        elif mark in _ROW_MARKS:
            whole.append(row[1:])
            marks[str(len(whole))] = _ROW_MARKS[mark]
        else:
            whole.append(row)
    return whole, marks
