"""The command line. A refusal goes to standard error with exit status 2."""

import io
import os
import sys
from collections.abc import Sequence

from kclib.cli.dashboard import dashboard_parser
from kclib.errors import KclibError


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        # A redirected stream on Windows would otherwise fail on χ and −.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    arguments, rest = dashboard_parser().parse_known_args(argv)
    if rest:
        from kclib.cli.arguments import parser

        arguments = parser().parse_args(argv)
    try:
        return int(arguments.command(arguments) or 0)
    except KclibError as error:
        print(f"kclib: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, has had enough; Python must not flush to it again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
