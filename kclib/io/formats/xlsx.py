"""The sheets of an xlsx workbook, with each cell as it shows."""

import io
import re
import warnings
import zipfile
from collections.abc import Hashable
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any
from uuid import uuid4

import openpyxl
from openpyxl.cell.rich_text import CellRichText
from openpyxl.utils import range_boundaries
from openpyxl.worksheet.worksheet import Worksheet

from kclib import limits
from kclib.errors import KclibError
from kclib.io.formats.cell_look import number_as_shown, run_as_shown
from kclib.io.formats.row_marks import marked_sheet
from kclib.io.reader.numbers import is_number
from kclib.io.sheets import Sheet, column_letters
from kclib.io.text import Rows, cell_text, clean
from kclib.rounding import number_text, with_digits

_FILLED_CELL = re.compile(
    rb"""<(?:\w+:)?c [^>]{0,200}?\br=["']([A-Z]+)(\d+)["'][^>]{0,200}(?<!/)>(?!</)"""
)
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell [^>]*?ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
# A Strict workbook differs from the usual kind in its namespaces.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/")
_EMPTY_SHEET = (
    b'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>'
    b'<row r="1"><c r="A1" t="inlineStr"><is><t>%b</t></is></c></row></sheetData></worksheet>'
)


@dataclass
class Book:
    """The sheets of a workbook.

    `too_large` holds the refusal of each such sheet.
    """

    shown: list[Sheet] = field(default_factory=list)
    hidden: list[Sheet] = field(default_factory=list)
    too_large: dict[str, str] = field(default_factory=dict)


def is_xlsx(data: bytes) -> bool:
    if not data.startswith(b"PK"):
        return False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return "xl/workbook.xml" in archive.namelist()


def check_unpacked(size: int) -> None:
    if size > limits.UNPACKED_BYTES:
        raise KclibError(
            f"The workbook unpacks to {size / 1e6:.0f} MB; the limit is "
            f"{limits.UNPACKED_BYTES / 1e6:.0f} MB."
        )


def span_refusal(rows: int, columns: int) -> str:
    if rows * columns <= limits.CELLS:
        return ""
    return f"A sheet spans {rows} rows by {columns} columns; the limit is {limits.CELLS} cells."


def _span(xml: bytes) -> str:
    rows = columns = 0
    for cell in _FILLED_CELL.finditer(xml):
        column = sum((letter - 64) * 26**i for i, letter in enumerate(cell[1][::-1]))
        rows, columns = max(rows, int(cell[2])), max(columns, column)
        if refusal := span_refusal(rows, columns):
            return refusal
    merged = 0
    for match in _MERGED.finditer(xml):
        left, top, right, bottom = (x or 1 for x in range_boundaries(match[1].decode()))
        merged += (right - left + 1) * (bottom - top + 1)
    return span_refusal(merged, 1)


def _within_limits(data: bytes) -> tuple[io.BytesIO, dict[str, str], bool, bool]:
    """Copy a workbook, with each sheet that is too large replaced by one cell with a key.

    Also returns the refusal for each key, whether the workbook has formulas, and whether its writer
    left them for Excel to calculate.
    """
    smaller, size, formulas = io.BytesIO(), 0, False
    refusals: dict[str, str] = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(smaller, "w") as copy:
        for member in archive.infolist():
            is_sheet = re.fullmatch(r"xl/worksheets/[^/]+\.xml", member.filename)
            if is_sheet and member.file_size > limits.UNPACKED_BYTES:
                refusal = "A sheet spans too much data to unpack."
            else:
                check_unpacked(size + member.file_size)
                content = _STRICT.sub(
                    rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(member)
                )
                refusal = _span(content) if is_sheet else ""
            if refusal:
                key = uuid4().hex
                refusals[key], content = refusal, _EMPTY_SHEET % key.encode()
            size += len(content)
            formulas |= bool(is_sheet and re.search(rb"<(\w+:)?f[ >]", content))
            copy.writestr(member.filename, content)
        pending = re.search(rb"fullCalcOnLoad=.(1|true)", archive.read("xl/workbook.xml"))
    return smaller, refusals, formulas, bool(pending)


def xlsx_sheets(data: bytes) -> Book:
    smaller, refusals, has_formulas, pending = _within_limits(data)
    with warnings.catch_warnings(action="ignore"):  # They concern features that hold no data.
        values = openpyxl.load_workbook(smaller, data_only=True, rich_text=True, keep_links=False)
        formulas = openpyxl.load_workbook(smaller, keep_links=False) if has_formulas else None
    book = Book()
    for sheet in values.worksheets:
        if refusal := refusals.get(str(sheet["A1"].value)):
            book.too_large[sheet.title] = refusal
            continue
        uncalculated = _uncalculated(sheet, formulas[sheet.title], pending) if formulas else {}
        read = _as_shown(sheet, uncalculated)
        if any(map(any, read.whole)):
            (book.shown if sheet.sheet_state == "visible" else book.hidden).append(read)
    return book


