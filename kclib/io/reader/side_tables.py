"""The readers of monitoring results and stated correlations, and the rows of any side table."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import zip_longest
from typing import Generic, TypeVar

from kclib.errors import listing
from kclib.io.options import InputError, Log, ReadOptions
from kclib.io.reader.headings import ColumnHeading, nominal_name, read_heading
from kclib.io.reader.numbers import Number, is_blank, is_number
from kclib.io.reader.rows import Row, decimal_mark, scaled
from kclib.io.reader.sheets import NOT_READ, Sheet, sheets_in
from kclib.io.reader.statements import Statement, read_statement
from kclib.model import EVERY, Correlation, Monitoring
from kclib.settings import STATED
from kclib.units import unit_name

MONITORING = ("petal", "before", "after", "u")
CORRELATIONS = ("kind", "a", "b", "r", "u")
_SPELLINGS = {
    "a": r"(lab(oratory)?|nmi|institute|participant)? ?[a1i]|first( lab\w*)?|pairs?|between"
    r"|lab(oratory|oratories|s)?|nmis?",
    "b": r"(lab(oratory)?|nmi|institute|participant)? ?[b2j]|second( lab\w*)?|and|with",
    "r": r"r|(correlation )?coefficient|correlation",
    "u": r"u|(shared|common|correlated) (standard )?u(ncertainty)?",
    "kind": r"kind|type",
}
_REMARKS = re.compile(r"(?i)remarks?|notes?|comments?|reasons?|source|origin|description")
_PARENT = re.compile(r"(?i)\b(link|earlier|parent|doe)\b|\bCCM\.")
Item = TypeVar("Item")
Headed = Callable[[list[str]], list[ColumnHeading]]


@dataclass(frozen=True)
class Stated(Generic[Item]):
    """One item of a side table, with its standard and where it stands."""

    nominal: str
    item: Item
    place: str


def _heading(text: str, roles: tuple[str, ...]) -> ColumnHeading:
    known = read_heading(text)
    if known.role in ("nominal", "unit") or known.nominal:
        return replace(known, role=known.role if known.role == "u" or not known.nominal else "r")
    name, _, unit = text.replace("(", "/").rstrip(")").partition("/")
    name = name.strip()
    spelt = (role for role, form in _SPELLINGS.items() if re.fullmatch(form, name.lower()))
    # A capital U would be an expanded uncertainty, which these tables do not take.
    role = name if name == "U" else next((r for r in spelt if r in roles), name.lower())
    return ColumnHeading(
        text,
        "ignore" if not name or _REMARKS.fullmatch(name) else role,
        known.unit or unit_name(unit),
        power=known.power,
    )


def _headings(roles: tuple[str, ...], cells: list[str]) -> list[ColumnHeading]:
    headings = [_heading(cell, roles) for cell in cells]
    for i in [i for i, heading in enumerate(headings) if heading.role == "a"][1:2]:
        headings[i] = replace(headings[i], role="b")
    return headings


def _table(sheet: Sheet, headed: Headed, log: Log) -> tuple[int, list[ColumnHeading], list[Row]]:
    """The row of headings, those, and the rows under them. Other text is heeded as a title."""
    lines = [
        (i, row) for i, row in enumerate(sheet.rows) if any(row) and not row[0].startswith(NOT_READ)
    ]
    texts = [
        (i, row) for i, row in lines if sum(map(bool, row)) == 1 and not any(map(is_number, row))
    ]
    lines = [line for line in lines if line not in texts] or lines
    context = tuple(read_statement("".join(row), sheet.place(i, 0)) for i, row in texts)
    if not lines:
        return 0, [], []
    # The KCDB puts a row of groups above its headings.
    if len(lines) > 2 and not all(lines[0][1]) and not any(map(is_number, lines[1][1])):
        upper, lower = lines.pop(0)[1], lines[0][1]
        pairs = zip_longest(upper, lower, fillvalue="")
        lines[0] = lines[0][0], [a if b in ("", "Value") else b for a, b in pairs]
    headings = headed(lines[0][1])
    columns = {h.role: i for i, h in enumerate(headings) if h.role != "ignore"}
    rows = [Row(sheet, i, cells, columns, headings, log, context=context) for i, cells in lines[1:]]
    return lines[0][0], headings, rows


def has_monitoring(sheet: Sheet) -> bool:
    return set(MONITORING) <= {
        h.role for h in _table(sheet, partial(_headings, MONITORING), Log())[1]
    }


def has_correlations(sheet: Sheet) -> bool:
    _, headings, rows = _table(sheet, partial(_headings, CORRELATIONS), Log())
    titles = [sheet.name, *(text.text for row in rows[:1] for text in row.context)]
    roles = {heading.role for heading in headings}
    said = re.search(r"(?i)correlat|covarian", " ".join(titles))
    return bool(rows) and (
        {"a", "b"} <= roles <= {*CORRELATIONS, "nominal", "unit", "ignore"}
        or bool(said and "value" not in {read_heading(h.text).role for h in headings})
    )


def side_rows(
    text: str,
    headed: Headed,
    needed: tuple[str, ...],
    options: ReadOptions,
    log: Log,
    roles: tuple[str, ...] = (),
) -> list[tuple[str, Row]]:
    """Each row with its nominal value; a column for each standard gives a row for each."""
    found: list[tuple[str, Row]] = []
    for sheet in sheets_in(text, log):
        top, headings, rows = _table(sheet, headed, log)
        if "r" in roles and (pairs := _of_a_matrix(headings, rows)):
            found += [("", row) for row in pairs]
            continue
        named = [h.role for h in headings if h.role != "ignore" and not h.nominal]
        absent = set(needed) - {heading.role for heading in headings}
        unknown = roles and set(named) - {*roles, "nominal", "unit"}
        if "U" in absent and headings:
            raise InputError(["There is no column U for the expanded uncertainty of a CMC."])
        if headings and (absent or unknown or len(set(named)) < len(named)):
            raise InputError(
                [
                    f"Row {top + 1} must hold the headings {listing(roles or needed)}, each once, "
                    f"and may add nominal or unit; it has {listing(filter(None, sheet.rows[top]))}."
                ]
            )
        unused = [
            f"'{h.text or i + 1}'"
            for i, h in enumerate(headings)
            if h.role == "ignore" and any(any(row.cells[i : i + 1]) for row in rows)
        ]
        if unused and not roles:
            log.note(f"Columns of the CMCs that were not used: {listing(unused, 40)}.")
        wide = [i for i, heading in enumerate(headings) if heading.nominal]
        for row in filter(Row.fits, rows):
            if not wide:
                found.append((nominal_name(row.name("nominal")), row))
            shared = {role: i for role, i in row.columns.items() if i not in wide}
            for i in (i for i in wide if i < len(row.cells) and not is_blank(row.cells[i])):
                role = _measure(row, i) if roles else "U"
                found.append((headings[i].label, replace(row, columns=shared | {role: i})))
    numbers = [
        row.text(role)
        for _, row in found
        for role in ("before", "after", "r", "u", "U", "from", "to")
    ]
    mark = decimal_mark(numbers, options, log)
    for statement in {s.place: s for _, row in found for s in row.context}.values():
        if statement.doubt or (statement.expanded and roles):
            log.doubt(
                statement.place, statement.text, statement.doubt or "change a coverage factor"
            )
    return [(nominal, replace(row, mark=mark)) for nominal, row in found]


def _measure(row: Row, column: int) -> str:
    """Whether a standard's column holds coefficients, or shared uncertainties."""
    heading = row.headings[column]
    words = " ".join([row.sheet.name, *(text.text for text in row.context)])
    if re.search(r"(?i)covarian|g(²|\^2)", words + heading.text):
        row.log.problems.append("Give a covariance as its square root, the shared uncertainty u.")
    has_unit = heading.unit or row.name("unit") or row.cells[column][-1].isalpha()
    in_words = re.search(r"(?i)uncertaint", words) or any(text.units for text in row.context)
    coefficients = re.search(r"(?i)coefficient", words)
    return "u" if heading.role == "u" or has_unit or (in_words and not coefficients) else "r"


