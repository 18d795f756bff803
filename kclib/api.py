"""The public functions. Their docstrings are the manual that `help` shows."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import pandas as pd

from kclib.analysis import Analysis
from kclib.engine.propagation import Progress
from kclib.errors import KclibError, listing, unknown
from kclib.explain.options import with_settings_documented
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
from kclib.robustness.across import common_offsets
from kclib.robustness.study import Sensitivity
from kclib.settings import OPTIONS
from kclib.settings.keywords import LoadOptions, OptionsAndSettings, ReportFields
from kclib.verification.verify import verify_comparison

if TYPE_CHECKING:
    from altair import TopLevelMixin

Analysed = Comparison | Source | Analysis | Sequence[Analysis]
Plans = Plan | Sequence[Plan]


def comparisons() -> tuple[str, ...]:
    """List the bundled comparisons.

    Returns
    -------
    tuple of str
        Their ids, which every function takes in place of a file.
    """
    return bundled_ids()


def load(source: Comparison | Source, **options: Unpack[LoadOptions]) -> Comparison:
    """Read a comparison.

    Parameters
    ----------
    source : str, path, list of paths, DataFrame or Comparison
        A bundled id, a file, a folder, several certificates, or a table of results.
    pilot : str, optional
        The pilot laboratory.
    nominal : str, optional
        The standard's nominal value, such as "1 kg", where the table names none.
    parent : str, optional
        The comparison that the earlier DoEs are from.
    monitoring, links, correlations, cmc : path or DataFrame, optional
        Tables of monitoring results, earlier DoEs, stated correlations and claimed CMCs.
    coverage_factor : float, optional
        The k of expanded uncertainties that state none.
    decimal : {"point", "comma"}, optional
        The decimal mark of a number such as 1,234.
    date_order : {"day-first", "month-first"}, optional
        How to read a date such as 01/02/2018.
    unit : str, optional
        The unit of values that state none, or the unit to give certificates in.
    encoding : str, optional
        The encoding of a text file, such as "cp1250".
    sheet, links_sheet : str, optional
        The sheets of a workbook that hold the results and the earlier DoEs.
    columns : dict, optional
        The role of a column, by its number or heading, such as ``{"3": "U"}``. For another table
        than the results, start with its name: ``{"links:3": "U"}``.
    rows : dict, optional
        Rows to "skip" or to "read", by their number, such as ``{"7": "skip"}``.
    answers : dict, optional
        Answers to open points, as the check `reading` names them, such as ``{"D5": "keep"}``.
    parts : {"standards", "artefacts", "petals", "same"}, optional
        What the separate parts of a table hold, or a column of standards that are no masses.
    numbered : {"repeats", "separate"}, optional
        What names such as "PTB 1" and "PTB 2" are.
    remarks : {"ignore"}, optional
        Answers "keep" to every open point that is not about names or artefacts.
    mass : {"conventional", "true", "conventional-error", "true-error"}, optional
        Which quantity of the certificates is compared.

    Returns
    -------
    Comparison

    Raises
    ------
    KclibError
        If the source has faults, or leaves open something that would change a result. The message
        names each, with its cell and the option that answers it.

    Examples
    --------
    >>> load("CCM.M-K6").pilot
    'CENAM'
    """
    for name in options.keys() - LoadOptions.__optional_keys__:
        raise unknown("option", name, LoadOptions.__annotations__)
    return read_source(source, *split_options(options))


def _settings_among(keywords: Mapping[str, object]) -> dict[str, object]:
    for name in keywords.keys() - OptionsAndSettings.__optional_keys__:
        raise unknown("setting", name, [*OPTIONS, *LoadOptions.__annotations__])
    return {name: value for name, value in keywords.items() if name in OPTIONS}


@with_settings_documented
def analyse(
    comparison: Comparison | Source,
    *,
    standard: str | None = None,
    preset: str | None = None,
    **settings: Unpack[OptionsAndSettings],
) -> Analysis:
    """Analyse one standard of a comparison.

    Parameters
    ----------
    comparison : Comparison, str, path or DataFrame
        A comparison, or anything that `load` reads.
    standard : str, optional
        Its nominal value, such as "5 kg". By default the first.
    preset : str, optional
        A named set of settings. By default the comparison's first.
    **settings
        The settings below, each of which overrides the preset, and the options of `load`. Sizes
        are in the standard's unit.

    Returns
    -------
    Analysis

    Other Parameters
    ----------------
    {settings}

    Raises
    ------
    KclibError
        If the data and the settings do not fit together. The message names the cause.

    Examples
    --------
    >>> analyse("CCM.M-K6").verdict
    '2 of 9 outside: PTB, INRIM'
    """
    changes = _settings_among(settings)
    return run(read_source(comparison, *split_options(settings)), standard, preset, changes)


def across(
    comparison: Comparison | Source,
    r_standards: float = 0.0,
    *,
    preset: str | None = None,
    **settings: Unpack[OptionsAndSettings],
) -> pd.DataFrame:
    """Find each laboratory's common offset over all the standards of a comparison.

    Parameters
    ----------
    comparison : Comparison, str, path or DataFrame
        A comparison, or anything that `load` reads.
    r_standards : float, default 0
        The correlation coefficient of one laboratory's DoEs for two standards.
    preset : str, optional
    **settings
        As for `analyse`. They hold for every standard.

    Returns
    -------
    DataFrame
        For each `lab`: `z`, the sum of its d/u(d) divided by that sum's standard deviation; `p`,
        the two-sided probability of that for one honest laboratory; and its number of
        `standards`. It is `flagged` if chance does not explain z among that many laboratories,
        and would stay so up to the correlation `r_limit`. ``attrs["chance"]`` has the number of
        results `outside`, and the number `expected` by chance.

    Examples
    --------
    >>> across("GULFMET.M.M-K7").query("flagged").lab.tolist()
    ['PAI', 'QGOSM']
    """
    changes = _settings_among(settings)
    analyses = run_all(read_source(comparison, *split_options(settings)), preset, changes)
    return common_offsets(analyses, r_standards)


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
    """Join comparisons at one nominal value through the laboratories that they share.

    Parameters
    ----------
    nominal : str
        The nominal value, such as "1 kg".
    comparisons : list, optional
        Comparisons, or anything that `load` reads. By default all bundled ones.
    off : list of str, optional
        Laboratories that are not to link.
    changed : list of str, optional
        Visits to treat as those of another laboratory, such as "LACOMET (SIM.7.16a)".
    r_link, reproducibility : float, optional
        These settings of `analyse`, for every link. By default each link keeps its own.
    k : float, default 2
        The coverage factor.

    Returns
    -------
    Network

    Examples
    --------
    >>> network("1 kg").pathways("LANAMET").routes[0].name
    'SIM.7.16a → CENAM → CCM.M-K1'
    """
    members = [load(source) for source in (bundled_ids() if comparisons is None else comparisons)]
    if len(names := {s.name for member in members for s in member.standards}) == 1:
        nominal = nominal or names.pop()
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
    spread_links: bool | None = None,
    **options_and_settings: Unpack[OptionsAndSettings],
) -> Plan:
    """Find what a design will be able to show, before anything is measured.

    Parameters
    ----------
    source : Comparison, str, path or DataFrame
        The participants with their uncertainties. Values may be missing, and are not used.
    standard, preset : str, optional
        As for `analyse`.
    petals : int, optional
        The routes that run at the same time, each with its own travelling standard. Without
        `petals` and `returns`, the table's own route holds.
    returns : int, optional
        How often each travelling standard comes back to the pilot, the end included.
    weeks : float, optional
        The weeks for each laboratory, transport included.
    start : date or str, optional
        The date of the first visit.
    spread_links : bool, optional
        By default the linking laboratories are spread over the petals. False keeps the table's
        order.
    **options_and_settings
        The options of `load` and the settings of `analyse`.

    Returns
    -------
    Plan

    Examples
    --------
    >>> plan("GULFMET.M.M-K7").linking_choices(1).labs.tolist()
    [('INRIM',), ('METAS',)]
    """
    settings = _settings_among(options_and_settings)
    source = read_source(source, *split_options(options_and_settings, planned=True))
    route = {"petals": petals, "returns": returns, "weeks": weeks, "start": start}
    route["spread_links"] = spread_links
    return Plan.of(design_of(source, standard, preset, settings, route))


def design_of(
    source: Comparison,
    standard: str | None,
    preset: str | None,
    settings: Mapping[str, object],
    route: Mapping[str, object],
) -> Design:
    """Describe one standard's design. Where `route` has None, the source's circulation holds."""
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


def sensitivity(analysis: Analysis | Comparison | Source) -> Sensitivity:
    """Find which verdicts of an analysis depend on the choices made.

    Parameters
    ----------
    analysis : Analysis
        Or anything that `analyse` takes.

    Returns
    -------
    Sensitivity

    Examples
    --------
    >>> sensitivity(analyse("CCM.M-K6")).classes["depends on the choice"]
    ['PTB', 'INRIM']
    """
    return Sensitivity(analysis if isinstance(analysis, Analysis) else analyse(analysis))


def verify(comparison: str | None = None) -> pd.DataFrame:
    """Recompute the numbers that the reports of the bundled comparisons print.

    Parameters
    ----------
    comparison : str, optional
        One bundled id. By default all.

    Returns
    -------
    DataFrame
        A row for each number: as `printed`, as `recomputed`, and the `status` of their agreement.
    """
    return verified(comparison, None)


def verified(comparison: str | None, progress: Progress | None) -> pd.DataFrame:
    """Do what `verify` does, and report the progress."""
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


def _designs(subject: Analysed | Plans, text: Mapping[str, object]) -> list[Design]:
    """Give the designs of a subject that is planned, and none for any other."""
    items = subject if isinstance(subject, Sequence) else [subject]
    plans = [item for item in items if isinstance(item, Plan)]
    routes = {(plan.design.circulation, plan.analysis.comparison.id) for plan in plans}
    if plans and (len(routes) > 1 or len({plan.design.standard for plan in plans}) < len(items)):
        raise KclibError("Give plans of one comparison and one route, each of another standard.")
    if plans and text:
        raise KclibError(f"The files of a plan take no {listing(text)}.")
    return [plan.design for plan in plans]


def _analyses(subject: Any) -> Sequence[Analysis]:
    analyses = [subject] if isinstance(subject, Analysis) else subject
    if not isinstance(analyses, Sequence) or not all(isinstance(a, Analysis) for a in analyses):
        return run_all(load(subject))
    standards = {analysis.standard.name for analysis in analyses}
    if len({analysis.comparison for analysis in analyses}) != 1 or len(standards) < len(analyses):
        raise KclibError("Give analyses of one comparison, each of another standard.")
    return analyses


def write(path: FilePath, content: bytes) -> None:
    """Write a file, or refuse with the system's reason."""
    try:
        Path(path).write_bytes(content)
    except OSError as error:
        raise KclibError(f"Cannot write {path}: {error.strerror}.") from None


