"""Sorts the rows under the headings into results, section titles, summaries and footnotes."""

import re
import unicodedata
from dataclasses import dataclass, field, replace

from kclib.errors import listing
from kclib.io.options import Log, ReadOptions
from kclib.io.reader.ambiguities import of_everyone
from kclib.io.reader.columns import Columns, column_cells, column_groups
from kclib.io.reader.dates import order_shown
from kclib.io.reader.headings import FOOTNOTE, MEASURED, NOMINAL, UNCERTAINTIES, read_heading
from kclib.io.reader.layout import SheetTable
from kclib.io.reader.names import is_summary, may_be_a_laboratory, without_footnote
from kclib.io.reader.numbers import is_number
from kclib.io.reader.parts import PETAL
from kclib.io.reader.rows import Part, Row, decimal_mark
from kclib.io.reader.sheets import NOT_READ
from kclib.io.reader.statements import PIECE_WORDS, UNUSED, Statement, read_statement, sentences

_FLAGS = ("include", "exclude", "inferred")
_MARKED = re.compile(
    rf"({FOOTNOTE}|\(?(?:\d\d?|[a-f])[).]|(?:\d\d?|[a-f])(?= (?![kmµ]?g\b)))\s*(\S.*)"
)


@dataclass
class Body:
    """Each result's row with its run, which counts gaps, and the titles of its section."""

    results: list[tuple[int, int, tuple[Statement, ...]]] = field(default_factory=list)
    footnotes: list[Statement] = field(default_factory=list)


def _text(table: SheetTable, index: int) -> Statement:
    row = table.sheet.rows[index]
    first = next(i for i, cell in enumerate(row) if cell)
    return read_statement(" ".join(filter(None, row)), table.sheet.place(index, first))


def _is_shown(row: list[str]) -> bool:
    filled = [cell for cell in row if cell]
    return (
        bool(filled)
        and not row[0].startswith(NOT_READ)
        and not re.fullmatch("[-=:+_]+", "".join(filled))
    )


def titles_of(table: SheetTable) -> list[Statement]:
    """With the text that stands beside the headings over no column of data."""
    titles = [_text(table, i) for i in table.titles if _is_shown(table.sheet.rows[i])]
    for i, heading in enumerate(table.headings):
        if heading.role == "ignore" and heading.has_other_words and not column_cells(table, i):
            titles.insert(0, read_statement(heading.text, table.sheet.place(table.titles.stop, i)))
    return titles


def sorted_body(table: SheetTable, log: Log, *, literal: bool) -> Body:
    rows, body = table.sheet.rows, Body()
    measured = [i for i, h in enumerate(table.headings) if h.role in MEASURED]
    lab = next((i for i, h in enumerate(table.headings) if h.role == "lab"), None)
    names = {i: rows[i][lab] if lab is not None and lab < len(rows[i]) else "" for i in table.body}
    others = {name for name in names.values() if not is_summary(name)}
    run, section, waiting, skipped = 0, tuple[Statement, ...](), list[Statement](), []
    for i in table.body:
        row, name = rows[i], names[i]
        filled = [cell for cell in row if cell]
        if not _is_shown(row):
            run += not filled
            continue
        has_result = any(row[c] for c in measured if c < len(row)) and len(filled) > 1
        if re.match(r"#(\s|$)", filled[0]):
            body.footnotes.append(_text(table, i))
        elif not literal and _is_text(name, filled):
            waiting.append(_text(table, i))
        elif is_summary(name or filled[0], literal=literal) and (has_result or len(name) < 30):
            skipped.append(f"{i + 1} ('{(name or filled[0])[:30]}')")
            if has_result and may_be_a_laboratory(name, others):
                log.doubt(table.sheet.place(i, lab or 0), name, "be a laboratory's result")
        elif not has_result:
            waiting.append(text := _text(table, i))
            if sum(map(is_number, row[min(measured, default=0) :])) > 1:
                log.doubt(text.place, text.text, "be a result in the wrong columns")
        else:
            if waiting:
                run += 1
                labels = [
                    text
                    for text in waiting
                    if _is_label(text, first=not body.results or _has_words(section))
                ]
                section = tuple(labels) or section
                body.footnotes += [text for text in waiting if text not in labels]
            body.results.append((i, run, section))
            waiting = []
    body.footnotes += waiting
    if skipped:
        log.note(f"Rows taken for summaries or reference values were skipped: {listing(skipped)}.")
    if unmeasured := [t.text for t in body.footnotes if t.text in others and _is_name(t.text)]:
        log.note(f"Rows without a result were skipped: {listing(unmeasured)}.")
    return body


def _is_text(name: str, filled: list[str]) -> bool:
    """A row such as 'Unit, mg, µg' or 'k, 2', or a footnote with its mark in a cell of its own."""
    if name == "k" or (len(name) > 1 and read_heading(name).role in ("k", "unit")):
        return True
    if (
        name
        and read_heading(name).role == "nominal"
        and len(filled) == 2
        and NOMINAL.match(filled[1])
    ):
        return True
    introduces = re.fullmatch(
        rf"{FOOTNOTE}|\(?\w\w?[).]|\d\d?|.*:|(?i:notes?|remarks?|n\.?b\.?)", filled[0]
    )
    return len(filled) == 2 and bool(introduces) and not is_number(filled[1])


