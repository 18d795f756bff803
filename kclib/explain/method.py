"""The method in words and formulas, written from the settings in force.

Formulas are LaTeX, for the pages and the reports alike. Only the words may hold users' text.
"""

import math
from collections.abc import Iterator

from kclib.analysis import Analysis
from kclib.engine.drift import half_widths, pilot_is_baseline
from kclib.engine.inputs import is_monitored
from kclib.errors import listing
from kclib.estimators import ESTIMATORS, works
from kclib.estimators.median import MULLER_FACTOR
from kclib.estimators.notation import X_PILOT, X_REF, symbols
from kclib.estimators.tau_posterior import prior_scale
from kclib.explain.artefacts import start_of
from kclib.explain.method_model import (
    history_step,
    inputs_step,
    link_step,
    reduction_step,
    sources_step,
)
from kclib.explain.options import definitions
from kclib.explain.step import Step
from kclib.rounding import two_digits, with_unit

_DIVISORS = {
    "rectangular": r"\sqrt{3}",
    "triangular": r"\sqrt{6}",
    "arcsine": r"\sqrt{2}",
    "normal": "2",
}
# Each term of a sum in quadrature, and its symbols.
_TERMS = {
    "own": ("u^2(x_i)", symbols("x_i")),
    "pilot": (r"u^2(x_\mathrm{P})", symbols(X_PILOT)),
    "monitoring": ("u^2(c_p)", symbols("c_p")),
    "drift": (r"u^2_\mathrm{drift}", symbols()),
    "reference": (r"u^2(x_\mathrm{ref})", symbols(X_REF)),
}
_CONVENTIONS = {
    "with-tau": "Its uncertainty counts τ.",
    "without-tau": "Its uncertainty counts the stated uncertainties only, not τ.",
}


def method(analysis: Analysis) -> list[Step]:
    return [
        inputs_step(analysis),
        *sources_step(analysis),
        *_errors(analysis),
        reduction_step(analysis),
        *history_step(analysis),
        link_step(analysis) if analysis.settings.link else _reference(analysis),
        *_propagation(analysis),
        _equivalence(analysis),
    ]


def has_own_k(analysis: Analysis) -> bool:
    """Whether each DoE has its own coverage factor, from Student's t."""
    return analysis.settings.student and analysis.outcome.dof is not None


def scale_of(analysis: Analysis) -> str:
    """What the laboratories' values, and so the reference value, are values of."""
    settings, selection = analysis.settings, analysis.solution.selection
    fit = analysis.solution.reduction.fit
    if settings.reduction.startswith("pilot") or analysis.comparison.pilot_in_u:
        return f"difference to {selection.pilot}"
    if is_monitored(selection, settings):
        return "value of the monitoring standard"
    if not fit:
        return "value as reported"
    course, date = analysis.solution.inputs.course, ""
    if course.journeys:
        day = start_of(analysis, course.journeys[0])
        date = f" on {day}" if day else " at the start"
    return f"fitted value of {fit.artefacts[0] or 'the standard'}{date}"


def half_width_origin(analysis: Analysis) -> str:
    """Where the drift half-width comes from, in words that follow 'it is'."""
    if analysis.settings.drift_half_width is not None:
        return "set by hand"
    meaning = definitions("drift_rule")[analysis.settings.drift_rule].meaning
    return meaning.lower().removesuffix(".")


def _errors(analysis: Analysis) -> Iterator[Step]:
    settings, unit = analysis.settings, analysis.unit
    widths = sorted(set(half_widths(analysis.solution.selection, settings)))
    if settings.drift != "none" and widths[-1]:
        widths = widths[-1:] if settings.drift_scope == "common" else widths
        scope = definitions("drift_scope")[settings.drift_scope].meaning
        size = with_unit(listing(dict.fromkeys(f"{width:.3g}" for width in widths)), unit)
        words = [
            f"The drift error is {settings.drift}, with mean zero.",
            f"Its half-width a is {half_width_origin(analysis)}.",
            scope,
        ]
        if pilot_is_baseline(analysis.solution.selection, settings):
            words.append("The pilot's results, from which the drift is measured, carry none.")
        formula = r"u_\mathrm{drift} = a / " + _DIVISORS[settings.drift]
        yield Step("Drift", words, formula, symbols("u", "a"), figures=f"Here a = {size}.")
    if settings.pilot_reproducibility:
        size = with_unit(f"±{settings.pilot_reproducibility:g}", unit)
        common = f"A rectangular error of {size} is common to all laboratories."
        yield Step("Pilot's reproducibility", [common, "It cancels in every DoE."])


