"""A report as one HTML file with no script and nothing to fetch."""

from collections.abc import Iterable, Sequence
from html import escape

import pandas as pd

from kclib.explain.tables import is_numeric
from kclib.export.content import Block, Figure, Formula, Heading, Paragraph
from kclib.export.equations import mathml
from kclib.export.figures import figure

_STYLE = """
@page { size: A4; margin: 20mm }
body { font: 10.5pt/1.4 Arial, Helvetica, sans-serif; color: #111; background: #fff;
       max-width: 180mm; margin: 0 auto; padding: 1em; overflow-wrap: anywhere }
h1 { font-size: 22pt; margin-bottom: .3em }
h2 { font-size: 16pt; border-bottom: 2px solid #0072B2; margin-top: 1.6em }
h3 { font-size: 12pt; margin: 1.3em 0 .4em }
h2, h3, caption { break-after: avoid }
p { margin: .45em 0 }
table { border-collapse: collapse; width: 100%; margin: 1em 0; font-size: 9pt;
        font-variant-numeric: tabular-nums; border-bottom: 1px solid #111 }
table, figure { break-inside: avoid }
caption, figcaption { text-align: left; font-size: 9pt; font-style: italic; padding: .3em 0 }
th, td { padding: .2em .6em; text-align: left; overflow-wrap: normal }
th { border-top: 1px solid #111; border-bottom: 1px solid #111 }
.number { text-align: right; white-space: nowrap }
.outside { font-weight: bold }
figure { margin: 1em 0 } svg { max-width: 100%; height: auto }
"""
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def table_html(cells: pd.DataFrame, caption: str) -> str:
    classes = [' class="number"' * is_numeric(column) for column in cells.to_numpy().T]

    def row(tag: str, texts: Sequence[object]) -> str:
        pairs = zip(classes, texts, strict=True)
        line = "".join(f"<{tag}{c}>{escape(str(text))}</{tag}>" for c, text in pairs)
        marked = ' class="outside"' * str(texts[-1]).startswith(("outside", "fails"))
        return f"<tr{marked}>{line}</tr>"

    body = "\n".join(row("td", texts) for texts in cells.to_numpy().tolist())
    head = f"<caption>{escape(caption)}</caption>" if caption else ""
    return (
        f"<table>{head}<thead>{row('th', list(cells.columns))}</thead><tbody>{body}</tbody></table>"
    )


def block_html(block: Block) -> str:
    if isinstance(block, Heading):
        return f"<h{block.level + 1}>{escape(block.text)}</h{block.level + 1}>"
    if isinstance(block, Paragraph):
        lead = f"<b>{escape(block.lead)}.</b> " if block.lead else ""
        return f"<p>{lead}{escape(block.text)}</p>"
    if isinstance(block, Formula):
        return mathml(block.text)
    if isinstance(block, Figure):
        svg = figure(block.chart, "svg").decode()
        return f"<figure>{svg}<figcaption>{escape(block.caption)}</figcaption></figure>"
    return table_html(block.cells, block.caption)


def webpage(title: str, blocks: Iterable[Block]) -> bytes:
    body = "\n".join(map(block_html, blocks))
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f"<title>{escape(title)}</title><style>{_STYLE}</style></head>\n<body>\n{body}\n</body></html>\n"
    ).encode()
