"""The steps of the method that state the model: inputs, reduction, history and link."""

from collections.abc import Iterator

from kclib.analysis import Analysis
from kclib.engine.correlations import labs_under_r, stated_correlations, systematic_labs
from kclib.engine.inputs import is_monitored
from kclib.engine.link import cancelling_labs
from kclib.errors import listing
from kclib.estimators import works
from kclib.estimators.notation import X_PILOT, X_REF, symbols
from kclib.explain.artefacts import fitted_sizes
from kclib.explain.options import definitions
from kclib.explain.step import Step
from kclib.histories import HISTORIES
from kclib.rounding import matched, plus_minus, with_unit


def inputs_step(analysis: Analysis) -> Step:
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


def sources_step(analysis: Analysis) -> Iterator[Step]:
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


def reduction_step(analysis: Analysis) -> Step:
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


def history_step(analysis: Analysis) -> Iterator[Step]:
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
        f"{', '.join(filter(None, (name, journey.name)))}: "
        f"{plus_minus(size, expanded, analysis.unit)} (k = {settings.k:g})."
        for journey, name, size, expanded in fitted_sizes(analysis)
    ]
    figures += [
        f"For {term.journey.title}, σ = {with_unit(f'{term.walk:.3g}', analysis.unit)}."
        for term in course.random
    ]
    if settings.cleaned and settings.applies("cleaned"):
        figures.append(f"The cleaning was on {settings.cleaned}.")
    yield Step.of("History", HISTORIES[settings.history], *more, figures=" ".join(figures))


def link_step(analysis: Analysis) -> Step:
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
