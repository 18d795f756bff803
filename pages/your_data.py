import streamlit as st

from kclib.ui.session import session
from kclib.ui.widgets import show
from kclib.ui.your_data import comparisons, outcome, results, set_up

state = session()
show.title("Your data", "This browser keeps it. The server holds it in memory only.")
if state.flag("codes"):
    show.text("The tables hold real names, so they are hidden while codes are shown.")
    st.button("Show names", on_click=state.use_codes, args=(False,))
else:
    steps, beside = st.columns([3, 2], gap="medium")
    with steps:
        show.heading("1. Results")
        results.sources(state)
        if not state.yours.work.is_empty:
            with st.container():
                results.results_as_read(state)
            set_up.set_up(state)
    with beside, st.container(key="outcome"):
        comparisons.toolbar(state)
        outcome.plot(state)
