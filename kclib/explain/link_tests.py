"""The tests and weights of a GLS link (tests as in NPL Report ENG 17, section A4)."""

from contextlib import suppress

import numpy as np
import pandas as pd

from kclib.analysis import Analysis
from kclib.errors import KclibError
from kclib.linalg import Consistency, agreement
from kclib.pipeline import vary

GROUPS = ("Participants' results", "Pilot's results", "Earlier DoEs", "Whole fit")


def link_weights(analysis: Analysis) -> pd.DataFrame:
    """Each earlier DoE as used, and its weight in the link. The weights sum to one."""
    solution = analysis.solution
    links = solution.selection.links
    return pd.DataFrame(
        {
            "lab": [link.lab for link in links],
            "d": [link.d for link in links],
            "u": [link.u for link in links],
            "weight": -solution.reference_row[solution.inputs.kinds == "link"],
            "inferred": [link.inferred for link in links],
        }
    )


def link_checks(analysis: Analysis) -> pd.DataFrame:
    """Whether each group agrees with one constant: with all data, and after the removals."""
    stages = {"all data": analysis}
    if analysis.settings.drop or analysis.settings.exclude or analysis.settings.unlink:
        stages = {"after removals": analysis}
        # The removals may be what makes the fit possible.
        with suppress(KclibError):
            stages = {"all data": vary(analysis, drop=(), exclude=(), unlink=()), **stages}
    rows = [
        (group, stage, test.chi2, test.dof, test.p, test.passed)
        for stage, staged in stages.items()
        for group, test in zip(GROUPS, _tests(staged), strict=True)
        if test
    ]
    rows.sort(key=lambda row: GROUPS.index(row[0]))
    return pd.DataFrame(rows, columns=["group", "data", "chi2", "dof", "p", "passed"])


def _tests(analysis: Analysis) -> list[Consistency | None]:
    solution = analysis.solution
    inputs, selection, values = solution.inputs, solution.selection, solution.values
    participants = selection.included & (np.array(values.labs) != selection.pilot)
    tests = [
        agreement(values.y[participants], values.covariance[np.ix_(participants, participants)])
    ]
    # Results on different artefacts are not values of one quantity.
    pilot = inputs.results_of(selection.pilot) & (len(selection.standard.artefacts) == 1)
    for group in (pilot, inputs.kinds == "link"):
        rows = inputs.corrected(np.eye(len(inputs.measured))[group[: len(inputs.measured)]])
        tests.append(agreement(rows @ inputs.values, inputs.covariance(rows)))
    return [*tests, analysis.consistency]
