"""An editor's work as JSON data, for the browser's store and for Undo. It may hold faults.

Browsers hold documents of earlier releases, so a key that is added needs a default, and a change
of meaning needs a new format with its step in `migrated`.
"""

import json
import re
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from kclib.errors import KclibError
from kclib.io.draft import Draft
from kclib.io.options import ReadOptions
from kclib.io.saved import in_table_order
from kclib.io.workspace import Workspace
from kclib.settings import parse
from kclib.ui.chosen_settings import Choice

FORMAT = 2
Document = dict[str, Any]
# Format 1 ran the cells of a hidden row together, after these words.
_FORMAT_1_HIDDEN = re.compile(r'^("?)# Not read, as it is (hidden|struck out): ', re.MULTILINE)
_DAMAGE = (KclibError, ValueError, KeyError, TypeError, AttributeError)


def to_document(work: Workspace, choice: Choice) -> Document:
    return {
        "format": FORMAT,
        "description": work.draft.description,
        "tables": work.draft.tables,
        "literal": sorted(work.draft.literal),
        "options": asdict(work.options),
        "from_file": [n for n, text in work.from_file.items() if text == work.draft.tables.get(n)],
        "plan_id": work.plan_id,
        "settings": asdict(choice),
    }


def migrated(document: Document) -> Document:
    """The document in the present format."""
    if document["format"] not in (1, FORMAT):
        raise KclibError("it needs a newer kclib.")
    if document["format"] == FORMAT:
        return document
    tables = {name: _FORMAT_1_HIDDEN.sub(r"# \2\t\1", t) for name, t in document["tables"].items()}
    route = in_table_order(document.get("route", {}))
    # Format 1 took no name from a lone section, and keeps that standard's settings under ''.
    description = {"nominal": ""} | document["description"]
    changed = {"route": route, "tables": tables, "description": description}
    return document | changed | {"format": FORMAT}


def workspace_of(document: Document) -> Workspace:
    tables = document["tables"]
    return Workspace(
        Draft(document["description"], tables, frozenset(document["literal"])),
        ReadOptions(**document["options"]),
        from_file={name: tables[name] for name in document["from_file"]},
        plan_id=document.get("plan_id", ""),
    )


def choice_of(document: Document) -> Choice:
    """The stored choice. Its standard and preset are empty where none was stored."""

    def parsed(settings: dict[str, Any]) -> dict[str, Any]:
        return {name: parse(name, value) for name, value in settings.items()}

    stored = document["settings"]
    return Choice(
        stored.get("standard", ""),
        stored.get("preset", ""),
        parsed(stored.get("general", {})),
        {name: parsed(own) for name, own in stored.get("local", {}).items()},
    )


def is_same_work(one: Document, other: Document) -> bool:
    """Whether two documents differ at most in being saved, or in the standard on show."""

    def work(document: Document) -> Document:
        settings = document.get("settings", {}) | {"standard": None}
        return document | {"saved": None, "settings": settings}

    return work(one) == work(other)


def line_of(document: Document) -> str:
    return json.dumps(document, ensure_ascii=False) if document else ""


def restore_line(restore: Callable[[Document], None], line: str) -> None:
    """Hands a line of the store to `restore`. Whatever is wrong with it raises a KclibError."""
    try:
        restore(migrated(json.loads(line)) if line else {})
    except _DAMAGE as error:
        raise KclibError(
            f"The work that this browser keeps cannot be opened here: {error}"
        ) from error


def holds(line: str, document: Document) -> bool:
    """Whether a line of the store holds the same work as a document."""
    try:
        return bool(document) and is_same_work(json.loads(line), json.loads(line_of(document)))
    except _DAMAGE:
        return False


def title_of(line: str) -> str:
    """The name of the comparison in a line of the store."""
    try:
        document = json.loads(line)
        name = document["description"].get("id") or "My comparison"
        return f"{name}{'' if document.get('saved') else ' (not saved)'}"
    except _DAMAGE:
        return "Work that cannot be opened here"
