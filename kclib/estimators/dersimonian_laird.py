"""τ by the method of moments (DerSimonian and Laird, Control. Clin. Trials 7, 177)."""

import numpy as np

from kclib.estimators.base import Estimate, Estimator, Values
from kclib.estimators.notation import X_REF, symbols
from kclib.estimators.random_effects import MEAN_FORMULA, random_effects
from kclib.estimators.works import DERSIMONIAN_LAIRD
from kclib.linalg import Matrix, Vector
from kclib.settings import Settings


def estimate(values: Values, settings: Settings) -> Estimate:
    # What petals and correlations add to the laboratories' own variances.
    extra = values.among_included(values.covariance - np.diag(values.own**2)) / values.scale**2

    def tau_squared(y: Matrix, variances: Matrix) -> Vector:
        w = 1 / variances
        total = w.sum(axis=0)
        q = (w * (y - (w * y).sum(axis=0) / total) ** 2).sum(axis=0)
        expected = len(y) - 1 + np.diag(extra) @ w - (w * (extra @ w)).sum(axis=0) / total
        tau2: Vector = np.maximum((q - expected) / (total - (w**2).sum(axis=0) / total), 0.0)
        return tau2

    return random_effects(values, settings, tau_squared, resample_u=True)


ESTIMATOR = Estimator(
    "DerSimonian-Laird",
    estimate,
    "A dark uncertainty τ is added to each laboratory's. It is the value for which Cochran's Q, "
    "the χ² about the weighted mean, equals its expectation E(Q), which is n − 1 for independent "
    "values.",
    MEAN_FORMULA + r", \qquad \tau^2 = \max\left(0, \frac{Q - E(Q)}"
    r"{\sum u_i^{-2} - \sum u_i^{-4} / \sum u_i^{-2}}\right)",
    random_effects=True,
    uses_dof=True,
    summary="A weighted mean with a dark variance τ² added to each u²; τ by the method of moments.",
    symbols=symbols("u", "y_i", X_REF, "w_i", r"\tau", "Q", "E"),
    source=DERSIMONIAN_LAIRD,
    plannable=False,
)
