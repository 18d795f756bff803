"""Each column's role, by its heading, its cells and the user's word; and which go together."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

from kclib.errors import KclibError, listing, unknown
from kclib.io.options import InputError, ReadOptions, candidate_advice, column_advice
from kclib.io.reader.headings import (
    MEASURED,
    PETAL,
    ROLES,
    UNCERTAINTIES,
    ColumnHeading,
    read_heading,
)
from kclib.io.reader.layout import SheetTable
from kclib.io.reader.numbers import Number, is_blank, is_number, parse_number
from kclib.io.sheets import Sheet
from kclib.io.words import is_exactly, is_word, with_symbols
from kclib.units import MASS_UNITS, unit_name

Columns = dict[str, int]


def column_cells(table: SheetTable, column: int) -> list[str]:
    """Those of the rows that hold a number."""
    rows = (table.sheet.rows[i] for i in table.body)
    filled = (row for row in rows if column < len(row) and not is_blank(row[column]))
    return [row[column] for row in filled if sum(map(bool, row)) > 1 and any(map(is_number, row))]


def first_numbers(table: SheetTable, rows: Iterable[int]) -> dict[int, tuple[Number, Decimal]]:
    """A first look at each row's value and uncertainty, as written. Unclear rows are left out."""
    at, found = [c for c, h in enumerate(table.headings) if h.role in MEASURED][:2], {}
    at.sort(key=lambda c: table.headings[c].role != "value")
    for i in rows:
        with suppress(KclibError, IndexError, ValueError):
            x, *u = (parse_number(table.sheet.rows[i][c], ".") for c in at)
            found[i] = x, x.concise or x.margin or u[0].value
    return found


def with_roles(table: SheetTable, options: ReadOptions) -> SheetTable:
    headings = list(table.headings)
    for i, heading in enumerate(headings):
        named = heading.role == "artefact" and any(h.role == "nominal" for h in headings)
        open_role = heading.role in ("ignore", "value", "artefact", "date")
        if open_role and not table.headless and not named:
            headings[i] = replace(heading, role=_by_cells(heading, column_cells(table, i)))
    # Beside a column of laboratories, 'Name' is that of a person.
    labs = {i: is_word("any_name", h.text) for i, h in enumerate(headings) if h.role == "lab"}
    for i in (i for i, vague in labs.items() if vague and not all(labs.values())):
        headings[i] = replace(headings[i], role="ignore")
    _label_groups(table, headings)
    first = next((i for i in range(len(headings)) if column_cells(table, i)), 0)
    names = column_cells(table, first)
    roles = {*(h.role for h in headings), *table.sheet.roles.values()}
    unnamed = not table.numbered and "lab" not in roles
    if unnamed and headings[first].role == "ignore" and names and not any(map(is_number, names)):
        headings[first] = replace(headings[first], role="lab")

    # Beside the values, their DoEs are the pilot's own working.
    own = {h.role for h in headings if h.word != "doe"}
    spare = ("value", *UNCERTAINTIES) if own & set(UNCERTAINTIES) else ("value",)
    for i, heading in enumerate(headings):
        if heading.word == "doe" and heading.role in spare and "value" in own:
            headings[i] = replace(heading, role="ignore")
    headings = with_given_roles(table.sheet, headings, ROLES)
    if options.planned and all(h.role != "value" for h in headings):
        headings += _empty_values(table, headings)
    groups = [h for h in headings if h.role == "value"]
    across = len(groups) > 1 and all(h.has_other_words for h in groups)
    across &= not table.headless and not any(h.role == "lab" for h in headings)
    return replace(table, headings=headings, labs_in_headings=across)


def with_given_roles(
    sheet: Sheet, headings: list[ColumnHeading], roles: tuple[str, ...]
) -> list[ColumnHeading]:
    known = {h.text: i for i, h in enumerate(headings) if h.text}
    known |= {str(i + 1): i for i in range(len(headings))}
    for name, role in sheet.roles.items():
        if role not in roles:
            raise unknown("column role", role, roles)
        if name not in known:
            raise unknown("column", name, known)
        headings[known[name]] = replace(headings[known[name]], role=role, given=True)
    return headings


def _empty_values(table: SheetTable, headings: list[ColumnHeading]) -> list[ColumnHeading]:
    """A column of values for each group of uncertainties."""
    if any(any(table.sheet.rows[i][len(headings) :]) for i in table.body):
        raise InputError(["A row has more cells than there are headings. Check the separators."])
    groups = dict.fromkeys((h.nominal, h.label) for h in headings if h.role in UNCERTAINTIES)
    return [ColumnHeading("", "value", nominal=n, label=label) for n, label in groups or [("", "")]]


def _is_round_mass(cell: str) -> bool:
    nominal = read_heading(cell).nominal
    return bool(re.fullmatch(r"[0.]*[125][0 .']*\w+", nominal)) and "+" not in cell


