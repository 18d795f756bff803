"""What a report says of the stability of the travelling standards, and of their history."""

from collections.abc import Iterator

from kclib.analysis import Analysis
from kclib.charts.stability import stability_caption, stability_charts
from kclib.checks.remarks import STABILITY
from kclib.checks.residuals import repeats_of, slopes
from kclib.engine.changes import Change, changes
from kclib.engine.drift import half_widths
from kclib.explain.artefacts import fitted_sizes
from kclib.explain.findings import untested
from kclib.explain.method import half_width_origin
from kclib.explain.stability import candidate_name, evidence_text, history_remarks, percent
from kclib.export.report.all_standards import (
    ACROSS,
    Analyses,
    and_list,
    at,
    by_standards,
    coverage,
    in_unit,
    listed,
    refs,
    sentences,
)
from kclib.export.report.blocks import Block, Figure, Heading, Piece, Ref, say
from kclib.histories import HISTORIES
from kclib.histories.base import Journey
from kclib.rounding import fixed, matched, plus_minus, probability, two_digits, with_digits

# The checks of a standard's changes. The first two are stated in the section's own words.
OF_REPEATS = ("repeats", "trend")
CHECKS = (*OF_REPEATS, "monitoring", "history", "neighbours", "petals")
UNBIASED = "This assumes that most laboratories are unbiased."
PANELS = 3


def stability(analyses: Analyses) -> Iterator[Block]:
    yield Heading("Stability of the travelling standards")
    yield from _tests(analyses)
    yield from _histories(analyses)
    caption = f"Travelling minus monitoring standard, and the u of their mean{in_unit(analyses)}."
    for table in listed("monitoring", caption, analyses, _monitoring):
        yield say(
            "Each travelling standard was compared with a monitoring standard (",
            Ref(table.key),
            ").",
        )
        yield table


def _tests(analyses: Analyses) -> Iterator[Block]:
    caption = (
        f"Tests of stability, and the drift allowed for{in_unit(analyses)}. Where the results can "
        "test the model, χ² has ν degrees of freedom and the probability p."
    )
    found = list(listed("stability", caption, analyses, _test))
    checks = [(a, check) for a in analyses for check in a.tested if check.name in CHECKS]
    see: list[Piece] = [" See ", *refs(found), "."] if found else []
    yield say(sentences(analyses, _repeats_in_words), *see)
    yield from (say(check.found, lead=a.standard.name) for a, check in checks if not check.passed)
    if any(check.passed and check.name not in OF_REPEATS for _, check in checks):
        passed = {
            a: [c.found for c in a.tested if c.passed and c.name in CHECKS[len(OF_REPEATS) :]]
            for a in analyses
        }
        yield say(sentences(analyses, passed.__getitem__))
    yield from found


def _repeats_in_words(analysis: Analysis) -> Iterator[str]:
    selection, passed = analysis.solution.selection, {c.name: c.passed for c in analysis.tested}
    everyone = len(selection.repeaters) == len(selection.labs)
    whose = "each laboratory" if everyone else and_list(selection.repeaters)
    results = f"the {selection.repeats_noun} of {whose}"
    if "repeats" in passed:
        yield f"The model was tested on {results}, at the 5 % level."
        if all(passed.get(name, True) for name in (*OF_REPEATS, "petals")):
            drift = ", and show no drift that it does not take up" if "trend" in passed else ""
            yield f"They agree with it{drift}."
    elif why := untested(analysis).get(STABILITY):
        yield why
    elif selection.repeaters:
        yield f"The stability is not tested: the model takes up the changes between {results}."
    else:
        yield "No repeat results can test the stability."


def _test(analysis: Analysis) -> Iterator[dict[str, str]]:
    solution, settings, repeats = analysis.solution, analysis.settings, analysis.subject.repeats
    row = {}
    # A model that was sized on these same results has no such check, and so no χ² here.
    if repeats and (test := repeats.test) and any(c.name == "repeats" for c in analysis.tested):
        row = {"χ²": fixed(test.chi2, 1), "ν": str(test.dof), "p": probability(test.p)}
    is_stable = settings.history == "stable"
    if (
        row
        and is_stable
        and analysis.standard.dated
        and (plain := repeats_of(solution, slope=False))
    ):
        gain = plain.gain(plain.adding(slopes(solution, plain.rows)))
        row |= {"p of a linear drift": probability(gain.p)} if gain else {}
    if settings.drift != "none":
        widths = dict.fromkeys(
            f"{a:.3g}" for a in sorted(half_widths(solution.selection, settings))
        )
        row |= {"Drift error": settings.drift, "Half-width": ", ".join(widths)}
        row["Origin of the half-width"] = half_width_origin(analysis)
    if row:
        yield row


def _is_followed(analysis: Analysis) -> bool:
    return analysis.settings.history != "stable" or bool(analysis.subject.weighed)


