"""The method, stated once with its differences by standard, and the works that it comes from."""

import re
from collections.abc import Iterator

import pandas as pd

from kclib.analysis import Analysis
from kclib.engine.correlations import stated_correlations
from kclib.explain.method import Step, method
from kclib.export.report.blocks import Block, Formula, Heading, Placeholder, Ref, Symbol, Table, say
from kclib.export.report.together import (
    Analyses,
    by_standards,
    in_unit,
    merged_order,
    refs,
    sentences,
    side_by_side,
    where_needed,
)
from kclib.io.reader.numbers import with_digits

# Each symbol, the pattern that finds it in a formula, and its meaning.
SYMBOLS = (
    ("x_i", r"x_i", "a reported result"),
    ("u", r"u[(_^]", "a standard uncertainty"),
    ("r_{ij}", r"r_\{ij", "the correlation coefficient of two inputs"),
    ("a", r"= a /", "the half-width of the drift error"),
    (r"x_\mathrm{P}", r"mathrm\{P", "a result of the pilot"),
    ("f_i", r"f_i", "the share of the time between two of the pilot's results that has passed"),
    ("c_p", r"c_p", "the mean difference of petal p's standard to the monitoring standard"),
    (r"\Delta_i", r"Delta", "the effect (bias) of laboratory i"),
    ("m", r"\+ m", "the value of an artefact; with the index 1, of the first one"),
    ("b", r"\+ b", "the linear drift of an artefact"),
    ("t", r"\+ b", "the time since the first result"),
    ("e", r"\+ e", "the error of a measurement"),
    ("D_i", r"D_i", "a linking laboratory's degree of equivalence in the earlier comparison"),
    ("y_i", r"y_i|y_1", "the value of laboratory i"),
    (r"x_\mathrm{ref}", r"mathrm\{ref", "the reference value"),
    ("w_i", r"w_i", "the weight of laboratory i"),
    ("n", r"y_n|\{n\}|n - 1", "the number of laboratories in the reference value"),
    ("S", r"in S", "the largest consistent subset"),
    ("n_S", r"n_S", "the number of laboratories in that subset"),
    (r"\chi^2", r"chi", "the weighted sum of squared residuals; with an index, that quantile"),
    (r"\tau", r"tau", "the dark uncertainty"),
    (r"\lambda_i", r"lambda", "the random effect of laboratory i"),
    ("N", r"N\(", "a Gaussian distribution with that mean and variance"),
    ("Q", r"Q", "Cochran's statistic"),
    ("E", r"E\(", "an expectation"),
    ("z_j", r"z_j", "one of n − 1 uncorrelated differences between the laboratories"),
    ("v_j", r"v_j", "the variance of that difference"),
    (r"\mathrm{MAD}", r"MAD", "the median absolute deviation of the values"),
    ("V", r"V", "a covariance matrix"),
    ("g_i", r"g_i", "the sensitivities of a degree of equivalence to the inputs"),
    ("d_i", r"d_i", "the degree of equivalence (DoE) of laboratory i"),
    ("U_i", r"U_i", "its expanded uncertainty"),
    ("E_n", r"E_n", "its normalised error"),
)
WORKS = {
    "mra": "CIPM, Measurement comparisons in the CIPM MRA, document CIPM MRA-G-11.",
    "covariance": "JCGM 100:2008, Evaluation of measurement data: Guide to the expression of "
    "uncertainty in measurement.",
    "monte-carlo": "JCGM 101:2008, Supplement 1 to the Guide: Propagation of distributions using a "
    "Monte Carlo method.",
    "cox": "M. G. Cox, The evaluation of key comparison data, Metrologia 39 (2002) 589.",
    "fit": "C. M. Sutton, Analysis and linking of international measurement comparisons, "
    "Metrologia 41 (2004) 272.",
    "muller": "J. W. Müller, Possible advantages of a robust evaluation of comparisons, J. Res. "
    "NIST 105 (2000) 551.",
    "largest-consistent-subset": "M. G. Cox, The evaluation of key comparison data: determining "
    "the largest consistent subset, Metrologia 44 (2007) 187.",
    "dersimonian-laird": "R. DerSimonian and N. Laird, Meta-analysis in clinical trials, "
    "Controlled Clinical Trials 7 (1986) 177.",
    "paule-mandel": "R. C. Paule and J. Mandel, Consensus values and weighting factors, J. Res. "
    "NBS 87 (1982) 377.",
    "consensus": "A. Koepke, T. Lafarge, A. Possolo and B. Toman, Consensus building for "
    "interlaboratory studies, key comparisons, and meta-analysis, Metrologia 54 (2017) S34.",
}


def _works_by_step(analysis: Analysis) -> dict[str, list[str]]:
    settings = analysis.settings
    estimator = {"reml": "consensus", "bayes": "consensus", "linear-pool": "consensus"}
    own = settings.estimator if settings.estimator in WORKS else "cox"
    return {
        "Reduction": ["fit"] if settings.reduction == "fit" else [],
        "Link": ["fit"],
        "Reference value": [estimator.get(settings.estimator, own)],
        "Uncertainty of the median": ["muller"],
        "Propagation": [settings.propagation if settings.propagation in WORKS else "covariance"],
    }


