"""Sorts the rows under the headings into results, section titles, summaries and footnotes."""

import re
from dataclasses import dataclass, field
from itertools import count, takewhile

from kclib.errors import listing
from kclib.io.hidden import is_left_out
from kclib.io.options import Log
from kclib.io.reader.columns import column_cells
from kclib.io.reader.headings import FOOTNOTE, MEASURED, NOMINAL, PIECE, read_heading
from kclib.io.reader.layout import SheetTable
from kclib.io.reader.names import is_summary, may_be_a_laboratory
from kclib.io.reader.numbers import is_number
from kclib.io.reader.open_points import is_a_mean
from kclib.io.reader.parts import PETAL
from kclib.io.reader.statements import Statement
from kclib.io.words import first_word, is_word, pattern, says, with_symbols

MARKED = re.compile(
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


def is_wide(row: list[str]) -> bool:
    return sum(map(bool, row)) > 1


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
    sheet, body, literal = table.sheet, Body(), table.literal
    names = {i: table.cells(i, "lab") for i in table.body}
    named = {i: names[i] for i in names if table.cells(i, *MEASURED) and is_wide(sheet.cells(i))}
    others = {name for name in set(names.values()) if not is_summary(name, literal=literal)}
    # After the last row with a digit or an error in it, the rest is text, such as a signature.
    last = max((i for i in named if re.search(r"[\d#=]", table.cells(i, *MEASURED))), default=0)
    # A result that was taken for a summary, and asked for, is saved with a remark.
    saved = [c for c, h in enumerate(table.headings) if h.word == "remark"]
    run, section, labels = 0, tuple[Statement, ...](), tuple[Statement, ...]()
    waiting, unseen, skipped, idle = list[Statement](), tuple[Statement, ...](), [], []
    for i, name in names.items():
        row, place = sheet.cells(i), (i, run + bool(waiting), labels or section)
        if not (filled := list(filter(None, row))) or is_left_out(sheet, i, log) or _is_empty(row):
            run += not filled
            if filled and i not in named and _names_a_part(text := _text(table, i)):
                unseen = (text,)
            body.unread.append((*place[:2], unseen or place[2]))
            continue
        wanted = sheet.line(i) in sheet.uses or any(any(row[c : c + 1]) for c in saved)
        summary = name not in others if name else is_summary(filled[0], literal=literal)
        if summary and i in named and not wanted and not name.startswith("#"):
            above, spot = (result[0] for result in body.results), _text(table, i).spot
            like = is_word("namelike", name) and not is_a_mean(table, i, above)
            if like or may_be_a_laboratory(name, others):
                wanted = log.given.get(log.point(spot, name, "skipped")) == "read"
        is_text = _is_text(name, filled) or (i > last > 0 and i in named and not name.isupper())
        is_text &= not literal and not (wanted and len(filled) > 2)
        if re.match(r"#(\s|$)", filled[0]) and not wanted:
            body.footnotes.append(_text(table, i))
        elif summary and not wanted and not is_text and (i in named or len(name) < 30):
            skipped.append(f"{sheet.line(i)} ('{(name or filled[0])[:30]}')")
            log.uses[sheet, i] = "skip"
            body.unread.append(place)
        elif is_text or i not in named:
            text, over = _text(table, i), section if body.results else None
            # A name with a remark is a laboratory without a result, unless a new round follows.
            is_lab = not is_text and _may_lack_a_result(table, i, others)
            is_lab &= any(map(_names_a_part, labels)) or not _starts_anew(named, i, body)
            said = Statement(table.cells(i, "ignore"), text.spot)
            if not is_lab and _is_label(text, over):
                labels, unseen = (*labels, text), ()
            elif is_lab and _names_a_part(said):
                log.point(text.spot, text.text, "text")
            if is_lab and name.isupper() and not (said.units or said.expanded):
                idle.append(text.text[:90])
            else:
                waiting.append(text)
            body.unread += [] if is_text else [place]
            if not is_text and sum(map(is_number, row[1:])) > 1:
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


def _may_lack_a_result(table: SheetTable, index: int, names: set[str]) -> bool:
    """Whether a row starts with a name, as 'SMU, withdrawn' does and '1 kg, steel' does not."""
    row, name = table.sheet.rows[index], table.cells(index, "lab")
    start = " ".join(filter(None, takewhile(name.__ne__, row))) + f" {name}"
    is_code = len(name) == 1 and sum(len(other) == 1 for other in names) > 2
    return is_code or (bool(name) and is_wide(row) and not _is_label(Statement(start.strip()), ()))


def _starts_anew(named: dict[int, str], at: int, body: Body) -> bool:
    """Whether most laboratories under a row are also in the section before it, or else later."""
    under = list(takewhile(named.__contains__, count(at + 1)))
    before = [i for i, _, section in body.results if section == body.results[-1][2]]
    others = {named[i] for i in before or named.keys() - under}
    return len({named[i] for i in under} & others) >= max(2, len(under) / 2)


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
    if MARKED.match(words) and not NOMINAL.match(words):
        return False
    piece = PIECE.match(f" {words}") or says("part", words)
    said = _names_a_part(text) or piece or text.units or text.factors or text.unsettling
    sections = section is None or not all(map(_names_a_part, section))
    return bool(said) or (sections and not words.isupper())
