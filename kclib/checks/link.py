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
from kclib.linalg import SIGNIFICANCE, Consistency, Mask, agreement
from kclib.model import Link
from kclib.settings import labelled

BRIEF = "the links disagree"
# Only links that disagree at this level put the signs in doubt.
STRONG = 1e-4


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
    links = subject.selection.links
    if not (test := link_test(subject.solution)):
        return None
    labs, figures = listing(link.lab for link in links), chi2_figures(test)
    if test.passed and subject.links_were_made_to_agree:
        return None
    if test.passed:
        return Finding("link", True, f"The links through {labs} agree: {figures}.")
    found = f"The links through {labs} disagree: {figures}."
    failed = partial(Finding, "link", False, brief=BRIEF, p=test.p)
    without = {x.lab: _p(subject, tuple(y for y in links if y is not x)) for x in links}
    odd = max(without, key=without.__getitem__)
    signs = ""
    # One laboratory that changed is the likelier cause, so the signs need far more evidence.
    by_sign = _p(subject, tuple(replace(link, d=-link.d) for link in links))
    if test.p < STRONG and by_sign > max(2 * SIGNIFICANCE, 100 * without[odd]):
        signs = " Check the signs of the earlier DoEs in their source: reversed, they would agree."
    if without[odd] >= SIGNIFICANCE:
        rivals = listing(lab for lab, p in without.items() if lab != odd and p >= SIGNIFICANCE)
        found += f" {odd} has probably changed: the others agree without it."
        found += f" They would also agree without {rivals}, but less well." if rivals else ""
        changes = {"unlink": (*subject.settings.unlink, odd)}
        advice = f"If the participants agree, link without {odd}."
        return failed(found, offer=f"Link without {odd}", changes=changes, advice=advice)
    which = "Two links cannot tell" if len(links) == 2 else "The data do not tell"
    advice = f"Allow for a change under {labelled('reproducibility')}.{signs}"
    found += f" {which} which laboratory has changed."
    return failed(found, asks="reproducibility", advice=advice)


def _p(subject: Subject, links: tuple[Link, ...]) -> float:
    """The probability of the χ² of these links; zero if they cannot be tested."""
    with suppress(KclibError):
        if test := link_test(solve(replace(subject.selection, links=links), subject.settings)):
            return test.p
    return 0.0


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
