"""The readers of monitoring results and stated correlations, and the rows of any side table."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Generic, TypeVar

from kclib.errors import listing
from kclib.io.hidden import is_left_out, with_needed
from kclib.io.options import InputError, Log, ReadOptions
from kclib.io.reader.columns import with_given_roles
from kclib.io.reader.headings import ColumnHeading, nominal_name, read_heading
from kclib.io.reader.layout import SheetTable
from kclib.io.reader.numbers import Number, decimal_mark, is_blank, is_number
from kclib.io.reader.rows import Row, scaled
from kclib.io.reader.statements import Statement
from kclib.io.sheets import Sheet, sheets_in
from kclib.io.words import contains, is_word, pattern, says
from kclib.model import EVERY, Correlation, Monitoring
from kclib.settings import STATED
from kclib.units import unit_name

MONITORING = ("petal", "before", "after", "u")
CORRELATIONS = ("kind", "a", "b", "r", "u")
_NUMBERS = ("before", "after", "r", "u", "U", "from", "to")
# By each table's first role.
_NEEDED = {"petal": MONITORING, "kind": ("a",), "lab": ("lab", "U")}
_ANY_TABLE = ("nominal", "unit", "ignore")
Item = TypeVar("Item")
Headed = Callable[[list[str], tuple[str, ...]], list[ColumnHeading]]


@dataclass(frozen=True)
class Stated(Generic[Item]):
    """One item of a side table, with its standard and where it stands."""

    nominal: str
    item: Item
    place: str


def _headings(cells: list[str], roles: tuple[str, ...]) -> list[ColumnHeading]:
    headings: list[ColumnHeading] = []
    for text in cells:
        known = read_heading(text)
        name, _, unit = text.replace("(", "/").rstrip(")").partition("/")
        # A capital U would be an expanded uncertainty, which these tables do not take.
        spelt = (
            r for r in roles if name.strip() != "U" and is_word({"u": "shared"}.get(r, r), name)
        )
        role = "ignore" if not name or is_word("described", name) else next(spelt, "unknown")
        if known.role in ("nominal", "unit") or known.nominal:
            role = known.role if known.role == "u" or not known.nominal else "r"
        else:
            known = replace(known, unit=known.unit or unit_name(unit))
        second = role == "a" and any(heading.role == "a" for heading in headings)
        headings.append(replace(known, role="b" if second else role))
    return headings


def _layout(sheet: Sheet, headed: Headed, roles: tuple[str, ...]) -> SheetTable:
    lines = {i: row for i, row in enumerate(sheet.rows) if sheet.uses.get(sheet.line(i)) != "skip"}
    top, *body = [i for i, row in lines.items() if _is_a_row(row)] or [0]
    cells, last = lines.get(top, []), top
    # The KCDB puts a row of groups above its headings.
    if len(body) > 1 and not all(cells) and not any(map(is_number, lines[body[0]])):
        pairs = zip_longest(cells, lines[last := body[0]], fillvalue="")
        cells = [upper if lower in ("", "Value") else lower for upper, lower in pairs]
    headings = with_given_roles(sheet, headed(cells, roles), (*roles, *_ANY_TABLE))
    return SheetTable(sheet, headings, range(top), range(last + 1, len(sheet.rows)))


def _is_a_row(cells: list[str]) -> bool:
    return sum(map(bool, cells)) > 1 or is_number("".join(cells))


def rows_in(
    sheet: Sheet, roles: tuple[str, ...], log: Log, headed: Headed = _headings
) -> list[Row]:
    """The rows of a table, which itself goes into the log. A lone text is heeded as a title."""
    sheet = with_needed(sheet, lambda whole: [_layout(whole, headed, roles)], log)
    log.roles = tuple(dict.fromkeys((*roles, *_ANY_TABLE)))
    log.tables.append(table := _layout(sheet, headed, roles))
    lines = {i: row for i, row in enumerate(sheet.rows) if not is_left_out(sheet, i, log)}
    texts = {i: "".join(row) for i, row in lines.items() if not _is_a_row(row)}
    context = tuple(Statement(text, sheet.spot(i, 0)) for i, text in texts.items() if text)
    body = [i for i in table.body if i in lines and i not in texts]
    log.uses |= {(sheet, i): "read" for i in body}
    columns = {h.role: i for i, h in enumerate(table.headings) if h.role != "ignore"}
    headings, top = table.headings, table.titles.stop
    return [Row(sheet, i, lines[i], columns, headings, log, context=context, top=top) for i in body]


def side_rows(
    text: str, roles: tuple[str, ...], options: ReadOptions, log: Log, headed: Headed = _headings
) -> list[tuple[str, Row]]:
    """Each row with its nominal value; a column for each standard gives a row for each."""
    found: list[tuple[str, Row]] = []
    for sheet in sheets_in(text, options, log):
        rows = rows_in(sheet, roles, log, headed)
        headings, top = log.tables[-1].headings, log.tables[-1].titles.stop
        if "r" in roles and (pairs := _of_a_matrix(headings, rows)):
            found += [("", row) for row in pairs]
            continue
        named = [h.role for h in headings if h.role != "ignore" and not h.nominal]
        absent = set(needed := _NEEDED[roles[0]]) - {heading.role for heading in headings}
        if headings and (absent or "unknown" in named or len(set(named)) < len(named)):
            wanted = listing(needed if "U" in roles else roles)
            cause = f"must hold the headings {wanted}, each once, and may add nominal and unit"
            has = listing(filter(None, sheet.rows[top]))
            raise InputError([f"Row {top + 1} {cause}; it has {has}."])
        wide = [i for i, h in enumerate(headings) if h.nominal and h.role != "ignore"]
        for row in filter(Row.fits, rows):
            if beyond := " ".join(filter(None, row.cells[len(headings) :])):
                log.point(sheet.spot(row.index, len(headings)), beyond, "beyond")
            found += [] if wide else [(nominal_name(row.name("nominal")), row)]
            shared = {role: i for role, i in row.columns.items() if i not in wide}
            for i in (i for i in wide if not is_blank(row.cell(i))):
                role = "U" if "U" in roles else _measure(row, i)
                found.append((headings[i].label, replace(row, columns=shared | {role: i})))
        for said in rows[0].context if rows else ():
            if said.unsettling or (said.expanded and "U" not in roles):
                log.point(said.spot, said.text, "text")
    mark = decimal_mark([row.text(role) for _, row in found for role in _NUMBERS], options, log)
    return [(nominal, replace(row, mark=mark)) for nominal, row in found]


def _measure(row: Row, column: int) -> str:
    """Whether a standard's column holds coefficients, or shared uncertainties."""
    heading = row.headings[column]
    words = " ".join([row.sheet.name, *(text.text for text in row.context)])
    if contains("covariance", words + heading.text) or re.search(r"g(²|\^2)", words + heading.text):
        row.log.problems.append("Give a covariance as its square root, the shared uncertainty u.")
    has_unit = heading.unit or row.name("unit") or row.cells[column][-1].isalpha()
    in_words = says("uncertainty", words) or any(text.units for text in row.context)
    coefficients = contains("coefficients", words)
    return "u" if heading.role == "u" or has_unit or (in_words and not coefficients) else "r"


