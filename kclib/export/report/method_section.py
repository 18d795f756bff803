"""The method, stated once with its differences by standard, and the works that it comes from."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import pandas as pd

from kclib.analysis import Analysis
from kclib.engine.correlations import stated_correlations
from kclib.engine.visits import result_names
from kclib.estimators.notation import SYMBOLS
from kclib.estimators.works import CIPM_MRA
from kclib.explain.method import method
from kclib.explain.record import recorded_reasons
from kclib.explain.step import Step
from kclib.explain.tables import decisions_table
from kclib.export.report.all_standards import (
    Analyses,
    and_list,
    by_standards,
    in_unit,
    label_of,
    merged_order,
    refs,
    sentences,
    side_by_side,
    where_needed,
)
from kclib.export.report.blocks import Block, Formula, Heading, Placeholder, Ref, Symbol, Table, say
from kclib.export.report.minutes import recorded_decisions
from kclib.model import UnreadResult
from kclib.procedure.rules import PROTOCOL
from kclib.rounding import with_digits
from kclib.settings import parse


def works_used(analyses: Analyses) -> list[str]:
    """The works that a report cites, in the order of their numbers."""
    sources = (step.source for a in analyses for step in method(a) if step.source)
    return list(dict.fromkeys([CIPM_MRA, *sources]))


def _symbols(steps: Iterable[Step]) -> Table:
    """The table of the steps' symbols: the shared ones in their usual order, then any others."""
    used = dict.fromkeys(pair for step in steps for pair in step.symbols.items())
    shared = dict.fromkeys(pair for pair in SYMBOLS.items() if pair in used)
    rows = [(Symbol(latex), meaning) for latex, meaning in shared | used]
    return Table("symbols", "Symbols.", pd.DataFrame(rows, columns=["Symbol", "Meaning"]))


def _step(
    analyses: Analyses,
    title: str,
    steps: dict[Analysis, Step],
    works: list[str],
    formulas: list[str],
) -> Iterator[Block]:
    """Write one step for all standards. Its formulas are appended to `formulas`, to number them."""
    words = {a: step.sentences for a, step in steps.items()}
    cited = dict.fromkeys(works.index(step.source) + 1 for step in steps.values() if step.source)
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
    yield _symbols(step for own in steps.values() for step in own.values())
    yield from _correlations(analyses)
    if not planned:
        yield from _procedure(analyses)
        yield from recorded_decisions(analyses)
        yield from _exclusions(analyses)


def _procedure(analyses: Analyses) -> Iterator[Block]:
    """The recommended procedure and its decisions, where it chose the method."""
    if not (chosen := [a for a in analyses if a.subject.recommended]):
        return
    where = (
        f" at {and_list(a.standard.name for a in chosen)}" if len(chosen) < len(analyses) else ""
    )
    yield say(f"The method{where} was chosen by kclib's recommended procedure:", lead="Procedure")
    yield from (say(rule, listed=True) for rule in PROTOCOL)

    def by_hand(analysis: Analysis) -> Iterator[str]:
        if given := and_list(f"'{label_of(name)}'" for name in analysis.overrides):
            yield f"Set by hand, and not by the procedure: {given}."

    if overruled := sentences(chosen, by_hand):
        yield say(overruled)
    tables = {
        a: decisions_table(a).assign(Setting=[label_of(d.setting) for d in a.in_force.decisions])
        for a in analyses
    }
    found = by_standards(analyses, lambda a: tables[a].itertuples(index=False, name=None))
    if found:
        rows = [(setting, where or "all", *rest) for (setting, *rest), where in found.items()]
        order = [row[0] for row in rows]
        rows.sort(key=lambda row: order.index(row[0]))
        cells = pd.DataFrame(rows, columns=["Setting", "Standards", "Value", "Reason", "Effect"])
        caption = (
            "The decisions of the procedure. The effect compares the verdicts with those in which "
            "that one setting has its default."
        )
        yield say("Its decisions are given in ", Ref("decisions"), ".")
        yield Table("decisions", caption, where_needed(cells, analyses))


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
    labs = analysis.standard.labs
    for source, carried in analysis.standard.sources.items():
        sizes = {lab: carried[lab] for lab in labs if lab in carried}
        if len(sizes) == len(labs) and len(set(sizes.values())) == 1:
            sizes = {"All laboratories": sizes[labs[0]]}
        rows += [
            (f"{lab}, from the source {source}", with_digits(u, 0)) for lab, u in sizes.items()
        ]
    return pd.DataFrame(rows, columns=["Between", "Shared u"])


