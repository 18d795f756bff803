"""The charts of an analysis that can be asked for by name."""

from collections.abc import Callable, Sequence

from kclib.analysis import Analysis
from kclib.charts.all_standards import all_standards_chart
from kclib.charts.base import Chart
from kclib.charts.doe import doe_chart
from kclib.charts.heatmaps import pairs_chart
from kclib.charts.results import results_chart
from kclib.charts.stability import stability_chart
from kclib.errors import KclibError, unknown

ALL_STANDARDS = "all-standards"
OF_ONE_STANDARD: dict[str, Callable[[Analysis], Chart]] = {
    "doe": doe_chart,
    "results": results_chart,
    "stability": stability_chart,
    "pairs": pairs_chart,
}


def chart_of(analyses: Sequence[Analysis], kind: str) -> Chart:
    if kind == ALL_STANDARDS:
        return all_standards_chart(analyses)
    if kind not in OF_ONE_STANDARD:
        raise unknown("kind of chart", kind, [*OF_ONE_STANDARD, ALL_STANDARDS])
    if len(analyses) > 1:
        raise KclibError(f"The chart '{kind}' shows one standard: give an analysis of one.")
    return OF_ONE_STANDARD[kind](analyses[0])
