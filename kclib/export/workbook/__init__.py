"""A workbook that a reviewer can audit. Its numbers are unrounded, and shown to fitting digits."""

import re
from collections.abc import Sequence

from kclib.analysis import Analysis
from kclib.engine.propagation import Progress
from kclib.export.provenance import saved_file
from kclib.export.report.content import banner
from kclib.export.workbook import summary
from kclib.export.workbook.audit import audit
from kclib.export.workbook.cells import new_workbook
from kclib.export.workbook.kcdb import kcdb
from kclib.io import embedded


def workbook(analyses: Sequence[Analysis], progress: Progress | None = None) -> bytes:
    with new_workbook(banner(analyses[0].comparison)) as (page, content):
        page("Reference values").rows(summary.references(analyses))
        page("DoEs").rows(summary.does(analyses))
        kcdb(page("KCDB"), analyses)
        page("Checks").rows(summary.checks(analyses))
        if any(analysis.subject.recommended for analysis in analyses):
            page("Decisions").rows(summary.decisions(analyses))
        if any(analysis.standard.cmc for analysis in analyses):
            page("CMCs").rows(summary.claims(analyses))
        for number, analysis in enumerate(analyses, start=1):
            name = (
                f"{number} {re.sub(r'[^A-Za-z0-9µ .-]', ' ', analysis.standard.name)[:20]}".strip()
            )
            audit(page(f"Audit {name}"), analysis)
            page(f"Pairs {name}").rows(summary.pairs(analysis))
            if progress:
                progress(number / len(analyses))
        page("Inputs").rows(summary.inputs(analyses))
        page("Settings").rows(summary.settings(analyses))
        page(embedded.SHEET).rows(embedded.as_rows(saved_file(analyses)))
    return content.getvalue()
