"""The history `unknown`: its verdicts in simulation, for docs/validation.md, and its speed."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import kclib
from benchmarks.figure import Figure, milliseconds
from tests.histories.designs import BIAS, FURTHER, USUAL, stepped_circulation

RUNS = 2000


def speed() -> Iterator[Figure]:
    k6, new_r = kclib.load("CCM.M-K6"), np.linspace(0.1, 0.9, 22)

    def weighing(labs: int, values: object) -> float:
        comparison = stepped_circulation(labs)
        return milliseconds(
            lambda r: kclib.analyse(comparison, history="unknown", r=r).labs, values
        )

    warm = milliseconds(lambda r: kclib.analyse(k6, r=r).labs, new_r)
    name = "History unknown, 15 laboratories, times the warm CCM.M-K6"
    yield Figure(name, weighing(15, new_r) / warm, "", most=3)
    yield Figure("  150 laboratories", weighing(150, new_r[:6]), "ms", most=1000)


def figures() -> Iterator[Figure]:
    rows = {}
    for name, design in (USUAL | FURTHER).items():
        # Fewer runs will do where the fault is large, and where each takes long.
        runs = RUNS if name in USUAL else RUNS // 4
        stable, line = (
            design.outside(RUNS // 4, 1, history=h).mean() for h in ("stable", "linear")
        )
        honest = design.outside(runs, 1, history="unknown")
        caught = design.outside(runs, 2, BIAS, history="unknown")["F"]
        rows[name] = 100 * np.array([stable, line, honest.mean(), honest.max(), caught])
        print(f"| {name} | " + " | ".join(f"{x:.1f}" for x in rows[name]) + " |", flush=True)
    table = pd.DataFrame(rows, ["stable", "line", "honest", "worst", "caught"]).T.loc[list(USUAL)]
    walks = table.index.str.startswith("Random walk")
    for title, part, (most, worst, least) in (
        ("Other histories", table[~walks], (6, 10, 90)),
        ("Random walk", table[walks], (9, 13, 80)),
    ):
        yield Figure(f"{title}: honest laboratories outside", part.honest.max(), "%", most=most)
        yield Figure("  the worst placed", part.worst.max(), "%", most=worst)
        yield Figure("  a bias of 5 u caught", part.caught.min(), "%", least=least)
    runs = USUAL["Stable"].runs(RUNS // 4, 1)
    ratios = [kclib.analyse(c, history="unknown").labs.U / kclib.analyse(c).labs.U for c in runs]
    yield Figure("Stable standard: median U, times the right U", np.median(ratios), "", most=1.05)
