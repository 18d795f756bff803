"""A sudden change between two visits, as by a knock or a cleaning."""

import numpy as np

from kclib.histories.base import History, Journey, Shape


def _step(journey: Journey, before: int) -> Shape:
    after = np.arange(len(journey.visits)) >= before
    return Shape(
        after[:, None].astype(float), f"Step before {journey.visits[before].title}", before
    )


HISTORY = History(
    "Step",
    "The standard changes at once, before each of the visits that you name.",
    "The standard is taken to be stable, except for a step before each of the visits named. The "
    "fit finds the size s of each step.",
    r"h = \sum_k s_k\, [t \geq t_k]",
    {"s_k": "the size of a step", "t_k": "the time of the first visit after it"},
    lambda journey, settings: [_step(journey, before) for before in journey.steps],
    lambda journey: [_step(journey, before) for before in range(1, len(journey.visits))],
    prior=0.25,
    noun="a step",
)
