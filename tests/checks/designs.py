"""Realistic designs with a known truth, for the tests and for `python -m benchmarks coverage`.

No laboratory is biased, so every true DoE is zero. So is the true reference value.
"""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

import kclib
from kclib.planning.simulation import Truth, simulate, with_values
from tests.helpers import table

U = {"P": 8, "A": 10, "B": 12, "C": 9, "D": 15, "E": 20, "F": 11}


def circulation(labs, pieces=None, links=0):
    """A result every 60 days. In the parent, the KCRV's u of 7 is part of each earlier DoE."""
    dates = pd.date_range("2024-01-01", periods=len(labs), freq="60D")
    frame = table([0.0] * len(labs), [U.get(lab, 10) for lab in labs], lab=list(labs), date=dates)
    linking = list("ABCP"[:links])
    earlier = (
        table([0.0] * links, [np.hypot(U[lab], 7) for lab in linking], lab=linking)
        if links
        else None
    )
    return kclib.load(
        frame.assign(artefact=list(pieces or " " * len(labs))), pilot="P", links=earlier
    )


@dataclass(frozen=True)
class Design:
    """`right` are the true settings. The user's table is `as_entered`, where that is another."""

    comparison: kclib.Comparison
    right: dict
    truth: Truth = field(default_factory=Truth)
    as_entered: kclib.Comparison | None = None
    method: dict = field(default_factory=dict)


LOOPS, TWO_PIECES = "PABPCDPEFP", "PABCPPDEFP"
HALVES = "1111122222"
GLS = {"estimator": "gls"}
MONTE_CARLO = {"propagation": "monte-carlo", "trials": 20_000}
DESIGNS = {
    **{f"Four pilot results, r = {r}": Design(circulation(LOOPS), {"r": r}) for r in (0, 0.5, 0.9)},
    "Two pilot results, r = 0.9": Design(circulation("PABCDEFP"), {"r": 0.9}),
    **{
        f"Two artefacts, r = {r}": Design(
            circulation(TWO_PIECES, HALVES), {"r": r, **GLS}, Truth(step=300, step_at=5)
        )
        for r in (0, 0.8)
    },
    "Drift of 1.5 u in all, r = 0.8": Design(
        circulation(LOOPS), {"r": 0.8, "trend": True}, Truth(drift=15 / 540)
    ),
    "Drift of 5 u in all, r = 0.5": Design(
        circulation(LOOPS), {"r": 0.5, "trend": True}, Truth(drift=50 / 540)
    ),
    "Step of 3 u at the pilot, r = 0.5": Design(
        circulation(TWO_PIECES, HALVES),
        {"r": 0.5, **GLS},
        Truth(step=30, step_at=5),
        circulation(TWO_PIECES),
    ),
    "Unstable by ±3 u, r = 0.5": Design(
        circulation(LOOPS),
        # These errors are far from Gaussian, so the right intervals are those of Monte Carlo.
        {"r": 0.5, "drift": "rectangular", "drift_half_width": 30, **MONTE_CARLO},
    ),
    **{
        f"{n} link{'s' * (n > 1)}, r_link = 0.4": Design(
            circulation("PABCDEFP", links=n), {"r": 0.5, "r_link": 0.4, "parent_u": 7}
        )
        for n in (1, 2, 3, 4)
    },
}
# Methods that are right by their own assumptions, and still cover too little.
METHODS = {
    f"{title}, {n} laboratories": Design(circulation("PGHIJKLMNOQRSTU"[:n]), {}, method=method)
    for title, method, counts in (
        ("Median with Müller's u", {"estimator": "median"}, (3, 5, 9, 15)),
        ("Largest consistent subset", {"estimator": "largest-consistent-subset"}, (9,)),
    )
    for n in counts
}


def runs_of(design, count, seed=0):
    """A row for each run: the shares covered, and which checks failed, by model."""
    model = kclib.analyse(design.comparison, **design.right)
    inputs, rows = model.solution.inputs, []
    for measured in simulate(
        inputs, model.settings, design.truth, count, np.random.default_rng(seed)
    ):
        simulated = with_values(inputs, measured)
        entered = (design.as_entered or design.comparison).standard()
        relabelled = (
            replace(r, artefact=e.artefact)
            for r, e in zip(simulated.results, entered.results, strict=True)
        )
        models = {
            "right": (simulated, design.right | design.method),
            "default": (replace(simulated, results=tuple(relabelled)), {}),
        }
        for name, (standard, settings) in models.items():
            analysis = kclib.analyse(replace(design.comparison, standards=(standard,)), **settings)
            rows.append({"model": name, **_outcome(analysis)})
    return pd.DataFrame(rows).groupby("model")


def _outcome(analysis):
    low, high = analysis.reference.interval
    failed = {check.name for check in analysis.failed}
    return {
        "does": np.mean((analysis.outcome.low <= 0) & (analysis.outcome.high >= 0)),
        "reference": low <= 0 <= high,
        "any": bool(failed),
        "stability": bool(failed & {"repeats", "trend"}),
    }
