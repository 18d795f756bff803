"""The reported results in sequence, by petal, with the pilot's drift."""

from functools import lru_cache

import altair as alt
import numpy as np
import pandas as pd

from kclib.analysis import Analysis
from kclib.charts.base import (
    CACHED_SPECS,
    GREY,
    SERIES,
    SHAPES,
    Chart,
    Spec,
    finish,
    layer,
    name_axis,
    tooltip,
)
from kclib.explain.tables import per
from kclib.rounding import plus_minus


def results_chart(analysis: Analysis) -> Chart:
    """Against the date where every result has one. A dashed line joins the pilot's results."""
    standard, k, unit = analysis.standard, analysis.settings.k, analysis.unit
    results = standard.results
    value, expanded = np.array([(r.value, k * r.u) for r in results]).T
    rows = pd.DataFrame(
        {
            "lab": standard.labels,
            "day": [str(r.date or "") for r in results],
            "y": value,
            "low": value - expanded,
            "high": value + expanded,
            "artefact": [r.artefact for r in results],
            "petal": [
                ", ".join(filter(None, (r.petal and f"Petal {r.petal}", r.artefact))) or "Results"
                for r in results
            ],
            "pilot": [r.lab == analysis.comparison.pilot for r in results],
            "text": [plus_minus(x, u, unit) for x, u in zip(value, expanded, strict=True)],
        }
    )
    # Artefacts often set out together, so every other one is named below its bars.
    rows["below"] = [standard.artefacts.index(r.artefact) % 2 == 1 for r in results]
    dated = standard.dated and len({r.date for r in results}) > 1
    spec = _spec(
        standard.labels, dated, tuple(sorted(rows["petal"].unique())), per(f"x ± {k:g} u", unit)
    )
    return Chart(spec, {"rows": rows}, "The reported results")


@lru_cache(maxsize=CACHED_SPECS)
def _spec(labels: tuple[str, ...], dated: bool, petals: tuple[str, ...], title: str) -> Spec:
    x = name_axis(labels)
    if dated:
        axis = alt.Axis(format="%b %Y", tickCount=8)
        x = alt.X("day:T", title=None, scale=alt.Scale(type="utc", padding=24), axis=axis)
    key = alt.Legend(title=None) if len(petals) > 1 else None
    colour = alt.Color("petal:N", scale=alt.Scale(domain=list(petals), range=SERIES), legend=key)
    shape = alt.Shape("petal:N", scale=alt.Scale(domain=list(petals), range=SHAPES), legend=key)
    rows = layer("rows").encode(x=x)
    tipped = rows.encode(color=colour, tooltip=tooltip(lab="Result", text="x ± U", petal="Petal"))
    y = alt.Y("low:Q", title=title, scale=alt.Scale(zero=False, padding=55 if dated else 10))
    layers = [
        tipped.mark_rule(strokeWidth=2).encode(y=y, y2="high:Q"),
        rows.transform_filter("datum.pilot")
        .mark_line(color=GREY, strokeDash=[5, 4])
        .encode(y="y:Q", detail="artefact:N"),
        tipped.mark_point(filled=True, size=90, opacity=1).encode(y="y:Q", shape=shape),
    ]
    if dated and len(labels) <= 40:
        names = rows.encode(text="lab:N")
        layers += [
            names.transform_filter("!datum.below")
            .mark_text(angle=270, align="left", dx=4, fontSize=11)
            .encode(y="high:Q"),
            names.transform_filter("datum.below")
            .mark_text(angle=270, align="right", dx=-4, fontSize=11)
            .encode(y="low:Q"),
        ]
    return finish(alt.layer(*layers), 400)
