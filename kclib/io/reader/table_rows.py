"""Makes a `Row` of each result: its cells filled down, with the texts that concern it."""

import re
import unicodedata
from collections import Counter
from dataclasses import replace

from kclib.io.options import Log, ReadOptions, Spot
from kclib.io.reader.body import Body
from kclib.io.reader.columns import Columns, column_groups
from kclib.io.reader.dates import order_shown
from kclib.io.reader.headings import MEASURED, NOMINAL, UNCERTAINTIES
from kclib.io.reader.layout import SheetTable
from kclib.io.reader.names import is_summary, without_footnote
from kclib.io.reader.numbers import decimal_mark, is_number
from kclib.io.reader.open_points import unused_cells
from kclib.io.reader.rows import Part, Row
from kclib.io.reader.sections import MARKED, is_wide
from kclib.io.reader.statements import Statement
from kclib.io.words import is_exactly, says

_FLAGS = ("include", "exclude", "inferred")


def rows_of(
    table: SheetTable, body: Body, around: list[Statement], options: ReadOptions, log: Log, at: int
) -> list[Row]:
    """The results of table number `at`, for each group of columns. `around` is of the sheet."""
    sheet, titles, indices = table.sheet, body.titles, [i for i, _, _ in body.results]
    texts = list(dict.fromkeys((*around, *body.footnotes, *titles)))
    footnotes = {_mark_key(m[1]): text for text in texts if (m := MARKED.match(text.text))}
    every = _filled_down(table, body, log)
    cells = {i: every[i] for i in indices}
    marks = {i: _take_marks(table, i, cells[i], footnotes) for i in indices}
    cited = Counter(text for own in marks.values() for text in set(own.values()))
    remarks, general = unused_cells(table, indices, log)
    general.append(Statement(sheet.name, Spot(f"{sheet.scope}name", "the name of the sheet")))

    def column(*roles: str) -> list[str]:
        indices = [c for c, heading in enumerate(table.headings) if heading.role in roles]
        return [row[c] for row in cells.values() for c in indices]

    names, of_lab = set(column("lab")), []
    for text in (part for whole in texts if whole not in cited for part in whole.sentences()):
        words = set(re.findall(r"[^\W\d_]\w+", text.text)) - {"Lab", "Pilot"}
        named = {lab for lab in names if re.split(r"\W", lab)[0] in words and lab != text.text}
        if says("pilot", text.text) and len(named) == 1 and not text.unsettling:
            log.pilot, named = (named.pop(), text.spot.place), set()
        if 0 < len(named) < len(names):
            of_lab += [(lab, text) for lab in named]
        else:
            general.append(text)
    _check_units_in_cells(table, list(cells.values()), log)
    mark = decimal_mark(column("k", *MEASURED), options, log)
    if order := options.date_order or order_shown(column("date")):
        log.facts["Dates"] = order.replace("-", " ")
    unused = {role for role in _FLAGS if not any(column(role))}
    for c, heading in enumerate(table.headings):
        if heading.role in _FLAGS and {*column(heading.role)} - {""} in ({"x"}, {"X"}, {"✓"}):
            for own_cells in cells.values():
                own_cells[c] = str(bool(own_cells[c]))
    rows = []
    for place, group in enumerate(groups := column_groups(table)):
        columns: Columns = {role: c for role, c in group.items() if role not in unused}
        label = table.headings[group["value"]].label
        over = [label] if len(groups) > 1 or table.headings[group["value"]].nominal else []
        for i, run, section in (*body.results, *body.unread):
            above, within = (tuple(text.text for text in own) for own in (titles, section))
            part = Part(sheet.name, (at, place, run), (*above, *within, *over), within)
            context = (*general, *section)
            row = Row(sheet, i, every[i], columns, table.headings, log, mark, order, part, context)
            row = replace(row, top=table.body.start - 1)
            if table.labs_in_headings:
                part = replace(part, number=(at, 0, run), labels=part.labels[:-1])
                row = replace(row, part=part).with_cells(lab=label)
            if i not in cells:
                log.unread_rows.append(row)
                continue
            notes = (note for c, note in marks[i].items() if c in group.values())
            own = [(t, cited[t] < len(indices) or t.unsettling or t.expanded) for t in notes]
            own += [(text, True) for lab, text in of_lab if lab == row.text("lab")]
            rows.append(replace(row, remarks=(*remarks[i], *own)))
    return [row for row in rows if row.fits()]


def _filled_down(table: SheetTable, body: Body, log: Log) -> dict[int, list[str]]:
    """A ditto mark, or a blank under a nominal value or a petal, repeats the cell above."""
    read = {i for i, _, _ in body.results}
    rows = {i: table.sheet.cells(i) for i, _, _ in sorted(body.results + body.unread)}
    rows = {i: row + [""] * (len(table.headings) - len(row)) for i, row in rows.items()}
    for c, role in enumerate(heading.role for heading in table.headings):
        named, above = [rows[i][c] for i in read if rows[i][c]], ""
        fills = role == "nominal" or (role == "petal" and len(named) > 1)
        fills &= len(set(named)) == len(named)
        for i, row in rows.items() if role != "ignore" else ():
            if above and fills and not row[c] and i in read:
                what = "nominal value" if role == "nominal" else role
                log.note(f"A {what} holds for the rows under it that have none.")
            is_row = i in read or role == "lab" or is_wide(row) or is_number(row[c])
            # In a table that kclib wrote, 'Same' is a name.
            is_a_word = row[c][:1].isalpha()
            is_ditto = is_exactly("ditto", row[c]) and not (is_a_word and table.literal)
            if above and is_ditto and is_a_word:
                log.note(f"'{row[c]}' was read as a repeat of the cell above it.")
            if above and (is_ditto or (fills and not row[c])):
                row[c] = above
            if row[c] and is_row and (i in read or not is_summary(row[c])):
                above = row[c]
    return rows


def _mark_key(mark: str) -> str:
    return unicodedata.normalize("NFKC", mark).strip("().")


def _take_marks(
    table: SheetTable, index: int, cells: list[str], footnotes: dict[str, Statement]
) -> dict[int, Statement]:
    """Takes footnote marks and strikes out of a row's cells, and gives what each says."""
    said = {}
    for c, cell in enumerate(cells):
        role, (bare, mark) = table.heading(c).role, without_footnote(cell)
        aside = re.search(r"\((.*)\)|(?<= )\d+ ?[km]?g\b", cell) if role == "lab" else None
        if role not in MEASURED and re.fullmatch("~.+~", cell):
            cells[c] = cell.strip("~")
            said[c] = Statement(f"{cells[c]} (struck out)", table.sheet.spot(index, c))
        elif role not in ("nominal", "artefact") and _mark_key(mark) in footnotes:
            cells[c], said[c] = bare, footnotes[_mark_key(mark)]
        elif role == "lab" and (mark or aside) and not table.literal:
            text = Statement(aside[1] or aside[0] if aside else cell, table.sheet.spot(index, c))
            if mark or text.unsettling or text.factors or text.units or NOMINAL.search(text.text):
                said[c] = text
    return said


def _check_units_in_cells(table: SheetTable, rows: list[list[str]], log: Log) -> None:
    for c, heading in enumerate(table.headings):
        if heading.role in UNCERTAINTIES and not heading.unit:
            named = {row[c][-1].isalpha() for row in rows if is_number(row[c])}
            if len(named) > 1:
                cause = "some cells name a unit and others do not. Give each its unit"
                log.problems.append(f"Column '{heading.text}': {cause}.")
