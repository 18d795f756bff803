"""The saved file: one versioned TOML document with the description, presets and tables."""

import hashlib
import re
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import tomli_w

from kclib.analysis import Analysis
from kclib.errors import KclibError
from kclib.io.draft import TABLES, Draft, check_keys, to_draft
from kclib.model import Comparison
from kclib.procedure.presets import SAVED_PRESET, with_settings
from kclib.settings import ASSUMED

FORMAT = 3


def is_saved(text: str) -> bool:
    return bool(re.search(r"^kclib_format ?=", text[:5000], re.MULTILINE))


def read_saved(text: str) -> Draft:
    try:
        document = tomllib.loads(text.removeprefix("\ufeff"))
    except tomllib.TOMLDecodeError as error:
        raise KclibError(f"The comparison file is not valid TOML: {error}.") from None
    version = document.pop("kclib_format", None)
    if version not in range(1, FORMAT + 1):
        raise KclibError(
            f"The file has format version {version}, and this kclib reads versions 1 to "
            f"{FORMAT}. A newer file needs a newer kclib."
        )
    tables = document.pop("tables", {})
    check_keys("tables", tables, dict.fromkeys(TABLES, str))
    if version == 2 and "plan" in document:
        document["plan"] = in_table_order(document["plan"])
    return Draft(_from_format_1(document) if version == 1 else document, tables, frozenset(TABLES))


def in_table_order(route: Any) -> Any:
    """Convert a route of a release that did not spread the links over the petals."""
    laid_out_anew = isinstance(route, dict) and route.keys() & {"petals", "returns"}
    return route | {"spread_links": False} if laid_out_anew else route


def _from_format_1(document: dict[str, Any]) -> dict[str, Any]:
    """Convert a saved file of format 1.

    Format 1 wrote a correlation that nobody had set as zero. The checks must know that.
    """
    with suppress(KeyError, TypeError, AttributeError):  # The reader names what is damaged.
        settings = document["presets"][SAVED_PRESET]["settings"]
        for name in ASSUMED:
            if settings.get(name) == 0 and "stated" in settings:
                del settings[name]
    return document


def saved_text(comparison: Comparison) -> str:
    draft = to_draft(comparison)
    document = {"kclib_format": FORMAT, **draft.description, "tables": draft.tables}
    return tomli_w.dumps(document, multiline_strings=True)


def checksum(comparison: Comparison) -> str:
    """SHA-256 of the tables as they are saved: the same for the same data from any format."""
    tables = to_draft(comparison, zeros=False).tables
    return hashlib.sha256(
        "".join(text for name, text in tables.items() if name != "cmc").encode()
    ).hexdigest()


def as_analysed(analyses: Sequence[Analysis]) -> Comparison:
    """The comparison with these analyses' settings. Other standards keep the first one's preset."""
    comparison, preset = analyses[0].comparison, analyses[0].preset
    choices = {a.standard.name: (a.preset, a.overrides) for a in analyses}
    return with_settings(comparison, {s.name: (preset, {}) for s in comparison.standards} | choices)
