"""Starts the dashboard. Its .streamlit/config.toml keeps it on this machine."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from threading import Thread

from streamlit.web.cli import main

from kclib.errors import KclibError
from kclib.paths import ROOT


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


def streamlit_arguments(port: int | None, serve: str | None, *, browser: bool) -> list[str]:
    arguments = ["run", str(ROOT / "app.py")]
    if port is not None:
        if not 0 < port < 65536:
            raise KclibError(f"The port must be between 1 and 65535, not {port}.")
        arguments.append(f"--server.port={port}")
    if not browser:
        arguments.append("--server.headless=true")
    if serve:
        keys = ("server.address", "server.allowedHosts", "browser.serverAddress")
        arguments += [f"--{key}={serve}" for key in keys]
    return arguments


def launch(port: int | None, serve: str | None, *, browser: bool) -> None:
    main(streamlit_arguments(port, serve, browser=browser), prog_name="streamlit")