def history_in_brief(analysis: Analysis, *, finding: bool = True) -> Iterator[str]:
    """How the history enters the results, and what it finds. Nothing for a stable standard."""
    history = HISTORIES[analysis.settings.history]
    if history.weighs:
        yield (
            "The results are corrected for the changes of the travelling standards, with every "
            f"history weighted by the evidence. {UNBIASED}"
        )
    elif history.noun:
        yield f"The model allows for a change of the travelling standards as {history.noun}."
    yield from history_remarks(analysis, ("history", "timing") if finding else ("timing",))


def _histories(analyses: Analyses) -> Iterator[Block]:
    def words(analysis: Analysis) -> list[str]:
        said = [*history_in_brief(analysis)] or ["The model takes the standards as stable."]
        said += [*history_remarks(analysis), evidence_text(analysis)]
        return list(dict.fromkeys(filter(None, said)))

    if not any(map(_is_followed, analyses)):
        return
    caption = (
        f"The history of each artefact{in_unit(analyses)}. A change is from its first visit to its "
        f"last, with the expanded uncertainty ({coverage(analyses, of_does=False)}). "
        "The likeliest history is "
        f"found by weighing all of them. {UNBIASED}"
    )
    if any(HISTORIES[a.settings.history].weighs for a in analyses):
        caption += (
            " The change in the model is the mean over all histories, the stable one too. So it "
            "can be smaller than the size in the text, which holds if there was a change."
        )
    if any(change.journey.parts for a in analyses for change in a.subject.weighed):
        caption += " A change under several names is shared, and adds to that of each."
    figures = list(stability_figures(analyses))
    yield say(sentences(analyses, words), lead="History")
    yield say(
        "The artefacts are listed in ",
        Ref("histories"),
        ", and their results are drawn in ",
        *refs([figure.key for figure in figures]),
        ".",
    )
    yield from listed("histories", caption, analyses, _artefacts)
    yield from figures if len(analyses) <= ACROSS else ()


def stability_figures(analyses: Analyses) -> Iterator[Figure]:
    last = ""
    for number, a in enumerate(filter(_is_followed, analyses)):
        for part, chart in enumerate(stability_charts(a, 90, PANELS)):
            marks = stability_caption(a)
            caption = f"Stability of the travelling standards{at(a)}. "
            caption += "The marks are as in the figure before." if marks == last else marks
            last = marks
            yield Figure(f"stability figure {number} {part}", caption, chart)


def _artefacts(analysis: Analysis) -> Iterator[dict[str, str]]:
    modelled = {change.journey.name: change for change in changes(analysis.solution)}
    weighed = {change.journey.name: change for change in analysis.subject.weighed}
    for name, change in (weighed | modelled).items() if _is_followed(analysis) else ():
        row = {
            "Artefact": name or "the standard",
            "Pilot, last minus first": _pilots_change(analysis, change.journey),
            "Change in the model": "none",
            "Parameters": "",
        }
        if name in modelled and (u := change.net[1]):
            row["Change in the model"] = plus_minus(change.net[0], analysis.settings.k * u)
        if name in modelled:
            row["Parameters"] = "; ".join(_parameters(analysis, change))
        if name in weighed:
            best = max(weighed[name].candidates, key=lambda candidate: candidate.probability)
            row["Likeliest history"] = candidate_name(weighed[name].journey, best)
            row["Probability / %"] = percent(best.probability)
        yield row


def _parameters(analysis: Analysis, change: Change) -> Iterator[str]:
    for journey, name, size, expanded in fitted_sizes(analysis):
        if journey is change.journey:
            yield f"{name}: {plus_minus(size, expanded)}"
    if change.walk is not None:
        yield f"σ = {two_digits(change.walk) if change.walk else 0}"


def _pilots_change(analysis: Analysis, journey: Journey) -> str:
    selection = analysis.solution.selection
    own = [selection.results[i] for v in journey.visits for i in v.results if selection.by_pilot[i]]
    if len(own) < 2 or len({result.artefact for result in own}) > 1:
        return ""
    return matched(own[-1].value - own[0].value, min(result.u for result in own), signed=True)


def conclusions(analyses: Analyses) -> Iterator[str]:
    def words(analysis: Analysis) -> list[str]:
        tests = {c.name: c.state for c in analysis.tested if c.name in CHECKS}
        if "failed" in tests.values():
            return ["A check of the stability of the travelling standards fails"]
        if "question" in tests.values():
            return ["The signs of instability are no more than chance gives"]
        # The conclusion on the checks says what could not be tested.
        if STABILITY in untested(analysis):
            return []
        if tests.keys() & {*OF_REPEATS, "monitoring"}:
            return ["The results show no more instability than the model allows for"]
        if analysis.settings.history != "stable":
            return []
        return ["Repeat results do not test the stability of the travelling standard"]

    if brief := sentences(analyses, history_in_brief):
        yield brief
    found = by_standards(analyses, words)
    yield from (f"{text}{where and ' at ' + where}." for text, where in found.items())


def _monitoring(analysis: Analysis) -> Iterator[dict[str, str]]:
    for row in analysis.standard.monitoring:
        before, after = (
            with_digits(x, row.steps[0]).replace("-", "−") for x in (row.before, row.after)
        )
        yield {
            "Petal": row.petal,
            "Before": before,
            "After": after,
            "u": with_digits(row.u, row.steps[1]),
        }
