"""One entry point for every kind of report file."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence

from kclib.analysis import Analysis
from kclib.engine.propagation import Progress
from kclib.errors import KclibError, unknown
from kclib.model import Comparison

KINDS = {
    "docx": "Word report",
    "html": "HTML report",
    "xlsx": "Excel workbook",
    "zip": "All figures",
    "svg": "DoE plot, SVG",
    "png": "DoE plot, PNG",
    "pdf": "DoE plot, PDF",
}
FIGURES = ("svg", "png", "pdf")


def file_stem(name: str) -> str:
    return re.sub(r"[^\w.-]+", "-", name).strip("-.")[:80] or "comparison"


def file_name(comparison: Comparison, ending: str, part: str = "") -> str:
    """A coded file has its own name, so that it cannot be taken for the one with names."""
    words = (comparison.id[:50], part[:20], "coded" if comparison.coded else "")
    return f"{file_stem(' '.join(filter(None, words)))}.{ending}"


def report_file(analyses: Sequence[Analysis], kind: str, progress: Progress | None = None) -> bytes:
    if kind not in KINDS:
        raise unknown("kind of report file", kind, KINDS)
    if kind == "xlsx":
        from kclib.export.excel import workbook

        return workbook(analyses)
    if kind == "zip":
        return _all_figures(analyses, progress)
    if kind in FIGURES:
        from kclib.charts.doe import doe_chart
        from kclib.export.figures import figure

        if len(analyses) > 1:
            raise KclibError(
                f"A .{kind} file holds one plot: name a standard, or write a .zip of all figures."
            )
        return figure(doe_chart(analyses[0]), kind)

    from kclib.export.content import Block, report

    def blocks() -> Iterator[Block]:
        content = report(analyses)
        for done, block in enumerate(content, start=1):
            yield block
            if progress:
                progress(done / len(content))

    if kind == "html":
        from kclib.export.webpage import webpage

        return webpage(analyses[0].comparison.id, blocks())
    from kclib.export.word import word

    return word(analyses[0].comparison.id, blocks())


def _all_figures(analyses: Sequence[Analysis], progress: Progress | None) -> bytes:
    from kclib.charts.doe import doe_chart
    from kclib.charts.heatmaps import MOST_LABS, pairs_chart
    from kclib.charts.results import results_chart
    from kclib.export.figures import figure

    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, analysis in enumerate(analyses, start=1):
            charts = {"doe": doe_chart(analysis), "results": results_chart(analysis)}
            if len(analysis.standard.labs) <= MOST_LABS:
                charts["pairs"] = pairs_chart(analysis)
            for name, chart in charts.items():
                for kind in FIGURES:
                    archive.writestr(
                        f"{number}-{file_stem(analysis.name)}-{name}.{kind}", figure(chart, kind)
                    )
            if progress:
                progress(number / len(analyses))
    return buffer.getvalue()
