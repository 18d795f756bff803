"""Applies what the text around a row says of its units and of k, or raises a doubt."""

from dataclasses import replace

from kclib.io.reader.headings import NOMINAL
from kclib.io.reader.numbers import Number, plain
from kclib.io.reader.rows import Row, scaled
from kclib.io.reader.statements import Scale, Statement
from kclib.units import unit_name


def raise_doubts(row: Row) -> None:
    for text in (*row.context, *row.remarks):
        if text.doubt:
            row.log.doubt(text.place, text.text, text.doubt)
    for text in row.remarks:
        if NOMINAL.search(plain(text.text)) and not text.units and "nominal" not in row.columns:
            row.log.doubt(text.place, text.text, "name another standard, or a correction")


def _applied(row: Row, text: Statement, what: str) -> None:
    row.log.note(f"'{text.text[:90]}' in {text.place} was applied to {what}.")


def with_unit(row: Row, number: Number, subject: str, otherwise: str) -> Number:
    """A number in the unit that its cell, a column, its heading, or the text around it gives.

    `subject` is 'value' or 'u'. `otherwise` is the unit that a bare uncertainty would take.
    """
    role = "unit" if subject == "value" else "u_unit"
    stated = unit_name(row.name(role).strip("()[]"))
    if stated and number.unit and stated != number.unit:
        row.fault(role, f"'{stated}' contradicts the number's '{number.unit}'")
    number = replace(number, unit=number.unit or stated)
    words = "the values" if subject == "value" else "the uncertainties"
    for text in reversed(row.context):
        scale: Scale | None = text.units.get(subject) or text.units.get("")
        if not scale:
            continue
        if number.unit:
            if subject in text.units and scale[0] != number.unit and not _restates(text, subject):
                row.log.doubt(text.place, text.text, f"change the unit of {words}")
        elif subject in text.units or text.says_nothing_else or not otherwise:
            number = scaled(number, scale)
            _applied(row, text, words)
        elif scale != (otherwise, 0) and subject == "u":
            row.log.doubt(text.place, text.text, f"change the unit of {words}")
        break
    for text in row.remarks:
        scale = text.units.get(subject) or text.units.get("")
        if scale and scale != (number.unit or otherwise, 0):
            row.log.doubt(text.place, text.text, "change a unit (write the unit in the cell)")
    return number


def _restates(text: Statement, subject: str) -> bool:
    """'Results in mg' over a column in µg is loose speech; 'values in mg, u in µg' is not."""
    return subject == "value" and "result" in text.text.lower() and "u" not in text.units


def coverage(row: Row, k: float | None, *, standard: bool) -> tuple[float | None, str]:
    """A row's k, given that of its column and whether that is headed as a standard uncertainty.

    Where it stays open, the words say what opened it.
    """
    for text in row.remarks:
        known = k or (1.0 if standard else None)
        if len(text.factors) == 1 and text.says_nothing_else and "k" not in row.columns:
            _applied(row, text, f"the result of {row.text('lab')}")
            return min(text.factors), ""
        other_k = text.factors - {known} or (text.expanded and known == 1)
        if other_k or (text.standard and known != 1):
            row.log.doubt(text.place, text.text, "change the coverage factor of that result")
    if k:
        return k, ""
    for text in reversed(row.context):
        said = f", and {text.place} says '{text.text[:90]}'"
        if standard and text.expanded:
            return None, said
        if standard and text.standard:
            break
        if not standard and len(text.factors) == 1 and not (text.standard and text.expanded):
            _applied(row, text, "the uncertainties")
            return min(text.factors), ""
        if not standard and (text.expanded or text.factors):
            return None, said
    return (1.0 if standard else None), ""
