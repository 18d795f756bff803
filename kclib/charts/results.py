"""The reported results in sequence, by petal, with the pilot's drift."""

import datetime
from functools import lru_cache
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from kclib.analysis import Analysis
from kclib.charts.base import (
    CACHED_SPECS,
    GREY,
    SERIES,
    Chart,
    Spec,
    finish,
    layer,
    name_axis,
    tooltip,
)
from kclib.charts.doe import Range, has_far_points, zoomed_range
from kclib.engine.visits import in_time, travel_together, visit_names
from kclib.explain.tables import per
from kclib.linalg import Vector
from kclib.model import Result
from kclib.rounding import plus_minus

REMOVED = "removed"
# A triangle means a result beyond the scale.
PETAL_SHAPES = ("circle", "square", "diamond", "cross")
EPOCH, DAY = datetime.date(1970, 1, 1), 86_400_000
# So many upright names fit side by side.
NAMES_ACROSS = 44


def results_chart(analysis: Analysis, limits: Range | None = None, height: int = 400) -> Chart:
    """Draw the reported results, against the date if every result has one.

    A dashed line joins the pilot's results. Artefacts that travel together stand side by side at
    each visit, each minus its median.
    """
    standard, k, unit = analysis.standard, analysis.settings.k, analysis.unit
    results, removed = standard.results, analysis.solution.selection.dropped
    value, expanded = np.array([(r.value, k * r.u) for r in results]).T
    texts = [plus_minus(x, u, unit) for x, u in zip(value, expanded, strict=True)]
    together, names = travel_together(standard), visit_names(standard)
    if together:
        medians = pd.Series(value).groupby([r.artefact for r in results]).transform("median")
        value = value - medians.to_numpy()
    low, high = limits or (-np.inf, np.inf)
    days = np.array([(r.date - EPOCH).days if r.date else 0 for r in results], dtype=float)
    out = [label in removed for label in standard.labels]
    rows = pd.DataFrame(
        {
            "label": standard.labels,
            "visit": names,
            "day": DAY * days,
            "lane": DAY * spread_out(days, np.ptp(days) / max(NAMES_ACROSS, len(days))),
            "y": np.clip(value, low, high),
            "low": np.clip(value - expanded, low, high),
            "high": np.clip(value + expanded, low, high),
            "beyond": (value > high).astype(int) - (value < low),
            "artefact": [r.artefact for r in results],
            "petal": [REMOVED if gone else _petal(r) for r, gone in zip(results, out, strict=True)],
            "pilot": [
                r.lab == analysis.comparison.pilot and not gone
                for r, gone in zip(results, out, strict=True)
            ],
            "text": texts,
        }
    )
    dated = standard.dated and len({r.date for r in results}) > 1 and not together
    petals = tuple(sorted(set(rows["petal"]) - {REMOVED}))
    title = per(f"{'x − median' if together else 'x'} ± {k:g} u", unit)
    if together:
        names = tuple(dict.fromkeys(names[i] for i in in_time(standard)))
    spec = _spec(names, dated, together, petals, any(out), title, height)
    return Chart(spec, {"rows": rows}, "The reported results")


def close_range(analysis: Analysis) -> Range | None:
    """A range that shows the drift, if a far outlier would hide it."""
    results = analysis.standard.results
    table = pd.DataFrame({"d": [r.value for r in results], "U": [r.u for r in results]})
    table["U"] *= analysis.settings.k
    centre = float(table["d"].median())
    table["d"] -= centre
    if len(analysis.standard.artefacts) > 1 or not has_far_points(table):
        return None
    low, high = zoomed_range(table)
    return centre + low, centre + high


def _petal(result: Result) -> str:
    parts = (result.petal and f"Petal {result.petal}", result.artefact)
    return ", ".join(filter(None, parts)) or "result"


def spread_out(places: Vector, gap: float) -> Vector:
    """The nearest places, in the same order, that are at least a gap apart."""
    from scipy.optimize import isotonic_regression  # The first screen does not need it.

    order = np.argsort(places, kind="stable")
    steps = gap * np.arange(len(places))
    spread = np.empty(len(places))
    spread[order] = isotonic_regression(places[order] - steps).x + steps
    return spread


@lru_cache(maxsize=CACHED_SPECS)
def _spec(
    labels: tuple[str, ...],
    dated: bool,
    together: bool,
    petals: tuple[str, ...],
    removals: bool,
    title: str,
    height: int,
) -> Spec:
    x = name_axis(labels, "visit")
    if dated:
        axis = alt.Axis(format="%b %Y", tickCount=8, grid=False)
        x = alt.X("day:T", title=None, scale=alt.Scale(type="utc", padding=16), axis=axis)
    looks = {name: (SERIES[i % 6], PETAL_SHAPES[i % 4]) for i, name in enumerate(petals)}
    looks |= {REMOVED: (GREY, "M-1,-1L1,1M-1,1L1,-1")} if removals else {}
    colours, shapes = zip(*looks.values(), strict=True)
    key = alt.Legend(title=None, orient="bottom") if len(looks) > 1 else None
    colour = alt.Color("petal:N", scale=alt.Scale(domain=list(looks), range=colours), legend=key)
    shape = alt.Shape("petal:N", scale=alt.Scale(domain=list(looks), range=shapes), legend=key)
    rows = layer("rows").encode(x=x)
    if together:
        rows = rows.encode(xOffset=alt.XOffset("artefact:N", scale=alt.Scale(paddingOuter=1)))
    tipped = rows.encode(color=colour, tooltip=tooltip(label="Result", text="x ± U", petal="Kind"))
    y = alt.Y("low:Q", title=title, scale=alt.Scale(zero=False, padding=10, nice=False))
    dashes = alt.condition(f"datum.petal == '{REMOVED}'", alt.value([3, 3]), alt.value([1, 0]))
    point: dict[str, Any] = {"filled": True, "size": 45 if together else 90, "opacity": 1}
    layers = [
        tipped.mark_rule(strokeWidth=2).encode(y=y, y2="high:Q", strokeDash=dashes),
        rows.transform_filter("datum.pilot")
        .mark_line(color=GREY, strokeDash=[5, 4])
        .encode(y="y:Q", detail="artefact:N"),
        tipped.transform_filter("!datum.beyond")
        .mark_point(
            stroke=GREY, strokeWidth=alt.expr(f"datum.petal == '{REMOVED}' ? 2.5 : 0"), **point
        )
        .encode(y="y:Q", shape=shape),
        tipped.transform_filter("datum.beyond")
        .mark_point(shape=alt.expr("datum.beyond > 0 ? 'triangle-up' : 'triangle-down'"), **point)
        .encode(y="y:Q"),
    ]
    if dated and len(labels) <= NAMES_ACROSS:
        # The names stand in a lane above the plot, where no bar or line can cross them.
        guide: dict[str, Any] = {"color": GREY, "opacity": 0.45, "strokeWidth": 0.7}
        layers += [
            rows.mark_rule(y2=0, **guide).encode(y="high:Q"),
            rows.mark_rule(y=0, y2=-14, **guide).encode(x2="lane:T"),
            rows.mark_text(y=-17, angle=270, align="left", fontSize=11, limit=110).encode(
                x="lane:T", text="label:N"
            ),
        ]
    return finish(alt.layer(*layers), height)
