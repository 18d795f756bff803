"""Where the tables of a sheet are, and what their heading rows say of each column."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from kclib.errors import listing
from kclib.io.options import Log
from kclib.io.reader.headings import MEASURED, PETAL, UNCERTAINTIES, ColumnHeading, read_heading
from kclib.io.reader.names import is_summary
from kclib.io.reader.numbers import is_number, plain
from kclib.io.reader.statements import Statement
from kclib.io.sheets import Sheet
from kclib.io.text import Rows
from kclib.io.words import is_word, says, truth, with_symbols

MOST_HEADING_ROWS = 5


@dataclass(frozen=True)
class SheetTable:
    """The rows of a sheet that hold one table: its titles, and what stands under its headings.

    Without headings, its rows may also lack names: they are then `numbered`.
    With `labs_in_headings`, each group of columns is one laboratory's. In a `literal` table,
    which kclib wrote, every name is meant as it is.
    """

    sheet: Sheet
    headings: list[ColumnHeading]
    titles: range
    body: range
    headless: bool = False
    numbered: bool = False
    labs_in_headings: bool = False
    literal: bool = False

    def heading(self, column: int) -> ColumnHeading:
        return self.headings[column] if column < len(self.headings) else ColumnHeading("")

    def cells(self, row: int, *roles: str) -> str:
        """The text that a row has in the columns of these roles."""
        cells = enumerate(self.sheet.cells(row))
        return " ".join(cell for c, cell in cells if cell and self.heading(c).role in roles)


def tables_in(sheet: Sheet, log: Log) -> list[SheetTable]:
    if (sheet := turned(sheet) or sheet).turned is not None:
        log.facts["Layout"] = "laboratories in columns"
        _ask_about_names(sheet, sheet.turned, log)
        _ask_about_groups(sheet, sheet.turned, log)
    rows = sheet.rows
    blocks = _heading_blocks(rows)
    if not blocks:
        return _without_known_headings(sheet, log)
    starts = [0] + [_first_title(sheet, block.start) for block in blocks[1:]]
    return [
        SheetTable(sheet, _headings(rows[b.start : b.stop]), range(at, b.start), range(b.stop, end))
        for b, at, end in zip(blocks, starts, [*starts[1:], len(rows)], strict=True)
    ]


def _filled(row: list[str]) -> list[str]:
    return [cell for cell in row if cell]


def has_plain_number(row: list[str]) -> bool:
    """One that is no nominal value."""
    cells = (with_symbols(plain(cell)) for cell in row)
    return any(is_number(c) and not re.fullmatch(r"[\d.,' ]+ ?([km]?g|t)", c) for c in cells)


def _is_heading(row: list[str]) -> bool:
    if len(_filled(row)) < 2 or has_plain_number(row):
        return False
    known = [heading for cell in row if (heading := read_heading(cell)).is_known]
    roles = {heading.role for heading in known}
    if row[0].startswith("# ") and "lab" not in roles:
        return False
    named = "lab" in roles and any(heading.nominal for heading in known)
    return len(known) > 1 and (named or bool(roles & {"value", *UNCERTAINTIES}))


def _is_a_remark(row: list[str], headings: list[str]) -> bool:
    """Under wider headings, 'D, mg' is a laboratory and '1 kg, values in mg' a title."""
    own, theirs = ([h.role for h in map(read_heading, r) if h.is_known] for r in (row, headings))
    is_pair = "value" in own and any(role in UNCERTAINTIES for role in own)
    return bool(row[0]) and len(own) < 3 <= len(theirs) and not is_pair


def is_data(row: list[str]) -> bool:
    """Two numbers, or one that carries its uncertainty. 'NRC, 41 mg, 2 mg' is data too."""
    numbers = [cell for cell in row if is_number(cell)]
    if len(numbers) < 2 and not any("(" in cell or "±" in cell for cell in numbers):
        return False
    return has_plain_number(row) or read_heading(row[0]).has_other_words


def _heading_blocks(rows: Rows) -> list[range]:
    """The heading rows of each table."""
    blocks: list[range] = []
    for at, row in enumerate(rows):
        if (blocks and at < blocks[-1].stop) or not _is_heading(row) or is_data(row):
            continue
        if blocks and _is_a_remark(row, rows[blocks[-1].stop - 1]):
            continue
        # Words that only looked like headings have no number under them.
        if blocks and not any(any(map(is_number, r)) for r in rows[blocks[-1].stop : at]):
            blocks.pop()
        top, bottom = at, at + 1
        floor = max(at - MOST_HEADING_ROWS, blocks[-1].stop if blocks else 0)
        while bottom < min(len(rows), at + MOST_HEADING_ROWS) and _continues(rows, at, bottom):
            bottom += 1
        left = min(next(i for i, c in enumerate(r) if c) for r in rows[at:bottom])
        while top > floor and _stands_over(rows[top - 1], rows[top], left):
            top -= 1
        blocks.append(range(top, bottom))
    if len(blocks) > 1 and not any(any(map(is_number, r)) for r in rows[blocks[-1].stop :]):
        blocks.pop()
    return blocks


def _continues(rows: Rows, anchor: int, at: int) -> bool:
    """Whether a row under the headings gives more of them, such as their units."""
    cells = [read_heading(cell) for cell in _filled(rows[at])]
    if not cells or has_plain_number(rows[at]):
        return False
    named = len(cells) == 2 and sum(bool(h.nominal) for h in cells) == 1 and cells[0].role != "lab"
    # 'Values in mg' under the laboratories is a note, and so is 'Unit: mg' in the first column.
    roles = (read_heading(over).role for over, c in zip(rows[anchor], rows[at], strict=False) if c)
    is_a_note = cells[0].role != "lab" and next(roles, "") == "lab"
    is_a_note |= cells[0].role == "unit" and bool(cells[0].unit and rows[at][0] and rows[anchor][0])
    if named or (len(cells) == 1 and (cells[0].label or is_a_note)):
        return False
    new = [h for h in cells if h.text not in rows[anchor]]
    known = all(h.is_known and not h.has_other_words for h in new)
    return bool(new) and (known or _is_heading(rows[at]))


def _stands_over(row: list[str], below: list[str], left: int) -> bool:
    """Whether a row above the headings names groups of columns, and is no title."""
    cells = [read_heading(cell) for cell in _filled(row)]
    if not cells or row[0].startswith("# ") or has_plain_number(row) or is_data(row):
        return False
    first = read_heading(row[left] if left < len(row) else "")
    if len(cells) == 1:
        return first.role == "lab" or (not first.text and not cells[0].has_other_words)
    if all(cell.nominal for cell in cells):
        return True
    return len(cells) > 2 or not first.text or first.role == "lab" or not any(below[: left + 1])


def _first_title(sheet: Sheet, headings: int) -> int:
    """Text between two tables belongs to the second, apart from what hangs under the first."""
    rows, start = sheet.rows, headings
    while start and not is_data(rows[start - 1]):
        start -= 1
    blank = next((i for i in range(start, headings) if not any(sheet.cells(i))), None)
    if blank is not None and any(map(any, rows[blank:headings])):
        return blank
    return headings - 1 if blank is None and start < headings else blank or headings


def _headings(rows: Rows) -> list[ColumnHeading]:
    """A cell over other headings reaches to the right, as a merged one does."""
    width = max(map(len, rows))
    grid = [[read_heading(cell) for cell in row + [""] * (width - len(row))] for row in rows]
    for level, row in enumerate(grid[:-1]):
        for i in range(1, width):
            both_divided = all(any(r[j].text for r in grid[level + 1 :]) for j in (i - 1, i))
            same_group = all(r[i] is r[i - 1] or not r[i].text for r in grid[:level])
            if not row[i].text and both_divided and same_group:
                row[i] = row[i - 1]
    return [_combined([h for h in column if h.text]) for column in zip(*grid, strict=True)]


def _combined(cells: list[ColumnHeading]) -> ColumnHeading:
    """One column's headings from top to bottom. The lower one is the more exact."""
    heading = ColumnHeading("")
    for cell in cells:
        role = heading.role if cell.role == "ignore" and not cell.has_other_words else cell.role
        role = "lab" if heading.role == "lab" and role in ("unit", "k") else role
        if heading.role in ("U", "u") and role in UNCERTAINTIES:
            role = "U" if "U" in (heading.role, role) else "u"
        heading = ColumnHeading(
            heading.text if cell.text == heading.text else f"{heading.text} {cell.text}".strip(),
            role,
            cell.unit or heading.unit,
            cell.k or heading.k,
            cell.nominal or heading.nominal,
            cell.power if cell.unit else heading.power,
            f"{heading.label} {cell.label}".strip(),
            word=cell.word if cell.role != "ignore" else heading.word or cell.word,
        )
    if heading.role == "ignore" and len(cells) > 1 and cells[-1].has_other_words:
        # 'Value' over 'No. 1' and 'No. 2' is a column of values for each.
        above = next((c.role for c in cells if c.role in MEASURED), "ignore")
        if re.search(r"\d|\b[A-F]$", cells[-1].label):
            return replace(heading, role=above)
    return heading


