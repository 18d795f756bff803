"""Reads typed cells from rows of text, logging each fault with its row and column."""

import datetime
import re
from dataclasses import dataclass, field, replace

from kclib import limits
from kclib.errors import KclibError
from kclib.io.options import Log, Spot
from kclib.io.reader.dates import parse_date
from kclib.io.reader.headings import ColumnHeading
from kclib.io.reader.numbers import LOST_SIGN, AmbiguousError, Number, is_blank, parse_number
from kclib.io.reader.statements import Scale, Statement
from kclib.io.sheets import Sheet
from kclib.io.words import truth, with_symbols
from kclib.model import Result
from kclib.units import conversion, unit_name

_NO_NUMBERS = {
    r"#[A-Z/0_]+[!?]?|Err:\d+": "is a spreadsheet's error value: correct its formula",
    r"=.+": "is a formula that was never calculated: open the workbook and save it again",
    r"~.*~": "is struck out",
    r"[\d., ]+[⁰¹²³⁴⁵⁶⁷⁸⁹]+": "has a superscript that no footnote explains",
}


def scaled(number: Number, scale: Scale) -> Number:
    """A bare number in a unit that may have a power of ten."""
    unit, power = scale
    concise, margin = (x and x.scaleb(power) for x in (number.concise, number.margin))
    return Number(number.value.scaleb(power), number.step.scaleb(power), unit, concise, margin)


@dataclass(frozen=True)
class Part:
    """A run of results that the table sets apart: a sheet, a section or a group of columns.

    `number` counts its table, its group of columns and the gaps above it. `labels` are the texts
    over it, the nearest last. Those of its `section` stand under the headings.
    """

    sheet: str = ""
    number: tuple[int, int, int] = (0, 0, 0)
    labels: tuple[str, ...] = ()
    section: tuple[str, ...] = ()

    @property
    def titles(self) -> set[str]:
        return {*self.labels} - {*self.section}


