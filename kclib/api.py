"""The public functions. docs/api.md describes their results."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from inspect import signature
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from kclib.analysis import Analysis
from kclib.engine.propagation import Progress
from kclib.errors import KclibError, listing
from kclib.export.files import plan_file, report_file, with_report_text
from kclib.io.saved import as_analysed, saved_text
from kclib.io.sources import (
    FilePath,
    Source,
    aliases,
    bundled,
    bundled_ids,
    read_source,
    split_options,
)
from kclib.linking.assembly import assemble, require_nominal
from kclib.linking.network import Network
from kclib.model import Circulation, Comparison
from kclib.paths import SAMPLE_DATA
from kclib.pipeline import run, run_all, with_the_others
from kclib.planning.design import Design
from kclib.planning.parent import Parent
from kclib.planning.plan import Plan
from kclib.robustness.cmc import cmc as cmc_of
from kclib.robustness.study import Sensitivity
from kclib.verification.verify import verify_comparison

if TYPE_CHECKING:
    from altair import TopLevelMixin

Subject = Comparison | Analysis | Sequence[Analysis]
Plans = Plan | Sequence[Plan]


def comparisons() -> tuple[str, ...]:
    """The ids of the bundled comparisons."""
    return bundled_ids()


def load(
    source: Source,
    *,
    pilot: str | None = None,
    nominal: str | None = None,
    parent: str | None = None,
    monitoring: FilePath | pd.DataFrame | None = None,
    links: FilePath | pd.DataFrame | None = None,
    correlations: FilePath | pd.DataFrame | None = None,
    cmc: FilePath | pd.DataFrame | None = None,
    coverage_factor: float | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    unit: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    links_sheet: str | None = None,
    parts: str | None = None,
    numbered: str | None = None,
    remarks: str | None = None,
    mass: str | None = None,
) -> Comparison:
    """A comparison from a bundled id, a file, a folder, several certificates or a DataFrame.

    The first seven options add to the source; the others settle what a file leaves open.

    >>> load("CCM.M-K6").pilot
    'CENAM'
    """
    return read_source(source, *split_options(locals()))


def _loaded(source: Comparison | Source) -> Comparison:
    return source if isinstance(source, Comparison) else load(source)


def analyse(
    comparison: Comparison | Source,
    *,
    standard: str | None = None,
    preset: str | None = None,
    **settings: object,
) -> Analysis:
    """One standard (by default the first) under a preset, with any of its settings changed.

    >>> analyse("CCM.M-K6").verdict
    '2 of 9 outside: PTB, INRIM'
    """
    return run(_loaded(comparison), standard, preset, settings)


def network(
    nominal: str,
    comparisons: Iterable[Comparison | Source] | None = None,
    *,
    off: Iterable[str] = (),
    changed: Iterable[str] = (),
    r_link: float | None = None,
    reproducibility: float | None = None,
    k: float = 2.0,
) -> Network:
    """The network of these comparisons, or of all bundled ones, at a nominal value.

    >>> network("1 kg").pathways("LANAMET").routes[0].name
    'SIM.7.16a → CENAM → CCM.M-K1'
    """
    members = [
        _loaded(source) for source in (bundled_ids() if comparisons is None else comparisons)
    ]
    for member in () if comparisons is None else members:
        require_nominal(member, nominal)
    return assemble(
        members,
        nominal,
        aliases(),
        off=off,
        changed=changed,
        r_link=r_link,
        reproducibility=reproducibility,
        k=k,
    )


def plan(
    source: Comparison | Source,
    *,
    standard: str | None = None,
    preset: str | None = None,
    petals: int | None = None,
    returns: int | None = None,
    weeks: float | None = None,
    start: datetime.date | str | None = None,
    **options_and_settings: Any,
) -> Plan:
    """What a design will be able to show. Values may be missing, and are not used.

    It takes the options of `load` and the settings of `analyse`.

    >>> plan("GULFMET.M.M-K7").linking_choices(1).labs.tolist()
    [('INRIM',), ('METAS',)]
    """
    options = signature(load).parameters
    settings = {name: v for name, v in options_and_settings.items() if name not in options}
    source = read_source(source, *split_options(options_and_settings, planned=True))
    route = {"petals": petals, "returns": returns, "weeks": weeks, "start": start}
    return Plan.of(design_of(source, standard, preset, settings, route))


def design_of(
    source: Comparison,
    standard: str | None,
    preset: str | None,
    settings: Mapping[str, object],
    route: Mapping[str, object],
) -> Design:
    """The source's own circulation holds for what the `route` leaves as None."""
    given = {name: value for name, value in route.items() if value is not None}
    return Design(
        source,
        source.standard(standard).name,
        source.preset(preset).name,
        settings,
        (source.plan or Circulation()).changed(given),
        _bundled_parent(source.parent.casefold()),
    )


