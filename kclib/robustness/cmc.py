"""What a comparison shows about calibration and measurement capabilities (CMCs)."""

import numpy as np
import pandas as pd

from kclib.analysis import Analysis
from kclib.robustness.claims import LARGEST_FACTOR, MASKING_RATIO, is_inside_with, masking
from kclib.robustness.sweeps import crossing

RULE = (
    "A claim is contradicted if the laboratory is outside even with the larger of its reported "
    "uncertainty and that of its claim. Otherwise it is not demonstrated if the laboratory "
    "reported a larger uncertainty than it claims, or if the travelling standard and the link add "
    "more than twice the claim. Otherwise it is supported. This is kclib's stated rule. It gives "
    "evidence for a review of CMCs, not the review's decision."
)
USUAL_K = 2.0
# A linking laboratory is not tested if its DoE shows less than this share of its own error.
UNTESTED = 0.05
_COLUMNS = ["lab", "U", "k", "u_reported", "u_transfer", "outcome", "reason", "smallest"]


def limits_of_claims(analysis: Analysis) -> pd.DataFrame:
    """For each laboratory: its smallest reported u, and what the comparison itself adds."""
    selection, added = analysis.solution.selection, masking(analysis)
    reported = [min(r.u for r in selection.results if r.lab == lab) for lab in selection.labs]
    return pd.DataFrame(
        {"u_reported": reported, "u_transfer": added["u_transfer"].tolist()},
        index=list(selection.labs),
    )


def shortfall(
    u_claim: float, u_reported: float, u_transfer: float, *, planned: bool = False
) -> str:
    """Why a claim is not demonstrated even by a result that is equivalent; else empty."""
    # The margin keeps a claim that equals a limit, whatever the last bit of U / k.
    allowed = u_claim * (1 + 1e-9)
    reports = "plans to report" if planned else "reported"
    reasons = {
        f"it {reports} a larger uncertainty": u_reported > allowed,
        "the comparison adds over twice the claim": u_transfer > MASKING_RATIO * allowed,
    }
    return ", and ".join(reason for reason, holds in reasons.items() if holds)


def caveats(analysis: Analysis) -> dict[str, str]:
    """For each laboratory whose being equivalent says little of its own uncertainty, why."""
    solution, labs = analysis.solution, analysis.standard.labs
    if solution.counted_tau or (
        solution.estimate.spread
        and analysis.settings.doe != "without-tau"
        and not solution.estimate.posterior
    ):
        text = (
            "U includes the scatter between laboratories, so being equivalent does not test a "
            "stated uncertainty."
        )
        return dict.fromkeys(labs, text)
    inputs, found = solution.inputs, {}
    for link in solution.selection.links:
        row = solution.doe_rows[labs.index(link.lab)]
        if abs(row[inputs.results_of(link.lab)].sum()) < UNTESTED:
            found[link.lab] = (
                f"The DoE of {link.lab} is almost wholly its earlier DoE, so this comparison "
                "does not test its result."
            )
    return found


def _is_inside(analysis: Analysis, lab: str, u: float) -> bool:
    """Whether a laboratory is equivalent once each of its uncertainties is at least u."""
    return is_inside_with(analysis, lab, lambda result: max(u / result.u, 1.0))


def _smallest(analysis: Analysis, lab: str, u_reported: float, u_transfer: float) -> float:
    low = high = max(u_reported, u_transfer / MASKING_RATIO)
    while not _is_inside(analysis, lab, high):
        low, high = high, 2 * high
        if high > LARGEST_FACTOR * u_reported:
            return np.nan
    if low == high:
        return low
    # The upper end of the last step, so that the claim found is itself supported.
    steps = 16
    found = crossing(lambda u: _is_inside(analysis, lab, u), low, high, steps)
    return found + (high - low) * 0.5**steps


def smallest_claims(analysis: Analysis) -> pd.DataFrame:
    """The table `limits_of_claims`, with the `smallest` U (k = 2) that each result supports."""
    table = limits_of_claims(analysis)
    smallest = [
        USUAL_K * _smallest(analysis, str(lab), *row)
        for lab, row in zip(table.index, table.to_numpy(), strict=True)
    ]
    return table.assign(smallest=smallest).rename_axis("lab").reset_index()


def cmc(analysis: Analysis) -> pd.DataFrame:
    """Each claim with its `outcome`, and the `smallest` U at its k that would be supported."""
    claims = {claim.lab: claim for claim in analysis.standard.cmc}
    table, rows = limits_of_claims(analysis) if claims else pd.DataFrame(), []
    untested = caveats(analysis) if claims else {}
    for lab in (lab for lab in analysis.standard.labs if lab in claims):
        claim = claims[lab]
        u, (reported, transfer) = claim.U / claim.k, table.loc[lab].to_numpy().tolist()
        reason = shortfall(u, reported, transfer)
        outcome = "not demonstrated" if reason else "supported"
        if not _is_inside(analysis, lab, u):
            outcome, reason = "contradicted", "its result is outside"
        reason = reason or untested.get(lab, "")
        smallest = claim.k * _smallest(analysis, lab, reported, transfer)
        rows.append((lab, claim.U, claim.k, reported, transfer, outcome, reason, smallest))
    return pd.DataFrame(rows, columns=_COLUMNS)
