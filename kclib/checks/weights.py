"""Whether a GLS mean stays among the results that it is made from."""

import math

import numpy as np

from kclib.checks.base import Finding, Subject
from kclib.engine.correlations import labs_under_r
from kclib.engine.selection import Selection
from kclib.errors import listing
from kclib.linalg import Vector
from kclib.rounding import fixed

# A weight that rounds to zero is not worth a warning.
NEGATIVE = -0.005


def check(subject: Subject) -> Finding | None:
    solution, selection = subject.solution, subject.selection
    fit, count = solution.reduction.fit, len(selection.results)
    by_gls = bool(fit and selection.repeaters)
    for i, lab in enumerate(selection.labs if fit else ()):
        own = selection.membership[i]
        if fit and own.sum() > 1 and fit.own[i, :count][own].min() < NEGATIVE:
            return _among_repeats(subject, lab, fit.own[i, :count][own])
    negative = np.array(selection.labs)[solution.estimate.weights < NEGATIVE]
    if len(negative):
        return Finding(
            "weights",
            False,
            f"The correlations give {listing(negative)} a negative weight, so the reference value "
            "can lie outside the results.",
            "a weight is negative",
            "Use the weighted mean",
            {"estimator": "weighted-mean"},
            advice="The weighted mean has no negative weights.",
        )
    return Finding("weights", True, "No result has a negative weight.") if by_gls else None


def _among_repeats(subject: Subject, lab: str, weights: Vector) -> Finding:
    selection, settings = subject.selection, subject.settings
    low, high = (fixed(w, 2, signed=True) for w in (weights.min(), weights.max()))
    found = (
        f"The fit gives the results of {lab} weights from {low} to {high}, so its value can "
        "lie outside all of them. A high correlation with unequal uncertainties does this."
    )
    brief, labs = "a weight is negative", labs_under_r(selection, settings)
    limit = min((highest_r(selection, name) for name in labs), default=1.0)
    if lab not in labs or limit >= settings.r:
        return Finding("weights", False, found, brief, advice="Check the stated correlations.")
    advice = f"Keep r at {limit:g} or below, or give the shared part as u_systematic."
    changes = {"r": limit, "stated": settings.stated}
    return Finding("weights", False, found, brief, f"Set r = {limit:g}", changes, advice=advice)


def highest_r(selection: Selection, lab: str) -> float:
    """The highest r at which the GLS mean of a laboratory's results has no negative weight."""
    inverse = np.array([1 / r.u for r in selection.results if r.lab == lab])
    share = float(inverse.min() / inverse.sum())
    return math.floor(100 * share / (1 - (len(inverse) - 1) * share) + 1e-9) / 100
