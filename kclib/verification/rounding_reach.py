"""How far the rounding of printed inputs can move a result."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from kclib.errors import KclibError
from kclib.linalg import Vector
from kclib.model import Comparison, Standard

_FIELDS = {
    "results": (("value", 0), ("u", 1)),
    "monitoring": (("before", 0), ("after", 0), ("u", 1)),
    "links": (("d", 0), ("u", 1)),
    "correlations": (("u", 1),),
}


def _nudged(comparison: Comparison, standard: Standard) -> Iterator[list[Comparison]]:
    """For each printed input, the comparison with it half a last digit lower, and higher."""
    for table, fields in _FIELDS.items():
        rows: tuple[Any, ...] = getattr(standard, table)
        for i, row in enumerate(rows):
            for field, which in fields:
                # The pilot's difference to itself is exact, and an inferred value is not printed.
                exact = comparison.pilot_in_u and field == "value" and row.lab == comparison.pilot
                if exact or getattr(row, "inferred", False) or not row.steps[which]:
                    continue
                values = (getattr(row, field) + sign * row.steps[which] / 2 for sign in (-1, 1))
                tables: list[dict[str, Any]] = [
                    {table: (*rows[:i], replace(row, **{field: value}), *rows[i + 1 :])}
                    for value in values
                ]
                yield [replace(comparison, standards=(replace(standard, **t),)) for t in tables]


def rounding_reach(
    comparison: Comparison, standard: Standard, evaluate: Callable[[Comparison], Vector]
) -> tuple[Vector, Vector]:
    """How far down and up the results can move, with each input's worst effect added."""
    centre = evaluate(replace(comparison, standards=(standard,)))
    down, up = np.zeros((2, len(centre)))
    for pair in _nudged(comparison, standard):
        shifts = [0 * centre]
        for nudged in pair:
            try:
                shifts.append(evaluate(nudged) - centre)
            except KclibError:
                continue  # An unrounded input cannot have been an impossible one.
        down -= np.min(shifts, axis=0)
        up += np.max(shifts, axis=0)
    return down, up
