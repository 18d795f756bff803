"""A change with the square root of time, as a weight settles after cleaning."""

import datetime

import numpy as np

from kclib.errors import KclibError
from kclib.estimators.notation import symbols
from kclib.histories.base import History, Journey, Shape
from kclib.settings import Settings


def _time_since_cleaning(journey: Journey, cleaned: str | None) -> float:
    """The days from the cleaning to the first visit."""
    if not cleaned:
        return 0.0
    if not journey.start:
        raise KclibError("A date of cleaning needs a date for every result.")
    first = journey.start + datetime.timedelta(round(journey.t[0] * journey.span))
    days = (first - datetime.date.fromisoformat(cleaned)).days
    if days < 0:
        raise KclibError(
            f"The cleaning on {cleaned} is after the first measurement of {journey.title}, on "
            f"{first}. A cleaning on the way also changes the mass at once: use the history step, "
            "or name the cleaned standard as another artefact."
        )
    return days


def shapes(journey: Journey, settings: Settings) -> list[Shape]:
    elapsed = (journey.t - journey.t[0]) * journey.span
    root = np.sqrt(elapsed + _time_since_cleaning(journey, settings.cleaned))
    label = "Change per √day" if journey.start else "Change per √visit"
    return [Shape((root - root[0])[:, None], label)]


HISTORY = History(
    "Settling",
    "The standard changes with the square root of time: fast at first, as after cleaning.",
    "Each artefact is taken to change with the square root of the time since it was cleaned, or "
    "else since its first measurement. The fit finds the factor.",
    r"h = b_\mathrm{s} \sqrt{t - t_0}",
    symbols("t") | {r"b_\mathrm{s}": "the rate of settling", "t_0": "the time of cleaning"},
    shapes,
    lambda journey: [Shape(np.sqrt(journey.t - journey.t[0])[:, None])],
    prior=0.10,
    noun="settling",
    manner="by settling: fast at first, and then more slowly",
)
