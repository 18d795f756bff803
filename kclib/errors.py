"""The refusal that kclib raises for input it cannot analyse."""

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
