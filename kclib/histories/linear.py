"""A steady drift."""

from kclib.estimators.notation import symbols
from kclib.histories.base import History, Journey, Shape
from kclib.settings import Settings


def shapes(journey: Journey, settings: Settings) -> list[Shape]:
    label = "Drift per day" if journey.start else "Drift per visit"
    return [Shape(journey.t[:, None] * journey.span, label)]


HISTORY = History(
    "Linear",
    "The standard changes at a steady rate.",
    "Each artefact is taken to change at a steady rate b, which the fit finds.",
    r"h = b\, t",
    symbols("b", "t"),
    shapes,
    lambda journey: [Shape((journey.t - journey.t[0])[:, None])],
    prior=0.15,
    noun="a line",
    manner="at a steady rate",
)