def _by_cells(heading: ColumnHeading, cells: list[str]) -> str:
    if not cells:
        return heading.role
    if heading.role == "date":
        # 'Data' is a date in Portuguese and Italian only.
        numbers = any(re.fullmatch(r"\D*|[+-]?\d*[.,]\d+", cell) for cell in cells)
        return "ignore" if is_exactly("date_or_data", heading.text) and numbers else "date"
    if heading.role == "value":
        masses = is_exactly("value_or_nominal", heading.text) and len(set(cells)) < len(cells) / 2
        return "nominal" if masses and all(map(_is_round_mass, cells)) else "value"
    pieces = heading.role == "artefact" or is_word("pieces", heading.text)
    if all(map(_is_round_mass, cells)) and (pieces or not heading.text):
        several = len({read_heading(cell).nominal for cell in cells}) > 1
        return "nominal" if several or heading.role == "ignore" else heading.role
    if not heading.text and all(map(PETAL.fullmatch, cells)):
        return "petal"
    if all(unit_name(with_symbols(cell.strip("()[]"))) in MASS_UNITS for cell in cells):
        return "unit"
    # A column of numbers headed 'Weight' holds the weights of a mean.
    weights = all(is_number(cell) and not cell.isdigit() for cell in cells)
    return "artefact" if pieces and not weights and len(set(cells)) < len(cells) else heading.role


def _label_groups(table: SheetTable, headings: list[ColumnHeading]) -> None:
    """In one row of headings, a nominal value holds for the columns that follow it."""
    uncertainties = sum(h.role in UNCERTAINTIES for h in headings)
    values = sum(h.role == "value" for h in headings)
    span = ColumnHeading("")
    for i, heading in enumerate(headings):
        before_u = any(h.role in UNCERTAINTIES for h in headings[i + 1 : i + 2])
        cells = column_cells(table, i) if heading.role == "ignore" and heading.label else []
        numbers = bool(cells) and sum(map(is_number, cells)) > len(cells) / 2
        if numbers and (heading.nominal or (uncertainties > 1 and not values)):
            heading = replace(heading, role="value") if before_u or not uncertainties else heading
        if heading.nominal or (heading.label and heading.role == "value"):
            span = heading
        elif heading.role in MEASURED and not heading.label:
            k = heading.k or span.k
            heading = replace(heading, nominal=span.nominal, label=span.label, k=k)
        headings[i] = heading


def column_groups(table: SheetTable) -> list[Columns]:
    """For each column of values, the column of every role that goes with it."""
    headings = table.headings
    columns = {i: h for i, h in enumerate(headings) if h.role != "ignore"}
    needed = {"lab": "laboratories", "value": "values"}
    absent = [role for role in needed if all(h.role != role for h in headings)]
    if absent := absent[table.numbered or table.labs_in_headings :]:
        found = listing(f"'{h.text}'" for h in headings if h.text) or "none"
        unused = [(i, h.text) for i, h in enumerate(headings) if h.role == "ignore"]
        causes = [f"No column of {needed[role]} ({role}) was recognised." for role in absent]
        causes.append(f"The headings are {found}. Rename that column, or give its role.")
        raise InputError(causes, advice=[x for r in absent for x in candidate_advice(unused, r)])
    labels = list(dict.fromkeys(h.label for h in columns.values() if h.role == "value"))
    groups, problems, advice = [], [], []
    for label in labels:
        group: Columns = {}
        for i in columns:
            if len(labels) > 1 and not _belongs(i, columns, labels, label):
                continue
            role = _role_in_group(i, headings, group)
            if role in group:
                both = " and ".join(f"{c + 1} ('{headings[c].text}')" for c in (group[role], i))
                how = "Ignore one, or put the nominal value in each heading"
                problems.append(f"Columns {both} both look like '{role}'. {how}.")
                advice.append(column_advice(i, "ignore"))
            group[role] = i
        groups.append(group)
    if problems:
        raise InputError(list(dict.fromkeys(problems)), advice=advice)
    return groups


def _role_in_group(at: int, headings: list[ColumnHeading], group: Columns) -> str:
    """A second unit is that of the uncertainty before it, and a second date ends the visit."""
    role = headings[at].role
    if role == "unit" and at and headings[at - 1].role in UNCERTAINTIES:
        second = "unit" in group or ("value" in group and headings[group["value"]].unit)
        return "u_unit" if second else role
    return "end_date" if role == "date" and "date" in group and group["date"] == at - 1 else role


def _belongs(at: int, columns: dict[int, ColumnHeading], labels: list[str], label: str) -> bool:
    """Whether a column of a wide table serves the group with this label."""
    heading = columns[at]
    alike = [i for i, other in columns.items() if other.role == heading.role]
    if heading.role in MEASURED:
        return heading.label == label
    # A date for each standard may stand before its value or after it.
    if len(alike) == len(labels):
        return alike.index(at) == labels.index(label)
    return len(alike) == 1 or heading.label == label
