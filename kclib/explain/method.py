"""The method in words and formulas, written from the settings in force.

Formulas are LaTeX, for the pages and the reports alike. Only the words may hold users' text.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Protocol

from kclib.analysis import Analysis
from kclib.engine.correlations import labs_under_r, stated_correlations, systematic_labs
from kclib.engine.drift import half_widths, pilot_is_baseline
from kclib.engine.inputs import is_monitored
from kclib.engine.link import cancelling_labs
from kclib.errors import listing
from kclib.estimators import ESTIMATORS, works
from kclib.estimators.median import MULLER_FACTOR
from kclib.estimators.notation import X_PILOT, X_REF, Symbols, symbols
from kclib.estimators.tau_posterior import prior_scale
from kclib.explain.options import definitions
from kclib.histories import HISTORIES
from kclib.rounding import matched, plus_minus, two_digits, with_unit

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


class Described(Protocol):
    """An entry of a registry that describes itself, as an `Estimator` does."""

    @property
    def words(self) -> str: ...
    @property
    def formula(self) -> str: ...
    @property
    def symbols(self) -> Symbols: ...
    @property
    def source(self) -> str: ...


@dataclass(frozen=True)
class Step:
    """One step of the method.

    Attributes
    ----------
    title : str
        Its heading.
    sentences : list of str
        Its description. A report states each item once, for all the standards that share it.
    formula : str
        Its formula in LaTeX, if it has one.
    symbols : mapping of str to str
        Each symbol of the formula, with its meaning.
    source : str
        The work that a report cites for it, if any.
    figures : str
        The numbers of one standard. A report gives these in its tables instead.
    """

    title: str
    sentences: list[str]
    formula: str = ""
    symbols: Symbols = field(default_factory=dict)
    source: str = ""
    figures: str = ""

    @classmethod
    def of(cls, title: str, entry: Described, *more: str, figures: str = "") -> "Step":
        """The step that an entry of a registry describes, with `more` sentences after its own."""
        return cls(title, [entry.words, *more], entry.formula, entry.symbols, entry.source, figures)

    @property
    def text(self) -> str:
        return " ".join([*self.sentences, self.figures]).strip()


def method(analysis: Analysis) -> list[Step]:
    return [
        _inputs(analysis),
        *_sources(analysis),
        *_errors(analysis),
        _reduction(analysis),
        *_history(analysis),
        _link(analysis) if analysis.settings.link else _reference(analysis),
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
        first = course.journeys[0]
        # A line counts from the start of the circulation, and any other history from its own.
        day = first.start if settings.history == "linear" else first.visits[0].date
        date = f" on {day}" if day else " at the start"
    return f"fitted value of {fit.artefacts[0] or 'the standard'}{date}"


def _inputs(analysis: Analysis) -> Step:
    settings, selection = analysis.settings, analysis.solution.selection
    words = ["The inputs are the reported results x with their standard uncertainties."]
    figures = f"There are {len(selection.results)} results of {len(selection.labs)} laboratories."
    if analysis.comparison.pilot_in_u:
        words.append(f"The variance of {selection.pilot} is taken out of each stated one.")
    stated = stated_correlations(selection, settings)
    cancelling = cancelling_labs(selection, settings)
    stated = [c for c in stated if c.kind == "within" or not {c.a, c.b} & set(cancelling)]
    if set(labs_under_r(selection, settings)) - set(cancelling):
        words.append(
            f"Results of one laboratory have the correlation r = {settings.r:g}"
            f"{_if_assumed(analysis, 'r')}."
        )
    if systematic := listing(systematic_labs(selection)):
        words.append(f"Two results of {systematic} share their systematic parts in full.")
    if settings.r_between:
        words.append(
            f"Results of different laboratories have the correlation {settings.r_between:g}."
        )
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
        words.append("Where results share a stated uncertainty, their covariance is its square.")
        figures += f" As stated: {listing(sizes, 30)}."
    if selection.dropped:
        figures += f" Removed: {listing(selection.dropped, 50)}."
    formula = r"\operatorname{cov}(x_i, x_j) = r_{ij}\, u(x_i)\, u(x_j)"
    return Step("Inputs", words, formula, symbols("x_i", "u", "r_{ij}"), figures=figures)


def _if_assumed(analysis: Analysis, setting: str) -> str:
    return ", which is assumed: nobody gave a value" if setting in analysis.subject.unset else ""


def _sources(analysis: Analysis) -> Iterator[Step]:
    if not (sources := analysis.standard.sources):
        return
    words = [
        "A part of some stated uncertainties is an error from a source that laboratories share: "
        f"{listing(sources, 30)}.",
        "Two results share at least the errors of their common sources.",
        "A correlation coefficient or a systematic part includes these, and a stated shared "
        "uncertainty adds to them.",
    ]
    formula = r"\operatorname{cov}(x_i, x_j) \geq \sum_q {u_{iq}\, u_{jq}}"
    used = symbols("x_i") | {"u_{iq}": "the standard uncertainty that source q gives to result i"}
    figures = " ".join(remark.text for remark in analysis.remarks if remark.name == "sources")
    yield Step("Sources of error", words, formula, used, figures=figures)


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


def _reduction(analysis: Analysis) -> Step:
    settings, solution = analysis.settings, analysis.solution
    pilot, fit = solution.selection.pilot, solution.reduction.fit
    monitored = is_monitored(solution.selection, settings)
    correction = "the mean difference c of its travelling standard to the monitoring standard"
    if fit:
        changing = settings.history != "stable"
        words = [
            "Generalised least squares fits an effect Δ for each laboratory and a value m for "
            f"each artefact{', which changes by h on its way' if changing else ''}."
        ]
        left, trend, used = "x", "", symbols("x_i", r"\Delta_i", "m", "e", "y_i")
        if monitored:
            words.append(f"Each result is first corrected by {correction}.")
            left, used = "x - c_p", used | symbols("c_p")
        if changing:
            trend, used = " + h", used | {"h": "the change of an artefact since the start"}
        figures = ""
        if fit.residuals and not settings.link:
            figures += (
                f" The residuals have χ² = {fit.residuals.chi2:.2f} with ν = {fit.residuals.dof}."
            )
        formula = rf"{left} = \Delta_i + m{trend} + e, \qquad y_i = \Delta_i + m_1"
        return Step("Reduction", words, formula, used, works.SUTTON, figures.strip())
    sentence, formula, used = {
        "as-reported": ("Each laboratory's value y is its result as reported.", "y_i = x_i", {}),
        "monitoring": (
            f"Each result is corrected by {correction}, before and after its petal.",
            "y_i = x_i - c_p",
            symbols("c_p"),
        ),
        "pilot-mean": (
            f"The mean of the results of {pilot} on the same artefact is subtracted from each "
            "result.",
            r"y_i = x_i - \operatorname{mean}(x_\mathrm{P})",
            symbols(X_PILOT),
        ),
        "pilot-bracketing": (
            f"The mean of the two results of {pilot} that bracket a visit is subtracted from each "
            "result.",
            r"y_i = x_i - \frac{x_\mathrm{P,before} + x_\mathrm{P,after}}{2}",
            symbols(X_PILOT),
        ),
        "pilot-interpolation": (
            f"The two results of {pilot} that bracket a visit are interpolated to its date and "
            "subtracted. f is the share of the time between them that has passed.",
            r"y_i = x_i - (1 - f_i)\, x_\mathrm{P,before} - f_i\, x_\mathrm{P,after}",
            symbols(X_PILOT, "f_i"),
        ),
    }[settings.reduction]
    words = [sentence]
    if settings.reduction.startswith("pilot"):
        words.append("The pilot's own value is zero.")
    if solution.selection.repeaters:
        words.append("Several results of one laboratory are averaged with weights 1/u².")
    return Step("Reduction", words, formula, symbols("x_i", "y_i") | used)


def _history(analysis: Analysis) -> Iterator[Step]:
    settings, solution = analysis.settings, analysis.solution
    course, fit, more = solution.inputs.course, solution.reduction.fit, []
    if not course.journeys or not fit:
        return
    if not course.journeys[0].start:
        more.append("Time is counted in visits, in the order of the results.")
    if course.petals:
        more.append(
            "The change of each petal against the monitoring standard is a further observation, "
            "with twice the uncertainty of the petal's mean."
        )
    if course.random and settings.walk is None:
        more.append(
            "σ is estimated for each artefact by restricted maximum likelihood, and is then taken "
            "as known."
        )
    if course.evidence:
        more.append(
            "The corrections that follow are propagated as further Gaussian inputs, with the "
            "probabilities held fixed."
        )
    figures = [
        f"{term.label}: {plus_minus(size, settings.k * u, analysis.unit)} (k = {settings.k:g})."
        for term, row in zip(course.fitted, fit.sizes, strict=True)
        for size, u in [(float(row @ solution.inputs.values), solution.inputs.variance(row) ** 0.5)]
    ]
    figures += [
        f"For {term.journey.title}, σ = {with_unit(f'{term.walk:.3g}', analysis.unit)}."
        for term in course.random
    ]
    if settings.cleaned and settings.applies("cleaned"):
        figures.append(f"The cleaning was on {settings.cleaned}.")
    yield Step.of("History", HISTORIES[settings.history], *more, figures=" ".join(figures))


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


def _link(analysis: Analysis) -> Step:
    settings, links = analysis.settings, analysis.solution.selection.links
    earlier = listing(
        with_unit(
            f"{x.lab} {matched(x.d + 0, 0)} (u = {x.u:g}{', inferred' if x.inferred else ''})",
            analysis.unit,
        )
        for x in links
    )
    words = [f"The earlier DoEs D enter the same fit and set its zero to the {analysis.zero}."]
    figures = f"As used: {earlier}."
    if settings.reverse_links:
        words.append("They enter with the opposite sign to that in which they were supplied.")
    size = with_unit(f"{settings.reproducibility:g}", analysis.unit)
    if settings.link_model == "reproducibility":
        words += [
            "A linking laboratory's own errors are taken to be the same in both comparisons, "
            f"apart from a reproducibility of {size} (k = 1).",
            "The uncertainty that it stated here is not used in the link, and repeating its "
            "measurement does not reduce the reproducibility.",
        ]
    else:
        stated = stated_correlations(analysis.solution.selection, settings)
        rest = listing(
            x.lab for x in links if not any((c.kind, c.a) == ("link", x.lab) for c in stated)
        )
        if any(c.kind == "link" for c in stated):
            words.append("What a laboratory's results share with its earlier DoE is as stated.")
        if rest:
            words.append(
                f"The results of {rest} have the correlation {settings.r_link:g} with their "
                f"earlier DoEs{_if_assumed(analysis, 'r_link')}."
            )
        if settings.reproducibility:
            words.append(f"A reproducibility of {size} is added to each.")
    if settings.parent_u is not None:
        kind = definitions("parent_reference")[settings.parent_reference].meaning
        parent_u = with_unit(f"{settings.parent_u:g}", analysis.unit)
        words += [f"The parent's KCRV has u = {parent_u}.", kind]
    elif len(links) > 1:
        how = (
            f"have the correlation {settings.r_earlier:g}"
            if settings.r_earlier
            else "are taken as independent"
        )
        words.append(f"Two earlier DoEs {how}.")
    if out := listing(analysis.labs.query("not included").lab, 50):
        figures += f" Left out of the link, but given a DoE: {out}."
    formula = r"D_i = \Delta_i + e, \qquad x_\mathrm{ref} = m_1"
    used = symbols("D_i", r"\Delta_i", "e", X_REF, "m")
    return Step("Link", words, formula, used, works.SUTTON, figures)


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