def _of_a_matrix(headings: list[ColumnHeading], rows: list[Row]) -> list[Row]:
    """Laboratories by laboratories, with ones on the diagonal."""
    names = [heading.text for heading in headings[1:]]
    if len(names) < 2 or names != [row.cells[0] for row in rows]:
        return []
    pairs: dict[frozenset[str], Row] = {}
    for row in rows:
        for i, cell in enumerate(row.cells[1 : len(headings)], start=1):
            key, other = frozenset((row.cells[0], names[i - 1])), names[i - 1]
            pair = replace(
                row,
                cells=[*row.cells, other],
                columns={"a": 0, "r": i, "b": len(row.cells)},
                shown=range(i, i + 1),
            )
            if len(key) == 1 and not re.fullmatch(r"1([.,]0*)?|-?", cell):
                pair.fault("r", "the diagonal of a matrix of coefficients must be 1")
            elif (
                len(key) == 2
                and not is_blank(cell)
                and pairs.setdefault(key, pair).text("r") != cell
            ):
                pair.fault("r", "the matrix is not symmetric")
    return list(pairs.values())


def _mass(row: Row, role: str, unit: str) -> tuple[float, float] | None:
    if not (number := row.read(role, positive=role in ("u", "U"))):
        return None
    return row.in_unit(role, with_stated_unit(row, number, role), unit, unit)


