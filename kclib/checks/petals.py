"""Whether petals that are taken for one artefact look like different ones."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from kclib.checks.base import Finding, Subject, chi2_figures
from kclib.checks.repeats import is_explained_by_a_slope
from kclib.checks.residuals import Repeats
from kclib.engine.inputs import is_monitored
from kclib.engine.selection import Selection
from kclib.linalg import indicators

# Stricter than the other checks, since this one blames the data's description.
SIGNIFICANCE = 0.01


def check(subject: Subject) -> Finding | None:
    selection = subject.selection
    loops = [(result.artefact, result.petal) for result in selection.results]
    if len(set(loops)) == len({artefact for artefact, _ in loops}):
        return None
    if is_monitored(selection, subject.settings):
        return None
    for results in _evidence(subject):
        wider = results.adding(indicators([loops[i] for i in results.rows]))
        if not (gain := results.gain(wider)):
            continue
        # Petals one after the other also differ where one artefact drifts.
        drifting = not _overlap(selection) and is_explained_by_a_slope(subject)
        explained = wider.test is None or wider.test.passed
        if gain.p < SIGNIFICANCE and explained and not (drifting and _can_tell(subject)):
            return Finding(
                "petals",
                False,
                f"The results differ from petal to petal ({chi2_figures(gain)}) and agree within "
                "each.",
                "the petals look like different artefacts",
                advice="If the petals had different artefacts, or the standard changed between "
                "them, name each in a column artefact.",
            )
        return Finding("petals", True, "The petals do not look like different artefacts.")
    return None


def _evidence(subject: Subject) -> Iterator[Repeats]:
    """The results that can compare the petals, the best first.

    These are the repeat results, and then all results, as if the laboratories agreed.
    """
    if subject.repeats:
        yield subject.repeats
    selection = subject.selection
    rows = np.flatnonzero(selection.membership[selection.included].any(axis=0)).tolist()
    values, covariance = subject.solution.inputs.observed(len(selection.results))
    artefacts = indicators([selection.results[i].artefact for i in rows])
    yield Repeats(rows, values[rows], covariance[np.ix_(rows, rows)], artefacts)


def _can_tell(subject: Subject) -> bool:
    """Whether a drift can be told from a step. With two repeats, a slope explains anything."""
    return bool(subject.repeats and subject.repeats.test and subject.repeats.test.dof > 1)


def _overlap(selection: Selection) -> bool:
    """Whether two petals were under way at the same time."""
    dates: dict[str, list[int]] = {}
    for result in selection.results:
        if result.date:
            dates.setdefault(result.petal, []).append(result.date.toordinal())
    spans = sorted((min(days), max(days)) for days in dates.values())
    return any(start < end for (_, end), (start, _) in pairwise(spans))