@dataclass(frozen=True)
class Row:
    """One row, with the column of each role. A cell that cannot be read is None.

    `context` is what titles and footnotes say of it, the nearest last. `remarks` are its own,
    each with whether it singles the row out. `implied` are cells that the sheet does not hold, by
    role. `points` concern it, as in `Result`. `top` is the last row of headings.
    """

    sheet: Sheet
    index: int
    cells: list[str]
    columns: dict[str, int]
    headings: list[ColumnHeading]
    log: Log
    mark: str | None = None
    date_order: str | None = None
    part: Part = field(default_factory=Part)
    context: tuple[Statement, ...] = ()
    remarks: tuple[tuple[Statement, bool], ...] = ()
    implied: dict[str, str] = field(default_factory=dict)
    points: dict[str, float] = field(default_factory=dict)
    top: int = 0

    @property
    def place(self) -> str:
        return self.sheet.place(self.index, min(self.columns.values()), max(self.columns.values()))

    def spot(self, role: str) -> Spot:
        return self.sheet.spot(self.index, self.columns.get(role, min(self.columns.values())))

    def point(self, spot: Spot, text: str, kind: str, divisor: float = 1.0) -> None:
        self.points[self.log.point(spot, text, kind)] = divisor

    def unit(self, role: str) -> str:
        return unit_name(with_symbols(self.name(role).strip("()[]")))

    def with_cells(self, **texts: str) -> "Row":
        return replace(self, implied=self.implied | texts)

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def text(self, role: str) -> str:
        return self.implied.get(role, self.cell(self.columns.get(role, len(self.cells))))

    def name(self, role: str) -> str:
        """An optional name, for which a dash means none."""
        return "" if is_blank(self.text(role)) else self.text(role)

    def heading(self, role: str) -> ColumnHeading:
        return self.headings[self.columns[role]] if role in self.columns else ColumnHeading("")

    def fault(self, role: str, cause: str) -> None:
        lab = f" (laboratory {self.text('lab')[:40]})" if self.text("lab") else ""
        at = self.columns.get(role)
        column = "" if at is None else f", column '{self.heading(role).text or role}'"
        place = self.place if at is None else self.spot(role).place
        number = self.sheet.position(self.index, at or 0)[0] + 1
        self.log.problems.append(f"Row {number}{lab}{column}: {cause}. See {place}.")

    def fits(self) -> bool:
        """Whether the row stays within the headings; an unquoted decimal comma makes it longer."""
        advice = {
            "comma": "If commas are decimal marks, separate the columns with semicolons or tabs",
            "spaces": "If digits are grouped, separate the columns with two spaces or a tab",
        }.get(self.log.facts.get("Separator", ""))
        if cut := advice and any(self.cells[len(self.headings) :]):
            counts = f"{len(self.cells)} under {len(self.headings)}"
            self.fault("", f"it has more cells than headings, {counts}. {advice}")
        return not cut

    def read(self, role: str, *, positive: bool = False) -> Number | None:
        text = self.text(role)
        try:
            if is_blank(text):
                raise KclibError("the number is missing")
            if form := next((form for form in _NO_NUMBERS if re.fullmatch(form, text)), ""):
                raise KclibError(f"'{text[:60]}' {_NO_NUMBERS[form]}")
            if LOST_SIGN in text and not (text := self._signed(role)):
                return None
            number = parse_number(text, self.mark)
            if positive and number.value <= 0:
                raise KclibError(f"it must be greater than zero, not {text}")
            if number.value and not limits.SMALLEST < abs(number.value) < limits.LARGEST:
                raise KclibError(f"'{text}' is beyond the range of numbers")
            if role != "value" and (number.nominal or {number.concise, number.margin} != {None}):
                raise KclibError(f"'{text}' is more than one number")
        except AmbiguousError as error:
            self.log.ask("decimal", f"In {self.place}, {error}. Which is the decimal mark?")
            return None
        except KclibError as error:
            self.fault(role, str(error))
            return None
        heading = self.heading(role)
        return number if number.unit else scaled(number, (heading.unit, heading.power))

    def _signed(self, role: str) -> str:
        words = "has an invisible character before its digits, as a minus from a PDF often is"
        question = f"The number in {self.spot(role).place} {words}. What is it?"
        if answer := self.log.choose(f"{self.log.prefix}invisible", question, "minus", "plus"):
            self.log.note(f"As you answered, an invisible character before digits is a {answer}.")
        return answer and self.text(role).replace(LOST_SIGN, "-" if answer == "minus" else "")

    def optional(self, role: str, *, positive: bool = False) -> Number | None:
        return None if is_blank(self.text(role)) else self.read(role, positive=positive)

    def in_unit(self, role: str, number: Number, assumed: str, unit: str) -> tuple[float, float]:
        """The value and its last digit in `unit`; a number without a unit is in `assumed`."""
        try:
            factor = conversion(number.unit or assumed, unit)
        except KclibError as error:
            advice = "" if number.unit.isascii() else ". If it is misspelt, give the encoding"
            if number.unit in ("%", "ppm", "rel", "m", "m0"):
                advice = ". A relative uncertainty leaves open what it is of: give it as a mass"
            self.fault(role, f"{error}{advice if number.unit != 'µg' else ''}")
            factor = conversion(unit, unit)
        return float(number.value * factor), float(number.step * factor)

    def flag(self, role: str, default: bool) -> bool:
        said = truth(self.text(role))
        if said is None and role in self.columns:
            # A blank may mean either where others in the column are filled in.
            self.fault(role, f"'{self.text(role)}' is neither true nor false")
        return default if said is None else said

    def date(self) -> datetime.date | None:
        if not is_blank(self.text("date")):
            try:
                ends = filter(None, (self.text("date"), self.name("end_date")))
                days = [parse_date(text, self.date_order) for text in ends]
                return days[0] + (days[-1] - days[0]) // 2
            except AmbiguousError as error:
                self.log.ask("date_order", f"In {self.place}, {error}. Which comes first?")
            except KclibError as error:
                self.fault("date", str(error))
        return None


@dataclass(frozen=True)
class Entry:
    """A result with its standard, its row, and the columns that only links have.

    `offset` is the '1 kg' of a value written as '1 kg + 0.5 mg'. A planned value may be `missing`.
    """

    nominal: str
    result: Result
    row: Row
    u_own: float | None
    inferred: bool
    offset: str = ""
    missing: bool = False
