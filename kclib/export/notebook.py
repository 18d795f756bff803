"""An analysis as a notebook shows it: its headline, plot and table."""

from kclib.analysis import Analysis
from kclib.charts.doe import doe_chart
from kclib.explain import tables
from kclib.export.content import Block, Figure, Paragraph, Table
from kclib.export.webpage import block_html


def analysis_html(analysis: Analysis) -> str:
    blocks: list[Block] = [
        Paragraph(
            f"Reference value {tables.reference_text(analysis)}. {analysis.verdict}. "
            f"{tables.checks_line(analysis)}.",
            analysis.name,
        ),
        *(Paragraph(check.text, "Failed check") for check in analysis.failed),
        Figure("", doe_chart(analysis, height=240)),
        Table("", tables.doe_table(analysis)),
        *(Paragraph(note) for note in (*analysis.changes, *(r.text for r in analysis.remarks))),
    ]
    # The plot has a white ground, so its ink must not follow a dark notebook theme.
    return "\n".join(map(block_html, blocks)).replace("<figure>", '<figure style="color: #111">')
