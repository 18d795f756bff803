"""The refusal that kclib raises for input it cannot analyse."""

import re
import shlex
from collections.abc import Iterable
from difflib import get_close_matches


class KclibError(ValueError):
    """Input that cannot be analysed. The message names the cause."""


def listing(names: Iterable[str], most: int = 12) -> str:
    """Names joined by commas, cut short after `most`."""
    items = list(names)
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def unknown(kind: str, name: object, known: Iterable[str]) -> KclibError:
    """The refusal for a name that is not among the known ones."""
    names = {item.casefold(): item for item in known}
    close = get_close_matches(str(name).casefold(), names, n=1)
    hint = f" Did you mean '{names[close[0]]}'?" if close else ""
    choices = f" Choose from: {listing(names.values(), 20)}." if names else " There is none."
    return KclibError(f"Unknown {kind} '{name}'.{hint}{choices}")


def pasteable(option: str, value: str) -> str:
    """An option with its value, quoted so that it works when pasted into a shell."""
    if not re.fullmatch(r"[\w.=+/:-]+", value):
        # Double quotes also work on Windows, but leave these characters to the shell.
        value = shlex.quote(value) if re.search(r'["$`\\!]', value) else f'"{value}"'
    return option + ("=" if value.lstrip("\"'").startswith("-") else " ") + value
