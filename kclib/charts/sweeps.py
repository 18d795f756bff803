"""E_n along a swept setting, and a DoE plot with a slider that runs in the browser."""

from functools import lru_cache

import altair as alt
import pandas as pd

from kclib.charts.base import (
    BLUE,
    CACHED_SPECS,
    GREY,
    INK,
    VERMILLION,
    Chart,
    Spec,
    finish,
    layer,
    legend_entries,
    name_axis,
    tooltip,
    verdict_channels,
    verdict_points,
)
from kclib.charts.doe import bars, full_range
from kclib.explain.tables import per
from kclib.robustness.sweeps import CORRELATION_STEP, Sweep
from kclib.rounding import en_text

# Curves beyond this |E_n| would flatten those near the limit of 1.
LARGEST_EN = 3.0
MOST_STACKED = 5


def sweep_chart(sweep: Sweep, title: str) -> Chart:
    curves = sweep.curves
    ever = curves.groupby("lab")["outside"].transform("any")
    rows = pd.DataFrame(
        {
            "lab": curves["lab"],
            "x": curves["x"],
            "y": curves["en"].abs().clip(upper=LARGEST_EN),
            "en": [en_text(en) for en in curves["en"]],
            "ever": ever,
        }
    )
    ends = rows[rows["x"] == rows["x"].max()].sort_values(["ever", "y"], ascending=False)
    # Name the curves at their ends as far as there is room; those ever outside make room.
    gap, places = 0.05 * max(rows["y"].max(), 1.1), dict[str, float]()
    for lab, y, outside in zip(ends["lab"], ends["y"], ends["ever"], strict=True):
        if outside and len(places) < MOST_STACKED:
            places[lab] = min([y, *(other - gap for other in places.values())])
        elif all(abs(y - other) > gap for other in places.values()):
            places[lab] = y
    ends = ends.assign(y=ends["lab"].map(places)).dropna()
    data = {"rows": rows, "ends": ends, "flips": sweep.flips[["x"]].astype(float)}
    return Chart(_sweep(title), data, f"|Eₙ| against {title}")


@lru_cache(maxsize=CACHED_SPECS)
def _sweep(title: str) -> Spec:
    colour = alt.condition("datum.ever", alt.value(VERMILLION), alt.value(BLUE))
    x = alt.X("x:Q", title=title, scale=alt.Scale(nice=False), axis=alt.Axis(tickCount=6))
    y = alt.Y("y:Q", title=f"|Eₙ|, cut at {LARGEST_EN:g}")
    lines = layer("rows").encode(
        x=x, y=y, detail="lab:N", color=colour, tooltip=tooltip(lab="Laboratory", x="At", en="Eₙ")
    )
    layers = [
        lines.mark_line().encode(
            strokeWidth=alt.condition("datum.ever", alt.value(3), alt.value(1.2))
        ),
        layer("ends").mark_rule(color=INK, strokeDash=[5, 4]).encode(y=alt.datum(1)),
        layer("ends")
        .mark_text(align="left", dx=5, fontSize=12)
        .encode(x="x:Q", y="y:Q", text="lab:N"),
        layer("flips").mark_point(color=INK, size=120, opacity=1).encode(x="x:Q", y=alt.datum(1)),
    ]
    return finish(alt.layer(*layers), 340)


def dragged_chart(sweep: Sweep, start: float, unit: str, zero: str) -> Chart:
    """Draw the DoEs with a slider for the swept setting.

    Every step of the slider is a full analysis, computed beforehand.
    """
    curves = sweep.curves
    rows = bars(curves, unit, full_range(curves)).assign(x=curves["x"])
    low, high = float(curves["x"].min()), float(curves["x"].max())
    nearest = float(curves["x"].to_numpy()[(curves["x"] - start).abs().argmin()])
    spec = _dragged(
        tuple(curves["lab"].unique()),
        unit,
        legend_entries(rows),
        sweep.setting,
        (low, nearest, high),
    )
    return Chart(
        spec, {"rows": rows}, f"Degrees of equivalence along {sweep.setting}. d = 0: {zero}."
    )


@lru_cache(maxsize=CACHED_SPECS)
def _dragged(
    labs: tuple[str, ...],
    unit: str,
    entries: tuple[str, ...],
    name: str,
    span: tuple[float, float, float],
) -> Spec:
    slider = alt.binding_range(
        min=span[0], max=span[2], step=CORRELATION_STEP, name=f"Drag {name} "
    )
    channels, every = verdict_channels(list(entries)), layer("rows").encode(x=name_axis(labs))
    now = every.transform_filter(f"abs(datum.x - dragged) < {CORRELATION_STEP / 2}").encode(
        tooltip=tooltip(lab="Laboratory", text="d ± U", en="Eₙ", verdict="Verdict")
    )
    reach = every.transform_aggregate(low="min(low)", high="max(high)", groupby=["lab"])
    layers = [
        # The reach over the whole sweep holds the axis still.
        reach.mark_rule(color=GREY, opacity=0.25, strokeWidth=9).encode(
            y=alt.Y("low:Q", title=per("d ± U", unit)), y2="high:Q"
        ),
        layer("rows").transform_aggregate(n="count()").mark_rule(color=INK).encode(y=alt.datum(0)),
        now.mark_rule(strokeWidth=2.4).encode(y="low:Q", y2="high:Q", color=channels["color"]),
        *verdict_points(now, channels, 110),
    ]
    return finish(
        alt.layer(*layers).add_params(alt.param("dragged", value=span[1], bind=slider)), 320
    )
