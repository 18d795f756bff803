"""A report as a Word document. Its numbers are fields, and its look is in styles."""

import datetime
import io
from typing import Any

import docx
from docx.document import Document
from docx.enum.section import WD_ORIENT
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml.ns import qn
from docx.shared import Cm, Pt, RGBColor

from kclib.engine.propagation import Progress
from kclib.export.figures import drawable, figure
from kclib.export.report import word_parts as xml
from kclib.export.report.blocks import (
    Block,
    Contents,
    Figure,
    Formula,
    Heading,
    Paragraph,
    Ref,
    Report,
    Table,
    TitlePage,
    printable,
)
from kclib.export.report.equations import office_math
from kclib.export.report.fitting import PORTRAIT, fitted

FONT = "Times New Roman"
A4 = Cm(21), Cm(29.7)
_HEADINGS = {"section": "Heading1", "appendix": "AppendixHeading", "plain": "PlainHeading"}
_NEW_PAGE = "<w:pageBreakBefore/>"


def word(report: Report, progress: Progress | None = None) -> bytes:
    writer = _Writer(report)
    for done, (block, following) in enumerate(
        zip(report.blocks, [*report.blocks[1:], None], strict=True), 1
    ):
        # A heading goes with the table under it, whichever way that page lies.
        deciding = following if isinstance(block, Heading) else block
        writer.turn(landscape=isinstance(deciding, Table) and fitted(deciding).landscape)
        writer.add(block)
        if progress:
            progress(done / len(report.blocks))
    buffer = io.BytesIO()
    writer.document.save(buffer)
    return buffer.getvalue()


class _Writer:
    def __init__(self, report: Report) -> None:
        self.report, self.outline = report, report.outline
        self.document, self.landscape, self.new_page = _blank(report), False, False

    def put(self, element: Any) -> None:
        self.document.element.body.sectPr.addprevious(element)

    def turn(self, *, landscape: bool) -> None:
        if landscape != self.landscape:
            page, self.landscape = self.document.add_section(), landscape
            page.orientation = WD_ORIENT.LANDSCAPE if landscape else WD_ORIENT.PORTRAIT
            page.page_width, page.page_height = A4[::-1] if landscape else A4

    def mark(self, key: str) -> tuple[int, str]:
        number = 1000 + list(self.report.numbers).index(key)
        return number, f"_Ref9{number:08}"

    def numbered(self, key: str) -> str:
        kind, number = self.report.numbers[key]
        counter = xml.field(f"SEQ {kind} \\* ARABIC", number)
        label = (
            xml.run("(") + counter + xml.run(")")
            if kind == "Equation"
            else xml.run(f"{kind} ") + counter
        )
        return xml.bookmark(*self.mark(key), label)

    def add(self, block: Block) -> None:
        look, self.new_page = (
            _NEW_PAGE if self.new_page else "",
            isinstance(block, TitlePage),
        )
        match block:
            case TitlePage():
                self.put(
                    xml.paragraph(
                        xml.run(block.stage, bold=True), "Subtitle", '<w:spacing w:before="3000"/>'
                    )
                )
                self.put(xml.paragraph(xml.run(block.title), "Title"))
                for line in filter(None, (block.subtitle, *block.lines)):
                    self.put(xml.paragraph(xml.run(line), "Subtitle"))
            case Contents():
                self.contents()
            case Heading():
                place = list(self.outline).index(block)
                text = xml.bookmark(place, f"_Toc9{place:08}", xml.run(block.text))
                self.put(xml.paragraph(text, _HEADINGS[block.kind], look))
            case Paragraph():
                pieces = [xml.run(f"{block.lead}. ", bold=True)] if block.lead else []
                pieces += [
                    xml.field(f"REF {self.mark(p.key)[1]} \\h", self.report.label(p.key))
                    if isinstance(p, Ref)
                    else xml.run(p)
                    for p in block.pieces
                ]
                self.put(xml.paragraph("".join(pieces), "ListBullet" if block.listed else ""))
            case Formula():
                self.put(
                    xml.paragraph(
                        xml.TAB + office_math(block.latex) + xml.TAB + self.numbered(block.key),
                        "Equation",
                    )
                )
            case Figure():
                self.figure(block)
            case Table():
                self.put(
                    xml.paragraph(
                        self.numbered(block.key) + xml.run(f". {block.caption}"),
                        "Caption",
                        "<w:keepNext/>",
                    )
                )
                self.put(xml.table(block, fitted(block)))
                self.put(xml.paragraph("", "TableText"))

    def contents(self) -> None:
        self.put(
            xml.paragraph(
                xml.run("Contents", bold=True, size=13),
                look='<w:keepNext/><w:spacing w:before="300"/>',
            )
        )
        for place, (heading, number) in enumerate(self.outline.items()):
            mark = f"_Toc9{place:08}"
            entry = (
                xml.run(f"{number}  {heading.text}".strip())
                + xml.TAB
                + xml.field(f"PAGEREF {mark} \\h", "")
            )
            start = xml.field_start('TOC \\o "1-1" \\h \\u') if not place else ""
            end = xml.FIELD_END if place + 1 == len(self.outline) else ""
            self.put(
                xml.paragraph(
                    f'{start}<w:hyperlink w:anchor="{mark}">{entry}</w:hyperlink>{end}', "toc1"
                )
            )

    def figure(self, block: Figure) -> None:
        chart, key = drawable(block.chart)
        holder = self.document.add_paragraph()
        holder.paragraph_format.keep_with_next, holder.alignment = True, WD_ALIGN_PARAGRAPH.CENTER
        holder.paragraph_format.space_after = Pt(0)
        picture = holder.add_run().add_picture(
            io.BytesIO(figure(chart, "png")), width=Pt(PORTRAIT - 10)
        )
        picture._inline.docPr.set("descr", printable(block.caption))
        self.put(
            xml.paragraph(
                self.numbered(block.key) + xml.run(f". {block.caption} {key}".strip()), "Caption"
            )
        )


