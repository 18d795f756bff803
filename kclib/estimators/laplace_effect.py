"""A Laplace effect seen through a Gaussian error, in closed form.

All is in units of the error's standard deviation u. z is the effect plus the error, and
k = √2 u / τ is the rate at which the effect's density falls.
"""

import numpy as np
from scipy.special import erfc, erfcx, expit, log_ndtr

from kclib.linalg import TAIL, Matrix, Vector, bisect

# Beyond this rate the data say nothing of an effect, and its variance is lost to rounding.
STEEP = 1e3


def _log_side(z: Matrix, k: Matrix) -> Matrix:
    """ln[2 exp(k²/2 − kz) Φ(z − k)], the part of the density that has a positive effect."""
    x = (k - z) / np.sqrt(2)
    far = x < 0
    scaled = np.empty_like(x)
    scaled[far], scaled[~far] = erfc(x[far]), erfcx(x[~far])
    side: Matrix = np.log(scaled) + np.where(far, k * (k / 2 - z), -(z**2) / 2)
    return side


def log_density(z: Matrix, k: Matrix) -> Matrix:
    """The logarithm of the density of z."""
    density: Matrix = np.logaddexp(_log_side(z, k), _log_side(-z, k)) + np.log(k / 4)
    return density


def posterior(z: Matrix, k: Matrix, p: Vector) -> tuple[Vector, Matrix, Vector, Vector]:
    """The effects' means, covariance and 95 % intervals, over rows with the probabilities p."""
    up, down = _log_side(z, k), _log_side(-z, k)
    positive, negative = expit(up - down), expit(down - up)
    means = z - k * np.tanh((up - down) / 2)
    at_zero = np.sqrt(2 / np.pi) * np.exp(-(z**2) / 2 - np.logaddexp(up, down))
    variances = 1 + 4 * k**2 * positive * negative - 2 * k * at_zero
    variances = np.where((k > STEEP) & (k > 2 * np.abs(z)), 2 / k**2, variances)
    mean = p @ means
    covariance = ((means - mean).T * p) @ (means - mean) + np.diag(p @ variances)

    # On each side of zero the effect is a truncated Gaussian.
    whole_up, whole_down = log_ndtr(z - k), log_ndtr(-z - k)

    def below(x: Vector) -> Vector:
        right = x > 0
        tail = log_ndtr(np.where(right, z, -z) - k - np.abs(x))
        tail = np.exp(np.minimum(tail - np.where(right, whole_up, whole_down), 0.0))
        beyond = p @ (np.where(right, positive, negative) * tail)
        return np.where(right, 1 - beyond, beyond)

    # Chebyshev's inequality puts both ends within seven standard deviations.
    reach = 7 * np.sqrt(np.diag(covariance))
    low = bisect(lambda x: below(x) - TAIL, mean - reach, mean + reach, 20)
    high = bisect(lambda x: below(x) - (1 - TAIL), mean - reach, mean + reach, 20)
    return mean, covariance, low, high
