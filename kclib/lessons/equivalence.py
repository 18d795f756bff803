import pandas as pd

from kclib.analysis import Analysis
from kclib.charts.doe import doe_chart
from kclib.io.sources import bundled
from kclib.lessons.base import TRENDS, Case, Control, Exercise, Lesson, doe, made_up, size, trend
from kclib.model import Result
from kclib.pipeline import run
from kclib.rounding import en_text, fixed, plus_minus

COMPARISON = "CCM.M-K8.2024"
THREE = made_up((Result("A", 12.0, 3.0), Result("B", 14.0, 3.0), Result("C", 31.0, 6.0)))
REAL = {f"{lab}, in {COMPARISON}": lab for lab in ("NRC", "NIST", "PTB", "NMIJ", "METAS")}
SOURCE = f"These realisations of the kilogram are a third party's transcription of {COMPARISON}."
ROLES = ("counts in the reference value", "is left out")


def _analysis(lab: str, role: str) -> Analysis:
    comparison = THREE if lab in THREE.labs else bundled(COMPARISON)
    return run(comparison, overrides={"exclude": [lab]} if role == ROLES[1] else {})


def _by_hand(analysis: Analysis) -> pd.DataFrame:
    """Every step from the results to Eₙ."""
    reference, rows = analysis.reference, []
    for result in analysis.standard.results:
        d, u, expanded, en = (doe(analysis, result.lab, c) for c in ("d", "u", "U", "en"))
        out = result.lab in analysis.settings.exclude
        terms = f"{result.u**2:g} {'+' if out else '−'} {reference.u**2:g}"
        rows.append(
            {
                "Laboratory": result.lab,
                "x / µg": f"{result.value:g}",
                "u / µg": f"{result.u:g}",
                "Weight 1/u²": "none" if out else f"1/{result.u**2:g}",
                "d / µg": f"{result.value:g} − {fixed(reference.value, 1)} = {fixed(d, 1)}",
                "u²(d) / µg²": f"{terms} = {u**2:g}",
                "U / µg": fixed(expanded, 2),
                "Eₙ": en_text(en),
            }
        )
    return pd.DataFrame(rows)


def _case(lab: str, role: str) -> Case:
    real, lab = lab in REAL, REAL.get(lab, lab)
    analysis = _analysis(lab, role)
    own = analysis.solution.values.own[analysis.standard.labs.index(lab)]
    d = plus_minus(doe(analysis, lab, "d"), doe(analysis, lab, "U"), analysis.unit)
    return Case(
        analysis,
        doe_chart(analysis, height=340 if real else 240, lit=lab),
        f"The reference value is {fixed(analysis.reference.value, 1)} {analysis.unit}, with u = "
        f"{size(analysis.reference.u, analysis)}. {lab} reported u = {size(own, analysis)}. Its "
        f"DoE has u = {size(doe(analysis, lab, 'u'), analysis)}: d ± U = {d}, so Eₙ = "
        f"{en_text(doe(analysis, lab, 'en'))}.",
        None if real else _by_hand(analysis),
        SOURCE if real else "",
    )


def _exercise() -> Exercise:
    inside, out = (_analysis("C", role) for role in ROLES)
    before, after = (plus_minus(doe(a, "C", "d"), doe(a, "C", "U"), a.unit) for a in (inside, out))
    return Exercise(
        "C is outside while it counts. It is then left out of the mean. What happens to its Eₙ?",
        TRENDS,
        trend(doe(inside, "C", "en"), doe(out, "C", "en")),
        f"Its DoE goes from {before} to {after}. Both d and U grow by the same factor, so Eₙ is "
        f"{en_text(doe(inside, 'C', 'en'))} before and {en_text(doe(out, 'C', 'en'))} after.",
    )


LESSON = Lesson(
    "Reference value, DoE and Eₙ",
    "When does a laboratory agree with the others?",
    "Three imaginary laboratories measure one mass. A finds 12 µg above the nominal value and B "
    "14 µg, each with a standard uncertainty u = 3 µg. C finds 31 µg, with u = 6 µg. The reference "
    "value is their mean with the weights 1/u². A laboratory's difference d from it, with the "
    "expanded uncertainty U = 2u of that difference, is its degree of equivalence (DoE). It is "
    "equivalent if its bar crosses zero, which is |Eₙ| ≤ 1. A laboratory that counts pulls the "
    "mean towards itself, so part of its error cancels. Work it by hand, then choose a real "
    "laboratory.",
    r"\begin{gathered} x_\mathrm{ref} = \frac{\sum x_i / u_i^2}{\sum 1 / u_i^2}, \qquad "
    r"u^2_\mathrm{ref} = \frac{1}{\sum 1 / u_i^2}, \qquad U = 2\, u(d), \qquad "
    r"E_n = \frac{d}{U} \\ \text{counted: } u^2(d) = u^2 - u^2_\mathrm{ref}, \qquad "
    r"\text{left out: } u^2(d) = u^2 + u^2_\mathrm{ref} \end{gathered}",
    (
        Control("lab", "Laboratory", (*THREE.labs, *REAL), "C"),
        Control("role", "The laboratory's result", ROLES, ROLES[0]),
    ),
    _case,
    _exercise,
)
