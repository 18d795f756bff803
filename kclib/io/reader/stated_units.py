"""Applies what the text around a row says of its units and of k, or raises a doubt."""

import re
from dataclasses import replace

from kclib.io.reader.headings import NOMINAL
from kclib.io.reader.numbers import Number, plain
from kclib.io.reader.rows import Row, scaled
from kclib.io.reader.statements import DOES, Scale, Statement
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
    said = [(text, scale) for text in row.context if (scale := _scale(text, subject))]
    direct = [(text, scale) for text, scale in said if not _is_aside(text, row)]
    # A section's own title goes before the rest.
    direct = [pair for pair in direct if pair[0].text in row.part.labels[-1:]] or direct
    for text, scale in direct[-1:]:
        specific = subject in text.units
        if number.unit:
            if specific and scale[0] != number.unit and not _restates(text, subject):
                row.log.doubt(text.place, text.text, f"change the unit of {words}")
        elif len({scale for _, scale in direct}) > 1 and not otherwise:
            row.log.doubt(text.place, text.text, f"change the unit of {words}")
        elif specific or text.says_nothing_else or not otherwise:
            number = scaled(number, scale)
            _applied(row, text, words)
    for text, scale in said if not number.unit and subject == "u" and otherwise else ():
        if scale != (otherwise, 0) and not (_is_aside(text, row) and (direct or _is_given(row))):
            row.log.doubt(text.place, text.text, f"change the unit of {words}")
    for text in row.remarks:
        if (other := _scale(text, subject)) and other != (number.unit or otherwise, 0):
            row.log.doubt(text.place, text.text, "change a unit (write the unit in the cell)")
    return number


def _is_aside(text: Statement, row: Row) -> bool:
    """What is said of DoEs holds for a table of DoEs only."""
    return text.is_aside or bool(
        DOES.search(text.text) and not DOES.search(row.heading("value").text)
    )


def _scale(text: Statement, subject: str) -> Scale | None:
    return text.units.get(subject) or text.units.get("")


def _is_given(row: Row) -> bool:
    """Whether the values' unit is the user's, and so holds for the whole table."""
    return (
        not row.heading("value").unit and not row.name("unit") and row.text("value")[-1:].isdigit()
    )


def _restates(text: Statement, subject: str) -> bool:
    """'Results in mg' over a column in µg is loose speech; 'values in mg, u in µg' is not."""
    return subject == "value" and "result" in text.text.lower() and "u" not in text.units


def coverage(row: Row, k: float | None, *, standard: bool) -> tuple[float | None, str]:
    """A row's k, given that of its column and whether that is headed as a standard uncertainty.

    Where it stays open, the words say what opened it.
    """
    for text in row.remarks:
        known = k or (1.0 if standard else None)
        of_all = re.search(r"(?i)\b(all|uncertainties)\b", text.text) and text.text[0].isalpha()
        if (
            len(text.factors) == 1
            and text.says_nothing_else
            and not of_all
            and "k" not in row.columns
        ):
            _applied(row, text, f"the result of {row.text('lab')}")
            return min(text.factors), ""
        other_k = text.factors - {known} or (text.expanded and known == 1)
        if other_k or (text.standard and known != 1):
            row.log.doubt(text.place, text.text, "change the coverage factor of that result")
    if k:
        for text in row.context:
            if (
                text.factors
                and k not in text.factors
                and not _is_aside(text, row)
                and "k" not in row.columns
                and k != 1
            ):
                row.log.doubt(
                    text.place, text.text, "contradict the coverage factor in the heading"
                )
        return k, ""
    factors = {
        factor for text in row.context if not _is_aside(text, row) for factor in text.factors
    }
    for text in reversed(row.context):
        said = f", and {text.place} says '{text.text[:90]}'"
        if standard and text.expanded:
            return None, said
        if standard and text.standard:
            break
        clear = (
            len(factors) == 1 and not _is_aside(text, row) and not (text.standard and text.expanded)
        )
        if not standard and text.factors and clear:
            _applied(row, text, "the uncertainties")
            return min(text.factors), ""
        if not standard and (text.expanded or text.factors):
            return None, said
    return (1.0 if standard else None), ""
