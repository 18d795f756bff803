"""Whether the linking laboratories give the same link."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from kclib.checks.base import Finding, Subject, chi2_figures
from kclib.checks.participants import participants
from kclib.engine.fit import fit
from kclib.engine.reference import Solution, solve
from kclib.errors import KclibError, listing
from kclib.linalg import Consistency, Mask, agreement
from kclib.model import Link

BRIEF = "the links disagree"


def link_test(solution: Solution) -> Consistency | None:
    """Test whether the links agree, by the χ² that the earlier DoEs add to the fit."""
    whole, count = solution.consistency, len(solution.selection.links)
    if not whole or count < 2:
        return None
    alone = None
    if whole.dof >= count:
        alone = fit(solution.inputs, solution.settings, linked=False).residuals
    return Consistency(max(whole.chi2 - (alone.chi2 if alone else 0.0), 0.0), count - 1)


def check(subject: Subject) -> Finding | None:
    links, settings = subject.selection.links, subject.settings
    if not (test := link_test(subject.solution)):
        return None
    labs, figures = listing(link.lab for link in links), chi2_figures(test)
    if test.passed:
        return Finding("link", True, f"The links through {labs} agree: {figures}.")
    failed = partial(
        Finding, "link", False, f"The links through {labs} disagree: {figures}.", BRIEF
    )
    reversed_links = tuple(replace(link, d=-link.d) for link in links)
    if not settings.earlier_doe and _agree(subject, reversed_links):
        advice = "They agree with the signs of the earlier DoEs reversed (setting reverse_links)."
        changes: dict[str, object] = {"reverse_links": not settings.reverse_links}
        return failed("Reverse the signs", changes, advice=advice)
    odd = [x.lab for x in links if _agree(subject, tuple(y for y in links if y is not x))]
    if len(odd) == 1:
        advice = f"The others agree without {odd[0]} (setting unlink)."
        changes = {"unlink": (*settings.unlink, odd[0])}
        return failed(f"Link without {odd[0]}", changes, advice=advice)
    advice = (
        "A laboratory's scale may have changed: allow for that (setting reproducibility), or link "
        "without it (setting unlink)."
    )
    return failed(asks="reproducibility", advice=advice)


def _agree(subject: Subject, links: tuple[Link, ...]) -> bool:
    with suppress(KclibError):
        test = link_test(solve(replace(subject.selection, links=links), subject.settings))
        return bool(test and test.passed)
    return False


def group_tests(solution: Solution) -> dict[str, Consistency | None]:
    """Whether each group agrees with one constant, as in NPL Report ENG 17, section A4."""
    inputs, selection = solution.inputs, solution.selection
    values, covariance = inputs.observed(len(inputs.measured))

    def constant(group: Mask) -> Consistency | None:
        group = group[: len(values)]
        return agreement(values[group], covariance[np.ix_(group, group)])

    # Results on different artefacts are not values of one quantity.
    pilot = inputs.results_of(selection.pilot) & (len(selection.standard.artefacts) == 1)
    return {
        "Participants' results": solution.agreement(participants(solution)),
        "Pilot's results": constant(pilot),
        "Earlier DoEs": constant(inputs.kinds == "link"),
        "Whole fit": solution.consistency,
    }
