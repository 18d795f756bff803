"""The rows of a table that are not read: hidden, struck out, or left out by the user."""

from collections.abc import Iterator, Mapping

from kclib.io.options import Log, ReadOptions
from kclib.io.reader.names import is_summary
from kclib.io.reader.parts import Identity, identity_of
from kclib.io.reader.rows import Part, Row
from kclib.io.sheets import Sheet, sheets_in, why_not_read
from kclib.io.words import is_word
from kclib.model import UnreadResult


def unread_results(log: Log, parts: Mapping[Part, Identity]) -> Iterator[UnreadResult]:
    """Each with all that tells it from its laboratory's other results."""
    for row in log.unread_rows:
        lab, part = row.text("lab"), parts.get(row.part) or identity_of(row.part, alone=False)
        if lab and any(map(str.isdigit, row.text("value"))) and not is_summary(lab):
            which = row.name("artefact") or part.artefact, row.name("date"), row.text("value")
            yield UnreadResult(lab, part.standard_of(row), *which, _remark(row), log.table)


def _remark(row: Row) -> str:
    own = [row.cell(c) for c, heading in enumerate(row.headings) if is_word("remark", heading.text)]
    own += [text.text for text, singles_out in row.remarks if singles_out]
    return "; ".join(filter(None, dict.fromkeys([why_not_read(row.sheet.rows[row.index]), *own])))


def moved_rows(old: Log, text: str) -> dict[str, str]:
    """The choices for rows of one table, under their numbers in its new `text`.

    A choice follows a row whose cells are the same, if no other row can be taken for it.
    """
    if any(table.sheet.turned is not None for table in old.tables):
        return {}
    new = {sheet.scope: sheet for sheet in sheets_in(text, ReadOptions(), Log(table=old.table))}
    moved = {}
    for sheet in (sheet for sheet in old.sheets if sheet.scope in new):
        for line, use in sheet.uses.items():
            cells = _cells(sheet, int(line) - 1) if line.isdecimal() else []
            before, after = (_places(each, cells) for each in (sheet, new[sheet.scope]))
            if cells and len(before) == len(after) == 1:
                moved[f"{sheet.scope}{after[0] + 1}"] = use
    return moved


def _cells(sheet: Sheet, index: int) -> list[str]:
    return list(filter(None, sheet.rows[index])) if index < len(sheet.rows) else []


def _places(sheet: Sheet, cells: list[str]) -> list[int]:
    return [i for i in range(len(sheet.rows)) if _cells(sheet, i) == cells]
