"""Many small, independent changes, which add up."""

import numpy as np

from kclib.histories.base import History, Journey, Shape
from kclib.linalg import Matrix

SPREADS = (0.25, 0.6, 1.5)


def _increments(journey: Journey) -> Matrix:
    """Visits by gaps: each gap adds a change whose variance is its share of the time."""
    basis: Matrix = np.tri(len(journey.t), len(journey.t) - 1, -1) * np.sqrt(np.diff(journey.t))
    return basis


HISTORY = History(
    "Random walk",
    "The standard changes a little on every trip, in either direction.",
    "Each artefact is taken to change by a random walk, whose standard deviation over the whole "
    "circulation is σ. Results that are close in time therefore share more of the change.",
    r"\operatorname{cov}(h_i, h_j) = \sigma^2 \min(t_i, t_j) / T",
    {r"\sigma": "the standard deviation of the walk", "T": "the duration of the circulation"},
    lambda journey, settings: [Shape(_increments(journey))],
    lambda journey: [Shape(_increments(journey), spread=spread) for spread in SPREADS],
    prior=0.10,
    noun="a random walk",
    manner="in an irregular way",
    random=True,
)