def _of_a_matrix(headings: list[ColumnHeading], rows: list[Row]) -> list[Row]:
    """Laboratories by laboratories, with ones on the diagonal."""
    left = min((c for row in rows for c, cell in enumerate(row.cells) if cell), default=0)
    names = [heading.text for heading in headings[left + 1 :]]
    if len(rows) < 2 or not {row.cells[left] for row in rows} <= set(names) - {""}:
        return []
    pairs: dict[frozenset[str], Row] = {}
    for row in rows:
        for i, cell in enumerate(row.cells[left + 1 : len(headings)], start=left + 1):
            pair = replace(row, columns={"r": i}).with_cells(a=row.cells[left], b=headings[i].text)
            key = frozenset(pair.implied.values())
            first = pair if len(key) == 1 or is_blank(cell) else pairs.setdefault(key, pair)
            if len(key) == 1 and not re.fullmatch(r"1([.,]0*)?|-?", cell):
                pair.fault("r", "the diagonal of a matrix of coefficients must be 1")
            elif first.text("r") != cell:
                pair.fault("r", "the matrix is not symmetric")
    return list(pairs.values())


def _mass(row: Row, role: str, unit: str) -> tuple[float, float] | None:
    number = row.read(role, positive=role == "u")
    return row.in_unit(role, with_stated_unit(row, number, role), unit, unit) if number else None


