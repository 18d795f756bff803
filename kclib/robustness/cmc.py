"""What a comparison shows about calibration and measurement capabilities (CMCs)."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from kclib.analysis import Analysis
from kclib.checks import history, monitoring, run_checks
from kclib.checks.repeats import check_repeats
from kclib.engine.coverage import coverage_factors
from kclib.engine.witnesses import Tested, Witnesses, against, unlinked_rows
from kclib.errors import KclibError
from kclib.estimators import ESTIMATORS
from kclib.linalg import Vector
from kclib.robustness.claims import MASKING_RATIO, masking

RULE = (
    "A claim is tested against everything but the claimant: the other laboratories or links, "
    "without their outliers, and the travelling standard. It is contradicted if the laboratory "
    "is outside even with the larger of its reported uncertainty and that of its claim, and no "
    "single other laboratory accounts for that. It is supported if the laboratory is inside, "
    "reported no larger uncertainty than it claims, and the test is at most twice as uncertain as "
    "the claim. Otherwise it is not demonstrated. This is kclib's stated rule. It gives evidence "
    "for a review of CMCs, not the review's decision."
)
USUAL_K = 2.0
_COLUMNS = ["lab", "U", "k", "u_reported", "u_transfer", "outcome", "reason", "smallest", "u_test"]
# This keeps a claim that equals a limit, whatever the last bit of U / k.
_MARGIN = 1 + 1e-9


@dataclass(frozen=True)
class Limits:
    """What one laboratory's claim is held against, all as standard uncertainties.

    `needed` is the least claim with which it is inside. `surely_needed` is the same if the
    reference value may have been dragged by another laboratory. `scatter` says whether the
    uncertainty of the `test` includes a τ. A standard is `unstable` if the model fails on it.
    """

    scatter: bool
    unstable: bool
    reported: float
    transfer: float
    test: float
    needed: float
    surely_needed: float

    @property
    def smallest(self) -> float:
        """The least claim that is supported; NaN if none is."""
        least = max(self.reported, self.test / MASKING_RATIO, self.needed)
        return least if np.isfinite(least) and not self.unstable else np.nan

    def outcome(self, u: float, *, planned: bool = False) -> tuple[str, str]:
        """The outcome of a claim of this standard uncertainty, and the reason."""
        allowed = u * _MARGIN
        if np.isinf(self.test):
            return "not demonstrated", "no independent laboratory or link can test it"
        if self.unstable:
            return "not demonstrated", "the standard changed in a way that the model does not allow"
        if self.surely_needed > max(allowed, self.reported):
            return "contradicted", "it differs from the others by more than it claims"
        cause = "the others scatter so much that the test" if self.scatter else "the test"
        reasons = {
            f"it {'plans to report' if planned else 'reported'} a larger uncertainty": (
                self.reported > allowed
            ),
            f"{cause} is over twice as uncertain as the claim": self.test > MASKING_RATIO * allowed,
            "it differs from the others, but one of them may be the cause": (
                self.needed > max(allowed, self.reported)
            ),
        }
        reason = ", and ".join(text for text, holds in reasons.items() if holds)
        return ("not demonstrated" if reason else "supported"), reason


def _tests(analysis: Analysis) -> tuple[list[Tested], bool]:
    """The test of each laboratory, then those in which a contradiction must hold too.

    Also tells whether the first includes a τ.
    """
    solution, settings = analysis.solution, analysis.settings
    try:
        values = unlinked_rows(solution)
    except KclibError:
        # The fit needs the links themselves, so none of them can be tested by the others.
        nothing = np.full(len(solution.values.y), np.inf)
        return [Tested(np.zeros(len(nothing)), nothing, nothing)], False
    participants = Witnesses.participants(solution, values)
    witnesses = Witnesses.links(solution, values) if settings.link else participants
    own_tau = not settings.link
    if analysis.comparison.plan:
        return [replace(against(witnesses, values, tau_for_all=own_tau), d=0 * values[:, 0])], False
    if ESTIMATORS[settings.estimator].random_effects and settings.doe != "without-tau":
        counted = solution.counted_tau
        witnesses = replace(witnesses, tau=counted) if counted else witnesses.with_scatter()
    else:
        witnesses = witnesses.reconciled()
    tests = [against(witnesses, values, tau_for_all=own_tau)]
    if (suspects := witnesses.deviations > settings.k).any():
        tests.append(against(witnesses.without(suspects), values, tau_for_all=own_tau))
    if settings.link and witnesses.heard.sum() < 3:
        # A lone link may itself have changed, which the other participants would show.
        lone = np.count_nonzero(witnesses.weights, axis=1) == 1
        among = against(participants.reconciled(), values, tau_for_all=True)
        tests.append(replace(among, u=np.where(lone, among.u, np.inf)))
    return tests, witnesses.tau > 1e-6 * solution.values.scale


def limits_of_claims(analysis: Analysis) -> dict[str, Limits]:
    """The limits for a claim of each laboratory. No analysis is repeated for them."""
    solution, selection = analysis.solution, analysis.solution.selection
    tests, scatter = _tests(analysis)
    stability = () if analysis.comparison.plan else (monitoring.check, check_repeats, history.check)
    # A check offers another history only where the standard has evidently changed.
    unstable = any(
        c.state == "failed" and c.changes for c in run_checks(analysis.subject, stability)
    )
    k = coverage_factors(analysis.outcome, analysis.settings)
    own = solution.inputs.variances(solution.reduction.own * (solution.inputs.kinds == "result"))

    def needed(test: Tested) -> Vector:
        """A claim above the u of the laboratory's own results adds its excess to the variance."""
        lacking = (test.d / k) ** 2 - test.u**2 * _MARGIN
        least: Vector = np.sqrt(np.where(lacking > 0, lacking + own, 0.0))
        return np.where(np.isinf(test.u), np.inf, least)

    stated = np.where(selection.membership, [r.u for r in selection.results], np.inf).min(axis=1)
    each = np.array([needed(test) for test in tests])
    figures = [
        stated,
        masking(analysis)["u_transfer"],
        tests[0].u_others,
        each[0],
        each.min(axis=0),
    ]
    rows = zip(selection.labs, np.column_stack(figures).tolist(), strict=True)
    return {lab: Limits(scatter, unstable, *row) for lab, row in rows}


def smallest_claims(analysis: Analysis) -> pd.DataFrame:
    """The `smallest` U (k = 2) that each laboratory's result would support."""
    rows = [
        (lab, limits.reported, limits.transfer, limits.test, USUAL_K * limits.smallest)
        for lab, limits in limits_of_claims(analysis).items()
    ]
    return pd.DataFrame(rows, columns=["lab", "u_reported", "u_transfer", "u_test", "smallest"])


def cmc(analysis: Analysis) -> pd.DataFrame:
    """Each claim with its `outcome`, and the `smallest` U at its k that would be supported."""
    claims, planned = {c.lab: c for c in analysis.standard.cmc}, bool(analysis.comparison.plan)
    rows = [
        (
            lab,
            claim.U,
            claim.k,
            limits.reported,
            limits.transfer,
            *limits.outcome(claim.U / claim.k, planned=planned),
            claim.k * limits.smallest,
            limits.test,
        )
        for lab, limits in (limits_of_claims(analysis) if claims else {}).items()
        if (claim := claims.get(lab))
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)
