"""Where the uncertainty of one laboratory's DoE comes from."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from kclib.analysis import Analysis
from kclib.engine.correlations import source_sizes
from kclib.engine.propagation.quadrature import doe_terms
from kclib.engine.reference import Solution
from kclib.errors import KclibError, unknown
from kclib.linalg import SINGULAR, Matrix, Vector, contrasts

SOURCES = {
    "own": "Own results",
    "pilot": "Pilot's results",
    "others": "Other laboratories' results",
    "monitoring": "Monitoring standard",
    "drift": "Drift",
    "history": "History of the standard",
    "link": "Earlier DoEs",
    "reference": "Scatter of the values",
}
CORRELATION = "Correlation between these"


@dataclass(frozen=True)
class Linearised:
    """The reference value as a row over the inputs, plus an independent remainder.

    `weights` is the part of that row that goes through the laboratories' own results.
    """

    row: Vector
    weights: Vector
    remainder: float


def is_simulated_median(analysis: Analysis) -> bool:
    estimate = analysis.solution.estimate
    return estimate.scatter is not None and analysis.settings.propagation == "monte-carlo"


def linearised(analysis: Analysis) -> Linearised:
    solution, estimate = analysis.solution, analysis.solution.estimate
    if estimate.scatter is None:
        return Linearised(solution.reference_row, estimate.weights, estimate.remainder)
    if not is_simulated_median(analysis) or analysis.settings.doe == "leave-one-out":
        return Linearised(solution.reference_row, 0 * estimate.weights, estimate.scatter**2)
    # The mean DoE is the mean value minus the median: regress it on the values' differences.
    joint = analysis.outcome.covariance
    basis, variances = contrasts(joint)
    across = basis @ joint.mean(axis=1)
    slopes = across / np.maximum(variances, SINGULAR * variances.max())
    weights = 1 / len(joint) - slopes @ basis
    remainder = max(float(joint.mean() - slopes @ across), 0.0)
    return Linearised(weights @ solution.reduction.matrix, weights, remainder)


def budget(analysis: Analysis, lab: str) -> pd.DataFrame:
    """Each source's variance, its root u and its share of u²(d). A correlation can be negative."""
    settings, labs = analysis.settings, analysis.standard.labs
    if lab not in labs:
        raise unknown("laboratory", lab, labs)
    if settings.doe == "effect":
        raise KclibError(
            "A laboratory effect is a posterior estimate and has no budget of inputs. Choose "
            "another DoE convention to see one."
        )
    i = labs.index(lab)
    total = float(analysis.outcome.covariance[i, i])
    if not total:
        raise KclibError(f"{lab} is the median in every trial, so its DoE has no uncertainty.")
    solution = analysis.solution
    if settings.doe == "leave-one-out":
        solution = solution.without(i, refit=True)
    if settings.propagation == "quadrature":
        parts = {SOURCES[name]: float(term[i]) for name, term in doe_terms(solution).items()}
    else:
        parts = _propagated(analysis, solution, i)
        name = "Non-linearity, and Monte Carlo error"
        if solution.estimate.posterior:
            name = "Spread of τ's posterior"
        parts[name] = total - sum(parts.values())
    parts = {name: part for name, part in parts.items() if abs(part) > 1e-9 * total}
    variance = np.array(list(parts.values()))
    return pd.DataFrame(
        {
            "source": list(parts),
            "u": np.sign(variance) * np.sqrt(np.abs(variance)),
            "variance": variance,
            "share": variance / total,
        }
    )


def variances_by_source(solution: Solution, rows: Matrix) -> dict[str, Vector]:
    """For a row of sensitivities of each laboratory: the variance that each kind of input gives.

    A source of error that laboratories share has its own line, and is taken out of their results'.
    """
    inputs, selection = solution.inputs, solution.selection
    own = np.pad(selection.membership, ((0, 0), (0, len(inputs.kinds) - len(selection.results))))
    pilot = inputs.results_of(selection.pilot) & ~own
    masks = {"own": own, "pilot": pilot, "others": (inputs.kinds == "result") & ~own & ~pilot}
    masks |= {kind: inputs.kinds == kind for kind in ("monitoring", "drift", "history", "link")}
    sizes = source_sizes(selection)

    def shared(rows: Matrix) -> Matrix:
        return np.square(rows[:, : len(sizes)] @ sizes)

    parts = {
        SOURCES[name]: np.maximum(inputs.variances(part) - shared(part).sum(axis=1), 0.0)
        for name, mask in masks.items()
        for part in [rows * mask]
    }
    names = (f"Shared error from {name}" for name in selection.standard.sources)
    parts |= dict(zip(names, shared(rows).T, strict=True))
    return parts | {CORRELATION: inputs.variances(rows) - sum(parts.values())}


def _propagated(analysis: Analysis, solution: Solution, i: int) -> dict[str, float]:
    inputs, estimate = solution.inputs, solution.estimate
    simulated = is_simulated_median(analysis)
    reference = solution.reference_row
    if simulated and analysis.settings.doe != "leave-one-out":
        reference = linearised(analysis).row
    rows = (solution.reduction.matrix - reference) * ~inputs.common
    parts = {name: float(part[i]) for name, part in variances_by_source(solution, rows).items()}
    w = estimate.weights
    parts["Dark uncertainty τ"] = solution.counted_tau**2 * float(1 - 2 * w[i] + w @ w)
    if not simulated:
        parts[SOURCES["reference"]] = (estimate.scatter or 0.0) ** 2 + estimate.remainder
    return parts
