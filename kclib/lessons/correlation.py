import numpy as np
import pandas as pd

from kclib.analysis import Analysis
from kclib.charts.intervals import side_by_side
from kclib.io.sources import bundled
from kclib.lessons.base import TRENDS, Case, Control, Exercise, Lesson, size, trend
from kclib.pipeline import run

COMPARISON = "CCM.M-K6"
DIFFERENCE = "Second minus first"


def _expanded(r: float) -> tuple[Analysis, dict[str, float]]:
    """U of means of the pilot's results, and of a difference between two."""
    analysis = run(bundled(COMPARISON), overrides={"r": r})
    inputs = analysis.solution.inputs
    pilot = np.eye(len(inputs.values))[inputs.results_of(analysis.comparison.pilot)]
    rows = {"One result": pilot[0]} | {f"Mean of {n}": pilot[:n].mean(axis=0) for n in (2, 4, 6)}
    rows[DIFFERENCE] = pilot[1] - pilot[0]
    return analysis, {
        name: analysis.settings.k * inputs.variance(row) ** 0.5 for name, row in rows.items()
    }


def _case(r: float) -> Case:
    analysis, expanded = _expanded(r)
    rows = pd.DataFrame({"name": list(expanded), "value": 0.0, "U": list(expanded.values())})
    one, six, difference = (
        size(expanded[name], analysis) for name in ("One result", "Mean of 6", DIFFERENCE)
    )
    return Case(
        analysis,
        side_by_side(rows, "name", "value", "± U", analysis.unit, lit=DIFFERENCE),
        f"At r = {r:g}, one result has U = {one} and the mean of six {six}. The difference "
        f"between two has U = {difference}.",
    )


def _exercise() -> Exercise:
    (analysis, low), (_, high) = _expanded(0.0), _expanded(0.9)
    return Exercise(
        "r rises from 0 to 0.9. What happens to the U of the difference between two of CENAM's "
        "results?",
        TRENDS,
        trend(low[DIFFERENCE], high[DIFFERENCE]),
        f"It goes from {size(low[DIFFERENCE], analysis)} to {size(high[DIFFERENCE], analysis)}, "
        "since the shared error cancels. That is why a pilot can see a drift smaller than its "
        "own uncertainty.",
    )


LESSON = Lesson(
    "Correlation",
    "Why does repeating a measurement stop helping?",
    "A laboratory uses the same reference weights each time, so its results share part of their "
    "error; r is that share of the variance. Averaging removes only the part that is not shared. "
    "In a difference it is the other way round: the shared part cancels. These are the six "
    "results of CENAM, the pilot of CCM.M-K6.",
    r"u^2(\text{mean of } n) = u^2 \left(r + \frac{1 - r}{n}\right), \qquad "
    r"u^2(\text{difference}) = 2 u^2 (1 - r)",
    (Control("r", "Correlation r", tuple(i / 20 for i in range(21)), 0.3),),
    _case,
    _exercise,
)
