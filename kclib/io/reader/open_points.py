"""What may have been meant otherwise, as the structure of a table shows it in any language."""

import json
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby
from statistics import median

from kclib import limits
from kclib.io.options import Log, ReadOptions
from kclib.io.reader.headings import NOMINAL, read_heading
from kclib.io.reader.layout import SheetTable
from kclib.io.reader.names import alike, is_summary
from kclib.io.reader.numbers import is_blank, is_number, plain
from kclib.io.reader.parts import visit_of
from kclib.io.reader.rows import Entry, Row
from kclib.io.reader.sections import is_only_a_part
from kclib.io.reader.statements import Statement
from kclib.io.reader.stray_rows import find_strays
from kclib.io.sheets import COLOURED
from kclib.io.words import is_word, says, truth
from kclib.model import Result


def unused_cells(
    table: SheetTable, rows: list[int], log: Log
) -> tuple[dict[int, list[tuple[Statement, bool]]], list[Statement]]:
    """Each row's remarks, with whether they single it out; and what a column says of all rows."""
    sheet, remarks, general = table.sheet, defaultdict(list), []
    for c in range(max((len(sheet.rows[i]) for i in rows), default=0)):
        if not (heading := table.heading(c)).is_unused:
            continue
        cells = {i: "".join(sheet.rows[i][c : c + 1]) for i in rows}
        marks, spot = {plain(cell) for cell in cells.values()}, sheet.spot(rows[0], c)
        before_values = table.heading(c + 1).role == "value" and not heading.text
        if "-" in marks and marks <= {"+", "-", ""} and ("+" in marks or before_values):
            log.point(spot, ", ".join(sorted(marks - {""})), "signs")
        if c >= len(table.headings) and all(map(is_number, cells.values())):
            log.point(spot, cells[rows[0]], "beyond")
        cells = {i: "" if is_blank(cell) else cell for i, cell in cells.items()}
        counts, of_remarks = Counter(cells.values()), is_word("remark", heading.text)
        if sheet.turned is not None and _groups_rows(list(cells.values())):
            log.point(spot, ", ".join(counts), "text")
        odd, said = _odd(counts, heading.text), dict[str, Statement]()
        for i, cell in cells.items():
            if cell in odd or (cell and (of_remarks or "=" in cell)):
                text = cell if cell and truth(cell) is None else f"{heading.text}: {cell or '-'}"
                said[cell] = said.get(cell) or Statement(text, sheet.spot(i, c))
                remarks[i].append((said[cell], cell in odd))
        if len(counts) == 1 and "" not in counts:
            general.append(Statement(cells[rows[0]], spot))
    return remarks, general


def _groups_rows(cells: list[str]) -> bool:
    """Whether nominal values or petals stand over runs of laboratories, as merged headings do."""
    runs = [len(list(run)) for _, run in groupby(cells)]
    return 1 < len(runs) == len(set(cells)) and min(runs) > 1 and all(map(is_only_a_part, cells))


def _odd(counts: Counter[str], heading: str) -> set[str]:
    """The texts of a column that single out rows. One that says something in each has none."""
    (usual, most), half, filled = counts.most_common(1)[0], counts.total() / 2, set(counts) - {""}
    of_remarks, noes = is_word("remark", heading), {t for t in filled if truth(t) is False}
    if counts[""] >= half or (of_remarks and ("" in counts or most > half)):
        odd = filled - {usual} if most > half else filled
    elif len(filled) == 1 or all(truth(text) is not None for text in filled):
        odd = set(counts) - {usual}
        # The many that say no may be the ones to leave out; a lone yes marks a special row.
        if odd and usual in noes and not says("excluded", heading):
            odd = noes if is_word("valid", heading) else odd if most + 1 == 2 * half else {*counts}
    else:
        once = {text for text in filled if counts[text] == 1}
        odd = once if of_remarks and len(once) == 1 else set()
    odd = {text for text in odd if not is_word("pilot", text)}
    return odd | {text for text in filled if not is_number(text) and says("excluded", text)}


def remarked(entry: Entry) -> Result:
    """The result with its remarks. Those that single it out become open points."""
    row = entry.row
    saved = {heading.word: row.cell(c) for c, heading in enumerate(row.headings)}
    kept = [saved.get("remark", "")]
    try:
        points = json.loads(saved.get("open_points") or "{}")
        row.points.update({key: float(divisor) for key, divisor in points.items()})
    except (ValueError, TypeError, AttributeError):
        row.fault("", "its cell under open_points is damaged")
    for text, odd in row.remarks:
        if odd and text.spot.key not in row.log.applied:
            kind = "withdrawn" if is_word("withdrawn", text.text) else "remark"
            row.point(text.spot, text.text, kind)
        kept += [] if text.text.endswith(COLOURED) or is_number(text.text) else [text.text]
    if not any(kept) and is_summary(entry.result.lab, literal=True):
        kept = ["read as a result on request"]
    return replace(entry.result, remark="; ".join(dict.fromkeys(filter(None, kept))))


