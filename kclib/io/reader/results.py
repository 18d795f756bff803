"""The reader of results tables, long or wide. Earlier DoEs are read the same way."""

from collections import Counter
from dataclasses import dataclass, replace

from kclib import limits
from kclib.errors import KclibError, listing
from kclib.io.options import Log, ReadOptions
from kclib.io.reader.body import data_rows
from kclib.io.reader.headings import UNCERTAINTIES, Heading, nominal_name
from kclib.io.reader.layout import find_layout
from kclib.io.reader.numbers import Number, is_blank
from kclib.io.reader.rows import Row
from kclib.io.reader.uncertainty import standard_uncertainty
from kclib.io.text import split
from kclib.model import Result, stem
from kclib.units import same_nominal, unit_name

_INFINITE = {"inf", "infinite", "infinity", "∞"}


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
            f"The table is too long: the limit is {limits.RESULTS} results per standard."
        )
    layout = find_layout(cells, options, log)
    rows = data_rows(cells, layout, options, log)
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


def _with_unit(row: Row, value: Number, fallback: str) -> Number:
    stated = unit_name(row.name("unit"))
    if stated and value.unit and stated != value.unit:
        row.fault("unit", f"'{stated}' contradicts the value's '{value.unit}'")
    return replace(value, unit=value.unit or stated or unit_name(fallback))


def _entry(
    row: Row, value: Number | None, unit: str, options: ReadOptions, headless: bool
) -> Entry | None:
    lab = row.text("lab")
    include = row.flag("include", True) and not row.flag("exclude", False)
    if headless and lab.startswith("-"):
        lab, include = lab[1:].strip(), False
    if not lab or len(lab) > 100:
        row.fault("lab", "the name is too long" if lab else "the laboratory's name is missing")
    uncertainty, date = standard_uncertainty(row, value, options), row.date()
    dof = None if row.text("dof").lower() in _INFINITE else row.optional("dof", positive=True)
    if not value or not uncertainty:
        return None
    role, u = uncertainty
    if u.unit and not value.unit:
        question = f"The uncertainties are in {u.unit}, and the values have no unit. What is it?"
        row.log.ask("unit", question, "mg", "µg", "g", "kg")
        return None
    x, x_step = row.in_unit("value", value, "", unit)
    u_value, u_step = row.in_unit(role, u, value.unit or unit, unit)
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
            _part_of_u(row, "u_systematic", u, value.unit, unit),
        )
    except KclibError as error:
        row.fault("value", str(error).rstrip("."))
        return None
    return Entry(
        nominal_name(row.name("nominal")) or row.section or row.heading("value").nominal,
        result,
        _part_of_u(row, "u_own", u, value.unit, unit),
        row.flag("inferred", False),
    )


def _part_of_u(row: Row, role: str, u: Number, value_unit: str, unit: str) -> float | None:
    part = row.optional(role, positive=role == "u_own")
    if part and not part.unit and u.unit not in ("", value_unit):
        row.fault(role, f"it may be in {u.unit} or in {value_unit}: put its unit in the heading")
    return row.in_unit(role, part, value_unit, unit)[0] if part else None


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
        if "" in names and len(names) > 1 and what != "laboratory":
            log.problems.append(f"Some rows name their {what} and others do not: fill in each row.")
    labs = {result.lab for result in results}
    stems = Counter(map(stem, labs))
    if numbered := [
        name
        for name, count in stems.items()
        if 1 < count < len(labs) and len(name) > 1 and name.lower() != "lab"
    ]:
        log.notes.append(
            f"The numbered or marked rows of {listing(sorted(numbered))} count as separate "
            "laboratories. Give them one name to make them repeat results."
        )
