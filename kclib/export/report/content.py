"""A report in the order of the CCM's template, with the sections that sum it up."""

import datetime
from collections.abc import Iterator

from kclib.analysis import Analysis
from kclib.charts.all_standards import all_standards_chart
from kclib.engine.propagation import Progress
from kclib.estimators import ESTIMATORS
from kclib.estimators.weighted_median import TIE
from kclib.explain.findings import assumed, checks_in_brief, questions
from kclib.explain.options import value_in_words
from kclib.export.chance import chance_text
from kclib.export.provenance import saved_file
from kclib.export.report import data_sections as data
from kclib.export.report import result_sections as found
from kclib.export.report import stability
from kclib.export.report.all_standards import (
    ACROSS,
    Analyses,
    and_list,
    at,
    coverage,
    label_of,
    refs,
    sentences,
)
from kclib.export.report.appendices import appendices
from kclib.export.report.blocks import (
    Block,
    Contents,
    Figure,
    Heading,
    Placeholder,
    Ref,
    Report,
    TitlePage,
    say,
)
from kclib.export.report.method_section import (
    excluded,
    method_section,
    proposals,
    references,
    unread,
)
from kclib.model import STAGES, Comparison
from kclib.robustness.across import common_offsets, offsets_text
from kclib.robustness.cmc import cmc
from kclib.rounding import en_text

# A summary graph of more laboratories than this would not fit its page.
MOST_IN_SUMMARY = 30


def banner(comparison: Comparison) -> str:
    stage = comparison.report.stage
    simulated = "SIMULATED: " if comparison.simulated else ""
    confidential = ": CONFIDENTIAL, for participants only" if stage == STAGES[0] else ""
    return f"{simulated}{comparison.id}, {stage}{confidential}"


def report(analyses: Analyses, progress: Progress | None = None) -> Report:
    sections = (
        _front, _introduction, data.participants, data.standards, data.circulation, data.results,
        stability.stability, method_section, found.reference_values, found.equivalence, found.link,
        found.capabilities, _conclusions, references, appendices,
    )  # fmt: skip
    blocks: list[Block] = []
    for done, section in enumerate(sections, start=1):
        blocks += section(analyses)
        if progress:
            progress(done / len(sections))
    comparison = analyses[0].comparison
    return Report(comparison.id, banner(comparison), blocks, saved_file(analyses))


def _front(analyses: Analyses) -> Iterator[Block]:
    comparison, text = analyses[0].comparison, analyses[0].comparison.report
    stage = "Final report" if text.stage == STAGES[-1] else f"{text.stage} report"
    lines = [
        "" if comparison.coded else text.authors or Placeholder("authors"),
        comparison.pilot and f"Pilot laboratory: {comparison.pilot}",
        text.date or datetime.date.today().isoformat(),
    ]
    yield TitlePage(comparison.id, comparison.title, stage, [line for line in lines if line])
    yield Heading("Abstract", "plain")
    summary = list(_summary_graph(analyses))
    # What each of several standards did would swamp the abstract.
    history = sentences(
        analyses, lambda a: stability.history_in_brief(a, finding=len(analyses) == 1)
    )
    checks = [*checks_in_brief(analyses, asking=False), sentences(analyses, _assumed)]
    parts = [_scope(analyses), _zero(analyses), history, _findings(analyses), *_as_a_set(analyses)]
    yield say(
        " ".join(filter(None, [*parts, *checks])),
        *([" See ", *refs([figure.key for figure in summary]), "."] if summary else []),
    )
    yield from found.warnings_of(analyses)
    yield from summary
    yield Contents()


def _assumed(analysis: Analysis) -> Iterator[str]:
    for name in assumed(analysis):
        label, value = label_of(name), value_in_words(name, getattr(analysis.settings, name))
        yield f"The {label[0].lower()}{label[1:]} is assumed to be {value}."


def _summary_graph(analyses: Analyses) -> Iterator[Figure]:
    if len(analyses) == 1:
        (figure,) = found.doe_figures(analyses)
        yield Figure("summary", f"Summary. {figure.caption}", figure.chart)
    elif len(data.labs_of(analyses)) <= MOST_IN_SUMMARY:
        for start in range(0, len(analyses), ACROSS):
            chunk = analyses[start : start + ACROSS]
            names = and_list(a.standard.name for a in chunk)
            caption = f"Summary: d ± U ({coverage(chunk)}) and Eₙ of every laboratory at {names}."
            yield Figure(f"summary {start}", caption, all_standards_chart(chunk, size=12))


def _scope(analyses: Analyses) -> str:
    comparison, names = analyses[0].comparison, and_list(a.standard.name for a in analyses)
    what = f" on standards of {names}" if names else ""
    when = f", from {comparison.period}" if " to " in comparison.period else ""
    when = when or (f" ({comparison.period})" if comparison.period else "")
    pilot = f" {comparison.pilot} was the pilot." if comparison.pilot else ""
    count = len(data.labs_of(analyses))
    return f"In {comparison.id}, {count} laboratories compared their results{what}{when}.{pilot}"


