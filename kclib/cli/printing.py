"""Results as text for a terminal."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import pandas as pd

from kclib.analysis import Analysis
from kclib.checks.remarks import OF_THE_HISTORY
from kclib.engine.propagation import Progress
from kclib.explain import tables
from kclib.explain.findings import LEADS, assumed_text, checks_in_brief
from kclib.explain.hints import hints
from kclib.explain.stability import history_remarks
from kclib.explain.verdict_changes import preset_difference
from kclib.export.chance import chance_text
from kclib.linking.assumptions import assumptions
from kclib.linking.network import Network
from kclib.linking.pathways import COVARIANCE, Pathways
from kclib.planning import tables as planned
from kclib.planning.plan import Plan
from kclib.planning.tables import BEST_SHOWN
from kclib.procedure.rules import PROTOCOL
from kclib.robustness.across import common_offsets, offsets_text
from kclib.robustness.cmc import RULE
from kclib.robustness.cmc_tables import cmc_table
from kclib.verification.verify import STATUSES, summary


@contextmanager
def progress(label: str) -> Iterator[Progress | None]:
    """Shows a percentage on a terminal, and nothing in a pipe."""
    if not sys.stderr.isatty():
        yield None
        return
    try:
        yield lambda done: print(f"\r{label} {done:.0%}", end="", file=sys.stderr, flush=True)
    finally:
        print("\r" + " " * (len(label) + 5), end="\r", file=sys.stderr)


def analyses_text(analyses: Sequence[Analysis]) -> str:
    parts = [analysis_text(analysis) for analysis in analyses]
    if any(analysis.subject.recommended for analysis in analyses):
        parts.append("\n".join(["The recommended procedure", *(f"- {rule}" for rule in PROTOCOL)]))
    if len(analyses) > 1:
        offsets = common_offsets(analyses)
        lines = [chance_text(analyses), *checks_in_brief(analyses), offsets_text(offsets)]
        parts.append("\n".join(["All standards", *lines]))
        parts.append(tables.plain(tables.offsets_table(offsets)))
    return "\n\n".join(parts)


def analysis_text(analysis: Analysis) -> str:
    settings, found = analysis.settings, hints(analysis)
    notes = [
        *analysis.changes,
        *(found[name].reason for name in analysis.overrides if name in found and found[name].dead),
        *(remark.text for remark in analysis.remarks if remark.name not in OF_THE_HISTORY),
        assumed_text(analysis),
        tables.numerical_error_text(analysis),
        "" if analysis.overrides else preset_difference(analysis.comparison, analysis.preset),
    ]
    return "\n".join(
        [
            f"{analysis.name}: {settings.estimator}, {settings.reduction}, {settings.propagation} "
            f"(preset {analysis.preset}{', changed' if analysis.overrides else ''})",
            f"DoEs refer to: {analysis.zero}",
            f"Reference value: {tables.reference_text(analysis)}; "
            f"{tables.reference_details(analysis)}",
            tables.consistency_text(analysis),
            analysis.verdict,
            tables.checks_line(analysis),
            *(f"{LEADS[check.state]}, {check.name}: {check.text}" for check in analysis.failed),
            *(f"History: {text}" for text in history_remarks(analysis)),
            *(
                f"Decision, {setting}: {value}. {reason} Effect: {effect}"
                for setting, value, reason, effect in tables.decisions_table(analysis).to_numpy()
            ),
            "",
            tables.plain(tables.doe_table(analysis)),
            *(["", tables.plain(cmc_table(analysis)), RULE] if analysis.standard.cmc else []),
            *(f"Note: {note}" for note in notes if note),
        ]
    )


def plan_text(plan: Plan, studies: Mapping[str, pd.DataFrame], runs: int) -> str:
    parts = [
        (planned.labs_table(plan), planned.DETECTABLE),
        (planned.timeline_table(plan), ""),
    ]
    if plan.analysis.standard.cmc:
        parts += [(planned.cmc_table(plan), "")]
    if (found := studies.get("linking_choices")) is not None:
        shown = f" These are the best {BEST_SHOWN}." if len(found) > BEST_SHOWN else ""
        parts += [
            (planned.choices_table(found[:BEST_SHOWN], plan.unit), found.attrs["note"] + shown)
        ]
    if (found := studies.get("gains")) is not None:
        parts += [(planned.gains_table(found, plan.unit), planned.gains_note(found))]
    if (found := studies.get("rehearsal")) is not None:
        parts += [(planned.rehearsal_table(found), "\n".join(planned.rehearsal_notes(found, runs)))]
    head = [plan.name, *(f"{name}: {text}" for name, text in planned.summary(plan).items())]
    blocks = (f"{tables.plain(table)}\n{note}".strip() for table, note in parts)
    notes = "\n".join(f"Note: {note}" for note in plan.notes)
    return "\n\n".join(["\n".join(head), *blocks, notes]).strip()


def pathways_text(network: Network, found: Pathways) -> str:
    lines = [
        f"{found.lab} minus {found.target} at {network.nominal} (k = {found.k:g})",
        "",
        tables.plain(tables.rounded(found.table, found.unit, {"pathway": "Pathway"})),
    ]
    if found.failed_loops:
        lines.append(tables.failed_loops_text(found.failed_loops))
    if not found.complete:
        lines.append(f"These are the best {len(found.routes)} pathways found; there are more.")
    for route in found.routes:
        lines += [
            "",
            route.name,
            tables.plain(tables.hops_table(route.budget, found.unit, COVARIANCE)),
        ]
    if found.weights:
        weights = ", ".join(f"{lab} {weight:.2f}" for lab, weight in found.weights.items())
        lines += ["", f"Weights in the network's DoE of {found.lab}: {weights}"]
    if len(closures := network.closures):
        lines += ["", "Loop closures", tables.plain(tables.closures_table(closures, found.unit))]
    return "\n".join([*lines, "", *(f"Note: {n}" for n in (*network.notes, *assumptions(network)))])


def verification_text(cells: pd.DataFrame) -> str:
    lines = [tables.plain(tables.summary_table(summary(cells)))]
    for status in STATUSES[1:3]:
        chosen = cells[cells["status"] == status]
        counts = (
            chosen.groupby(["comparison", "reason"], sort=False).size().reset_index(name="count")
        )
        if len(counts):
            lines += ["", f"{status.capitalize()}:"]
        lines += [f"  {name}: {reason} ({count})" for name, reason, count in counts.to_numpy()]
    if len(unexplained := cells[cells["status"] == STATUSES[3]]):
        shown = ["comparison", "table", "standard", "quantity", "a", "b", "printed", "recomputed"]
        lines += ["", "Unexplained:", tables.plain(unexplained[shown])]
    return "\n".join(lines)
