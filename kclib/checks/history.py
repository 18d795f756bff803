"""Whether the history in force fits the results about as well as the others do."""

from kclib.checks.base import Finding, Subject
from kclib.checks.change_words import CERTAIN, SURE, changes_text, has_changed
from kclib.engine.changes import Candidate, Change
from kclib.estimators import ESTIMATORS
from kclib.histories import HISTORIES

# The history fails if the results are this many times likelier under the whole mixture.
AGAINST = 10.0


def weighing_offer(
    subject: Subject, name: str, found: str, brief: str, p: float, *, tell: bool = True
) -> Finding | None:
    """A failure with the offer to weigh the histories. It may `tell` what the standard did.

    There is none if the weighing is in force already, or finds no change.
    """
    if subject.solution.weighing or not any(map(has_changed, subject.weighed)):
        return None
    changes = {"history": "unknown", "reduction": "fit"}
    if ESTIMATORS[subject.settings.estimator].random_effects:
        changes["estimator"] = "weighted-mean"
    return Finding(
        name,
        False,
        f"{found} {_story(subject)}" if tell else found,
        brief,
        "Weigh the histories",
        changes,
        advice="The history Unknown allows for that, and for the doubt about when it happened.",
        p=p,
    )


def _story(subject: Subject) -> str:
    return changes_text(subject.weighed, subject.selection.standard.unit)


def _applies(subject: Subject) -> bool:
    """A random history, a drift error or the pilot's interpolation has no one shape to test."""
    settings, history = subject.settings, HISTORIES[subject.settings.history]
    by_pilot = settings.reduction in ("pilot-bracketing", "pilot-interpolation")
    unexplained = settings.drift != "none" and settings.drift_scope != "common"
    # Where the repeats or the monitoring refute a stable standard, their own checks say so.
    test = subject.repeats and subject.repeats.test
    refuted = subject.selection.standard.monitoring or (test and not test.passed)
    if settings.history == "stable" and refuted:
        return False
    return not (history.random or history.weighs or by_pilot or unexplained)


def _in_force(subject: Subject, change: Change) -> list[Candidate]:
    """The candidates that the fit can follow. None is listed for several steps."""
    settings, journey = subject.settings, change.journey
    terms = [
        term
        for term in subject.solution.inputs.course.fitted
        if term.journey.name in (journey.name, *journey.parts)
    ]
    names = {"stable"}
    if len({term.journey.name for term in terms}) == max(len(journey.parts), 1):
        # Long after the cleaning, a square root is nearly a line.
        names |= {settings.history, "linear"} if settings.cleaned else {settings.history}
    if len(terms) > len({term.journey.name for term in terms}):
        return []
    stepped = {i for t in terms if t.shape.before for i in t.journey.visits[t.shape.before].results}
    ends = any(t.shape.before == len(t.journey.visits) - 1 for t in terms)
    return [
        c
        for c in change.candidates
        if c.history in names
        if c.before is None
        or stepped & set(journey.visits[c.before].results)
        or (ends and c.before == len(journey.visits) - 1)
    ]


def _support(subject: Subject, change: Change) -> float | None:
    """How likely the results are under a history that is beaten, against the mixture of all.

    It is None if the history in force holds its own. Otherwise it bounds the chance of this.
    """
    if not (own := _in_force(subject, change)):
        return None
    # Each journey is a further chance of a false alarm.
    ratio = max(c.probability / c.prior for c in own) * len(subject.weighed)
    rival = max(c.probability for c in change.candidates)
    beaten = ratio * AGAINST < 1 or (rival >= SURE and sum(c.probability for c in own) < CERTAIN)
    return ratio if beaten else None


def check(subject: Subject) -> Finding | None:
    if not _applies(subject) or not subject.weighed:
        return None
    title = HISTORIES[subject.settings.history].title
    if ratios := [r for change in subject.weighed if (r := _support(subject, change)) is not None]:
        found = f"Another history fits the results much better than the one in force, {title}."
        return weighing_offer(subject, "history", found, "another history fits better", min(ratios))
    found = f"No other history fits the results much better than the one in force, {title}."
    changed = any(map(has_changed, subject.weighed))
    return Finding("history", True, f"{found} {_story(subject)}" if changed else found)
