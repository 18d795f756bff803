"""The printed values of a report, and what is known about those that differ."""

import csv
import re
import tomllib
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from pathlib import Path

from kclib.units import same_nominal


@dataclass(frozen=True)
class Cell:
    """A number as printed. `a` and `b` name the laboratories, result or petal that it is of."""

    table: str
    preset: str
    standard: str
    quantity: str
    a: str
    b: str
    printed: str

    @property
    def value(self) -> float:
        return float(self.printed)

    @property
    def step(self) -> float:
        """The worth of the last printed digit."""
        return 10.0 ** int(Decimal(self.printed).as_tuple().exponent)


@dataclass(frozen=True)
class Explanation:
    """Why some cells are `close` or `inconsistent`; without `cells`, a remark on the text.

    A finding excuses no more than it says. The printed value times `read_as`, or else
    `should_be`, must still be within rounding plus the allowance: `units` of the last digit, an
    `absolute` amount, or a `share` of the cell's expanded uncertainty. `shown_for` lists the
    presets, and `standards` the standards, whose figures on screen it bears on.
    """

    status: str
    title: str
    evidence: str
    effect: str
    cells: tuple[dict[str, str], ...] = ()
    read_as: float = 1.0
    should_be: float | None = None
    units: float = 0.0
    absolute: float = 0.0
    share: float = 0.0
    shown_for: tuple[str, ...] = ()
    standards: tuple[str, ...] = ()

    def covers(self, cell: Cell) -> bool:
        return any(
            all(re.fullmatch(pattern, getattr(cell, key)) for key, pattern in selector.items())
            for selector in self.cells
        )

    def bears_on(self, preset: str, standard: str) -> bool:
        here = not self.standards or any(same_nominal(standard, s) for s in self.standards)
        return preset in self.shown_for and here


def printed_cells(folder: Path) -> list[Cell]:
    path = folder / "printed.csv"
    if not path.exists():
        return []
    with path.open(encoding="utf-8") as file:
        return [Cell(**row) for row in csv.DictReader(file)]


@lru_cache(maxsize=32)
def findings(folder: Path) -> list[Explanation]:
    path = folder / "findings.toml"
    entries = tomllib.loads(path.read_text(encoding="utf-8"))["finding"] if path.exists() else []
    return [
        Explanation(**{key: tuple(v) if isinstance(v, list) else v for key, v in entry.items()})  # type: ignore[arg-type]
        for entry in entries
    ]
