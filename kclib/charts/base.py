"""The chart type, and the colours and shapes that every chart shares."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import altair as alt
import pandas as pd

Spec = dict[str, Any]
# A chart that follows a drag gives its data as plain columns, which are much quicker to make.
Rows = pd.DataFrame | dict[str, Any]
CACHED_SPECS = 32
FONTS = "Liberation Sans, Arial, Helvetica, sans-serif"

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILLION, ORANGE, GREEN, SKY, PURPLE = (
    "#0072B2",
    "#D55E00",
    "#E69F00",
    "#009E73",
    "#56B4E9",
    "#CC79A7",
)
GREY, YELLOW = "#8A8F98", "#F0E442"
SERIES = (BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILLION, GREY)
SHAPES = ("circle", "square", "triangle-up", "diamond", "cross", "triangle-down", "triangle-right")
# Text takes the page's colour, so it reads in light and dark themes.
INK = "currentColor"
MARKS = {
    "equivalent": (BLUE, "circle"),
    "outside": (VERMILLION, "diamond"),
    "borderline": (ORANGE, "triangle-right"),
    "left out": (GREY, "square"),
    "preset": (GREY, "circle"),
    "pinned": (GREY, "circle"),
}
EN_SCALE = ((0, 1, 1.0001, 3), ("#F1F6FA", "#9CC8E4", "#F5B07A", VERMILLION))


@dataclass(frozen=True)
class Chart:
    """A Vega-Lite spec and its data. Users' text is only ever data, never a field name."""

    spec: Spec
    datasets: Mapping[str, Rows]
    description: str

    def standalone(self, width: int = 640) -> Spec:
        """The spec with its data inside, for rendering outside the dashboard."""
        data = {
            name: json.loads(
                pd.DataFrame(rows).to_json(orient="records", date_format="iso", double_precision=15)
            )
            for name, rows in self.datasets.items()
        }
        look = {"view": {"stroke": None}, "font": FONTS}
        config = self.spec["config"] | look
        return self.spec | {
            "datasets": data,
            "width": width,
            "background": "white",
            "config": config,
        }

    def titled(self, title: str) -> "Chart":
        """Add the title to the chart, for a figure that is exported without a caption."""
        return replace(
            self, spec=self.spec | {"title": {"text": title, "anchor": "start", "offset": 8}}
        )

    def altair(self, width: int = 640) -> alt.TopLevelMixin:
        """An Altair chart that holds its data."""
        spec = self.standalone(width)
        kind = alt.LayerChart if "layer" in spec else alt.Chart
        chart: alt.TopLevelMixin = kind.from_dict(spec | {"description": self.description})
        return chart


def layer(name: str) -> alt.Chart:
    return alt.Chart(alt.NamedData(name))


def finish(chart: Any, height: int, size: int = 13) -> Spec:
    """The spec of a chart, with type of this size."""
    spec: Spec = chart.properties(height=height).to_dict(validate=False)
    text = {"labelFontSize": size, "titleFontSize": size, "labelColor": INK, "titleColor": INK}
    spec["config"] = {
        "axis": text
        | {
            "titleFontWeight": "normal",
            "labelLimit": 14 * size,
            "gridOpacity": 0.5,
            "labelFlush": False,
        },
        "legend": text
        | {"orient": "top", "labelLimit": 400, "offset": 4, "symbolOpacity": 1, "padding": 0},
        # A layer may be empty, and then has no label. Those that always hold the data switch it on.
        "mark": {"aria": False},
        "text": {"fontSize": size, "color": INK},
    }
    return spec


def verdict_channels(entries: Any) -> dict[str, Any]:
    """Colour and shape by the field `kind`. The legend lists `entries`, or their expression."""
    colours, shapes = zip(*MARKS.values(), strict=True)
    key = alt.Legend(title=None, values=entries)
    return {
        "color": alt.Color(
            "kind:N", scale=alt.Scale(domain=list(MARKS), range=colours), legend=key
        ),
        "shape": alt.Shape("kind:N", scale=alt.Scale(domain=list(MARKS), range=shapes), legend=key),
    }


def legend_entries(rows: Rows, *more: str) -> tuple[str, ...]:
    """The marks that a legend explains: those of the `rows` that are drawn, and any `more`."""
    used = {"equivalent", "outside", *rows["kind"], *more}
    if any(rows["out"]):
        used.add("left out")
    return tuple(name for name in MARKS if name in used)


def lit_area(rows: alt.Chart) -> alt.Chart:
    """Each row's area, which can be clicked. A lit one has an outline, and hides no mark."""
    area: alt.Chart = rows.mark_rect(
        fill=YELLOW,
        stroke=INK,
        cursor="pointer",
        aria=False,
        fillOpacity=alt.expr("datum.lit ? 0.13 : 0"),
        strokeOpacity=alt.expr("datum.lit ? 0.7 : 0"),
    )
    return area


def verdict_points(rows: alt.Chart, channels: dict[str, Any], area: float) -> list[alt.Chart]:
    """A point at each `y`. One that is left out is a square in its verdict's colour."""
    marks = rows.mark_point(filled=True, opacity=1, size=area).encode(y="y:Q")
    return [
        marks.transform_filter("!datum.out").encode(**channels),
        marks.transform_filter("datum.out").encode(
            color=channels["color"], shape=alt.ShapeValue("square")
        ),
    ]


def name_axis(
    names: tuple[str, ...], field: str = "lab", size: int = 13, longest: float = 14
) -> alt.X:
    """Names along x in the given order, slanted where they would touch.

    They are cut at `longest` times the size of type.
    """
    level, slanted = size * min(0.66 * max(map(len, names)), longest), 1.7 * size
    room = f"width / {len(names)}"
    fits = f"{room} > {level:.0f}"
    axis = alt.Axis(
        labelAngle=alt.expr(f"{fits} ? 0 : {room} > {slanted:.0f} ? 320 : 270"),
        labelAlign=alt.expr(f"{fits} ? 'center' : 'right'"),
        labelOverlap=len(names) > 110,
        labelLimit=longest * size,
        labelFontSize=size if len(names) <= 50 else 9,
    )
    return alt.X(f"{field}:N", scale=alt.Scale(domain=list(names)), title=None, axis=axis)


def tooltip(**fields: str) -> list[alt.Tooltip]:
    """A tooltip of text fields, each under its title."""
    return [alt.Tooltip(f"{field}:N", title=title) for field, title in fields.items()]


def en_colour() -> alt.Color:
    domain, colours = EN_SCALE
    scale = alt.Scale(domain=domain, range=colours, clamp=True, interpolate="rgb")
    legend = alt.Legend(title="|Eₙ|", orient="right", values=[0, 1, 2, 3], gradientLength=120)
    return alt.Color("size:Q", scale=scale, legend=legend)
