import streamlit as st

from kclib.explain.tables import summary_table
from kclib.ui import published, show, widgets
from kclib.ui.session import bound_view
from kclib.verification.verify import summary

show.title(
    "Published values", "Every number that the five reports print, beside its recomputation."
)
cells = published.all_cells()
show.table(summary_table(summary(cells)))
show.small(*published.MEANINGS)

names = list(cells["comparison"].unique())
comparison = widgets.chosen("report", names)
st.selectbox("Comparison", names, width=300, **bound_view("report", comparison))
own = cells[cells["comparison"] == comparison]
widgets.tabs(
    "published-tabs",
    {
        "What differs": lambda: published.differences(own, comparison),
        "Every number": lambda: published.numbers(own),
    },
)
