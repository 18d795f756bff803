"""A row's standard uncertainty: from u, from U and k, or from 0.0060(20)."""

from dataclasses import replace
from decimal import Decimal

from kclib.errors import listing
from kclib.io.options import ReadOptions, candidate_advice, column_advice
from kclib.io.reader.headings import UNCERTAINTIES
from kclib.io.reader.numbers import Number, is_blank
from kclib.io.reader.rows import Row
from kclib.io.reader.stated_units import coverage, with_unit

# Without a stated k, an expanded uncertainty is this many times the standard one.
PLAUSIBLE_FACTORS = (1.5, 4.5)


def standard_uncertainty(
    row: Row, value: Number | None, options: ReadOptions
) -> tuple[str, Number] | None:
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
        if value and len(filled) > 1:
            _check_agreement(row, role, filled[1], value.unit)
        if value and (value.concise or value.margin):
            row.fault("value", "the uncertainty is given twice, here and in its own column")
    else:
        unused = listing(f"'{h.text}'" for h in row.headings if h.role == "ignore" and h.text)
        problem = "There is no uncertainty column: name one u, or U with its k."
        problem += f" Not recognised: {unused}." if unused else ""
        if value and problem not in row.log.problems:
            row.log.problems.append(problem)
            spare = [
                (i, h.text) for i, h in enumerate(row.headings) if h.role == "ignore" and h.text
            ]
            row.log.advice += candidate_advice(spare, "u")
        return None

    heading = row.heading(role)
    standard = role == "u" or (role == "value" and number.concise is not None)
    stated = row.optional("k", positive=True)
    k: float | None = heading.k
    if stated and standard and len(present) < 2 and stated.value != 1 and k is None:
        row.fault(
            role,
            "a standard uncertainty has no coverage factor. Name the column U, or ignore the "
            "column of k",
        )
        row.log.advice.append(column_advice(row.columns["k"], "ignore"))
    elif stated and not standard:
        if k not in (None, float(stated.value)):
            row.fault("k", f"{stated.value} contradicts k = {k:g} in the heading")
        k = float(stated.value)
    if role == "uncertainty" and not k and _is_called_standard(row):
        standard = True
    said = ""
    if not (standard and (heading.given or len(present) > 1)):
        k, said = coverage(row, k, standard=standard)
    k = k or (1.0 if standard and not said else options.coverage_factor)
    if not k:
        if is_blank(row.text("k")):
            what = "The ± in column" if role == "value" else "Column"
            question = f"{what} '{heading.text}' gives no coverage factor k{said}. Which is it?"
            row.log.ask("coverage_factor", question, "1", "2")
        return None
    if role != "value":
        number = with_unit(row, number, "u", value.unit if value else "")
    used = "from column k" if stated and not standard else f"k = {k:g}"
    before = row.log.facts.get("Coverage factor", used)
    row.log.facts["Coverage factor"] = (
        before if used in before.split(" and ") else f"{before} and {used}"
    )
    divisor = Decimal(str(k))
    return role, Number(number.value / divisor, number.step / divisor, number.unit)


def _is_called_standard(row: Row) -> bool:
    context = row.context
    return any(text.standard for text in context) and not any(text.expanded for text in context)


def _check_agreement(row: Row, standard: str, other: str, unit: str) -> None:
    """Where a row has two uncertainties, the first is used only if the second bears it out."""
    first, second = row.read(standard, positive=True), row.read(other, positive=True)
    if not first or not second:
        return
    stated = row.optional("k", positive=True)
    k = float(stated.value) if stated else row.heading(other).k
    least, most = (k, k) if k else PLAUSIBLE_FACTORS
    (u, u_step), (expanded, step) = (
        row.in_unit(standard, first, unit, unit),
        row.in_unit(other, second, unit, unit),
    )
    # One last digit, not a half: uncertainties are often rounded up.
    if not least * (u - u_step) - step <= expanded <= most * (u + u_step) + step:
        row.fault(
            other,
            f"it is not k times column '{row.heading(standard).text}'. Ignore the column that "
            "is not the result's uncertainty",
        )
        row.log.advice += [column_advice(row.columns[r], "ignore") for r in (standard, other)]
