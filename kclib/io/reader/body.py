"""Sorts the rows under the headings into results, section titles, summaries and footnotes."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field, replace

from kclib.errors import listing
from kclib.io.hidden import is_left_out
from kclib.io.options import Log, ReadOptions, Spot
from kclib.io.reader.columns import Columns, column_cells, column_groups
from kclib.io.reader.dates import order_shown
from kclib.io.reader.headings import FOOTNOTE, MEASURED, NOMINAL, PIECE, UNCERTAINTIES, read_heading
from kclib.io.reader.layout import SheetTable
from kclib.io.reader.names import is_summary, may_be_a_laboratory, without_footnote
from kclib.io.reader.numbers import decimal_mark, is_number
from kclib.io.reader.open_points import is_a_mean, unused_cells
from kclib.io.reader.parts import PETAL
from kclib.io.reader.rows import Part, Row
from kclib.io.reader.statements import Statement
from kclib.io.words import first_word, is_exactly, is_word, pattern, says, with_symbols

_FLAGS = ("include", "exclude", "inferred")
_MARKED = re.compile(
    rf"({FOOTNOTE}|\(?(?:\d\d?|[a-f])[).]|(?:\d\d?|[a-f])(?= (?![kmµ]?g\b)))\s*(\S.*)"
)


@dataclass
class Body:
    """Each row with its run, which counts gaps, and the titles of its section."""

    results: list[tuple[int, int, tuple[Statement, ...]]] = field(default_factory=list)
    unread: list[tuple[int, int, tuple[Statement, ...]]] = field(default_factory=list)
    footnotes: list[Statement] = field(default_factory=list)


def _text(table: SheetTable, index: int) -> Statement:
    row = table.sheet.cells(index)
    first = next(i for i, cell in enumerate(row) if cell)
    return Statement(" ".join(filter(None, row)), table.sheet.spot(index, first))


def _is_empty(row: list[str]) -> bool:
    """Or only a line that is drawn with signs."""
    return bool(re.fullmatch("[-=:+_]*", "".join(row)))


def titles_of(table: SheetTable) -> list[Statement]:
    """With the text that stands beside the headings over no column of data."""
    titles = [_text(table, i) for i in table.titles if not _is_empty(table.sheet.rows[i])]
    for i, heading in enumerate(table.headings):
        if heading.role == "ignore" and heading.has_other_words and not column_cells(table, i):
            titles.insert(0, Statement(heading.text, table.sheet.spot(table.titles.stop, i)))
    return titles


def sorted_body(table: SheetTable, log: Log) -> Body:
    sheet, rows, body, literal = table.sheet, table.sheet.rows, Body(), table.literal
    measured = [i for i, h in enumerate(table.headings) if h.role in MEASURED]
    lab = next((i for i, h in enumerate(table.headings) if h.role == "lab"), None)
    names = {i: rows[i][lab] if lab is not None and lab < len(rows[i]) else "" for i in table.body}
    others = {name for name in set(names.values()) if not is_summary(name, literal=literal)}
    # A result that was taken for a summary, and asked for, is saved with a remark.
    saved = [c for c, h in enumerate(table.headings) if h.word == "remark"]
    lettered = sum(len(name) == 1 for name in others) > 2
    run, section, labels = 0, tuple[Statement, ...](), tuple[Statement, ...]()
    waiting, unseen, skipped, idle = list[Statement](), tuple[Statement, ...](), [], []
    for i in table.body:
        row, name = sheet.cells(i), names[i]
        filled, place = list(filter(None, row)), (i, run + bool(waiting), labels or section)
        has_result = any(row[c] for c in measured if c < len(row)) and len(filled) > 1
        if is_left_out(sheet, i, log) or _is_empty(row):
            run += not filled
            if filled and not has_result and _names_a_part(text := _text(table, i)):
                unseen = (text,)
            body.unread.append((*place[:2], unseen or place[2]))
            continue
        wanted = sheet.line(i) in sheet.uses or any(any(row[c : c + 1]) for c in saved)
        summary = name not in others if name else is_summary(filled[0], literal=literal)
        if summary and has_result and not wanted and not name.startswith("#"):
            above, spot = (result[0] for result in body.results), sheet.spot(i, lab or 0)
            like = is_word("namelike", name) and not is_a_mean(table, i, above)
            if like or may_be_a_laboratory(name, others):
                wanted = log.given.get(log.point(spot, name, "skipped")) == "read"
        is_text = _is_text(name, filled) and not literal and not (wanted and len(filled) > 2)
        if re.match(r"#(\s|$)", filled[0]) and not wanted:
            body.footnotes.append(_text(table, i))
        elif summary and not wanted and not is_text and (has_result or len(name) < 30):
            skipped.append(f"{sheet.line(i)} ('{(name or filled[0])[:30]}')")
            log.uses[sheet, i] = "skip"
            body.unread.append(place)
        elif is_text or not has_result:
            # What stands beside a laboratory without a result makes no title of it.
            text = _text(table, i)
            start = " ".join(filter(None, row[: (lab or 0) + 1]))
            head = Statement(start, text.spot) if name and not is_text else text
            if _is_label(head, section if body.results else None) and not (
                lettered and len(name) == 1
            ):
                labels, unseen = (*labels, text), ()
            if text in labels or not head.text.isupper() or head == text:
                waiting.append(text)
            else:
                idle.append(text.text[:90])
            body.unread += [] if is_text else [place]
            if not is_text and sum(map(is_number, row[min(measured, default=0) :])) > 1:
                log.point(text.spot, text.text, "shifted")
        else:
            body.footnotes += [text for text in waiting if text not in labels]
            body.results.append(place)
            _, run, section = place
            log.uses[sheet, i], waiting, labels, unseen = "read", [], (), ()
    body.footnotes += waiting
    if skipped:
        log.note(f"Rows taken for summaries or reference values were skipped: {listing(skipped)}.")
    idle += [t.text[:90] for t in body.footnotes if not (t.factors or t.units or t.text[0] == "#")]
    if idle:
        log.note(f"Rows without a result were skipped: {listing(idle)}.")
    return body


def _is_text(name: str, filled: list[str]) -> bool:
    """A row such as 'Unit, mg, µg' or 'k, 2', or a footnote with its mark in a cell of its own."""
    if len(filled) != 2:
        return name == "k" or (len(name) > 1 and read_heading(name).role in ("k", "unit"))
    introduces = rf"{FOOTNOTE}|\(?\w\w?[).]|\d\d?|.*:|(?i:{pattern('note')})"
    return bool(
        (name != "K" and first_word(("k", "unit"), name))
        or (first_word(("nominal",), name) and NOMINAL.match(filled[1]))
        or (re.fullmatch(introduces, filled[0]) and not is_number(filled[1]))
    )


def _names_a_part(text: Statement) -> bool:
    return bool(NOMINAL.search(with_symbols(text.text)) or PETAL.search(text.text))


def _is_label(text: Statement, section: tuple[Statement, ...] | None) -> bool:
    """A lone name is a title above the first result (no `section`), or if sections have names."""
    words = with_symbols(text.text)
    if _MARKED.match(words) and not NOMINAL.match(words):
        return False
    piece = PIECE.match(f" {words}") or says("part", words)
    said = _names_a_part(text) or piece or text.units or text.factors or text.unsettling
    sections = section is None or not all(map(_names_a_part, section))
    return bool(said) or (sections and not words.isupper())


def rows_of(
    table: SheetTable, body: Body, around: list[Statement], options: ReadOptions, log: Log, at: int
) -> list[Row]:
    """The results of table number `at`, for each group of columns. `around` is of the sheet."""
    sheet, titles, indices = table.sheet, titles_of(table), [i for i, _, _ in body.results]
    texts = list(dict.fromkeys((*around, *body.footnotes, *titles)))
    footnotes = {_mark_key(m[1]): text for text in texts if (m := _MARKED.match(text.text))}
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
            told = (*(text.text for text in (*titles, *section)), *over)
            part = Part(sheet.name, (at, place, run), told)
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
    """A ditto mark, or a blank under a nominal value, repeats the cell above, read or not."""
    read = {i for i, _, _ in body.results}
    rows = {i: table.sheet.cells(i) for i, _, _ in sorted(body.results + body.unread)}
    rows = {i: row + [""] * (len(table.headings) - len(row)) for i, row in rows.items()}
    for c, role in enumerate(heading.role for heading in table.headings):
        named, above = [rows[i][c] for i in read if rows[i][c]], ""
        fills = role == "nominal" and len(set(named)) == len(named)
        for i, row in rows.items() if role != "ignore" else ():
            if above and fills and not row[c] and i in read:
                log.note("A nominal value holds for the rows under it that have none.")
            is_row = i in read or role == "lab" or sum(map(bool, row)) > 1 or is_number(row[c])
            if above and (is_exactly("ditto", row[c]) or (fills and not row[c])):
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