def with_stated_unit(row: Row, number: Number, role: str) -> Number:
    if not number.unit and not row.name("unit") and (said := _units_said(row.context, role)):
        number = scaled(number, said)
    return replace(number, unit=number.unit or unit_name(row.name("unit")))


def _units_said(context: tuple[Statement, ...], role: str) -> tuple[str, int] | None:
    subjects = ("u", "", "value") if role in ("u", "U") else ("value", "")
    return next((t.units[s] for s in subjects for t in context if s in t.units), None)


def read_monitoring(
    text: str, options: ReadOptions, unit: str, log: Log
) -> list[Stated[Monitoring]]:
    found = []
    for nominal, row in side_rows(
        text, partial(_headings, MONITORING), MONITORING, options, log, MONITORING
    ):
        for role in ("before", "after") if options.planned else ():
            row = row.with_cell(role, "0") if is_blank(row.text(role)) else row
        before, after, u = (_mass(row, role, unit) for role in MONITORING[1:])
        if before and after and u:
            monitoring = Monitoring(row.name("petal"), before[0], after[0], u[0], (before[1], u[1]))
            found.append(Stated(nominal, monitoring, row.place))
    log.settle(options)
    return found


def _pair(row: Row) -> tuple[str, str, str]:
    """The kind and the two names. Without a kind, one name means within and two between."""
    a, b = row.text("a"), row.name("b")
    if "b" not in row.columns:
        a, b, *_ = [*re.split(r" (?:and|&|with|vs\.?|[-–—/]) |[–—/,] ?", a), ""]
    kind = row.text("kind").lower()
    if not kind and (_PARENT.search(a) or _PARENT.search(b)):
        a = min(a, b or a, key=lambda name: bool(_PARENT.search(name)))
        a = b = re.sub(r" ?\(.*\)$", "", a)
        kind = "link"
    return kind or ("within" if b in ("", a) else "between"), a, b or a


def read_correlations(
    text: str, options: ReadOptions, unit: str, log: Log
) -> list[Stated[Correlation]]:
    found = []
    for nominal, row in side_rows(
        text, partial(_headings, CORRELATIONS), ("a",), options, log, CORRELATIONS
    ):
        kind, a, b = _pair(row)
        if kind not in (*STATED, "source"):
            row.fault("kind", f"'{kind}' is none of {listing((*STATED, 'source'))}")
        elif kind == "source":
            a = EVERY if a.casefold() == EVERY else a
            if not row.name("b") or row.name("r"):
                row.fault("", "a source needs its name under b, and its size under u")
        elif (kind == "between") == (a == b):
            row.fault("b", f"'{kind}' takes {'two laboratories' if a == b else 'one laboratory'}")
        stated = None
        if bool(row.name("r")) == bool(row.name("u")):
            row.fault("", "give either a coefficient r or a shared standard uncertainty u")
        elif row.name("u"):
            u = _mass(row, "u", unit)
            stated = Correlation(kind, a, b, u=u[0], steps=(0.0, u[1])) if u else None
        elif r := row.read("r"):
            stated = Correlation(kind, a, b, r=float(r.value))
            if abs(r.value) > 1 or r.unit:
                row.fault("r", f"{row.text('r')} is not a number between -1 and 1")
        if stated:
            found.append(Stated(nominal, stated, row.place))
    log.settle(options)
    return found
