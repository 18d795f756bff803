"""What each command does."""

import warnings
from argparse import Namespace
from collections.abc import Iterator, Sequence

import pandas as pd

from kclib import api
from kclib.analysis import Analysis
from kclib.checks import reading
from kclib.cli import printing
from kclib.cli.output import Output, ending, output_path, show
from kclib.codes import coded, coded_settings, coded_titles, codes_for
from kclib.errors import KclibError, listing, pasteable
from kclib.explain.findings import notes
from kclib.explain.options import CIRCULATION
from kclib.explain.tables import plain
from kclib.export.files import PLAN_KINDS, check_content, report_file, with_report_text
from kclib.export.records import (
    analysis_record,
    doe_rows,
    pathways_record,
    plan_record,
    to_csv,
    to_json,
)
from kclib.io.as_read import as_read, facts_line
from kclib.io.draft import TABLES, ReadReport
from kclib.io.options import InputError
from kclib.io.sources import aliases, read_source, split_options
from kclib.linking.assembly import at_nominal, nominals
from kclib.linking.members import Node, parent_of
from kclib.model import Comparison, Standard
from kclib.pipeline import at_each_standard, run, run_all
from kclib.planning.plan import Plan
from kclib.settings import OPTIONS, SIZED, typed
from kclib.verification.verify import summary

REPORT_FIELDS = ("stage", "date", "authors")

# What a rehearsal's standard can truly do: the options --true-….
TRUTHS = {
    "drift": "drift, over the whole circulation",
    "settling": "change with the square root of time, over the whole circulation",
    "step": "step, at the plan's own step or else half-way through",
    "walk": "random walk, as its standard deviation; by default the plan's own",
}


def list_comparisons(arguments: Namespace) -> None:
    rows = [
        (c.id, listing(s.name for s in c.standards), listing(p.name for p in c.offered), c.title)
        for c in map(api.load, api.comparisons())
    ]
    Output.of(arguments).put(
        plain(pd.DataFrame(rows, columns=["Id", "Standards", "Presets", "Title"]))
    )


def _loaded(
    arguments: Namespace,
    *,
    readable: bool,
    planned: bool = False,
    read_report: ReadReport | None = None,
) -> Comparison:
    given, columns = vars(arguments), {}
    for text in arguments.column:
        column, equals, role = text.rpartition("=")
        if not equals:
            raise KclibError(f"--column takes COLUMN=ROLE, such as 3=U, not '{text}'.")
        columns[column] = role
    return read_source(
        arguments.source if len(arguments.source) > 1 else arguments.source[0],
        *split_options(given | {"columns": columns, "readable": readable}, planned=planned),
        read_report,
    )


def read(arguments: Namespace) -> None:
    output, lines = Output.of(arguments), []
    comparison = _loaded(arguments, readable=True, read_report=(read_report := ReadReport()))
    for table, title in TABLES.items():
        if not (cells := as_read(read_report, table)).empty:
            lines.append(f"{title}, with standard uncertainties. {facts_line(read_report, table)}")
            lines.append(plain(cells) + "\n")
    lines += (f"Note: {note}" for note in comparison.notes)
    lines += (f"Open point: {reading.found(p)} {reading.advice(p)}" for p in comparison.open_points)
    output.put("\n".join(lines) + "\n")


def _analyses(arguments: Namespace, *, for_people: bool) -> Sequence[Analysis]:
    given = vars(arguments)
    # A program, and a size that was typed, count on the certificates' own unit.
    comparison = _loaded(arguments, readable=for_people and not any(given[n] for n in SIZED))
    settings = {name: given[name] for name in OPTIONS if given[name] is not None}
    if arguments.codes:
        codes = codes_for(comparison)
        key = ", ".join(f"{code} = {lab}" for lab, code in codes.items())
        show(f"Key, not for circulation: {key}", aside=True)
        titles = coded_titles(comparison, codes)
        arguments.standard, arguments.preset = (
            titles.get(x, x) for x in (arguments.standard, arguments.preset)
        )
        comparison, settings = coded(comparison, codes), coded_settings(settings, codes)
    with printing.progress("Analysing") as progress:
        if arguments.standard or len(comparison.standards) == 1:
            return [run(comparison, arguments.standard, arguments.preset, settings, progress)]
        return run_all(comparison, arguments.preset, settings, progress=progress)


