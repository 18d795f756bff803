"""Why a setting cannot move the DoEs, and the setting that would."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from kclib.analysis import Analysis
from kclib.engine.correlations import stated_correlations, systematic_labs
from kclib.engine.link import cancelling_labs
from kclib.engine.reference import Solution
from kclib.errors import listing
from kclib.linalg import deviations, is_diagonal
from kclib.rounding import decimals, two_digits, with_unit
from kclib.settings import labelled

# An error of this share of u adds one per cent to it.
SLIGHT = 0.14


@dataclass(frozen=True)
class Hint:
    """One line on a control. `dead` means that it changes no DoE; `changes` is the remedy."""

    reason: str
    offer: str = ""
    changes: Mapping[str, object] = field(default_factory=dict)
    dead: bool = True


def hints(analysis: Analysis) -> dict[str, Hint]:
    found = {
        "estimator": _estimator(analysis),
        "r": _r(analysis),
        "r_link": _r_link(analysis),
        "r_earlier": _r_earlier(analysis),
        "drift": drift_hint(analysis.solution),
        "pilot_reproducibility": _reproducibility(analysis),
    }
    return {name: hint for name, hint in found.items() if hint}


def _estimator(analysis: Analysis) -> Hint | None:
    settings, values = analysis.settings, analysis.solution.values
    plain = is_diagonal(values.covariance) and np.allclose(
        deviations(values.covariance) / values.own, 1
    )
    if (
        settings.estimator == "gls"
        and plain
        and not (settings.link or analysis.solution.selection.repeaters)
    ):
        return Hint("With one independent result each, GLS equals the weighted mean.", dead=False)
    return None


def _reproducibility(analysis: Analysis) -> Hint:
    if analysis.settings.propagation == "quadrature":
        return Hint("The pilot's reproducibility is not a term of the quadrature formula.")
    return Hint("The pilot's reproducibility is common to all: it widens only the reference value.")


def _stated(analysis: Analysis, kind: str) -> list[str]:
    stated = stated_correlations(analysis.solution.selection, analysis.settings)
    return [correlation.a for correlation in stated if correlation.kind == kind]


def _r(analysis: Analysis) -> Hint | None:
    settings, selection = analysis.settings, analysis.solution.selection
    if not selection.repeaters:
        reason = "r has no effect: no laboratory measured twice."
        if settings.link and settings.link_model == "reproducibility":
            changes = {"link_model": "correlation", "r_link": 0.3}
            return Hint(reason, "Link by correlation", changes)
        if settings.r_between:
            return Hint(reason)
        return Hint(reason, "Correlate laboratories", {"r_between": 0.3})
    if systematic_labs(selection) == selection.repeaters:
        reason = "r has no effect: u_systematic gives what a laboratory's results share."
        return (
            Hint(reason)
            if settings.r_between
            else Hint(reason, "Correlate laboratories", {"r_between": 0.3})
        )
    if set(cancelling_labs(selection, settings)) >= set(selection.repeaters):
        reason = "r sets only how far the linking laboratory's results may scatter."
        return Hint(reason, "Link by correlation", {"link_model": "correlation"}, dead=False)
    if stated := _stated(analysis, "within"):
        return Hint(
            f"Stated correlations apply to {listing(stated, 3)}; moving r replaces them.",
            dead=False,
        )
    if settings.propagation == "quadrature" and "own" in settings.doe_terms:
        if selection.repeaters == [selection.pilot] and "pilot" not in settings.doe_terms:
            reason = f"r moves only {selection.pilot}, whose results enter no other U here."
            terms = {"doe_terms": (*settings.doe_terms, "pilot")}
            return Hint(reason, "Add the pilot's term", terms, dead=False)
    elif settings.reduction == "pilot-mean" and selection.repeaters == [selection.pilot]:
        reason = f"r moves mainly {selection.pilot}: the pilot's mean cancels between the others."
        return Hint(reason, "Use bracketing results", {"reduction": "pilot-bracketing"}, dead=False)
    return None


def _cancelling(analysis: Analysis, name: str) -> Hint | None:
    if analysis.settings.link_model != "reproducibility":
        return None
    why = "the linking laboratory's own uncertainties cancel in full"
    reason = f"{labelled(name)} has no effect: {why}."
    return Hint(reason, "Link by correlation", {"link_model": "correlation"})


def _r_link(analysis: Analysis) -> Hint | None:
    if stated := _stated(analysis, "link"):
        reason = f"Stated correlations apply to {listing(stated, 3)}; moving this r replaces them."
        return Hint(reason, dead=False)
    return _cancelling(analysis, "r_link")


def _r_earlier(analysis: Analysis) -> Hint | None:
    if len(analysis.solution.selection.links) < 2:
        return Hint("No effect: there is one linking laboratory.")
    if analysis.settings.parent_u is not None:
        return Hint("No effect: the u of the parent's KCRV gives this correlation.")
    return None


def usual_size(solution: Solution) -> float:
    """A round size of change that is large enough to move the DoEs."""
    typical = solution.values.scale
    return round(typical, decimals(typical) - 1)


def drift_hint(solution: Solution) -> Hint | None:
    settings, inputs, unit = solution.settings, solution.inputs, solution.selection.standard.unit
    errors = [correction for correction in inputs.corrections if correction.kind == "drift"]
    if settings.drift == "none":
        return None
    typical, width = solution.values.scale, usual_size(solution)
    offer = with_unit(f"Try a half-width of {width:g}", unit)
    if not errors:
        reason = "The drift half-width is zero: the pilot's results give none."
        if settings.drift_half_width == 0:
            reason = "The drift half-width is zero."
        return Hint(reason, offer, {"drift_half_width": width})
    per_result = ("One error per result", {"drift_scope": "result"})
    size = with_unit(two_digits(errors[0].u), unit)
    if settings.drift_scope == "common":
        reason = "A common drift error cancels in every DoE."
        if settings.propagation != "quadrature":
            reason += f" It adds u = {size} to the reference value."
        elif "drift" in settings.pair_terms:
            reason += f" It adds u = {size} to each pair."
        return Hint(reason, *per_result)
    if settings.propagation == "quadrature" and "drift" not in settings.doe_terms:
        terms = {"doe_terms": (*settings.doe_terms, "drift")}
        return Hint("Drift is not among the quadrature terms.", "Add the drift term", terms)
    reach = np.abs(solution.doe_rows[:, inputs.kinds == "drift"]).max()
    if reach < 1e-9 and settings.propagation != "quadrature":
        return Hint("All share one petal's drift error, so it cancels in every DoE.", *per_result)
    if max(error.u for error in errors) < SLIGHT * typical:
        reason = "The drift is so small beside the uncertainties that it hardly changes a digit."
        return Hint(reason, offer, {"drift_half_width": width}, dead=False)
    return None