def turned(sheet: Sheet) -> Sheet | None:
    """The sheet turned round, if a row names the laboratories and the rows under it the roles."""
    rows = sheet.rows
    roles = [
        {read_heading(c).role for c in _filled(row)[:2]} if is_data(row) else set()
        for row in rows[:200]
    ]
    values = [i for i, found in enumerate(roles) if "value" in found]
    with_u = any(found & set(UNCERTAINTIES) for found in roles)
    if not values or not (with_u or any("±" in c or c.endswith(")") for c in rows[values[0]][1:])):
        return None
    # Among laboratories A, B, C and D, the last is no degree of equivalence.
    above = (
        row for row in rows[: values[0]] if "A" not in row or max(map(len, row[1:]), default=0) > 1
    )
    if any(map(_is_heading, above)):
        return None
    names = [i for i in range(values[0]) if len(_filled(rows[i])) > 1]
    named = [i for i in names if read_heading(_filled(rows[i])[0]).role == "lab"]
    if not names:
        return None
    return sheet.turn(_turned_rows(sheet, (named or names)[-1], values[0], upwards=bool(named)))


def _ask_about_names(sheet: Sheet, top: int, log: Log) -> None:
    """Unheaded names are the row over the values. That may hold balances, under the real names."""
    labs = sum(map(is_data, sheet.rows[top:]))
    labels = (cell for row in sheet.rows[top:] if not is_data(row) for cell in row)
    if any(read_heading(label).role == "lab" for label in labels):
        return
    for i, row in enumerate(sheet.rows[:top]):
        words = [cell for cell in _filled(row[1:]) if not is_number(cell)]
        if len(words) >= labs > 1 and len(set(words)) > labs / 2:
            log.point(sheet.spot(i, 1), sheet.words(i), "unheaded")


