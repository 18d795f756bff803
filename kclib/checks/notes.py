"""What a reader of an analysis must know besides its numbers."""

from collections.abc import Iterable, Iterator

import numpy as np

from kclib.engine.correlations import stated_correlations
from kclib.engine.reference import Solution
from kclib.engine.selection import typed_values
from kclib.errors import listing
from kclib.estimators import ESTIMATORS
from kclib.linalg import Consistency, is_diagonal
from kclib.rounding import matched, with_unit
from kclib.settings import Settings

WHAT_IF = "What if:"
INFERRED = "Inferred input:"


def notes(solution: Solution, consistency: Consistency | None) -> Iterator[str]:
    selection, settings, values = solution.selection, solution.settings, solution.values
    for lab, (amount,) in typed_values(selection.standard, settings, "shift").items():
        moved = with_unit(f"{amount:+g}", selection.standard.unit)
        yield f"{WHAT_IF} {lab} is moved by {moved} from what it reported."
    yield from solution.estimate.notes
    yield from solution.reduction.notes
    if inferred := listing(link.lab for link in selection.links if link.inferred):
        yield (
            f"{INFERRED} the earlier DoEs of {inferred} are not official, but fitted to the "
            "report. Agreement with it is no independent check."
        )
    if consistency and not consistency.passed:
        yield from _dragging(solution)
    cancelling = {link.lab for link in selection.links if settings.link_model == "reproducibility"}
    if repeaters := [lab for lab in selection.repeaters if lab not in cancelling]:
        stated = {c.a for c in stated_correlations(selection, settings) if c.kind == "within"}
        how = "the stated correlations" if stated >= set(repeaters) else f"r = {settings.r:g}"
        yield f"Rows of {listing(repeaters)} are repeat results, combined with {how}."
    if selection.dropped:
        yield f"Removed results: {listing(selection.dropped)}."
    if settings.drift != "none" and not np.any(solution.inputs.kinds == "drift"):
        yield "The drift half-width is zero, so there is no drift error."
    if np.isfinite(values.dof).any():
        estimator = ESTIMATORS[settings.estimator]
        if not estimator.uses_dof:
            yield "This estimator ignores the degrees of freedom."
        elif estimator.simulated and settings.propagation != "monte-carlo":
            yield "The degrees of freedom are ignored here; the Monte Carlo bootstrap uses them."
    own = values.among_included(values.own_covariance)
    weighted = settings.estimator == "weighted-mean" or solution.estimate.replicate
    if weighted and settings.estimator != "median" and not is_diagonal(own):
        yield "The weights ignore correlations between laboratories; the uncertainties count them."
    if consistency is None and not settings.link:
        yield "There is no χ² test: some differences between laboratories have no uncertainty."


def dormant(settings: Settings, changed: Iterable[str]) -> Iterator[str]:
    """Names the changed settings that another setting has put out of use."""
    link = "r_link r_earlier link_model reproducibility reverse_links unlink earlier_doe"
    idle = {
        "the drift distribution is none": (
            "drift_scope drift_rule drift_half_width",
            settings.drift == "none",
        ),
        "the link is off": (link, not settings.link),
        "the estimator is not Bayes": ("prior prior_scale", settings.estimator != "bayes"),
        "propagation is not by quadrature": (
            "doe_terms pair_terms",
            settings.propagation != "quadrature",
        ),
        "propagation is not by Monte Carlo": ("trials seed", settings.propagation != "monte-carlo"),
    }
    for reason, (names, applies) in idle.items():
        if applies and (found := listing(name for name in changed if name in names.split())):
            yield f"No effect while {reason}: {found}."


def _dragging(solution: Solution) -> Iterator[str]:
    """Names the laboratory that alone moves a mean by more than its expanded uncertainty."""
    estimate, values = solution.estimate, solution.values
    w = estimate.weights
    if estimate.scatter is not None or estimate.tau or estimate.included.sum() < 3 or not w.any():
        return
    worst = int(np.abs(w * (values.y - estimate.value) / (np.abs(1 - w) + 1e-12)).argmax())
    moved = estimate.value - solution.without(worst).estimate.value
    u = float(np.linalg.norm(w * values.own))
    if abs(moved) > solution.settings.k * u:
        name = (
            "weighted mean" if solution.settings.estimator == "weighted-mean" else "reference value"
        )
        shift = with_unit(matched(moved, u, signed=True), solution.selection.standard.unit)
        yield f"The χ² test fails, and {values.labs[worst]} alone drags the {name} by {shift}."
