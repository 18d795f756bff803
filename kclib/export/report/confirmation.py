"""A page on which one participant confirms its own results. It is given nothing else."""

import pandas as pd

from kclib.explain.tables import as_reported, per, without_empty_columns
from kclib.export.report.blocks import Block, Heading, Report, Table, say
from kclib.model import Comparison
from kclib.rounding import with_digits


def confirmation(comparison: Comparison, lab: str) -> Report:
    rows = [
        {
            "Standard": standard.name,
            "Artefact": r.artefact,
            "Date": str(r.date or ""),
            per("Result", standard.unit): with_digits(r.value, r.steps[0]).replace("-", "−"),
            per("u (k = 1)", standard.unit): as_reported(r.u, r.u, r.steps[1]),
            per("2 u", standard.unit): as_reported(2 * r.u, r.u, r.steps[1]),
            per("Systematic part of u", standard.unit): ""
            if r.u_systematic is None
            else as_reported(r.u_systematic, r.u),
            "Degrees of freedom": f"{r.dof:g}" if r.dof else "",
        }
        for standard in comparison.standards
        for r in standard.results
        if r.lab == lab
    ]
    cells = pd.DataFrame(rows)
    blocks: list[Block] = [
        Heading(f"{comparison.id}: the results of {lab}", "plain"),
        say(
            "These are your results as the pilot has recorded them. Please check each value, its "
            "sign and unit, and that u is a standard uncertainty. Confirm or correct them before "
            "Draft A is circulated."
        ),
        Table("own", f"The results of {lab}.", without_empty_columns(cells)),
        say("Confirmed by: ______________________    Date: ______________"),
    ]
    return Report(f"{comparison.id}, {lab}", f"CONFIDENTIAL, for {lab} only", blocks)
