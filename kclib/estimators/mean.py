"""The arithmetic mean."""

import numpy as np

from kclib.estimators.base import Estimate, Estimator, Values, linear
from kclib.estimators.notation import X_REF, symbols
from kclib.estimators.works import COX_2002
from kclib.settings import Settings


def estimate(values: Values, settings: Settings) -> Estimate:
    return linear(values, np.ones(len(values.y)))


ESTIMATOR = Estimator(
    "Mean",
    estimate,
    "The reference value is the arithmetic mean of the included laboratories' values. Its "
    "uncertainty is propagated from theirs, not taken from their scatter.",
    r"x_\mathrm{ref} = \frac{1}{n} \sum y_i",
    summary="The mean with equal weights.",
    symbols=symbols("y_i", X_REF, "n"),
    source=COX_2002,
    plannable=True,
    noun="mean",
    is_average=True,
)
