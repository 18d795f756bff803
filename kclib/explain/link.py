"""A link in tables: the weights of its earlier DoEs, and its tests before and after removals."""

from contextlib import suppress

import pandas as pd

from kclib.analysis import Analysis
from kclib.checks.link import group_tests
from kclib.errors import KclibError
from kclib.pipeline import vary

WEIGHTS_DIFFER = (
    "A linking laboratory's weight in the reference value can differ from its weight in one "
    "laboratory's DoE, because a drift or a correlation ties each laboratory to the links in its "
    "own way."
)


def link_weights(analysis: Analysis) -> pd.DataFrame:
    """Each earlier DoE as used, and its weight in the reference value. The weights sum to one."""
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


def weights_in_does(analysis: Analysis) -> pd.DataFrame:
    """Laboratories by linking laboratories: the weight of each earlier DoE in each DoE."""
    solution = analysis.solution
    return pd.DataFrame(
        solution.doe_rows[:, solution.inputs.kinds == "link"],
        index=list(analysis.standard.labs),
        columns=[link.lab for link in solution.selection.links],
    )


def group_table(analysis: Analysis) -> pd.DataFrame:
    """Whether each group agrees with one constant: with all data, and after the removals."""
    versions = {"all data": analysis}
    if analysis.settings.drop or analysis.settings.exclude or analysis.settings.unlink:
        versions = {"after removals": analysis}
        # The removals may be what makes the fit possible.
        with suppress(KclibError):
            versions = {"all data": vary(analysis, drop=(), exclude=(), unlink=()), **versions}
    tests = {data: group_tests(version.solution) for data, version in versions.items()}
    rows = [
        (group, data, test.chi2, test.dof, test.p, test.passed)
        for group in next(iter(tests.values()))
        for data in versions
        if (test := tests[data][group])
    ]
    return pd.DataFrame(rows, columns=["group", "data", "chi2", "dof", "p", "passed"])
