"""What a report says, as blocks that the HTML and Word writers lay out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from kclib.analysis import Analysis
from kclib.charts.base import Chart
from kclib.charts.doe import doe_chart, has_far_points, zoomed_range
from kclib.charts.results import results_chart
from kclib.errors import listing
from kclib.explain import tables
from kclib.explain.link import link_weights
from kclib.explain.method import method
from kclib.io.saved import checksum
from kclib.rounding import matched, plus_minus, two_digits, with_unit
from kclib.settings import Settings, as_text
from kclib.version import __version__

PAIR_COLUMNS = 5
MOST_PAIR_LABS = 40


@dataclass(frozen=True)
class Heading:
    text: str
    level: int


@dataclass(frozen=True)
class Paragraph:
    text: str
    lead: str = ""


@dataclass(frozen=True)
class Formula:
    text: str


@dataclass(frozen=True)
class Table:
    caption: str
    cells: pd.DataFrame


@dataclass(frozen=True)
class Figure:
    caption: str
    chart: Chart


Block = Heading | Paragraph | Formula | Table | Figure


def report(analyses: Sequence[Analysis]) -> list[Block]:
    comparison = analyses[0].comparison
    blocks: list[Block] = [Heading(comparison.id, 0)]
    facts = {
        "": comparison.title,
        "Pilot": comparison.pilot,
        "Measurements": comparison.period,
        "Source of the data": comparison.citation,
    }
    blocks += [Paragraph(text, lead) for lead, text in facts.items() if text]
    overview = [
        (a.standard.name or "–", a.zero, tables.reference_text(a), a.verdict, tables.checks_line(a))
        for a in analyses
    ]
    blocks.append(
        Table(
            "Summary.",
            pd.DataFrame(
                overview,
                columns=["Standard", "DoEs refer to", "Reference value", "Verdict", "Checks"],
            ),
        )
    )
    for analysis in analyses:
        blocks += _standard(analysis)
    blocks += _reproduction(analyses)
    return list(_numbered(blocks))


def _numbered(blocks: list[Block]) -> Iterator[Block]:
    table = figure = 0
    for block in blocks:
        if isinstance(block, Table):
            table += 1
            yield Table(f"Table {table}. {block.caption}", block.cells)
        elif isinstance(block, Figure):
            figure += 1
            yield Figure(f"Figure {figure}. {block.caption}", block.chart)
        else:
            yield block


def _standard(analysis: Analysis) -> Iterator[Block]:
    k, unit, reference = f"k = {analysis.settings.k:g}", analysis.unit, analysis.reference
    yield Heading(analysis.standard.name or "Analysis", 1)
    yield Heading("Method", 2)
    for step in method(analysis):
        yield Paragraph(step.words, step.title)
        if step.formula:
            yield Formula(step.formula)

    yield Heading("Reported results", 2)
    yield Table("Results x with their standard uncertainties u.", tables.results_table(analysis))
    pilot = (
        " A dashed line joins the pilot's results."
        if analysis.comparison.pilot in analysis.solution.selection.repeaters
        else ""
    )
    yield Figure(f"Reported results; bars are for {k}.{pilot}", results_chart(analysis))
    if rows := analysis.standard.monitoring:
        cells = [
            (row.petal, *(matched(x, row.u) for x in (row.before, row.after)), two_digits(row.u))
            for row in rows
        ]
        headings = ["Petal", *(tables.per(name, unit) for name in ("Before", "After", "u"))]
        yield Table(
            "Travelling standard minus monitoring standard.", pd.DataFrame(cells, columns=headings)
        )
    if analysis.settings.link:
        yield Table(
            "Earlier DoEs as used, and their weights in the link.",
            tables.links_table(link_weights(analysis), unit),
        )

    yield Heading("Reference value and consistency", 2)
    interval = with_unit(" to ".join(matched(end, reference.U) for end in reference.interval), unit)
    details = tables.reference_details(analysis)
    yield Paragraph(
        f"{tables.reference_text(analysis)}; {details}; 95 % interval {interval}.",
        tables.reference_title(analysis),
    )
    yield Paragraph(tables.consistency_text(analysis).rstrip(".") + ".", "Consistency")
    labs = analysis.labs
    out, dropped = (
        listing(labs["lab"][~labs["included"]], 500),
        listing(analysis.solution.selection.dropped, 500),
    )
    yield Paragraph(
        f"Laboratories left out: {out or 'none'}. Results removed: {dropped or 'none'}.",
        "Exclusions",
    )
    for note in (*analysis.changes, *(r.text for r in analysis.remarks if r.name != "removed")):
        yield Paragraph(note, "Note")

    yield Heading("Degrees of equivalence", 2)
    yield Paragraph(f"{analysis.verdict}. {tables.numerical_error_text(analysis)}".strip())
    yield from (Paragraph(check.text, "Failed check") for check in analysis.failed)
    yield Table(f"Degrees of equivalence ({k}).", tables.doe_table(analysis))
    yield Figure(
        f"Degrees of equivalence; bars and band are for {k}.", doe_chart(analysis, height=260)
    )
    if has_far_points(labs):
        zoomed = doe_chart(analysis, limits=zoomed_range(labs), height=260)
        yield Figure(
            "The same, enlarged. Arrows mark points off the scale; dashed bars are cut.", zoomed
        )
    yield Heading("Pairs", 2)
    yield from _pairs(analysis, k)


def _pairs(analysis: Analysis, k: str) -> Iterator[Block]:
    labs = analysis.standard.labs
    if len(labs) > MOST_PAIR_LABS:
        yield Paragraph(
            f"With more than {MOST_PAIR_LABS} laboratories the pairs are in the Excel workbook "
            "only."
        )
        return
    d, expanded = tables.pair_matrices(analysis)
    for columns in np.array_split(np.arange(len(labs)), -(-len(labs) // PAIR_COLUMNS)):
        cells = [
            [
                lab,
                *(
                    "–"
                    if i == j
                    else plus_minus(d[i, j], expanded[i, j])
                    + " *" * bool(abs(d[i, j]) > expanded[i, j])
                    for j in columns
                ),
            ]
            for i, lab in enumerate(labs)
        ]
        caption = (
            f"Row minus column, {tables.per('d ± U', analysis.unit)} ({k}). A star marks |Eₙ| > 1."
        )
        yield Table(caption, pd.DataFrame(cells, columns=["", *(labs[j] for j in columns)]))


def provenance(analyses: Sequence[Analysis]) -> dict[str, str]:
    return {
        "Software": f"kclib {__version__}, NumPy {np.__version__}",
        "Preset": analyses[0].preset,
        "Seed": listing(dict.fromkeys(str(analysis.settings.seed) for analysis in analyses)),
        "Input checksum (SHA-256)": checksum(analyses[0].comparison),
    }


def setting_text(value: object) -> str:
    return ", ".join(value) or "none" if isinstance(value, tuple) else as_text(value)


def _reproduction(analyses: Sequence[Analysis]) -> Iterator[Block]:
    yield Heading("What reproduces this report", 1)
    yield from (Paragraph(text, lead) for lead, text in provenance(analyses).items())
    rows = [
        (
            a.standard.name or "–",
            "; ".join(
                f"{name} = {setting_text(value)}"
                for name, value in a.settings.differences(Settings()).items()
            )
            or "none",
        )
        for a in analyses
    ]
    yield Table(
        "Settings that differ from kclib's defaults.",
        pd.DataFrame(rows, columns=["Standard", "Settings"]),
    )
