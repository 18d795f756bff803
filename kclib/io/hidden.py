"""Which hidden rows and columns are read: no result, but what says how to read the results.

That is a heading, a title or a column with a role, where the cells that show leave it open.
It is an open point, whether it is read or not.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple, TypeVar

from kclib.errors import KclibError, listing
from kclib.io.options import InputError, Log, ReadOptions, Spot
from kclib.io.reader.columns import column_cells, with_roles
from kclib.io.reader.headings import MEASURED, UNCERTAINTIES, read_heading
from kclib.io.reader.layout import SheetTable, has_plain_number, is_data, tables_in
from kclib.io.reader.parts import PETAL, one_nominal
from kclib.io.reader.statements import Statement
from kclib.io.sheets import Sheet, column_letters

Found = TypeVar("Found")
TablesOf = Callable[[Sheet], list[SheetTable]]


class _Needed(NamedTuple):
    """A row's number or a column's letter, and what it says. `given` is a role from the user."""

    line: str
    spot: Spot
    text: str
    given: bool = False


def result_tables(sheet: Sheet, options: ReadOptions, log: Log) -> list[SheetTable]:
    """The tables of results in a sheet, with the role of each column."""

    def tables(sheet: Sheet, log: Log) -> list[SheetTable]:
        return [with_roles(table, options) for table in tables_in(sheet, log)]

    return tables(with_needed(sheet, lambda whole: tables(whole, Log()), log), log)


def with_needed(sheet: Sheet, tables_of: TablesOf, log: Log) -> Sheet:
    """The sheet with the hidden lines that its table needs. The others are noted."""
    if not sheet.marks:
        return sheet
    shown = set(sheet.shown)
    found = (*_needed_rows(sheet), *_needed_columns(sheet, tables_of))
    for needed in {needed.line: needed for needed in found}.values():
        if needed.given or (needed.line not in sheet.uses and _is_read(needed, sheet, log)):
            shown.add(needed.line)
    read = replace(sheet, shown=frozenset(shown))
    log.sheets = [read if other is sheet else other for other in log.sheets]
    _note(read, log)
    return read


def _is_read(needed: _Needed, sheet: Sheet, log: Log) -> bool:
    """Opens its point. An answer keeps the kind of point that offers it."""
    answer = log.given.get(needed.spot.key, "")
    first = sheet.marks[needed.line] == "hidden" and not log.as_shown
    kind = {"skip": "hidden", "read": "unseen"}.get(answer, "hidden" if first else "unseen")
    log.point(needed.spot, needed.text, kind)
    return answer == "read" or (first and answer != "skip")


def or_as_shown(read: Callable[[Log], Found], log: Log) -> Found:
    """Reads a table. If a hidden line alone would have it refused, it is read as it shows."""
    other = replace(deepcopy(log), as_shown=True)
    try:
        return read(log)
    except InputError:
        with suppress(KclibError):
            if any(point.kind == "hidden" for point in log.points.values()):
                found = read(other)
                vars(log).update(vars(other))
                return found
        raise


def _note(sheet: Sheet, log: Log) -> None:
    where = f" of sheet '{sheet.name}'" if sheet.name else ""
    for line, why in sheet.marks.items():
        if sheet.uses.get(line) == "read":
            what = "Row" if line.isdigit() else "Column"
            log.note(f"{what} {line}{where} is {why}, and was read as you asked.")
    for row, why in sheet.hidden.items():
        cells = " | ".join(filter(None, sheet.cells(row)))
        log.note(f"Row {row + 1}{where} is not read, as it is {why}: {cells}.")
    for why in dict.fromkeys(sheet.hidden_columns.values()):
        letters = (column_letters(c) for c, own in sheet.hidden_columns.items() if own == why)
        log.note(f"Columns{where} that are {why} were not read: {listing(letters, 20)}.")


def _said(row: list[str]) -> tuple[set[tuple[int, str]], set[str]]:
    """What a row without a result says of each column, as headings do; or else as a title."""
    text = Statement(" ".join(filter(None, row)), Spot("", ""))
    if is_data(row) or (has_plain_number(row) and len(text.factors) != 1):
        return set(), set()
    of_columns = {
        (c, what)
        for c, heading in enumerate(map(read_heading, row[1:]))
        for what in ("role", "unit", "k", "nominal")
        if getattr(heading, what) not in ("ignore", "", None) and not heading.has_other_words
    }
    as_title = {
        "unit": text.units,
        "k": text.factors,
        "nominal": one_nominal(text.text),
        "petal": PETAL.search(text.text),
    }
    return of_columns, {what for what, said in as_title.items() if said and not of_columns}


def _needed_rows(sheet: Sheet) -> Iterator[_Needed]:
    """Not those of which a row that shows says the same, before the next result."""
    for i in sheet.hidden:
        of_columns, as_title = _said(row := sheet.cells(i))
        if not of_columns and not as_title:
            continue
        below = list(takewhile(lambda row: not is_data(row), sheet.rows[i + 1 :]))
        if i + 1 + len(below) == len(sheet.rows):  # After the last result, only a footnote counts.
            of_columns, as_title = set(), as_title & {"unit", "k"}
        under = [_said(other) for other in below if any(other)]
        repeated = any(
            of_columns & said[0] for said in (_said(sheet.rows[i - 1] * bool(i)), *under)
        )
        if (of_columns and not repeated) or as_title.difference(*(said[1] for said in under)):
            first = next(c for c, cell in enumerate(row) if cell)
            yield _Needed(str(i + 1), sheet.spot(i, first), " ".join(filter(None, row)))


def _needed_columns(sheet: Sheet, tables_of: TablesOf) -> Iterator[_Needed]:
    """Those with a role that no column that shows has, at a standard that shows."""
    hidden = {line for line, why in sheet.marks.items() if why == "hidden"} - sheet.shown
    tables = []
    with suppress(KclibError):  # The reading itself names the fault.
        tables = tables_of(replace(sheet, shown=sheet.shown | hidden))
    for table in (table for table in tables if not table.headless):
        lines = [table.sheet.line_across(c) for c in range(len(table.headings))]
        roles = [("u" if h.role in UNCERTAINTIES else h.role, h.label) for h in table.headings]
        seen = {role for role, line in zip(roles, lines, strict=True) if line not in hidden}
        for c, (heading, line) in enumerate(zip(table.headings, lines, strict=True)):
            shows = not heading.label or any((role, heading.label) in seen for role in MEASURED)
            lacking = heading.role not in ("ignore", "unknown") and roles[c] not in seen and shows
            cells = column_cells(table, c) if line in hidden else []
            if cells and (heading.given or lacking):
                spot = table.sheet.spot(table.body.start - 1, c)
                yield _Needed(line, spot, heading.text or cells[0], heading.given)
