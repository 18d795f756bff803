"""Whether the stated degrees of freedom would change a verdict."""

from dataclasses import replace

import numpy as np

from kclib.checks.base import Finding, Subject
from kclib.engine.coverage import coverage_factors
from kclib.engine.equivalence import outside_labs
from kclib.errors import listing


def check(subject: Subject) -> Finding | None:
    settings, outcome = subject.settings, subject.outcome
    if "student" not in subject.unset or outcome.dof is None:
        return None
    student = replace(settings, student=True)
    flipped = np.flatnonzero(outside_labs(outcome, settings) != outside_labs(outcome, student))
    found = f"Every DoE has k = {settings.k:g}, although degrees of freedom are stated."
    if not len(flipped):
        return Finding("dof", True, f"{found} Student's t would change no verdict.")
    k, labs = coverage_factors(outcome, student), subject.selection.labs
    return Finding(
        "dof",
        False,
        f"{found} With Student's t, {listing(f'{labs[i]} (k = {k[i]:.2f})' for i in flipped)} "
        "would be inside.",
        "few degrees of freedom decide a verdict",
        "Take k from Student's t",
        {"student": True},
        question=True,
        advice="Say whether k is to come from Student's t.",
    )
