"""Starts the dashboard. Its .streamlit/config.toml keeps it on this machine."""

from streamlit.web.cli import main

from kclib.errors import KclibError
from kclib.paths import ROOT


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