def _ask_about_groups(sheet: Sheet, top: int, log: Log) -> None:
    """A row that was left above the laboratories may put them under standards or petals."""
    for i in range(max(top - 2, 0), top):
        cells = set(_filled(sheet.rows[i][1:]))
        masses, petals = {read_heading(c).nominal for c in cells}, set(filter(PETAL.search, cells))
        pieces = {c for c in cells if says("part", c) and not c[-1].islower()}
        if max(map(len, (masses - {""}, petals, pieces))) > 1:
            log.point(sheet.spot(i, 0), sheet.words(i), "text")


def _turned_rows(sheet: Sheet, top: int, values: int, *, upwards: bool) -> list[int]:
    """The rows of a table with laboratories in columns, given those of its names and its values."""
    rows = sheet.rows
    labs = [c for c, cell in enumerate(rows[values]) if is_number(cell)]
    # A mean with its u, under the table, is no row of the first two laboratories.
    few = (i for i in range(values + 1, len(rows)) if len(_filled(rows[i])) == 3 < len(labs))
    labels = {i: _filled(rows[i])[0] for i in few}
    means = {i for i, label in labels.items() if is_summary(label) and not is_word("dof", label)}
    last = max(i for i, row in enumerate(rows) if is_data(row) and i not in means)
    while last + 1 < len(rows) and len(_filled(rows[last + 1])) > 2 and last + 1 not in means:
        last += 1
    while upwards and top and any((row := sheet.cells(top - 1))[: labs[0]]) and _of_labs(row, labs):
        top -= 1
    if top and _heads_groups(sheet.cells(top - 1), labs):
        top -= 1
    below = (i for i in range(last + 1, len(rows)) if _of_labs(rows[i], labs))
    return [*range(top, last + 1), *below]


