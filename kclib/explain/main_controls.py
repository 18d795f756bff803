"""What the main controls need in order to act: which correlation, and which settings with them."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from kclib.engine.correlations import measured_covariance, systematic_labs
from kclib.engine.drift import half_widths
from kclib.engine.link import cancelling_labs
from kclib.engine.reference import Solution
from kclib.engine.selection import Selection
from kclib.errors import KclibError, listing
from kclib.explain.hints import Hint, drift_hint
from kclib.linalg import correlation
from kclib.rounding import with_unit
from kclib.settings import Settings

DRIFT = ("drift", "drift_scope", "drift_half_width")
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
    reach = max(2 * by_rule, 4 * float(np.median([result.u for result in selection.results])))
    reach = max(reach, settings.drift_half_width or 0)
    power = 10.0 ** math.floor(math.log10(reach))
    end = next(m * power for m in (1, 2, 5, 10) if m * power >= reach * (1 - 1e-9))
    return float(f"{end:.3g}"), float(f"{end / 100:.3g}")


def made_to_act(
    before: Settings, name: str, value: object, solved: Callable[[Changes], Solution]
) -> tuple[Changes, Hint | None]:
    """A change, with the further ones without which it could move no DoE.

    The hint names those, and holds the way back. `solved` tries changes.
    """
    changes: dict[str, object] = {name: value}
    if name == "r_link" and before.link_model == "reproducibility":
        said = "The link now uses r_link. Before, the linking laboratory's errors cancelled."
        back = {"link_model": before.link_model, "r_link": before.r_link}
        return changes | {"link_model": "correlation"}, Hint(said, "Go back", back, dead=False)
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
