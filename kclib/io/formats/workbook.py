"""A sheet of an xlsx, xls or ods workbook as text."""

import io
import re
import zipfile

from defusedxml.ElementTree import iterparse
from python_calamine import CalamineWorkbook

from kclib import limits
from kclib.errors import KclibError, unknown
from kclib.io.options import InputError, Log, Question, ReadOptions
from kclib.io.reader.layout import column_groups, find_layout
from kclib.io.text import join, split

_FILLED_CELL = re.compile(
    rb"""<(?:\w+:)?c [^>]{0,200}?\br=["']([A-Z]+)(\d+)["'][^>]{0,200}(?<!/)>"""
)
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def sheet_text(data: bytes, options: ReadOptions, log: Log) -> str:
    try:
        sheets = _sheets(data)
    except KclibError:
        raise
    except Exception as error:  # zip, XML and calamine each raise their own kinds
        raise KclibError(
            f"The workbook is damaged, protected or of another kind: {error}"
        ) from None
    if options.sheet and options.sheet not in sheets:
        raise unknown("sheet", options.sheet, sheets)
    if not sheets:
        raise KclibError("The workbook is empty.")
    names = [options.sheet] if options.sheet else [n for n in sheets if _has_results(sheets[n])]
    names = names or list(sheets)
    if len(names) > 1:
        question = Question("sheet", "Which sheet holds the results?", tuple(names))
        raise InputError([], [question])
    log.facts["Sheet"] = names[0]
    return sheets[names[0]]


def _sheets(data: bytes) -> dict[str, str]:
    if data.startswith(b"PK"):
        _check_unpacked(data)
    workbook, texts = CalamineWorkbook.from_filelike(io.BytesIO(data)), {}
    for name in workbook.sheet_names:
        sheet = workbook.get_sheet_by_name(name)
        if sheet.end:
            _check_area(sheet.end[0] + 1, sheet.end[1] + 1)
            texts[name] = join(sheet.to_python(skip_empty_area=False))
    return texts


def _has_results(text: str) -> bool:
    try:
        layout = find_layout(split(text, Log()), ReadOptions(), Log())
        return bool(column_groups(layout.headings))
    except KclibError:
        return False


def _check_area(rows: int, columns: int) -> None:
    if rows * columns > limits.CELLS:
        raise KclibError(
            f"A sheet spans {rows} rows by {columns} columns; the limit is {limits.CELLS} cells."
        )


def _check_unpacked(data: bytes) -> None:
    """Refuses a workbook that is small on disk and huge in memory, before calamine opens it."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > limits.UNPACKED_BYTES:
            raise KclibError(
                f"The workbook unpacks to {size / 1e6:.0f} MB; the limit is "
                f"{limits.UNPACKED_BYTES / 1e6:.0f} MB."
            )
        for name in archive.namelist():
            if name == "content.xml":
                _check_ods(archive.read(name))
            elif name.endswith(".xml"):
                _check_xlsx(archive.read(name))


def _check_xlsx(xml: bytes) -> None:
    rows = columns = 0
    for cell in _FILLED_CELL.finditer(xml):
        column = sum((letter - 64) * 26**i for i, letter in enumerate(cell[1][::-1]))
        rows, columns = max(rows, int(cell[2])), max(columns, column)
        _check_area(rows, columns)


def _check_ods(xml: bytes) -> None:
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
                    _check_area(row, columns)
            element.clear()
