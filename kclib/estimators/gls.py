"""The generalised least-squares mean."""

import numpy as np

from kclib.errors import KclibError
from kclib.estimators.base import Estimate, Estimator, Values, linear
from kclib.estimators.notation import X_REF, symbols
from kclib.estimators.works import COX_2002
from kclib.linalg import SingularError, least_squares
from kclib.settings import Settings


def estimate(values: Values, settings: Settings) -> Estimate:
    y = values.y[values.included]
    try:
        solution, _ = least_squares(
            np.ones((len(y), 1)), values.among_included(values.own_covariance), y
        )
    except SingularError:
        raise KclibError(
            "Some laboratories' values are fully correlated, so GLS has no weights. Lower the "
            "correlation between laboratories."
        ) from None
    weights = np.zeros(len(values.y))
    weights[values.included] = solution[0]
    return linear(values, weights)


ESTIMATOR = Estimator(
    "GLS",
    estimate,
    "The reference value is the generalised least-squares mean of the included laboratories' "
    "values. V is the covariance of the laboratories' own corrected results, so the weighted "
    "degrees of equivalence sum to zero.",
    r"x_\mathrm{ref} = \frac{1^\mathrm{T} V^{-1} y}{1^\mathrm{T} V^{-1} 1}",
    summary="Generalised least squares: the weighted mean for correlated results, from one fit "
    "of them all.",
    symbols=symbols("y_i", X_REF, "V"),
    source=COX_2002,
    plannable=True,
)
