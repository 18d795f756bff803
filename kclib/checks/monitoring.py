"""Whether a travelling standard moved against its monitor by more than the model allows."""

import numpy as np

from kclib.checks.base import RECOMMEND, Finding, Subject, chi2_figures
from kclib.checks.history import weighing_offer
from kclib.engine.drift import half_widths
from kclib.errors import listing
from kclib.linalg import SIGNIFICANCE, Consistency
from kclib.model import Monitoring
from kclib.rounding import matched
from kclib.settings import DIVISORS


def _allowed(subject: Subject, row: Monitoring) -> float | None:
    """The variance that the model gives a petal's change. None if it can take up any change."""
    settings, course = subject.settings, subject.solution.inputs.course
    # The u of a petal is that of the mean of its two ends, and half that of their difference.
    variance = (2 * row.u) ** 2
    if row in course.petals:
        place = len(subject.selection.results) + course.petals.index(row)
        estimated = course.evidence or (course.random and settings.walk is None)
        if estimated or any(term.columns[place].any() for term in course.fitted):
            return None
        variance += sum(np.sum(((t.walk or 0) * t.columns[place]) ** 2) for t in course.random)
    if settings.drift == "none" or settings.drift_scope == "common":
        return variance
    if settings.drift_half_width is None and settings.drift_rule == "monitoring":
        return None
    # The half-width is about the middle of the petal, so its ends may be twice that apart.
    reach = 2 * max(half_widths(subject.selection, settings))
    return variance + (reach / DIVISORS[settings.drift]) ** 2


def check(subject: Subject) -> Finding | None:
    selection = subject.selection
    used = {result.petal for result in selection.results}
    tests = {
        row: Consistency((row.after - row.before) ** 2 / variance, 1)
        for row in selection.standard.monitoring
        if row.petal in used and (variance := _allowed(subject, row)) is not None
    }
    if not tests:
        return None
    whole = Consistency(sum(test.chi2 for test in tests.values()), len(tests))
    figures = chi2_figures(whole)
    if whole.passed:
        found = f"The changes against the monitoring standard fit the model: {figures}."
        return Finding("monitoring", True, found)
    worst = max(tests, key=lambda row: tests[row].chi2)
    moves = listing(
        f"{subject.sized(matched(row.after - row.before, 2 * row.u, signed=True))}"
        + (f" in petal {row.petal}" if row.petal else "")
        for row, test in tests.items()
        if row is worst or test.p < SIGNIFICANCE / len(tests)
    )
    found = (
        f"The travelling standard moved against its monitor by {moves}, which is more than the "
        f"model allows: {figures}."
    )
    brief = "the standard moved against its monitor"
    offer = weighing_offer(subject, "monitoring", found, brief, whole.p)
    return offer or Finding("monitoring", False, found, brief, advice=RECOMMEND, p=whole.p)