def analyse(arguments: Namespace) -> None:
    output = Output.of(arguments)
    analyses = _analyses(arguments, for_people=output.format == "table")
    with printing.progress("Checking") as progress:
        for done, analysis in enumerate(analyses, start=1):
            if analysis.tested and progress:
                progress(done / len(analyses))
    if output.format == "json":
        output.put(to_json({"analyses": [analysis_record(a) for a in analyses]}))
    elif output.format == "csv":
        output.put(to_csv(doe_rows(analyses)))
        for note in dict.fromkeys(n for a in analyses for n in (*a.changes, *notes(a))):
            show(f"Note: {note}", aside=True)
    else:
        output.put(printing.analyses_text(analyses))


def plan(arguments: Namespace) -> None:
    given, path = vars(arguments), arguments.output and output_path(arguments)
    output = None if path and ending(path) in PLAN_KINDS else Output.of(arguments, PLAN_KINDS)
    source = _loaded(arguments, readable=False, planned=True)
    settings = {name: given[name] for name in OPTIONS if given[name] is not None}
    one = arguments.standard or len(source.standards) == 1
    each = {arguments.standard: settings} if one else at_each_standard(source, settings)
    route = {name: given[name] for name in CIRCULATION}
    plans = [
        Plan.of(api.design_of(source, name, arguments.preset, own, route))
        for name, own in each.items()
    ]
    studies = [_studies(planned, arguments) for planned in plans]
    if output is None:
        if any(studies):
            raise KclibError(
                "This file holds the plan alone. For the further tables, use .txt or .json."
            )
        api.report(plans, path)
        show(f"Wrote {path}")
    elif output.format == "json":
        records = [plan_record(p) | more for p, more in zip(plans, studies, strict=True)]
        output.put(to_json({"plans": records}))
    elif output.format == "csv":
        if any(studies):
            raise KclibError("A CSV holds one table. For the further ones, use --format json.")
        rows = (
            p.labs.assign(unit=p.unit, k=p.settings.k, standard=p.design.standard) for p in plans
        )
        output.put(to_csv(pd.concat(rows, ignore_index=True)))
        for note in dict.fromkeys(note for planned in plans for note in planned.notes):
            show(f"Note: {note}", aside=True)
    else:
        texts = (
            printing.plan_text(*pair, arguments.rehearse)
            for pair in zip(plans, studies, strict=True)
        )
        output.put("\n\n".join(texts))


def _studies(planned: Plan, arguments: Namespace) -> dict[str, pd.DataFrame]:
    found, invite = {}, arguments.invite
    if arguments.linking_choices is not None:
        found["linking_choices"] = planned.linking_choices(arguments.linking_choices, invite=invite)
    if arguments.gains:
        found["gains"] = planned.gains(invite=invite)
    if invite and not found:
        raise KclibError("--invite is for --linking-choices or --gains: add one of them.")
    bias = {lab: amount for text in arguments.true_bias for lab, (amount,) in [_bias(text)]}
    truth = {name: x for name in TRUTHS if (x := getattr(arguments, f"true_{name}")) is not None}
    if arguments.rehearse is not None:
        with printing.progress("Rehearsing") as progress:
            found["rehearsal"] = planned.rehearse(
                arguments.rehearse,
                bias=bias,
                seed=planned.settings.seed,
                progress=progress,
                **truth,
            )
    elif bias or truth:
        raise KclibError(
            "A true bias or change of the standard is for a rehearsal: add --rehearse 1000."
        )
    return found


def _bias(text: str) -> tuple[str, list[float]]:
    try:
        return typed("shift", text)
    except KclibError:
        raise KclibError(f"--true-bias must read LAB:amount, not '{text}'.") from None


