"""Sorts every printed number into one of four classes."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from kclib.linalg import Vector
from kclib.linking.assembly import at_nominal
from kclib.model import Comparison
from kclib.pipeline import run
from kclib.verification.printed import Cell, Explanation, findings, printed_cells
from kclib.verification.recompute import AnalysisValues, NetworkValues, Recomputed
from kclib.verification.rounding_reach import rounding_reach

STATUSES = ("within rounding", "close", "inconsistent", "unexplained")
# Three standard errors of the difference between the report's trials and as many of ours.
SAMPLING_ERRORS = 3 * 2**0.5
Values = Callable[[Cell], Recomputed]


def verify_comparison(
    comparison: Comparison, folder: Path, others: Sequence[Comparison], aliases: Mapping[str, str]
) -> pd.DataFrame:
    """A row for each printed number in the folder. `others` are for cells that span comparisons."""
    groups, known = defaultdict(list), findings(folder)
    for cell in printed_cells(folder):
        groups[cell.standard, cell.preset, cell.quantity.startswith("linked")].append(cell)
    rows = []
    for (name, preset, linked), cells in groups.items():
        standard = comparison.standard(name or None)
        sources = [comparison]
        if linked:
            sources += [c for c, _ in at_nominal(others, standard.name) if c.id != comparison.id]

        def values(
            comparisons: Sequence[Comparison], name: str = standard.name, preset: str = preset
        ) -> Values:
            if len(comparisons) > 1:
                return NetworkValues(comparisons, name, aliases)
            return AnalysisValues(run(comparisons[0], name, preset))

        analysis = run(comparison, standard.name, preset)
        inferred = any(link.inferred for link in analysis.solution.selection.links)
        for cell, row in zip(
            cells, _judged(cells, sources, standard.name, values, known), strict=True
        ):
            rows.append({"comparison": comparison.id, **asdict(cell), **row, "inferred": inferred})
            rows[-1]["standard"] = standard.name
    return pd.DataFrame(rows)


def _judged(
    cells: list[Cell],
    sources: list[Comparison],
    nominal: str,
    values: Callable[[Sequence[Comparison]], Values],
    known: list[Explanation],
) -> Iterator[dict[str, object]]:
    lives = list(map(values(sources), cells))
    output = [
        cell.step / 2 + SAMPLING_ERRORS * live.sampling
        for cell, live in zip(cells, lives, strict=True)
    ]
    # The inputs' rounding is worked out only for the cells that need it.
    doubtful = [
        i
        for i, cell in enumerate(cells)
        if abs(cell.value - lives[i].value) > output[i] * (1 + 1e-9)
    ]
    down, up = np.zeros((2, len(cells)))
    for place, source in enumerate(sources if doubtful else []):

        def evaluate(nudged: Comparison, place: int = place) -> Vector:
            live = values([*sources[:place], nudged, *sources[place + 1 :]])
            return np.array([live(cells[i]).value for i in doubtful])

        reach = rounding_reach(source, source.standard(nominal), evaluate)
        down[doubtful] += reach[0]
        up[doubtful] += reach[1]

    for i, (cell, live) in enumerate(zip(cells, lives, strict=True)):
        rounding = (output[i] + down[i], output[i] + up[i])
        status, reason = _status(cell, live, rounding, known)
        yield {
            "recomputed": live.value,
            "difference": cell.value - live.value,
            "tolerance": rounding[int(cell.value > live.value)],
            "status": status,
            "by_inputs": status == STATUSES[0] and i in doubtful,
            "reason": reason,
        }


def _status(
    cell: Cell, live: Recomputed, rounding: tuple[float, float], known: list[Explanation]
) -> tuple[str, str]:
    def within(value: float, allowance: float = 0.0) -> bool:
        return abs(value - live.value) <= (rounding[int(value > live.value)] + allowance) * (
            1 + 1e-9
        )

    for finding in (f for f in known if f.covers(cell) and f.status == "inconsistent"):
        # A listed inconsistency stays one, even where coarse inputs would leave room for it.
        if abs(cell.value - live.value) > cell.step / 2 and _excuses(finding, cell, live, within):
            return finding.status, finding.title
    if within(cell.value):
        return STATUSES[0], ""
    for finding in (f for f in known if f.covers(cell) and f.status == "close"):
        if _excuses(finding, cell, live, within):
            return finding.status, finding.title
    return STATUSES[3], ""


def _excuses(
    finding: Explanation, cell: Cell, live: Recomputed, within: Callable[[float, float], bool]
) -> bool:
    value = cell.value * finding.read_as if finding.should_be is None else finding.should_be
    return within(
        value, finding.units * cell.step + finding.absolute + finding.share * live.expanded
    )


def summary(cells: pd.DataFrame) -> pd.DataFrame:
    """The four counts for each comparison, with what rests on inferred inputs in its own row."""
    counts = pd.crosstab([cells["comparison"], cells["inferred"]], cells["status"])
    order = cells[["comparison", "inferred"]].drop_duplicates()
    counts = counts.reindex(pd.MultiIndex.from_frame(order), columns=list(STATUSES), fill_value=0)
    return counts.assign(numbers=counts.sum(axis=1)).reset_index().rename_axis(columns=None)
