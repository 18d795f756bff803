"""What the main controls need in order to act: which correlation, and which settings with them."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from kclib.engine.changes import likeliest_step, weighed_changes
from kclib.engine.correlations import measured_covariance, systematic_labs
from kclib.engine.drift import half_widths
from kclib.engine.link import cancelling_labs
from kclib.engine.reference import Solution
from kclib.engine.selection import Selection
from kclib.errors import KclibError, listing
from kclib.estimators import ESTIMATORS
from kclib.explain.hints import Hint, drift_hint, usual_size
from kclib.histories import HISTORIES
from kclib.linalg import correlation
from kclib.rounding import with_unit
from kclib.settings import Settings

MAIN_ESTIMATORS = ("median", "weighted-mean", "gls")
CORRELATIONS = {
    "r": "r within a laboratory",
    "r_link": "r across the link",
    "r_between": "r between laboratories",
}
DRIFT = ("drift", "drift_scope", "drift_half_width")
OF_HISTORY = ("history", "step_before", "cleaned")
Changes = Mapping[str, object]


def acting_correlations(selection: Selection, settings: Settings) -> list[str]:
    """The correlations that belong among the main controls. The first is 'the r slider'."""
    replaced = {*systematic_labs(selection), *cancelling_labs(selection, settings)}
    names = ["r"] if set(selection.repeaters) - replaced else []
    if settings.link:
        names.append("r_link")
    return names or ["r_between"]


def stated_coefficient(selection: Selection, settings: Settings, name: str) -> float:
    """The mean of the coefficients that a slider would replace: where it rests until then."""
    owners = np.array([item.lab for item in selection.results + selection.links])
    is_link = np.arange(len(owners)) >= len(selection.results)
    same, across = owners == owners[:, None], is_link != is_link[:, None]
    pairs = {"r": same & ~across, "r_link": same & across, "r_between": ~same & ~across}[name]
    np.fill_diagonal(pairs, False)
    try:
        coefficients = correlation(measured_covariance(selection, settings))[pairs]
    except KclibError:
        return 0.0
    return round(float(coefficients.mean()), 2) if len(coefficients) else 0.0


def half_width_range(selection: Selection, settings: Settings) -> tuple[float, float]:
    """The end and the step of the half-width's slider. A drag changes neither."""
    by_rule = max(half_widths(selection, settings.changed({"drift_half_width": None})))
    return _range(selection, max(2 * by_rule, settings.drift_half_width or 0))


def walk_range(selection: Selection, walk: float) -> tuple[float, float]:
    """The end and the step of the walk's slider. It covers the changes that the data show."""
    series: dict[tuple[str, str], list[float]] = {}
    for result in selection.results:
        series.setdefault((result.lab, result.artefact), []).append(result.value)
    changes = [max(values) - min(values) for values in series.values()]
    changes += [abs(row.after - row.before) for row in selection.standard.monitoring]
    return _range(selection, max(2 * max(changes), walk))


def _range(selection: Selection, reach: float) -> tuple[float, float]:
    reach = max(reach, 4 * float(np.median([result.u for result in selection.results])))
    power = 10.0 ** math.floor(math.log10(reach))
    end = next(m * power for m in (1, 2, 5, 10) if m * power >= reach * (1 - 1e-9))
    return float(f"{end:.3g}"), float(f"{end / 100:.3g}")


def made_to_act(
    before: Settings, name: str, value: object, solved: Callable[[Changes], Solution]
) -> tuple[Changes, Hint | None]:
    """A change, with the further ones without which it could move no DoE.

    The hint names those, and holds the way back. `solved` tries changes. A history that cannot
    be used gives no change, and a hint that says why.
    """
    changes: dict[str, object] = {name: value}
    if name == "r_link" and before.link_model == "reproducibility":
        said = "The link now uses this r. Before, the linking laboratory's errors cancelled."
        back = {"link_model": before.link_model, "r_link": before.r_link}
        return changes | {"link_model": "correlation"}, Hint(said, "Go back", back, dead=False)
    if name in OF_HISTORY:
        return _usable_history(before, changes, solved)
    if name not in DRIFT or value in ("none", "common", 0):
        return changes, None
    if name != "drift" and before.drift == "none":
        changes["drift"] = "rectangular"
    solution = solved(changes)
    # A remedy may uncover the next obstacle: half-width, scope, then the quadrature's terms.
    while (hint := drift_hint(solution)) and hint.dead and not hint.changes.keys() & changes.keys():
        changes |= hint.changes
        solution = solved(changes)
    unit, after = solution.selection.standard.unit, solution.settings
    words = {
        "drift": "a rectangular distribution",
        "drift_half_width": with_unit(f"a half-width of {after.drift_half_width or 0:g}", unit),
        "drift_scope": "one error per result",
        "doe_terms": "a term in the quadrature sum",
    }
    further = [setting for setting in words if setting in changes and setting != name]
    if not further:
        return changes, None
    said = f"So that it moves the DoEs, the drift now has {listing(words[s] for s in further)}."
    return changes, Hint(said, "Go back", {s: getattr(before, s) for s in further}, dead=False)


def _usable_history(
    before: Settings, changes: Changes, solved: Callable[[Changes], Solution]
) -> tuple[Changes, Hint | None]:
    history, hint = changes.get("history"), None
    if history == "stable" or not any(changes.values()):
        return changes, None
    stable = solved({"history": "stable"})
    weighed = weighed_changes(stable)
    if history == "step" and weighed:
        gap = likeliest_step(weighed)
        changes = {"step_before": [gap]}
        said = f"The step is in its likeliest gap, before {gap}."
        hint = Hint(said, "Go back", {"step_before": ()}, dead=False)
    try:
        solved(changes)
    except KclibError as error:
        return {}, _instead(before, str(history), stable, error)
    return changes, hint


def _instead(before: Settings, history: str, stable: Solution, error: KclibError) -> Hint:
    """Why a history cannot be used, and what would work."""
    selection, estimator = stable.selection, ESTIMATORS[before.estimator]
    visits = {(result.lab, result.artefact) for result in selection.results}
    if len(visits) == len(selection.results) and not selection.standard.monitoring:
        size = usual_size(stable)
        return Hint(
            "Not applied: no laboratory measured a standard twice, so no change can be fitted.",
            with_unit(f"Assume a random walk of {size:g}", selection.standard.unit),
            {"history": "random-walk", "walk": size},
        )
    if history in HISTORIES and HISTORIES[history].weighs and estimator.random_effects:
        return Hint(
            f"Not applied: Unknown assumes that most laboratories agree, and "
            f"{estimator.title} does not.",
            "Use it with the weighted mean",
            {"estimator": "weighted-mean", "history": history},
        )
    return Hint(f"Not applied. {error}")