def _blank(report: Report) -> Document:
    document = docx.Document()
    properties = document.core_properties
    properties.title, properties.author, properties.comments = printable(report.title)[:250], "", ""
    properties.created = properties.modified = datetime.datetime.now(datetime.UTC)
    properties.last_modified_by = ""
    package = document.part.package
    for key in [
        key for key, part in package.rels.items() if part.reltype == RELATIONSHIP_TYPE.THUMBNAIL
    ]:
        del package.rels[key]
    page = document.sections[0]
    page.page_width, page.page_height = A4
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Cm(2.2)
    _styles(document)
    for part, content in (
        (page.header, xml.run(report.banner, size=9)),
        (page.footer, xml.field("PAGE", 1)),
    ):
        line = part.paragraphs[0]._p
        line.addnext(xml.paragraph(content, look='<w:jc w:val="center"/>'))
        part._element.remove(line)
    # Only Word knows the page numbers of the contents.
    settings = document.settings.element
    settings.find(qn("w:compat")).addprevious(xml.element('<w:updateFields w:val="true" />'))
    # Word opens a file of any older mode with its newer features turned off.
    (mode,) = settings.xpath(".//w:compatSetting[@w:name='compatibilityMode']")
    mode.set(qn("w:val"), "15")
    return document


def _styles(document: Document) -> None:
    def style(
        name: str,
        size: float,
        before: float,
        after: float,
        *,
        bold: bool = False,
        base: str = "Normal",
    ) -> Any:
        if name not in document.styles:
            document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = document.styles[
                base
            ]
        found = document.styles[name]
        for old in found.element.xpath(".//w:rFonts | .//w:pBdr | .//w:rPr/w:spacing | .//w:numPr"):
            old.getparent().remove(old)
        font, layout = found.font, found.paragraph_format
        font.name, font.size, font.bold, font.italic = FONT, Pt(size), bold, False
        font.color.rgb = RGBColor(0, 0, 0)
        layout.space_before, layout.space_after, layout.line_spacing = Pt(before), Pt(after), 1.0
        return found

    style("Normal", 11, 0, 6)
    style("Caption", 9.5, 4, 6).paragraph_format.keep_together = True
    style("Table Text", 9, 1, 1)
    for name, size in (("Title", 22), ("Subtitle", 13)):
        style(
            name, size, 6, 14, bold=name == "Title"
        ).paragraph_format.alignment = WD_ALIGN_PARAGRAPH.CENTER
    stops = style("Equation", 11, 2, 8).paragraph_format.tab_stops
    stops.add_tab_stop(Pt(PORTRAIT / 2), WD_TAB_ALIGNMENT.CENTER)
    stops.add_tab_stop(Pt(PORTRAIT), WD_TAB_ALIGNMENT.RIGHT)
    style("toc 1", 10.5, 0, 1).paragraph_format.tab_stops.add_tab_stop(
        Pt(PORTRAIT), WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.DOTS
    )
    lists = document.part.numbering_part.element
    for number, name, form, text, indent in (
        (90, "Heading 1", "decimal", "%1", 450),
        (91, "Appendix Heading", "upperLetter", "Appendix %1", 1600),
        (0, "Plain Heading", "", "", 0),
    ):
        heading = style(name, 13, 14, 5, bold=True, base="Heading 1")
        heading.element.get_or_add_pPr().get_or_add_numPr().get_or_add_numId().val = number
        heading.paragraph_format.left_indent, heading.paragraph_format.first_line_indent = (
            Pt(indent / 20),
            Pt(-indent / 20),
        )
        if number:
            definition, instance = xml.numbering(number, form, text, heading.style_id, indent)
            lists.insert(0, definition)
            lists.append(instance)
