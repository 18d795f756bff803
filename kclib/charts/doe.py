"""The plot of degrees of equivalence."""

import math
from functools import lru_cache
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from kclib.analysis import Analysis
from kclib.charts.base import (
    CACHED_SPECS,
    GREY,
    INK,
    Chart,
    Spec,
    finish,
    layer,
    legend_entries,
    lit_area,
    name_axis,
    tooltip,
    verdict_channels,
    verdict_points,
)
from kclib.explain.band import Band, band
from kclib.explain.tables import per, verdicts
from kclib.explain.verdicts import left_out, verdict_kinds
from kclib.linalg import Matrix
from kclib.rounding import en_text, matched, plus_minus

Range = tuple[float, float]
# A bar that reaches this many times further than the median one flattens the rest.
FAR = 3.0
# From this size of type on, a plot stands beside its table, and long names must not squeeze it.
PROJECTED = 14
_FAINT = ("lab", "y", "low", "high", "text")


def _ends(table: pd.DataFrame) -> Matrix:
    """The bars' lower ends, and their upper ends."""
    d, expanded = table["d"].to_numpy(), table["U"].to_numpy()
    return np.array([d - expanded, d + expanded])


def _range(ends: Matrix) -> Range:
    low, high = float(ends.min(initial=0)), float(ends.max(initial=0))
    return _rounded(low - 0.06 * (high - low), high + 0.1 * (high - low))


def full_range(*tables: pd.DataFrame) -> Range:
    """A round range that holds zero and every bar, with room for them to move."""
    return _range(np.hstack([_ends(table) for table in tables]))


def zoomed_range(table: pd.DataFrame) -> Range:
    """The range of the bars that are not far out."""
    ends = _ends(table)
    reach = np.abs(ends).max(axis=0)
    return _range(ends[:, reach <= FAR * np.median(reach)])


def has_far_points(table: pd.DataFrame) -> bool:
    (low, high), (lowest, highest) = zoomed_range(table), full_range(table)
    return high - low < 0.7 * (highest - lowest)


def held_range(held: Range | None, table: pd.DataFrame, wanted: Range) -> Range:
    """The range in use, for as long as it shows the bars that `wanted` shows, at a useful size."""
    if held is None:
        return wanted
    low, high = _ends(table)
    shown = (low >= wanted[0]) & (high <= wanted[1])
    fits = low[shown].min() >= held[0] and high[shown].max() <= held[1]
    return held if fits and held[1] - held[0] < 3 * (wanted[1] - wanted[0]) else wanted


def _rounded(low: float, high: float) -> Range:
    step = 10 ** math.floor(math.log10((high - low) / 10))
    return math.floor(low / step) * step, math.ceil(high / step) * step


def bars(table: pd.DataFrame, unit: str, limits: Range, lit: str = "") -> pd.DataFrame:
    """The rows to draw, cut at the limits. A point beyond them has an `arrow` and its value."""
    return pd.DataFrame(_rows(table, unit, limits, lit))


def _rows(table: pd.DataFrame, unit: str, limits: Range, lit: str) -> dict[str, Any]:
    d, expanded = table["d"].to_numpy(), table["U"].to_numpy()
    (lower, upper), (low, high) = _ends(table), limits
    labs = table["lab"].tolist()
    return {
        "lab": labs,
        "y": np.where((d < low) | (d > high), np.nan, d),
        "low": np.clip(lower, low, high),
        "high": np.clip(upper, low, high),
        "edge": np.clip(d, low, high),
        "arrow": [
            "" if low <= x <= high else matched(x, u, signed=True)
            for x, u in zip(d, expanded, strict=True)
        ],
        "cut": (lower < low) | (upper > high),
        "verdict": verdicts(table),
        "kind": verdict_kinds(table),
        "out": left_out(table),
        "lit": [lab == lit for lab in labs],
        "text": [plus_minus(x, u, unit) for x, u in zip(d, expanded, strict=True)],
        "en": [en_text(en) for en in table["en"].tolist()],
    }


