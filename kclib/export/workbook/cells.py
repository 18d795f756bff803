"""Rows, formulas and matrices on a sheet. Every formula stores its result."""

import io
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import xlsxwriter
from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell

from kclib.linalg import Matrix

_TEXT_STAYS_TEXT = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}


@dataclass(frozen=True)
class Shown:
    """A number to so many places, or else in general form. It may be the result of a formula."""

    value: float
    places: int | None = None
    formula: str = ""


@dataclass(frozen=True)
class Input:
    """A cell that the reader may change, or has to fill in."""

    value: float | str | None


class Headings(list[str]):
    """A row that is set in bold."""


Row = Sequence[object]


@dataclass(frozen=True)
class Area:
    """A matrix on the sheet. As text it is its range."""

    top: int
    left: int
    values: Matrix

    def __str__(self) -> str:
        rows, columns = self.values.shape
        return str(xl_range_abs(self.top, self.left, self.top + rows - 1, self.left + columns - 1))

    def cell(self, row: int, column: int = 0) -> str:
        return str(xl_rowcol_to_cell(self.top + row, self.left + column, True, True))

    def rows(self, start: int, stop: int) -> "Area":
        return Area(self.top + start, self.left, self.values[start:stop])


class Formats:
    def __init__(self, book: Any) -> None:
        self.book, self.known = book, dict[tuple[object, ...], Any]()

    def __call__(self, **look: object) -> Any:
        key = tuple(look.items())
        if key not in self.known:
            self.known[key] = self.book.add_format(look)
        return self.known[key]


class Page:
    """A sheet that is written from the top down; `at` is its next row."""

    def __init__(self, book: Any, name: str, formats: Formats, banner: str) -> None:
        self.book, self.name, self.formats, self.at = book, name, formats, 0
        self.sheet = book.add_worksheet(name)
        self.sheet.set_column(0, 0, 26)
        self.sheet.set_column(1, 600, 14)
        self.sheet.set_header(
            "&C" + "".join(filter(str.isprintable, banner[-110:])).replace("&", "&&")
        )

    def rows(self, rows: Iterable[Row]) -> None:
        for row in rows:
            for column, cell in enumerate(row):
                self._cell(column, cell, bold=isinstance(row, Headings))
            self.at += 1

    def _cell(self, column: int, cell: object, *, bold: bool) -> None:
        place = self.at, column
        if isinstance(cell, str):
            self.sheet.write_string(*place, cell, self.formats(bold=bold))
        elif isinstance(cell, Input):
            self.sheet.write(*place, cell.value, self.formats(bg_color="#FFF8D0"))
        elif not isinstance(cell, Shown):
            self.sheet.write(*place, cell)
        elif math.isfinite(cell.value):
            places = cell.places
            form = (
                "General" if places is None else "0." + "0" * min(places, 30) if places > 0 else "0"
            )
            if cell.formula:
                self.sheet.write_formula(
                    *place, "=" + cell.formula, self.formats(num_format=form), cell.value
                )
            else:
                self.sheet.write_number(*place, cell.value, self.formats(num_format=form))

    def matrix(
        self,
        title: str,
        values: Matrix,
        rows: Sequence[str],
        columns: Sequence[str],
        formula: str = "",
    ) -> Area:
        """Write a matrix under its title, as values or as one array formula."""
        values = np.asarray(values, dtype=float).reshape(len(rows), len(columns))
        self.rows(
            [
                [],
                Headings([f"{title} ({'formula' if formula else 'values'})"]),
                Headings(["", *columns]),
            ]
        )
        area = Area(self.at, 1, values)
        if formula:
            corners = self.at, 1, self.at + len(rows) - 1, len(columns)
            self.sheet.write_array_formula(*corners, f"{{={formula}}}", None, float(values[0, 0]))
        for i, (name, numbers) in enumerate(zip(rows, values.tolist(), strict=True)):
            self.sheet.write_string(self.at, 0, name)
            for j, number in enumerate(numbers):
                if not formula or i or j:
                    self.sheet.write_number(self.at, 1 + j, number)
            self.at += 1
        return area


@contextmanager
def new_workbook(banner: str) -> Iterator[tuple[Callable[[str], Page], io.BytesIO]]:
    """Open a workbook in memory.

    It yields a function that adds a sheet by name, and the file's content, which is complete once
    the block has ended.
    """
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, _TEXT_STAYS_TEXT) as book:
        formats = Formats(book)
        yield lambda name: Page(book, name, formats, banner), content
