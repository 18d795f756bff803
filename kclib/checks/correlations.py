"""Whether a laboratory's repeats share at least what each of them shares with something else."""

import math

import numpy as np

from kclib.checks.base import Finding, Subject
from kclib.engine.correlations import labs_under_r
from kclib.engine.link import cancelling_labs
from kclib.errors import listing
from kclib.linalg import correlation


def check(subject: Subject) -> Finding | None:
    selection, settings, inputs = subject.selection, subject.settings, subject.solution.inputs
    labs = [lab for lab in selection.repeaters if lab not in cancelling_labs(selection, settings)]
    if not labs:
        return None
    coefficients, needed, applies = correlation(inputs.measured), {}, False
    for lab in labs:
        own = inputs.results_of(lab)[: len(coefficients)]
        outward = coefficients[np.ix_(own, ~own)]
        applies |= bool(outward.any())
        # Two results that each have r with a third quantity share r² through it; an error
        # common to all laboratories, they share in full.
        least = np.maximum((outward[:, None] * outward).max(axis=2), settings.r_between)
        within = coefficients[np.ix_(own, own)]
        # Stated figures are rounded, and may overstep by a little.
        if (within < least - 0.005).any():
            needed[lab] = float(least[~np.eye(len(least), dtype=bool)].max())
    if not applies:
        return None
    if not needed:
        text = "A laboratory's results share at least what they share with other results."
        return Finding("correlations", True, text)
    r = math.ceil(100 * max(needed.values()) - 1e-9) / 100
    cause = (
        f"a correlation of {settings.r_between:g} between laboratories"
        if settings.r_between >= r
        else "the other correlations"
    )
    found = (
        f"With {cause}, the results of {listing(needed)} share more with other inputs than with "
        "each other. That cannot be, and it makes uncertainties too small."
    )
    advice = f"Their correlation must be at least {r:g}."
    brief = "the correlations do not fit together"
    if set(needed) - set(labs_under_r(selection, settings)):
        return Finding("correlations", False, found, brief, advice=advice)
    changes = {"r": r, "stated": settings.stated}
    return Finding("correlations", False, found, brief, f"Set r = {r:g}", changes, advice=advice)
