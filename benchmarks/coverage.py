"""Coverage of 95 % intervals in simulated comparisons: the figures of docs/validation.md."""

from collections.abc import Iterator

import numpy as np

from benchmarks.figure import Figure
from tests.checks.designs import DESIGNS, METHODS, runs_of

RUNS = 2000


def figures() -> Iterator[Figure]:
    errors, alarms = [], []
    for name, design in (DESIGNS | METHODS).items():
        runs = runs_of(design, RUNS)
        right = 100 * runs.mean().loc["right"]
        if name in DESIGNS:
            columns = ["does", "reference"]
            errors += list(((right[columns] - 95) / (100 * runs.sem().loc["right", columns])).abs())
            alarms.append(right.stability)
        else:
            print(f"| {name} | {right.does:.1f} | {right.reference:.1f} |", flush=True)
    yield Figure("Right model: furthest from 95 %, in standard errors", np.max(errors), "", most=3)
    yield Figure("Right model: most runs failing repeats or trend", max(alarms), "%", most=10)
