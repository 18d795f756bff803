"""Whether the travelling standard was as stable as the model takes it to be."""

from dataclasses import replace

import numpy as np

from kclib.checks.base import Finding, Subject, chi2_figures
from kclib.checks.change_words import SURE, has_changed
from kclib.checks.history import weighing_offer
from kclib.checks.residuals import Repeats, has_slope, repeats_of, slopes, unbracketed
from kclib.errors import listing
from kclib.linalg import Vector, bisect
from kclib.rounding import p_text, plus_minus, rounded_up
from kclib.settings import DIVISORS


def check_repeats(subject: Subject) -> Finding | None:
    repeats = subject.repeats
    if not repeats or not repeats.test:
        return None
    selection, figures = subject.selection, chi2_figures(repeats.test)
    labs = listing(dict.fromkeys(selection.results[i].lab for i in repeats.rows))
    tested, brief = f"The repeat results of {labs}", "repeat results disagree"
    if selection.has_pieces:
        tested = "The differences between each laboratory's own results"
        brief = "the artefacts do not keep their differences"
    if repeats.test.passed:
        # A history that was weighed on these same results cannot pass a test on them.
        found = f"{tested} fit the model: {figures}."
        return None if subject.solution.weighing else Finding("repeats", True, found)
    found = f"{tested} vary more than the model allows: {figures}."
    if offer := weighing_offer(subject, "repeats", found, brief):
        return offer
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
    tested = "The results" if subject.selection.has_pieces else "The repeat results"
    if gain.passed:
        text = f"{tested} show no significant linear drift ({p_text(gain.p)})."
        return Finding("trend", True, text)
    sizes = []
    names = dict.fromkeys(subject.selection.results[i].artefact for i in repeats.rows)
    for i, (column, name) in enumerate(zip(columns.T, names, strict=False)):
        others = repeats.adding(np.delete(columns, i, axis=1))
        if others.gain(others.adding(column[:, None])):
            slope, u = others.estimate(column)
            whose = f" for {name}" if len(columns.T) > 1 else ""
            sizes.append(f"{subject.sized(plus_minus(slope, 2 * u))} per day{whose}")
    size = f" of {listing(sizes)} (k = 2)" if sizes else ""
    found = f"{tested} have a slope{size}, which the model does not take up ({p_text(gain.p)})."
    brief = "the standard changes"
    # Two points always lie on a line, so the participants' results must bear it out too.
    changed = [change for change in subject.weighed if has_changed(change)]
    steady = all(change.probability("linear") >= SURE for change in changed)
    told = subject.repeats and subject.repeats.test and not subject.repeats.test.passed
    if not steady and (offer := weighing_offer(subject, "trend", found, brief, tell=not told)):
        return offer
    selection = subject.selection
    if subject.settings.reduction.startswith("pilot") and not selection.undated:
        if not (beyond := unbracketed(selection)):
            advice = "Interpolate between the pilot's results (reduction pilot-interpolation)."
            by_date = {"reduction": "pilot-interpolation"}
            return Finding(
                "trend", False, found, brief, "Interpolate by date", by_date, advice=advice
            )
        found += f" No interpolation reaches {listing(beyond)}, outside the pilot's dates."
    changes, advice = {"history": "linear", "reduction": "fit"}, "The history Linear fits it."
    return Finding("trend", False, found, brief, "Fit a linear drift", changes, advice=advice)