def with_stated_unit(row: Row, number: Number, role: str) -> Number:
    subjects = ("u", "", "value") if role in ("u", "U") else ("value", "")
    said = next((t.units[s] for s in subjects for t in row.context if s in t.units), None)
    number = scaled(number, said) if said and not (number.unit or row.name("unit")) else number
    return replace(number, unit=number.unit or row.unit("unit"))


def read_monitoring(
    text: str, options: ReadOptions, unit: str, log: Log
) -> list[Stated[Monitoring]]:
    found = []
    for nominal, row in side_rows(text, MONITORING, options, log):
        for role in ("before", "after") if options.planned else ():
            row = row.with_cells(**{role: "0"}) if is_blank(row.text(role)) else row
        before, after, u = (_mass(row, role, unit) for role in MONITORING[1:])
        if before and after and u:
            monitoring = Monitoring(row.name("petal"), before[0], after[0], u[0], (before[1], u[1]))
            found.append(Stated(nominal, monitoring, row.place))
    return found


def _pair(row: Row) -> tuple[str, str, str]:
    """The kind and the two names. Without a kind, one name means within and two between."""
    a, b = row.text("a"), row.name("b")
    if "b" not in row.columns | row.implied:
        a, b, *_ = [*re.split(rf" (?:{pattern('between')}|[-–—/&]) |[–—/,] ?", a), ""]
    kind = row.text("kind").lower()
    if not kind and contains("parent", f"{a} {b}"):
        a = min(a, b or a, key=lambda name: contains("parent", name))
        a = b = re.sub(r" ?\(.*\)$", "", a)
        kind = "link"
    return kind or ("within" if b in ("", a) else "between"), a, b or a


def read_correlations(
    text: str, options: ReadOptions, unit: str, log: Log
) -> list[Stated[Correlation]]:
    found = []
    for nominal, row in side_rows(text, CORRELATIONS, options, log):
        kind, a, b = _pair(row)
        if kind not in (*STATED, "source"):
            row.fault("kind", f"'{kind}' is none of {listing((*STATED, 'source'))}")
        elif kind == "source":
            a = EVERY if a.casefold() == EVERY else a
            if not row.name("b") or row.name("r"):
                row.fault("", "a source needs its name under b, and its size under u")
        elif (kind == "between") == (a == b):
            row.fault("b", f"'{kind}' takes {'two laboratories' if a == b else 'one laboratory'}")
        if bool(row.name("r")) == bool(row.name("u")):
            row.fault("", "give either a coefficient r or a shared standard uncertainty u")
        elif row.name("u") and (u := _mass(row, "u", unit)):
            found.append(Stated(nominal, Correlation(kind, a, b, None, u[0], (0, u[1])), row.place))
        elif r := row.optional("r"):
            found.append(Stated(nominal, Correlation(kind, a, b, r=float(r.value)), row.place))
            if abs(r.value) > 1 or r.unit:
                row.fault("r", f"{row.text('r')} is not a number between -1 and 1")
    return found
