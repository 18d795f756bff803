"""The half-width of the drift error, and which results share one error."""

from dataclasses import dataclass

import numpy as np

from kclib.engine.selection import Selection
from kclib.settings import Settings


@dataclass(frozen=True)
class DriftError:
    """One error of ± `half_width`, and the results that carry it."""

    half_width: float
    results: tuple[int, ...]


def half_widths(selection: Selection, settings: Settings) -> list[float]:
    """The half-width for each result: typed, or by the rule. Zero where the rule has no data."""
    results = selection.results
    if settings.drift_half_width is not None:
        return [settings.drift_half_width] * len(results)
    if settings.drift_rule == "monitoring":
        change = {row.petal: abs(row.after - row.before) for row in selection.standard.monitoring}
        return [change.get(result.petal, 0.0) / 2 for result in results]
    widths = [0.0]
    for artefact in selection.standard.artefacts:
        series = [
            results[i].value for i in selection.in_sequence(artefact) if selection.by_pilot[i]
        ]
        if len(series) < 2:
            continue
        if settings.drift_rule == "pilot-step":
            widths.append(float(np.abs(np.diff(series)).max()) / 2)
        elif settings.drift_rule == "pilot-range":
            widths.append(float(np.ptp(series)) / 2)
        else:
            widths.append(2 * float(np.std(series, ddof=1)))
    return [max(widths)] * len(results)


def pilot_is_baseline(selection: Selection, settings: Settings) -> bool:
    """Whether drift is measured from the pilot's results, so that these carry no drift error."""
    if not selection.pilot or settings.drift_scope == "common":
        return False
    by_petal = settings.drift_scope == "petal" and not selection.standard.monitoring
    return settings.reduction.startswith("pilot") or (settings.reduction == "fit" and by_petal)


def drift_errors(selection: Selection, settings: Settings) -> list[DriftError]:
    """The drift errors, in an order that does not depend on the order of the rows."""
    widths = half_widths(selection, settings)
    if settings.drift == "none" or not any(widths):
        return []
    if settings.drift_scope == "common":
        return [DriftError(max(widths), tuple(range(len(widths))))]
    baseline = pilot_is_baseline(selection, settings)
    results = selection.results
    groups: dict[object, list[int]] = {}
    for i in sorted(
        range(len(results)), key=lambda i: (results[i].value, results[i].u, results[i].lab)
    ):
        if not (baseline and selection.by_pilot[i]):
            petal = (results[i].artefact, results[i].petal)
            groups.setdefault(petal if settings.drift_scope == "petal" else i, []).append(i)
    return [DriftError(widths[share[0]], tuple(share)) for share in groups.values()]
