"""Starts the dashboard. Its .streamlit/config.toml keeps it on this machine."""

import gc
import os
import runpy
import sys
import time
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from threading import Thread

from kclib.paths import ROOT
from kclib.ui.site import Site
from kclib.ui.workarounds.internals import NO_WELCOME_MESSAGE


def _first_chart() -> None:
    from kclib.charts.doe import doe_chart
    from kclib.io.sources import bundled, bundled_ids
    from kclib.pipeline import run
    from kclib.ui.explore.screen import USUAL

    # The first screen finds this spec in the cache.
    doe_chart(run(bundled(bundled_ids()[0])), height=USUAL[0], size=USUAL[1])


def _load() -> None:
    # What is loaded now stays, so no collection need pause to look through it.
    gc.disable()
    try:
        _first_chart()
    finally:
        gc.freeze()
        gc.enable()


_loading: list[Thread] = []


@asynccontextmanager
async def warm_up(_: object) -> AsyncIterator[None]:
    """Loads the numerics and Altair while the browser is still loading Streamlit's scripts."""
    _loading.append(Thread(target=_load, daemon=True))
    _loading[-1].start()
    yield


def wait_for_warm_up() -> None:
    """Waits for `warm_up`, since two threads that import one package can meet it half loaded."""
    for thread in _loading:
        thread.join()


def launch(port: int | None, serve: str | None, *, browser: bool) -> None:
    """Serves the dashboard until Ctrl+C, and prints its addresses once it answers."""
    site = Site.of(port, serve)

    def announce() -> None:
        while not site.answers():
            time.sleep(0.05)
        print(site.announcement(), flush=True)
        if browser:
            webbrowser.open(site.url)

    # Streamlit itself opens no browser for an st.App.
    Thread(target=announce, daemon=True).start()
    os.environ.update(NO_WELCOME_MESSAGE)
    sys.argv = ["streamlit", "run", str(ROOT / "app.py"), *site.streamlit_options()]
    runpy.run_module("streamlit", run_name="__main__")
