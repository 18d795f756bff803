"""Grids coloured by |E_n|: the pairwise matrix and the verdict map."""

from functools import lru_cache

import altair as alt
import numpy as np
import pandas as pd

from kclib.analysis import Analysis
from kclib.charts.base import CACHED_SPECS, INK, Chart, Spec, en_colour, finish, layer, tooltip
from kclib.engine.equivalence import is_outside
from kclib.explain.tables import verdicts
from kclib.explain.verdicts import verdict_kinds
from kclib.rounding import en_text, plus_minus

MOST_LABS = 120
# Up to so many columns, the cells show their numbers: of the pairs, and of the wider verdict map.
LABELLED, LABELLED_CHOICES = 22, 30
SELECTION = "cell"


def _cells(table: pd.DataFrame, row: str, column: str, unit: str) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "row": table[row],
            "column": table[column],
            "size": table["en"].abs(),
            "en": [
                en_text(en) + ("?" if kind == "borderline" else "")
                for en, kind in zip(table["en"], verdict_kinds(table), strict=True)
            ],
            "text": [plus_minus(d, u, unit) for d, u in zip(table["d"], table["U"], strict=True)],
            "verdict": verdicts(table),
            "outside": table["outside"],
        }
    )


def pairs_chart(analysis: Analysis) -> Chart:
    """E_n of each row's laboratory minus each column's."""
    pairs, labs = analysis.pairs, analysis.standard.labs
    mirror = pairs.assign(a=pairs["b"], b=pairs["a"], d=-pairs["d"], en=-pairs["en"])
    both = pd.concat([pairs, mirror], ignore_index=True)
    both["outside"] = is_outside(np.asarray(both["en"]))
    spec = _spec(labs, labs, "Minus", selectable=False)
    return Chart(
        spec, {"cells": _cells(both, "a", "b", analysis.unit)}, "Eₙ of every pair of laboratories"
    )


def verdict_map_chart(table: pd.DataFrame, labs: list[str], unit: str) -> Chart:
    """Draw Eₙ of each laboratory under each alternative method.

    The columns stand in groups by their `question`, each named below.
    """
    questions = table.groupby("question", sort=False)["scenario"].unique()
    columns = tuple(name for names in questions for name in names)
    edges = np.cumsum([0, *map(len, questions)]) / len(columns)
    names = list(questions.index)
    groups = pd.DataFrame({"name": names, "start": edges[:-1], "end": edges[1:]})
    cells = _cells(table[table["lab"].isin(labs)], "lab", "scenario", unit)
    spec = _spec(tuple(labs), columns, "Choice", selectable=True)
    return Chart(
        spec, {"cells": cells, "groups": groups}, "Eₙ of each laboratory under each choice"
    )


def _groups() -> list[alt.Chart]:
    groups, start, end = layer("groups"), "datum.start * width", "datum.end * width"
    return [
        groups.transform_filter("datum.start > 0")
        .mark_rule(color=INK, strokeWidth=2.5, x=alt.expr(start), y=0, y2=alt.expr("height + 22"))
        .encode(tooltip=tooltip(name="Group")),
        groups.mark_text(
            baseline="top",
            fontWeight="bold",
            x=alt.expr(f"({start} + {end}) / 2"),
            y=alt.expr("height + 6"),
            limit=alt.expr(f"{end} - {start} - 6"),
        ).encode(text="name:N", tooltip=tooltip(name="Group")),
    ]


@lru_cache(maxsize=CACHED_SPECS)
def _spec(
    rows: tuple[str, ...], columns: tuple[str, ...], across: str, *, selectable: bool
) -> Spec:
    labelled = len(columns) <= (LABELLED_CHOICES if selectable else LABELLED)
    size = 13 if labelled else 9
    top = alt.Axis(
        orient="top",
        labelAngle=-35 if labelled else -90,
        labelFontSize=size,
        labelLimit=200,
        labelOverlap=False,
    )
    grid = layer("cells").encode(
        x=alt.X("column:N", scale=alt.Scale(domain=list(columns)), title=None, axis=top),
        y=alt.Y(
            "row:N",
            scale=alt.Scale(domain=list(rows)),
            title=None,
            axis=alt.Axis(labelFontSize=size, labelOverlap=False),
        ),
        tooltip=tooltip(row="Laboratory", column=across, text="d ± U", en="Eₙ", verdict="Verdict"),
    )
    tiles = grid.mark_rect(
        aria=True,
        stroke="white",
        strokeWidth=1 if labelled else 0,
        cursor="pointer" if selectable else "default",
    )
    tiles = tiles.encode(color=en_colour())
    if selectable:
        tiles = tiles.add_params(alt.selection_point(SELECTION, fields=["column"]))
    layers = [tiles]
    for outside in (False, True) if labelled else ():
        text = grid.mark_text(
            color="#111111",
            fontSize=alt.expr(f"clamp(width / {len(columns)} / 3.1, 8, 12)"),
            fontWeight="bold" if outside else "normal",
        )
        layers.append(
            text.transform_filter(f"{'' if outside else '!'}datum.outside").encode(text="en:N")
        )
    layers += _groups() if selectable else []
    return finish(
        alt.layer(*layers), (27 if labelled else 10) * len(rows) + (175 if selectable else 80)
    )