def find(entries: list[Entry], labs: Mapping[str, str], options: ReadOptions, log: Log) -> None:
    """The points that no single row shows."""
    by_lab, first = defaultdict(list), dict[object, Row]()
    for entry in entries:
        by_lab[entry.result.lab].append(entry.row)
        _in_headings(entry.row, first.setdefault(entry.row.part, entry.row))
    for text in (text for row in first.values() for text in row.context if text.unsettling):
        log.point(text.spot, text.text, "text")
    for group in alike(by_lab, options):
        for row in (row for lab in group for row in by_lab[lab]):
            row.point(by_lab[group[0]][0].spot("lab"), "', '".join(group), "names")
    _in_repeats([entry.row for entry in entries], labs, log)
    _in_names([entry.row for entry in entries if entry.row.part == entries[0].row.part])
    _in_dates(entries)
    if log.table == "results" and not any(entry.missing for entry in entries):
        _in_standards(entries)
        for nominal in list(dict.fromkeys(entry.nominal for entry in entries))[: limits.STANDARDS]:
            _in_digits(own := [entry for entry in entries if entry.nominal == nominal])
            find_strays(own)


def _in_names(rows: list[Row]) -> None:
    """The first column was taken for the laboratories, and the next may name them as well."""
    heading, c = (first := rows[0]).heading("lab"), first.columns.get("lab", 0) + 1
    named = heading.given or "lab" in first.implied or read_heading(heading.text).role == "lab"
    if named or c >= first.columns["value"]:
        return
    other, labs = first.headings[c], {row.text("lab") for row in rows}
    names = {cell for row in rows if (cell := row.cell(c)) and not is_number(cell)}
    if other.is_unused and not is_word("kcdb", other.text) and len(names) >= len(labs):
        first.log.point(first.sheet.spot(first.index, c), f"{other.text}: {first.cell(c)}", "labs")


def _in_repeats(rows: list[Row], labs: Mapping[str, str], log: Log) -> None:
    """Where most laboratories have several rows, what is not read may tell pieces apart."""
    visits = [(row.part.labels, *visit_of(row, labs)) for row in rows]
    counts = Counter(visits)
    if sum(count > 1 for count in counts.values()) < max(2, len(counts) / 2):
        return
    first = rows[0]
    for c, heading in enumerate(first.headings):
        if heading.is_unused and not is_word("remark", heading.text):
            cells = [row.cell(c) for row in rows]
            divides = len(set(zip(visits, cells, strict=True))) >= len(counts) + 2
            if divides and len(set(cells)) <= len(rows) / 2 and c not in first.columns.values():
                text = f"{heading.text}: {', '.join(dict.fromkeys(cells))}"
                log.point(first.sheet.spot(first.index, c), text, "repeats")
    masses = {mass[0]: text for text in first.context for mass in NOMINAL.finditer(text.words)}
    if len(masses) > 1 and "nominal" not in first.columns and len({v[0] for v in visits}) == 1:
        title = masses.popitem()[1]
        log.point(title.spot, title.text, "repeats")


def _in_headings(row: Row, first: Row) -> None:
    """An SD beside an n; the U of DoEs; and a heading's k over what the user calls standard."""
    role = "u" if "u" in row.columns else "U"
    spot = first.sheet.spot(first.top, first.columns.get(role, 0))
    if row.name("u") and (u := row.heading("u")).given and u.k and u.k != 1:
        row.point(spot, u.text, "divided", 1 / u.k)
    if role in row.columns and not (heading := row.heading(role)).given:
        if heading.word == "doe" and row.log.table == "results":
            row.log.point(spot, heading.text, "does")
        for c, other in enumerate(row.headings if heading.word == "sd" else ()):
            if other.word == "n" and (n := row.cell(c)).isdecimal() and int(n):
                row.point(spot, f"{heading.text} beside {other.text}", "readings", int(n) ** 0.5)


def _in_digits(entries: list[Entry]) -> None:
    """Values that are rounded far more coarsely than their u may have lost digits."""
    steps = [entry.result.steps[0] for entry in entries if entry.result.value]
    if steps and min(steps) > 10 * median(entry.result.u for entry in entries):
        row = next(entry.row for entry in entries if entry.result.value)
        row.log.point(row.spot("value"), row.text("value"), "rounded")


def _in_dates(entries: list[Entry]) -> None:
    """'Jan 25' is a month and a year. As a day, it would scatter the years or reorder the rows."""
    short = (e for e in entries if sum(map(str.isdigit, e.row.text("date"))) == 2)
    rows = {entry.result.date: entry.row for entry in short if entry.result.date}
    dates, months = list(rows), [date.month for date in rows]
    is_reordered = len(dates) > 2 and months == sorted(months) and dates != sorted(dates)
    if is_reordered or (dates and max(dates).year - min(dates).year > 6):
        row = rows[min(dates)]
        row.log.point(row.spot("date"), row.text("date"), "years")


def _in_standards(entries: list[Entry]) -> None:
    """A column of standards that holds no masses may name the artefacts of one standard."""
    rows = [e.row for e in entries if "nominal" in e.row.columns and not e.result.artefact]
    names = dict.fromkeys(entry.nominal for entry in entries)
    if len(rows) == len(entries) and len(names) > 1 and not NOMINAL.search(" ".join(names)):
        heading, spot = rows[0].heading("nominal"), rows[0].spot("nominal")
        text = f"{heading.text}: {', '.join(names)}"
        for row in () if heading.given or "nominal" in heading.text.lower() else rows:
            row.point(spot, text, "pieces")
