"""What the explorer shows at each position: rounded text, and places on the plot."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from kclib.analysis import Analysis
from kclib.charts.doe import Range, full_range, held_range
from kclib.checks.remarks import URGENT
from kclib.engine.changes import undecided_labs
from kclib.engine.drift import half_widths
from kclib.errors import KclibError, listing
from kclib.explain import tables
from kclib.explain.band import band
from kclib.explain.findings import LEADS, assumed_text
from kclib.explain.hints import hints
from kclib.explain.main_controls import CORRELATIONS, Changes
from kclib.explain.options import choice_title, value_in_words
from kclib.explain.verdict_changes import changed_verdicts
from kclib.explain.verdicts import left_out, verdict_kinds
from kclib.export.explorer import grid
from kclib.export.explorer.grid import Position, Slider, Stop
from kclib.linalg import Vector
from kclib.rounding import MINUS, fixed, two_digits, with_unit
from kclib.settings import OPTIONS

View = dict[str, Any]


def standard_view(made: Analysis, intervals: int, advance: Callable[[float], object]) -> View:
    """Every position at one standard. `advance` is told each further share of the work."""
    names, axis, estimators = grid.estimators(made), full_range(made.labs), []
    for name in names:
        slider, tracks = grid.slider(made, name, intervals), {}
        for drift in grid.DRIFTS:
            found = []
            for position in grid.positions(made, name, drift, slider):
                found.append((position, _words(made, position, slider)))
                advance(1 / (len(names) * len(grid.DRIFTS) * len(slider.stops)))
            tracks[drift] = _track(made, found, axis)
        estimators.append(
            {
                "name": name,
                "title": choice_title("estimator", name),
                "correlation": slider.name,
                "label": CORRELATIONS[slider.name],
                "stops": [_stop_text(stop) for stop in slider.stops],
                "rest": [stop.rest for stop in slider.stops].index(True),
                "tracks": tracks,
            }
        )
    return {
        "name": made.standard.name,
        "title": made.name,
        "labs": made.standard.labs,
        "axis": tables.per("d ± U", made.unit),
        "estimator": made.settings.estimator,
        "drift": made.settings.drift,
        "origin": _origin(made),
        "estimators": estimators,
    }


def _origin(made: Analysis) -> str:
    changes = _in_words({name: getattr(made.settings, name) for name in made.subject.changed})
    return f"The original analysis. Preset: {made.preset}{'; ' if changes else ''}{changes}."


def _in_words(settings: Changes) -> str:
    # The history says all that trend does.
    named = (name for name in settings if name != "trend")
    return "; ".join(f"{OPTIONS[n].label}: {value_in_words(n, settings[n])}" for n in named)


def _stop_text(stop: Stop) -> str:
    """A stop's number with all its digits, so that r = 0.999 is not shown as 1.00."""
    return stop.word or np.format_float_positional(stop.value, min_digits=2).replace("-", MINUS)


def _track(made: Analysis, found: list[tuple[Position, View]], axis: Range) -> View:
    """The positions along the slider, on one axis that holds them all."""
    results = [(p.result, words) for p, words in found if isinstance(p.result, Analysis)]
    every = pd.concat([made.labs, *(analysis.labs for analysis, _ in results)])
    limits = held_range(axis, every, full_range(every))
    for analysis, words in results:
        half = band(analysis).half_width
        words["bars"] = _bars(analysis, limits)
        words["band"] = _places(np.clip([half, -half], *limits), limits)
    if len(results) > 1 and all(words["rows"] == results[0][1]["rows"] for _, words in results):
        for _, words in results:
            words["r-note"] += " Here the slider changes no digit of any DoE."
    return {
        "ticks": _ticks(limits),
        "zero": _places(np.zeros(1), limits)[0],
        "faint": _bars(made, limits),
        "positions": [words for _, words in found],
    }


def _places(values: Vector, limits: Range) -> list[float]:
    """Distances from the top of the plot, in per cent of its height."""
    low, high = limits
    return [round(x, 2) for x in (100 * (high - values) / (high - low)).tolist()]


def _bars(analysis: Analysis, limits: Range) -> list[tuple[float, ...]]:
    labs = analysis.labs
    d, expanded = labs["d"].to_numpy(), labs["U"].to_numpy()
    return list(zip(*(_places(y, limits) for y in (d + expanded, d, d - expanded)), strict=True))