def _correlations(analyses: Analyses) -> Iterator[Block]:
    parts = {a: table for a in analyses if len(table := _stated(a))}
    if parts:
        caption = (
            f"Stated correlations: a shared standard uncertainty{in_unit(analyses)}, or a "
            "coefficient r."
        )
        if any(a.standard.sources for a in analyses):
            caption += " For a source, it is the size of that error in the laboratory's results."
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


def proposals(analysis: Analysis) -> dict[str, str]:
    """Each laboratory whose weight or link the procedure proposes to remove, with the reason."""
    proposed = (d for d in analysis.in_force.decisions if d.kind == "proposed")
    return {lab: d.text for d in proposed for lab in parse(d.setting, d.value)}


def _by_the_method(analyses: Analyses, name: str) -> str:
    chosen = any(
        name in a.standard.labs
        and a.solution.selection.included[a.standard.labs.index(name)]
        and a.subsets
        and name not in a.subsets[0]
        for a in analyses
    )
    return "It is not in the largest consistent subset." if chosen else ""


def _remarked(analyses: Analyses, name: str) -> str:
    """The remarks beside the results that the table itself leaves out."""
    remarks = dict.fromkeys(
        f"'{result.remark}'"
        for a in analyses
        for label, result in zip(a.standard.labels, a.standard.results, strict=True)
        if name in (label, result.lab) and result.remark and not result.include
    )
    return f"Marked in the table of results: {', '.join(remarks)}." if remarks else ""


def unread(analyses: Analyses) -> tuple[UnreadResult, ...]:
    return analyses[0].comparison.only([a.standard.name for a in analyses]).unread


def _unread_rows(analyses: Analyses) -> Iterator[tuple[str, str, str, str | Placeholder]]:
    reasons = analyses[0].comparison.report.reasons
    for result in unread(analyses):
        marked = f"In the table: '{result.remark}'." if result.remark else ""
        # A reason for the laboratory must not stand in for a result's own.
        given = reasons.get(result.name) or ("" if marked else reasons.get(result.lab, ""))
        reason = f"{given} {marked}".strip() or Placeholder("reason")
        name = replace(result, standard="").name if len(analyses) > 1 else result.name
        yield name, result.standard or "–", "removed: not used at all", reason


def _exclusions(analyses: Analyses) -> Iterator[Block]:
    reasons = analyses[0].comparison.report.reasons
    found = by_standards(
        analyses,
        lambda a: (
            (
                name,
                result_names(a.standard).get(name, name),
                way,
                proposals(a).get(name, ""),
                recorded_reasons(a).get(name, ""),
            )
            for name, way in excluded(a).items()
        ),
    )
    rows = list(_unread_rows(analyses))
    if not found and not rows:
        yield say("No result was removed, and no laboratory was left out.", lead="Exclusions")
        return
    for (name, called, way, proposal, recorded), where in found.items():
        given = dict.fromkeys([reasons.get(name, ""), recorded, proposal])
        reason = " ".join(filter(None, given)) or _by_the_method(analyses, name)
        reason = reason or _remarked(analyses, name)
        treatment = f"proposed: {way}" if proposal else way
        rows.append((called, where or "all", treatment, reason or Placeholder("reason")))
    cells = pd.DataFrame(rows, columns=["Result", "Standards", "Treatment", "Reason"])
    yield say(Ref("exclusions"), " lists what was not used in full.", lead="Exclusions")
    yield Table(
        "exclusions",
        "Exclusions, with their reasons.",
        where_needed(cells, analyses),
    )


def references(analyses: Analyses) -> Iterator[Block]:
    comparison = analyses[0].comparison
    yield Heading("References", "plain")
    for number, work in enumerate(works := works_used(analyses), start=1):
        yield say(f"[{number}] {work}")
    if any(a.settings.link for a in analyses):
        parent = comparison.parent or "the earlier comparison"
        yield say(f"[{len(works) + 1}] ", Placeholder(f"the final report of {parent}"))
    if comparison.citation:
        yield say(comparison.citation, lead="Source of the data")
