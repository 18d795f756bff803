from kclib.analysis import Analysis
from kclib.charts.doe import doe_chart
from kclib.io.sources import bundled
from kclib.lessons.base import TRENDS, Case, Control, Exercise, Lesson, doe, size, trend
from kclib.pipeline import run
from kclib.rounding import en_text, plus_minus

COMPARISON = "CCM.M-K8.2024"
ROLES = ("counts in the reference value", "is left out")


def _analysis(lab: str, role: str) -> Analysis:
    return run(bundled(COMPARISON), overrides={"exclude": [lab]} if role == ROLES[1] else {})


def _case(lab: str, role: str) -> Case:
    analysis = _analysis(lab, role)
    own = analysis.solution.values.own[analysis.standard.labs.index(lab)]
    d = plus_minus(doe(analysis, lab, "d"), doe(analysis, lab, "U"), analysis.unit)
    return Case(
        analysis,
        doe_chart(analysis),
        f"{lab} reported u = {size(own, analysis)}, and the reference value has u = "
        f"{size(analysis.reference.u, analysis)}. Its DoE has u = "
        f"{size(doe(analysis, lab, 'u'), analysis)}: d ± U = {d}, so Eₙ = "
        f"{en_text(doe(analysis, lab, 'en'))}.",
    )


def _exercise() -> Exercise:
    inside, out = (_analysis("NIST", role) for role in ROLES)
    before, after = doe(inside, "NIST", "U"), doe(out, "NIST", "U")
    return Exercise(
        "NIST is left out of the weighted mean. What happens to the U of its DoE?",
        TRENDS,
        trend(before, after),
        f"U goes from {size(before, inside)} to {size(after, out)}. Its d changes by the same "
        f"factor, so Eₙ is {en_text(doe(inside, 'NIST', 'en'))} before and "
        f"{en_text(doe(out, 'NIST', 'en'))} after.",
    )


LESSON = Lesson(
    "Reference value, DoE and Eₙ",
    "When does a laboratory agree with the others?",
    "Laboratories measure the same mass, and their results give a reference value. Each "
    "laboratory's difference d from it, with the expanded uncertainty U, is its degree of "
    "equivalence (DoE). It is equivalent if its bar crosses zero, which is |Eₙ| ≤ 1. A laboratory "
    "that counts in a weighted mean pulls the mean towards itself, so part of its error cancels "
    "and its U is smaller. These are realisations of the kilogram, from a third party's "
    "transcription of CCM.M-K8.2024.",
    r"E_n = \frac{d}{U}, \qquad \text{counted: } u^2(d) = u^2 - u^2_\mathrm{ref}, \qquad "
    r"\text{left out: } u^2(d) = u^2 + u^2_\mathrm{ref}",
    (
        Control("lab", "Laboratory", ("NRC", "NIST", "PTB", "NMIJ", "METAS"), "NRC"),
        Control("role", "The laboratory's result", ROLES, ROLES[0]),
    ),
    _case,
    _exercise,
)
