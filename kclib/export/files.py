"""One entry point for every kind of report file."""

import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from kclib.analysis import Analysis
from kclib.engine.propagation import Progress
from kclib.errors import KclibError, unknown
from kclib.io.saved import saved_text
from kclib.model import Comparison
from kclib.planning.design import Design, to_save
from kclib.planning.plan import Plan

KINDS = {
    "docx": "Word report",
    "html": "HTML report",
    "xlsx": "Excel workbook",
    "zip": "All figures",
    "svg": "DoE plot, SVG",
    "png": "DoE plot, PNG",
    "pdf": "DoE plot, PDF",
}
PLAN_KINDS = {
    "docx": "Annex, Word",
    "html": "Annex, HTML",
    "xlsx": "Results workbook",
    "toml": "Saved plan",
}
# What a .zip file can hold, and then what is one page.
CONTENTS = {
    "figures": "All figures",
    "all": "The reports, the workbook, the figures and the saved file",
    "participants": "A page for each participant, with its own results only",
    "minutes": "The recorded decisions, as a .docx or .html page",
    "explorer": "One .html page with the main controls, which works without kclib",
}
FIGURES = ("svg", "png", "pdf")
Files = Iterator[tuple[str, bytes]]


def file_stem(name: str) -> str:
    return re.sub(r"[^\w.-]+", "-", name).strip("-.")[:80] or "comparison"


def file_name(comparison: Comparison, ending: str, part: str = "") -> str:
    """The name of a file to download.

    A coded file has its own name, so that it cannot be taken for the one with names.
    """
    words = (comparison.id[:50], part[:20], "coded" if comparison.coded else "")
    return f"{file_stem(' '.join(filter(None, words)))}.{ending}"


def with_report_text(
    analyses: Sequence[Analysis], text: Mapping[str, object]
) -> Sequence[Analysis]:
    comparison = analyses[0].comparison
    comparison = replace(comparison, report=comparison.report.changed(text))
    return [replace(analysis, comparison=comparison) for analysis in analyses] if text else analyses


def _share(progress: Progress | None, start: float, end: float) -> Progress | None:
    return (lambda done: progress(start + done * (end - start))) if progress else None


def check_content(content: str, kind: str) -> None:
    """Refuse a content that a file of this kind cannot hold."""
    if content not in CONTENTS:
        raise unknown("content of a file", content, CONTENTS)
    if content == "explorer" and kind != "html":
        raise KclibError("The explorer is one web page: write a .html file.")
    if content in ("all", "participants") and kind != "zip":
        raise KclibError(f"The content '{content}' is several files: write a .zip.")


def report_file(
    analyses: Sequence[Analysis],
    kind: str,
    progress: Progress | None = None,
    content: str = "figures",
) -> bytes:
    """The content of a file of this kind. Its libraries load only when it is written."""
    if kind not in KINDS:
        raise unknown("kind of report file", kind, KINDS)
    check_content(content, kind)
    if content == "minutes":
        return minutes_file(analyses[0].comparison, kind)
    if content == "explorer":
        from kclib.export.explorer.page import explorer

        return explorer(analyses, progress)
    if kind == "xlsx":
        from kclib.export.workbook import workbook

        return workbook(analyses, progress)
    if kind == "zip":
        files = {"figures": _figures, "all": _everything, "participants": _confirmations}[content]
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in files(analyses, progress):
                archive.writestr(name, data)
        return buffer.getvalue()
    if kind in FIGURES:
        from kclib.charts.doe import doe_chart
        from kclib.export.figures import figure

        if len(analyses) > 1:
            raise KclibError(
                f"A .{kind} file holds one plot: name a standard, or write a .zip of all figures."
            )
        return figure(doe_chart(analyses[0]).titled(analyses[0].name), kind)

    from kclib.export.report.content import report
    from kclib.export.report.webpage import webpage
    from kclib.export.report.word import word

    written = report(analyses, _share(progress, 0, 0.3))
    return (webpage if kind == "html" else word)(written, _share(progress, 0.3, 1))


def minutes_file(comparison: Comparison, kind: str) -> bytes:
    """The record of decisions as a page of minutes."""
    from kclib.export.report.content import banner
    from kclib.export.report.minutes import minutes
    from kclib.export.report.webpage import webpage
    from kclib.export.report.word import word

    if kind not in ("docx", "html"):
        raise KclibError("Minutes are one page: write a .docx or an .html file.")
    return (webpage if kind == "html" else word)(minutes(comparison, banner(comparison)))


def plan_file(designs: Sequence[Design], kind: str) -> bytes:
    """The content of a plan's file. A design that cannot work yet can still be saved."""
    if kind not in PLAN_KINDS:
        raise unknown("kind of file for a plan", kind, PLAN_KINDS)
    if kind == "toml":
        return saved_text(to_save(designs)).encode()
    plans = [Plan.of(design) for design in designs]
    if kind == "xlsx":
        from kclib.export.workbook.fill_in import fill_in_workbook

        return fill_in_workbook(plans)

    from kclib.export.report.annex import annex
    from kclib.export.report.webpage import webpage
    from kclib.export.report.word import word

    return (webpage if kind == "html" else word)(annex(plans))


def _figures(analyses: Sequence[Analysis], progress: Progress | None) -> Files:
    from kclib.charts.doe import doe_chart, has_far_points, zoomed_range
    from kclib.charts.heatmaps import MOST_LABS, pairs_chart
    from kclib.charts.results import close_range, results_chart
    from kclib.charts.stability import stability_chart
    from kclib.export.figures import figure

    for number, analysis in enumerate(analyses, start=1):
        charts = {
            "doe": doe_chart(analysis),
            "results": results_chart(analysis, close_range(analysis)),
        }
        if analysis.subject.weighed:
            charts["stability"] = stability_chart(analysis)
        if has_far_points(analysis.labs):
            charts["doe-enlarged"] = doe_chart(analysis, limits=zoomed_range(analysis.labs))
        if len(analysis.standard.labs) <= MOST_LABS:
            charts["pairs"] = pairs_chart(analysis)
        for name, chart in charts.items():
            for kind in FIGURES:
                stem = f"{number}-{file_stem(analysis.name)}-{name}"
                yield f"{stem}.{kind}", figure(chart.titled(analysis.name), kind)
        if progress:
            progress(number / len(analyses))


def _everything(analyses: Sequence[Analysis], progress: Progress | None) -> Files:
    """All the files for circulation, so not the key to the codes or the participants' pages."""
    from kclib.export.provenance import saved_file

    comparison = analyses[0].comparison
    for i, kind in enumerate(("docx", "html", "xlsx")):
        yield (
            file_name(comparison, kind),
            report_file(analyses, kind, _share(progress, i / 5, (i + 1) / 5)),
        )
    yield file_name(comparison, "toml"), saved_file(analyses).encode()
    yield from (
        (f"figures/{name}", data) for name, data in _figures(analyses, _share(progress, 0.6, 1))
    )


def _confirmations(analyses: Sequence[Analysis], progress: Progress | None) -> Files:
    from kclib.export.report.confirmation import confirmation
    from kclib.export.report.webpage import webpage

    comparison, names = analyses[0].comparison, Counter[str]()
    for lab in comparison.labs:
        # A number in every name would tell each participant of the others.
        stem = file_stem(f"{comparison.id[:40]} {lab}")
        names[stem.lower()] += 1
        number = f"-{names[stem.lower()]}" if names[stem.lower()] > 1 else ""
        yield f"{stem}{number}.html", webpage(confirmation(comparison, lab))
