"""Whether the travelling standard was as stable as the model takes it to be."""

from dataclasses import replace

import numpy as np

from kclib.checks.base import Finding, Subject, chi2_figures
from kclib.checks.residuals import Repeats, has_slope, repeats_of, slopes, unbracketed
from kclib.errors import listing
from kclib.linalg import Vector, bisect
from kclib.rounding import p_text, plus_minus, rounded_up
from kclib.settings import DIVISORS


def check_repeats(subject: Subject) -> Finding | None:
    repeats = subject.repeats
    if not repeats or not repeats.test:
        return None
    labs = listing(dict.fromkeys(subject.selection.results[i].lab for i in repeats.rows))
    figures = chi2_figures(repeats.test)
    if repeats.test.passed:
        return Finding("repeats", True, f"The repeat results of {labs} fit the model: {figures}.")
    found = f"The repeat results of {labs} differ by more than the model allows: {figures}."
    brief = "repeat results disagree"
    trend = check_trend(subject)
    if trend and trend.changes and is_explained_by_a_slope(subject):
        advice = "A linear drift explains it; see the check trend."
        return Finding("repeats", False, found, brief, trend.offer, trend.changes, advice=advice)
    drift = "rectangular" if subject.settings.drift == "none" else subject.settings.drift
    width = rounded_up(DIVISORS[drift] * _instability(subject, repeats))
    return Finding(
        "repeats",
        False,
        f"{found} The standard may be unstable, or a result wrong.",
        brief,
        f"Add a drift error of ±{subject.sized(width)}",
        {"drift": drift, "drift_scope": "result", "drift_half_width": float(width)}
        | _counted_in_quadrature(subject),
        advice=f"A {drift} drift error of ±{subject.sized(width)} per result would cover it "
        "(settings drift, drift_scope and drift_half_width).",
    )


def _counted_in_quadrature(subject: Subject) -> dict[str, object]:
    settings = subject.settings
    if settings.propagation != "quadrature" or "drift" in settings.doe_terms:
        return {}
    return {"doe_terms": (*settings.doe_terms, "drift")}


def _instability(subject: Subject, repeats: Repeats) -> float:
    """The u per result, in place of today's drift error, that brings χ² down to ν."""
    stated = subject.solution.inputs.measured[np.ix_(repeats.rows, repeats.rows)]

    def shortfall(u: Vector) -> Vector:
        test = replace(repeats, covariance=stated + u**2 * np.eye(len(stated))).test
        return np.array([test.dof - test.chi2 if test else 0.0])

    reach = np.linalg.norm(repeats.values - repeats.values.mean())
    return float(bisect(shortfall, np.zeros(1), np.array([reach]), 16)[0])


def _dated(subject: Subject) -> Repeats | None:
    repeats, results = subject.repeats, subject.selection.results
    if subject.settings.reduction == "pilot-interpolation" and unbracketed(subject.selection):
        repeats = repeats_of(subject.solution, slope=False)
    elif has_slope(subject.solution):
        return None
    if not repeats:
        return None
    dated = np.array([bool(results[i].date) for i in repeats.rows])
    return repeats if dated.all() else repeats.only(dated) if dated.any() else None


def is_explained_by_a_slope(subject: Subject) -> bool:
    if not (repeats := _dated(subject)):
        return False
    wider = repeats.adding(slopes(subject.solution, repeats.rows))
    return bool(repeats.gain(wider)) and (wider.test is None or wider.test.passed)


def check_trend(subject: Subject) -> Finding | None:
    if not (repeats := _dated(subject)):
        return None
    columns = slopes(subject.solution, repeats.rows)
    if not (gain := repeats.gain(repeats.adding(columns))):
        return None
    if gain.passed:
        text = f"The repeat results show no significant linear drift ({p_text(gain.p)})."
        return Finding("trend", True, text)
    sizes = []
    for i, column in enumerate(columns.T):
        others = repeats.adding(np.delete(columns, i, axis=1))
        if others.gain(others.adding(column[:, None])):
            slope, u = others.estimate(column)
            sizes.append(subject.sized(plus_minus(slope, 2 * u)))
    size = f" of {' and '.join(sizes)} per day (k = 2)" if sizes else ""
    found = (
        f"The repeat results show a linear drift{size}, which the model does not take up "
        f"({p_text(gain.p)})."
    )
    selection, brief = subject.selection, "the standard drifts"
    if selection.undated:
        advice = "Give every result a date, then fit the drift (setting trend)."
        return Finding("trend", False, found, brief, advice=advice)
    by_pilot = subject.settings.reduction.startswith("pilot")
    if by_pilot and (beyond := unbracketed(selection)):
        found += f" No interpolation reaches {listing(beyond)}, outside the pilot's dates."
    elif by_pilot:
        advice = "Interpolate between the pilot's results (reduction pilot-interpolation)."
        changes: dict[str, object] = {"reduction": "pilot-interpolation"}
        return Finding("trend", False, found, brief, "Interpolate by date", changes, advice=advice)
    if gain.dof < len(selection.standard.artefacts) and not selection.standard.monitoring:
        advice = "The setting trend needs repeat results on every artefact."
        return Finding("trend", False, found, brief, asks="drift_half_width", advice=advice)
    changes, advice = {"trend": True, "reduction": "fit"}, "Fit it (setting trend)."
    return Finding("trend", False, found, brief, "Fit a linear drift", changes, advice=advice)
