"""The dashboard's entry point. Start it with `kclib`, or with `streamlit run app.py`."""

import streamlit as st
from starlette.middleware import Middleware

from kclib.paths import SHELL
from kclib.ui.host_check import HostCheck
from kclib.ui.launch import warm_up

# The shell is elsewhere because a pages folder beside it would bypass its navigation.
app = st.App(SHELL, lifespan=warm_up, middleware=[Middleware(HostCheck)])