@lru_cache(maxsize=32)
def _bundled_parent(name: str) -> Parent | None:
    known = {bundled_id.casefold(): bundled_id for bundled_id in bundled_ids()}
    return Parent(bundled(known[name]), aliases()) if name in known else None


def sensitivity(analysis: Analysis) -> Sensitivity:
    """Which of an analysis's verdicts depend on the choices made.

    >>> sensitivity(analyse("CCM.M-K6")).classes["depends on the choice"]
    ['PTB', 'INRIM']
    """
    return Sensitivity(analysis)


def verify(comparison: str | None = None) -> pd.DataFrame:
    """Every printed number of one bundled comparison, or of all, beside its recomputation."""
    return verified(comparison, None)


def verified(comparison: str | None, progress: Progress | None) -> pd.DataFrame:
    every = [bundled(name) for name in bundled_ids()]
    chosen = [bundled(comparison)] if comparison else every
    tables: list[pd.DataFrame] = []
    for one in chosen:
        if progress:
            progress(len(tables) / len(chosen))
        tables.append(verify_comparison(one, SAMPLE_DATA / one.id, every, aliases()))
    if all(table.empty for table in tables):
        raise KclibError(f"No printed values are stored for {comparison}.")
    return pd.concat([table for table in tables if not table.empty], ignore_index=True)


def _designs(subject: Subject | Plans, text: Mapping[str, object]) -> list[Design]:
    """Empty where the subject is not planned."""
    items = subject if isinstance(subject, Sequence) else [subject]
    plans = [item for item in items if isinstance(item, Plan)]
    routes = {(plan.design.circulation, plan.analysis.comparison.id) for plan in plans}
    if plans and (len(routes) > 1 or len({plan.design.standard for plan in plans}) < len(items)):
        raise KclibError("Give plans of one comparison and one route, each of another standard.")
    if plans and text:
        raise KclibError(f"The files of a plan take no {listing(text)}.")
    return [plan.design for plan in plans]


def _analyses(subject: Any) -> Sequence[Analysis]:
    if isinstance(subject, Comparison):
        return run_all(subject)
    analyses = [subject] if isinstance(subject, Analysis) else subject
    standards = {analysis.standard.name for analysis in analyses}
    if len({analysis.comparison for analysis in analyses}) != 1 or len(standards) < len(analyses):
        raise KclibError("Give analyses of one comparison, each of another standard.")
    return analyses


def write(path: FilePath, content: bytes) -> None:
    try:
        Path(path).write_bytes(content)
    except OSError as error:
        raise KclibError(f"Cannot write {path}: {error.strerror}.") from None


def save(subject: Subject | Plans, path: FilePath, **text: object) -> None:
    """Writes a comparison, with the settings of these analyses, as a file that `load` reads.

    Standards without an analysis are saved with the preset's settings. `plan` reads a saved plan.
    """
    if designs := _designs(subject, text):
        return write(path, plan_file(designs, "toml"))
    analyses = with_report_text(_analyses(subject), text)
    return write(path, saved_text(as_analysed(analyses)).encode())


def report(
    subject: Subject | Plans,
    path: FilePath,
    *,
    content: str = "figures",
    **text: object,
) -> None:
    """Writes a report, workbook or figure; the path's ending says which.

    `content` is that of a .zip. `text` gives fields of the report, such as stage and authors.
    Of a plan, it writes the protocol's annex, or the workbook for the results.
    """
    kind = Path(path).suffix.lstrip(".").lower()
    if designs := _designs(subject, text):
        return write(path, plan_file(designs, kind))
    analyses = with_report_text(_analyses(subject), text)
    return write(path, report_file(analyses, kind, content=content))


def chart(subject: Subject, kind: str = "doe") -> "TopLevelMixin":
    """An Altair chart: `doe`, `results` or `pairs` of one analysis, or `all-standards`.

    Given one analysis, `all-standards` applies its changes to the others, as Explore does.
    """
    from kclib.charts.kinds import ALL_STANDARDS, chart_of

    if kind == ALL_STANDARDS and isinstance(subject, Analysis):
        subject = with_the_others(subject)
    return chart_of(_analyses(subject), kind).altair()


def _show(analysis: Analysis) -> str:
    from kclib.export.notebook import analysis_html

    return analysis_html(analysis)


# Attached here so that the numerics need not know about charts, or about studies built on them.
Analysis.cmc = property(cmc_of)  # type: ignore[attr-defined]
Analysis._repr_html_ = _show  # type: ignore[attr-defined]
