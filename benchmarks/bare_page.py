"""The yardstick: a slider, and Explore's chart and table made beforehand. It imports no kclib."""

import pickle
import sys
from pathlib import Path

import streamlit as st


@st.cache_resource
def views() -> list[tuple[dict[str, object], str]]:
    return pickle.loads(Path(sys.argv[1]).read_bytes())


r = st.slider("r", 0.0, 1.0, 0.3, 0.01)
spec, table = views()[round(100 * r) % len(views())]
st.vega_lite_chart(spec=spec, width="stretch", key="doe")
st.html(table)
