"""Whether the data bear out the model. A check gives None where it does not apply."""

from collections.abc import Callable, Iterable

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
    repeats,
    scale,
    weights,
)
from kclib.checks.base import Finding, Subject

Check = Callable[[Subject], Finding | None]

# In the order in which a reader should look at them: a cause before its symptoms.
QUICK: tuple[Check, ...] = (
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
)


def run_checks(subject: Subject, checks: Iterable[Check] = QUICK + FURTHER) -> tuple[Finding, ...]:
    return tuple(filter(None, (check(subject) for check in checks)))
