"""The yardstick: a slider, and Explore's chart and table made beforehand. It imports no kclib."""

import pickle
import sys
from pathlib import Path

import streamlit as st


@st.cache_resource
def views() -> list[tuple[dict[str, object], str]]:
    return pickle.loads(Path(sys.argv[1]).read_bytes())


def page() -> float:
    r = st.slider("r", 0.0, 1.0, 0.3, 0.01)
    spec, table = views()[round(100 * r) % len(views())]
    st.vega_lite_chart(spec=spec, width="stretch", key="doe")
    st.html(table)
    return r


def furnished() -> None:
    """The same among as many controls as Explore has, to show what these alone cost."""
    for i in range(3):
        st.sidebar.selectbox(f"Choice {i}", range(10), help="Help")
        st.sidebar.expander(f"Fold {i}", on_change="rerun")
    for i in range(2):
        st.sidebar.toggle(f"Switch {i}", help="Help")
    for i in range(4):
        st.button(f"Button {i}", help="Help")
    st.segmented_control("View", range(7))
    st.query_params["r"] = str(page())


if "furnished" in st.query_params:
    pages = [st.Page(furnished, title=f"Page {i}", url_path=str(i)) for i in range(6)]
    st.navigation(pages, position="top").run()
else:
    page()
