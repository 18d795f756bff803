"""The sheets of an xls or ods workbook. Only their stored values can be had."""

import io
import zipfile

from defusedxml.ElementTree import iterparse
from python_calamine import CalamineWorkbook, SheetVisibleEnum

from kclib.errors import KclibError
from kclib.io.formats.row_marks import marked_sheet
from kclib.io.formats.xlsx import Book, check_unpacked, span_refusal, typed_text
from kclib.io.options import Log

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def stored_sheets(data: bytes, log: Log) -> Book:
    if data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_unpacked(sum(member.file_size for member in archive.infolist()))
            if "content.xml" in archive.namelist():
                _check_ods(archive.read("content.xml"))
    workbook, book = CalamineWorkbook.from_filelike(io.BytesIO(data)), Book()
    for about in workbook.sheets_metadata:
        sheet = workbook.get_sheet_by_name(about.name)
        if not sheet.end:
            continue
        if refusal := span_refusal(sheet.end[0] + 1, sheet.end[1] + 1):
            book.too_large[about.name] = refusal
            continue
        values = sheet.to_python(skip_empty_area=False)
        commas = any(isinstance(cell, str) and "," in cell for row in values for cell in row)
        rows = [[typed_text(cell, commas=commas) for cell in row] for row in values]
        spans = sheet.merged_cell_ranges or ()
        merged = [(top, bottom, left, right) for (top, left), (bottom, right) in spans]
        shown = about.visible == SheetVisibleEnum.Visible
        (book.shown if shown else book.hidden).append(marked_sheet(about.name, rows, {}, merged))
    log.note(
        "In this kind of workbook kclib cannot see hidden or struck-out rows, superscripts, error "
        "cells, or units in number formats. Check what was read, or save it as xlsx."
    )
    return book


def _check_ods(xml: bytes) -> None:
    """Refuse an ODS workbook if any sheet is too large, since all are opened together."""
    row = columns = 0
    for _, element in iterparse(io.BytesIO(xml)):
        if element.tag == _TABLE + "table":
            row = columns = 0
        elif element.tag == _TABLE + "table-row":
            row += int(element.get(_TABLE + "number-rows-repeated", 1))
            column = 0
            for cell in element:
                column += int(cell.get(_TABLE + "number-columns-repeated", 1))
                if len(cell) or any(key.endswith("value-type") for key in cell.attrib):
                    columns = max(columns, column)
                    if refusal := span_refusal(row, columns):
                        raise KclibError(refusal)
            element.clear()
