"""What a reader must know besides the numbers, although nothing is tested."""

from collections.abc import Iterator

import numpy as np

from kclib.checks.base import Finding, Subject, chi2_figures
from kclib.checks.change_words import changes_text, has_changed
from kclib.checks.participants import disagree_without_any_one
from kclib.engine.changes import changes, undecided_labs
from kclib.engine.correlations import labs_under_r, systematic_labs
from kclib.engine.history import unwatched_visits
from kclib.engine.link import cancelling_labs
from kclib.engine.selection import typed_values
from kclib.errors import listing
from kclib.estimators import ESTIMATORS
from kclib.linalg import is_diagonal
from kclib.model import CHAIN
from kclib.settings import labelled

# The remarks that must stand beside the verdict.
URGENT = ("simulated", "what if", "inferred", "proposal")
OF_THE_HISTORY = ("history", "timing", "history limits")
# What may be left untested.
STABILITY, UNCERTAINTIES = "the stability of the standard", "the stated uncertainties"
SIMULATED = "Simulated: no laboratory measured these values."


def remarks(subject: Subject) -> Iterator[Finding]:
    solution = subject.solution
    groups = {
        "simulated": [SIMULATED] if subject.simulated else [],
        "no effect": _dormant(subject),
        "what if": _shifts(subject),
        "method": (*solution.estimate.notes, *solution.reduction.notes),
        "history": _finding(subject),
        "timing": _timing(subject),
        "history limits": _history_limits(subject),
        "inferred": _inferred(subject),
        "proposal": _proposals(subject),
        "inputs": _inputs(subject),
        "sources": _sources(subject),
        "removed": _removed(subject),
        "limits": _limits(subject),
        "source": subject.source_notes,
    }
    for name, texts in groups.items():
        yield from (Finding(name, None, text) for text in texts)
    yield from (Finding("untested", None, text, what) for what, text in _untested(subject))


def _dormant(subject: Subject) -> Iterator[str]:
    """Names the changed settings that another setting has put out of use."""
    reasons = {name: subject.settings.why_idle(name) for name in subject.changed}
    for reason in dict.fromkeys(filter(None, reasons.values())):
        idle = listing(labelled(name) for name in reasons if reasons[name] == reason)
        yield f"No effect while {reason}: {idle}."


def _finding(subject: Subject) -> Iterator[str]:
    solution = subject.solution
    if solution.inputs.course.journeys:
        found = changes_text(changes(solution), subject.selection.standard.unit)
        yield found if solution.weighing else f"As fitted: {found}"


def _timing(subject: Subject) -> Iterator[str]:
    if undecided := listing(undecided_labs(subject.solution, subject.outcome)):
        yield f"The verdict on {undecided} hangs on when and how the standard changed."
    weighed = subject.weighed if subject.solution.weighing else []
    changed = any(has_changed(change) and change.shown_by_repeats for change in weighed)
    if changed and disagree_without_any_one(subject.solution):
        yield (
            "No one history explains the results. If the standard changed more than once, honest "
            "laboratories may be outside."
        )


def _history_limits(subject: Subject) -> Iterator[str]:
    solution, settings, selection = subject.solution, subject.settings, subject.selection
    course = solution.inputs.course
    if not course.journeys:
        return
    if settings.walk is None and course.random:
        walks = (f"{subject.u_text(t.walk or 0.0)} for {t.journey.title}" for t in course.random)
        yield f"The standard deviation of the random walk is estimated as {listing(walks)}."
    if not course.journeys[0].start:
        cause = "Dates are missing" if selection.undated else "All dates are the same"
        yield f"{cause}, so the history goes by the order of the rows, in equal steps of time."
    if course.evidence:
        ends = (
            name for j in course.journeys for name in unwatched_visits(j, course.evidence.observed)
        )
        if beyond := listing(dict.fromkeys(ends)):
            yield (
                f"Nothing measures a change of the standard on the way to or from {beyond}. A "
                "large change there would pass for a bias."
            )
    counted = any(c.kind == "drift" and not c.common for c in solution.inputs.corrections)
    if counted and settings.drift_half_width is None:
        yield (
            "The drift half-width comes from the same changes that the history takes up, so these "
            "count twice."
        )


def _proposals(subject: Subject) -> Iterator[str]:
    for decision in (d for d in subject.decisions if d.kind == "proposed"):
        what = (
            "Link without {}"
            if decision.setting == "unlink"
            else "Leave {} out of the reference value"
        )
        labs = listing(getattr(subject.settings, decision.setting))
        yield f"{what.format(labs)}. {decision.text}"


