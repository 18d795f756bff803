"""Where a command's text goes: to standard output, or to the file that -o names."""

import errno
import sys
from argparse import Namespace
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from kclib import api
from kclib.errors import KclibError, listing
from kclib.io.draft import TABLES

ENDINGS = {"table": "txt", "csv": "csv", "json": "json"}


def show(text: str, *, aside: bool = False) -> None:
    """Print a text. An `aside`, such as a note beside a CSV, goes to standard error."""
    try:
        print(text, file=sys.stderr if aside else sys.stdout, flush=True)
    except OSError as error:
        # Windows reports a closed pipe as an invalid argument.
        if error.errno == errno.EINVAL:
            raise BrokenPipeError from error
        raise


def ending(path: Path) -> str:
    return path.suffix.lstrip(".").lower()


def output_path(arguments: Namespace) -> Path:
    """The file that -o names. It must not be one of the command's inputs."""
    path, given = Path(arguments.output), vars(arguments)
    sources = given.get("source") or given.get("comparison") or []
    inputs = [*sources, *filter(None, map(given.get, TABLES))]
    if any(path.exists() and Path(s).exists() and path.samefile(s) for s in inputs):
        raise KclibError(
            f"{path} is the input; writing to it would lose the data. Choose another name."
        )
    return path


@dataclass(frozen=True)
class Output:
    """The format of a command's text, and its file if it is not printed."""

    format: str
    path: Path | None = None

    @classmethod
    def of(cls, arguments: Namespace, documents: Collection[str] = ()) -> "Output":
        """Read --format and -o. Without --format, the file's ending gives the format.

        `documents` are the other endings that the command takes, which a refusal lists.
        """
        # A command without --format prints only tables.
        asked = vars(arguments).get("format", "table")
        if not arguments.output:
            return cls(asked or "table")
        path = output_path(arguments)
        formats = {end: name for name, end in ENDINGS.items() if asked in (None, name)}
        if ending(path) not in formats:
            endings = listing(f".{end}" for end in (*formats, *documents))
            what = f" as {asked}" if asked else ""
            raise KclibError(f"Cannot write {path}{what}. End its name in {endings}.")
        return cls(formats[ending(path)], path)

    def put(self, text: str) -> None:
        text = text.removesuffix("\n")
        if self.path is None:
            return show(text)
        # Without the byte order mark, Excel reads µg as Âµg.
        api.write(self.path, f"{text}\n".encode("utf-8-sig" if self.format == "csv" else "utf-8"))
        return show(f"Wrote {self.path}")
