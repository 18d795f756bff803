"""The saved file: one versioned TOML document with the description, presets and tables."""

import hashlib
import re
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import tomli_w

from kclib.analysis import Analysis
from kclib.errors import KclibError
from kclib.io.draft import TABLES, Draft, build, check_keys, to_draft
from kclib.io.options import ReadOptions
from kclib.model import Circulation, Comparison
from kclib.planning.design import Design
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
    draft = Draft(_from_format_1(document) if version == 1 else document, tables, frozenset(TABLES))
    if version == 2 and "plan" in document:
        with suppress(KclibError):  # The reader, or the plan, names what is wrong.
            return _with_its_route(draft)
    return draft


def _with_its_route(draft: Draft) -> Draft:
    """Convert a plan of format 2, which did not spread the linking laboratories over the petals.

    Where that would now move a laboratory, the route is written into the table.
    """
    plan = build(draft, ReadOptions(planned=True))
    route, preset = plan.plan or Circulation(), plan.preset().name
    designs = [Design(plan, s.name, preset, circulation=route) for s in plan.standards]
    if not any(design.moves_links for design in designs):
        return draft
    # The new table holds only results that count, under new labels.
    presets = tuple(
        replace(p, standards={s.name: p.at(s) | {"drop": ()} for s in plan.standards})
        for p in plan.presets
    )
    note = "The table gives the route with which this plan was saved."
    standards = tuple(design.unspread() for design in designs)
    return to_draft(
        replace(
            plan,
            standards=standards,
            presets=presets,
            plan=Circulation(),
            notes=(*plan.notes, note),
        )
    )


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
