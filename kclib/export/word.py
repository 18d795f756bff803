"""A report as a Word document, in Word's own styles so that a pilot can restyle it."""

import io
from collections.abc import Iterable

import docx
from docx.document import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import qn
from docx.shared import Cm, Pt

from kclib.explain.tables import is_numeric
from kclib.export.content import Block, Figure, Formula, Heading, Paragraph, Table
from kclib.export.equations import office_math
from kclib.export.figures import figure

TEXT_WIDTH = 16.6
# A table up to this long stays on one page.
UNBROKEN_ROWS = 30


def word(title: str, blocks: Iterable[Block]) -> bytes:
    document = _blank(title)
    for block in blocks:
        if isinstance(block, Heading):
            document.add_heading(block.text, block.level)
        elif isinstance(block, Paragraph):
            paragraph = document.add_paragraph()
            if block.lead:
                paragraph.add_run(f"{block.lead}. ").bold = True
            paragraph.add_run(block.text)
        elif isinstance(block, Formula):
            _formula(document, block.text)
        elif isinstance(block, Figure):
            paragraph = document.add_paragraph()
            paragraph.paragraph_format.keep_with_next = True
            paragraph.add_run().add_picture(
                io.BytesIO(figure(block.chart, "png")), width=Cm(TEXT_WIDTH - 1)
            )
            document.add_paragraph(block.caption, "Caption")
        else:
            _table(document, block)
    buffer = io.BytesIO()
    document.save(buffer)
    return buffer.getvalue()


def _blank(title: str) -> Document:
    document = docx.Document()
    properties = document.core_properties
    properties.title, properties.author, properties.comments = title[:250], "", ""
    page = document.sections[0]
    page.page_width, page.page_height = Cm(21), Cm(29.7)
    page.left_margin = page.right_margin = Cm((21 - TEXT_WIDTH) / 2)
    page.top_margin = page.bottom_margin = Cm(2.2)
    normal = document.styles["Normal"]
    normal.font.name, normal.font.size = "Arial", Pt(10)
    normal.paragraph_format.space_after = Pt(5)
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    footer._p.append(OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"}))
    return document


def _formula(document: Document, formula: str) -> None:
    paragraph = document.add_paragraph()
    paragraph.paragraph_format.left_indent = Cm(1)
    paragraph._p.append(parse_xml(office_math(formula)))


def _table(document: Document, block: Table) -> None:
    document.add_paragraph(block.caption, "Caption").paragraph_format.keep_with_next = True
    rows = [list(map(str, row)) for row in [list(block.cells), *block.cells.to_numpy().tolist()]]
    numeric = [is_numeric(column) for _, column in block.cells.items()]
    lengths = [min(max(map(len, column)), 60) + 4 for column in zip(*rows, strict=True)]
    table = document.add_table(0, len(numeric), "Light List Accent 1")
    table.autofit = False
    for column, length in zip(table.columns, lengths, strict=True):
        column.width = Cm(TEXT_WIDTH * length / sum(lengths))
    for number, texts in enumerate(rows):
        row = table.add_row()
        if not number:
            row._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))
        for cell, text, right in zip(row.cells, texts, numeric, strict=True):
            paragraph = cell.paragraphs[0]
            paragraph.add_run(text).font.size = Pt(8.5)
            paragraph.paragraph_format.space_after = Pt(0)
            paragraph.paragraph_format.keep_with_next = number + 1 < len(rows) <= UNBROKEN_ROWS
            if right:
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    document.add_paragraph().paragraph_format.space_after = Pt(0)
