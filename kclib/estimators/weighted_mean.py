"""The weighted mean (Cox, Metrologia 39, 589, procedure A)."""

from kclib.estimators.base import Estimate, Estimator, Values, linear
from kclib.estimators.notation import X_REF, symbols
from kclib.estimators.works import COX_2002
from kclib.settings import Settings


def estimate(values: Values, settings: Settings) -> Estimate:
    return linear(values, values.own**-2)


ESTIMATOR = Estimator(
    "Weighted mean",
    estimate,
    "The reference value is the mean of the included laboratories' values, each weighted by the "
    "inverse variance of the laboratory's own results. Correlations between laboratories enter its "
    "uncertainty, not its weights.",
    r"x_\mathrm{ref} = \frac{\sum w_i y_i}{\sum w_i}, \qquad w_i = \frac{1}{u_i^2}",
    summary="The mean with weights 1/u². It trusts the stated uncertainties.",
    symbols=symbols("u", "y_i", X_REF, "w_i"),
    source=COX_2002,
    plannable=True,
    noun="weighted mean",
    is_average=True,
)
