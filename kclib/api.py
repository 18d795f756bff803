"""The public functions. docs/api.md describes their results."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from kclib.analysis import Analysis
from kclib.engine.propagation import Progress
from kclib.errors import KclibError
from kclib.export.files import report_file, with_report_text
from kclib.io.options import ReadOptions
from kclib.io.saved import as_analysed, saved_text
from kclib.io.sources import FilePath, Source, aliases, bundled, bundled_ids, read_source
from kclib.linking.assembly import assemble, require_nominal
from kclib.linking.network import Network
from kclib.model import Comparison
from kclib.paths import SAMPLE_DATA
from kclib.pipeline import run, run_all, with_the_others
from kclib.robustness.cmc import cmc as cmc_of
from kclib.robustness.study import Sensitivity
from kclib.verification.verify import verify_comparison

if TYPE_CHECKING:
    from altair import TopLevelMixin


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
    description = {"pilot": pilot, "nominal": nominal, "parent": parent}
    tables = {"monitoring": monitoring, "links": links, "correlations": correlations, "cmc": cmc}
    options = ReadOptions(
        coverage_factor,
        decimal,
        date_order,
        unit,
        encoding,
        sheet,
        columns or {},
        links_sheet,
        parts,
        numbered,
        remarks,
        mass,
    )
    return read_source(
        source,
        options,
        {key: value for key, value in description.items() if value is not None},
        {name: table for name, table in tables.items() if table is not None},
    )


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


def _analyses(subject: Comparison | Analysis | Sequence[Analysis]) -> Sequence[Analysis]:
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


def save(
    subject: Comparison | Analysis | Sequence[Analysis], path: FilePath, **text: object
) -> None:
    """Writes a comparison, with the settings of these analyses, as a file that `load` reads.

    Standards without an analysis are saved with the preset's settings.
    """
    analyses = with_report_text(_analyses(subject), text)
    write(path, saved_text(as_analysed(analyses)).encode())


def report(
    subject: Comparison | Analysis | Sequence[Analysis],
    path: FilePath,
    *,
    content: str = "figures",
    **text: object,
) -> None:
    """Writes a report, workbook or figure; the path's ending says which.

    `content` is that of a .zip. `text` gives fields of the report, such as stage and authors.
    """
    analyses = with_report_text(_analyses(subject), text)
    write(path, report_file(analyses, Path(path).suffix.lstrip(".").lower(), content=content))


def chart(
    subject: Comparison | Analysis | Sequence[Analysis], kind: str = "doe"
) -> "TopLevelMixin":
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
