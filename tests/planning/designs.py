import numpy as np
import openpyxl
import pandas as pd

from kclib.paths import SAMPLE_DATA

U = [0.010, 0.008, 0.012, 0.015, 0.02, 0.02, 0.03, 0.05]


def participants(u=U, **columns):
    """The first is the pilot, P."""
    labs = ["P", *(f"L{i}" for i in range(1, len(u)))]
    return pd.DataFrame({"lab": labs, "u": u, "unit": "mg", **columns})


def candidates(count, seed=0):
    rng = np.random.default_rng(seed)
    table = participants(rng.uniform(0.008, 0.03, count + 2).round(4))
    links = pd.DataFrame({"lab": table.lab[:count], "u": rng.uniform(0.01, 0.03, count).round(4)})
    return table, links


def by_lab(plan):
    return plan.labs.set_index("lab")


def unmeasured(name, standard, tables=("links", "correlations")):
    """A bundled standard's tables as a protocol would have them: without any value."""
    folder = SAMPLE_DATA / name
    found = {
        table: pd.read_csv(folder / f"{table}.csv", dtype=str)
        .query("nominal == @standard", local_dict={"standard": standard})
        .drop(columns=["value", "d", "inferred"], errors="ignore")
        for table in ("results", *tables)
    }
    return found.pop("results"), found


def fill_in(path, values=None):
    """Puts a number in each empty cell of a plan's workbook that asks for one."""
    book, numbers = openpyxl.load_workbook(path), iter(values or np.arange(1, 999) % 7 / 1000)
    for sheet in book.worksheets[:-2]:
        for column in sheet.columns:
            for cell in column[1:] if column[0].value in ("value", "d", "before", "after") else ():
                cell.value = float(next(numbers)) if cell.value is None else cell.value
    book.save(path)
    return path
