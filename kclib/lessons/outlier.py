import pandas as pd

from kclib.analysis import Analysis
from kclib.charts.intervals import side_by_side
from kclib.io.sources import bundled
from kclib.lessons.base import TRENDS, Case, Control, Exercise, Lesson, doe, trend
from kclib.pipeline import run
from kclib.rounding import fixed

COMPARISON, STANDARD, LAB = "EURAMET.M.M-K2.1", "10 kg", "NIS"
# The lesson's own choices, and the estimator that each stands for.
CHOICES = {"Median": "median", "Weighted mean": "weighted-mean", "GLS": "gls"}


def _analysis(choice: str, shift: float) -> Analysis:
    # All three on the scale of the fit, so that they can share an axis.
    overrides = {"estimator": CHOICES[choice], "reduction": "fit", "drift": "none"}
    return run(
        bundled(COMPARISON),
        STANDARD,
        None,
        overrides | {"shift": [f"{LAB}:{shift:g}"] if shift else []},
    )


def _moves(shift: float) -> dict[str, float]:
    return {
        c: _analysis(c, shift).reference.value - _analysis(c, 0).reference.value for c in CHOICES
    }


def _case(shift: float, estimator: str) -> Case:
    analyses = {choice: _analysis(choice, shift) for choice in CHOICES}
    chosen = analyses[estimator]
    rows = pd.DataFrame(
        [(t, a.reference.value, a.reference.U) for t, a in analyses.items()],
        columns=["name", "value", "U"],
    )
    chart = side_by_side(
        rows,
        "name",
        "value",
        "Reference value ± U",
        chosen.unit,
        lit=estimator,
        line=_analysis("Median", 0).reference.value,
    )
    moves = ", ".join(
        f"{choice} {fixed(move, 2, signed=True)}" for choice, move in _moves(shift).items()
    )
    return Case(
        chosen,
        chart,
        f"The line is the median as reported. Moving {LAB} by {shift:g} {chosen.unit} moves the "
        f"reference values, in {chosen.unit}: {moves}. Verdict ({estimator}): {chosen.verdict}.",
    )


def _exercise() -> Exercise:
    shift, options = 5, ("By more than 5 mg", "By 5 mg", "By less than 5 mg")
    before, after = (doe(_analysis("Weighted mean", s), LAB, "d") for s in (0, shift))
    moves = _moves(shift)
    return Exercise(
        f"{LAB}, which states the smallest uncertainty, is moved by {shift} mg. How far does its "
        "own d from the weighted mean move?",
        options,
        options[TRENDS.index(trend(shift, after - before))],
        f"It moves by {fixed(after - before, 2)} mg. The mean follows it by "
        f"{fixed(moves['Weighted mean'], 2)} mg, the shift times its weight, and that much of the "
        "error appears in every other laboratory's d. The median moves by only "
        f"{fixed(moves['Median'], 2)} mg.",
    )


LESSON = Lesson(
    "Median, weighted mean and GLS",
    "What does one wrong result do to the reference value?",
    "The weighted mean is the most precise if every stated uncertainty is right, but it follows an "
    "outlier without limit and can put good laboratories outside. The median looks only at the "
    "order of the results, so it hardly moves. Generalised least squares (GLS) extends the "
    "weighted mean to correlated results; with independent laboratories, as in "
    "EURAMET.M.M-K2.1 at 10 kg, the two coincide.",
    r"x_\mathrm{ref} = \frac{\sum x_i / u_i^2}{\sum 1 / u_i^2} \qquad \text{or} \qquad "
    r"x_\mathrm{ref} = \operatorname{median}(x_i)",
    (
        Control("shift", f"Move {LAB} by, in mg", tuple(i / 2 for i in range(21)), 3.0),
        Control("estimator", "Verdicts by", tuple(CHOICES), "Weighted mean"),
    ),
    _case,
    _exercise,
)
