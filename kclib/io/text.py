"""From bytes to text, and between text and rows of cells."""

import codecs
import csv
import datetime
import io
import re
import unicodedata
from bisect import bisect
from collections.abc import Iterable

import numpy as np
import pandas as pd

from kclib import limits
from kclib.errors import KclibError
from kclib.io.options import Log
from kclib.io.reader.headings import read_heading
from kclib.io.reader.numbers import LOST_SIGN, is_number
from kclib.rounding import number_text

Rows = list[list[str]]
DELIMITERS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "spaces"}
_MARKED = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = re.compile(
    "[\x00-\x08\x0e-\x1f\x7f-\x9f\u00ad\u200b-\u200f\u202a-\u202e\u2060\ufeff\ufffe\uffff]"
)
_LOST = re.compile("[\x01-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u00ad\uf02d]+(?= ?[.,]?\\d)")


def check_size(size: int) -> None:
    if size > limits.FILE_BYTES:
        raise KclibError(
            f"The input has {size / 1e6:.1f} MB; the limit is {limits.FILE_BYTES / 1e6:.0f} MB."
        )


def decode(data: bytes, encoding: str | None, log: Log) -> str:
    encoding = encoding or next((name for mark, name in _MARKED if data.startswith(mark)), None)
    if not encoding and data[:200].count(0) > len(data[:200]) / 4:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8-sig")
    except (LookupError, UnicodeError):
        if encoding:
            raise KclibError(f"The file cannot be read as text in '{encoding}'.") from None
        # A code page can misspell a name. It cannot change a digit, and a lost sign is refused.
        text = data.decode("cp1252", errors="replace")
        log.notes.append(
            "The file is not Unicode and was read as Windows-1252. If a name looks wrong, give "
            "its encoding."
        )
    if "\0" in text.rstrip("\0"):
        raise KclibError("The file is neither text nor a workbook.")
    return text


def split(text: str, log: Log, delimiter: str = "") -> Rows:
    """The cells of each line. Empty lines stay, so that rows keep their numbers."""
    check_size(len(text))
    text = re.sub(r"\r+\n|\r", "\n", text.removeprefix("\ufeff"))
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]
    delimiter = declared[1] if declared else delimiter or _delimiter(text)
    log.facts["Separator"] = DELIMITERS.get(delimiter, delimiter)
    if text.count("\n") + (text.count(delimiter) if delimiter != " " else 0) > limits.CELLS:
        raise KclibError(f"The table has more than {limits.CELLS} cells.")
    if delimiter == " ":
        rows = _at_spaces(text)
    else:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        rows = []
        try:
            rows.extend(reader)
        except csv.Error:
            raise KclibError(
                f"Row {len(rows) + 1} has a quotation mark that never closes."
            ) from None
        if rows and text.count('"') % 2 and any("\n" in cell for cell in rows[-1]):
            raise KclibError(f"Row {len(rows)} has a quotation mark that never closes.")
    return [[clean(cell) for cell in row] for row in rows]


def _at_spaces(text: str) -> Rows:
    """Wide gaps separate columns where there are any, so that a cell may hold a space."""
    lines = text.split("\n")
    if not re.search(r"\S {2,}\S", text):
        # In a heading, 'm - m0 / mg' and 'U (k = 2)' stay whole.
        gap = r"(?<![/=−-]) (?![(\[/=−-]|[kmµμ]?g\b)(?![^(]*\))"
        return [
            re.split(" " if re.search(r" \W?\d[\d.,]*( |$)", line) else gap, line.strip(" "))
            for line in lines
        ]
    found = [list(re.finditer(r"[^ ]+(?: [^ ]+)*", line)) for line in lines]
    width = max(map(len, found))
    full = [row for row in found if len(row) == width]
    ends = [max(cell.end() for cell in column) for column in zip(*full, strict=True)]
    starts = [min(cell.start() for cell in column) for column in zip(*full, strict=True)]
    aligned = all(end < start for end, start in zip(ends, starts[1:], strict=False))
    rows = []
    for row in found:
        # Where the columns are aligned, a gap may be an empty cell.
        at = {min(bisect(ends, cell.start()), width - 1): cell[0] for cell in row}
        placed = aligned and len(at) == len(row) > 1
        rows.append([at.get(c, "") for c in range(width)] if placed else [cell[0] for cell in row])
    return rows


def _delimiter(text: str) -> str:
    unquoted = re.sub(r'"[^"]*"', "x", text[:50_000])
    lines = [line for line in unquoted.split("\n") if line.strip() and not line.startswith("#")]
    counts = {mark: sum(mark in line for line in lines) for mark in DELIMITERS if mark != " "}
    # A comma comes last because it may be a decimal mark.
    common = [mark for mark, count in counts.items() if count > max(counts.values()) / 2]

    spaced = _at_spaces("\n".join(lines[:20]))

    def headings(mark: str) -> int:
        rows = spaced if mark == " " else [line.split(mark) for line in lines[:20]]
        return max(len({read_heading(c).role for c in row[:12]} - {"ignore"}) for row in rows)

    # Another mark may be as common inside a column of remarks, but will not part the headings.
    best = max(common, key=headings) if len(common) > 1 else [*common, " "][0]
    in_columns = sum(len(row) > 2 for row in spaced) > len(spaced) / 2 and best != "\t"
    return " " if in_columns and headings(best) < 2 <= headings(" ") else best


def clean(cell: str) -> str:
    signed = _LOST.sub(LOST_SIGN, cell)
    cell = signed if signed != cell and is_number(_LOST.sub("", cell)) else cell
    cell = " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", cell)).split())
    protected = re.fullmatch(r'="([^"]*)"', cell)
    return protected[1] if protected else cell


def cell_text(cell: object) -> str:
    """A typed cell of a workbook or DataFrame as text that reads back the same."""
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, bool | np.bool_):
        return str(cell).lower()
    if isinstance(cell, float | np.floating):
        return "" if np.isnan(cell) else number_text(float(str(cell)))
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    return str(cell)


def join(rows: Iterable[Iterable[object]], delimiter: str = "\t") -> str:
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=delimiter, lineterminator="\n")
    writer.writerows([cell_text(cell) for cell in row] for row in rows)
    return buffer.getvalue()
