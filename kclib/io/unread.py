"""The rows of a table that are not read: hidden, struck out, or left out by the user."""

from collections import Counter
from collections.abc import Iterator, Mapping

from kclib.io.options import Log, ReadOptions
from kclib.io.reader.headings import read_heading
from kclib.io.reader.layout import turned
from kclib.io.reader.names import is_summary
from kclib.io.reader.parts import Identity, identity_of
from kclib.io.reader.rows import Part, Row
from kclib.io.sheets import Sheet, sheets_in
from kclib.io.words import is_word
from kclib.model import UnreadResult


def unread_results(log: Log, parts: Mapping[Part, Identity]) -> Iterator[UnreadResult]:
    """Each with all that tells it from its laboratory's other results."""
    for row in log.unread_rows:
        lab, part = row.text("lab"), parts.get(row.part) or identity_of(row.part, alone=False)
        left_out, value = log.uses.get((row.sheet, row.index)) == "skip", row.text("value")
        is_result = any(map(str.isdigit, value)) and read_heading(value).role == "ignore"
        if left_out and lab and is_result and not is_summary(lab):
            which = row.name("artefact") or part.artefact, row.name("date"), value
            yield UnreadResult(lab, part.standard_of(row), *which, _remark(row), log.table)


def _remark(row: Row) -> str:
    own = [row.cell(c) for c, heading in enumerate(row.headings) if is_word("remark", heading.text)]
    own += [text.text for text, singles_out in row.remarks if singles_out]
    why = row.sheet.hidden.get(row.index, "")
    return "; ".join(filter(None, dict.fromkeys([why, *own])))


def moved_rows(old: Log, text: str) -> dict[str, str]:
    """The key in the new `text` of each row of one table for which the user made a choice.

    A row is found again by its cells, if no other row can be taken for it.
    """
    sheets = {sheet.scope: sheet for sheet in (*old.sheets, *(table.sheet for table in old.tables))}
    moved = {}
    for new in sheets_in(text, ReadOptions(), Log(table=old.table)):
        if (sheet := sheets.get(new.scope)) and sheet.uses:
            before, after = (
                _lines(sheet),
                _lines(new if sheet.turned is None else turned(new) or new),
            )
            for cells in before.keys() & after.keys():
                if before[cells] in sheet.uses:
                    moved[sheet.scope + before[cells]] = sheet.scope + after[cells]
    return moved


def _lines(sheet: Sheet) -> dict[tuple[str, ...], str]:
    """The line of each row that is like no other, by its cells."""
    rows = range(sheet.turned or 0, len(sheet.rows))
    cells = {i: tuple(filter(None, sheet.cells(i))) for i in rows}
    counts = Counter(cells.values())
    return {own: sheet.line(i) for i, own in cells.items() if own and counts[own] == 1}