def _zero(analyses: Analyses) -> str:
    def words(analysis: Analysis) -> Iterator[str]:
        settings = analysis.settings
        if analysis.subject.recommended:
            changed = ", with settings changed by hand" if analysis.subject.changed else ""
            yield f"The method was chosen by kclib's recommended procedure{changed}."
        if settings.link:
            parent = analysis.comparison.parent or "the earlier comparison"
            signs = (
                ", whose earlier DoEs enter with reversed signs" if settings.reverse_links else ""
            )
            yield (
                "The results are linked by generalised least squares to the key comparison "
                f"reference value (KCRV) of {parent}, through "
                f"{and_list(data.linking_labs([analysis]))}{signs}."
            )
            return
        estimator = ESTIMATORS[settings.estimator]
        noun = estimator.noun or f"{estimator.title} estimate"
        of = " of the results" if estimator.is_average else ""
        yield f"The reference value comes from the {noun}{of}."
        if analysis.solution.counted_tau:
            yield (
                "Each U includes a dark uncertainty, which takes up the scatter that the stated "
                "uncertainties do not explain."
            )

    return sentences(analyses, words)


def _sets_the_reference(analysis: Analysis) -> list[str]:
    """The laboratory, if any, that is the median whatever the others found. It cannot agree."""
    estimate, labs = analysis.solution.estimate, analysis.labs
    dominant = (estimate.weights > 0.5 + TIE) & (estimate.scatter is not None)
    alone = (labs["u"] == 0) | (dominant & (analysis.settings.doe != "leave-one-out"))
    return list(labs["lab"][alone & ~labs["outside"]])


def _findings(analyses: Analyses) -> str:
    setters = [lab + at(a) for a in analyses for lab in _sets_the_reference(a)]
    total, untested = sum(len(a.standard.labs) for a in analyses) - len(setters), and_list(setters)
    does = "tested degrees of equivalence" if setters else "degrees of equivalence"
    rest = (
        f" The reference value is the result of {untested}, which is not tested."
        if untested
        else ""
    )
    outside = [
        and_list(f"{lab} (Eₙ = {en_text(en)})" for lab, en in rows.to_numpy()) + at(a)
        for a in analyses
        if len(rows := a.labs.query("outside")[["lab", "en"]])
    ]
    count = sum(len(a.outside) for a in analyses)
    within = (
        f"agree{'s' if total - count == 1 else ''} with the reference value within "
        f"{'its expanded uncertainty' if total - count == 1 else 'their expanded uncertainties'} "
        f"({coverage(analyses)})"
    )
    if not outside:
        return f"All {total} {does} {within}.{rest}"
    which = f": {'; '.join(outside)}" if count <= 20 else ""
    return (
        f"Of the {total} {does}, {total - count} {within}, and {count} "
        f"{'does' if count == 1 else 'do'} not{which}.{rest}"
    )


def _as_a_set(analyses: Analyses) -> Iterator[str]:
    """What chance gives among several standards, and the offsets that it does not explain."""
    if len(analyses) < 2:
        return
    if any(a.outside for a in analyses):
        yield chance_text(analyses)
    yield offsets_text(common_offsets(analyses))


def _introduction(analyses: Analyses) -> Iterator[Block]:
    yield Heading("Introduction")
    yield say(
        "A key comparison establishes the degrees of equivalence of national measurement "
        "standards, "
        "and gives evidence for the capabilities that laboratories declare under the CIPM Mutual "
        f"Recognition Arrangement [1]. {_scope(analyses)}"
    )
    text = analyses[0].comparison.report.introduction
    yield from data.pilots_text(text, "who organised the comparison, why, and under which protocol")


def _conclusions(analyses: Analyses) -> Iterator[Block]:
    text = analyses[0].comparison.report
    yield Heading("Conclusions")
    points = [
        _zero(analyses),
        " ".join([_findings(analyses), *_as_a_set(analyses)]),
        *stability.conclusions(analyses),
        *_claims(analyses),
    ]
    yield from (say(point, listed=True) for point in points)
    if any(map(excluded, analyses)) or unread(analyses):
        agree = " The participants must agree to what is proposed there."
        yield say(
            "Not all results were used in full; see ",
            Ref("exclusions"),
            "." + (agree if any(map(proposals, analyses)) else ""),
            listed=True,
        )
    checks = list(checks_in_brief(analyses, asking=False))
    if any(check.p is None for a in analyses for check in questions(a)):
        checks.append("The data leave a question open, which shows nothing to be wrong.")
    if checks:
        yield say(f"{' '.join(checks)} See ", Ref("checks"), ".", listed=True)
    yield from data.pilots_text(text.conclusions, "the pilot's remarks, such as causes of outliers")
    if text.acknowledgements:
        yield Heading("Acknowledgements", "plain")
        yield from data.pilots_text(text.acknowledgements)


def _claims(analyses: Analyses) -> Iterator[str]:
    rows = [
        (o, f"{lab}{at(a)}") for a in analyses for lab, o in cmc(a)[["lab", "outcome"]].to_numpy()
    ]
    if rows:
        supported = sum(outcome == "supported" for outcome, _ in rows)
        others = {
            o: and_list(name for outcome, name in rows if outcome == o)
            for o in ("not demonstrated", "contradicted")
        }
        rest = "".join(
            f" {outcome.capitalize()}: {names}." for outcome, names in others.items() if names
        )
        yield f"By the stated rule, the results support {supported} of the {len(rows)} CMCs.{rest}"
