"""A workbook's tables as text: which sheets hold results, earlier DoEs and correlations."""

import re
from dataclasses import replace

from kclib.errors import KclibError, listing, unknown
from kclib.io import embedded
from kclib.io.formats.docx import docx_sheets, is_docx
from kclib.io.formats.stored_values import stored_sheets
from kclib.io.formats.xlsx import Book, is_xlsx, xlsx_sheets
from kclib.io.hidden import result_tables
from kclib.io.options import NO_SHEET, SIDE_TABLES, InputError, Log, Question, ReadOptions
from kclib.io.reader.columns import column_cells
from kclib.io.reader.headings import read_heading
from kclib.io.reader.layout import SheetTable, tables_in
from kclib.io.reader.numbers import is_number
from kclib.io.reader.outline import titles_of
from kclib.io.reader.parts import parts_named
from kclib.io.reader.side_tables import CORRELATIONS, MONITORING, rows_in
from kclib.io.reader.statements import Statement
from kclib.io.sheets import Sheet
from kclib.io.words import contains, is_word

_DOES = re.compile(r"(?i)(?<![\w'])(d|d_?i|does?|degrees? of equivalence)(?![\w'])")


def workbook_tables(data: bytes, options: ReadOptions, log: Log) -> dict[str, str]:
    """The text of each kind of table that the workbook holds."""
    book = _opened(data, log)
    book.shown, book.hidden = (
        [s for s in sheets if s.name not in (embedded.SHEET, embedded.INSTRUCTIONS)]
        for sheets in (book.shown, book.hidden)
    )
    every = {sheet.name: sheet for sheet in book.shown + book.hidden}
    log.sheets = list(every.values())
    for kind in set(options.sheets.values()) - {"results", *SIDE_TABLES, NO_SHEET}:
        raise unknown("table", kind, ("results", *SIDE_TABLES, NO_SHEET))
    named = [*filter(None, (options.sheet, options.links_sheet)), *options.sheets]
    for name in named:
        if name in book.too_large:
            raise KclibError(book.too_large[name])
        if name not in every and name != NO_SHEET:
            raise unknown("sheet", name, every)
    if not book.shown and not named:
        raise KclibError(next(iter(book.too_large.values()), "The workbook is empty."))

    rest = [sheet for sheet in book.shown if sheet.name not in named]
    kinds = {"cmc": [s for s in rest if re.search(r"\bCMCs?\b", s.name)]}
    held = {sheet: _side_table(sheet) for sheet in rest}
    kinds |= {kind: [s for s in rest if held[s] == kind] for kind in ("monitoring", "correlations")}
    rest = [sheet for sheet in rest if not any(sheet in found for found in kinds.values())]
    tables = {sheet: table for sheet in rest if (table := _first_table(sheet, options))}
    given = {options.sheet: "results", options.links_sheet: "links"} | dict(options.sheets)
    chosen = [sheet for name, sheet in every.items() if given.get(name) == "results"]
    rivals = [] if chosen else _rivals([s for s in rest if s not in tables], tables)
    kinds["links"] = (
        []
        if options.links_sheet or "links" in options.sheets.values()
        else _links(tables, chosen or rivals, options)
    )
    for kind in SIDE_TABLES:
        kinds[kind] += [sheet for name, sheet in every.items() if given.get(name) == kind]
    others = [sheet for sheet in tables if sheet not in kinds["links"]]
    if rivals and others:
        raise _which_sheet([sheet for sheet in rest if sheet in rivals or sheet in others])
    kinds["results"] = (
        chosen or _results(others, tables, options) or _last_resort(rivals or rest, book, kinds)
    )

    used = [sheet for sheets in kinds.values() for sheet in sheets]
    log.facts["Sheets"] = listing(sheet.name for sheet in used)
    for why, names in (
        ("Hidden sheets", [s.name for s in book.hidden if s not in used]),
        ("Sheets that are too large", list(book.too_large)),
        ("Other sheets", [s.name for s in book.shown if s not in used]),
    ):
        if names:
            log.note(f"{why} were not read: {listing(names)}.")
    said = _said_elsewhere([sheet for sheet in rest if sheet not in used and sheet not in tables])
    kinds["results"] = [replace(s, whole=[*s.whole, *said]) for s in kinds["results"]]
    return {kind: "".join(s.text for s in sheets) for kind, sheets in kinds.items() if sheets}


def _said_elsewhere(sheets: list[Sheet]) -> list[list[str]]:
    """What a sheet of notes says of units and of k, as footnotes to the results."""
    notes = (
        sheet
        for sheet in sheets
        if all(sum(map(bool, row)) < 3 for row in sheet.rows)
        and sum(any(map(is_number, row[1:])) for row in sheet.rows) < 3
    )
    lines = ((s.name, " ".join(filter(None, row))) for s in notes for row in s.rows[:100])
    return [
        [f"# From the sheet {name}: {line}"]
        for name, line in lines
        if (said := Statement(line)).expanded or "u" in said.units
    ]


