"""A plan as an annex to the technical protocol."""

from collections.abc import Iterator, Sequence

import pandas as pd

from kclib.charts.plan import expected_chart, timeline_chart
from kclib.explain.tables import k_text
from kclib.export.report.all_standards import and_list, at, by_standards, refs
from kclib.export.report.blocks import Block, Figure, Heading, Ref, Report, Table, say
from kclib.export.report.method_section import method_section, references
from kclib.io.saved import saved_text
from kclib.pipeline import run
from kclib.planning import tables
from kclib.planning.design import to_save
from kclib.planning.plan import Plan
from kclib.procedure.rules import PROTOCOL
from kclib.settings import OPTIONS
from kclib.version import __version__


def annex(plans: Sequence[Plan]) -> Report:
    # The method is the agreed one, also where the figures are those of a stable standard.
    analyses = [run(p.design.planned) if p.design.stand_in else p.analysis for p in plans]
    title = f"{analyses[0].comparison.id}: annex to the technical protocol"
    blocks = [
        Heading(title, "plain"),
        say(f"This is a plan, and holds no result. It was computed with kclib {__version__}."),
        *_design(plans),
        *_timelines(plans),
        *_protocol(plans),
        *method_section(analyses, planned=True),
        *_uncertainties(plans),
        *references(analyses),
    ]
    saved = to_save([plan.design for plan in plans]).only([p.design.standard for p in plans])
    return Report(title, f"{analyses[0].comparison.id}, annex", blocks, saved_text(saved))


def _design(plans: Sequence[Plan]) -> Iterator[Block]:
    labs = dict.fromkeys(lab for plan in plans for lab in plan.analysis.standard.labs)
    pilot = and_list(filter(None, (plan.analysis.comparison.pilot for plan in plans)))
    yield Heading("Design")
    yield say(f"The participants are {and_list(labs)}.", f" {pilot} is the pilot." if pilot else "")
    cells = pd.DataFrame([tables.summary(plan) for plan in plans]).fillna("–")
    shared = [name for name in cells.columns if cells[name].nunique() == 1]
    yield say(" ".join(f"{name}: {cells[name][0]}." for name in shared))
    if len(shared) < len(cells.columns):
        cells = cells.drop(columns=shared)
        cells.insert(0, "Standard", [plan.design.standard for plan in plans])
        yield say(Ref("design"), " gives what differs between the standards.")
        yield Table("design", "The design at each standard.", cells)
    notes = {p.analysis: (*p.assumptions, *(f.found for f in p.findings)) for p in plans}
    for text, where in by_standards(list(notes), notes.__getitem__).items():
        yield say(f"At {where}: {text}" if where else text, listed=True)


def _protocol(plans: Sequence[Plan]) -> Iterator[Block]:
    if not any(plan.design.is_recommended for plan in plans):
        return
    yield Heading("Rules of the analysis")
    yield say("The results will be analysed by kclib's recommended analysis, with these rules.")
    yield from (say(rule, listed=True) for rule in PROTOCOL)
    fixed = {
        plan.analysis: [
            OPTIONS[name].label
            for name in plan.design.agreed.preset().settings
            if name in ("estimator", "reduction", "history", "exclude", "unlink")
        ]
        for plan in plans
        if plan.design.is_recommended
    }
    for label, where in by_standards(list(fixed), fixed.__getitem__).items():
        yield say(
            f"The plan fixes '{label}'{f' at {where}' if where else ''}, whatever these rules say."
        )
    yield say("The next section gives the method that follows if no laboratory is discrepant.")


def _timelines(plans: Sequence[Plan]) -> Iterator[Block]:
    """The section on the timeline. Standards that travel together share a figure and a table."""
    together: dict[str, list[Plan]] = {}
    for plan in plans:
        together.setdefault(tables.timeline_table(plan).to_csv(), []).append(plan)
    yield Heading("Timeline")
    for number, group in enumerate(together.values()):
        names = and_list(plan.design.standard for plan in group)
        which, key = f" of {names}" if names else "", f"timeline {number}"
        yield say(
            f"The circulation{which} is shown in ",
            Ref(key),
            " and ",
            Ref(f"visits {number}"),
            ". Each visit includes the transport to the next.",
        )
        yield Figure(key, f"The circulation{which}.", timeline_chart(group[0]))
        yield Table(f"visits {number}", f"The visits{which}.", tables.timeline_table(group[0]))


def _uncertainties(plans: Sequence[Plan]) -> Iterator[Block]:
    found = [
        Table(
            f"expected {number}",
            f"Expected uncertainties{at(plan.analysis)} ({k_text(plan.analysis)}).",
            tables.labs_table(plan),
        )
        for number, plan in enumerate(plans)
    ]
    yield Heading("Expected uncertainties")
    yield say(
        "Each laboratory's standard uncertainty u, and the U that is expected for its DoE, are "
        "given in ",
        *refs(found),
        f". {tables.ADDED} {tables.DETECTABLE}",
    )
    yield from found
    if len(plans) == 1:
        yield Figure("expected", "Expected uncertainties.", expected_chart(plans[0]))
    for number, plan in enumerate(plans):
        if plan.analysis.standard.cmc:
            caption = f"The CMCs that an equivalent result could demonstrate{at(plan.analysis)}."
            yield Table(f"cmc {number}", caption, tables.cmc_table(plan))
