"""A row's standard uncertainty: from u, from U and k, or from 0.0060(20); and its units."""

import re
from dataclasses import replace
from decimal import Decimal

from kclib.errors import listing
from kclib.io.options import ReadOptions, candidate_advice, column_advice
from kclib.io.reader.headings import UNCERTAINTIES
from kclib.io.reader.numbers import Number, is_blank
from kclib.io.reader.rows import Row, scaled
from kclib.io.reader.statements import Statement
from kclib.io.words import says

# Without a stated k, an expanded uncertainty is this many times the standard one.
PLAUSIBLE_FACTORS = (1.5, 4.5)


def standard_uncertainty(
    row: Row, value: Number | None, options: ReadOptions
) -> tuple[str, Number] | None:
    """The column that holds the uncertainty, and the standard uncertainty."""
    present = [role for role in UNCERTAINTIES if role in row.columns]
    filled = [role for role in present if row.name(role)]
    if value and not filled and (written := value.concise or value.margin):
        role, number = "value", replace(value, value=written)
    elif present:
        role = (filled or present)[0]
        if not (read := row.read(role, positive=True)):
            return None
        number = read
        if value and len(filled) > 1:
            _check_agreement(row, role, filled[1], value.unit)
        if value and (value.concise or value.margin):
            row.fault("value", "the uncertainty is given twice, here and in its own column")
    else:
        spare = [(i, h.text) for i, h in enumerate(row.headings) if h.role == "ignore" and h.text]
        problem = "There is no uncertainty column: name one u, or U with its k."
        problem += f" Not recognised: {listing(repr(text) for _, text in spare)}." if spare else ""
        if value and problem not in row.log.problems:
            row.log.problems.append(problem)
            row.log.advice += candidate_advice(spare, "u")
        return None

    heading = row.heading(role)
    standard = role == "u" or (role == "value" and number.concise is not None)
    stated = row.optional("k", positive=True)
    k: float | None = heading.k
    if stated and standard and len(present) < 2 and stated.value != 1 and k is None:
        advice = "Name the column U, or ignore the column of k"
        row.fault(role, f"a standard uncertainty has no coverage factor. {advice}")
        row.log.advice.append(column_advice(row.columns["k"], "ignore"))
    elif stated and not standard:
        if k not in (None, float(stated.value)):
            row.fault("k", f"{stated.value} contradicts k = {k:g} in the heading")
        k = float(stated.value)
    k = _coverage(row, k, standard=standard, settled=heading.given or len(present) > 1)
    if not k and not (k := given_factor(row, role, options)):
        return None
    if role != "value":
        number = with_unit(row, number, "u", value.unit if value else None)
    used = "from column k" if stated and not standard else f"k = {k:g}"
    before = row.log.facts.get("Coverage factor", used).split(" and ")
    row.log.facts["Coverage factor"] = " and ".join(dict.fromkeys([*before, used]))
    divisor = Decimal(str(k))
    return role, Number(number.value / divisor, number.step / divisor, number.unit)


def given_factor(row: Row, role: str, options: ReadOptions) -> float | None:
    """The user's k, for a column that has none. An answer such as 'links:k' is for one table."""
    what = f"{'The ± in column' if role == 'value' else 'Column'} '{row.heading(role).text}'"
    question, log = f"{what} gives no coverage factor k. Which is it?", row.log
    if (own := options.answers.get(key := f"{log.prefix}k")) is None:
        k, log.took_k = options.coverage_factor, bool(options.coverage_factor)
    elif not (k := float(own) if re.fullmatch(r"[1-9](\.\d+)?", own) else None):
        log.choose(key, question, "1", "2")
    if k:
        log.note(f"{what} was read with k = {k:g}, as you answered.")
    elif own is None and is_blank(row.text("k")):
        log.ask("coverage_factor", question, "1", "2")
    return k


def _of_results(row: Row) -> list[Statement]:
    """The texts around a row, without those about other quantities."""
    does = row.heading("value").word == "doe"
    return [t for t in row.context if not t.aside and (does or not says("of_does", t.words))]


def _apply(row: Row, text: Statement, what: str, *, sure: bool) -> None:
    row.log.note(f"'{text.text[:90]}' in {text.spot.place} was applied to {what}.")
    row.log.applied.add(text.spot.key)
    if not sure:
        row.log.point(text.spot, text.text, "applied")