def save(subject: Analysed | Plans, path: FilePath, **text: Unpack[ReportFields]) -> None:
    """Write a comparison with its settings, as a file that `load` reads, or a plan for `plan`.

    Parameters
    ----------
    subject : Analysis, Plan, a list of either, Comparison, or anything that `load` reads
        A list has one item for each standard. Standards without one keep the preset's settings.
    path : str or path
        The file, usually ending in .toml.
    **text
        Fields of the report to keep in the file, as for `report`.
    """
    if designs := _designs(subject, text):
        return write(path, plan_file(designs, "toml"))
    analyses = with_report_text(_analyses(subject), text)
    return write(path, saved_text(as_analysed(analyses)).encode())


def report(
    subject: Analysed | Plans,
    path: FilePath,
    *,
    content: str = "figures",
    **text: Unpack[ReportFields],
) -> None:
    """Write a report, a workbook or a figure.

    Parameters
    ----------
    subject : Analysis, Plan, a list of either, Comparison, or anything that `load` reads
        A list has one item for each standard. A comparison is analysed under its first preset.
    path : str or path
        Its ending chooses the kind: a report (.docx, .html), a workbook (.xlsx), one DoE plot
        (.svg, .png, .pdf) or several files (.zip). For a plan, it is the protocol's annex (.docx,
        .html) or the workbook for the results (.xlsx).
    content : {"figures", "all", "participants", "minutes", "explorer"}, default "figures"
        What a .zip holds: the figures, every kind of file, or a page for each participant.
        With "minutes", a .docx or .html file holds the recorded decisions.
        "explorer" makes a .html file a page with the main controls, which works without kclib.
        It holds the standards of the subject, and opens on the first.
    stage : {"Draft A", "Draft B", "Final"}, optional
        A Draft A, the default, is marked as confidential.
    date, authors : str, optional
        For the title page.
    introduction, standards, circulation, conclusions, acknowledgements : str, optional
        The pilot's own text for these sections.
    institutes : dict, optional
        The full name of each laboratory.
    reasons : dict, optional
        Why a laboratory was left out or a result removed, by its name.
    """
    kind = Path(path).suffix.lstrip(".").lower()
    if designs := _designs(subject, text):
        if content == "explorer":
            raise KclibError("A plan has no results to explore: give a comparison or an analysis.")
        return write(path, plan_file(designs, kind))
    analyses = with_report_text(_analyses(subject), text)
    return write(path, report_file(analyses, kind, content=content))


def chart(subject: Analysed, kind: str = "doe") -> "TopLevelMixin":
    """Draw an Altair chart, to restyle and save.

    Parameters
    ----------
    subject : Analysis, a list of them, Comparison, or anything that `load` reads
    kind : {"doe", "results", "pairs", "stability", "all-standards"}, default "doe"
        All but the last show one standard. Given one analysis, "all-standards" applies its changes
        of the settings to the other standards, as Explore does.

    Returns
    -------
    altair.TopLevelMixin
    """
    from kclib.charts.kinds import ALL_STANDARDS, chart_of

    if kind == ALL_STANDARDS and isinstance(subject, Analysis):
        subject = with_the_others(subject)
    return chart_of(_analyses(subject), kind).altair()
