"""The rule for CMCs: its outcomes in simulation, for docs/validation.md, and its speed."""

from collections.abc import Iterator

import kclib
from benchmarks.figure import Figure, milliseconds
from tests.helpers import random_table
from tests.robustness.claim_designs import CLAIM_DESIGNS, rates

RUNS = 1000


def speed() -> Iterator[Figure]:
    def table(labs: int) -> float:
        frames = [random_table(seed, labs) for seed in range(10)]
        # Errors of the stated size, and one outlier.
        frames = [f.assign(value=f.value / 1.6 + 9 * f.u * (f.index == 0)) for f in frames]
        analyses = [kclib.analyse(f, cmc=f[["lab"]].assign(U=2 * f.u, k=2)) for f in frames]
        return milliseconds(lambda analysis: analysis.cmc, analyses)

    few = table(15)
    yield Figure("CMC table of 15 laboratories", few, "ms")
    yield Figure("  of 150, times that", table(150) / few, "", most=20)


def figures() -> Iterator[Figure]:
    worst = 0.0
    for name, design in CLAIM_DESIGNS.items():
        found = rates(design, RUNS)
        worst = max(worst, 100 * found["honest contradicted"])
        print(f"| {name} | " + " | ".join(f"{100 * x:.1f}" for x in found.values()) + " |")
    yield Figure("Honest claims contradicted, in the worst design", worst, "%")
