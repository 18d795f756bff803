"""What a reader must know besides the numbers, although nothing is tested."""

from collections.abc import Iterator

import numpy as np

from kclib.checks.base import Finding, Subject
from kclib.engine.correlations import labs_under_r, systematic_labs
from kclib.engine.link import cancelling_labs
from kclib.engine.selection import typed_values
from kclib.errors import listing
from kclib.estimators import ESTIMATORS
from kclib.linalg import is_diagonal

# The remarks that must stand beside the verdict.
URGENT = ("simulated", "what if", "inferred")
SIMULATED = "Simulated: no laboratory measured these values."


def remarks(subject: Subject) -> Iterator[Finding]:
    solution = subject.solution
    groups = {
        "simulated": [SIMULATED] if subject.simulated else [],
        "no effect": _dormant(subject),
        "what if": _shifts(subject),
        "method": (*solution.estimate.notes, *solution.reduction.notes),
        "inferred": _inferred(subject),
        "inputs": _inputs(subject),
        "removed": _removed(subject),
        "limits": _limits(subject),
        "source": subject.source_notes,
    }
    for name, texts in groups.items():
        yield from (Finding(name, None, text) for text in texts)


def _dormant(subject: Subject) -> Iterator[str]:
    """Names the changed settings that another setting has put out of use."""
    settings = subject.settings
    link = (
        "r_link r_earlier parent_u parent_reference link_model reproducibility reverse_links "
        "unlink earlier_doe"
    )
    idle = {
        "the drift distribution is none": (
            "drift_scope drift_rule drift_half_width",
            settings.drift == "none",
        ),
        "the link is off": (link, not settings.link),
        "parent_u is given": ("r_earlier", settings.link and settings.parent_u is not None),
        "parent_u is not given": ("parent_reference", settings.link and settings.parent_u is None),
        "the estimator is not Bayes": ("prior prior_scale", settings.estimator != "bayes"),
        "propagation is not by quadrature": (
            "doe_terms pair_terms",
            settings.propagation != "quadrature",
        ),
        "propagation is not by Monte Carlo": ("trials seed", settings.propagation != "monte-carlo"),
    }
    for reason, (names, applies) in idle.items():
        if applies and (found := listing(n for n in subject.changed if n in names.split())):
            yield f"No effect while {reason}: {found}."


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
        yield f"Rows of {labs} are repeat results, combined with {way}."


def _removed(subject: Subject) -> Iterator[str]:
    if subject.selection.dropped:
        yield f"Removed results: {listing(subject.selection.dropped)}."


def _limits(subject: Subject) -> Iterator[str]:
    solution, settings = subject.solution, subject.settings
    values, estimator = solution.values, ESTIMATORS[settings.estimator]
    if middle := listing(np.array(values.labs)[np.diag(subject.outcome.covariance) == 0]):
        yield (
            f"{middle} is the median in every trial. Its value is the reference value, so its DoE "
            "is zero with no uncertainty, and the comparison does not test it."
        )
    if settings.drift != "none" and not np.any(solution.inputs.kinds == "drift"):
        yield "The drift half-width is zero, so there is no drift error."
    if np.isfinite(values.dof).any():
        if not estimator.uses_dof:
            yield "This estimator ignores the degrees of freedom."
        elif estimator.simulated and settings.propagation != "monte-carlo":
            yield "The degrees of freedom are ignored here; the Monte Carlo bootstrap uses them."
    own = values.among_included(values.own_covariance)
    weighted = settings.estimator == "weighted-mean" or solution.estimate.replicate
    if weighted and settings.estimator != "median" and not is_diagonal(own):
        yield "The weights ignore correlations between laboratories; the uncertainties count them."
    if solution.consistency is None and not settings.link:
        yield "There is no χ² test: some differences between laboratories have no uncertainty."
