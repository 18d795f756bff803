"""τ that makes χ² equal its degrees of freedom (Paule and Mandel, J. Res. NBS 87, 377)."""

import numpy as np

from kclib.estimators.base import Estimate, Estimator, Values
from kclib.estimators.notation import X_REF, symbols
from kclib.estimators.random_effects import MEAN_FORMULA, random_effects, scaled_contrasts
from kclib.estimators.works import PAULE_MANDEL
from kclib.linalg import Matrix, Vector
from kclib.settings import Settings


def estimate(values: Values, settings: Settings) -> Estimate:
    basis, variances = scaled_contrasts(values)
    dof = len(basis)

    def tau_squared(y: Matrix, _: Matrix) -> Vector:
        squares = (basis @ y) ** 2 + 1e-100
        tau2 = np.zeros(y.shape[1])
        # 1/χ² is concave in τ², so Newton's steps rise to the root and never pass it.
        for _step in range(100):
            w = 1 / (variances + tau2)
            chi2 = (squares * w).sum(axis=0)
            step = np.maximum(chi2 * (chi2 / dof - 1) / (squares * w * w).sum(axis=0), 0.0)
            tau2 += step
            if np.all(step <= 1e-9 * tau2):
                break
        return tau2

    return random_effects(values, settings, tau_squared)


ESTIMATOR = Estimator(
    "Paule-Mandel",
    estimate,
    "A dark uncertainty τ is added to each laboratory's. It is the value that brings χ² down to "
    "its degrees of freedom, or zero if χ² is already there.",
    MEAN_FORMULA + r", \qquad \chi^2(\tau) = n - 1",
    random_effects=True,
    summary="A weighted mean with the dark uncertainty τ that makes χ² equal to its degrees of "
    "freedom.",
    symbols=symbols("u", "y_i", X_REF, "w_i", r"\tau", r"\chi^2", "n"),
    source=PAULE_MANDEL,
    plannable=False,
)
