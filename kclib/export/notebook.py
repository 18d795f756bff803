"""An analysis as a notebook shows it: its headline, plot and table."""

from kclib.analysis import Analysis
from kclib.charts.doe import doe_chart
from kclib.explain import tables
from kclib.explain.findings import LEADS, assumed_text
from kclib.export.figures import figure
from kclib.export.report.webpage import escape, table_html
from kclib.procedure.rules import PROTOCOL


def analysis_html(analysis: Analysis) -> str:
    def line(text: str, lead: str = "") -> str:
        return f"<p>{f'<b>{escape(lead)}.</b> ' if lead else ''}{escape(text)}</p>"

    headline = f"Reference value {tables.reference_text(analysis)}. {analysis.verdict}."
    svg = figure(doe_chart(analysis, height=240), "svg").decode()
    parts = [
        line(f"{headline} {tables.checks_line(analysis)}.", analysis.name),
        *(line(check.text, LEADS[check.state]) for check in analysis.failed),
        # The plot has a white ground, so its ink must not follow a dark notebook theme.
        f'<figure style="color: #111">{svg}</figure>',
        table_html(tables.doe_table(analysis)),
        *(line(note) for note in (*analysis.changes, *(r.text for r in analysis.remarks))),
    ]
    if assumed := assumed_text(analysis):
        parts.append(line(assumed))
    if analysis.in_force.decisions:
        parts.append(line(" ".join(PROTOCOL), "The recommended procedure"))
        parts.append(table_html(tables.decisions_table(analysis)))
    return "\n".join(parts)
