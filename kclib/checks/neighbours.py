"""Whether laboratories that follow each other on the route deviate together.

Dirt that was cleaned off before the pilot saw it looks like that, and no repeat can show it.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np
from scipy.special import chdtrc

from kclib.checks.base import Finding, Subject
from kclib.engine.journeys import journeys
from kclib.errors import listing
from kclib.linalg import SIGNIFICANCE, SingularError, residual_operator
from kclib.rounding import plus_minus

LONGEST = 6
# Without any one laboratory, the others' offset must keep this many standard uncertainties.
WITHOUT_ONE = 2.0
# With the offset and one outlier taken out, the values must agree at this level.
UNEXPLAINED = 0.001


def _runs(subject: Subject, labs: list[str]) -> Iterator[tuple[str, ...]]:
    """Each stretch of neighbours, up to half of the laboratories. The pilot ends a stretch."""
    selection = subject.selection
    for journey in journeys(selection, subject.settings):
        route = [visit.lab for visit in journey.visits if visit.lab in (*labs, selection.pilot)]
        for at_pilot, visits in groupby(route, lambda lab: lab == selection.pilot):
            loop = [] if at_pilot else list(dict.fromkeys(visits))
            for length in range(2, min(LONGEST, len(labs) // 2) + 1):
                yield from (tuple(loop[i : i + length]) for i in range(len(loop) - length + 1))


def check(subject: Subject) -> Finding | None:
    solution, selection = subject.solution, subject.selection
    # Without dates, repeats or petals, the rows may be in any order.
    if selection.undated and not selection.repeaters and not selection.standard.monitoring:
        return None
    values, included = solution.values, solution.values.included
    labs = [lab for lab, yes in zip(values.labs, included, strict=True) if yes]
    if not (runs := list(dict.fromkeys(_runs(subject, labs)))):
        return None
    covariance = (
        values.among_included(values.covariance) + np.eye(len(labs)) * solution.counted_tau**2
    )
    try:
        operator = residual_operator(np.ones((len(labs), 1)), covariance)
    except SingularError:
        return None
    precision = operator.T @ operator
    members = np.array([[lab in run for lab in labs] for run in runs], dtype=float)
    by_lab, across = precision @ values.y[included], members @ precision
    scores, information = members @ by_lab, np.sum(across * members, axis=1)
    # The same with one more laboratory's bias left free: a lone outlier must not count.
    share = across / np.diag(precision)
    left = np.maximum(information[:, None] - share * across, 1e-12 * information[:, None])
    without_one = (scores[:, None] - share * by_lab) * np.sign(scores)[:, None] / left**0.5
    # Nor must outliers elsewhere, which make any stretch of honest laboratories differ.
    taken_up = (without_one**2 + by_lab**2 / np.diag(precision)).max(axis=1)
    rest = np.maximum(values.y[included] @ by_lab - taken_up, 0.0)
    explains = chdtrc(max(len(labs) - 3, 1), rest) > UNEXPLAINED
    chi2 = np.where(explains & (without_one.min(axis=1) > WITHOUT_ONE), scores**2 / information, 0)
    best = int(chi2.argmax())
    if (p := len(runs) * float(chdtrc(1, chi2[best]))) >= SIGNIFICANCE:
        return Finding("neighbours", True, "No neighbours on the route deviate together.")
    weights = values.own[included] ** -2 * np.array([members[best], 1 - members[best]])
    contrast = np.array([1, -1]) @ (weights / weights.sum(axis=1, keepdims=True))
    u = float(np.sqrt(contrast @ covariance @ contrast))
    size = subject.sized(plus_minus(float(contrast @ values.y[included]), 2 * u))
    return Finding(
        "neighbours",
        False,
        f"{listing(runs[best])} measured one after the other, and together differ from the rest by "
        f"{size} (k = 2). The standard may have changed during their visits, as by dirt that was "
        "later cleaned off. The results alone cannot tell this from biases.",
        "neighbours deviate together",
        advice="Check the records of the standard's condition before these verdicts stand.",
        p=p,
    )
