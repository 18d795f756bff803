"""Whether the laboratories agree with each other within their uncertainties."""

import numpy as np

from kclib.checks.base import Finding, Subject, chi2_figures
from kclib.engine.reference import Solution
from kclib.estimators import ESTIMATORS
from kclib.linalg import Mask
from kclib.rounding import matched

BRIEF = "the laboratories disagree"


def participants(solution: Solution) -> Mask:
    """The laboratories whose agreement is tested.

    With a link the pilot is tested separately (NPL Report ENG 17, section A4).
    """
    included, selection = solution.estimate.included, solution.selection
    others: Mask = included & (np.array(selection.labs) != selection.pilot)
    return others if solution.settings.link and others.sum() > 1 else included


def check(subject: Subject) -> Finding | None:
    solution, settings = subject.solution, subject.settings
    labs = participants(solution)
    test = solution.agreement(labs) if settings.link else solution.consistency
    # The pilot may itself be the odd one, and with one link nothing else would show it.
    every = solution.estimate.included
    if settings.link and test and test.passed and (whole := solution.agreement(every)):
        labs, test = (labs, test) if whole.passed else (every, whole)
    if not test:
        return None
    figures = chi2_figures(test)
    if test.passed:
        return Finding("participants", True, f"The participants' values agree: {figures}.")
    found = f"The participants' values scatter more than their uncertainties allow: {figures}."
    if ESTIMATORS[settings.estimator].random_effects:
        return Finding("participants", True, f"{found} This estimator takes up that scatter.")
    if not settings.link:
        return _without_a_link(subject, found)
    worst = _furthest(solution, labs)
    found += f" The χ² of the link does not test this. {worst} is furthest from the others."
    if worst in {link.lab for link in subject.selection.links}:
        advice = "It links, and can be switched off (setting unlink)."
        return Finding("participants", False, found, BRIEF, advice=advice)
    return _leave_out(subject, worst, found, "The test can leave it out (setting exclude).")


def _furthest(solution: Solution, labs: Mask) -> str:
    values = solution.values
    w = np.where(labs, values.own**-2, 0.0)
    residuals = np.eye(len(w))[labs] - w / w.sum()
    variances = np.einsum("ij,ij->i", residuals @ values.covariance, residuals)
    distances = (residuals @ values.y) ** 2 / np.maximum(variances, 1e-12 * variances.max())
    return str(np.array(values.labs)[labs][distances.argmax()])


def _leave_out(subject: Subject, lab: str, found: str, advice: str) -> Finding:
    changes = {"exclude": (*subject.settings.exclude, lab)}
    return Finding("participants", False, found, BRIEF, f"Leave {lab} out", changes, advice=advice)


def _without_a_link(subject: Subject, found: str) -> Finding:
    solution, included = subject.solution, subject.solution.estimate.included
    found += _dragging(subject)
    worst = _furthest(solution, included)
    rest = solution.agreement(included & (np.array(solution.values.labs) != worst))
    if rest and rest.passed:
        advice = f"The others agree if {worst} is left out (setting exclude)."
        return _leave_out(subject, worst, found, advice)
    return Finding(
        "participants",
        False,
        found,
        BRIEF,
        "Add a dark uncertainty τ",
        {"estimator": "dersimonian-laird"},
        advice="If no laboratory is at fault, a dark uncertainty τ takes up the scatter "
        "(estimator dersimonian-laird).",
    )


def _dragging(subject: Subject) -> str:
    """Names the laboratory that alone moves a mean by more than its U, with the fit held."""
    solution = subject.solution
    estimate, values, w = solution.estimate, solution.values, solution.estimate.weights
    if estimate.scatter is not None or estimate.included.sum() < 3:
        return ""
    lab = int(np.abs(w * (values.y - estimate.value) / (np.abs(1 - w) + 1e-12)).argmax())
    moved = estimate.value - solution.without(lab).estimate.value
    u = float(np.linalg.norm(w * values.own))
    if abs(moved) <= subject.settings.k * u:
        return ""
    name = "weighted mean" if subject.settings.estimator == "weighted-mean" else "reference value"
    shift = subject.sized(matched(moved, u, signed=True))
    return f" {values.labs[lab]} alone drags the {name} by {shift}."
