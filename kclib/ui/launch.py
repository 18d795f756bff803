"""Starts the dashboard. Its .streamlit/config.toml keeps it on this machine."""

import time
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from threading import Thread

from streamlit.web.cli import main

from kclib.paths import ROOT
from kclib.ui.site import Site


def _first_chart() -> None:
    from kclib import api
    from kclib.charts.doe import doe_chart

    doe_chart(api.analyse(api.comparisons()[0]))


_loading: list[Thread] = []


@asynccontextmanager
async def warm_up(_: object) -> AsyncIterator[None]:
    """Loads the numerics and Altair while the browser is still loading Streamlit's scripts."""
    _loading.append(Thread(target=_first_chart, daemon=True))
    _loading[-1].start()
    yield


def wait_for_warm_up() -> None:
    """Two threads that import one package can meet it half loaded."""
    for thread in _loading:
        thread.join()


def launch(port: int | None, serve: str | None, *, browser: bool) -> None:
    site = Site.of(port, serve)

    def announce() -> None:
        while not site.answers():
            time.sleep(0.05)
        print(site.announcement(), flush=True)
        if browser:
            webbrowser.open(site.url)

    # Streamlit itself opens no browser for an st.App.
    Thread(target=announce, daemon=True).start()
    main(["run", str(ROOT / "app.py"), *site.streamlit_options()], prog_name="streamlit")
