from kclib.analysis import Analysis
from kclib.charts.doe import doe_chart
from kclib.explain.tables import consistency_text
from kclib.io.sources import bundled
from kclib.lessons.base import TRENDS, Case, Control, Exercise, Lesson, size, trend
from kclib.pipeline import run

COMPARISON = "CCM.M-K6"
REMEDIES = {
    "none: the weighted mean": {"estimator": "weighted-mean"},
    "the largest consistent subset": {"estimator": "largest-consistent-subset"},
    "dark uncertainty, counted in U": {"estimator": "dersimonian-laird"},
    "dark uncertainty, not counted in U": {"estimator": "dersimonian-laird", "doe": "without-tau"},
}


def _analysis(remedy: str) -> Analysis:
    return run(bundled(COMPARISON), overrides={**REMEDIES[remedy], "propagation": "covariance"})


def _case(remedy: str) -> Case:
    analysis = _analysis(remedy)
    tau = f" τ = {size(analysis.tau, analysis)}." if analysis.tau else ""
    return Case(
        analysis,
        doe_chart(analysis),
        f"{consistency_text(analysis)}.{tau} {analysis.verdict}.",
    )


def _exercise() -> Exercise:
    plain, subset, dark, _ = map(_analysis, REMEDIES)
    return Exercise(
        "The weighted mean is replaced by that of the largest consistent subset. What happens to "
        "the number of laboratories outside?",
        TRENDS,
        trend(len(plain.outside), len(subset.outside)),
        f"Before: {plain.verdict}. After: {subset.verdict}. Those that are left out keep their "
        f"DoEs. With τ counted in U: {dark.verdict}. No result improved: the bars grew. That is "
        "why the method must be agreed before the results are known.",
    )


LESSON = Lesson(
    "Inconsistent data",
    "What if the results scatter more than their uncertainties allow?",
    "The χ² test compares the scatter with the stated uncertainties, and CCM.M-K6 fails it. One "
    "remedy blames a few: it leaves out as few laboratories as will let the rest pass. The other "
    "blames everyone: it adds a dark uncertainty τ to each. Whether τ then counts in a "
    "laboratory's U is a convention, and it can decide the verdict.",
    r"\chi^2 = \sum \frac{(x_i - x_\mathrm{ref})^2}{u_i^2}, \qquad w_i = \frac{1}{u_i^2 + \tau^2}",
    (Control("remedy", "Remedy", tuple(REMEDIES), next(iter(REMEDIES))),),
    _case,
    _exercise,
)