def doe_plot(
    table: pd.DataFrame,
    unit: str,
    zero: str,
    *,
    band: Band | None = None,
    ghost: tuple[str, pd.DataFrame | None] = ("", None),
    limits: Range | None = None,
    lit: str = "",
    height: int = 340,
    size: int = 13,
) -> Chart:
    """Bars of d ± U about a zero with its `band`. `ghost` is a named result, drawn faintly.

    Whatever a setting can change is data, so that a drag redraws the marks and keeps the view.
    """
    (name, other), band = ghost, band or Band()
    low, high = limits = limits or full_range(table, *([] if other is None else [other]))
    points = _rows(table, unit, limits, lit)
    faint = points if other is None else _rows(other, unit, limits, "")
    shown = slice(0 if other is None else None)
    before = {column: np.asarray(faint[column])[shown] for column in _FAINT}
    caption = f"d = 0: {zero}" + (f"; band: {band.meaning}" if band.meaning else "")
    entries = legend_entries(points, "" if other is None else name)
    frame = {
        "low": [low],
        "high": [high],
        "below": [max(-band.half_width, low)],
        "above": [min(band.half_width, high)],
        "caption": [caption],
        "entries": ["|".join(entries)],
    }
    return Chart(
        _spec(tuple(table["lab"]), unit, height, size),
        {"points": points, "faint": before, "frame": frame},
        "Degrees of equivalence",
    )


def doe_chart(
    analysis: Analysis,
    ghost: tuple[str, Analysis | None] = ("", None),
    limits: Range | None = None,
    height: int = 340,
    size: int = 13,
    lit: str = "",
    *,
    names_band: bool = True,
) -> Chart:
    found = band(analysis)
    return doe_plot(
        analysis.labs,
        analysis.unit,
        analysis.zero,
        band=found if names_band else Band(found.half_width),
        ghost=(ghost[0], ghost[1].labs if ghost[1] else None),
        limits=limits,
        lit=lit,
        height=height,
        size=size,
    )


@lru_cache(maxsize=CACHED_SPECS)
def _spec(labs: tuple[str, ...], unit: str, height: int, size: int) -> Spec:
    # Channels are objects here: the first one that is a dict makes Altair index its whole schema.
    x = name_axis(labs, size=min(size, 16), longest=14 if size < PROJECTED else 4.5)
    dense = len(labs) > 30
    axis = alt.Axis(title=per("d ± U", unit), tickCount=7, minExtent=2.6 * size)
    y = alt.Y("low:Q", scale=alt.Scale(nice=False, zero=False, padding=0), axis=axis)
    entries = "length(data('frame')) ? split(data('frame')[0].entries, '|') : ['equivalent']"
    channels = verdict_channels(alt.expr(entries))
    tip = tooltip(lab="Laboratory", text="d ± U", en="Eₙ", verdict="Verdict")
    area, shift = (30, -3) if dense else (9 * size, -0.7 * size)
    frame, points = layer("frame"), layer("points").encode(x=x, tooltip=tip)
    faint = layer("faint").encode(x=x, tooltip=tooltip(lab="Laboratory", text="Before"))
    beyond = points.transform_filter("datum.arrow").encode(y="edge:Q", color=channels["color"])
    upper = "datum.edge > 0"
    layers = [
        frame.mark_rule(opacity=0, aria=False).encode(y=y, y2="high:Q"),
        frame.mark_rect(color=GREY, opacity=0.2).encode(y="below:Q", y2="above:Q"),
        lit_area(points),
        frame.mark_rule(color=INK).encode(y=alt.YDatum(0)),
        frame.mark_text(
            align="left",
            baseline="bottom",
            x=0,
            y=-10 - 1.3 * size,
            fontSize=alt.expr(f"min({size}, 2.1 * width / length(datum.caption))"),
        ).encode(text="caption:N"),
        faint.mark_rule(color=GREY, opacity=0.55, xOffset=shift, x2Offset=shift).encode(
            y="low:Q", y2="high:Q"
        ),
        faint.mark_point(color=GREY, filled=True, opacity=0.7, size=area / 2, xOffset=shift).encode(
            y="y:Q"
        ),
        points.mark_rule(strokeWidth=1.2 if dense else size / 5.5, aria=True).encode(
            y="low:Q",
            y2="high:Q",
            color=channels["color"],
            strokeDash=alt.StrokeDashValue([1, 0], {"test": "datum.cut", "value": [5, 3]}),
        ),
        *verdict_points(points, channels, area),
        beyond.mark_point(
            filled=True,
            opacity=1,
            size=area,
            shape=alt.expr(f"{upper} ? 'triangle-up' : 'triangle-down'"),
            yOffset=alt.expr(f"{upper} ? {size / 2} : -{size / 2}"),
        ),
        # Upright beside its own bar, a value meets neither that bar nor a neighbour's value.
        beyond.mark_text(
            fontWeight="bold",
            angle=270,
            baseline="top",
            dy=3,
            align=alt.expr(f"{upper} ? 'right' : 'left'"),
            dx=alt.expr(f"{upper} ? -{size} : {size}"),
        ).encode(text="arrow:N"),
    ]
    return finish(alt.layer(*layers), height, size)
