"""Whether the data bear out the model. A check gives None where it does not apply."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from kclib.checks import (
    assumptions,
    correlations,
    dates,
    dof,
    duplicates,
    history,
    link,
    median,
    monitoring,
    neighbours,
    participants,
    petals,
    reading,
    repeats,
    scale,
    weights,
)
from kclib.checks.base import Finding, Subject
from kclib.linalg import SIGNIFICANCE

Check = Callable[[Subject], Finding | None]

# In the order in which a reader should look at them: a cause before its symptoms.
QUICK: tuple[Check, ...] = (
    reading.check,
    scale.check,
    duplicates.check,
    dates.check,
    petals.check,
    monitoring.check,
    repeats.check_repeats,
    repeats.check_trend,
    history.check,
    correlations.check,
    weights.check,
    link.check,
    neighbours.check,
    participants.check,
    median.check,
    dof.check,
)
# These repeat the analysis under another assumption.
FURTHER: tuple[Check, ...] = (
    assumptions.check_r,
    assumptions.check_r_link,
    assumptions.check_parent_u,
    assumptions.check_traceability,
)


def run_checks(subject: Subject, checks: Iterable[Check] = QUICK + FURTHER) -> tuple[Finding, ...]:
    found = filter(None, (check(subject) for check in checks))
    return tuple(_beside_chance(finding, subject.standards) for finding in found)


def _beside_chance(finding: Finding, standards: int) -> Finding:
    """Several standards, with about two independent tests each, give many chances of a failure."""
    if standards == 1 or finding.p is None or 2 * standards * finding.p < SIGNIFICANCE:
        return finding
    found = f"{finding.found} Among {standards} standards, that is no more than chance gives."
    return replace(finding, found=found, question=True)
