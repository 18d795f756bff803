"""The reader of results tables, long or wide. Earlier DoEs are read the same way."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from decimal import Decimal

from kclib import limits
from kclib.errors import KclibError, listing
from kclib.io.answers import answered
from kclib.io.hidden import result_tables
from kclib.io.options import InputError, Log, ReadOptions
from kclib.io.reader.body import sorted_bodies
from kclib.io.reader.breaks import find_breaks
from kclib.io.reader.headings import ROLES, UNCERTAINTIES, nominal_name
from kclib.io.reader.layout import SheetTable
from kclib.io.reader.names import laboratories
from kclib.io.reader.numbers import Number, is_blank
from kclib.io.reader.open_points import find, remarked
from kclib.io.reader.parts import FIRST_PART, Identity, grams_in, identities, one_nominal
from kclib.io.reader.rows import Entry, Row
from kclib.io.reader.sections import is_about_its_mass
from kclib.io.reader.statements import Statement
from kclib.io.reader.table_rows import rows_of
from kclib.io.reader.uncertainty import standard_uncertainty, unit_of_a_later_note, with_unit
from kclib.io.sheets import Sheet, sheets_in
from kclib.io.unread import unread_results
from kclib.io.words import is_exactly, is_word
from kclib.model import Result
from kclib.units import same_nominal, unit_name

SAVED = ("remark", "open_points")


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

    def labs_by_standard(self, unnamed: str) -> dict[str, set[str]]:
        default = nominal_name(unnamed)
        return {n or default: {entry.result.lab for entry in self.at(n)} for n in self.nominals}

    def named_by_section(self) -> "Reading":
        """A lone standard, or the first part of one, takes the name of its section."""
        if self.nominals[:1] not in ([""], [FIRST_PART]):
            return self
        nearest = next(filter(one_nominal, reversed(self.entries[0].row.part.section)), "")
        return self.named(one_nominal(nearest)) if is_about_its_mass(nearest) else self

    def named(self, name: str) -> "Reading":
        """With this name for the first standard."""
        first = self.entries[0].nominal
        own = (replace(e, nominal=name) if e.nominal == first else e for e in self.entries)
        return replace(self, entries=list(own))

    @property
    def titles(self) -> list[Statement]:
        """The texts with one mass over a lone standard, unless its columns name it."""
        if len(self.nominals) != 1 or Identity().standard_of(row := self.entries[0].row):
            return []
        over = (row.part.sheet, *row.part.labels)
        return [text for text in row.context if text.text in over and one_nominal(text.text)]

    def doubt_other_masses(self, texts: Collection[str]) -> None:
        """Opens a point if the titles name a mass, and the texts of the results only others."""
        titles = self.titles
        own, theirs = _masses([title.text for title in titles]), _masses(texts)
        for title in titles if theirs and own.isdisjoint(theirs) else ():
            if grams_in(title.text) in own:
                self.log.point(title.spot, title.text, "other_mass")


def _masses(titles: Collection[str]) -> set[Decimal | None]:
    """'Results for 100 g' goes before 'Traceable to the 1 kg prototype'."""
    return set(map(grams_in, [*filter(is_about_its_mass, titles)] or titles)) - {None}


def read_results(
    text: str, options: ReadOptions, log: Log, unit: str | None = None, *, literal: bool = False
) -> Reading:
    """The results in `unit`, or else in that of the first value. kclib wrote a `literal` table."""
    sheets, log.roles = sheets_in(text, options, log), ROLES
    rows = _measured([row for sheet in sheets for row in _rows(sheet, options, log, literal)], log)
    names = [row.text("lab") for row in rows]
    labs = {name: name for name in names} if literal else laboratories(names, options, log)
    parts = identities(rows, labs, options, log)
    entries, assumed, unit_is_none = [], unit_name(options.unit or unit or ""), unit == ""
    for row in rows:
        missing = options.planned and is_blank(row.text("value"))
        zero = Number(Decimal(0), Decimal(0), row.heading("value").unit)
        if value := zero if missing or _is_zero(row) else row.read("value"):
            value = with_unit(row, value, "value", "" if unit_is_none else assumed or None)
            if row is rows[0] and not (value.unit or options.unit or unit_is_none):
                assumed = unit_of_a_later_note(rows) or assumed
            value = replace(value, unit=value.unit or assumed)
            # Where there is no value, the uncertainty gives the unit.
            role = next(filter(row.name, UNCERTAINTIES), "u")
            if missing and not value.unit and (u := row.optional(role)):
                value = replace(value, unit=with_unit(row, u, "u", None).unit)
            unit = value.unit if unit is None else unit
        if entry := _entry(row, labs[row.text("lab")], parts[row.part], value, unit or "", options):
            entries.append(replace(entry, missing=missing, result=remarked(entry)))
    entries = _by_offsets(entries, log)
    if entries and not literal:
        find(entries, labs, options, log)
    # Also in a plan's workbook, whose sheet has a name: users add rows to it.
    if entries and options.parts != "same" and (not literal or sheets[0].name):
        find_breaks(entries, log)
    entries = answered(entries, options, log)
    log.unread += unread_results(log, parts)
    _check_names(entries, log)
    log.settle()
    log.facts["Unit"] = unit or "none given"
    return Reading(entries, unit or "", log)


def _is_zero(row: Row) -> bool:
    """A dash beside an uncertainty may be the pilot's difference to itself."""
    if not is_blank(row.text("value")) or not row.text("value").strip("n/a.NA"):
        return False
    key, place = row.spot("value")
    advice = f"If it is the pilot's zero, say so; else skip row {row.sheet.line(row.index)}."
    row.log.choose(key, f"'{row.text('value')}' in {place} is no number. {advice}", "zero")
    return True


