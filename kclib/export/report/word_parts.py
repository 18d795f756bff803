"""Pieces of WordprocessingML that python-docx has no call for: fields, tables and numbering."""

from html import escape
from itertools import groupby
from typing import Any

from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

from kclib.explain.tables import is_numeric
from kclib.export.report.blocks import Placeholder, Symbol, Table, printable
from kclib.export.report.equations import office_math
from kclib.export.report.fitting import INDENT, PADDING, TableLayout, overhangs

TWIPS = 20
# A table up to this long stays on one page. A longer one would leave too much of a page empty.
UNBROKEN_ROWS = 16
_LINE = 'w:val="single" w:sz="6" w:color="000000"'


def element(xml: str) -> Any:
    tag = xml[1 : min(i for i in (xml.find(" "), xml.find(">")) if i > 0)]
    return parse_xml(xml.replace(f"<{tag}", f"<{tag} {nsdecls('w')}", 1))


def run(text: object, *, bold: bool = False, size: float = 0) -> str:
    look = "<w:b/>" if bold else ""
    look += f'<w:sz w:val="{round(2 * size)}"/>' if size else ""
    look += '<w:highlight w:val="yellow"/>' if isinstance(text, Placeholder) else ""
    return (
        f'<w:r><w:rPr>{look}</w:rPr><w:t xml:space="preserve">{escape(printable(text))}</w:t></w:r>'
    )


TAB = "<w:r><w:tab/></w:r>"
FIELD_END = '<w:r><w:fldChar w:fldCharType="end"/></w:r>'


def field_start(code: str) -> str:
    return (
        '<w:r><w:fldChar w:fldCharType="begin"/></w:r>'
        f'<w:r><w:instrText xml:space="preserve"> {escape(code, quote=False)} </w:instrText></w:r>'
        '<w:r><w:fldChar w:fldCharType="separate"/></w:r>'
    )


def field(code: str, shown: object) -> str:
    return field_start(code) + run(shown) + FIELD_END


def bookmark(number: int, name: str, content: str) -> str:
    return (
        f'<w:bookmarkStart w:id="{number}" w:name="{name}"/>{content}<w:bookmarkEnd '
        f'w:id="{number}"/>'
    )


def paragraph(content: str, style: str = "", look: str = "") -> Any:
    named = f'<w:pStyle w:val="{style}"/>' if style else ""
    return element(f"<w:p><w:pPr>{named}{look}</w:pPr>{content}</w:p>")


def numbering(number: int, form: str, text: str, style: str, indent: int) -> tuple[Any, Any]:
    """The definition of a list of headings, and its instance."""
    level = (
        f'<w:lvl w:ilvl="0"><w:start w:val="1"/><w:numFmt w:val="{form}"/><w:pStyle '
        f'w:val="{style}"/>'
        f'<w:lvlText w:val="{text}"/><w:pPr><w:ind w:left="{indent}" w:hanging="{indent}"/>'
        "</w:pPr></w:lvl>"
    )
    return (
        element(f'<w:abstractNum w:abstractNumId="{number}">{level}</w:abstractNum>'),
        element(f'<w:num w:numId="{number}"><w:abstractNumId w:val="{number}"/></w:num>'),
    )


def table(block: Table, fit: TableLayout) -> Any:
    widths = [round(TWIPS * width) for width in fit.widths]
    rows = block.cells.to_numpy().tolist()
    indent = f'<w:ind w:left="{round(TWIPS * fit.size * INDENT)}"/>'
    aligned = [
        "right" if is_numeric(column) else "after" if i else "left"
        for i, column in enumerate(block.cells.to_numpy().T)
    ]

    def cell(
        content: object,
        width: int,
        align: str,
        *,
        bold: bool,
        kept: bool,
        more: str = "",
        room: float = 0,
    ) -> str:
        text = (
            office_math(content.latex)
            if isinstance(content, Symbol)
            else run(content, bold=bold, size=fit.size)
        )
        look = '<w:pStyle w:val="TableText"/>' + ("<w:keepNext/>" if kept else "")
        look += indent if align == "after" else ""
        look += f'<w:ind w:right="{round(TWIPS * fit.size * room)}"/>' if room else ""
        look += f'<w:jc w:val="{"left" if align == "after" else align}"/>'
        look += f'<w:rPr><w:sz w:val="{round(2 * fit.size)}"/></w:rPr>'
        # Word centres a formula that stands alone in its paragraph.
        text += run("\u200b") if isinstance(content, Symbol) else ""
        return (
            f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{more}</w:tcPr><w:p><w:pPr>'
            f"{look}</w:pPr>{text}</w:p></w:tc>"
        )

    def row(cells: str, *, heading: bool = False) -> str:
        return (
            f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' if heading else ''}</w:trPr>"
            f"{cells}</w:tr>"
        )

    under, lines = f"<w:tcBorders><w:bottom {_LINE}/></w:tcBorders>", []
    if any(group for group, _ in block.headings):
        groups = groupby(zip(block.headings, widths, strict=True), lambda pair: pair[0][0])
        spans = [(group, [width for _, width in same]) for group, same in groups]
        cells = (
            cell(g, sum(w), "center", bold=True, kept=True, more=f'<w:gridSpan w:val="{len(w)}"/>')
            for g, w in spans
        )
        lines.append(row("".join(cells), heading=True))
    columns = list(zip(widths, aligned, strict=True))
    cells = (
        cell(name, *c, bold=True, kept=True, more=under)
        for (_, name), c in zip(block.headings, columns, strict=True)
    )
    lines.append(row("".join(cells), heading=True))
    rooms = [overhangs(column) for column in block.cells.to_numpy().T]
    for i, contents in enumerate(rows):
        at_an_end = i < 2 or i + 3 >= len(rows)
        kept = i + 1 < len(rows) and (at_an_end or len(rows) <= UNBROKEN_ROWS)
        cells = (
            cell(x, *columns[j], bold=(i, j) in block.bold, kept=kept, room=rooms[j][i])
            for j, x in enumerate(contents)
        )
        lines.append(row("".join(cells)))
    margin = f'w:w="{round(TWIPS * fit.size * PADDING / 2.4)}" w:type="dxa"'
    look = (
        f'<w:tblW w:w="{sum(widths)}" w:type="dxa"/><w:jc w:val="center"/>'
        f"<w:tblBorders><w:top {_LINE}/><w:bottom {_LINE}/></w:tblBorders><w:tblLayout "
        'w:type="fixed"/>'
        f"<w:tblCellMar><w:left {margin}/><w:right {margin}/></w:tblCellMar>"
    )
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    return element(
        f"<w:tbl><w:tblPr>{look}</w:tblPr><w:tblGrid>{grid}</w:tblGrid>{''.join(lines)}</w:tbl>"
    )
