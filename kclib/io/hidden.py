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
from kclib.io.reader.headings import MEASURED, PETAL, UNCERTAINTIES, read_heading
from kclib.io.reader.layout import SheetTable, has_plain_number, is_data, tables_in
from kclib.io.reader.numbers import is_number
from kclib.io.reader.parts import one_nominal
from kclib.io.reader.statements import Statement
from kclib.io.sheets import Sheet, column_letters
from kclib.io.words import truth

Found = TypeVar("Found")
TablesOf = Callable[[Sheet], list[SheetTable]]


class _Needed(NamedTuple):
    """A row's number or a column's letter, and what it says.

    One that is `doubtful` is only asked about. One that the user has `given` a role is read.
    """

    line: str
    spot: Spot
    text: str
    doubtful: bool = False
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
    first = sheet.marks[needed.line] == "hidden" and not (log.as_shown or needed.doubtful)
    kind = {"skip": "hidden", "read": "unseen"}.get(answer, "hidden" if first else "unseen")
    log.point(needed.spot, needed.text, kind)
    return answer == "read" or (first and answer != "skip")


def is_left_out(sheet: Sheet, index: int, log: Log) -> bool:
    """Whether the row is hidden, or the user has said to skip it."""
    skipped = sheet.uses.get(sheet.line(index)) == "skip"
    if skipped and (text := " ".join(filter(None, sheet.rows[index]))):
        log.note(f"As you asked, '{text[:90]}' in {sheet.place(index, 0)} was not read.")
    elif index not in sheet.hidden:
        return False
    log.uses[sheet, index] = "skip"
    return True


def or_as_shown(read: Callable[[Log], Found], log: Log) -> Found:
    """Reads a table. If a hidden line alone would have it refused, it is read as it shows."""
    other = replace(deepcopy(log), as_shown=True)
    try:
        return read(log)
    except InputError:
        with suppress(KclibError):
            if any(point.kind == "hidden" for point in (log.points | log.answered).values()):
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
    text = Statement(" ".join(filter(None, row)))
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
    """Not those that a row which shows repeats, nor those that head a hidden table."""
    told = {i: _said(sheet.cells(i)) for i in sheet.hidden}
    told = {i: said for i, said in told.items() if any(said)}
    elsewhere = {what for row in sheet.rows if told for what in _said(row)[1]} & {"unit", "k"}
    for i, (of_columns, as_title) in told.items():
        gap = list(takewhile(lambda r: not is_data(sheet.rows[r]), range(i + 1, len(sheet.rows))))
        under = [_said(sheet.rows[r]) for r in gap if any(sheet.rows[r])]
        is_last = i + 1 + len(gap) == len(sheet.rows)
        if any(is_data(sheet.cells(r)) for r in gap) and (is_last or any(map(any, under))):
            continue
        if is_last:  # After the last result, only a footnote counts.
            of_columns, as_title = set(), as_title & {"unit", "k"}
        above = _said(sheet.rows[i - 1] if i else [])
        repeated = any(of_columns & said[0] for said in (above, *under))
        new = as_title.difference(*(said[1] for said in under))
        if new or (of_columns and not repeated):
            first = next(c for c, cell in enumerate(sheet.cells(i)) if cell)
            doubtful = bool(new) and new <= elsewhere
            yield _Needed(str(i + 1), sheet.spot(i, first), sheet.words(i), doubtful)


def _needed_columns(sheet: Sheet, tables_of: TablesOf) -> Iterator[_Needed]:
    """Those with a role that the table lacks, and those that may decide on single results."""
    hidden = {line for line, why in sheet.marks.items() if why == "hidden"} - sheet.shown
    tables = []
    with suppress(KclibError):  # The reading itself names the fault.
        tables = tables_of(replace(sheet, shown=sheet.shown | hidden))
    for table in (table for table in tables if not table.headless):
        unseen = {c for c in range(len(table.headings)) if table.sheet.line_across(c) in hidden}
        for c in sorted(unseen):
            heading, cells = table.headings[c], column_cells(table, c)
            # A standard or an artefact of each laboratory's own would leave nothing to compare.
            own = heading.role in ("nominal", "artefact") and len(set(cells)) > len(cells) * 0.7 > 2
            doubtful = (own or heading.role in ("ignore", "unknown")) and not heading.given
            matters = _decides(cells) if doubtful else heading.given or _lacks(table, c, unseen)
            if cells and matters:
                above = range(table.titles.stop, table.body.start)
                row = next((i for i in above if any(table.sheet.rows[i][c : c + 1])), above[-1])
                line, spot = table.sheet.line_across(c), table.sheet.spot(row, c)
                yield _Needed(line, spot, heading.text or cells[0], doubtful, heading.given)


def _lacks(table: SheetTable, column: int, unseen: set[int]) -> bool:
    """Whether no column that shows has this one's role, at a standard that shows."""
    roles = [("u" if h.role in UNCERTAINTIES else h.role, h.label) for h in table.headings]
    seen = {role for c, role in enumerate(roles) if c not in unseen}
    role, label = roles[column]
    if role == "k" and column - 1 in unseen and roles[column - 1][0] == "u":
        return _lacks(table, column - 1, unseen)  # It is the k of that hidden uncertainty.
    return roles[column] not in seen and (not label or any((r, label) in seen for r in MEASURED))


def _decides(cells: list[str]) -> bool:
    """Whether a column says no of some results, withdraws one or gives its k."""
    words = {cell for cell in cells if not is_number(cell)}
    texts = (Statement(cell) for cell in words)
    return set(map(truth, words)) >= {True, False} or any(t.unsettling or t.factors for t in texts)
