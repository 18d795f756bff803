"""The sections on what was measured: participants, standards, circulation and results."""

from collections.abc import Iterator

import pandas as pd

from kclib.analysis import Analysis
from kclib.charts.results import close_range, results_chart
from kclib.engine.visits import in_time, travel_together, visit_names
from kclib.explain import tables
from kclib.export.report.all_standards import (
    ACROSS,
    Analyses,
    and_list,
    at,
    in_unit,
    name_of,
    refs,
    side_by_side,
)
from kclib.export.report.blocks import Block, Figure, Heading, Placeholder, Ref, Table, say
from kclib.model import Result, Standard
from kclib.units import same_nominal

_SIGNS = {"removed": "†", "left out": "‡"}


def pilots_text(text: str, what: str = "") -> Iterator[Block]:
    """The pilot's paragraphs; without any, a placeholder if the report needs them."""
    yield from (say(line.strip()) for line in text.splitlines() if line.strip())
    if what and not text.strip():
        yield say(Placeholder(what))


def labs_of(analyses: Analyses) -> list[str]:
    took_part = {lab for analysis in analyses for lab in analysis.standard.labs}
    return [lab for lab in analyses[0].comparison.labs if lab in took_part]


def linking_labs(analyses: Analyses) -> list[str]:
    return list(dict.fromkeys(x.lab for a in analyses for x in a.solution.selection.links))


def participants(analyses: Analyses) -> Iterator[Block]:
    comparison, labs, linking = analyses[0].comparison, labs_of(analyses), linking_labs(analyses)
    rows = []
    for lab in labs:
        roles = {"pilot": lab == comparison.pilot, "linking laboratory": lab in linking}
        unread = [r.standard for r in comparison.unread if (r.lab, r.table) == (lab, "results")]
        absent = (a for a in analyses if lab not in a.standard.labs)
        missed = [
            name_of(a) for a in absent if not any(same_nominal(a.standard.name, n) for n in unread)
        ]
        institute = comparison.report.institutes.get(lab) or Placeholder("name and country")
        rows.append(
            {
                "Laboratory": lab,
                "Institute": "" if comparison.coded else institute,
                "Role": ", ".join(role for role, holds in roles.items() if holds) or "participant",
                "Did not measure": and_list(missed),
            }
        )
    cells = pd.DataFrame(rows)
    yield Heading("Participants")
    codes = " Codes stand for their names." if comparison.coded else ""
    yield say(Ref("participants"), f" lists the {len(labs)} laboratories that took part.{codes}")
    yield Table("participants", "The participants.", tables.without_empty_columns(cells))


def standards(analyses: Analyses) -> Iterator[Block]:
    yield Heading("Travelling standards")
    names = and_list(a.standard.name for a in analyses)
    if names:
        yield say(f"The nominal value{'s were' if len(analyses) > 1 else ' was'} {names}.")
    for analysis in analyses:
        if len(pieces := analysis.standard.artefacts) > 1:
            yield say(f"The artefacts{at(analysis)} were {and_list(pieces)}.")
    text = analyses[0].comparison.report.standards
    yield from pilots_text(text, "material, shape, volume, magnetic properties and transport case")


def _timetable(standard: Standard) -> Iterator[tuple[str, str, str, str]]:
    """The petal, artefacts, date and name of each visit. It names no artefact if it had all."""
    visits: dict[str, list[Result]] = {}
    for name, result in zip(visit_names(standard), standard.results, strict=True):
        visits.setdefault(name, []).append(result)
    for name, own in visits.items():
        dates = sorted({str(r.date) for r in own if r.date})
        had_all = len(own) == len(standard.artefacts) > 1
        artefacts = "" if had_all else and_list(r.artefact for r in own)
        yield own[0].petal, artefacts, " to ".join(dict.fromkeys(dates[:1] + dates[-1:])), name


