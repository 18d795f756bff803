"""τ by restricted maximum likelihood."""

import numpy as np

from kclib.estimators.base import Estimate, Estimator, Values
from kclib.estimators.notation import X_REF, symbols
from kclib.estimators.random_effects import MEAN_FORMULA, random_effects, scaled_contrasts
from kclib.estimators.works import KOEPKE
from kclib.linalg import Matrix, Vector
from kclib.settings import Settings

GRID = 96


def estimate(values: Values, settings: Settings) -> Estimate:
    basis, variances = scaled_contrasts(values)

    def tau_squared(y: Matrix, _: Matrix) -> Vector:
        squares = (basis @ y) ** 2
        # The likelihood can have several maxima, all below the largest square: a grid finds the
        # highest, and Newton's steps refine it between the neighbouring grid points.
        least = 0.01 * variances.min()
        grid = np.append(0.0, np.geomspace(least, 2 * max(squares.max(), least), GRID))
        total = variances + grid
        deviance = squares.T @ (1 / total) + np.log(total).sum(axis=0)
        best = deviance.argmin(axis=1)
        low, high = grid[np.maximum(best - 1, 0)], grid[np.minimum(best + 1, GRID)]
        tau2: Vector = grid[best]
        active = np.arange(len(tau2))
        for _step in range(100):
            now = tau2[active]
            w = 1 / (variances + now)
            ratio = squares[:, active] * w
            slope = (w * (1 - ratio)).sum(axis=0)
            curvature = (w * w * (2 * ratio - 1)).sum(axis=0)
            low, high = np.where(slope < 0, now, low), np.where(slope < 0, high, now)
            newton = now - slope / np.maximum(curvature, 1e-200)
            tau2[active] = np.where((low <= newton) & (newton <= high), newton, (low + high) / 2)
            moving = np.abs(tau2[active] - now) > 1e-10 * (now + least)
            active, low, high = active[moving], low[moving], high[moving]
            if not len(active):
                break
        return tau2

    return random_effects(values, settings, tau_squared)


ESTIMATOR = Estimator(
    "REML",
    estimate,
    "A dark uncertainty τ is added to each laboratory's. It maximises the restricted likelihood: "
    "that of n − 1 uncorrelated differences z between the laboratories, with variances v + τ².",
    MEAN_FORMULA + r", \qquad \tau = \operatorname{argmin} "
    r"\sum \left[\ln(v_j + \tau^2) + \frac{z_j^2}{v_j + \tau^2}\right]",
    random_effects=True,
    summary="A weighted mean with the dark uncertainty τ of the highest restricted likelihood.",
    symbols=symbols("u", "y_i", X_REF, "w_i", r"\tau", "z_j", "v_j"),
    source=KOEPKE,
    plannable=False,
)
