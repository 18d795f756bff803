"""The drawing of a network: the participants, the comparisons, and the linking laboratories."""

from functools import cache
from itertools import pairwise

import altair as alt
import numpy as np
import pandas as pd

from kclib.charts.base import BLUE, GREY, VERMILLION, Chart, Spec, finish, layer, tooltip
from kclib.linking.network import Network
from kclib.linking.pathways import Pathway

_ROWS = {"end": 2.0, "comparison": 1.0, "link": 0.0}
# Up to so many laboratories are all drawn, to be clicked.
MOST_LABS = 60


def network_chart(
    network: Network, ends: tuple[str, str], pathway: Pathway | None, *, outside: bool = False
) -> Chart:
    """Draw a network, with the pathway highlighted if there is one.

    A visit that links nothing has a dashed line.
    """
    visits = list(zip(network.nodes, network.names, strict=True))
    across = {
        name: (i + 0.5) / len(network.comparisons) for i, name in enumerate(network.comparisons)
    }
    repeated, linking = network.visits, network.linking_labs
    crowd = len(network.labs) <= MOST_LABS
    edges = [
        (("end", name), ("comparison", node.comparison), True)
        for node, name in visits
        if name in ends or (crowd and node.lab and node.lab not in repeated)
    ]
    edges += [
        (("link", node.lab), ("comparison", node.comparison), name in linking)
        for node, name in visits
        if node.lab in repeated
    ]
    place = {("comparison", name): x for name, x in across.items()}
    for row in ("end", "link"):
        # Ordering by the mean of its comparisons keeps crossings few.
        keys = list(dict.fromkeys(a for a, _, _ in edges if a[0] == row))
        keys.sort(key=lambda key: np.mean([place[b] for a, b, _ in edges if a == key]))
        place |= {key: (i + 0.5) / len(keys) for i, key in enumerate(keys)}

    chain: list[tuple[str, str]] = []
    if pathway:
        stops = [("end", ends[0]), *(("link", lab) for lab in pathway.via)]
        for stop, comparison in zip(stops, pathway.comparisons, strict=True):
            chain += [stop, ("comparison", comparison)]
        chain.append(("end", ends[1]))
    lit = set(map(frozenset, pairwise(chain)))
    lines = pd.DataFrame(
        [
            (place[a], _ROWS[a[0]], place[b], _ROWS[b[0]], on, frozenset((a, b)) in lit)
            for a, b, on in edges
        ],
        columns=["x", "y", "x2", "y2", "on", "lit"],
    ).sort_values("lit")
    points = pd.DataFrame(
        [(name, row, x, _ROWS[row], (row, name) in chain) for (row, name), x in place.items()],
        columns=["name", "row", "x", "y", "lit"],
    )
    points["lab"] = points["name"].where(points["name"].isin(network.labs), "")
    points["end"] = (points["row"] == "end") & points["name"].isin(ends)
    return Chart(
        _spec(VERMILLION if outside else BLUE),
        {"lines": lines, "points": points},
        "The network of comparisons and linking laboratories",
    )


@cache
def _spec(lit: str) -> Spec:
    x = alt.X("x:Q", axis=None, scale=alt.Scale(domain=[0, 1]))
    y = alt.Y("y:Q", axis=None, scale=alt.Scale(domain=[-0.45, 2.05], nice=False))
    points = layer("points").encode(x=x, y=y, tooltip=tooltip(name="Name"))
    boxes, dots = (
        points.transform_filter(f"datum.row {test} 'comparison'") for test in ("==", "!=")
    )
    colour = alt.condition("datum.lit", alt.value(lit), alt.value(GREY))
    box = "M-1,-0.25H1V0.25H-1Z"
    layers = [
        layer("lines")
        .mark_rule()
        .encode(
            x=x,
            y=y,
            x2="x2:Q",
            y2="y2:Q",
            color=colour,
            strokeWidth=alt.condition("datum.lit", alt.value(5), alt.value(1)),
            strokeDash=alt.condition("datum.on", alt.value([1, 0]), alt.value([4, 5])),
        ),
        dots.mark_circle(
            size=alt.expr("datum.row == 'link' || datum.end ? 220 : 90"),
            opacity=1,
            cursor="pointer",
        ).encode(color=colour),
        dots.transform_filter("datum.row == 'link'")
        .mark_text(dy=19, cursor="pointer")
        .encode(text="name:N"),
        dots.transform_filter("datum.row == 'end'")
        .mark_text(
            angle=300,
            align="left",
            dx=11,
            fontSize=12,
            cursor="pointer",
            fontWeight=alt.expr("datum.end ? 'bold' : 'normal'"),
        )
        .encode(text="name:N"),
        boxes.mark_point(shape=box, size=11000, filled=True, color="#4A5058", opacity=1),
        boxes.mark_text(color="white", fontWeight="bold", fontSize=11, limit=102).encode(
            text="name:N"
        ),
    ]
    return finish(alt.layer(*layers), 320)