def _opened(data: bytes, log: Log) -> Book:
    try:
        if is_docx(data):
            return docx_sheets(data)
        return xlsx_sheets(data) if is_xlsx(data) else stored_sheets(data, log)
    except KclibError:
        raise
    except Exception as error:  # zip, XML, openpyxl and calamine each raise their own kinds
        raise KclibError(
            f"The workbook is damaged, protected or of another kind: {error}"
        ) from None


def _side_table(sheet: Sheet) -> str:
    """'monitoring' or 'correlations', if the sheet holds that; else empty."""
    rows_in(sheet, MONITORING, log := Log())
    if set(MONITORING) <= {heading.role for heading in log.tables[0].headings}:
        return "monitoring"
    for row in rows_in(sheet, CORRELATIONS, Log())[:1]:
        words = " ".join([sheet.name, *(text.text for text in row.context)])
        values = any(read_heading(h.text).role == "value" for h in row.headings)
        pairs = {"a", "b"} <= row.columns.keys() and "unknown" not in row.columns
        if pairs or (contains("correlated", words) and not values):
            return "correlations"
    return ""


def _first_table(sheet: Sheet, options: ReadOptions) -> SheetTable | None:
    """A sheet's first table; None unless it has laboratories and values."""
    plain = ReadOptions(planned=options.planned)
    try:
        tables = result_tables(sheet, plain, Log())[:1]
    except KclibError:
        return None
    roles = {heading.role for table in tables for heading in table.headings}
    return tables[0] if {"lab", "value"} <= roles and not tables[0].headless else None


def _labs(table: SheetTable) -> set[str]:
    return set(column_cells(table, [h.role for h in table.headings].index("lab")))


def _holds_does(table: SheetTable) -> bool:
    texts = [table.sheet.name, *(h.text for h in table.headings if h.role == "value")]
    return bool(_DOES.search(" ".join(texts)))


def _rivals(sheets: list[Sheet], tables: dict[Sheet, SheetTable]) -> list[Sheet]:
    """Where all known tables may be earlier DoEs: the sheets with laboratories and numbers."""
    if not tables or not all(
        _holds_does(t) or contains("earlier", s.name) for s, t in tables.items()
    ):
        return []
    labs = set().union(*map(_labs, tables.values()))

    def is_measured(row: list[str]) -> bool:
        numbers = list(filter(is_number, row))
        return len(numbers) > 1 or any("(" in cell or "±" in cell for cell in numbers)

    return [
        sheet
        for sheet in sheets
        if sum(map(is_measured, top := sheet.rows[:100])) > 1
        and any(cell in labs or is_word("lab", cell) for row in top for cell in row)
    ]


def _which_sheet(sheets: list[Sheet]) -> InputError:
    names = tuple(sheet.name for sheet in sheets)
    return InputError([], [Question("sheet", "Which sheet holds the results?", names)])


def _links(
    tables: dict[Sheet, SheetTable],
    chosen: list[Sheet],
    options: ReadOptions,
) -> list[Sheet]:
    if len(tables) + len(chosen) < 2:
        return []
    named = [
        sheet
        for sheet, table in tables.items()
        if contains("earlier", " ".join([sheet.name, *(title.text for title in titles_of(table))]))
        and (_holds_does(table) or re.search("(?i)link", sheet.name))
    ]
    if named and len(named) < len(tables) + len(chosen):
        return named
    # The DoEs of a few laboratories may be earlier ones. Those of all are the pilot's own working.
    results = [
        t
        for t in (*(_first_table(s, options) for s in chosen), *tables.values())
        if t and not _holds_does(t)
    ]
    most = max((len(_labs(table)) for table in results), default=0)
    if open_ := [s.name for s, t in tables.items() if _holds_does(t) and len(_labs(t)) < most]:
        text = "Which sheet holds the linking laboratories' DoEs in an earlier comparison?"
        raise InputError([], [Question("links_sheet", text, (*open_, NO_SHEET))])
    return []


def _results(
    sheets: list[Sheet], tables: dict[Sheet, SheetTable], options: ReadOptions
) -> list[Sheet]:
    sheets = [sheet for sheet in sheets if not _holds_does(tables[sheet])] or sheets
    if len(sheets) < 2 or options.parts:
        return sheets

    def told(sheet: Sheet) -> tuple[str, ...]:
        return parts_named([sheet.name, *(title.text for title in titles_of(tables[sheet]))])

    labelled = [sheet for sheet in sheets if told(sheet)]
    if len(labelled) > 1 and len({told(sheet) for sheet in labelled}) == len(labelled):
        return labelled
    raise _which_sheet(sheets)


def _last_resort(rest: list[Sheet], book: Book, kinds: dict[str, list[Sheet]]) -> list[Sheet]:
    """Choose a sheet although none has known headings, so that the user can correct it."""
    rest = [sheet for sheet in rest if sheet not in kinds["links"]]
    if book.too_large:
        raise KclibError(next(iter(book.too_large.values())))
    candidates = [sheet for sheet in rest if tables_in(sheet, Log())] or rest
    if len(candidates) > 1:
        raise _which_sheet(candidates)
    return candidates
