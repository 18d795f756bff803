"""A configuration file of the NIST Consensus Builder as a results table."""

import re

from kclib.errors import KclibError
from kclib.io.options import Log
from kclib.io.text import join

_FORMAT = "NIST Consensus Builder; its method settings are not read"


def is_ncb(text: str) -> bool:
    return bool(
        re.search(
            r"^\s*(NICOB version|lablabels|mean|se|coverage|units) ?=", text[:5000], re.MULTILINE
        )
    )


def ncb_text(text: str, log: Log) -> str:
    pairs = (line.partition("=") for line in text.splitlines())
    entries = {key.strip(): value.strip() for key, _, value in pairs}
    if not entries.get("mean") and (rows := [x for x in text.splitlines() if x and "=" not in x]):
        log.facts["Format"] = _FORMAT
        unit = f"# Values and uncertainties in {entries['units']}\n" if entries.get("units") else ""
        return unit + "\n".join(rows) + "\n"
    lists = {
        key: [item.strip() for item in entries[key].rstrip(", ").split(",")]
        if entries.get(key)
        else []
        for key in ("mean", "se", "lablabels", "df")
    }
    count = len(lists["mean"])
    for key, items in lists.items():
        if not items and key in ("mean", "se"):
            raise KclibError(f"The Consensus Builder file has no '{key}' line with numbers.")
        if items and len(items) != count:
            raise KclibError(f"'{key}' has {len(items)} entries and 'mean' has {count}.")
    labels = lists["lablabels"] or [f"L{i + 1}" for i in range(count)]
    columns = zip(labels, lists["mean"], lists["se"], lists["df"] or [""] * count, strict=True)
    log.facts["Format"] = _FORMAT
    return join(
        [("lab", "value", "u", "dof", "unit", "include")]
        + [
            (label.removeprefix("-"), x, u, dof, entries.get("units"), not label.startswith("-"))
            for label, x, u, dof in columns
        ]
    )
