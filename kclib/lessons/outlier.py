import pandas as pd

from kclib.analysis import Analysis
from kclib.charts.intervals import side_by_side
from kclib.io.sources import bundled
from kclib.lessons.base import Case, Control, Exercise, Lesson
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
        f"The line is the median as reported. Moving {LAB} by {shift:g} {chosen.unit} moves them, "
        f"in {chosen.unit}: {moves}. By the {estimator} estimator, {chosen.verdict}.",
    )


def _exercise() -> Exercise:
    moves = _moves(5)
    return Exercise(
        f"{LAB}, which states the smallest uncertainty, is moved by 5 mg. Which reference value "
        "moves least?",
        tuple(CHOICES),
        min(moves, key=lambda choice: abs(moves[choice])),
        f"The median moves by {fixed(moves['Median'], 2)} mg, to the next values in line. The "
        f"weighted mean moves by {fixed(moves['Weighted mean'], 2)} mg: the shift times the "
        "laboratory's weight.",
    )


LESSON = Lesson(
    "Median, weighted mean and GLS",
    "What does one wrong result do to the reference value?",
    "The weighted mean is the most precise if every stated uncertainty is right, but it follows an "
    "outlier without limit and can put good laboratories outside. The median looks only at the "
    "order of the results, so it hardly moves. GLS is the weighted mean extended to correlated "
    "results; with independent laboratories, as in EURAMET.M.M-K2.1 at 10 kg, the two coincide.",
    r"x_\mathrm{ref} = \frac{\sum x_i / u_i^2}{\sum 1 / u_i^2} \qquad \text{or} \qquad "
    r"x_\mathrm{ref} = \operatorname{median}(x_i)",
    (
        Control("shift", f"Move {LAB} by, in mg", tuple(i / 2 for i in range(21)), 3.0),
        Control("estimator", "Verdicts by", tuple(CHOICES), "Weighted mean"),
    ),
    _case,
    _exercise,
)
