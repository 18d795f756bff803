"""A whole comparison: a small DoE plot for each standard, with every E_n beside its bar."""

from collections.abc import Sequence
from functools import lru_cache
from textwrap import wrap

import altair as alt
import numpy as np
import pandas as pd

from kclib.analysis import Analysis
from kclib.charts.base import (
    CACHED_SPECS,
    GREY,
    INK,
    VERMILLION,
    Chart,
    Spec,
    finish,
    layer,
    legend_entries,
    lit_area,
    tooltip,
    verdict_channels,
)
from kclib.charts.doe import bars, zoomed_range
from kclib.explain.tables import per, zeros_text

# The shares of a standard's column at which its plot begins and ends. E_n stands after it.
START, END = 0.04, 0.62
SCALES = "Each standard has its own scale. Dashed bars are cut, and arrows are beyond it."


def all_standards_chart(
    analyses: Sequence[Analysis], height: int = 0, size: int = 13, lit: str = ""
) -> Chart:
    """Draw every laboratory's DoE at every standard.

    Each standard has its own scale, from which a far outlier is cut.
    """
    cells, columns = [], []
    for place, analysis in enumerate(analyses):
        table = analysis.labs
        low, high = zoomed_range(table)
        rows = bars(table, analysis.unit, (low, high), lit)
        ends = [low, high], [place + START, place + END]
        across = {name: np.interp(rows[name], *ends) for name in ("low", "high", "edge")}
        beyond = np.where(rows["arrow"] == "", 0, np.sign(table["d"]))
        cells.append(
            rows.assign(**across, beyond=beyond, place=place, standard=analysis.standard.name)
        )
        scale = per(f"{low:.3g} to {high:.3g}", analysis.unit).replace("-", "−")
        columns.append((analysis.standard.name, place, np.interp(0, *ends), scale))
    every = pd.concat(cells, ignore_index=True).drop(columns="y")
    labs = tuple(dict.fromkeys(every["lab"]))
    entries = legend_entries(every)
    height = height or 2 * size * len(labs) + 10
    return Chart(
        _spec(labs, len(analyses), entries, height, size),
        {
            "cells": every,
            "caption": pd.DataFrame(
                list(enumerate([*wrap(zeros_text(analyses), 90), SCALES])), columns=["line", "text"]
            ),
            "columns": pd.DataFrame(columns, columns=["name", "place", "zero", "scale"]),
        },
        "d ± U and Eₙ of every laboratory at every standard",
    )


@lru_cache(maxsize=CACHED_SPECS)
def _spec(
    labs: tuple[str, ...], count: int, entries: tuple[str, ...], height: int, size: int
) -> Spec:
    def x(field: str) -> alt.X:
        return alt.X(f"{field}:Q", axis=None, scale=alt.Scale(domain=[0, count], nice=False))

    channels = verdict_channels(list(entries))
    spans = {
        "end": "datum.place + 1",
        "last": "datum.place + 0.97",
        "middle": f"datum.place + {(START + END) / 2}",
    }
    columns = layer("columns").transform_calculate(**spans)
    cells = (
        layer("cells")
        .transform_calculate(**spans)
        .encode(
            y=alt.Y("lab:N", scale=alt.Scale(domain=list(labs)), title=None),
            tooltip=tooltip(lab="Laboratory", standard="Standard", text="d ± U", verdict="Verdict"),
        )
    )
    outside = "datum.kind == 'outside'"
    shape = (
        "datum.beyond > 0 ? 'triangle-right' : datum.beyond < 0 ? 'triangle-left' : "
        f"datum.out ? 'square' : {outside} ? 'diamond' : 'circle'"
    )
    layers = [
        cells.transform_filter(outside)
        .mark_rect(fill=VERMILLION, opacity=0.14)
        .encode(x=x("place"), x2="end:Q"),
        lit_area(cells).encode(x=x("place"), x2="end:Q"),
        layer("caption")
        .mark_text(
            x=0,
            y=alt.expr(f"height + {8 + size} + 14 * datum.line"),
            baseline="top",
            align="left",
            fontSize=12,
            limit=alt.expr("width"),
        )
        .encode(text="text:N"),
        columns.mark_rule(color=GREY, opacity=0.5).encode(x=x("end")),
        columns.mark_rule(color=INK).encode(x=x("zero")),
        columns.mark_text(fontWeight="bold", y=-5, baseline="bottom").encode(
            x=x("middle"), text="name:N"
        ),
        columns.mark_text(align="right", y=-5, baseline="bottom").encode(
            x=x("last"), text=alt.value("Eₙ")
        ),
        columns.mark_text(
            y=alt.expr("height + 5"), dx=4, baseline="top", align="left", fontSize=0.85 * size
        ).encode(x=x("place"), text="scale:N"),
        cells.mark_rule(strokeWidth=size / 6).encode(
            x=x("low"),
            x2="high:Q",
            color=channels["color"],
            strokeDash=alt.condition("datum.cut", alt.value([5, 3]), alt.value([1, 0])),
        ),
        # This layer draws nothing but the legend's shapes.
        cells.mark_point(filled=True, size=0).encode(x=x("edge"), **channels),
        cells.mark_point(filled=True, opacity=1, size=6 * size, shape=alt.expr(shape)).encode(
            x=x("edge"), color=channels["color"]
        ),
        cells.mark_text(
            align="right", fontWeight=alt.expr(f"{outside} ? 'bold' : 'normal'")
        ).encode(x=x("last"), text="en:N"),
    ]
    spec = finish(alt.layer(*layers), height, size)
    spec["config"]["legend"]["offset"] = 10 + size
    return spec
