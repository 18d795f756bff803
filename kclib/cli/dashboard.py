"""Starts the dashboard. Its .streamlit/config.toml keeps it on this machine."""

import sys
from argparse import Namespace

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
        arguments += [
            f"--{key}={serve}"
            for key in ("server.address", "server.allowedHosts", "browser.serverAddress")
        ]
    return arguments


def launch(arguments: Namespace) -> None:
    from streamlit.web.cli import main

    if arguments.serve:
        print(
            f"Anyone who can reach {arguments.serve} can use this dashboard: there is no login.",
            file=sys.stderr,
        )
    main(
        streamlit_arguments(arguments.port, arguments.serve, browser=not arguments.no_browser),
        prog_name="streamlit",
    )
