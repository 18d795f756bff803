"""The tables of a Word file, each as a sheet under its caption."""

import io
import re
import zipfile
from types import SimpleNamespace
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import fromstring

from kclib.errors import KclibError
from kclib.io.formats.cell_look import run_as_shown
from kclib.io.formats.row_marks import marked_sheet
from kclib.io.formats.xlsx import Book, check_unpacked, span_refusal
from kclib.io.sheets import Sheet, column_letters
from kclib.io.text import Rows, clean

_DOCUMENT = "word/document.xml"
_SIGNS = {"noBreakHyphen": "-", "softHyphen": "\u00ad", "tab": " ", "br": " "}


def is_docx(data: bytes) -> bool:
    return data.startswith(b"PK") and _DOCUMENT in zipfile.ZipFile(io.BytesIO(data)).namelist()


def docx_sheets(data: bytes) -> Book:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_unpacked(archive.getinfo(_DOCUMENT).file_size)
        root = fromstring(archive.read(_DOCUMENT))
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
    blocks = [b for b in root.iterfind("body/*") if b.tag == "tbl" or _text(b)]
    book = Book()
    for i, block in enumerate(blocks):
        if block.tag == "tbl":
            above = [[_text(b)] for b in blocks[max(i - 1, 0) : i] if b.tag == "p"]
            below = [[_text(b)] for b in blocks[i + 1 : i + 2] if b.tag == "p"]
            # Of what follows, only a footnote belongs to the table.
            below = [row for row in below if re.match(r"[^\w\s]|[¹²³⁴ᵃᵇᶜ]|\w[).]|Note", row[0])]
            book.shown.append(_sheet(f"Table {len(book.shown) + 1}", above, block, below))
    if not book.shown:
        raise KclibError("The Word file holds no table.")
    return book


def _value(element: Element, path: str, default: str = "") -> str:
    found = element.find(path)
    return default if found is None else found.get("val", "true")


def _text(element: Element, *, hidden: bool = False) -> str:
    """Without deleted or, unless asked, `hidden` text. If all is struck out, between tildes."""
    kept, struck = "", ""
    for paragraph in element.iter("p"):
        for run in paragraph.iter("r"):
            text = ""
            for part in run:
                if part.tag == "sym":
                    text += chr(int(part.get("char", "fffd"), 16)).replace("\uf02d", "-")
                text += (part.text or "") if part.tag == "t" else _SIGNS.get(part.tag, "")
            name = "Symbol" if run.find("rPr/rFonts[@ascii='Symbol']") is not None else ""
            text = run_as_shown(
                text, SimpleNamespace(name=name, vertAlign=_value(run, "rPr/vertAlign"))
            )
            if {_value(run, "rPr/strike"), _value(run, "rPr/dstrike")} & {"true", "1"}:
                struck += text
            elif hidden or _value(run, "rPr/vanish") not in ("true", "1"):
                kept += text
        kept += " "
    return clean(kept) or (f"~{clean(struck)}~" if struck.strip() else "")


def _is_hidden(line: Element) -> bool:
    """Whether a row's text is. A merged cell that shows may stand beside it."""
    cells = [cell for cell in line.iter("tc") if cell.find("tcPr/vMerge") is None]
    return not any(map(_text, cells)) and any(_text(cell, hidden=True) for cell in cells)


def _sheet(name: str, above: Rows, table: Element, below: Rows) -> Sheet:
    rows: Rows = []
    merged, looks, unseen, vanished = [], {}, [], {}
    for i, line in enumerate(table.iterfind("tr"), start=len(above)):
        if hidden := _is_hidden(line):
            unseen.append(str(i + 1))
        row = [""] * min(int(_value(line, "trPr/gridBefore", "0")), 100)
        for cell in line.iter("tc"):
            if _value(cell, "tcPr/vMerge") in ("true", "continue") and rows:
                merged.append((i - 1, i, len(row), len(row)))
            colours = (
                e.get("fill") or e.get("val")
                for t in ("color", "highlight", "shd")
                for e in cell.iter(t)
            )
            italic = {_value(run, "rPr/i") in ("true", "1") for run in cell.iter("r")} == {True}
            looks[i, len(row)] = italic, frozenset(colours) - {"auto", "000000", "FFFFFF"}
            span = min(int(_value(cell, "tcPr/gridSpan", "1")), 100)
            merged += [(i, i, len(row), len(row) + span - 1)] * (span > 1)
            if not (text := _text(cell, hidden=hidden)) and (whole := _text(cell, hidden=True)):
                vanished[len(rows), len(row)] = whole
            row += [text] + [""] * (span - 1)
        rows.append(row)
    width = max(map(len, rows), default=0)
    if refusal := span_refusal(len(rows), width):
        raise KclibError(refusal)
    rows = [row + [""] * (width - len(row)) for row in rows]
    shown = [row for i, row in enumerate(rows, len(above) + 1) if str(i) not in unseen]
    columns = {c for _, c in vanished if not any(row[c] for row in shown)}
    for (r, c), text in vanished.items():
        rows[r][c] = text if c in columns else ""
    unseen += map(column_letters, columns)
    return marked_sheet(name, above + rows + below, looks, merged, unseen)
