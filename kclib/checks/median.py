"""Whether there are enough laboratories for Müller's uncertainty of a median."""

import numpy as np

from kclib.checks.base import Finding, Subject

# Below this, the 95 % interval covers the true value in fewer than nine comparisons of ten.
FEWEST_LABS = 10


def check(subject: Subject) -> Finding | None:
    settings, values, u = (
        subject.settings,
        subject.solution.values,
        subject.solution.estimate.scatter,
    )
    if settings.estimator != "median" or settings.propagation == "monte-carlo" or u is None:
        return None
    count = int(values.included.sum())
    least = float(np.sum(values.own[values.included] ** -2) ** -0.5)
    if u <= 1e-12 * values.scale:
        found = (
            "Most values are equal, so their MAD is zero and gives no usable uncertainty for the "
            "median."
        )
    elif count < FEWEST_LABS:
        found = (
            f"The median's u = {subject.u_text(u)} comes from the scatter of only {count} values "
            f"(Müller). With fewer than {FEWEST_LABS} it is often much too small."
        )
    elif u < least / 2:
        found = (
            f"The median's u = {subject.u_text(u)} from the scatter (Müller) is far below the "
            f"{subject.u_text(least)} that the stated uncertainties allow at best."
        )
    else:
        text = f"{count} values are enough for Müller's uncertainty of the median."
        return Finding("median", True, text)
    return Finding(
        "median",
        False,
        found,
        "the median's u is unreliable",
        "Propagate by Monte Carlo",
        {"propagation": "monte-carlo"},
        advice="Monte Carlo uses the stated uncertainties instead.",
    )
