"""Whether the travelling standard was as stable as the model takes it to be."""

import numpy as np

from kclib.checks.base import Finding, Subject, chi2_figures
from kclib.checks.change_words import SURE, has_changed
from kclib.checks.history import weighing_offer
from kclib.checks.residuals import Repeats, has_slope, repeats_of, slopes, unbracketed
from kclib.errors import listing
from kclib.rounding import p_text, plus_minus
from kclib.settings import labelled

DAYS_A_YEAR = 365.25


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
        # A model that was sized on these same results cannot fail on them.
        if (
            subject.solution.weighing
            or subject.half_width_is_from_the_pilot
            or _walk_is_estimated(subject)
        ):
            return None
        return Finding("repeats", True, f"{tested} fit the model: {figures}.")
    found = f"{tested} vary more than the model allows: {figures}."
    return weighing_offer(subject, "repeats", found, brief, repeats.test.p) or Finding(
        "repeats",
        False,
        f"{found} A result may be wrong, or the results less alike than is assumed.",
        brief,
        advice=f"Check the results, and {labelled('r')}.",
        p=repeats.test.p,
    )


def _walk_is_estimated(subject: Subject) -> bool:
    return bool(subject.solution.inputs.course.random) and subject.settings.walk is None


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
        return None if subject.half_width_is_from_the_pilot else Finding("trend", True, text)
    sizes = []
    names = dict.fromkeys(subject.selection.results[i].artefact for i in repeats.rows)
    for i, (column, name) in enumerate(zip(columns.T, names, strict=False)):
        others = repeats.adding(np.delete(columns, i, axis=1))
        if others.gain(others.adding(column[:, None])):
            slope, u = others.estimate(column / DAYS_A_YEAR)
            whose = f" for {name}" if len(columns.T) > 1 else ""
            sizes.append(f"{subject.sized(plus_minus(slope, 2 * u))} per year{whose}")
    size = f" of {listing(sizes)} (k = 2)" if sizes else ""
    found = f"{tested} have a slope{size}, which the model does not take up ({p_text(gain.p)})."
    brief = "the standard changes"
    # Two points always lie on a line, so the participants' results must bear it out too.
    changed = [change for change in subject.weighed if has_changed(change)]
    steady = all(change.probability("linear") >= SURE for change in changed)
    told = subject.repeats and subject.repeats.test and not subject.repeats.test.passed
    if not steady and (
        offer := weighing_offer(subject, "trend", found, brief, gain.p, tell=not told)
    ):
        return offer
    selection = subject.selection
    if subject.settings.reduction.startswith("pilot") and not selection.undated:
        if not (beyond := unbracketed(selection)):
            advice = "Interpolating between the pilot's results takes it up."
            by_date = {"reduction": "pilot-interpolation"}
            return Finding(
                "trend",
                False,
                found,
                brief,
                "Interpolate by date",
                by_date,
                advice=advice,
                p=gain.p,
            )
        found += f" No interpolation reaches {listing(beyond)}, outside the pilot's dates."
    changes, advice = {"history": "linear", "reduction": "fit"}, "The history Linear fits it."
    return Finding(
        "trend", False, found, brief, "Fit a linear drift", changes, advice=advice, p=gain.p
    )
