"""Sorts the lines under the headings into data, section titles, summaries and remarks."""

import re
from dataclasses import replace

from kclib.errors import listing
from kclib.io.options import Log, ReadOptions
from kclib.io.reader.dates import order_shown
from kclib.io.reader.headings import UNCERTAINTIES, Heading, read_heading
from kclib.io.reader.layout import Layout, column_groups
from kclib.io.reader.numbers import is_number
from kclib.io.reader.rows import Row, decimal_mark
from kclib.io.text import Rows
from kclib.units import MASS_UNITS, unit_name

_SUMMARY = re.compile(
    r".*\b(mean|average|median|k?crv|mittelwert|moyenne|promedio|reference value)\b.*"
    r"|(grand |sub)?(total|sum):?|std\.? ?dev\.?|standard deviation",
    re.IGNORECASE,
)
_REFERENCE = re.compile(r"([xm]_?)?ref(erence|\.)?:?", re.IGNORECASE)
_SECTION = re.compile(r"(petal|loop|art[ei]fact|weight|standard)\b.{0,20}", re.IGNORECASE)
_EXPANDED = re.compile(r"expanded|\bk ?= ?(?!1\b(?![.,]\d))\d", re.IGNORECASE)
_FLAGS = ("include", "exclude", "inferred")


def data_rows(cells: Rows, layout: Layout, options: ReadOptions, log: Log) -> list[Row]:
    """The rows of data, once for each nominal value of a wide table."""
    body, remarks = _sorted(cells, layout, log)
    headings = _heeding(remarks, layout.headings, options, log)

    def column(*roles: str) -> list[str]:
        indices = [i for i, heading in enumerate(headings) if heading.role in roles]
        return [row.cells[i] for row in body for i in indices if i < len(row.cells)]

    for i, heading in enumerate(headings):
        numbers = [row.cells[i] for row in body if i < len(row.cells) and is_number(row.cells[i])]
        if (
            heading.role in UNCERTAINTIES
            and not heading.unit
            and len({n[-1].isalpha() for n in numbers}) > 1
        ):
            log.problems.append(
                f"Column '{heading.text}': some cells name a unit and others do not. Give each "
                "its unit."
            )
    mark = decimal_mark(column("value", "k", "u_own", "u_systematic", *UNCERTAINTIES), options, log)
    order = options.date_order or order_shown(column("date"))
    if order:
        log.facts["Dates"] = order.replace("-", " ")
    unused = {role for role in _FLAGS if not any(column(role))}
    groups = [
        {role: i for role, i in group.items() if role not in unused}
        for group in column_groups(headings)
    ]
    return [
        replace(row, columns=group, headings=headings, mark=mark, date_order=order)
        for group in groups
        for row in body
    ]


def _sorted(cells: Rows, layout: Layout, log: Log) -> tuple[list[Row], list[str]]:
    """The rows of data, each with the nominal value of its section, and the text around them."""
    columns = column_groups(layout.headings)[0]
    top = [[cell for cell in row if cell] for row in cells[: layout.start]]
    remarks = [" ".join(row) for row in top[: layout.top] if row]
    body, skipped, title = list[Row](), [], ""
    first = section = read_heading(remarks[-1]).nominal if remarks else ""
    for number, line in enumerate(cells[layout.start :], start=layout.start + 1):
        row = Row(number, line, columns, layout.headings, log, None, section=section)
        filled = [cell for cell in line if cell]
        if not filled or all(re.fullmatch("[-=:+_]+", cell) for cell in filled):
            continue
        alone = filled[0] if len(filled) == 1 else ""
        if filled in top[layout.top :]:
            if title:
                log.problems.append(_several_tables(number, title))
        elif alone == line[0] and len(alone) < 40 and (nominal := read_heading(alone).nominal):
            section = nominal
        elif alone and _SECTION.fullmatch(alone):
            log.problems.append(_several_tables(number, alone))
        elif re.match(r"#(\s|$)", filled[0]) or _SUMMARY.fullmatch(row.text("lab")):
            skipped.append(f"{number} ('{filled[0][:30]}')")
            remarks += filled * filled[0].startswith("#")
        elif _REFERENCE.fullmatch(row.text("lab")):
            row.fault(
                "lab", "this may be a reference value. Delete the row, or rename the laboratory"
            )
        elif row.fits():
            body.append(row)
            remarks += [alone] * bool(alone)
            title = alone
            continue
        title = ""
    if skipped:
        log.notes.append(f"Rows taken for comments or summaries were skipped: {listing(skipped)}.")
    if all(row.section == first for row in body):
        # A nominal value in the title alone may be one of several that it lists.
        body = [replace(row, section="") for row in body]
    return body, remarks


def _several_tables(number: int, title: str) -> str:
    return (
        f"Row {number}: '{title[:40]}' seems to start another table. Make one table, with a column "
        "nominal, artefact or petal to tell its parts apart."
    )


def _heeding(
    remarks: list[str], headings: list[Heading], options: ReadOptions, log: Log
) -> list[Heading]:
    """The headings, given what titles and footnotes say of k and of units."""
    words, roles = " ".join(remarks), {heading.role for heading in headings}
    units = {unit_name(word) for word in re.findall(r"(?:\bin|/) ([^\W\d]+)", words)} & set(
        MASS_UNITS
    )
    bare = [h.text for h in headings if h.role in UNCERTAINTIES and not h.unit]
    if len(units) > 1 and bare and "unit" not in roles:
        log.problems.append(
            f"The text around the table names {listing(sorted(units))}. Put each unit in its "
            f"column's heading, as in '{bare[0]} / µg'."
        )
    if not _EXPANDED.search(words) or roles & {"U", "k"} or "u" in options.columns.values():
        return headings
    return [
        replace(h, role="uncertainty") if h.role == "u" and h.k is None else h for h in headings
    ]