def report(arguments: Namespace) -> None:
    path = output_path(arguments)
    kind = ending(path)
    if arguments.content == "explorer":
        check_content(arguments.content, kind)
    analyses = _analyses(arguments, for_people=kind != "toml")
    given = vars(arguments)
    analyses = with_report_text(
        analyses, {name: given[name] for name in REPORT_FIELDS if given[name]}
    )
    if kind == "toml":
        api.save(analyses, path)
    else:
        with (
            printing.progress("Writing") as progress,
            warnings.catch_warnings(record=True) as caught,
        ):
            warnings.simplefilter("always", UserWarning)
            api.write(path, report_file(analyses, kind, progress, arguments.content))
        for message in dict.fromkeys(str(warning.message) for warning in caught):
            show(f"Warning: {message}", aside=True)
    show(f"Wrote {path}")


def verify(arguments: Namespace) -> int:
    output = Output.of(arguments)
    with printing.progress("Recomputing") as progress:
        cells = api.verified(arguments.id, progress)
    if output.format == "json":
        output.put(to_json({"summary": summary(cells), "cells": cells}))
    elif output.format == "csv":
        output.put(to_csv(cells.astype({"printed": float})))
    else:
        output.put(printing.verification_text(cells))
    return int((cells["status"] == "unexplained").any())


def _member(source: str) -> Comparison:
    """Load a member of a network. A refusal names no reading option: `pathways` takes none."""
    try:
        return api.load(source)
    except InputError as error:
        causes = " ".join([*error.problems, *(question.text for question in error.questions)])
        raise KclibError(
            f"{source}: {causes} Read it with 'kclib report', which takes the answers, into a "
            ".toml file, and give that file here."
        ) from None


def pathways(arguments: Namespace) -> None:
    output = Output.of(arguments)
    network = api.network(
        arguments.nominal or _shared_nominal(arguments),
        arguments.comparison and list(map(_member, arguments.comparison)),
        off=arguments.off,
        changed=arguments.changed,
        r_link=arguments.r_link,
        reproducibility=arguments.reproducibility,
        k=arguments.k,
    )
    found = network.pathways(arguments.lab, arguments.target, arguments.limit)
    if output.format == "json":
        extra = {"nominal": network.nominal, "closures": network.closures, "notes": network.notes}
        output.put(to_json(pathways_record(found) | extra))
    elif output.format == "csv":
        output.put(to_csv(found.table.assign(unit=found.unit)))
    else:
        output.put(printing.pathways_text(network, found))


def _names_in(comparison: Comparison, standard: Standard) -> Iterator[str]:
    """Each name under which a pathway can start or end at this standard."""
    own, parent = comparison.id, parent_of(comparison)
    yield from (own, parent, *standard.labs)
    places = [(own, lab) for lab in ("", *standard.labs)]
    places += [(parent, lab) for lab in ("", *(link.lab for link in standard.links))]
    for place, lab in places:
        yield Node(place, aliases().get(lab, lab), 0.0, 0.0).name
        yield Node(place, lab, 0.0, 0.0).name


def _shared_nominal(arguments: Namespace) -> str:
    """The one nominal value at which both ends of the pathway took part."""
    comparisons = [_member(source) for source in arguments.comparison or api.comparisons()]
    names = {
        nominal: {
            aliases().get(name, name)
            for comparison, standard in at_nominal(comparisons, nominal)
            for name in _names_in(comparison, standard)
        }
        for nominal in nominals(comparisons)
    }
    ends = {}
    for end in filter(None, (arguments.lab, arguments.target)):
        ends[end] = [nominal for nominal, here in names.items() if aliases().get(end, end) in here]
        if not ends[end]:
            raise KclibError(f"'{end}' is in none of these comparisons at a stated nominal value.")
    shared = [nominal for nominal in names if all(nominal in found for found in ends.values())]
    if len(shared) == 1:
        return shared[0]
    if shared:
        ways = " or ".join(pasteable("--nominal", nominal) for nominal in shared)
        raise KclibError(f"Choose a nominal value with {ways}.")
    where = " and ".join(f"{end} is at {listing(found)}" for end, found in ends.items())
    raise KclibError(f"No nominal value is shared: {where}.")
