"""The workbook in which a plan's results are entered. It carries the planned method."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from kclib.engine.inputs import is_monitored
from kclib.export.workbook.cells import Headings, Input, Row, new_workbook
from kclib.io import embedded
from kclib.io.saved import saved_text
from kclib.model import Comparison, Standard
from kclib.planning.design import PLANNED
from kclib.planning.methods import with_every_link, with_methods
from kclib.planning.plan import Plan
from kclib.planning.simulation import own_walk

_INSTRUCTIONS = (
    "Fill in the yellow cells.",
    "On the sheet Results, enter each value, and replace the planned u and date by the real ones.",
    "If a laboratory did not take part, delete its rows on every sheet. Add a row for a "
    "further result.",
    "Results are confidential until all are in: each participant fills in its own copy, and the "
    "pilot gathers the rows in one.",
    "Open that one in kclib, on Your data. The planned method is then in place.",
    f"Leave the sheet '{embedded.SHEET}' as it is: it holds that method.",
)
_FIXED_WIDTH = (
    "The drift half-width is the one that the plan expected. Clear it to take it from the pilot's "
    "results."
)
_FIXED_WALK = (
    "The size of the random walk is the one that the plan expected. Clear it to estimate it from "
    "the repeat results."
)


def _together(plans: Sequence[Plan]) -> Comparison:
    """Join the plans of all standards into one comparison.

    Only the links and the monitoring that the method uses have to be filled in.
    """
    standards, methods = [], []
    for plan in plans:
        selection, standard = plan.analysis.solution.selection, plan.analysis.standard
        monitoring = standard.monitoring if is_monitored(selection, plan.settings) else ()
        standards.append(replace(standard, links=selection.links, monitoring=monitoring))
        methods.append(replace(with_every_link(plan.design.agreed.preset()), name=standard.name))
    fixed = any(plan.settings.drift != "none" and plan.settings.drift_half_width for plan in plans)
    notes = [_FIXED_WIDTH] if fixed else []
    if any(own_walk(plan.settings) for plan in plans):
        notes.append(_FIXED_WALK)
    comparison = replace(
        plans[0].analysis.comparison,
        standards=tuple(standards),
        presets=tuple(methods),
        pilot=max(plan.analysis.comparison.pilot for plan in plans),
        notes=tuple(notes),
    )
    saved = with_methods(comparison, {s.name: (s.name, {}) for s in standards}).preset()
    return replace(
        comparison, presets=(saved if saved.recommended else replace(saved, name=PLANNED),)
    )


def _results(standard: Standard) -> Iterator[dict[str, object]]:
    for r in standard.results:
        yield {
            "lab": r.lab,
            "artefact": r.artefact,
            "petal": r.petal,
            "date": Input(str(r.date)),
            "value": Input(None),
            "u": Input(r.u),
            "u_systematic": "" if r.u_systematic is None else Input(r.u_systematic),
            "dof": Input(r.dof) if r.dof else "",
            "include": str(r.include).lower(),
        }


def _links(standard: Standard) -> Iterator[dict[str, object]]:
    for x in standard.links:
        d = Input(None if x.inferred else x.d + 0)
        yield {"lab": x.lab, "d": d, "u": Input(x.u), "u_own": x.u_own or ""}


def _monitoring(standard: Standard) -> Iterator[dict[str, object]]:
    for m in standard.monitoring:
        yield {"petal": m.petal, "before": Input(None), "after": Input(None), "u": Input(m.u)}


def _correlations(standard: Standard) -> Iterator[dict[str, object]]:
    for c in standard.correlations:
        yield {"kind": c.kind, "a": c.a, "b": c.b, "r": c.r, "u": c.u}


def _claims(standard: Standard) -> Iterator[dict[str, object]]:
    for claim in standard.cmc:
        yield {"lab": claim.lab, "U": claim.U, "k": claim.k}


def _table(rows: list[dict[str, object]]) -> list[Row]:
    """Make a table to fill in, without the columns that say nothing."""
    usual = {"include": ("true",), "petal": ("",) if "date" in rows[0] else ()}
    used = [k for k in rows[0] if any(row[k] not in usual.get(k, ("", None)) for row in rows)]
    return [Headings(used), *([row[key] for key in used] for row in rows)]


def fill_in_workbook(plans: Sequence[Plan]) -> bytes:
    comparison = _together(plans)
    sheets = {
        "Results": _results,
        "Earlier DoEs": _links,
        "Monitoring": _monitoring,
        "Correlations": _correlations,
        "CMCs": _claims,
    }
    with new_workbook(f"{comparison.id}, results") as (page, content):
        for name, rows_of in sheets.items():
            rows = [
                {"nominal": standard.name, **row, "unit": standard.unit}
                for standard in comparison.standards
                for row in rows_of(standard)
            ]
            if rows:
                page(name).rows(_table(rows))
        page(embedded.INSTRUCTIONS).rows([line] for line in _INSTRUCTIONS)
        page(embedded.SHEET).rows(embedded.as_rows(saved_text(comparison)))
    return content.getvalue()
