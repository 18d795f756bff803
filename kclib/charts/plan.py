"""A plan: each laboratory's expected uncertainty, and the circulation in time."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from kclib.charts.base import (
    BLUE,
    CACHED_SPECS,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    SKY,
    VERMILLION,
    Chart,
    Spec,
    finish,
    layer,
    name_axis,
    tooltip,
)
from kclib.explain.tables import per
from kclib.planning.plan import Plan
from kclib.rounding import two_digits

EXPECTED, OWN, DETECTABLE = "Expected U", "Own k·u", "Detectable bias"
# A laboratory without weight in the reference value has a detectable bias of 1.42 U.
HEADROOM = 1.7
_ENDS: dict[str, Any] = {"from": "start", "to": "end"}
_LINE = 58
_ROLES = {"pilot": ORANGE, "link": GREEN, "participant": SKY}


def expected_chart(
    plan: Plan,
    pinned: Mapping[str, Plan] | None = None,
    *,
    detectable: bool = True,
    top: float | None = None,
    height: int = 300,
) -> Chart:
    """Draw each laboratory's expected uncertainties.

    A detectable bias beyond the `top` of the axis is not drawn.
    """
    table, pinned = plan.labs if detectable else plan.uncertainties, pinned or {}
    labs, top = tuple(table["lab"]), top or HEADROOM * float(table["U"].max())
    series = {EXPECTED: table["U"].tolist(), OWN: (plan.k * table["u"]).tolist()}
    series[DETECTABLE] = table["detectable"].tolist() if detectable else [np.inf] * len(labs)
    for name, other in pinned.items():
        series[name] = other.uncertainties.set_index("lab")["U"].reindex(labs).tolist()
    rows = [
        (lab, kind, y, two_digits(y))
        for kind, values in series.items()
        for lab, y in zip(labs, values, strict=True)
        if y <= top or (kind != DETECTABLE and np.isfinite(y))
    ]
    data = {
        "rows": pd.DataFrame(rows, columns=["lab", "kind", "y", "text"]),
        "top": pd.DataFrame({"y": [top]}),
    }
    spec = _expected(labs, tuple(pinned), per("U, bias", plan.unit), height)
    return Chart(spec, data, "The expected U of each laboratory's DoE, and the bias it can detect")


@lru_cache(maxsize=CACHED_SPECS)
def _expected(labs: tuple[str, ...], pinned: tuple[str, ...], title: str, height: int) -> Spec:
    kinds, key = [EXPECTED, OWN, DETECTABLE, *pinned], alt.Legend(title=None, symbolSize=140)
    colours = [SKY, BLUE, VERMILLION, GREY, PURPLE][: len(kinds)]
    shapes = ["square", "circle", "diamond", "triangle-right", "triangle-left"][: len(kinds)]
    rows = layer("rows").encode(
        x=name_axis(labs).scale(domain=list(labs), paddingInner=0.45, paddingOuter=0.2),
        y=alt.Y("y:Q", title=title, stack=None),
        tooltip=tooltip(lab="Laboratory", kind="Quantity", text="Size"),
    )
    points = rows.mark_point(filled=True, size=min(90, 1500 // len(labs)), opacity=1).encode(
        color=alt.Color("kind:N", scale=alt.Scale(domain=kinds, range=colours), legend=key),
        shape=alt.Shape("kind:N", scale=alt.Scale(domain=kinds, range=shapes), legend=key),
    )
    layers = [
        rows.transform_filter(alt.datum.kind == EXPECTED).mark_bar(color=SKY, opacity=0.75),
        points.transform_filter(alt.datum.kind != EXPECTED),
        layer("top").mark_point(opacity=0, aria=False).encode(y="y:Q"),
    ]
    return finish(alt.layer(*layers), height)


def timeline_chart(plan: Plan) -> Chart:
    visits = plan.timeline
    rows = pd.DataFrame(
        {
            "lab": visits["lab"],
            "role": visits["role"],
            "artefact": [name or "Standard" for name in visits["artefact"]],
            "start": [str(date) for date in visits["start"]],
            "end": [str(date) for date in visits["end"]],
            "middle": [
                str(a + (b - a) / 2) for a, b in zip(visits["start"], visits["end"], strict=True)
            ],
        }
    )
    lines = rows["artefact"].nunique()
    return Chart(
        _timeline(lines), {"rows": rows}, "The circulation: who has each standard, and when"
    )


@lru_cache(maxsize=CACHED_SPECS)
def _timeline(lines: int) -> Spec:
    """The spec of the timeline. A name stands upright where its bar is too short for it."""
    scale = alt.Scale(type="utc", nice=False)
    rows = layer("rows").encode(
        y=alt.Y("artefact:N", title=None, sort=None, axis=alt.Axis(ticks=False, domain=False)),
        tooltip=tooltip(lab="Laboratory", role="Role", **{"from": "From", "to": "To"}),
    )
    rows = rows.transform_calculate(
        **{name: f"utcFormat(datum.{end}, '%Y-%m-%d')" for name, end in _ENDS.items()}
    )
    axis = alt.Axis(format="%b %Y", tickCount=8, labelOverlap=True)
    colour = alt.Scale(domain=list(_ROLES), range=list(_ROLES.values()))
    bars = rows.mark_bar(stroke=INK, strokeWidth=0.6).encode(
        x=alt.X("start:T", title=None, scale=scale, axis=axis),
        x2="end:T",
        color=alt.Color("role:N", scale=colour, legend=alt.Legend(title=None, symbolStrokeWidth=0)),
    )
    fits = "scale('x', datum.end) - scale('x', datum.start) > 7.5 * length(datum.lab)"
    names = rows.mark_text(
        color="black",
        fontSize=11,
        angle=alt.expr(f"{fits} ? 0 : 270"),
        limit=alt.expr(f"{fits} ? 0 : {_LINE - 8}"),
    ).encode(x="middle:T", text="lab:N")
    return finish(alt.layer(bars, names), _LINE * lines + 60)
