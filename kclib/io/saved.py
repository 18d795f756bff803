"""The saved file: one versioned TOML document with the description, presets and tables."""

import hashlib
import re
import tomllib
from collections.abc import Mapping
from dataclasses import asdict, replace

import tomli_w

from kclib.errors import KclibError
from kclib.io.draft import TABLES, Draft, check_keys, to_draft
from kclib.model import Comparison, Preset
from kclib.settings import Settings

FORMAT = 1
SAVED_PRESET = "saved"


def is_saved(text: str) -> bool:
    return bool(re.search(r"^kclib_format ?=", text[:5000], re.MULTILINE))


def read_saved(text: str) -> Draft:
    try:
        document = tomllib.loads(text.removeprefix("\ufeff"))
    except tomllib.TOMLDecodeError as error:
        raise KclibError(f"The comparison file is not valid TOML: {error}.") from None
    version = document.pop("kclib_format", None)
    if version != FORMAT:
        raise KclibError(
            f"The file has format version {version}, and this kclib reads version {FORMAT}. "
            "A newer file needs a newer kclib."
        )
    tables = document.pop("tables", {})
    check_keys("tables", tables, dict.fromkeys(TABLES, str))
    return Draft(document, tables)


def saved_text(comparison: Comparison) -> str:
    draft = to_draft(comparison)
    document = {"kclib_format": FORMAT, **draft.description, "tables": draft.tables}
    return tomli_w.dumps(document, multiline_strings=True)


def with_settings(comparison: Comparison, chosen: Mapping[str, Settings]) -> Comparison:
    """The comparison, with these settings for each standard as its default preset.

    Every setting is written out, so that a later change of a default cannot change the numbers.
    """
    settings = {name: asdict(own) for name, own in chosen.items()}
    first = next(iter(settings.values()))
    shared = {k: v for k, v in first.items() if all(own[k] == v for own in settings.values())}
    own = {name: {k: v for k, v in s.items() if k not in shared} for name, s in settings.items()}
    saved = Preset(SAVED_PRESET, "", shared, {name: s for name, s in own.items() if s})
    others = (preset for preset in comparison.presets if preset.name != SAVED_PRESET)
    return replace(comparison, presets=(saved, *others))


def checksum(comparison: Comparison) -> str:
    """SHA-256 of the tables as they are saved: the same for the same data from any format."""
    tables = to_draft(comparison).tables
    return hashlib.sha256("".join(tables.values()).encode()).hexdigest()
