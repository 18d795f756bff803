"""The band about zero in a DoE plot: the reference value's U, without what cancels in every DoE."""

from typing import NamedTuple

import numpy as np

from kclib.analysis import Analysis
from kclib.explain.budget import linearised
from kclib.explain.method import has_own_k
from kclib.rounding import two_digits, with_unit


class Band(NamedTuple):
    half_width: float = 0.0
    meaning: str = ""


def band(analysis: Analysis) -> Band:
    """The band that shows the reference value's uncertainty in a plot of DoEs.

    There is none for leave-one-out, or where all laboratories' own errors are correlated.
    """
    solution, settings = analysis.solution, analysis.settings
    inputs, reduction = solution.inputs, solution.reduction
    own = reduction.own * inputs.unshared
    stated = inputs.covariance(inputs.corrected(solution.selection.average) * inputs.unshared)
    if settings.doe == "leave-one-out" or stated.min() > 0:
        return Band()
    reference, whole = linearised(analysis), analysis.reference.u**2
    if settings.link:
        # What carries each result to the first artefact and day is in the reference value too.
        kept = inputs.variance(reference.row - (reduction.matrix - own).mean(axis=0))
    elif solution.estimate.scatter is not None:
        kept = inputs.variance(reference.weights @ own) + reference.remainder
    else:
        kept = whole - inputs.variance(reference.row) + inputs.variance(reference.weights @ own)
    k = f" (k = {settings.k:g})" if has_own_k(analysis) else ""
    if kept > 0.98 * whole:
        return Band(analysis.reference.U, f"its ±U{k}")
    half_width = settings.k * float(np.sqrt(max(kept, 0.0)))
    if not half_width:
        return Band()
    # The headline gives the whole U, so both sizes are named.
    part, full = (
        with_unit(f"±{two_digits(u)}", analysis.unit) for u in (half_width, analysis.reference.U)
    )
    return Band(half_width, f"{part}, the part of its {full}{k} left in DoEs")