def _rows(sheet: Sheet, options: ReadOptions, log: Log, literal: bool) -> list[Row]:
    where, lines = (
        f" of sheet '{sheet.name}'" if sheet.name else "",
        sheet.uses.keys() - sheet.marks,
    )
    if not (tables := result_tables(sheet, options, log)):
        raise InputError([f"No table was found in the rows{where}. It needs lab, value and u."])
    log.tables += (tables := [_as_saved(table) if literal else table for table in tables])
    for line in lines - {table.sheet.line(i) for table in tables for i in table.body}:
        log.problems.append(f"There is no row {line} under the headings{where}.")
    bodies = sorted_bodies(tables, options, log)
    # The first titles and the last footnotes speak of the whole sheet.
    around = [*bodies[0].titles, *bodies[-1].footnotes]
    rows: list[Row] = []
    for number, (table, body) in enumerate(zip(tables, bodies, strict=True)):
        found = rows_of(table, body, around, options, log, number)
        rows += (_named(table, row, n) if table.headless else row for n, row in enumerate(found, 1))
        texts = (h.text for h in table.headings if h.role == "ignore" and h.word not in SAVED)
        if unused := [f"'{t}'" for t in dict.fromkeys(texts) if t and not is_word("remark", t)]:
            log.note(f"Columns not used: {listing(unused)}.")
    return rows


def _as_saved(table: SheetTable) -> SheetTable:
    """Its remarks have been heeded already. Not so in a plan's workbook, which has named sheets."""
    saved = () if table.sheet.name else SAVED
    own = [replace(h, given=True, word=h.text) if h.text in saved else h for h in table.headings]
    return replace(table, headings=own, literal=True)


def _named(table: SheetTable, row: Row, number: int) -> Row:
    """Without headings, a row may go by its number, and a leading minus leaves it out."""
    name = str(number) if table.numbered else row.text("lab")
    return row.with_cells(lab=name.removeprefix("-").strip(), include=str(not name.startswith("-")))


