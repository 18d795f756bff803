"""The reader of results tables, long or wide. Earlier DoEs are read the same way."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from decimal import Decimal

from kclib import limits
from kclib.errors import KclibError, listing
from kclib.io.cells import Row, decimal_mark
from kclib.io.dates import order_shown
from kclib.io.headings import UNCERTAINTIES, Heading, nominal_name
from kclib.io.layout import Layout, column_groups, find_layout
from kclib.io.numbers import Number, is_blank
from kclib.io.options import Log, ReadOptions
from kclib.io.text import Rows, split
from kclib.model import Result
from kclib.units import same_nominal, unit_name

_SUMMARY = re.compile(
    r"(weighted |grand |sub)?(mean|average|median|total|sum)|kcrv|reference value|std\.? ?dev\.?"
    r"|standard deviation",
    re.IGNORECASE,
)
_INFINITE = {"inf", "infinite", "infinity", "∞"}
_FLAGS = ("include", "exclude", "inferred")


@dataclass(frozen=True)
class Entry:
    """A result with the standard that it belongs to, and the columns that only links have."""

    nominal: str
    result: Result
    u_own: float | None
    inferred: bool


@dataclass(frozen=True)
class Reading:
    entries: list[Entry]
    unit: str
    log: Log

    def at(self, nominal: str) -> list[Entry]:
        return [entry for entry in self.entries if same_nominal(entry.nominal, nominal)]

    @property
    def nominals(self) -> list[str]:
        names: list[str] = []
        for name in dict.fromkeys(entry.nominal for entry in self.entries):
            if len(names) <= limits.STANDARDS and not any(same_nominal(name, n) for n in names):
                names.append(name)
        return names


def headings_of(text: str, options: ReadOptions) -> list[Heading]:
    """What each column is taken for, even where the rows cannot be read yet."""
    return find_layout(split(text, Log()), options, Log()).headings


def read_results(text: str, options: ReadOptions, unit: str | None = None) -> Reading:
    """The results in `unit`, or else in the unit of the first value."""
    log = Log()
    cells = split(text, log)
    if sum(map(any, cells)) > limits.RESULTS * 10:
        raise KclibError(
            f"The table is too long: the limit is {limits.RESULTS} results a standard."
        )
    layout = find_layout(cells, options, log)
    rows = _rows(cells, layout, options, log)
    entries, unmeasured, assumed = [], [], options.unit or unit or ""
    for row in rows:
        if all(is_blank(row.text(role)) for role in ("value", *UNCERTAINTIES)):
            unmeasured.append(f"{row.text('lab')[:40]} {row.heading('value').nominal}".strip())
            continue
        value = row.read("value")
        if value:
            value = _with_unit(row, value, assumed)
            unit = value.unit if unit is None else unit
        if entry := _entry(row, value, unit or "", options, layout.headless):
            entries.append(entry)
    _check_names(entries, log)
    if not rows or len(unmeasured) == len(rows):
        log.problems.append("The table has headings and no results.")
    log.settle()

    if unmeasured:
        log.notes.append(f"Rows without a result were skipped: {listing(unmeasured)}.")
    if ignored := [f"'{h.text}'" for h in layout.headings if h.role == "ignore" and h.text]:
        log.notes.append(f"Columns not used: {listing(ignored)}.")
    log.facts["Unit"] = unit or "none given"
    return Reading(entries, unit or "", log)


def _rows(cells: Rows, layout: Layout, options: ReadOptions, log: Log) -> list[Row]:
    """The rows of data, once for each nominal value of a wide table."""
    headings, groups = layout.headings, column_groups(layout.headings)
    body, skipped = [], []
    repeated = [[cell for cell in row if cell] for row in cells[: layout.start]]
    for number, row in enumerate(cells[layout.start :], start=layout.start + 1):
        whole = Row(number, row, groups[0], headings, log, None)
        filled = [cell for cell in row if cell]
        if not filled or filled in repeated or all(re.fullmatch("[-=:+_]+", c) for c in filled):
            continue
        if re.match(r"#(\s|$)", filled[0]) or _SUMMARY.fullmatch(whole.text("lab").rstrip(":")):
            skipped.append(f"{number} ('{filled[0][:30]}')")
        elif whole.fits():
            body.append(whole)
    if skipped:
        log.notes.append(f"Rows taken for comments or summaries were skipped: {listing(skipped)}.")

    def column(*roles: str) -> list[str]:
        indices = [i for i, heading in enumerate(headings) if heading.role in roles]
        return [row.cells[i] for row in body for i in indices if i < len(row.cells)]

    mark = decimal_mark(column("value", "k", "u_own", *UNCERTAINTIES), options, log)
    order = options.date_order or order_shown(column("date"))
    if order:
        log.facts["Dates"] = order.replace("-", " ")
    unused = {role for role in _FLAGS if not any(column(role))}
    groups = [{role: i for role, i in group.items() if role not in unused} for group in groups]
    return [replace(row, columns=g, mark=mark, date_order=order) for g in groups for row in body]


def _with_unit(row: Row, value: Number, fallback: str) -> Number:
    stated = unit_name(row.name("unit"))
    if stated and value.unit and stated != value.unit:
        row.fault("unit", f"'{stated}' contradicts the value's '{value.unit}'")
    return replace(value, unit=value.unit or stated or unit_name(fallback))


def _uncertainty(row: Row, value: Number | None, options: ReadOptions) -> tuple[str, Number] | None:
    """The column that holds the uncertainty, and the standard uncertainty."""
    present = [role for role in UNCERTAINTIES if role in row.columns]
    filled = [role for role in present if not is_blank(row.text(role))]
    if value and not filled and (written := value.concise or value.margin):
        role, number = "value", replace(value, value=written)
    elif present:
        role = (filled or present)[0]
        if not (read := row.read(role, positive=True)):
            return None
        number = read
        if value and (value.concise or value.margin):
            row.fault("value", "the uncertainty is given twice, here and in its own column")
    else:
        if value:
            row.fault("value", "there is no uncertainty: add a column u, or U and k")
        return None

    heading = row.heading(role)
    standard = role == "u" or (role == "value" and number.concise is not None)
    stated = row.optional("k", positive=True)
    k: float | None = heading.k
    if stated and standard and len(present) < 2 and stated.value != 1 and k is None:
        row.fault(
            role,
            "a standard uncertainty has no coverage factor. Head the column U, or set the k "
            f"column aside (--column {row.columns['k'] + 1}=ignore)",
        )
    elif stated and not standard:
        if k not in (None, float(stated.value)):
            row.fault("k", f"{stated.value} contradicts k = {k:g} in the heading")
        k = float(stated.value)
    if k is None:
        k = 1.0 if standard else options.coverage_factor
    if not k:
        if is_blank(row.text("k")):
            what = "The ± in column" if role == "value" else "Column"
            question = f"{what} '{heading.text}' gives no coverage factor k. Which is it?"
            row.log.ask("coverage_factor", question, "1", "2")
        return None
    row.log.facts["Coverage factor"] = "from column k" if stated and not standard else f"k = {k:g}"
    divisor = Decimal(str(k))
    return role, Number(number.value / divisor, number.step / divisor, number.unit)


def _entry(
    row: Row, value: Number | None, unit: str, options: ReadOptions, headless: bool
) -> Entry | None:
    lab = row.text("lab")
    include = row.flag("include", True) and not row.flag("exclude", False)
    if headless and lab.startswith("-"):
        lab, include = lab[1:].strip(), False
    if not lab or len(lab) > 100:
        row.fault("lab", "the name is too long" if lab else "the laboratory's name is missing")
    uncertainty, date = _uncertainty(row, value, options), row.date()
    dof = None if row.text("dof").lower() in _INFINITE else row.optional("dof", positive=True)
    if not value or not uncertainty:
        return None
    role, u = uncertainty
    if u.unit and not value.unit:
        question = f"The uncertainties are in {u.unit}, and the values have no unit. What is it?"
        row.log.ask("unit", question, "mg", "µg", "g", "kg")
        return None
    x, x_step = row.in_unit("value", value, "", unit)
    u_value, u_step = (
        row.in_unit(role, u, value.unit, unit)
        if u.unit or value.unit
        else row.in_unit(role, u, unit, unit)
    )
    own = row.optional("u_own", positive=True)
    try:
        result = Result(
            lab,
            x,
            u_value,
            row.name("artefact"),
            row.name("petal"),
            date,
            float(dof.value) if dof else None,
            include,
            (x_step, u_step),
        )
    except KclibError as error:
        row.fault("value", str(error).rstrip("."))
        return None
    return Entry(
        nominal_name(row.name("nominal")) or row.heading("value").nominal,
        result,
        row.in_unit("u_own", own, value.unit, unit)[0] if own else None,
        row.flag("inferred", False),
    )


def _check_names(entries: list[Entry], log: Log) -> None:
    """Refuses names that would split one laboratory, artefact or standard in two."""
    results = [entry.result for entry in entries]
    for what, names in (
        ("laboratory", {result.lab for result in results}),
        ("artefact", {result.artefact for result in results}),
        ("petal", {result.petal for result in results}),
        ("nominal value", {entry.nominal for entry in entries}),
    ):
        folded = Counter(name.casefold() for name in names)
        if twins := sorted(name for name in names if folded[name.casefold()] > 1):
            log.problems.append(f"The {what} names {listing(twins)} differ only in case.")
        if "" in names and len(names) > 1 and what in ("artefact", "nominal value"):
            log.problems.append(f"Some rows name their {what} and others do not: fill in each row.")
    stems = Counter(re.sub(r" ?\(\d+\)$", "", lab) for lab in {result.lab for result in results})
    if numbered := [stem for stem, count in stems.items() if count > 1]:
        log.notes.append(
            f"The numbered rows of {listing(sorted(numbered))} count as separate laboratories. "
            "Give them one name to make them repeat results."
        )