def _ticks(limits: Range) -> list[tuple[float, str]]:
    low, high = limits
    power = math.floor(math.log10((high - low) / 9))
    step = next(m * 10.0**power for m in (1, 2, 5, 10) if m * 10.0**power >= (high - low) / 9)
    values = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1, dtype=float)
    places = max(0, -math.floor(math.log10(step) + 1e-9))
    return list(zip(_places(values, limits), (fixed(x, places) for x in values), strict=True))


def _words(made: Analysis, position: Position, slider: Slider) -> View:
    """A position's table and sentences. Most keys are the ids of the elements that show them."""
    analysis = position.result
    if isinstance(analysis, KclibError):
        return {"refusal": str(analysis), "notes": [("change", x) for x in position.needed]}
    labs, table, shaded = analysis.labs, tables.doe_table(analysis), band(analysis)
    table = table.drop(columns=["Laboratory", tables.per("95 % interval", analysis.unit)])
    zero = f"d = 0: {analysis.zero}."
    if shaded.half_width:
        zero += f" Band: {shaded.meaning}."
    marks = dict.fromkeys(remark.name for remark in analysis.remarks if remark.name in URGENT)
    rule = "".join(f"{mark.upper()} · " for mark in marks)
    kinds = verdict_kinds(labs)
    was = [
        f"was {old}" if old != new else ""
        for old, new in zip(verdict_kinds(made.labs), kinds, strict=True)
    ]
    changed = changed_verdicts(made, analysis)
    changed = changed or ("a borderline verdict changed" if any(was) else "no verdict changed")
    return {
        "reference-title": tables.reference_title(analysis),
        "reference": tables.reference_text(analysis),
        "reference-details": tables.reference_details(analysis),
        "rule": f"{rule}Verdict: outside means |Eₙ| > 1, with {tables.k_text(analysis)}",
        "verdict": analysis.verdict,
        "consistency": tables.consistency_text(analysis),
        "zero": zero,
        "changed": "" if analysis is made else f"Against the original (faint): {changed}.",
        "checks": f"{'⚠' if analysis.failed else '✓'} {tables.checks_line(analysis)}.",
        **_control_notes(analysis, slider),
        "columns": table.columns.tolist(),
        "rows": [[str(cell) for cell in row] for row in table.to_numpy().tolist()],
        "kinds": kinds,
        "out": left_out(labs),
        "was": was,
        "notes": [note for note in _notes(made, analysis, position, slider) if note[1]],
    }


def _control_notes(analysis: Analysis, slider: Slider) -> dict[str, str]:
    """What stands under each control: what it leaves as it is, and why it may move nothing."""
    said = {name: hint.reason for name, hint in hints(analysis).items()}
    settings = analysis.settings
    # The slider is r_between only where r cannot act, and the hint on r says why.
    r = [said.get("r" if slider.name == "r_between" else slider.name, "")]
    r += [f"{name} stays as in the original." for name in slider.others]
    drift = [said.get("drift", "")]
    if settings.drift != "none":
        width = max(half_widths(analysis.solution.selection, settings))
        size = with_unit(
            two_digits(width) if settings.applies("drift_rule") else f"{width:g}", analysis.unit
        )
        scope = choice_title("drift_scope", settings.drift_scope)
        drift.insert(0, f"Half-width: {size}. Scope: {scope}.")
    notes = {"estimator-note": [said.get("estimator", "")], "r-note": r, "drift-note": drift}
    return {name: " ".join(filter(None, texts)) for name, texts in notes.items()}


def _notes(
    made: Analysis, analysis: Analysis, position: Position, slider: Slider
) -> Iterator[tuple[str, str]]:
    """Each note with its kind, the weightiest first."""
    settings = analysis.settings
    yield from (("change", r.text) for r in analysis.remarks if r.name in URGENT)
    if undecided := undecided_labs(analysis.solution, analysis.outcome):
        yield "change", f"For {listing(undecided, 6)}, the verdict hangs on the timing."
    yield from (("change", text) for text in (*position.needed, *analysis.changes))
    shown, differences = ("estimator", "drift", slider.name), settings.differences(made.settings)
    if others := _in_words({name: x for name, x in differences.items() if name not in shown}):
        yield "change", f"Other settings that differ from the original. {others}."
    # The advice of a check names controls that this page does not have.
    yield from (("check", f"{LEADS[c.state]}: {c.found}") for c in analysis.failed)
    others_found = (r.found for r in analysis.remarks if r.name not in URGENT)
    yield from (("", text) for text in others_found if text not in analysis.comparison.messages)
    yield "", assumed_text(analysis)
    yield "", tables.numerical_error_text(analysis)
