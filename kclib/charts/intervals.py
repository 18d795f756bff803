"""Intervals side by side: pathways, estimators, influence, and visits then and now."""

from functools import lru_cache

import altair as alt
import pandas as pd

from kclib.charts.base import (
    BLUE,
    CACHED_SPECS,
    INK,
    SERIES,
    SHAPES,
    VERMILLION,
    Chart,
    Spec,
    finish,
    layer,
    lit_area,
    name_axis,
    tooltip,
)
from kclib.explain.tables import per
from kclib.rounding import plus_minus


def _intervals(table: pd.DataFrame, value: str, unit: str) -> pd.DataFrame:
    x, expanded = table[value], table["U"]
    text = [plus_minus(a, b, unit) for a, b in zip(x, expanded, strict=True)]
    return pd.DataFrame({"x": x, "low": x - expanded, "high": x + expanded, "text": text})


def side_by_side(
    table: pd.DataFrame,
    name: str,
    value: str,
    title: str,
    unit: str,
    *,
    lit: str = "",
    line: float = 0.0,
) -> Chart:
    """A horizontal bar of value ± U for each row, with one `lit` and a vertical `line`.

    A table with the column `outside` has those rows drawn as outside.
    """
    rows = _intervals(table, value, unit).assign(
        name=table[name], lit=table[name] == lit, outside=table.get("outside", False)
    )
    spec = _side_by_side(tuple(table[name]), per(title, unit))
    return Chart(
        spec, {"rows": rows, "line": pd.DataFrame({"x": [line]})}, f"{title}, side by side"
    )


@lru_cache(maxsize=CACHED_SPECS)
def _side_by_side(names: tuple[str, ...], title: str) -> Spec:
    y = alt.Y(
        "name:N",
        scale=alt.Scale(domain=list(names)),
        title=None,
        axis=alt.Axis(labelLimit=330, maxExtent=340),
    )
    colour = alt.condition("datum.outside", alt.value(VERMILLION), alt.value(BLUE))
    rows = layer("rows").encode(y=y, color=colour, tooltip=tooltip(name="Name", text="Value ± U"))
    x = alt.X("low:Q", title=title, scale=alt.Scale(zero=False), axis=alt.Axis(tickCount=5))
    shape = alt.condition("datum.outside", alt.value("diamond"), alt.value("circle"))
    layers = [
        lit_area(layer("rows").transform_filter("datum.lit")).encode(y=y),
        rows.mark_rule(strokeWidth=2.4).encode(x=x, x2="high:Q"),
        rows.mark_point(filled=True, size=110, opacity=1).encode(x="x:Q", shape=shape),
        layer("line").mark_rule(color=INK).encode(x="x:Q"),
    ]
    return finish(alt.layer(*layers), 26 * len(names) + 70)


def visits_chart(table: pd.DataFrame, unit: str, zero: str) -> Chart:
    """Each laboratory's DoE in each of its comparisons."""
    rows = _intervals(table, "d", unit).assign(lab=table["lab"], comparison=table["comparison"])
    spec = _visits(
        tuple(table["lab"].unique()),
        tuple(sorted(table["comparison"].unique())),
        per("d ± U", unit),
    )
    return Chart(spec, {"rows": rows}, f"Each laboratory in each comparison. d = 0: {zero}.")


@lru_cache(maxsize=CACHED_SPECS)
def _visits(labs: tuple[str, ...], comparisons: tuple[str, ...], title: str) -> Spec:
    domain, key = list(comparisons), alt.Legend(title=None)
    rows = layer("rows").encode(
        x=name_axis(labs).scale(domain=list(labs), paddingInner=0.6, paddingOuter=0.3),
        xOffset=alt.XOffset("comparison:N", scale=alt.Scale(domain=domain)),
        color=alt.Color("comparison:N", scale=alt.Scale(domain=domain, range=SERIES), legend=key),
        tooltip=tooltip(lab="Laboratory", comparison="Comparison", text="d ± U"),
    )
    shape = alt.Shape("comparison:N", scale=alt.Scale(domain=domain, range=SHAPES), legend=key)
    layers = [
        rows.mark_rule(strokeWidth=2.4).encode(y=alt.Y("low:Q", title=title), y2="high:Q"),
        rows.mark_point(filled=True, size=110, opacity=1).encode(y="x:Q", shape=shape),
        layer("rows").mark_rule(color=INK).encode(y=alt.datum(0)),
    ]
    return finish(alt.layer(*layers), 340)