def _heads_groups(row: list[str], labs: list[int]) -> bool:
    """Whether a row puts nominal values or petals over groups of two or more laboratories."""
    label, cells = " ".join(_filled(row[: labs[0]])), ["".join(row[c : c + 1]) for c in labs]
    sizes = Counter((_filled(cells[: i + 1]) or [""])[-1] for i in range(len(cells)))
    parts = (read_heading(cell).nominal or PETAL.search(f"{label} {cell}") for cell in sizes)
    is_labelled = not label or says("part", label) or says("loop", label)
    return is_labelled and len(sizes) > 1 and min(sizes.values()) > 1 and all(sizes) and all(parts)


def _of_labs(row: list[str], labs: list[int]) -> bool:
    """Whether a row says something of each laboratory, or marks some. Else it is a text."""
    label, cells = " ".join(_filled(row[: labs[0]])), _filled(row[labs[0] : labs[-1] + 1])
    if len(cells) >= len(labs) or not cells:
        return bool(cells) and read_heading(label).role != "lab"
    text, beyond = Statement(" ".join(cells)), any(row[labs[0] + 1 :])
    yes_or_no = beyond and all(cell.isalpha() and truth(cell) is not None for cell in cells)
    marks = yes_or_no or set(cells) <= set("xX✓*")
    remarks = is_word("remark", label) or (not label and not row[labs[0]]) or text.unsettling
    return (marks or remarks) and not (label.endswith(":") or text.units or text.factors)


def _without_known_headings(sheet: Sheet, log: Log) -> list[SheetTable]:
    rows = sheet.rows
    first = next((i for i, row in enumerate(rows) if is_data(row)), None)
    if first is None:
        return []
    body = range(first, len(rows))
    if first and len(_filled(rows[first - 1])) > 1:
        return [SheetTable(sheet, _headings([rows[first - 1]]), range(first - 1), body)]
    width = max(i for i, cell in enumerate(rows[first]) if cell) + 1
    numbered = width < 4 and _lacks_names([row for row in rows[first:] if is_data(row)])
    roles = ("lab", "value", "u", "dof")[numbered:][:width] if width <= 4 else ("ignore",) * width
    if width <= 4:
        log.note(f"The table has no headings; its columns were read as {listing(roles)}.")
    headings = [ColumnHeading("", role) for role in roles]
    return [SheetTable(sheet, headings, range(first), body, headless=True, numbered=numbered)]


def _lacks_names(rows: Rows) -> bool:
    """The Consensus Builder's rows may be value, u and dof. Whole numbers may also be names."""
    if not all(is_number(row[0]) for row in rows):
        return False
    if not all(row[0].isdigit() and len(_filled(row)) > 2 for row in rows):
        return True
    counted = [row[0] for row in rows] == [str(i + 1) for i in range(len(rows))]
    return not counted and all(row[2].isdigit() or not is_number(row[2]) for row in rows)
