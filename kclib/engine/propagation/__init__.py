"""Stage 4: the uncertainties of the reference value and of the degrees of equivalence."""

from dataclasses import replace

import numpy as np

from kclib.engine.coverage import effective_dof, student_factor
from kclib.engine.propagation import covariance, monte_carlo, quadrature
from kclib.engine.propagation.monte_carlo import Progress
from kclib.engine.reference import Solution
from kclib.errors import KclibError
from kclib.estimators import ESTIMATORS
from kclib.estimators.base import Outcome
from kclib.linalg import Z95
from kclib.settings import Settings

__all__ = ["Progress", "counts_dof", "propagate"]


def propagate(solution: Solution, progress: Progress | None = None) -> Outcome:
    if solution.settings.doe == "leave-one-out":
        return _leave_one_out(solution, progress)
    return _propagate(solution, progress)


def _propagate(solution: Solution, progress: Progress | None = None) -> Outcome:
    outcome, settings = _uncertainties(solution, progress), solution.settings
    if np.isinf(solution.values.dof).all() or counts_dof(settings):
        return outcome
    dof = effective_dof(solution, solution.doe_rows, np.diag(outcome.covariance))
    if not settings.student:
        return replace(outcome, dof=dof)
    wider, d = student_factor(Z95, dof) / Z95, outcome.d
    low, high = (d + (end - d) * wider for end in (outcome.low, outcome.high))
    return replace(outcome, dof=dof, low=low, high=high)


def counts_dof(settings: Settings) -> bool:
    """Whether the estimator's own uncertainties allow for the degrees of freedom already."""
    estimator = ESTIMATORS[settings.estimator]
    return estimator.uses_dof and (not estimator.simulated or settings.propagation == "monte-carlo")


def _uncertainties(solution: Solution, progress: Progress | None) -> Outcome:
    estimate, common = solution.estimate, solution.reduction.common_variance
    if estimate.outcome:
        outcome = estimate.outcome
    elif solution.settings.propagation == "monte-carlo":
        outcome = monte_carlo.propagate(solution, progress)
    elif solution.settings.propagation == "quadrature":
        outcome = quadrature.propagate(solution)
    else:
        outcome = covariance.propagate(solution)
    if not estimate.outcome and not estimate.spread:
        return outcome
    # The estimator's own uncertainty lacks the common errors; its interval widens in proportion.
    u, ends = estimate.spread or (outcome.reference_u, outcome.reference_interval)
    widened = outcome.reference_u if estimate.scatter else float(np.sqrt(u**2 + common))
    low, high = (estimate.value + (end - estimate.value) * widened / u for end in ends)
    return replace(outcome, reference_u=widened, reference_interval=(low, high))


def _leave_one_out(solution: Solution, progress: Progress | None) -> Outcome:
    """Each DoE against the reference value of the others. Their joint covariance is undefined."""
    members = np.flatnonzero(solution.values.included)
    if len(members) < 3:
        raise KclibError(
            "Leaving each laboratory out needs at least three in the reference value; "
            f"there are {len(members)}."
        )
    whole = _propagate(solution)
    outcomes = [whole] * len(whole.d)
    for done, lab in enumerate(members, start=1):
        outcomes[lab] = _propagate(solution.without(int(lab), refit=True))
        if progress:
            progress(done / len(members))
    joint = np.full_like(whole.covariance, np.nan)
    np.fill_diagonal(joint, [outcome.covariance[i, i] for i, outcome in enumerate(outcomes)])
    own_rows = {
        name: np.array([getattr(outcome, name)[i] for i, outcome in enumerate(outcomes)])
        for name in ("d", "low", "high", "error", "u_error", "dof")
        if getattr(whole, name) is not None
    }
    return replace(whole, covariance=joint, **own_rows)  # type: ignore[arg-type]
