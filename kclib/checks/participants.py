"""Whether the laboratories agree with each other within their uncertainties."""

import numpy as np

from kclib.checks.base import RECOMMEND, Finding, Subject, chi2_figures
from kclib.engine.reference import Solution
from kclib.errors import listing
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
    # An estimator that takes up any scatter cannot fail on it.
    if not test or (not test.passed and ESTIMATORS[settings.estimator].random_effects):
        return None
    figures = chi2_figures(test)
    out = listing(np.array(solution.values.labs)[~solution.estimate.included])
    without = f" without {out}" if out else ""
    if test.passed:
        return Finding("participants", True, f"The participants' values agree{without}: {figures}.")
    found = f"The participants' values scatter more than their uncertainties allow: {figures}."
    found += f" That is{without}." if out else ""
    if settings.link:
        worst = _furthest(solution, labs)
        found += f" The χ² of the link does not test this. {worst} is furthest from the others."
    else:
        found += _dragging(subject) + _odd_one(solution)
    advice = "" if subject.recommended or settings.link else RECOMMEND
    return Finding("participants", False, found, BRIEF, advice=advice, p=test.p)


def _furthest(solution: Solution, labs: Mask) -> str:
    values = solution.values
    w = np.where(labs, values.own**-2, 0.0)
    residuals = np.eye(len(w))[labs] - w / w.sum()
    variances = np.einsum("ij,ij->i", residuals @ values.covariance, residuals)
    distances = (residuals @ values.y) ** 2 / np.maximum(variances, 1e-12 * variances.max() or 1.0)
    return str(np.array(values.labs)[labs][distances.argmax()])


def disagree_without_any_one(solution: Solution) -> bool:
    """Whether the values fail χ² even without the laboratory that is furthest from the others."""
    included = solution.estimate.included
    rest = solution.agreement(
        included & (np.array(solution.values.labs) != _furthest(solution, included))
    )
    return bool(rest and not rest.passed)


def _odd_one(solution: Solution) -> str:
    included = solution.estimate.included
    worst = _furthest(solution, included)
    odd = included.sum() > 2 and not disagree_without_any_one(solution)
    return f" The others agree without {worst}." if odd else ""


def _dragging(subject: Subject) -> str:
    """Names the laboratory that alone moves a mean by more than its U, with the fit held."""
    solution = subject.solution
    estimate, values, w = solution.estimate, solution.values, solution.estimate.weights
    if estimate.scatter is not None or estimate.included.sum() < 3:
        return ""
    lab = int(np.abs(w * (values.y - estimate.value) / (np.abs(1 - w) + 1e-12)).argmax())
    # Where one laboratory accounts for the disagreement, a heavier one is not to blame.
    if not disagree_without_any_one(solution):
        lab = values.labs.index(_furthest(solution, estimate.included))
    moved = estimate.value - solution.without(lab).estimate.value
    u = float(np.linalg.norm(w * values.own))
    if abs(moved) <= subject.settings.k * u:
        return ""
    name = "weighted mean" if subject.settings.estimator == "weighted-mean" else "reference value"
    shift = subject.sized(matched(moved, u, signed=True))
    return f" {values.labs[lab]} alone drags the {name} by {shift}."
