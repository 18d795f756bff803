"""What each command does."""

import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from kclib import api
from kclib.analysis import Analysis
from kclib.cli import printing
from kclib.codes import coded, coded_settings, coded_titles, codes_for
from kclib.errors import KclibError, listing, pasteable
from kclib.explain.options import CIRCULATION
from kclib.explain.tables import plain
from kclib.export.files import report_file, with_report_text
from kclib.export.records import (
    analysis_record,
    doe_rows,
    pathways_record,
    plan_record,
    to_csv,
    to_json,
)
from kclib.io.account import as_read, facts_line
from kclib.io.draft import TABLES, Account
from kclib.io.options import InputError
from kclib.io.sources import aliases, read_source, split_options
from kclib.linking.assembly import at_nominal, nominals
from kclib.linking.members import parent_of
from kclib.model import Comparison
from kclib.pipeline import at_each_standard, run, run_all
from kclib.planning.plan import Plan
from kclib.settings import OPTIONS, SIZED, typed
from kclib.verification.verify import summary

REPORT_FIELDS = ("stage", "date", "authors")


def list_comparisons(_: Namespace) -> None:
    rows = [
        (c.id, listing(s.name for s in c.standards), listing(p.name for p in c.presets), c.title)
        for c in map(api.load, api.comparisons())
    ]
    print(plain(pd.DataFrame(rows, columns=["Id", "Standards", "Presets", "Title"])))


def _loaded(
    arguments: Namespace, *, readable: bool, planned: bool = False, account: Account | None = None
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
        account,
    )


def read(arguments: Namespace) -> None:
    comparison = _loaded(arguments, readable=True, account=(account := Account()))
    for table, title in TABLES.items():
        if not (cells := as_read(account, table)).empty:
            print(f"{title}, with standard uncertainties. {facts_line(account, table)}")
            print(plain(cells), end="\n\n")
    for note in comparison.notes:
        print(f"Note: {note}")


def _analyses(arguments: Namespace, *, for_people: bool) -> Sequence[Analysis]:
    given = vars(arguments)
    # A program, and a size that was typed, count on the certificates' own unit.
    comparison = _loaded(arguments, readable=for_people and not any(given[n] for n in SIZED))
    settings = {name: given[name] for name in OPTIONS if given[name] is not None}
    if arguments.codes:
        codes = codes_for(comparison)
        print(
            "Key, not for circulation: " + ", ".join(f"{c} = {lab}" for lab, c in codes.items()),
            file=sys.stderr,
        )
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
    analyses = _analyses(arguments, for_people=arguments.format == "table")
    with printing.progress("Checking") as progress:
        for done, analysis in enumerate(analyses, start=1):
            if analysis.tested and progress:
                progress(done / len(analyses))
    if arguments.format == "json":
        sys.stdout.write(to_json({"analyses": [analysis_record(a) for a in analyses]}))
    elif arguments.format == "csv":
        sys.stdout.write(to_csv(doe_rows(analyses)))
        for note in dict.fromkeys(n for a in analyses for n in (*a.changes, *a.notes)):
            print(f"Note: {note}", file=sys.stderr)
    else:
        print("\n\n".join(map(printing.analysis_text, analyses)))


def plan(arguments: Namespace) -> None:
    given, path = vars(arguments), arguments.output and _output(arguments)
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
    if path:
        if any(studies):
            raise KclibError("A file holds the plan alone. For the further tables, leave out -o.")
        api.report(plans, path)
        print(f"Wrote {path}")
    elif arguments.format == "json":
        records = [plan_record(p) | more for p, more in zip(plans, studies, strict=True)]
        sys.stdout.write(to_json({"plans": records}))
    elif arguments.format == "csv":
        if any(studies):
            raise KclibError("A CSV holds one table. For the further ones, use --format json.")
        rows = (
            p.labs.assign(unit=p.unit, k=p.settings.k, standard=p.design.standard) for p in plans
        )
        sys.stdout.write(to_csv(pd.concat(rows, ignore_index=True)))
        for note in dict.fromkeys(note for planned in plans for note in planned.notes):
            print(f"Note: {note}", file=sys.stderr)
    else:
        texts = (
            printing.plan_text(*pair, arguments.rehearse)
            for pair in zip(plans, studies, strict=True)
        )
        print("\n\n".join(texts))


