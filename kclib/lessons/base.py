"""The parts of a lesson."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from kclib.analysis import Analysis
from kclib.charts.base import Chart
from kclib.model import Comparison, Link, Preset, Result, Standard
from kclib.rounding import two_digits, with_unit

UNIT = "µg"


@dataclass(frozen=True)
class Control:
    """A choice among `options`; evenly spaced numbers make a slider."""

    name: str
    label: str
    options: tuple[str, ...] | tuple[float, ...]
    default: str | float


@dataclass(frozen=True)
class Case:
    """What the controls lead to. Explore opens on `analysis`."""

    analysis: Analysis
    chart: Chart
    finding: str
    table: pd.DataFrame | None = None
    sources: str = ""


@dataclass(frozen=True)
class Exercise:
    question: str
    options: tuple[str, ...]
    answer: str
    explanation: str


@dataclass(frozen=True)
class Lesson:
    """One lesson of the Learn page. Its `case` takes each control's value by its name."""

    title: str
    question: str
    text: str
    formula: str
    controls: tuple[Control, ...]
    case: Callable[..., Case]
    exercise: Callable[[], Exercise]


TRENDS = ("It grows", "It stays the same", "It shrinks")


def trend(before: float, after: float) -> str:
    """Which of TRENDS happened, to within 1 %."""
    return (
        TRENDS[1]
        if abs(after - before) <= 0.01 * abs(before)
        else TRENDS[0 if after > before else 2]
    )


def made_up(
    results: tuple[Result, ...], links: tuple[Link, ...] = (), **settings: object
) -> Comparison:
    """A comparison of imaginary laboratories."""
    return Comparison(
        "Worked example",
        (Standard("1 kg", UNIT, results, links=links),),
        (Preset("default", settings=settings),),
        linkable=False,
        simulated=True,
    )


def doe(analysis: Analysis, lab: str, column: str) -> float:
    return float(analysis.labs[column].to_numpy()[analysis.standard.labs.index(lab)])


def size(uncertainty: float, analysis: Analysis) -> str:
    return with_unit(two_digits(uncertainty), analysis.unit)
