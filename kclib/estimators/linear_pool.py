"""The linear pool: an equal mixture of the laboratories' distributions."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr, stdtr

from kclib.estimators.base import Estimate, Estimator, Values, linear
from kclib.estimators.notation import X_REF, symbols
from kclib.estimators.works import KOEPKE
from kclib.linalg import TAIL, Vector, bisect
from kclib.settings import Settings


def estimate(values: Values, settings: Settings) -> Estimate:
    y, u, dof = (v[values.included] for v in (values.y, values.own, values.dof))
    # Student's t has a standard deviation only beyond two degrees of freedom.
    student = np.isfinite(dof) & (dof > 2)
    nu = np.where(student, dof, 3.0)

    def excess(ends: Vector) -> Vector:
        z = (ends[:, None] - y) / u
        cumulative = np.where(student, stdtr(nu, z * np.sqrt(nu / (nu - 2))), ndtr(z))
        over: Vector = cumulative.mean(axis=1) - np.array([TAIL, 1 - TAIL])
        return over

    low, high = bisect(excess, np.full(2, (y - 5 * u).min()), np.full(2, (y + 5 * u).max()))
    counted = settings.doe != "without-tau"
    notes = [
        "The pool's uncertainty is the spread of all results, not that of their mean, and ignores "
        f"correlations. The DoEs {'count' if counted else 'leave out'} that spread."
    ]
    if np.any(dof <= 2):
        notes.append("Results with two degrees of freedom or fewer enter the pool as Gaussian.")
    spread = float(np.sqrt(np.mean(u**2) + np.var(y)))
    mean = linear(values, np.ones(len(values.y)), *notes)
    return replace(
        mean, scatter=spread if counted else None, spread=(spread, (float(low), float(high)))
    )


ESTIMATOR = Estimator(
    "Linear pool",
    estimate,
    "The reference value is the mean of an equal mixture of the included laboratories' "
    "distributions: Gaussian, or Student's t with standard deviation u where degrees of freedom "
    "are given. Its uncertainty is the mixture's standard deviation.",
    r"x_\mathrm{ref} = \frac{1}{n} \sum y_i, \qquad "
    r"u^2(x_\mathrm{ref}) = \frac{1}{n} \sum \left[u_i^2 + (y_i - x_\mathrm{ref})^2\right]",
    random_effects=True,
    uses_dof=True,
    simulated=False,
    summary="The mean of an equal mixture of the laboratories' distributions; u is the "
    "mixture's width.",
    symbols=symbols("u", "y_i", X_REF, "n"),
    source=KOEPKE,
    plannable=False,
    noun="linear pool",
)
