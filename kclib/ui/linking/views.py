"""The views of the Linking page."""

import pandas as pd
import streamlit as st

from kclib.charts.doe import doe_plot, has_far_points, zoomed_range
from kclib.charts.intervals import side_by_side, visits_chart
from kclib.charts.network import network_chart
from kclib.errors import KclibError
from kclib.explain import tables
from kclib.explain.glossary import GLOSSARY
from kclib.explain.link import WEIGHTS_DIFFER
from kclib.linking.assumptions import assumptions
from kclib.linking.pathways import COVARIANCE, Pathway, Pathways
from kclib.rounding import decimals, en_text, fixed, plus_minus, with_unit
from kclib.ui.linking.sidebar import LinkQuery, Sidebar
from kclib.ui.session import Session, bound_view
from kclib.ui.widgets import choosers, live, show

MOST_PATHWAYS = 10


def first_screen(state: Session, sidebar: Sidebar) -> None:
    def frame() -> None:
        sidebar.slider()
        _overview(state, sidebar.ask())

    def pick(lab: str, _: str | None) -> None:
        state.set("lab", lab)
        state.set("pathway", None)

    live.area(frame, pick)


def chosen_pathway(state: Session, question: LinkQuery) -> tuple[Pathways, Pathway]:
    found = question.network.pathways(question.lab, question.target, limit=MOST_PATHWAYS)
    named = (route for route in found.routes if route.name == state.param("pathway"))
    return found, next(named, found.routes[0])


def _overview(state: Session, question: LinkQuery) -> None:
    """The headline and the drawing. A network without a pathway is still drawn."""
    network, ends = question.network, (question.lab, question.target)
    show.title(f"{question.lab} minus {question.target}", f"Linking at {network.nominal}")
    try:
        found, chosen = chosen_pathway(state, question)
    except KclibError as error:
        show.error(error)
        with st.container(key="pickable"):
            show.wide_chart(network_chart(network, ends, None), "network")
        return
    names = [route.name for route in found.routes]
    index = names.index(chosen.name)
    table = found.table

    def figure(label: str, row: int) -> tuple[str, str, str]:
        d, expanded, en = (float(table[name].iloc[row]) for name in ("d", "U", "en"))
        verdict = tables.verdicts(table, marked=True)[row]
        return (
            label,
            f"{plus_minus(d, expanded, found.unit)} (k = {found.k:g})",
            f"Eₙ = {en_text(en)}, {verdict}",
        )

    show.figures(figure("By the chosen pathway", index), figure("By the whole network (GLS)", -1))
    with st.container():
        closures = network.closures
        failures = [
            f"{lab}'s loop fails by {with_unit(fixed(abs(d), decimals(u) + 1), network.unit)} "
            f"between {against} and {comparison}."
            for lab, comparison, against, d, u in closures[closures["outside"]][
                ["lab", "comparison", "against", "d", "U"]
            ].to_numpy()
        ]
        show.flag(
            *question.basis,
            *network.notes,
            " ".join([*failures[:4], "See Loop closure."]) if failures else "",
        )
    outside = bool(table["outside"].iloc[index])
    with st.container(key="pickable"):
        show.wide_chart(network_chart(network, ends, chosen, outside=outside), "network")
    show.small("Click a laboratory to link it. The pathway is red where its result is outside.")
    choosers.selectbox(
        "Pathway", names, help=GLOSSARY["Pathway"], **bound_view("pathway", names[index])
    )


def pathways(found: Pathways, chosen: Pathway) -> None:
    table = found.table
    labels = table.assign(
        name=[f"via {', '.join(r.via)}" if r.via else "direct" for r in found.routes]
        + ["Whole network"]
    )
    labels["name"] = [f"{i}. {name}" for i, name in enumerate(labels["name"][:-1], start=1)] + [
        "Whole network"
    ]
    lit = labels["name"][[route.name for route in found.routes].index(chosen.name)]
    show.chart(side_by_side(labels, "name", "d", "d ± U", found.unit, lit=lit), "pathways")
    numbers = [*map(str, range(1, len(table))), ""]
    show.table(
        tables.rounded(
            table.assign(number=numbers), found.unit, {"number": "", "pathway": "Pathway"}
        )
    )
    show.small(
        ""
        if found.complete
        else f"These are the best {len(found.routes)} pathways found; there are more.",
        "Pathways share measurements, so they must not be averaged. The network's solution "
        "combines all links with their covariance.",
    )
    show.heading("Budget of the chosen pathway")
    show.table(tables.hops_table(chosen.budget, found.unit, COVARIANCE))
    if (chosen.budget["hop"] == COVARIANCE).any():
        show.small(
            "What steps share is a covariance. It is negative where an error that two steps both "
            "count cancels between them."
        )
    if found.weights:
        show.heading("Weight of each linking laboratory")
        show.table(
            pd.DataFrame(
                {
                    "Laboratory": list(found.weights),
                    f"Weight in the network's DoE of {found.lab}": [
                        fixed(w, 3) for w in found.weights.values()
                    ],
                }
            )
        )
        show.small(WEIGHTS_DIFFER)


def does(state: Session, question: LinkQuery) -> None:
    network, table = question.network, question.network.does(question.target)
    if table.empty:
        raise KclibError(f"No laboratory is connected to {question.target}.")
    far = has_far_points(table) and st.toggle("Zoom", **bound_view("zoom", state.flag("zoom")))
    show.chart(
        doe_plot(
            table,
            network.unit,
            question.target,
            limits=zoomed_range(table) if far else None,
            height=380,
        ),
        "network-does",
    )
    show.small(
        "The whole network's solution. Where there are loops, it differs from each comparison's "
        "own DoEs, since it uses all visits."
    )
    show.table(tables.rounded(table, network.unit, {"lab": "Laboratory"}))


def closures(state: Session, question: LinkQuery) -> None:
    network = question.network
    table = network.closures
    if table.empty:
        show.small("There is no loop to test: that takes a second link between two comparisons.")
        return
    show.table(tables.closures_table(table, network.unit))
    show.small(
        GLOSSARY["Loop closure"], "All loops together: " + tables.chi2_text(network.consistency)
    )
    for i, (lab, comparison) in enumerate(
        table[table["outside"]][["lab", "comparison"]].to_numpy()[:6]
    ):
        changed = [*state.view.get("changed", []), f"{lab} ({comparison})"]
        st.button(
            show.literal(f"Treat {lab} as changed"),
            key=f"changed-{i}",
            on_click=state.set,
            args=("changed", changed),
        )


def then_and_now(question: LinkQuery) -> None:
    network, table = question.network, question.network.then_and_now(question.target)
    if table.empty:
        show.small("No laboratory's visits can be compared without its own link.")
        return
    show.chart(visits_chart(table, network.unit, question.target), "visits")
    show.small(
        f"d = 0: {question.target}. Each laboratory's visits are linked by the other laboratories "
        "alone."
    )
    show.table(
        tables.rounded(table, network.unit, {"lab": "Laboratory", "comparison": "Comparison"})
    )


def assumed(question: LinkQuery) -> None:
    for line in (*filter(None, question.basis), *assumptions(question.network)):
        show.text(line)
