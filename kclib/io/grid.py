"""Each sheet as the user knows it, with what the reader made of its cells.

A page shows a `Grid`, and hands a click back as `work.answered(choice.option, choice.of(value))`.
It never edits the text of a table.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from kclib.errors import KclibError
from kclib.io.draft import TABLES, Draft, ReadReport, read_side_table
from kclib.io.options import NO_SHEET, ROW_USES, Log, ReadOptions
from kclib.io.reader.results import Reading
from kclib.io.sheets import Sheet
from kclib.io.text import Rows
from kclib.model import OpenPoint


@dataclass(frozen=True)
class Choice:
    """What a sheet, a column, a row or an open point is taken for `now`, and what it may be."""

    option: str
    key: str
    now: str
    values: tuple[str, ...]

    def of(self, value: str) -> str:
        return f"{self.key}={value}"


@dataclass(frozen=True)
class Grid:
    """One sheet. Rows and columns count from 0.

    Attributes
    ----------
    table, name
        The table that it holds (empty for none), and the sheet's name (empty for pasted text).
    cells, roles
        Each cell's text, and its role: that of its column, 'heading', 'left out', or '' if unused.
    columns, rows
        The choice at the head of a column (its role) and of a row (read or skip). Where
        laboratories stand in columns, the two change places.
    points
        The open points by cell, each with its answers. `now` is empty until one is given.
    holds
        Which table the sheet is. None unless it is from a workbook that can be read again.
    """

    table: str
    name: str
    cells: Rows
    roles: Rows
    columns: dict[int, Choice] = field(default_factory=dict)
    rows: dict[int, Choice] = field(default_factory=dict)
    points: list[tuple[tuple[int, int], OpenPoint, Choice]] = field(default_factory=list)
    holds: Choice | None = None


def grids(
    draft: Draft, options: ReadOptions, read_report: ReadReport, workbook: list[Sheet]
) -> list[Grid]:
    """The sheets of each table, and then the other sheets of the workbook."""
    found, names = [], {sheet.name for sheet in workbook}
    for table in (table for table in TABLES if draft.tables.get(table, "").strip()):
        if not (log := read_report.logs.get(table)):
            log = Log(table=table)
            with suppress(KclibError):  # The results are refused, so only the layout is wanted.
                read_side_table(draft, options, "", {"": set()}, log)
        found += [_grid(table, sheet, options, log, names) for sheet in log.sheets]
    others = names - {grid.name for grid in found}
    return found + [_grid("", s, options, Log(), names) for s in workbook if s.name in others]


class _Asked(dict[str, str]):
    """Answers that note which keys the reader looks up."""

    keys_asked: list[str]

    def get(self, key: str, default: Any = None) -> Any:
        self.keys_asked.append(key)
        return super().get(key, default)


def claims_to_give(draft: Draft, options: ReadOptions, reading: Reading) -> list[str]:
    """The keys, such as 'cmc:C2@1 kg', of the CMCs whose U is a range or an equation."""
    answers = _Asked(options.answers)
    answers.keys_asked = []
    measured = reading.labs_by_standard(draft.description.get("nominal", ""))
    with suppress(KclibError):
        log = Log(table="cmc")
        read_side_table(draft, replace(options, answers=answers), reading.unit, measured, log)
    return [key for key in dict.fromkeys(answers.keys_asked) if "@" in key.rpartition("!")[2]]


def _grid(table: str, sheet: Sheet, options: ReadOptions, log: Log, names: set[str]) -> Grid:
    width = max(map(len, sheet.whole), default=0)
    cells = [row + [""] * (width - len(row)) for row in sheet.whole]
    roles = [
        ["left out" if i in sheet.hidden or c in sheet.hidden_columns else "" for c in range(width)]
        for i in range(len(cells))
    ]
    holds = Choice("sheets", sheet.name, table or NO_SHEET, (*TABLES, NO_SHEET))
    grid = Grid(table, sheet.name, cells, roles, holds=holds if sheet.name in names else None)
    for part in (
        t for t in log.tables if (t.sheet.name, t.sheet.scope) == (sheet.name, sheet.scope)
    ):
        read, turned = part.sheet, part.sheet.turned is not None
        columns, rows = (grid.rows, grid.columns) if turned else (grid.columns, grid.rows)
        for c, heading in enumerate(part.headings[: len(cells) if turned else width]):
            choice = Choice("columns", f"{read.scope}{c + 1}", heading.role, log.roles)
            columns.setdefault(read.position(part.titles.stop, c)[not turned], choice)
        for i in range(part.titles.stop, part.body.stop):
            if use := log.uses.get((read, i)):
                rows[read.position(i, 0)[turned]] = Choice(
                    "rows", read.scope + read.line(i), use, ROW_USES
                )
            for c, text in enumerate(read.rows[i] if use or i < part.body.start else ()):
                role = {"read": part.heading(c).role, "skip": "left out"}.get(use or "", "heading")
                row, column = read.position(i, c)
                if text and role != "ignore":
                    roles[row][column] = role
    for i in (int(line) - 1 for line in sheet.marks if line.isdigit() and table):
        use = "skip" if i in sheet.hidden else "read"
        grid.rows.setdefault(i, Choice("rows", sheet.scope + str(i + 1), use, ROW_USES))
    for row, column in filter(None, (_cell_of(key, sheet) for key in log.applied)):
        roles[row][column] = roles[row][column] or "heading"
    for key, point in (log.points | log.answered).items():
        if cell := _cell_of(key, sheet):
            now = options.answers.get(key, "")
            choice = Choice("answers", key, now, point.answers)
            if (now or key in log.points) and key not in log.saved:
                grid.points.append((cell, point, choice))
    return grid


def _cell_of(key: str, sheet: Sheet) -> tuple[int, int] | None:
    """The row and the column of a key such as 'D5', if it is of this sheet."""
    if not (cell := re.fullmatch(rf"{re.escape(sheet.scope)}([A-Z]+)(\d+)(/\w+)?", key)):
        return None
    return int(cell[2]) - 1, sum((ord(x) - 64) * 26**i for i, x in enumerate(cell[1][::-1])) - 1
