"""Text and tables that cover all the standards of a report together."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import TypeVar

import pandas as pd

from kclib.analysis import Analysis
from kclib.explain.tables import k_text, without_empty_columns
from kclib.export.report.blocks import Piece, Ref, Table
from kclib.export.report.fitting import fitted
from kclib.settings import OPTIONS

Analyses = Sequence[Analysis]
Said = TypeVar("Said", bound=Hashable)
# So many standards stand side by side, and so many have their figures in the report's body.
ACROSS = 5
# A report's labels for the settings whose own label has a setting's name or a form to type.
_LABELS = {
    "r_link": "Correlation across comparisons",
    "earlier_doe": "Earlier DoEs typed",
    "shift": "What if: results moved",
}


def label_of(setting: str) -> str:
    return _LABELS.get(setting, OPTIONS[setting].label)


def and_list(items: Iterable[str]) -> str:
    *others, last = [*dict.fromkeys(items)] or [""]
    return f"{', '.join(others)} and {last}" if others else last


def name_of(analysis: Analysis) -> str:
    return analysis.standard.name or "the standard"


def at(analysis: Analysis) -> str:
    return f" at {analysis.standard.name}" if analysis.standard.name else ""


def in_unit(analyses: Analyses) -> str:
    return f", in {analyses[0].unit}" if analyses[0].unit else ""


def coverage(analyses: Analyses, *, of_does: bool = True) -> str:
    """The coverage factor. Only that of the DoEs can come from Student's t."""
    found = by_standards(analyses, lambda a: [k_text(a) if of_does else f"k = {a.settings.k:g}"])
    return "; ".join(f"{k} at {where}" if where else k for k, where in found.items())


def by_standards(
    analyses: Analyses, texts: Callable[[Analysis], Iterable[Said]]
) -> dict[Said, str]:
    """Each text with the standards that it holds for; empty where that is all of them."""
    where: dict[Said, list[str]] = {}
    for analysis in analyses:
        for text in dict.fromkeys(texts(analysis)):
            where.setdefault(text, []).append(analysis.standard.name)
    return {
        text: "" if len(names) == len(analyses) else and_list(names)
        for text, names in where.items()
    }


def where_needed(cells: pd.DataFrame, analyses: Analyses) -> pd.DataFrame:
    """Drop the column of standards if the report is on only one."""
    return cells if len(analyses) > 1 else cells.drop(columns="Standards")


def sentences(analyses: Analyses, texts: Callable[[Analysis], Iterable[str]]) -> str:
    """Each sentence once, with its standards where it does not hold for all."""
    where = by_standards(analyses, texts)
    ordered = merged_order([list(texts(analysis)) for analysis in analyses])
    parts: list[str] = []
    for standards, run in groupby(ordered, where.__getitem__):
        # A sentence for all must not be read as part of the exception before it.
        for_all = "For all standards: " if parts else ""
        parts.append((f"At {standards}: " if standards else for_all) + " ".join(run))
    return " ".join(parts)


def refs(blocks: Sequence[Table] | Sequence[str]) -> list[Piece]:
    """Cross-references such as 'Table 3', 'Table 3 and Table 4', or 'Table 3 to Table 7'."""
    first, *others = (Ref(b if isinstance(b, str) else b.key) for b in blocks)
    return [first, " and " if len(others) == 1 else " to ", others[-1]] if others else [first]


def side_by_side(
    key: str,
    caption: str,
    parts: Mapping[Analysis, pd.DataFrame],
    marked: Callable[[Analysis, str], bool] = lambda analysis, name: False,
) -> list[Table]:
    """Tables with a group of columns for each standard. Each part's first column names its rows."""
    analyses, tables = list(parts), []
    for start in range(0, len(analyses), ACROSS):
        chunk = analyses[start : start + ACROSS]
        first = str(parts[chunk[0]].columns[0])
        names = merged_order([parts[a].iloc[:, 0].tolist() for a in chunk])
        columns, bold = {("", first): names}, set()
        for analysis in chunk:
            part = parts[analysis].set_index(first).reindex(names, fill_value="–")
            for heading, cells in part.items():
                bold |= {
                    (i, len(columns)) for i, name in enumerate(names) if marked(analysis, name)
                }
                group = analysis.standard.name if len(analyses) > 1 else ""
                columns[group, str(heading)] = cells.tolist()
        names_here = and_list(a.standard.name for a in chunk)
        which = f" Standard{'s' if len(chunk) > 1 else ''}: {names_here}." if names_here else ""
        tables.append(
            Table(f"{key} {start}", caption + which, pd.DataFrame(columns), frozenset(bold))
        )
    return tables


def merged_order(lists: list[list[str]]) -> list[str]:
    """Merge lists of names into one that keeps their order.

    A name that the first list lacks stands after the one that it follows elsewhere.
    """
    order: list[str] = []
    for names in lists:
        place = 0
        for name in names:
            if name not in order:
                order.insert(place, name)
            place = order.index(name) + 1
    return order


def listed(
    key: str,
    caption: str,
    analyses: Analyses,
    rows: Callable[[Analysis], Iterable[Mapping[str, object]]],
) -> Iterator[Table]:
    """One table with rows for each standard, if there are any. Empty columns are left out."""
    cells = pd.DataFrame(
        [{"Standard": a.standard.name, **row} for a in analyses for row in rows(a)], dtype=object
    ).fillna("")
    if not len(cells):
        return
    table = Table(key, caption, without_empty_columns(cells))
    if len(cells) <= ACROSS and fitted(table).landscape:
        # A few long rows stand as columns, so that no page is turned for them.
        turned = table.cells.T.reset_index()
        table = Table(key, caption, turned[1:].set_axis(list(turned.iloc[0]), axis=1))
    yield table
