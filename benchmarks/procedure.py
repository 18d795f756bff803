"""The recommended analysis from data to verdict, for docs/validation.md, and its speed."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import kclib
from benchmarks.figure import Figure, milliseconds
from tests.procedure.library import FIRST_HALF, SECOND_HALF, UNSOLVABLE, five_standards

RUNS = 500
RECOMMENDED = {"preset": "recommended"}
ROBUST = ("power-moderated-mean", "weighted-median", "bayes-laplace", "paule-mandel")
OUTLIERS = (
    "Stable, one biased",
    "Stable, two biased the same way",
    "An outlier with a small u",
    "5 laboratories, stable, one biased",
)


def _print(name: str, shares: list[float]) -> None:
    cells = ("" if np.isnan(share) else f"{100 * share:.1f}" for share in shares)
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def speed() -> Iterator[Figure]:
    runs = SECOND_HALF["15 laboratories, step of 20 u, two biased"].runs(12)
    whole = milliseconds(lambda run: kclib.analyse(replace(run), **RECOMMENDED).decisions, runs)
    verdict_map = milliseconds(
        lambda r: kclib.sensitivity(kclib.analyse("CCM.M-K6", r=r)).verdict_map,
        [0.2, 0.3, 0.4, 0.6],
    )
    name = "Recommended analysis of 15, as a share of CCM.M-K6's verdict map"
    yield Figure(name, whole / verdict_map, "", most=1)


def figures() -> Iterator[Figure]:
    for title, half in (("First half", FIRST_HALF), ("Second half", SECOND_HALF)):
        rows = []
        for name, scenario in half.items():
            ours = scenario.shares(RUNS, **RECOMMENDED)[:2]
            informed = scenario.shares(RUNS, **scenario.informed)[1]
            _print(name, [*scenario.shares(RUNS)[:2], *ours, informed])
            # A design cannot show a bias that even one who knows the truth would miss.
            rows.append([ours[0], ours[1] if informed >= 0.85 else np.nan])
        honest, caught = 100 * np.transpose(rows)
        yield Figure(f"{title}: most honest laboratories outside", honest.max(), "%", most=7)
        yield Figure("  fewest biases caught", np.nanmin(caught), "%", least=85)
    for name, scenario in UNSOLVABLE.items():
        _print(
            name, [*scenario.shares(RUNS)[:2], *scenario.shares(RUNS, checks=True, **RECOMMENDED)]
        )
    for estimator in ROBUST:
        shares = (FIRST_HALF[name].shares(RUNS // 2, estimator=estimator)[:2] for name in OUTLIERS)
        _print(estimator, [share for pair in shares for share in pair])
    for title, settings in (("defaults", {}), ("recommended", RECOMMENDED)):
        failing = 100 * np.mean(list(five_standards(RUNS // 2, **settings)))
        yield Figure(
            f"Sound comparisons of five standards that fail, {title}", failing, "%", most=15
        )