def works_used(analyses: Analyses) -> list[str]:
    used = (
        w for a in analyses for step in method(a) for w in _works_by_step(a).get(step.title, [])
    )
    return list(dict.fromkeys(["mra", *used]))


def _step(
    analyses: Analyses,
    title: str,
    steps: dict[Analysis, Step],
    works: list[str],
    formulas: list[str],
) -> Iterator[Block]:
    """Adds its formulas to those before."""
    words = {a: re.split(r"(?<=\.) (?=[A-Zτ])", step.words) for a, step in steps.items()}
    cited = dict.fromkeys(
        works.index(w) + 1 for a in steps for w in _works_by_step(a).get(title, [])
    )
    source = f" See [{', '.join(map(str, cited))}]." if cited else ""
    yield say(sentences(analyses, lambda a: words.get(a, [])) + source, lead=title)
    latex = {a: [step.formula] for a, step in steps.items() if step.formula}
    for formula, where in by_standards(analyses, lambda a: latex.get(a, [])).items():
        if where:
            yield say(f"At {where}:")
        formulas.append(formula)
        yield Formula(f"equation {len(formulas)}", formula)


def method_section(analyses: Analyses, *, planned: bool = False) -> Iterator[Block]:
    steps = {a: {step.title: step for step in method(a)} for a in analyses}
    works, formulas = works_used(analyses), list[str]()
    yield Heading("Method")
    same = (
        " The method is the same for all standards, except where one is named."
        if len(analyses) > 1
        else ""
    )
    yield say("The symbols of the method are defined in ", Ref("symbols"), f".{same}")
    for title in merged_order([list(own) for own in steps.values()]):
        having = {a: own[title] for a, own in steps.items() if title in own}
        yield from _step(analyses, title, having, works, formulas)
    used = [(Symbol(s), text) for s, form, text in SYMBOLS if re.search(form, " ".join(formulas))]
    yield Table("symbols", "Symbols.", pd.DataFrame(used, columns=["Symbol", "Meaning"]))
    yield from _correlations(analyses)
    yield from () if planned else _exclusions(analyses)


def _stated(analysis: Analysis) -> pd.DataFrame:
    whose = {
        "within": "The results of {a}",
        "between": "{a} and {b}",
        "link": "{a} and its earlier DoE",
    }
    rows = [
        (
            whose[c.kind].format(a=c.a, b=c.b),
            f"r = {c.r:g}" if c.u is None else with_digits(c.u, c.steps[1]),
        )
        for c in stated_correlations(analysis.solution.selection, analysis.settings)
    ]
    return pd.DataFrame(rows, columns=["Between", "Shared u"])


def _correlations(analyses: Analyses) -> Iterator[Block]:
    parts = {a: table for a in analyses if len(table := _stated(a))}
    if parts:
        caption = (
            f"Stated correlations: a shared standard uncertainty{in_unit(analyses)}, or a "
            "coefficient r."
        )
        found = side_by_side("correlations", caption, parts)
        yield say("The stated correlations are given in ", *refs(found), ".", lead="Correlations")
        yield from found


def excluded(analysis: Analysis) -> dict[str, str]:
    """Each result or laboratory that is not used in full, and in which way."""
    selection, settings = analysis.solution.selection, analysis.settings
    what = "the link" if settings.link else "the reference value"
    ways = dict.fromkeys(selection.dropped, "removed: not used at all")
    ways |= {lab: "not used to link" for lab in settings.unlink if settings.link}
    out = (
        lab
        for lab, included in zip(selection.labs, analysis.labs["included"], strict=True)
        if not included
    )
    return ways | dict.fromkeys(out, f"left out of {what}, and given a DoE")


def _by_the_method(analyses: Analyses, name: str) -> str:
    chosen = any(
        name in a.standard.labs
        and a.solution.selection.included[a.standard.labs.index(name)]
        and a.subsets
        and name not in a.subsets[0]
        for a in analyses
    )
    return "It is not in the largest consistent subset." if chosen else ""


def _exclusions(analyses: Analyses) -> Iterator[Block]:
    reasons = analyses[0].comparison.report.reasons
    found = by_standards(analyses, lambda a: excluded(a).items())
    if not found:
        yield say("No result was removed, and no laboratory was left out.", lead="Exclusions")
        return
    rows = []
    for (name, way), where in found.items():
        rows.append(
            (
                name,
                where or "all",
                way,
                reasons.get(name) or _by_the_method(analyses, name) or Placeholder("reason"),
            )
        )
    cells = pd.DataFrame(rows, columns=["Result", "Standards", "Treatment", "Reason"])
    yield say(Ref("exclusions"), " lists what was not used in full.", lead="Exclusions")
    yield Table(
        "exclusions",
        "Exclusions, with the pilot's reasons.",
        where_needed(cells, analyses),
    )


def references(analyses: Analyses) -> Iterator[Block]:
    comparison = analyses[0].comparison
    yield Heading("References", "plain")
    for number, work in enumerate(works := works_used(analyses), start=1):
        yield say(f"[{number}] {WORKS[work]}")
    if any(a.settings.link for a in analyses):
        parent = comparison.parent or "the earlier comparison"
        yield say(f"[{len(works) + 1}] ", Placeholder(f"the final report of {parent}"))
    if comparison.citation:
        yield say(comparison.citation, lead="Source of the data")
