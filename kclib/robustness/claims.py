"""What a verdict says about a laboratory's own claimed uncertainty."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from kclib.analysis import Analysis
from kclib.engine.equivalence import is_outside, normalised
from kclib.engine.propagation.quadrature import doe_terms
from kclib.engine.selection import own_results
from kclib.errors import KclibError
from kclib.explain.budget import linearised
from kclib.linalg import deviations
from kclib.model import Result
from kclib.pipeline import run
from kclib.robustness.sweeps import crossing

# A transfer this many times more uncertain than a claim cannot test it.
MASKING_RATIO = 2.0
LARGEST_FACTOR = 1e6


def _scaled(result: Result, factor: float) -> Result:
    shared = result.u_systematic
    return replace(result, u=result.u * factor, u_systematic=shared and shared * factor)


def is_inside_with(analysis: Analysis, lab: str, factor: Callable[[Result], float]) -> bool:
    """Whether a laboratory is equivalent with a `factor` on each of its uncertainties.

    The whole analysis is repeated, so the reference value moves as it would have.
    """
    own = own_results(analysis.comparison, analysis.standard)
    results = tuple(_scaled(r, factor(r)) if r.lab == lab else r for r in own)
    if results == own:
        return lab not in analysis.outside
    standard, pilot = replace(analysis.standard, results=results), analysis.solution.selection.pilot
    comparison = replace(analysis.comparison, standards=(standard,), pilot=pilot, pilot_in_u=False)
    try:
        return lab not in run(comparison, None, analysis.preset, analysis.overrides).outside
    except KclibError:
        return lab not in analysis.outside


def smallest_consistent_u(analysis: Analysis, lab: str) -> float:
    """The least factor on a laboratory's stated uncertainties for |E_n| ≤ 1, or NaN if none."""

    def is_inside(factor: float) -> bool:
        return is_inside_with(analysis, lab, lambda _: factor)

    high = 1.5
    while not is_inside(high):
        high *= 1.5
        if high > LARGEST_FACTOR:
            return np.nan
    return crossing(is_inside, high / 1.5, high, 10)


def needed_uncertainties(analysis: Analysis) -> pd.DataFrame:
    """For each laboratory outside: its smallest stated u, and the u that it would have needed."""
    labs = analysis.outside
    own = own_results(analysis.comparison, analysis.standard)
    stated = np.array([min(r.u for r in own if r.lab == lab) for lab in labs])
    factors = np.array([smallest_consistent_u(analysis, lab) for lab in labs])
    return pd.DataFrame({"lab": labs, "u": stated, "needed": stated * factors, "factor": factors})


def masking(analysis: Analysis) -> pd.DataFrame:
    """Each claim against what the travelling standard and the link add to its DoE.

    A laboratory is `masked` if it is equivalent, would be outside without that addition, and the
    addition exceeds MASKING_RATIO times its claim.
    """
    solution, labs = analysis.solution, analysis.labs
    inputs = solution.inputs
    own = solution.reduction.own * (inputs.kinds == "result")
    claims = inputs.covariance(own)
    # The rows that a perfect transfer would leave: own results against the others' own results.
    reference = linearised(analysis)
    perfect = own - reference.weights @ own
    actual = (solution.reduction.matrix - reference.row) * ~inputs.common
    u = labs["u"].to_numpy()
    added = np.diag(inputs.covariance(actual) - inputs.covariance(perfect))
    if analysis.settings.propagation == "quadrature":
        terms = doe_terms(solution)
        added = sum((terms[t] for t in terms if t not in ("own", "reference")), 0 * u)
    transfer = np.sqrt(np.clip(added, 0.0, u**2))
    without = np.sqrt(np.maximum(u**2 - transfer**2, 0.0))
    ratio = transfer / deviations(claims)
    en = normalised(labs["d"].to_numpy(), labs["k"].to_numpy() * without)
    return pd.DataFrame(
        {
            "lab": labs["lab"],
            "u_own": deviations(claims),
            "u_transfer": transfer,
            "ratio": ratio,
            "en": labs["en"],
            "en_without": en,
            "masked": ~labs["outside"] & is_outside(en) & (ratio > MASKING_RATIO),
        }
    )
