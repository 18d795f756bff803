import numpy as np
import pandas as pd

from kclib.analysis import Analysis
from kclib.charts.intervals import side_by_side
from kclib.io.sources import bundled
from kclib.lessons.base import Case, Control, Exercise, Lesson, size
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
    first, second = (
        size(result.u, analysis)
        for result in [x for x in analysis.standard.results if x.lab == analysis.comparison.pilot][
            :2
        ]
    )
    why = (
        f" That is not zero, because the two have u = {first} and {second}: their errors move "
        "together but differ in size, and U = 2 |u₂ − u₁| remains. No error averages out "
        "now, so a mean's U is the mean of its results' U."
    )
    return Case(
        analysis,
        side_by_side(rows, "name", "value", "± U", analysis.unit, lit=DIFFERENCE),
        f"At r = {r:g}, one result has U = {one} and the mean of six {six}. The difference "
        f"between two has U = {difference}.{why if r == 1 else ''}",
    )


def _exercise() -> Exercise:
    tried = {f"{r:g}": _expanded(r) for r in (0.1, 0.5, 0.9)}
    answer = min(tried, key=lambda r: abs(tried[r][1][DIFFERENCE] - tried[r][1]["One result"]))
    analysis, expanded = tried[answer]
    return Exercise(
        "At about which r is the difference between two results as well known as one result?",
        tuple(f"r = {r}" for r in tried),
        f"r = {answer}",
        f"With equal u, the variance of the difference is 2u²(1 − r), which is then u². Here U is "
        f"{size(expanded[DIFFERENCE], analysis)} against {size(expanded['One result'], analysis)}. "
        f"At r = 0.9 it is {size(tried['0.9'][1][DIFFERENCE], analysis)}: that is why a pilot can "
        "see a drift smaller than its own uncertainty.",
    )


LESSON = Lesson(
    "Correlation",
    "Why does repeating a measurement stop helping?",
    "A laboratory uses the same reference weights each time, so its results share part of their "
    "error; r is that share of the variance. Averaging removes only the part that is not shared. "
    "In a difference the shared part cancels, but fully only if both results have the same u. "
    "Otherwise (u₂ − u₁)² remains, even at r = 1. These are the six results of CENAM, the pilot of "
    "CCM.M-K6, and their u are not all the same.",
    r"u^2(\text{mean of } n \text{, equal } u) = u^2 \left(r + \frac{1 - r}{n}\right), \qquad "
    r"u^2(x_2 - x_1) = (u_2 - u_1)^2 + 2 (1 - r)\, u_1 u_2",
    (Control("r", "Correlation r", tuple(i / 20 for i in range(21)), 0.3),),
    _case,
    _exercise,
)
