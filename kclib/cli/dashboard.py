"""`kclib` without a command. It imports no numerics, so that the server starts at once."""

import sys
from argparse import ArgumentParser, Namespace


def dashboard_parser() -> ArgumentParser:
    parser = ArgumentParser("kclib", add_help=False, allow_abbrev=False)
    parser.add_argument("--port", type=int, help="the dashboard's port (default 8501)")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument(
        "--serve",
        metavar="HOST",
        help="serve a meeting room at this name or address of this machine, or at all of them "
        "with 0.0.0.0; there is no login",
    )
    parser.set_defaults(command=dashboard)
    return parser


def dashboard(arguments: Namespace) -> None:
    from kclib.ui.launch import launch  # Streamlit is slow to import, and only this needs it

    if arguments.serve:
        print(
            "Anyone who can reach this machine can use the dashboard: there is no login.",
            file=sys.stderr,
        )
    launch(arguments.port, arguments.serve, browser=not arguments.no_browser)
