"""The method in words and formulas, written from the settings in force.

Formulas are LaTeX, for the pages and the reports alike. Only the words may hold users' text.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from kclib.analysis import Analysis
from kclib.engine.correlations import labs_under_r, stated_correlations, systematic_labs
from kclib.engine.drift import half_widths, pilot_is_baseline
from kclib.engine.inputs import is_monitored
from kclib.engine.link import cancelling_labs
from kclib.errors import listing
from kclib.estimators import ESTIMATORS
from kclib.estimators.median import MULLER_FACTOR
from kclib.estimators.tau_posterior import SCALED_PRIORS, prior_scale
from kclib.explain.options import definitions
from kclib.rounding import matched, plus_minus, two_digits, with_unit

_DIVISORS = {
    "rectangular": r"\sqrt{3}",
    "triangular": r"\sqrt{6}",
    "arcsine": r"\sqrt{2}",
    "normal": "2",
}
_TERMS = {
    "own": "u^2(x_i)",
    "pilot": r"u^2(x_\mathrm{P})",
    "monitoring": "u^2(c_p)",
    "drift": r"u^2_\mathrm{drift}",
    "reference": r"u^2(x_\mathrm{ref})",
}
_CONVENTIONS = {
    "with-tau": " Its uncertainty counts τ.",
    "without-tau": " Its uncertainty counts the stated uncertainties only, not τ.",
}


@dataclass(frozen=True)
class Step:
    """`figures` are the numbers of one standard, which a report gives in its tables."""

    title: str
    words: str
    formula: str = ""
    figures: str = ""

    @property
    def text(self) -> str:
        return f"{self.words} {self.figures}".strip()


def method(analysis: Analysis) -> list[Step]:
    return [
        _inputs(analysis),
        *_errors(analysis),
        _reduction(analysis),
        _link(analysis) if analysis.settings.link else _reference(analysis),
        *_propagation(analysis),
        _equivalence(analysis),
    ]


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
    date = f" on {fit.start}" if fit.start else ""
    return f"fitted value of {fit.artefacts[0] or 'the standard'}{date}"


def _inputs(analysis: Analysis) -> Step:
    settings, selection = analysis.settings, analysis.solution.selection
    words = "The inputs are the reported results x with their standard uncertainties."
    figures = f"There are {len(selection.results)} results of {len(selection.labs)} laboratories."
    if analysis.comparison.pilot_in_u:
        words += f" The variance of {selection.pilot} is taken out of each stated one."
    stated = stated_correlations(selection, settings)
    cancelling = cancelling_labs(selection, settings)
    stated = [c for c in stated if c.kind == "within" or not {c.a, c.b} & set(cancelling)]
    if set(labs_under_r(selection, settings)) - set(cancelling):
        words += f" Results of one laboratory have the correlation r = {settings.r:g}."
    if systematic := listing(systematic_labs(selection)):
        words += f" Two results of {systematic} share their systematic parts in full."
    if settings.r_between:
        words += f" Results of different laboratories have the correlation {settings.r_between:g}."
    whose = {
        "within": "the results of {a}",
        "between": "{a} and {b}",
        "link": "{a} and its earlier DoE",
    }
    sizes = [
        whose[c.kind].format(a=c.a, b=c.b)
        + (f" r = {c.r:g}" if c.u is None else with_unit(f" share u = {c.u:g}", analysis.unit))
        for c in stated
    ]
    if sizes:
        words += " Where results share a stated uncertainty, their covariance is its square."
        figures += f" As stated: {listing(sizes, 30)}."
    if selection.dropped:
        figures += f" Removed: {listing(selection.dropped, 50)}."
    return Step(
        "Inputs", words, r"\operatorname{cov}(x_i, x_j) = r_{ij}\, u(x_i)\, u(x_j)", figures
    )


def _errors(analysis: Analysis) -> Iterator[Step]:
    settings, unit = analysis.settings, analysis.unit
    widths = sorted(set(half_widths(analysis.solution.selection, settings)))
    if settings.drift != "none" and widths[-1]:
        widths = widths[-1:] if settings.drift_scope == "common" else widths
        source = "given by the pilot."
        if settings.drift_half_width is None:
            source = definitions("drift_rule")[settings.drift_rule].meaning.lower()
        scope = definitions("drift_scope")[settings.drift_scope].meaning
        size = with_unit(listing(dict.fromkeys(f"{width:.3g}" for width in widths)), unit)
        exempt = " The pilot's results, from which the drift is measured, carry none."
        exempt *= pilot_is_baseline(analysis.solution.selection, settings)
        yield Step(
            "Drift",
            f"The drift error is {settings.drift}, with mean zero. Its half-width a is "
            f"{source} {scope}{exempt}",
            r"u_\mathrm{drift} = a / " + _DIVISORS[settings.drift],
            f"Here a = {size}.",
        )
    if settings.pilot_reproducibility:
        size = with_unit(f"±{settings.pilot_reproducibility:g}", unit)
        yield Step(
            "Pilot's reproducibility",
            f"A rectangular error of {size} is common to all laboratories. It cancels in every "
            "DoE.",
        )


def _reduction(analysis: Analysis) -> Step:
    settings, solution = analysis.settings, analysis.solution
    pilot, fit = solution.selection.pilot, solution.reduction.fit
    monitored = is_monitored(solution.selection, settings)
    correction = "the mean difference c of its travelling standard to the monitoring standard"
    if fit:
        words = (
            "Generalised least squares fits an effect Δ for each laboratory and a value m for "
            "each artefact"
        )
        words += ", with a linear drift b." if settings.trend else "."
        words += f" Each result is first corrected by {correction}." if monitored else ""
        figures = ""
        for row, artefact in zip(fit.trends, fit.artefacts, strict=False):
            u = solution.inputs.variance(row) ** 0.5
            drift = plus_minus(float(row @ solution.inputs.values), settings.k * u, analysis.unit)
            figures += f" The drift of {artefact or 'the standard'} is {drift} per day "
            figures += f"(k = {settings.k:g})."
        if fit.residuals and not settings.link:
            figures += (
                f" The repeat results leave χ² = {fit.residuals.chi2:.2f} with ν = "
                f"{fit.residuals.dof}."
            )
        left = "x - c_p" if monitored else "x"
        trend = r" + b\, t" if settings.trend else ""
        return Step(
            "Reduction",
            words,
            rf"{left} = \Delta_i + m{trend} + e, \qquad y_i = \Delta_i + m_1",
            figures.strip(),
        )
    words, formula = {
        "as-reported": ("Each laboratory's value y is its result as reported.", "y_i = x_i"),
        "monitoring": (
            f"Each result is corrected by {correction}, before and after its petal.",
            "y_i = x_i - c_p",
        ),
        "pilot-mean": (
            f"The mean of the results of {pilot} on the same artefact is subtracted from each "
            "result.",
            r"y_i = x_i - \operatorname{mean}(x_\mathrm{P})",
        ),
        "pilot-bracketing": (
            f"The mean of the two results of {pilot} that bracket a visit is subtracted from each "
            "result.",
            r"y_i = x_i - \frac{x_\mathrm{P,before} + x_\mathrm{P,after}}{2}",
        ),
        "pilot-interpolation": (
            f"The two results of {pilot} that bracket a visit are interpolated to its date and "
            "subtracted. f is the share of the time between them that has passed.",
            r"y_i = x_i - (1 - f_i)\, x_\mathrm{P,before} - f_i\, x_\mathrm{P,after}",
        ),
    }[settings.reduction]
    if settings.reduction.startswith("pilot"):
        words += " The pilot's own value is zero."
    if solution.selection.repeaters:
        words += " A laboratory's repeat results are averaged with weights 1/u²."
    return Step("Reduction", words, formula)


def _reference(analysis: Analysis) -> Step:
    settings, solution = analysis.settings, analysis.solution
    estimator = ESTIMATORS[settings.estimator]
    words = estimator.words
    if settings.estimator == "bayes":
        words += f" The prior on τ is: {definitions('prior')[settings.prior].title}"
        scale = with_unit(two_digits(prior_scale(solution.values, settings)), analysis.unit)
        words += f", with scale {scale}." if settings.prior in SCALED_PRIORS else "."
    out = listing(analysis.labs.query("not included").lab, 50)
    return Step(
        "Reference value", words, estimator.formula, out and f"Left out, but given a DoE: {out}."
    )


def _link(analysis: Analysis) -> Step:
    settings, links = analysis.settings, analysis.solution.selection.links
    earlier = listing(
        with_unit(
            f"{link.lab} {matched(link.d + 0, 0)} (u = {link.u:g}{', inferred' * link.inferred})",
            analysis.unit,
        )
        for link in links
    )
    words = f"The earlier DoEs D enter the same fit and set its zero to the {analysis.zero}."
    figures = f"As used: {earlier}."
    if settings.reverse_links:
        words += " They enter with the opposite sign to that in which they were supplied."
    size = with_unit(f"{settings.reproducibility:g}", analysis.unit)
    if settings.link_model == "reproducibility":
        words += (
            " A linking laboratory's own errors are taken to be the same in both comparisons, "
            f"apart from a reproducibility of {size} (k = 1). The uncertainty that it stated "
            "here is not used in the link, and repeating its measurement does not reduce the "
            "reproducibility."
        )
    else:
        stated = stated_correlations(analysis.solution.selection, settings)
        rest = listing(
            x.lab for x in links if not any((c.kind, c.a) == ("link", x.lab) for c in stated)
        )
        if any(c.kind == "link" for c in stated):
            words += " What a laboratory's results share with its earlier DoE is as stated."
        if rest:
            words += (
                f" The results of {rest} have the correlation {settings.r_link:g} with their "
                "earlier DoEs."
            )
        words += (
            f" A reproducibility of {size} is added to each." if settings.reproducibility else ""
        )
    if settings.parent_u is not None:
        kind = definitions("parent_reference")[settings.parent_reference].meaning
        parent_u = with_unit(f"{settings.parent_u:g}", analysis.unit)
        words += f" The parent's KCRV has u = {parent_u}. {kind}"
    elif len(links) > 1:
        how = (
            f"have the correlation {settings.r_earlier:g}"
            if settings.r_earlier
            else "are taken as independent"
        )
        words += f" Two earlier DoEs {how}."
    if out := listing(analysis.labs.query("not included").lab, 50):
        figures += f" Left out of the link, but given a DoE: {out}."
    return Step("Link", words, r"D_i = \Delta_i + e, \qquad x_\mathrm{ref} = m_1", figures)


def _propagation(analysis: Analysis) -> Iterator[Step]:
    settings, estimate = analysis.settings, analysis.solution.estimate
    if estimate.outcome:
        return
    if settings.propagation == "monte-carlo":
        words = f"Monte Carlo draws the inputs {settings.trials} times with seed {settings.seed}. "
        if not estimate.replicate:
            words += "The model is linear, so values and uncertainties are exact. "
        elif estimate.tau is None:
            words += (
                "Values and uncertainties are the means and standard deviations of the trials. "
            )
        else:
            words += "Each trial draws τ, simulates the comparison and repeats the estimate. "
        yield Step("Propagation", words + "Intervals run from the 2.5 % to the 97.5 % point.")
        return
    if settings.estimator == "median":
        yield Step(
            "Uncertainty of the median",
            "It comes from the median absolute deviation (Müller), and is taken as independent of "
            "each laboratory's own results.",
            r"u(x_\mathrm{ref}) = \frac{" + str(MULLER_FACTOR) + r"\, \mathrm{MAD}}{\sqrt{n - 1}}",
        )
    intervals = " A 95 % interval is d ± 1.96 u(d)."
    if settings.propagation == "covariance":
        words = "The full covariance V of the inputs is propagated through the sensitivities g."
        yield Step("Propagation", words + intervals, r"u^2(d_i) = g_i^\mathrm{T} V g_i")
        return
    absent = {"monitoring", "drift"} - {c.kind for c in analysis.solution.inputs.corrections}
    absent |= set() if settings.reduction.startswith("pilot") else {"pilot"}
    cancelled = absent | ({"drift"} if settings.drift_scope == "common" else set())
    pair = listing(term for term in settings.pair_terms if term not in absent)
    yield Step(
        "Propagation",
        f"Terms are added as if independent. A pair adds these terms of both laboratories: {pair}; "
        "one that both share counts once." + intervals,
        "u^2(d_i) = " + " + ".join(_TERMS[t] for t in settings.doe_terms if t not in cancelled),
    )


def _equivalence(analysis: Analysis) -> Step:
    settings = analysis.settings
    words, d = "A DoE is the laboratory's value minus the reference value.", r"y_i - x_\mathrm{ref}"
    if settings.doe == "effect":
        words, d = "A DoE is the posterior mean of the laboratory's effect.", r"E(\lambda_i \mid y)"
    elif settings.doe == "leave-one-out":
        words = "A DoE is the laboratory's value minus the reference value of all the others."
        d = r"y_i - x_{\mathrm{ref},-i}"
    elif analysis.tau is not None:
        words += _CONVENTIONS[settings.doe]
    tested = (
        "the residuals of the fit"
        if settings.link
        else "the included values about their least-squares mean"
    )
    words += f" A laboratory is outside where |Eₙ| > 1. The χ² test, at 5 %, is of {tested}."
    formula = rf"d_i = {d}, \qquad U_i = {settings.k:g}\, u(d_i), \qquad E_n = d_i / U_i"
    return Step("Degrees of equivalence", words, formula)
