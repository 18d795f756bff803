"""The alternatives that a verdict map tries, one change at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

from kclib.analysis import Analysis
from kclib.engine.changes import likeliest_step
from kclib.engine.drift import half_widths
from kclib.estimators import ESTIMATORS
from kclib.explain.hints import drift_hint, hints
from kclib.histories import HISTORIES
from kclib.rounding import with_unit

CORRELATIONS = (0.0, 0.5, 0.9)


@dataclass(frozen=True)
class Scenario:
    group: str
    name: str
    changes: dict[str, object]


def live_correlations(analysis: Analysis) -> list[str]:
    """The correlation settings that move a DoE here."""
    dead = {name for name, hint in hints(analysis).items() if hint.dead}
    names = ("r", "r_link", "r_between") if analysis.settings.link else ("r", "r_between")
    return [name for name in names if name not in dead]


def live_drift(analysis: Analysis) -> dict[str, object]:
    """The least changes under which the drift half-width moves a DoE."""
    settings, changes = analysis.settings, dict[str, object]()
    if settings.drift == "none":
        changes.update(drift="rectangular", drift_scope="result")
    elif settings.drift_scope != "result" and (hint := drift_hint(analysis.solution)) and hint.dead:
        changes.update(drift_scope="result")
    if settings.propagation == "quadrature" and "drift" not in settings.doe_terms:
        changes.update(doe_terms=(*settings.doe_terms, "drift"))
    return changes


def drift_half_width(analysis: Analysis) -> float:
    return max(half_widths(analysis.solution.selection, analysis.settings))


def _histories(analysis: Analysis) -> Iterator[Scenario]:
    """Each other history, where the data can show one. A step goes in its likeliest gap."""
    if not (weighed := analysis.subject.weighed):
        return
    for name, history in HISTORIES.items():
        changes: dict[str, object] = {"history": name}
        title = f"History: {history.title.lower()}"
        if name == "step":
            changes["step_before"] = step = likeliest_step(weighed)
            title = f"History: step before {step}"
        if name != "stable":
            changes["reduction"] = "fit"
        if name != analysis.settings.history:
            yield Scenario("History", title, changes)


def scenarios(analysis: Analysis) -> Iterator[Scenario]:
    settings = analysis.settings
    yield Scenario("Now", "As on Explore", {})
    # Only a median needs trials; the others give the same DoEs, or nearly, by covariance.
    exact = {"propagation": "covariance"} if settings.propagation == "monte-carlo" else {}
    for name, estimator in ESTIMATORS.items():
        changes: dict[str, object] = {"estimator": name}
        if name != settings.estimator:
            yield Scenario(
                "Estimator", estimator.title, changes if estimator.scatter_rule else changes | exact
            )
    if not ESTIMATORS[settings.estimator].random_effects:
        changes = {"estimator": "dersimonian-laird", "doe": "without-tau", **exact}
        yield Scenario("Convention", "DerSimonian-Laird without τ", changes)
    else:
        other = "with-tau" if settings.doe == "without-tau" else "without-tau"
        yield Scenario("Convention", other.capitalize().replace("-tau", " τ"), {"doe": other})
    for name in live_correlations(analysis):
        if name != "r_between":
            yield from (Scenario("Correlation", f"{name} = {r:g}", {name: r}) for r in CORRELATIONS)
    yield from _histories(analysis)
    if width := drift_half_width(analysis):
        yield Scenario("Drift", "No drift", {"drift": "none"})
        each = live_drift(analysis) | {"drift_scope": "result"}
        for size in (float(f"{width:.3g}"), float(f"{2 * width:.3g}")):
            label = with_unit(f"Drift ±{size:g}", analysis.unit) + " per result"
            yield Scenario("Drift", label, each | {"drift_half_width": size})
