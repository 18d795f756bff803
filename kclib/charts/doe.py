"""The plot of degrees of equivalence."""

import math
from functools import lru_cache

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
    name_axis,
    tooltip,
    verdict_channels,
)
from kclib.explain.tables import per, verdicts
from kclib.linalg import Matrix
from kclib.rounding import en_text, matched, plus_minus

Range = tuple[float, float]
# A bar that reaches this many times further than the median one flattens the rest.
FAR = 3.0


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


def bars(table: pd.DataFrame, unit: str, limits: Range) -> pd.DataFrame:
    """The rows to draw, cut at the limits. A point beyond them has an `arrow` and its value."""
    d, expanded = table["d"].to_numpy(), table["U"].to_numpy()
    (lower, upper), (low, high) = _ends(table), limits
    return pd.DataFrame(
        {
            "lab": table["lab"],
            "y": np.where((d < low) | (d > high), np.nan, d),
            "low": np.clip(lower, low, high),
            "high": np.clip(upper, low, high),
            "edge": np.clip(d, low, high),
            "arrow": [
                "" if low <= x <= high else f"{'▲' if x > high else '▼'} {matched(x, u)}"
                for x, u in zip(d, expanded, strict=True)
            ],
            "cut": (lower < low) | (upper > high),
            "verdict": verdicts(table),
            "text": [plus_minus(x, u, unit) for x, u in zip(d, expanded, strict=True)],
            "en": [en_text(en) for en in table["en"].tolist()],
        }
    )


def doe_plot(
    table: pd.DataFrame,
    unit: str,
    zero: str,
    *,
    band: float = 0.0,
    ghost: tuple[str, pd.DataFrame | None] = ("", None),
    limits: Range | None = None,
    height: int = 340,
    size: int = 13,
) -> Chart:
    """Bars of d ± U about a zero with its ± `band`. `ghost` is a named result, drawn faintly."""
    name, other = ghost
    low, high = limits = limits or full_range(table, *([] if other is None else [other]))
    points = bars(table, unit, limits)
    faint = points.iloc[:0] if other is None else bars(other, unit, limits).assign(verdict=name)
    caption = f"d = 0: {zero}" + ("; band: its ±U" if band else "")
    frame = pd.DataFrame(
        {
            "low": [low],
            "high": [high],
            "below": [max(-band, low)],
            "above": [min(band, high)],
            "caption": [caption],
        }
    )
    entries = legend_entries(points["verdict"].tolist())
    spec = _spec(tuple(table["lab"]), unit, entries, "" if other is None else name, height, size)
    return Chart(
        spec,
        {"points": points, "faint": faint, "frame": frame},
        f"Degrees of equivalence. {caption}.",
    )


def doe_chart(
    analysis: Analysis,
    ghost: tuple[str, Analysis | None] = ("", None),
    limits: Range | None = None,
    height: int = 340,
    size: int = 13,
) -> Chart:
    return doe_plot(
        analysis.labs,
        analysis.unit,
        analysis.zero,
        band=analysis.reference.U,
        ghost=(ghost[0], ghost[1].labs if ghost[1] else None),
        limits=limits,
        height=height,
        size=size,
    )


@lru_cache(maxsize=CACHED_SPECS)
def _spec(
    labs: tuple[str, ...], unit: str, entries: tuple[str, ...], ghost: str, height: int, size: int
) -> Spec:
    x, dense = name_axis(labs, size=size), len(labs) > 30
    axis = alt.Axis(title=per("d ± U", unit), tickCount=7)
    y = alt.Y("low:Q", scale=alt.Scale(nice=False, zero=False, padding=0), axis=axis)
    channels = verdict_channels(entries, ghost)
    tip = tooltip(lab="Laboratory", text="d ± U", en="Eₙ", verdict="Verdict")
    area, shift = (30, -3) if dense else (9 * size, -size)
    frame, points, faint = (
        layer("frame"),
        layer("points").encode(x=x, tooltip=tip),
        layer("faint").encode(x=x, tooltip=tip),
    )
    # The caption moves above the legend where the two would meet.
    legend = sum(len(entry) + 5 for entry in (*entries, ghost) if entry)
    fits = f"width > {size / 2} * (length(datum.caption) + {legend})"
    caption = frame.mark_text(
        align="right", baseline="bottom", x="width", y=alt.expr(f"{fits} ? -6 : {-12 - 1.5 * size}")
    )
    layers = [
        frame.mark_rule(opacity=0, aria=False).encode(y=y, y2="high:Q"),
        frame.mark_rect(color=GREY, opacity=0.2).encode(y="below:Q", y2="above:Q"),
        frame.mark_rule(color=INK).encode(y=alt.datum(0)),
        caption.encode(text="caption:N"),
        faint.mark_rule(color=GREY, opacity=0.55, xOffset=shift, x2Offset=shift).encode(
            y="low:Q", y2="high:Q"
        ),
        faint.mark_point(filled=True, opacity=0.55, size=area / 2, xOffset=shift).encode(
            y="y:Q", **channels
        ),
        points.mark_rule(strokeWidth=1.2 if dense else size / 5.5).encode(
            y="low:Q",
            y2="high:Q",
            color=channels["color"],
            strokeDash=alt.condition("datum.cut", alt.value([5, 3]), alt.value([1, 0])),
        ),
        points.mark_point(filled=True, opacity=1, size=area).encode(y="y:Q", **channels),
        points.transform_filter("datum.arrow")
        .mark_text(fontWeight="bold", dy=alt.expr(f"datum.edge > 0 ? {size} : -{size}"))
        .encode(y="edge:Q", text="arrow:N", color=channels["color"]),
    ]
    return finish(alt.layer(*layers), height, size)