def _is_name(text: str) -> bool:
    return len(text.split()) < 3 and text[0].isupper() and not NOMINAL.search(text)


def _has_words(section: tuple[Statement, ...]) -> bool:
    """Whether sections go by other words than nominal values, so that any word may start one."""
    return any(not NOMINAL.search(text.text) and not PETAL.search(text.text) for text in section)


def _is_label(text: Statement, *, first: bool) -> bool:
    """A lone name is a laboratory without a result, unless the table has sections."""
    words = text.text
    if _MARKED.match(words) and not NOMINAL.match(words):
        return False
    said = NOMINAL.search(words) or PETAL.search(words) or PIECE_WORDS.search(words)
    return bool(said or text.units or text.factors or UNUSED.search(words)) or (
        first and not words.isupper()
    )


def rows_of(
    table: SheetTable,
    body: Body,
    around: list[Statement],
    options: ReadOptions,
    log: Log,
    number: int,
) -> list[Row]:
    """The results, once for each group of columns. `around` is said of the whole sheet."""
    sheet, titles = table.sheet, titles_of(table)
    footnotes = {
        _mark_key(m[1]): text
        for text in (*around, *body.footnotes)
        if (m := _MARKED.match(text.text))
    }
    cells, remarks, cited = {}, {}, set()
    for i, _, _ in body.results:
        cells[i], remarks[i], marks = _with_remarks(table, i, footnotes)
        cited |= {footnotes[mark].place for mark in marks}
    general = [s for s in (*around, *body.footnotes, *titles) if s.place not in cited]
    general = [read_statement(sheet.name, f"the name of sheet '{sheet.name}'"), *general]
    lab = next((c for c, heading in enumerate(table.headings) if heading.role == "lab"), None)
    names = {row[lab] for row in cells.values() if lab is not None and lab < len(row)}
    general = of_everyone([part for text in general for part in sentences(text)], names, log)

    def column(*roles: str) -> list[str]:
        indices = [c for c, heading in enumerate(table.headings) if heading.role in roles]
        return [row[c] for row in cells.values() for c in indices if c < len(row)]

    _check_units_in_cells(table, list(cells.values()), log)
    mark = decimal_mark(column("k", *MEASURED), options, log)
    if order := options.date_order or order_shown(column("date")):
        log.facts["Dates"] = order.replace("-", " ")
    unused = {role for role in _FLAGS if not any(column(role))}
    rows = []
    for place, group in enumerate(groups := column_groups(table)):
        columns: Columns = {role: c for role, c in group.items() if role not in unused}
        label = table.headings[group["value"]].label
        over = [label] if len(groups) > 1 or table.headings[group["value"]].nominal else []
        for i, run, section in body.results:
            told = [*(text.text for text in (*titles, *section)), *over]
            part = Part(sheet.name, (number, place, run), tuple(told))
            context = (*general, *section)
            row = Row(sheet, i, cells[i], columns, table.headings, log, mark, order, part, context)
            if table.labs_in_headings:
                row = replace(
                    row, part=replace(part, number=(number, 0, run), labels=part.labels[:-1])
                ).with_cell("lab", label)
            rows.append(replace(row, remarks=remarks[i]))
    return [row for row in rows if row.fits()]


def _mark_key(mark: str) -> str:
    return unicodedata.normalize("NFKC", mark).strip("().")


def _with_remarks(
    table: SheetTable, index: int, footnotes: dict[str, Statement]
) -> tuple[list[str], tuple[Statement, ...], list[str]]:
    """A row's cells without the marks of footnotes; what is said of it; and those marks."""
    cells, remarks, marks = list(table.sheet.rows[index]), [], []
    for c, cell in enumerate(cells):
        heading = table.headings[c] if c < len(table.headings) else read_heading("")
        if not cell or (heading.given and heading.role == "ignore"):
            continue
        bare, mark = (
            without_footnote(cell) if heading.role not in ("nominal", "artefact") else (cell, "")
        )
        if _mark_key(mark) in footnotes:
            cells[c], note = bare, footnotes[_mark_key(mark)]
            marks.append(_mark_key(mark))
            remarks.append(read_statement(note.text, note.place, of_a_result=True))
        place = table.sheet.place(index, c)
        if heading.role == "lab" and (
            aside := re.search(r"\((.*)\)|(?<= )\d+ ?[km]?g\b", cells[c])
        ):
            remarks.append(read_statement(aside[0], place, of_a_result=True))
        elif heading.role == "ignore" and not is_number(cell):
            remarks.append(read_statement(cell, place, of_a_result=True))
        elif heading.role == "ignore" and re.search(
            r"(?i)confiden|coverage|probab|fa[ck]t|^t ?\d*$", heading.text
        ):
            # A number says nothing by itself, but its heading may.
            remarks.append(
                read_statement(f"coverage: {heading.text} {cell}", place, of_a_result=True)
            )
    return cells, tuple(remarks), marks


def _check_units_in_cells(table: SheetTable, rows: list[list[str]], log: Log) -> None:
    for c, heading in enumerate(table.headings):
        numbers = [row[c] for row in rows if c < len(row) and is_number(row[c])]
        named = {number[-1].isalpha() for number in numbers}
        if heading.role in UNCERTAINTIES and not heading.unit and len(named) > 1:
            log.problems.append(
                f"Column '{heading.text}': some cells name a unit and others do not. Give each "
                "its unit."
            )