def _untested(subject: Subject) -> Iterator[tuple[str, str]]:
    """Names what no check could test, and says why: the model was made to fit it."""
    solution, settings, repeats = subject.solution, subject.settings, subject.repeats
    course, rule = solution.inputs.course, settings.drift_half_width is None
    drifting = any(c.kind == "drift" and not c.common for c in solution.inputs.corrections)
    if drifting and rule:
        source = "pilot's own results" if subject.half_width_is_from_the_pilot else "monitoring"
        yield (
            STABILITY,
            (
                "The stability of the standard could not be tested: the drift half-width comes "
                f"from the {source}, and so covers any change there."
            ),
        )
    elif course.fitted and repeats and not repeats.test:
        yield STABILITY, "The history could not be tested on the results that gave its size."
    if subject.links_were_made_to_agree:
        yield (
            "the links",
            "The links could not be tested: the reproducibility was sized to fit them.",
        )
    test = solution.consistency
    if test and not test.passed and ESTIMATORS[settings.estimator].random_effects:
        yield (
            UNCERTAINTIES,
            (
                f"The values scatter more than their uncertainties allow: {chi2_figures(test)}. "
                "This estimator takes up any scatter, so the stated uncertainties could not be "
                "tested."
            ),
        )


def _shifts(subject: Subject) -> Iterator[str]:
    shifts = typed_values(subject.selection.standard, subject.settings, "shift")
    for lab, (amount,) in shifts.items():
        yield f"What if: {lab} is moved by {subject.sized(f'{amount:+g}')} from what it reported."


def _inferred(subject: Subject) -> Iterator[str]:
    if inferred := listing(link.lab for link in subject.selection.links if link.inferred):
        yield (
            f"Inferred input: the earlier DoEs of {inferred} are not official, but fitted to the "
            "report. Agreement with it is no independent check."
        )


def _inputs(subject: Subject) -> Iterator[str]:
    selection, settings = subject.selection, subject.settings
    how = dict.fromkeys(selection.repeaters, "the stated correlations")
    how |= dict.fromkeys(labs_under_r(selection, settings), f"r = {settings.r:g}")
    how |= dict.fromkeys(systematic_labs(selection), "their u_systematic")
    for lab in cancelling_labs(selection, settings):
        how.pop(lab, None)
    for way in dict.fromkeys(how.values()):
        labs = listing(lab for lab in how if how[lab] == way)
        if selection.has_pieces:
            yield f"The several results of each of {labs} are combined with {way}."
        else:
            yield f"Rows of {labs} are repeat results, combined with {way}."


def _sources(subject: Subject) -> Iterator[str]:
    standard = subject.selection.standard
    for name, carried in standard.sources.items():
        labs = "All laboratories" if len(carried) == len(standard.labs) else listing(carried)
        low, high = (f"{size(carried.values()):g}" for size in (min, max))
        size = subject.sized(low if low == high else f"{low} to {high}")
        outside = "" if name in standard.labs else ", which is not a participant"
        yield f"{labs} share an error of {size} from the source {name}{outside}."
        for above, theirs in standard.sources.items():
            lacking = listing(lab for lab in carried if lab not in theirs)
            if above != name and name in theirs and lacking:
                yield f"{name} carries an error from {above}, but {lacking} does not. {CHAIN}"


def _removed(subject: Subject) -> Iterator[str]:
    if subject.selection.dropped:
        yield f"Removed results: {listing(subject.selection.dropped)}."


def _limits(subject: Subject) -> Iterator[str]:
    solution, settings = subject.solution, subject.settings
    values = solution.values
    if middle := listing(np.array(values.labs)[np.diag(subject.outcome.covariance) == 0]):
        yield (
            f"{middle} is the median in every trial. Its value is the reference value, so its DoE "
            "is zero with no uncertainty, and the comparison does not test it."
        )
    if settings.drift != "none" and not np.any(solution.inputs.kinds == "drift"):
        yield "The drift half-width is zero, so there is no drift error."
    if not settings.student and subject.outcome.dof is not None:
        bootstrap = ESTIMATORS[settings.estimator].uses_dof
        how = "; the Monte Carlo bootstrap uses them" if bootstrap else ""
        yield f"This estimator ignores the degrees of freedom here{how}."
    if settings.student and subject.outcome.dof is None:
        stated = np.isfinite(values.dof).any()
        why = (
            "this estimator allows for the degrees of freedom"
            if stated
            else "no result states its degrees of freedom"
        )
        yield f"Student's t is not used: {why}."
    own = values.among_included(values.own_covariance)
    weighted = settings.estimator == "weighted-mean" or solution.estimate.replicate
    if weighted and settings.estimator != "median" and not is_diagonal(own):
        yield "The weights ignore correlations between laboratories; the uncertainties count them."
    if solution.consistency is None and not settings.link:
        yield "There is no χ² test: some differences between laboratories have no uncertainty."
