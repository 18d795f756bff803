"""Under the view of all standards: each laboratory's common offset."""

import streamlit as st

from kclib.analysis import Analysis
from kclib.errors import KclibError
from kclib.explain.tables import offsets_table
from kclib.robustness.across import common_offsets, offsets_text
from kclib.ui.session import Session
from kclib.ui.widgets import live, show

LABEL = "Correlation between a laboratory's standards"
_MEANING = (
    "How much of its error a laboratory carries from one standard to the next, as through one set "
    "of reference weights. The higher it is, the less a repeated offset says."
)


def offsets(state: Session) -> None:
    analyses = [a for a in state.each_standard().values() if isinstance(a, Analysis)]
    if len(analyses) < 2:
        return
    show.heading("Each laboratory's common offset")
    try:
        table = common_offsets(analyses, r := float(state.param("r_standards", "0")))
    except (KclibError, ValueError):
        given = state.param("r_standards")
        show.warning(f"'{given}' in the web address cannot be the {LABEL.lower()}. This is 0.")
        state.set("r_standards", None)
        table = common_offsets(analyses, r := 0.0)
    with st.container(width=460):
        live.slider(
            LABEL,
            "r_standards",
            r,
            lambda new: state.set("r_standards", new or None),
            (min(r, 0.0), 1.0, 0.01),
            meaning=_MEANING,
            live=False,
        )
    (show.flag if table["flagged"].any() else show.text)(offsets_text(table))
    show.table(offsets_table(table))
    show.small(
        "z is the sum of a laboratory's d/u(d) over the standards, divided by that sum's standard "
        "deviation. 'Beyond chance' allows for the number of laboratories. It changes no verdict."
    )
