"""A workbook of unrounded numbers, each shown to the digits that its uncertainty warrants."""

import io
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from functools import cache
from typing import Any

import xlsxwriter

from kclib.analysis import Analysis
from kclib.explain.method import scale_of
from kclib.explain.tables import checks_line, pair_matrices, verdicts
from kclib.export.content import provenance, setting_text
from kclib.rounding import decimals

_TEXT_STAYS_TEXT = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}


@dataclass(frozen=True)
class Shown:
    value: float
    places: int


class Headings(list[str]):
    """A row that is set in bold."""


Row = Sequence[object]


def workbook(analyses: Sequence[Analysis]) -> bytes:
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, _TEXT_STAYS_TEXT) as book:
        _sheet(book, "Reference values", _references(analyses))
        _sheet(book, "DoEs", _does(analyses))
        _sheet(book, "Checks", _checks(analyses))
        for number, analysis in enumerate(analyses, start=1):
            name = re.sub(r"[^\w .-]", " ", analysis.standard.name)[:20]
            _sheet(book, f"Pairs {number} {name}".strip(), _pairs(analysis))
        _sheet(book, "Inputs", _inputs(analyses))
        _sheet(book, "Settings", _settings(analyses))
    return buffer.getvalue()


def _sheet(book: Any, name: str, rows: Iterable[Row]) -> None:
    sheet, bold = book.add_worksheet(name), book.add_format({"bold": True})

    @cache
    def to_places(places: int) -> Any:
        return book.add_format({"num_format": "0." + "0" * min(places, 30) if places > 0 else "0"})

    sheet.set_column(0, 0, 24)
    sheet.set_column(1, 600, 14)
    sheet.freeze_panes(1, 1)
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            if isinstance(cell, str):
                sheet.write_string(r, c, cell, bold if isinstance(row, Headings) else None)
            elif not isinstance(cell, Shown):
                sheet.write(r, c, cell)
            elif math.isfinite(cell.value):
                sheet.write_number(r, c, cell.value, to_places(cell.places))


def _references(analyses: Sequence[Analysis]) -> Iterable[Row]:
    yield Headings(
        [
            "Standard",
            "Value",
            "u",
            "U",
            "k",
            "τ",
            "Unit",
            "χ²",
            "ν",
            "p",
            "Birge ratio",
            "DoEs refer to",
            "Value of",
            "Verdict",
            "Checks",
        ]
    )
    for a in analyses:
        reference, test = a.reference, a.consistency
        shown = [
            Shown(x, decimals(reference.u)) for x in (reference.value, reference.u, reference.U)
        ]
        tau = None if a.tau is None else Shown(a.tau, decimals(reference.u))
        tested = (
            [Shown(test.chi2, 2), test.dof, Shown(test.p, 3), Shown(test.birge, 2)]
            if test
            else [None] * 4
        )
        yield [
            a.standard.name,
            *shown,
            a.settings.k,
            tau,
            a.unit,
            *tested,
            a.zero,
            scale_of(a),
            a.verdict,
            checks_line(a),
        ]


def _does(analyses: Sequence[Analysis]) -> Iterable[Row]:
    yield Headings(
        ["Standard", "Laboratory", "d", "u", "U", "95 % low", "95 % high", "Unit", "En", "Verdict"]
    )
    for analysis in analyses:
        labs = analysis.labs
        for row, verdict in zip(labs.to_dict("records"), verdicts(labs), strict=True):
            shown = [
                Shown(row[name], decimals(row["u" if name == "u" else "U"]))
                for name in ("d", "u", "U", "low", "high")
            ]
            yield [
                analysis.standard.name,
                row["lab"],
                *shown,
                analysis.unit,
                Shown(row["en"], 2),
                verdict,
            ]


def _checks(analyses: Sequence[Analysis]) -> Iterable[Row]:
    yield Headings(["Standard", "Check", "Outcome", "Finding"])
    for a in analyses:
        yield from (
            [a.standard.name, c.name, "passes" if c.passed else "fails", c.text] for c in a.tested
        )


def _pairs(analysis: Analysis) -> Iterable[Row]:
    labs, (d, expanded) = analysis.standard.labs, pair_matrices(analysis)
    places = [[decimals(u) for u in row] for row in expanded.tolist()]
    for title, matrix in (
        ("d, row minus column", d),
        (f"U, k = {analysis.settings.k:g}", expanded),
    ):
        yield Headings([f"{title} {analysis.unit and '/ ' + analysis.unit}".strip(), *labs])
        for lab, values, digits in zip(labs, matrix.tolist(), places, strict=True):
            yield [lab, *map(Shown, values, digits)]
        yield []


def _inputs(analyses: Sequence[Analysis]) -> Iterable[Row]:
    titles = {
        "results": "Results",
        "monitoring": "Monitoring",
        "links": "Earlier DoEs, as stored",
        "correlations": "Correlations",
    }
    for table, title in titles.items():
        rows = [
            {title: a.standard.name} | asdict(item) | {"unit": a.unit}
            for a in analyses
            for item in getattr(a.standard, table)
        ]
        if rows:
            keys = [key for key in rows[0] if key != "steps"]
            yield Headings(keys)
            yield from (
                [str(row[k] or "") if k == "date" else row[k] for k in keys] for row in rows
            )
            yield []


def _settings(analyses: Sequence[Analysis]) -> Iterable[Row]:
    yield Headings(["Setting", *(analysis.standard.name for analysis in analyses)])
    settings = [asdict(analysis.settings) for analysis in analyses]
    for name in settings[0]:
        values = (own[name] for own in settings)
        yield [name, *(x if isinstance(x, int | float) else setting_text(x) for x in values)]
    yield []
    yield ["Comparison", analyses[0].comparison.id]
    yield from provenance(analyses).items()
    for analysis in analyses:
        yield from (
            [f"Note {analysis.standard.name}", note]
            for note in (*analysis.changes, *analysis.notes)
        )
