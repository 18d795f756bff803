"""Reads typed cells from rows of text, logging each fault with its row and column."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass, replace

from kclib import limits
from kclib.errors import KclibError
from kclib.io.options import Log, ReadOptions
from kclib.io.reader.dates import AmbiguousDateError, parse_date
from kclib.io.reader.headings import Heading
from kclib.io.reader.numbers import (
    MARKS,
    AmbiguousMarkError,
    Number,
    is_blank,
    marks_shown,
    parse_number,
)
from kclib.settings import TRUTH
from kclib.units import conversion

_FLAGS = TRUTH | {
    "y": True, "t": True, "wahr": True, "vrai": True, "ja": True, "oui": True,
    "n": False, "f": False, "falsch": False, "faux": False, "nein": False, "non": False,
}  # fmt: skip


def decimal_mark(numbers: Iterable[str], options: ReadOptions, log: Log) -> str | None:
    """The mark that settles a number such as 1,234: given, or proved by the other numbers."""
    texts = list(numbers)
    shown = {MARKS[options.decimal]} if options.decimal else marks_shown(texts)
    # Points alone are decimal points, except where semicolons tell of a decimal-comma locale.
    if not shown and log.facts["Separator"] != "semicolon" and not any("," in t for t in texts):
        shown = {"."}
    if shown:
        log.facts["Decimal mark"] = " and ".join(n for n, mark in MARKS.items() if mark in shown)
    return shown.pop() if len(shown) == 1 else None


@dataclass(frozen=True)
class Row:
    """One row, with the column of each role. A cell that cannot be read is None."""

    number: int
    cells: list[str]
    columns: dict[str, int]
    headings: list[Heading]
    log: Log
    mark: str | None
    date_order: str | None = None
    section: str = ""

    def text(self, role: str) -> str:
        column = self.columns.get(role, len(self.cells))
        return self.cells[column] if column < len(self.cells) else ""

    def name(self, role: str) -> str:
        """An optional name, for which a dash means none."""
        return "" if is_blank(self.text(role)) else self.text(role)

    def heading(self, role: str) -> Heading:
        return self.headings[self.columns[role]]

    def fault(self, role: str, cause: str) -> None:
        lab = f" (laboratory {self.text('lab')[:40]})" if self.text("lab") else ""
        column = f", column '{self.heading(role).text or role}'" if role in self.columns else ""
        self.log.problems.append(f"Row {self.number}{lab}{column}: {cause}.")

    def fits(self) -> bool:
        """Whether the row stays within the headings; an unquoted decimal comma makes it longer."""
        if any(self.cells[len(self.headings) :]):
            self.fault(
                "",
                f"{len(self.cells)} cells under {len(self.headings)} headings. If commas are "
                "decimal marks, separate the columns with semicolons or tabs",
            )
            return False
        return True

    def read(self, role: str, *, positive: bool = False) -> Number | None:
        text = self.text(role)
        try:
            if is_blank(text):
                raise KclibError("the number is missing")
            number = parse_number(text, self.mark)
            if positive and number.value <= 0:
                raise KclibError(f"it must be greater than zero, not {text}")
            if number.value and not limits.SMALLEST < abs(number.value) < limits.LARGEST:
                raise KclibError(f"'{text}' is beyond the range of numbers")
            if role != "value" and (number.concise is not None or number.margin is not None):
                raise KclibError(f"'{text}' is more than one number")
        except AmbiguousMarkError as error:
            self.log.ask(
                "decimal", f"Row {self.number}: {error}. Which is the decimal mark?", *MARKS
            )
            return None
        except KclibError as error:
            self.fault(role, str(error))
            return None
        return replace(number, unit=number.unit or self.heading(role).unit)

    def optional(self, role: str, *, positive: bool = False) -> Number | None:
        return None if is_blank(self.text(role)) else self.read(role, positive=positive)

    def in_unit(self, role: str, number: Number, assumed: str, unit: str) -> tuple[float, float]:
        """The value and its last digit in `unit`; a number without a unit is in `assumed`."""
        try:
            factor = conversion(number.unit or assumed, unit)
        except KclibError as error:
            self.fault(role, str(error))
            factor = conversion(unit, unit)
        return float(number.value * factor), float(number.step * factor)

    def flag(self, role: str, default: bool) -> bool:
        text = self.text(role).lower().removesuffix(".0")
        if text not in _FLAGS and role in self.columns:
            # A blank may mean either where others in the column are filled in.
            self.fault(role, f"'{self.text(role)}' is neither true nor false")
        return _FLAGS.get(text, default)

    def date(self) -> datetime.date | None:
        if not is_blank(self.text("date")):
            try:
                return parse_date(self.text("date"), self.date_order)
            except AmbiguousDateError as error:
                question = f"Row {self.number}: {error}. Which comes first?"
                self.log.ask("date_order", question, "day-first", "month-first")
            except KclibError as error:
                self.fault("date", str(error))
        return None
