from kclib.analysis import Analysis
from kclib.charts.doe import doe_chart, zoomed_range
from kclib.io.sources import bundled
from kclib.lessons.base import TRENDS, Case, Control, Exercise, Lesson, doe, size, trend
from kclib.pipeline import run

COMPARISON, STANDARD = "GULFMET.M.M-K7", "5 g"
LINKS = {"METAS alone": ["INRIM"], "INRIM alone": ["METAS"], "both": []}


def _analysis(links: str, r_link: float) -> Analysis:
    return run(bundled(COMPARISON), STANDARD, None, {"unlink": LINKS[links], "r_link": r_link})


def _case(links: str, r_link: float) -> Case:
    analysis, widest = _analysis(links, r_link), _analysis("INRIM alone", 0.0)
    costs = ", ".join(
        f"{size(_analysis(name, r_link).reference.u, analysis)} with {name}" for name in LINKS
    )
    return Case(
        analysis,
        doe_chart(analysis, limits=zoomed_range(widest.labs)),
        f"The link's standard uncertainty is {costs}. With {links}, EMI's DoE has U = "
        f"{size(doe(analysis, 'EMI', 'U'), analysis)}.",
    )


def _pair(analysis: Analysis, first: str, second: str) -> float:
    """U of the difference between two laboratories."""
    rows, place = analysis.solution.doe_rows, analysis.standard.labs.index
    variance = analysis.solution.inputs.variance(rows[place(first)] - rows[place(second)])
    return float(analysis.settings.k * variance**0.5)


def _exercise() -> Exercise:
    low, high = _analysis("METAS alone", 0.0), _analysis("METAS alone", 0.9)
    other = next(lab for lab in low.standard.labs if lab not in ("EMI", "METAS", "INRIM"))
    before, after = (_pair(analysis, "EMI", other) for analysis in (low, high))
    return Exercise(
        "METAS alone links, and its correlation across the link rises from 0 to 0.9. What "
        f"happens to the U of the difference between EMI and {other}?",
        TRENDS,
        trend(before, after),
        f"It is {size(before, low)} before and {size(after, high)} after. The link's u falls from "
        f"{size(low.reference.u, low)} to {size(high.reference.u, high)}, but the link moves both "
        "DoEs alike, so it cancels in their difference.",
    )


LESSON = Lesson(
    "Linking",
    "How much uncertainty does one linking laboratory add, and how much does a second remove?",
    "A regional comparison reaches the CCM's reference value through laboratories that took part "
    "in both. Whatever such a laboratory cannot repeat from one to the other is added to every "
    "DoE, as the grey band. A second one averages that down, and lets each check the other. This "
    "is GULFMET.M.M-K7 at 5 g, with one correlation in place of the report's shared uncertainties. "
    "Below, L is the linking laboratory, x a result here, and D an earlier DoE.",
    r"d_i = x_i - x_L + D_L, \qquad "
    r"u^2_\mathrm{link} = u^2(x_L) + u^2(D_L) - 2\, r_\mathrm{link}\, u(x_L)\, u(D_L)",
    (
        Control("links", "Linking laboratories", tuple(LINKS), "METAS alone"),
        Control("r_link", "r across the link", tuple(i / 50 for i in range(46)), 0.4),
    ),
    _case,
    _exercise,
)
