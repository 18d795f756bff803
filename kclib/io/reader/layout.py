"""Where a table's headings are, and which columns belong to which nominal value."""

from dataclasses import dataclass, replace

from kclib.errors import listing, unknown
from kclib.io.options import InputError, Log, ReadOptions, candidate_advice, column_advice
from kclib.io.reader.headings import ROLES, UNCERTAINTIES, Heading, read_heading
from kclib.io.reader.numbers import is_blank, is_number
from kclib.io.text import Rows
from kclib.units import MASS_UNITS

HEADING_SEARCH = 100
_HEADLESS = ("lab", "value", "u", "dof")


@dataclass(frozen=True)
class Layout:
    """The headings, their first row, the first row of data, and whether there were none."""

    headings: list[Heading]
    top: int
    start: int
    headless: bool = False


def _plain_numbers(row: list[str]) -> int:
    return sum(is_number(cell) and not read_heading(cell).nominal for cell in row)


def _is_heading(row: list[str]) -> bool:
    roles = {read_heading(cell).role for cell in row} - {"ignore"}
    measured = roles & {"value", *UNCERTAINTIES}
    return not _plain_numbers(row) and sum(map(bool, row)) > 1 and bool(measured)


def find_layout(rows: Rows, options: ReadOptions, log: Log) -> Layout:
    """The layout, as far as it can be told, with the user's corrections."""
    first_data = next((i for i, row in enumerate(rows) if _is_data(row)), len(rows))
    searched = range(min(first_data, HEADING_SEARCH))
    at = next((i for i in reversed(searched) if _is_heading(rows[i])), None)
    if at is None:
        # Rows with numbers in a title block may come before the headings.
        at = next((i for i, row in enumerate(rows[:HEADING_SEARCH]) if _is_heading(row)), None)
    if at is not None:
        layout = _headed(rows, at, log)
    elif first_data == len(rows):
        raise InputError(["No table was found. It needs the columns lab, value and u."])
    elif first_data and sum(map(bool, rows[first_data - 1])) > 1:
        layout = _headed(rows, first_data - 1, log)
    else:
        width = max(i for i, cell in enumerate(rows[first_data]) if cell) + 1
        roles = _HEADLESS[:width] if width <= len(_HEADLESS) else ("ignore",) * width
        layout = Layout(
            [Heading("", role) for role in roles], first_data, first_data, headless=True
        )
        if not options.columns and width <= len(_HEADLESS):
            log.notes.append(
                f"The table has no headings; its columns were read as {listing(roles)}."
            )

    headings = layout.headings
    for name, role in options.columns.items():
        if role not in ROLES:
            raise unknown("column role", role, ROLES)
        names = {h.text: i for i, h in enumerate(headings) if h.text}
        names |= {str(i + 1): i for i in range(len(headings))}
        if str(name) not in names:
            raise unknown("column", name, names)
        headings[names[str(name)]] = replace(headings[names[str(name)]], role=role)
    return layout


def _is_data(row: list[str]) -> bool:
    """A name with two numbers, or with one that carries its uncertainty."""
    numbers = [cell for cell in row if is_number(cell)]
    enough = len(numbers) > 1 or any("(" in cell or "±" in cell for cell in numbers)
    return enough and (_plain_numbers(row) > 0 or (len(numbers) > 1 and not _nominals_only(row)))


def _nominals_only(row: list[str]) -> bool:
    """A heading such as 'Laboratory, 10 kg, , 500 g', unlike the data 'NRC, 41 mg, 2 mg'."""
    return not row[0] or read_heading(row[0]).role == "lab" or "" in row[1:-1]


