"""E_n along one setting, and the values at which verdicts flip."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from kclib.analysis import Analysis
from kclib.engine.propagation import Progress
from kclib.errors import KclibError, unknown
from kclib.estimators import ESTIMATORS
from kclib.pipeline import vary
from kclib.robustness.scenarios import drift_half_width, live_drift

SWEPT = ("r", "r_link", "r_between", "drift_half_width")
CORRELATION_STEP = 0.02
HALVINGS = 8


@dataclass(frozen=True)
class Sweep:
    """The degrees of equivalence along one setting. `Sensitivity.sweep` makes one.

    Attributes
    ----------
    setting : str
        The setting that is varied.
    changes : dict
        Other settings that had to change for it to have an effect.
    curves : DataFrame
        `Analysis.labs` at each value `x` of the setting. Impossible values are left out.
    flips : DataFrame
        Each change of verdict: the `lab`, the `x` at which it changes, and what it `becomes` as x
        rises, 'outside' or 'equivalent'.
    """

    setting: str
    changes: dict[str, object]
    curves: pd.DataFrame
    flips: pd.DataFrame


def crossing(is_past: Callable[[float], bool], low: float, high: float, halvings: int) -> float:
    """The least value found to be past a boundary that lies between `low` and `high`."""
    for _ in range(halvings):
        middle = (low + high) / 2
        low, high = (low, middle) if is_past(middle) else (middle, high)
    return high


def sweep(analysis: Analysis, setting: str, progress: Progress | None = None) -> Sweep:
    if setting not in SWEPT:
        raise unknown("setting to sweep", setting, SWEPT)
    changes: dict[str, object] = {}
    grid = np.arange(0, 1, CORRELATION_STEP).round(2)
    if setting == "drift_half_width":
        changes = live_drift(analysis)
        reach = max(3 * drift_half_width(analysis), 3 * analysis.solution.values.scale)
        grid = np.linspace(0, float(f"{reach:.1g}"), 26)
    elif setting == "r_between" and ESTIMATORS[analysis.settings.estimator].scatter_rule:
        changes = {"propagation": "monte-carlo"}

    def at(x: float) -> Analysis:
        return vary(analysis, **{**changes, setting: x})

    tables, refusal = [], None
    for done, x in enumerate(grid, start=1):
        try:
            tables.append(at(float(x)).labs.assign(x=float(x)))
        except KclibError as error:
            refusal = error
        if progress:
            progress(done / len(grid))
    if refusal and not tables:
        raise refusal

    def flip(lab: str, outside: bool, low: float, high: float) -> float:
        return crossing(lambda x: (lab in at(x).outside) == outside, low, high, HALVINGS)

    flips = [
        (lab, flip(lab, outside, before.x[0], after.x[0]), "outside" if outside else "equivalent")
        for before, after in pairwise(tables)
        for lab, outside, was in zip(after.lab, after.outside, before.outside, strict=True)
        if outside != was
    ]
    curves = pd.concat(tables, ignore_index=True)
    return Sweep(setting, changes, curves, pd.DataFrame(flips, columns=["lab", "x", "becomes"]))
