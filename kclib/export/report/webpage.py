"""A report as one HTML file with no script and nothing to fetch."""

import html
from collections.abc import Iterator, Sequence
from itertools import groupby

import pandas as pd

from kclib.engine.propagation import Progress
from kclib.explain.tables import is_numeric
from kclib.explain.verdicts import Verdict
from kclib.export.figures import figure
from kclib.export.report.blocks import (
    Block,
    Contents,
    Figure,
    Formula,
    Heading,
    Paragraph,
    Placeholder,
    Ref,
    Report,
    Symbol,
    Table,
    TitlePage,
    printable,
)
from kclib.export.report.equations import mathml
from kclib.export.report.fitting import fitted, overhangs
from kclib.io.embedded import as_html

_STYLE = """
@page { size: A4; margin: 22mm; @top-center { content: BANNER; font: 9pt serif }
        @bottom-center { content: counter(page); font: 9pt serif } }
@page wide { size: A4 landscape }
body { font: 11pt/1.35 "Times New Roman", "Liberation Serif", serif; color: #000; background: #fff;
       max-width: 166mm; margin: 0 auto; padding: 1em; overflow-wrap: anywhere }
.banner { position: sticky; top: 0; background: #fff; text-align: center; font-size: 9pt }
header { text-align: center; margin: 4em 0; break-after: page }
header h1 { font-size: 22pt } header p { font-size: 13pt }
h2 { font-size: 13pt; margin: 1.4em 0 .4em } h2, caption { break-after: avoid }
p { margin: .45em 0 } a { color: inherit } mark { background: #ff9 }
nav p { margin: .1em 0 }
.item { display: list-item; margin-left: 1.5em }
.equation { display: flex; align-items: center } .equation math { flex: 1 }
.scroll { overflow-x: auto } .wide { page: wide }
table { border-collapse: collapse; margin: .8em auto; min-width: 60%; border-bottom: 1px solid }
table, figure { break-inside: avoid }
caption, figcaption { text-align: left; font-size: 9.5pt; padding: .3em 0 }
th, td { padding: .15em .35em; text-align: left; overflow-wrap: normal; vertical-align: top }
thead { border-top: 1px solid; border-bottom: 1px solid } th[colspan] { text-align: center }
.number { text-align: right; white-space: nowrap; padding-right: calc(.35em + var(--room, 0em)) }
.outside { font-weight: bold }
figure { margin: 1em 0 } svg { max-width: 100%; height: auto }
@media print { .banner { display: none } .scroll { overflow: visible }
               body { max-width: none; padding: 0 } }
"""
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def escape(text: object) -> str:
    return html.escape(printable(text))


def _piece(piece: object) -> str:
    if isinstance(piece, Symbol):
        return mathml(piece.latex, inline=True)
    return f"<mark>{escape(piece)}</mark>" if isinstance(piece, Placeholder) else escape(piece)


def _rows(table: Table) -> str:
    classes = [
        ' class="number"' if is_numeric(column) else "" for column in table.cells.to_numpy().T
    ]
    groups, names = zip(*table.headings, strict=True)
    spans = "".join(
        f'<th colspan="{len(list(same))}">{escape(group)}</th>' for group, same in groupby(groups)
    )

    rooms = [overhangs(column) for column in table.cells.to_numpy().T]

    def row(tag: str, number: int, cells: Sequence[object]) -> str:
        texts = (
            f"<b>{_piece(c)}</b>" if (number, i) in table.bold else _piece(c)
            for i, c in enumerate(cells)
        )
        looks = (
            f'{c} style="--room: {room[number]:g}em"' if tag == "td" and room[number] else c
            for c, room in zip(classes, rooms, strict=True)
        )
        line = "".join(f"<{tag}{c}>{text}</{tag}>" for c, text in zip(looks, texts, strict=True))
        marked = any(isinstance(cell, Verdict) and cell.failed for cell in cells)
        return f'<tr class="outside">{line}</tr>' if marked else f"<tr>{line}</tr>"

    head = (f"<tr>{spans}</tr>" if any(groups) else "") + row("th", -1, names)
    body = "\n".join(row("td", i, cells) for i, cells in enumerate(table.cells.to_numpy().tolist()))
    return f"<thead>{head}</thead><tbody>{body}</tbody>"


def table_html(cells: pd.DataFrame) -> str:
    """A table without a caption, for a page or a notebook."""
    return f"<table>{_rows(Table('', '', cells))}</table>"


def _block(block: Block, report: Report, outline: dict[Heading, str]) -> str:
    def anchor(key: str) -> str:
        return "{}-{}".format(*report.numbers[key])

    def caption(of: Table | Figure) -> str:
        return f"<b>{report.label(of.key)}.</b> {escape(of.caption)}"

    match block:
        case TitlePage():
            lines = "".join(f"<p>{_piece(x)}</p>" for x in (block.subtitle, *block.lines) if x)
            return (
                f"<header><p><b>{block.stage}</b></p><h1>{escape(block.title)}</h1>{lines}</header>"
            )
        case Contents():
            entries = (
                f'<p><a href="#part-{i}">{number} {escape(h.text)}</a></p>'
                for i, (h, number) in enumerate(outline.items())
            )
            return f"<nav><h2>Contents</h2>{''.join(entries)}</nav>"
        case Heading():
            return (
                f'<h2 id="part-{list(outline).index(block)}">{outline[block]} '
                f"{escape(block.text)}</h2>"
            )
        case Paragraph():
            lead = f"<b>{escape(block.lead)}.</b> " if block.lead else ""
            pieces = (
                f'<a href="#{anchor(p.key)}">{report.label(p.key)}</a>'
                if isinstance(p, Ref)
                else _piece(p)
                for p in block.pieces
            )
            return ('<p class="item">' if block.listed else "<p>") + f"{lead}{''.join(pieces)}</p>"
        case Formula():
            return (
                f'<div class="equation" id="{anchor(block.key)}">'
                f"{mathml(block.latex)}{report.label(block.key)}</div>"
            )
        case Figure():
            svg = figure(block.chart, "svg").decode()
            return (
                f'<figure id="{anchor(block.key)}">{svg}<figcaption>{caption(block)}</figcaption>'
                "</figure>"
            )
    fit = fitted(block)
    return (
        f'<div class="scroll{" wide" if fit.landscape else ""}"><table id="{anchor(block.key)}" '
        f'style="font-size: {fit.size}pt"><caption>{caption(block)}</caption>'
        f"{_rows(block)}</table></div>"
    )


def webpage(report: Report, progress: Progress | None = None) -> bytes:
    def blocks() -> Iterator[str]:
        outline = report.outline
        for done, block in enumerate(report.blocks, start=1):
            yield _block(block, report, outline)
            if progress:
                progress(done / len(report.blocks))

    # In a style sheet, text is safe only as escaped code points.
    banner = "".join(f"\\{ord(character):06x}" for character in printable(report.banner))
    style, body = _STYLE.replace("BANNER", f'"{banner}"'), "\n".join(blocks())
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f"<title>{escape(report.title)}</title><style>{style}</style></head>\n<body>\n"
        f'<div class="banner">{escape(report.banner)}</div>\n{body}\n'
        f"{as_html(report.saved) if report.saved else ''}\n</body></html>\n"
    ).encode()