def _reference(analysis: Analysis) -> Step:
    settings, solution = analysis.settings, analysis.solution
    more = []
    if settings.applies("prior"):
        prior = f"The prior on τ is: {definitions('prior')[settings.prior].title}"
        scale = with_unit(two_digits(prior_scale(solution.values, settings)), analysis.unit)
        more.append(prior + (f", with scale {scale}." if settings.applies("prior_scale") else "."))
    out = listing(analysis.labs.query("not included").lab, 50)
    figures = f"Left out, but given a DoE: {out}." if out else ""
    return Step.of("Reference value", ESTIMATORS[settings.estimator], *more, figures=figures)


def _propagation(analysis: Analysis) -> Iterator[Step]:
    settings, estimate = analysis.settings, analysis.solution.estimate
    if estimate.outcome:
        return
    if settings.propagation == "monte-carlo":
        draws = f"Monte Carlo draws the inputs {settings.trials} times with seed {settings.seed}."
        if not estimate.replicate:
            how = "The model is linear, so values and uncertainties are exact."
        elif estimate.tau is None:
            how = "Values and uncertainties are the means and standard deviations of the trials."
        else:
            how = "Each trial draws τ, simulates the comparison and repeats the estimate."
        intervals = "Intervals run from the 2.5 % to the 97.5 % point."
        if has_own_k(analysis):
            intervals += " Those of the DoEs are then widened by the ratio of Student's t to 1.96."
        yield Step("Propagation", [draws, how, intervals], source=works.GUM_MONTE_CARLO)
        return
    if settings.estimator == "median":
        yield Step(
            "Uncertainty of the median",
            [
                "It comes from the median absolute deviation (Müller), and is taken as independent "
                "of each laboratory's own results."
            ],
            r"u(x_\mathrm{ref}) = \frac{" + str(MULLER_FACTOR) + r"\, \mathrm{MAD}}{\sqrt{n - 1}}",
            symbols("u", X_REF, r"\mathrm{MAD}", "n"),
            works.MULLER,
        )
    intervals = "A 95 % interval is d ± 1.96 u(d)."
    if has_own_k(analysis):
        intervals = "A 95 % interval is d ± t u(d), with t from Student's distribution."
    if settings.propagation == "covariance":
        how = "The full covariance V of the inputs is propagated through the sensitivities g."
        formula, used = r"u^2(d_i) = g_i^\mathrm{T} V g_i", symbols("u", "d_i", "g_i", "V")
        yield Step("Propagation", [how, intervals], formula, used, works.GUM)
        return
    absent = {"monitoring", "drift"} - {c.kind for c in analysis.solution.inputs.corrections}
    absent |= set() if settings.reduction.startswith("pilot") else {"pilot"}
    cancelled = absent | ({"drift"} if settings.drift_scope == "common" else set())
    pair = listing(term for term in settings.pair_terms if term not in absent)
    words = [
        "Terms are added as if independent.",
        f"A pair adds these terms of both laboratories: {pair}; one that both share counts once.",
        intervals,
    ]
    terms = [_TERMS[term] for term in settings.doe_terms if term not in cancelled]
    formula = "u^2(d_i) = " + " + ".join(latex for latex, _ in terms)
    used = symbols("u", "d_i", *(name for _, names in terms for name in names))
    yield Step("Propagation", words, formula, used, works.GUM)


def _equivalence(analysis: Analysis) -> Step:
    settings = analysis.settings
    words = ["A DoE is the laboratory's value minus the reference value."]
    d, used = r"y_i - x_\mathrm{ref}", symbols("y_i", X_REF)
    if settings.doe == "effect":
        words = ["A DoE is the posterior mean of the laboratory's effect."]
        d, used = r"E(\lambda_i \mid y)", symbols("E", r"\lambda_i", "y_i")
    elif settings.doe == "leave-one-out":
        words = ["A DoE is the laboratory's value minus the reference value of all the others."]
        d = r"y_i - x_{\mathrm{ref},-i}"
    elif analysis.tau is not None:
        words.append(_CONVENTIONS[settings.doe])
    tested = (
        "the residuals of the fit"
        if settings.link
        else "the included values about their least-squares mean"
    )
    words += ["A laboratory is outside where |Eₙ| > 1.", f"The χ² test, at 5 %, is of {tested}."]
    k, used = f"{settings.k:g}", used | symbols("d_i", "u", "U_i", "E_n")
    # A plan has no degrees of freedom yet, but its method is for the results to come.
    if has_own_k(analysis) or (settings.student and analysis.comparison.plan):
        words.append(
            "Each DoE, and each difference of a pair, has its own coverage factor: Student's t at "
            f"{100 * math.erf(settings.k / math.sqrt(2)):.2f} %, with the effective degrees of "
            f"freedom of Welch and Satterthwaite. Other expanded uncertainties have k = {k}."
        )
        k, used = "k_i", used | {"k_i": "the coverage factor of that DoE"}
    formula = rf"d_i = {d}, \qquad U_i = {k}\, u(d_i), \qquad E_n = d_i / U_i"
    return Step("Degrees of equivalence", words, formula, used)
