"""The script that runs for every page: navigation, the URL, and refusals."""

import streamlit as st

from kclib.errors import KclibError
from kclib.paths import PACKAGE, PAGES
from kclib.ui.launch import wait_for_warm_up

wait_for_warm_up()

from kclib.ui import url  # noqa: E402
from kclib.ui.editor import browser_store  # noqa: E402
from kclib.ui.session import session  # noqa: E402
from kclib.ui.widgets import live, record, show  # noqa: E402
from kclib.ui.workarounds import internals  # noqa: E402

internals.keep_replies()
# An emoji as the icon would make Streamlit load its catalogue of them, which delays the launch.
icon = PACKAGE / "ui" / "icon.svg"
st.set_page_config(page_title="kclib", page_icon=icon, layout="wide", initial_sidebar_state=340)
page = st.navigation(
    [
        st.Page(PAGES / "explore.py", title="Explore", default=True),
        st.Page(PAGES / "linking.py", title="Linking"),
        st.Page(PAGES / "sensitivity.py", title="Sensitivity"),
        st.Page(PAGES / "your_data.py", title="Your data"),
        st.Page(PAGES / "plan.py", title="Plan"),
        st.Page(PAGES / "published_values.py", title="Published values"),
        st.Page(PAGES / "learn.py", title="Learn"),
    ],
    position="top",
)
state = session()
url.read(state, shows_comparison=page.title in ("Explore", "Linking", "Sensitivity"))
if page.title != "Explore":
    # The data may be edited or replaced there, and a deleted entry would not follow them.
    state.deleted_entries.clear()
for editor in state.editors:
    editor.record_step()
show.style(large=state.flag("present"))
live.mount(PACKAGE / "ui" / "workarounds" / "typing_first.js", key="typing_first")
live.mount(PACKAGE / "ui" / "workarounds" / "access.js", key="access")
with st.container():
    browser_store.warn(state)
    for notice in state.notices_to_show():
        show.warning(notice)
try:
    page.run()
except KclibError as error:
    show.error(error)
browser_store.keep(state)
record.keep(state)
url.write(state)