def _measured(rows: list[Row], log: Log) -> list[Row]:
    kept = [row for row in rows if any(map(row.name, ("value", *UNCERTAINTIES)))]
    rest = (r for r in rows if r.text("lab") and not any(map(r.name, ("value", *UNCERTAINTIES))))
    if unmeasured := [f"{r.text('lab')[:40]} {r.heading('value').nominal}".strip() for r in rest]:
        log.note(f"Rows without a result were skipped: {listing(unmeasured)}.")
    if not kept and not log.problems and not log.may_be_empty:
        log.problems.append("The table has headings and no results.")
    return kept


def _by_offsets(entries: list[Entry], log: Log) -> list[Entry]:
    """Values such as '1 kg + 0.5 mg' name their own standards."""
    for nominal in dict.fromkeys(entry.nominal for entry in entries):
        here = [entry for entry in entries if entry.nominal == nominal]
        if odd := [entry for entry in here if not same_nominal(entry.offset, here[0].offset)]:
            if not nominal and all(entry.offset for entry in here):
                return [replace(entry, nominal=nominal_name(entry.offset)) for entry in entries]
            cause = f"it is not counted from the same nominal value as {here[0].row.place}"
            odd[0].row.fault("value", f"{cause}. Write all values of a standard in one way")
    return entries


def _entry(
    row: Row, lab: str, part: Identity, value: Number | None, unit: str, options: ReadOptions
) -> Entry | None:
    include = row.flag("include", True) and not row.flag("exclude", False)
    if not lab or len(lab) > 100:
        row.fault("lab", "the name is too long" if lab else "the laboratory's name is missing")
    uncertainty, date = standard_uncertainty(row, value, options), row.date()
    dof = None if is_exactly("infinite", row.text("dof")) else row.optional("dof", positive=True)
    if not value or not uncertainty:
        return None
    role, u = uncertainty
    if u.unit and not value.unit:
        question = f"The uncertainties are in {u.unit}, and the values have no unit. What is it?"
        row.log.ask("unit", question, "mg", "µg", "g", "kg")
        return None
    x, x_step = row.in_unit("value", value, "", unit)
    u_value, u_step = row.in_unit(role, u, value.unit or unit, unit)
    systematic = _part_of_u(row, "u_systematic", u, value.unit, unit)
    artefact, petal = row.name("artefact") or part.artefact, row.name("petal") or part.petal
    column, degrees = "value", float(dof.value) if dof else None
    try:
        result = Result(lab, x, u_value, artefact, petal, date, degrees, include, (x_step, u_step))
        column = "u_systematic"
        result = replace(result, u_systematic=systematic)
    except KclibError as error:
        row.fault(column, str(error).rstrip("."))
        return None
    u_own = _part_of_u(row, "u_own", u, value.unit, unit)
    inferred = row.flag("inferred", False)
    return Entry(part.standard_of(row), result, row, u_own, inferred, value.nominal)


def _part_of_u(row: Row, role: str, u: Number, value_unit: str, unit: str) -> float | None:
    part = row.optional(role, positive=role == "u_own")
    if part and not part.unit and u.unit not in ("", value_unit):
        row.fault(role, f"it may be in {u.unit} or in {value_unit}: put its unit in the heading")
    return row.in_unit(role, part, value_unit, unit)[0] if part else None


def _check_names(entries: list[Entry], log: Log) -> None:
    """Refuses names that would split one laboratory, artefact or standard in two."""
    for what, names in (
        ("laboratory", [entry.result.lab for entry in entries]),
        ("artefact", [entry.result.artefact for entry in entries]),
        ("petal", [entry.result.petal for entry in entries]),
        ("nominal value", [entry.nominal for entry in entries]),
    ):
        folded = Counter(name.casefold() for name in set(names))
        if twins := sorted(name for name in set(names) if folded[name.casefold()] > 1):
            log.problems.append(f"The {what} names {listing(twins)} differ only in case.")
        if "" in names and any(names) and what != "laboratory":
            cause = f"Some rows name their {what} and others do not: fill in each row"
            log.problems.append(f"{cause}. See {entries[names.index('')].row.place}.")
