"""From a DoE to its verdict."""

import numpy as np

from kclib.engine.coverage import coverage_factors
from kclib.estimators.base import Outcome
from kclib.linalg import Mask, Vector, deviations
from kclib.settings import Settings


def normalised(d: Vector, expanded: Vector) -> Vector:
    """E_n = d / U, signed. Where U is zero it is zero for d = 0, and otherwise NaN."""
    return d / np.where(expanded > 0, expanded, np.where(d == 0, 1.0, np.nan))


def is_outside(en: Vector) -> Mask:
    # The margin keeps an E_n of exactly 1 inside, whatever its last bit.
    return np.abs(en) > 1 + 1e-9


def outside_labs(outcome: Outcome, settings: Settings) -> Mask:
    expanded = coverage_factors(outcome, settings) * deviations(outcome.covariance)
    return is_outside(normalised(outcome.d, expanded))
