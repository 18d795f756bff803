"""Whether the uncertainties are of the size of the scatter at all, or a unit has slipped."""

import numpy as np

from kclib.checks.base import Finding, Subject
from kclib.errors import listing
from kclib.linalg import deviations

# A slip of unit is a factor of 1000. Real laboratories differ by much less than these.
SCATTER_FACTOR = 30
LAB_FACTOR = 200
CHANCE = 0.002
# Values that agree exactly are a worked example, not a slip of unit.
EXACT = 1e-6
BRIEF = "a unit may be wrong"
ADVICE = "Check the units of the values and of the uncertainties."


def check(subject: Subject) -> Finding | None:
    values, selection = subject.solution.values, subject.selection
    stated = np.array([result.u for result in selection.results])
    ratios = stated / np.sort(stated)[len(stated) // 2]
    counted = selection.membership[selection.included].any(axis=0)
    odd = counted & (np.maximum(ratios, 1 / ratios) > LAB_FACTOR)
    if odd.any():
        names = listing(np.array(selection.labels)[odd])
        found = f"The u of {names} is over {LAB_FACTOR} times larger or smaller than the usual one."
        return Finding("scale", False, found, BRIEF, advice=ADVICE)

    for link in selection.links:
        ratio = link.u / stated[selection.membership[selection.labs.index(link.lab)]].min()
        if max(ratio, 1 / ratio) > LAB_FACTOR:
            found = (
                f"The u of the earlier DoE of {link.lab} is over {LAB_FACTOR} times larger or "
                "smaller than that of its results."
            )
            advice = "Check the unit of the earlier DoEs."
            return Finding("scale", False, found, BRIEF, advice=advice)

    y = values.y[values.included]
    if len(y) < 2:
        return None
    # The middle laboratory's distance, so that a few outliers do not look like a unit.
    u = deviations(values.own_covariance)[values.included]
    distances = np.abs(y - np.median(y)) / u
    typical = float(np.sort(distances)[len(y) // 2])
    test = subject.solution.agreement(values.included)
    if typical > SCATTER_FACTOR:
        found = f"The values scatter about {typical:.0f} times more than their uncertainties."
    elif test and EXACT < test.birge < 1 / SCATTER_FACTOR and 1 - test.p < CHANCE:
        found = (
            f"The values scatter far less than their uncertainties (Birge ratio {test.birge:.1g})."
        )
    else:
        return Finding("scale", True, "The uncertainties are of the same order as the scatter.")
    return Finding("scale", False, found, BRIEF, advice=ADVICE)
