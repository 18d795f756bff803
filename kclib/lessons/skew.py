from kclib.analysis import Analysis
from kclib.charts.distributions import histogram_chart
from kclib.io.sources import bundled
from kclib.lessons.base import Case, Control, Exercise, Lesson, doe
from kclib.pipeline import run
from kclib.rounding import fixed

COMPARISON = "CCM.M-K6"
MODELS: dict[str, dict[str, object]] = {
    "as published": {},
    "a large drift error in each result": {"drift_scope": "result", "drift_half_width": 3.0},
    "the weighted mean for the median": {"estimator": "weighted-mean"},
}


def _reach(analysis: Analysis, lab: str) -> tuple[float, float]:
    d = doe(analysis, lab, "d")
    return d - doe(analysis, lab, "low"), doe(analysis, lab, "high") - d


def _words(analysis: Analysis, lab: str) -> str:
    below, above = _reach(analysis, lab)
    return f"{fixed(below, 2)} {analysis.unit} below d and {fixed(above, 2)} {analysis.unit} above"


def _case(lab: str, model: str) -> Case:
    analysis = run(bundled(COMPARISON), overrides=MODELS[model])
    return Case(
        analysis,
        histogram_chart(analysis, lab),
        f"The 95 % interval of {lab} (dashed) reaches {_words(analysis, lab)}. The curve is a "
        "Gaussian of the same u.",
    )


def _exercise() -> Exercise:
    options: dict[str, dict[str, object]] = {
        "Taking the drift error away": {"drift": "none"},
        "Using the weighted mean": {"estimator": "weighted-mean"},
    }
    analyses = {
        name: run(bundled(COMPARISON), overrides=changes) for name, changes in options.items()
    }
    skews = {
        name: abs(below - above)
        for name, a in analyses.items()
        for below, above in [_reach(a, "CENAM")]
    }
    return Exercise(
        "CENAM's interval is not symmetric. What makes it symmetric?",
        tuple(options),
        min(skews, key=skews.__getitem__),
        " ".join(f"{name}: {_words(analysis, 'CENAM')}." for name, analysis in analyses.items())
        + " The published drift error is common to all, so it cancels. The skew comes from the "
        "median: the values lie further apart below it than above, so it slips down more easily "
        "than up.",
    )


LESSON = Lesson(
    "Petals, drift and Monte Carlo",
    "Where do the skewed intervals of CCM.M-K6 come from?",
    "Two weights travelled in two petals, loops that start and end at the pilot, so each "
    "result is compared with the pilot's results "
    "before and after it. Monte Carlo draws every input many times and takes the median anew "
    "each time. Every input has a symmetric distribution, and yet some intervals reach further on "
    "one side than on the other. A spike at zero is the trials in which the laboratory is the "
    "median.",
    r"d_i = y_i - \operatorname{median}(y), \qquad "
    r"y_i = x_i - \frac{x_\mathrm{P,before} + x_\mathrm{P,after}}{2} - \text{drift}",
    (
        Control("lab", "Laboratory", ("CENAM", "NPL", "PTB", "INRIM", "KRISS"), "CENAM"),
        Control("model", "Model", tuple(MODELS), "as published"),
    ),
    _case,
    _exercise,
)
