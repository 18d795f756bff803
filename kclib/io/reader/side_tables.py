"""The readers of monitoring results and of stated correlations."""

from dataclasses import replace

from kclib.errors import listing
from kclib.io.options import InputError, Log, ReadOptions
from kclib.io.reader.headings import Heading, nominal_name, read_heading
from kclib.io.reader.rows import Row, decimal_mark
from kclib.io.text import split
from kclib.model import Correlation, Monitoring
from kclib.settings import STATED
from kclib.units import unit_name

MONITORING = ("petal", "before", "after", "u")
CORRELATIONS = ("kind", "a", "b", "r", "u")


def _heading(text: str) -> Heading:
    name, _, unit = text.replace("(", "/").rstrip(")").partition("/")
    name = name.strip()
    # A capital U would be an expanded uncertainty, which these tables do not take.
    role = name if name == "U" else name.lower()
    return Heading(
        text, "nominal" if read_heading(text).role == "nominal" else role, unit_name(unit)
    )


def _rows(
    text: str, roles: tuple[str, ...], needed: tuple[str, ...], options: ReadOptions, log: Log
) -> list[Row]:
    lines = [(number, cells) for number, cells in enumerate(split(text, log), 1) if any(cells)]
    if not lines:
        return []
    headings = [_heading(cell) for cell in lines[0][1]]
    found = [heading.role for heading in headings if heading.role]
    if (
        set(needed) - set(found)
        or set(found) - {*roles, "nominal", "unit"}
        or len(set(found)) < len(found)
    ):
        raise InputError(
            [
                f"Row {lines[0][0]} must hold the headings {listing(roles)}, and may add nominal "
                f"and unit; it has {listing(lines[0][1])}."
            ]
        )
    columns = {heading.role: i for i, heading in enumerate(headings) if heading.role}
    rows = [Row(number, cells, columns, headings, log, None) for number, cells in lines[1:]]
    numbers = [row.text(role) for row in rows for role in ("before", "after", "r", "u")]
    mark = decimal_mark(numbers, options, log)
    return [replace(row, mark=mark) for row in rows if row.fits()]


def _mass(row: Row, role: str, unit: str) -> tuple[float, float] | None:
    number = row.read(role, positive=role == "u")
    return row.in_unit(role, number, unit_name(row.name("unit")) or unit, unit) if number else None


def read_monitoring(text: str, options: ReadOptions, unit: str) -> list[tuple[str, Monitoring]]:
    """Each row with its nominal value."""
    log, found = Log(), []
    for row in _rows(text, MONITORING, MONITORING, options, log):
        before, after, u = (_mass(row, role, unit) for role in MONITORING[1:])
        if before and after and u:
            monitoring = Monitoring(row.name("petal"), before[0], after[0], u[0], (before[1], u[1]))
            found.append((nominal_name(row.name("nominal")), monitoring))
    log.settle()
    return found


def read_correlations(text: str, options: ReadOptions, unit: str) -> list[tuple[str, Correlation]]:
    """Each row with its nominal value. Without a kind, one name means within and two between."""
    log, found = Log(), []
    for row in _rows(text, CORRELATIONS, ("a",), options, log):
        a = row.text("a")
        b = row.text("b") or a
        kind = row.text("kind").lower() or ("within" if a == b else "between")
        if kind not in STATED:
            row.fault("kind", f"'{kind}' is none of {listing(STATED)}")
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
            found.append((nominal_name(row.name("nominal")), stated))
    log.settle()
    return found
