"""Verdicts in words, and the cell of a table that carries one."""

from collections.abc import Iterable
from typing import Self

import numpy as np
import pandas as pd


class Verdict(str):
    """The text of a cell that states a verdict. A row with a `failed` one is highlighted."""

    failed: bool

    def __new__(cls, text: str, failed: bool = False) -> Self:
        cell = super().__new__(cls, text)
        cell.failed = failed
        return cell


def verdict_column(texts: Iterable[str], failed: Iterable[bool]) -> pd.Index:
    """A column of verdicts. It has the type object, or pandas would keep only their text."""
    return pd.Index([Verdict(*cell) for cell in zip(texts, failed, strict=True)], dtype=object)


def verdict_kinds(table: pd.DataFrame) -> list[str]:
    """Each row's kind of verdict: 'equivalent', 'outside' or 'borderline'."""
    kinds = np.where(table["outside"], "outside", "equivalent").astype(object)
    if "borderline" in table:
        kinds[table["borderline"].to_numpy(dtype=bool)] = "borderline"
    return list(kinds)


def left_out(table: pd.DataFrame) -> list[bool]:
    """Whether each row is left out of the reference value."""
    return [not yes for yes in table["included"]] if "included" in table else [False] * len(table)
