"""What is said about the travelling standards: the finding, and the histories that were weighed."""

import pandas as pd

from kclib.analysis import Analysis
from kclib.checks.change_words import between, changes_text, has_changed
from kclib.checks.remarks import OF_THE_HISTORY
from kclib.engine.changes import Candidate, Change, changes
from kclib.engine.journeys import step_name
from kclib.explain.tables import per, without_empty_columns
from kclib.histories import HISTORIES
from kclib.histories.base import Journey
from kclib.rounding import fixed, plus_minus

# A candidate that is less probable than this is not listed.
LISTED = 0.01


def shown_changes(analysis: Analysis) -> list[Change]:
    """The changes by the history in force. Where that is stable, those by the evidence."""
    by_evidence = analysis.subject.weighed if analysis.settings.history == "stable" else []
    return by_evidence or changes(analysis.solution)


def history_remarks(analysis: Analysis, names: tuple[str, ...] = OF_THE_HISTORY) -> list[str]:
    """The finding of the history in force, and then its limits. A stable one has none."""
    return [remark.text for remark in analysis.remarks if remark.name in names]


def evidence_text(analysis: Analysis) -> str:
    """What weighing all histories finds, where another is in force. Empty if nothing shows it."""
    if analysis.solution.weighing or not analysis.subject.weighed:
        return ""
    return f"If all histories are weighed: {changes_text(analysis.subject.weighed, analysis.unit)}"


def _is_called_for(analysis: Analysis) -> bool:
    """Whether a check fails that another history would answer."""
    return any("history" in check.changes for check in analysis.failed)


def unmodelled_text(analysis: Analysis) -> str:
    """The changes that the evidence shows, where a check refutes a stable standard."""
    if analysis.settings.history != "stable" or not _is_called_for(analysis):
        return ""
    return changes_text(list(filter(has_changed, analysis.subject.weighed)), analysis.unit)


def gaps(analysis: Analysis) -> dict[str, bool]:
    """Each gap as `step_before` names it, and whether it has a step."""
    every = [change.journey for change in shown_changes(analysis) if not change.journey.parts]
    return {step_name(j, i, every): i in j.steps for j in every for i in range(1, len(j.visits))}


def candidate_name(journey: Journey, candidate: Candidate) -> str:
    title, before = HISTORIES[candidate.history].title, candidate.before
    return f"{title} {between(journey, before, before)}" if before else title


def percent(probability: float) -> str:
    """A probability in per cent, which rounding never makes a certainty."""
    return "> 99" if probability > 0.99 else fixed(100 * probability, 0)


def candidates_table(analysis: Analysis) -> pd.DataFrame:
    """The probable histories of each artefact, the likeliest first."""
    k = analysis.settings.k
    rows = [
        (
            change.journey.name,
            candidate_name(change.journey, c),
            plus_minus(c.size, k * c.u) if c.u else "",
            percent(c.probability),
        )
        for change in analysis.subject.weighed
        for c in sorted(change.candidates, key=lambda c: -c.probability)
        if c.probability >= LISTED
    ]
    size = per(f"Change ± {k:g} u", analysis.unit)
    cells = pd.DataFrame(rows, columns=["Artefact", "History", size, "Probability / %"])
    return without_empty_columns(cells)