def _headed(rows: Rows, at: int, log: Log) -> Layout:
    above = [read_heading(cell) for cell in rows[at - 1]] if at else []
    headings = [read_heading(cell) for cell in rows[at]]
    wide = (
        sum(h.role in UNCERTAINTIES for h in headings) > 1
        or sum(h.role == "value" for h in headings) > 1
    )
    blank_beneath = any(
        a.role == "lab" and not h.text for a, h in zip(above, headings, strict=False)
    )
    # A title is one cell; a row of units or of k stands over its columns.
    spread = at > 0 and (sum(map(bool, rows[at - 1])) > 1 or not any(rows[at - 1][:1]))
    qualifies = spread and any(h.unit in MASS_UNITS or h.k or h.role == "U" for h in above)
    top = at - 1 if blank_beneath or qualifies or (wide and any(h.nominal for h in above)) else at
    span = Heading("")
    for i, heading in enumerate(headings):
        upper = above[i] if top < at and i < len(above) else Heading("")
        if not heading.text and not upper.nominal:
            heading = upper
        # A merged cell names the nominal value once, over its first column.
        span = upper if upper.nominal else heading if heading.nominal else span
        headings[i] = replace(
            heading,
            text=f"{upper.text} {heading.text}".strip() if upper.nominal else heading.text,
            role="U" if upper.role == "U" and heading.role in UNCERTAINTIES else heading.role,
            nominal=heading.nominal or span.nominal,
            unit=heading.unit or upper.unit,
            k=heading.k or upper.k or span.k,
        )

    start = at + 1
    below = [read_heading(cell) for cell in rows[start]] if start < len(rows) else []
    if any(h.unit in MASS_UNITS or h.k for h in below) and not any(map(is_number, rows[start])):
        for i, (heading, lower) in enumerate(zip(headings, below, strict=False)):
            headings[i] = replace(heading, unit=heading.unit or lower.unit, k=heading.k or lower.k)
        start += 1

    for i, heading in enumerate(headings[:-1]):
        before_u = headings[i + 1].role in UNCERTAINTIES
        if heading.role == "ignore" and heading.nominal and before_u and wide:
            headings[i] = replace(heading, role="value")
    first = [row[0] for row in rows[start:] if row and not is_blank(row[0])]
    unnamed = not any(h.role == "lab" for h in headings) and headings[0].role == "ignore"
    if unnamed and first and not any(map(is_number, first)):
        headings[0] = replace(headings[0], role="lab")
    if titles := [str(i + 1) for i in range(top) if any(rows[i])]:
        log.facts["Title rows skipped"] = listing(titles)
    return Layout(headings, top, start)


def column_groups(headings: list[Heading]) -> list[dict[str, int]]:
    """For each value column, the column of every role that goes with it."""
    columns = [(i, h) for i, h in enumerate(headings) if h.role != "ignore"]
    roles = [h.role for _, h in columns]
    found = listing(f"'{h.text}'" for h in headings if h.text) or "none"
    missing = [
        f"No column of {what} was recognised; the headings are {found}. "
        f"Rename that column to {role}, or give its role."
        for role, what in (("lab", "laboratories (lab)"), ("value", "values (value)"))
        if role not in roles
    ]
    if missing:
        unused = [(i, h.text) for i, h in enumerate(headings) if h.role == "ignore"]
        absent = [role for role in ("lab", "value") if role not in roles]
        raise InputError(
            missing, advice=[x for role in absent for x in candidate_advice(unused, role)]
        )

    nominals = list(dict.fromkeys(h.nominal for _, h in columns if h.role == "value"))
    groups, problems, advice = [], [], []
    for nominal in nominals:
        group: dict[str, int] = {}
        for i, heading in columns:
            if len(nominals) > 1 and not _belongs(i, columns, nominals, nominal):
                continue
            if heading.role in group:
                other = group[heading.role]
                problems.append(
                    f"Columns {other + 1} ('{headings[other].text}') and {i + 1} "
                    f"('{heading.text}') both look like '{heading.role}'. Ignore one, or put "
                    "the nominal value in each heading."
                )
                advice.append(column_advice(i, "ignore"))
            group[heading.role] = i
        groups.append(group)
    if problems:
        raise InputError(list(dict.fromkeys(problems)), advice=advice)
    return groups


def _belongs(
    at: int, columns: list[tuple[int, Heading]], nominals: list[str], nominal: str
) -> bool:
    """Whether a column of a wide table serves this nominal value."""
    heading = dict(columns)[at]
    if heading.role in ("value", *UNCERTAINTIES, "u_own", "u_systematic"):
        return heading.nominal == nominal
    alike = [i for i, other in columns if other.role == heading.role]
    # A date for each standard may stand before its value or after it.
    if len(alike) == len(nominals):
        return alike.index(at) == nominals.index(nominal)
    return len(alike) == 1 or heading.nominal == nominal
