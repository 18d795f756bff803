"""The record of decisions: as a page of minutes, and as a part of the report."""

from collections.abc import Iterator, Sequence

from kclib.analysis import Analysis
from kclib.errors import KclibError
from kclib.explain.record import EFFECT, record_table
from kclib.explain.tables import without_empty_columns
from kclib.export.report.blocks import Block, Heading, Ref, Report, Table, say
from kclib.model import Comparison


def _table(comparison: Comparison, analyses: Sequence[Analysis] = ()) -> Table:
    cells = without_empty_columns(record_table(comparison, analyses))
    return Table("record", f"The recorded decisions, in their order. {EFFECT}", cells)


def minutes(comparison: Comparison, banner: str) -> Report:
    if not (record := comparison.record):
        raise KclibError(
            f"No decision is recorded for {comparison.id}, so there are no minutes. Use Record on "
            "Explore, and save the comparison."
        )
    title, adopted = f"{comparison.id}: minutes", sum(entry.adopted for entry in record)
    blocks: list[Block] = [
        Heading(title, "plain"),
        *([say(comparison.title)] if comparison.title else []),
        say(
            f"Decisions on the analysis: {adopted} adopted, {len(record) - adopted} rejected. "
            "A laboratory is outside if |Eₙ| > 1."
        ),
        _table(comparison),
    ]
    return Report(title, banner, blocks)


def recorded_decisions(analyses: Sequence[Analysis]) -> Iterator[Block]:
    """The reasons for changes of method, at the standards that a report shows."""
    comparison = analyses[0].comparison.only([a.standard.name for a in analyses])
    if comparison.record:
        yield say(Ref("record"), " gives what was adopted or rejected, and why.", lead="Decisions")
        yield _table(comparison, analyses)
