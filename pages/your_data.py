import streamlit as st

from kclib.ui import entering, show, your_data
from kclib.ui.session import session

state = session()
show.title("Your data", "This browser keeps it. The server holds it in memory only.")
if state.flag("codes"):
    show.text("The tables hold real names, so they are hidden while codes are shown.")
    st.button("Show names", on_click=state.use_codes, args=(False,))
else:
    show.heading("1. Results")
    entering.sources(state)
    if not state.work.is_empty:
        with st.container():
            entering.results_as_read(state)
        your_data.set_up(state)
