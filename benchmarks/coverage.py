"""Coverage of 95 % intervals in simulated comparisons: the table of docs/validation.md."""

from collections.abc import Iterator

import numpy as np

from benchmarks.figure import Figure
from tests.checks.designs import DESIGNS, METHODS, runs_of

RUNS = 2000


def figures() -> Iterator[Figure]:
    errors, alarms = [], []
    for name, design in (DESIGNS | METHODS).items():
        runs = runs_of(design, RUNS)
        right, default = (100 * runs.mean().loc[model] for model in ("right", "default"))
        if name in DESIGNS:
            columns = ["does", "reference"]
            errors += list(((right[columns] - 95) / (100 * runs.sem().loc["right", columns])).abs())
            alarms.append(right.stability)
            shares = [right.does, right.reference, right.stability, *default[[*columns, "any"]]]
        else:
            shares = [right.does, right.reference, right["any"]]
        print(f"| {name} | " + " | ".join(f"{share:.1f}" for share in shares) + " |", flush=True)
    yield Figure("Right model: furthest from 95 %, in standard errors", np.max(errors), "", most=3)
    yield Figure("Right model: most runs failing repeats or trend", max(alarms), "%", most=10)