def _studies(planned: Plan, arguments: Namespace) -> dict[str, pd.DataFrame]:
    found, invite = {}, arguments.invite
    if arguments.linking_choices is not None:
        found["linking_choices"] = planned.linking_choices(arguments.linking_choices, invite=invite)
    if arguments.gains:
        found["gains"] = planned.gains(invite=invite)
    if invite and not found:
        raise KclibError("--invite is for --linking-choices or --gains: add one of them.")
    bias = {lab: amount for text in arguments.true_bias for lab, (amount,) in [_bias(text)]}
    drift, step = arguments.true_drift, arguments.true_step
    if arguments.rehearse is not None:
        found["rehearsal"] = planned.rehearse(
            arguments.rehearse, bias=bias, drift=drift, step=step, seed=planned.settings.seed
        )
    elif bias or drift or step:
        raise KclibError("A true bias, drift or step is for a rehearsal: add --rehearse 1000.")
    return found


def _bias(text: str) -> tuple[str, list[float]]:
    try:
        return typed("shift", text)
    except KclibError:
        raise KclibError(f"--true-bias must read LAB:amount, not '{text}'.") from None


def _output(arguments: Namespace) -> Path:
    path, given = Path(arguments.output), vars(arguments)
    inputs = [*arguments.source, *filter(None, map(given.get, TABLES))]
    if any(path.exists() and Path(s).exists() and path.samefile(s) for s in inputs):
        raise KclibError(
            f"{path} is the input; writing to it would lose the data. Choose another name."
        )
    return path


def report(arguments: Namespace) -> None:
    path = _output(arguments)
    kind = path.suffix.lstrip(".").lower()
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
            print(f"Warning: {message}", file=sys.stderr)
    print(f"Wrote {path}")


def verify(arguments: Namespace) -> int:
    with printing.progress("Recomputing") as progress:
        cells = api.verified(arguments.id, progress)
    if arguments.format == "json":
        sys.stdout.write(to_json({"summary": summary(cells), "cells": cells}))
    elif arguments.format == "csv":
        sys.stdout.write(to_csv(cells.astype({"printed": float})))
    else:
        print(printing.verification_text(cells))
    return int((cells["status"] == "unexplained").any())


def _member(source: str) -> Comparison:
    """This command takes no reading options, so it must not advise them."""
    try:
        return api.load(source)
    except InputError as error:
        causes = " ".join([*error.problems, *(question.text for question in error.questions)])
        raise KclibError(
            f"{source}: {causes} Read it with 'kclib report', which takes the answers, into a "
            ".toml file, and give that file here."
        ) from None


def pathways(arguments: Namespace) -> None:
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
    if arguments.format == "json":
        extra = {"nominal": network.nominal, "closures": network.closures, "notes": network.notes}
        sys.stdout.write(to_json(pathways_record(found) | extra))
    elif arguments.format == "csv":
        sys.stdout.write(to_csv(found.table.assign(unit=found.unit)))
    else:
        print(printing.pathways_text(network, found))


def _shared_nominal(arguments: Namespace) -> str:
    """The one nominal value at which both ends of the pathway took part."""
    comparisons = [_member(source) for source in arguments.comparison or api.comparisons()]
    names = {
        nominal: {
            aliases().get(name, name)
            for comparison, standard in at_nominal(comparisons, nominal)
            for name in (*standard.labs, comparison.id, parent_of(comparison))
        }
        for nominal in nominals(comparisons)
    }
    ends = {}
    for end in filter(None, (arguments.lab, arguments.target)):
        spellings = {
            aliases().get(s, s)
            for s in (end, end.removeprefix("KCRV of "), end.rpartition(" (")[0])
        }
        ends[end] = [nominal for nominal, here in names.items() if spellings & here]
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
