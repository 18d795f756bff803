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


def _exercise() -> Exercise:
    low, high = _analysis("METAS alone", 0.0), _analysis("METAS alone", 0.9)
    return Exercise(
        "METAS alone links, and its correlation across the link rises from 0 to 0.9. What "
        "happens to the link's uncertainty?",
        TRENDS,
        trend(low.reference.u, high.reference.u),
        f"It goes from {size(low.reference.u, low)} to {size(high.reference.u, high)}. A link "
        "needs a laboratory that is stable, more than one that is accurate.",
    )


LESSON = Lesson(
    "Linking",
    "How much uncertainty does one linking laboratory add, and how much does a second remove?",
    "A regional comparison reaches the CCM's reference value through laboratories that took part "
    "in both. Whatever such a laboratory cannot repeat from one to the other is added to every "
    "DoE, as the grey band. A second one averages that down, and lets each check the other. This "
    "is GULFMET.M.M-K7 at 5 g, with one correlation in place of the report's shared uncertainties.",
    r"d_i = x_i - x_L + D_L, \qquad "
    r"u^2_\mathrm{link} = u^2(x_L) + u^2(D_L) - 2\, r_\mathrm{link}\, u(x_L)\, u(D_L)",
    (
        Control("links", "Linking laboratories", tuple(LINKS), "METAS alone"),
        Control("r_link", "r across the link", tuple(i / 50 for i in range(46)), 0.4),
    ),
    _case,
    _exercise,
)
