import streamlit as st

from kclib.ui import show, your_data
from kclib.ui.session import session

state = session()
show.title("Your data", "It stays on the machine that runs this dashboard.")
if state.flag("codes"):
    show.text("The tables hold real names, so they are hidden while codes are shown.")
    st.button("Show names", on_click=state.use_codes, args=(False,))
else:
    show.heading("1. Results")
    your_data.sources(state)
    with st.container():
        if faults := state.work.faults:
            your_data.faults(state, faults)
    if any(state.work.draft.tables.values()):
        with st.container():
            your_data.understood(state)
        show.heading("2. Pilot, links and correlations")
        your_data.description(state)
    if state.work.comparison:
        show.heading("3. Result")
        your_data.preview(state)
