"""A standard that does not change."""

import numpy as np

from kclib.histories.base import History, Shape

HISTORY = History(
    "Stable",
    "The standard does not change.",
    candidates=lambda journey: [Shape(np.zeros((len(journey.visits), 1)))],
    prior=0.40,
)
