"""The sheets of figures: reference values, DoEs, checks, CMCs, pairs, inputs and settings."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, fields

from kclib.analysis import Analysis
from kclib.engine.correlations import stated_correlations
from kclib.engine.selection import earlier_does
from kclib.explain.findings import OUTCOMES, notes, untested
from kclib.explain.method import has_own_k, scale_of
from kclib.explain.tables import (
    checks_line,
    decisions_table,
    k_text,
    pair_matrices,
    pairs_k,
    urgent_text,
    verdicts,
)
from kclib.export.provenance import provenance, setting_text
from kclib.export.workbook.cells import Headings, Row, Shown
from kclib.model import Correlation, Link, Monitoring, Result
from kclib.procedure.rules import PROTOCOL
from kclib.robustness.cmc import RULE, cmc
from kclib.rounding import decimals


def references(analyses: Sequence[Analysis]) -> Iterable[Row]:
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
            "Warning",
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
            urgent_text(a),
        ]


def does(analyses: Sequence[Analysis]) -> Iterable[Row]:
    yield Headings(
        [
            "Standard",
            "Laboratory",
            "d",
            "u",
            "U",
            "95 % low",
            "95 % high",
            "Unit",
            "En",
            "Verdict",
            "k",
        ]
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
                Shown(row["k"], 2),
            ]


def checks(analyses: Sequence[Analysis]) -> Iterable[Row]:
    yield Headings(["Standard", "Check", "Outcome", "Finding"])
    for a in analyses:
        yield from ([a.standard.name, c.name, OUTCOMES[c.state], c.found] for c in a.tested)
        yield from ([a.standard.name, what, "not tested", why] for what, why in untested(a).items())


def decisions(analyses: Sequence[Analysis]) -> Iterable[Row]:
    yield Headings(["Standard", "Setting", "Value", "Reason", "Effect"])
    for a in analyses:
        yield from ([a.standard.name, *row] for row in decisions_table(a).to_numpy().tolist())
    yield from ([], Headings(["The recommended procedure"]), *([rule] for rule in PROTOCOL))


def pairs(analysis: Analysis) -> Iterable[Row]:
    labs, (d, expanded) = analysis.standard.labs, pair_matrices(analysis)
    places = [[decimals(u) for u in row] for row in expanded.tolist()]
    unit = analysis.unit and f" / {analysis.unit}"
    for title, matrix in (("d, row minus column", d), (f"U, {k_text(analysis)}", expanded)):
        yield Headings([title + unit, *labs])
        for lab, values, digits in zip(labs, matrix.tolist(), places, strict=True):
            yield [lab, *map(Shown, values, digits)]
        yield []
    if has_own_k(analysis):
        yield Headings(["k", *labs])
        for lab, values in zip(labs, pairs_k(analysis).tolist(), strict=True):
            yield [lab, *(Shown(k, 2) for k in values)]


def claims(analyses: Sequence[Analysis]) -> Iterable[Row]:
    yield Headings(
        [
            "Standard",
            "Laboratory",
            "Claimed U",
            "k",
            "Reported u",
            "Added u",
            "Outcome",
            "Reason",
            "Smallest U supported",
            "u of the test",
            "Unit",
        ]
    )
    for a in analyses:
        yield from (
            [a.standard.name, *row[:-2], *map(Shown, row[-2:]), a.unit]
            for row in cmc(a).to_numpy().tolist()
        )
    yield from ([], [RULE])


def _data(row: Result | Monitoring | Link | Correlation) -> dict[str, object]:
    """The fields that enter the calculation, without those on how the row was written."""
    return {field.name: getattr(row, field.name) for field in fields(row) if field.compare}


def _as_used(analysis: Analysis) -> dict[str, list[dict[str, object]]]:
    standard, selection = analysis.standard, analysis.solution.selection
    linking = {link.lab for link in selection.links}
    return {
        "Results": [
            _data(result) | {"date": str(result.date or ""), "status": status}
            for result, status in zip(standard.results, analysis.solution.statuses, strict=True)
        ],
        "Monitoring": list(map(_data, standard.monitoring)),
        "Earlier DoEs, as used": [
            _data(link) | {"status": "" if link.lab in linking else "not used"}
            for link in earlier_does(standard, analysis.settings)
        ],
        "Correlations": [
            _data(stated)
            | {
                "status": ""
                if stated.kind == "source"
                or stated in stated_correlations(selection, analysis.settings)
                else "not used"
            }
            for stated in standard.correlations
        ],
        "Sources of error, as used": [
            {"source": source, "lab": lab, "u": carried[lab]}
            for source, carried in standard.sources.items()
            for lab in standard.labs
            if lab in carried
        ],
    }


def inputs(analyses: Sequence[Analysis]) -> Iterable[Row]:
    tables = {analysis: _as_used(analysis) for analysis in analyses}
    for title in tables[analyses[0]]:
        rows = [
            {title: a.standard.name} | row | {"unit": a.unit}
            for a in analyses
            for row in tables[a][title]
        ]
        if rows:
            last = ("u_systematic", "status")
            keys = sorted(rows[0], key=last.__contains__)
            yield Headings(keys)
            yield from ([row[key] for key in keys] for row in rows)
            yield []


def settings(analyses: Sequence[Analysis]) -> Iterable[Row]:
    yield Headings(["Setting", *(analysis.standard.name for analysis in analyses)])
    every = [asdict(analysis.settings) for analysis in analyses]
    for name in every[0]:
        values = (own[name] for own in every)
        yield [name, *(x if isinstance(x, int | float) else setting_text(x) for x in values)]
    yield []
    yield ["Comparison", analyses[0].comparison.id]
    yield from provenance(analyses).items()
    for analysis in analyses:
        yield from (
            [f"Note {analysis.standard.name}", note]
            for note in (*analysis.changes, *notes(analysis))
        )