def circulation(analyses: Analyses) -> Iterator[Block]:
    visits: dict[tuple[str, ...], list[str]] = {}
    for analysis in analyses:
        for visit in _timetable(analysis.standard):
            visits.setdefault(visit, []).append(name_of(analysis))
    rows = [
        (*visit, "" if len(names) == len(analyses) else and_list(names))
        for visit, names in visits.items()
    ]
    together = any(travel_together(a.standard) for a in analyses)
    if all(a.standard.dated for a in analyses):
        rows.sort(key=lambda row: row[2] if together else row[1:3])
    cells = pd.DataFrame(rows, columns=["Petal", "Artefact", "Date", "Laboratory", "Only at"])
    dates = sorted(r.date for a in analyses for r in a.standard.results if r.date)
    petals = set(cells["Petal"]) - {""}
    how = f" in {len(petals)} petals" if len(petals) > 1 else ""
    yield Heading("Circulation")
    if dates:
        yield say(
            f"The results are dated from {dates[0]} to {dates[-1]}{how and ',' + how}. ",
            Ref("timetable"),
            " gives the timetable.",
        )
    else:
        yield say(Ref("timetable"), f" gives the order of the results{how}. ", Placeholder("dates"))
    caption = "Timetable. A number in brackets counts a laboratory's results."
    if together:
        caption = "Timetable. A visit had all the artefacts, unless some are named."
    yield Table("timetable", caption, tables.without_empty_columns(cells))
    yield from pilots_text(analyses[0].comparison.report.circulation)


def _by_visit(analysis: Analysis, caption: str) -> Table:
    """A row for each visit, and a group of columns for each artefact."""
    standard, table = analysis.standard, _reported(analysis)
    names = dict(zip(standard.labels, visit_names(standard), strict=True))
    table["Visit"] = table.pop("Result").map(names)
    # Under codes, the order of the rows must not tell the route.
    order = (
        table["Visit"] if standard.coded else (names[standard.labels[i]] for i in in_time(standard))
    )
    visits = list(dict.fromkeys(order))
    columns = {("", "Laboratory"): visits}
    for artefact in standard.artefacts:
        own = table[table["Artefact"] == artefact].drop(columns="Artefact").set_index("Visit")
        for heading, cells in own.reindex(visits, fill_value="–").items():
            columns[artefact, str(heading)] = cells.tolist()
    which = f" Standard: {standard.name}." if standard.name else ""
    return Table(f"results at {standard.name}", caption + which, pd.DataFrame(columns))


def _reported(analysis: Analysis) -> pd.DataFrame:
    table = tables.results_table(analysis, show_unit=False)
    if "Status" in table:
        table["x"] += table["Status"].map(lambda status: _SIGNS.get(status, ""))
    one_piece = ["Artefact"] if len(analysis.standard.artefacts) == 1 else []
    return table.drop(columns=[*one_piece, "Petal", "Date", "Status"], errors="ignore")


def results(analyses: Analyses) -> Iterator[Block]:
    statuses = {status for a in analyses for status in a.solution.statuses}
    meanings = {"removed": "removed", "left out": "left out of the reference value"}
    caption = f"Reported results x and their standard uncertainties u (k = 1){in_unit(analyses)}."
    caption += "".join(f" {_SIGNS[s]}: {text}." for s, text in meanings.items() if s in statuses)
    together = [a for a in analyses if travel_together(a.standard)]
    found = side_by_side(
        "results", caption, {a: _reported(a) for a in analyses if a not in together}
    )
    found += [_by_visit(a, caption) for a in together]
    yield Heading("Reported results")
    yield say(
        "The results are given in ",
        *refs(found),
        " with the digits that were reported, and are drawn in ",
        *refs([f.key for f in results_figures(analyses)]),
        ".",
    )
    if analyses[0].comparison.pilot_in_u:
        yield say("Each uncertainty is that of the difference to the pilot.")
    yield from found
    if len(analyses) <= ACROSS:
        yield from results_figures(analyses)


def results_figures(analyses: Analyses) -> Iterator[Figure]:
    for number, a in enumerate(analyses):
        limits = close_range(a)
        caption = f"Reported results{at(a)}, with expanded uncertainties (k = {a.settings.k:g})."
        if travel_together(a.standard):
            caption += " The median of each artefact's results is subtracted."
        if a.comparison.pilot in a.solution.selection.repeaters:
            caption += " The dashed line joins the pilot's results."
        if limits:
            caption += " Long bars are cut at the edge."
        if limits and any(not limits[0] <= r.value <= limits[1] for r in a.standard.results):
            caption += " A triangle there marks a result beyond it."
        yield Figure(f"results figure {number}", caption, results_chart(a, limits, 165))