def _coverage(row: Row, k: float | None, *, standard: bool, settled: bool) -> float | None:
    """A row's k, given that of its column and whether that is headed as a standard uncertainty."""
    if standard and settled:
        return k or 1.0
    for text, _ in row.remarks:
        of_all = says("all", text.text) or text in row.context
        if len(text.factors) == 1 and text.exact and not of_all and "k" not in row.columns:
            agrees = (k or (1.0 if standard else None)) in (None, *text.factors)
            _apply(row, text, f"the result of {row.text('lab')}", sure=agrees)
            return min(text.factors)
    texts = _of_results(row)
    factors = {factor for text in texts for factor in text.factors}
    doubt = factors != {1.0} and any(text.standard for text in texts)
    for text in reversed(texts):
        clear = text.factors and len(factors) == 1 and not (text.standard and text.expanded)
        clear = clear and (not doubt or text.exact or says("expanded", text.words))
        if k and k != 1 and text.factors and k not in text.factors and "k" not in row.columns:
            row.log.point(text.spot, text.text, "text")
        elif not k and standard and (text.expanded or text.standard):
            if text.expanded:
                row.point(text.spot, text.text, "expanded", max(text.factors, default=2.0))
            break
        elif not k and not standard and clear:
            _apply(row, text, "the uncertainties", sure=not doubt)
            return min(factors)
    called = any(t.standard for t in texts) and not any(t.expanded for t in texts)
    return k or (1.0 if standard or (called and "uncertainty" in row.columns) else None)


def with_unit(row: Row, number: Number, subject: str, otherwise: str | None) -> Number:
    """A number in the unit that its cell, a column, its heading, or the text around it gives.

    `subject` is 'value' or 'u'. `otherwise` is the unit that a bare number would take. It is ''
    beside values that have none, where a text's only unit cannot be applied; None if it is open.
    """
    role, what = ("unit", "the values") if subject == "value" else ("u_unit", "the uncertainties")
    if (stated := row.unit(role)) and number.unit not in ("", stated):
        row.fault(role, f"'{stated}' contradicts the number's '{number.unit}'")
    number = replace(number, unit=number.unit or stated)
    said = {t: scale for t in row.context if (scale := t.units.get(subject) or t.units.get(""))}
    direct = [text for text in _of_results(row) if text in said] if said else []
    is_free = subject == "value" or not otherwise
    # A section's own title goes before the rest.
    direct = [text for text in direct if text.text in row.part.labels[-1:]] or direct
    for text in direct[-1:]:
        # 'Results in mg' over a column in µg is loose speech; 'values in mg, u in µg' is not.
        if number.unit:
            is_meant = subject in text.units and "u" in text.units
            # Nor is a note under the headings, which may be for the rows below it.
            is_meant |= text.text in row.part.section and subject in ("value", *text.units)
            if is_meant and said[text][0] != number.unit:
                row.log.point(text.spot, text.text, "text")
        elif otherwise == "" and {*text.units.values()} == {(said[text][0], 0)}:
            row.log.point(text.spot, text.text, "no_unit")
        elif len({said[other] for other in direct}) > 1 and is_free:
            row.log.point(text.spot, text.text, "text")
        elif subject in text.units or text.exact or is_free:
            number = scaled(number, said[text])
            _apply(row, text, what, sure=text.exact)
    for text in said if not number.unit and otherwise else ():
        if said[text] != (otherwise, 0) and (text in direct or not direct):
            row.log.point(text.spot, text.text, "text")
    return number


def unit_of_a_later_note(rows: list[Row]) -> str:
    """For first results without a unit: the only one that notes between the results state."""
    contexts = {row.part: row.context for row in rows}.values()
    texts = dict.fromkeys(text for context in contexts for text in context if text.units)
    notes = [text for text in texts if text.exact and text not in rows[0].context]
    scales = {scale for note in notes for scale in note.units.values()}
    if len(scales) != 1 or min(scales)[1] or all({*note.units} == {"u"} for note in notes):
        return ""
    _apply(rows[0], notes[0], "the results above it too", sure=False)
    return min(scales)[0]


def _check_agreement(row: Row, standard: str, other: str, unit: str) -> None:
    """Where a row has two uncertainties, the first is used only if the second bears it out."""
    first, second = row.read(standard, positive=True), row.read(other, positive=True)
    if not first or not second:
        return
    stated = row.optional("k", positive=True)
    k = float(stated.value) if stated else row.heading(other).k
    least, most = (k, k) if k else PLAUSIBLE_FACTORS
    u, u_step = row.in_unit(standard, first, unit, unit)
    expanded, step = row.in_unit(other, second, unit, unit)
    # One last digit, not a half: uncertainties are often rounded up.
    if not least * (u - u_step) - step <= expanded <= most * (u + u_step) + step:
        advice = "Ignore the column that is not the result's uncertainty"
        row.fault(other, f"it is not k times column '{row.heading(standard).text}'. {advice}")
        row.log.advice += [column_advice(row.columns[r], "ignore") for r in (standard, other)]
