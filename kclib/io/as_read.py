"""What was read from each table, and from which cells, as text to check."""

import pandas as pd

from kclib.explain.tables import per, without_empty_columns
from kclib.io.draft import COLUMNS, ReadReport
from kclib.rounding import with_digits

# The columns that hold a mass, each with whether its last digit is that of a value or of a u.
_MASSES = dict.fromkeys(("value", "d", "before", "after"), 0)
_MASSES |= dict.fromkeys(("u", "U", "u_own", "u_systematic"), 1)


def facts_line(read_report: ReadReport, table: str) -> str:
    facts = read_report.logs[table].facts if table in read_report.logs else {}
    return " ".join(f"{name}: {fact}." for name, fact in facts.items())


def as_read(read_report: ReadReport, table: str) -> pd.DataFrame:
    """Each row in the unit of the results, with standard uncertainties."""
    if not read_report.results:
        return pd.DataFrame()
    unit = read_report.results.unit
    stated = [(s.nominal, s.item, s.place) for s in read_report.stated.get(table, [])]
    if table == "results":
        stated = [
            (entry.nominal, entry.result, entry.row.place) for entry in read_report.results.entries
        ]
    columns = [name for name in COLUMNS[table] if name != "inferred"]
    if table == "results":
        columns.append("remark")
    rows = []
    for nominal, item, place in stated:
        row = {"nominal": nominal}
        for name in columns:
            value = getattr(item, name)
            if name in _MASSES:
                text = "" if value is None else with_digits(value, item.steps[_MASSES[name]])
                row[per(name, unit)] = text
            else:
                row[name] = (
                    "" if value is None or value is True else str(value).replace("False", "false")
                )
        rows.append(row | {"read from": place})
    return without_empty_columns(pd.DataFrame(rows))