def plain_rows(data: bytes, name: str) -> Rows:
    """The texts of one sheet that kclib wrote."""
    try:
        sheet = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[name]
        rows = sheet.iter_rows(max_row=limits.CELLS // 10, max_col=10, values_only=True)
        return [[str(cell) for cell in row if cell] for row in takewhile(any, rows)]
    except Exception as error:  # zip, XML and openpyxl each raise their own kinds
        raise KclibError(f"The workbook is damaged: {error}") from None


def _cells(sheet: Worksheet) -> list[Any]:
    """The cells with content. Asking for the sheet's rows would also make every formatted cell."""
    return [cell for cell in vars(sheet)["_cells"].values() if cell.value is not None]


def _uncalculated(
    values: Worksheet, formulas: Worksheet, pending: bool
) -> dict[tuple[int, int], str]:
    """Find the formulas that have no stored result.

    A program that cannot calculate stores nothing for a formula, or a zero.
    """
    texts = {
        (c.row, c.column): str(getattr(c.value, "text", c.value))
        for c in _cells(formulas)
        if c.data_type == "f"
    }
    stored = {place: values.cell(*place) for place in texts}
    all_zero = not any(cell.value for cell in stored.values()) and (pending or len(texts) > 2)
    return {
        place: "=" + text.removeprefix("=")
        for place, text in texts.items()
        if stored[place].data_type == "n" and (stored[place].value is None or all_zero)
    }


def typed_text(value: object, *, commas: bool) -> str:
    """Write a cell's value as text.

    Beside text with decimal `commas`, 1.234 needs another digit to be unambiguous.
    """
    if isinstance(value, float):
        value = float(f"{value:.15g}")
        return number_text(value) if commas else with_digits(value, 0)
    return clean(cell_text(value))


def _cell_as_shown(cell: Any, *, commas: bool) -> str:
    value = cell.value
    if isinstance(value, CellRichText):
        runs = ((r, cell.font) if isinstance(r, str) else (r.text, r.font) for r in value)
        kept = [(text, font) for text, font in runs if not font.strike]
        return clean("".join(run_as_shown(text, font) for text, font in kept)) or f"~{value}~"
    if isinstance(value, int | float) and not isinstance(value, bool):
        text = number_as_shown(float(value), cell.number_format, commas=commas)
        if cell.font.vertAlign == "superscript":
            text = run_as_shown(text, cell.font)
    else:
        text = clean(run_as_shown(cell_text(value), cell.font))
    return f"~{text}~" if cell.font.strike and text else text


def _as_shown(sheet: Worksheet, uncalculated: dict[tuple[int, int], str]) -> Sheet:
    cells = _cells(sheet)
    commas = any(isinstance(c.value, str) and "," in c.value and is_number(c.value) for c in cells)
    texts = {(c.row, c.column): _cell_as_shown(c, commas=commas) for c in cells} | uncalculated
    height, width = (max((place[i] for place in texts), default=0) for i in (0, 1))
    rows = [[texts.get((r + 1, c + 1), "") for c in range(width)] for r in range(height)]
    hidden = {
        column
        for span in sheet.column_dimensions.values()
        if span.hidden
        for column in range((span.min or 1) - 1, min(span.max or 1, width))
        if any(row[column] for row in rows)
    }
    merged = []
    for span in (span for span in sheet.merged_cells.ranges if span.min_row <= height):
        # A merged cell shows its text even where its first column is hidden.
        top, columns = span.min_row - 1, range(span.min_col - 1, min(span.max_col, width))
        for column in {*columns[:1], *[c for c in columns if c not in hidden][:1]}:
            rows[top][column] = rows[top][columns[0]]
            merged.append((top, span.max_row - 1, column, columns[-1]))
    for cell in cells:
        if cell.comment:
            rows[cell.row - 1] += ["", clean(cell.comment.text)]
    unseen = [
        str(i)
        for i, row in sheet.row_dimensions.items()
        if (row.hidden or row.height == 0) and i <= height and any(rows[i - 1])
    ]
    looks = {(c.row - 1, c.column - 1): _colours(c) for c in cells}
    return marked_sheet(sheet.title, rows, looks, merged, [*unseen, *map(column_letters, hidden)])


def _colours(cell: Any) -> Hashable:
    """Whether it is italic; and the colours of its text and ground, unless black on white."""
    ground = cell.fill.fgColor if getattr(cell.fill, "patternType", None) else None
    return bool(cell.font.i), *(
        None if not colour or str(colour.value)[-6:] in plain else colour.value
        for colour, plain in (
            (cell.font.color, ("1", "8", "64", "000000")),
            (ground, ("0", "FFFFFF")),
        )
    )
