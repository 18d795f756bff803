"""The user's work as one text, for the browser's store and for Undo. It may hold faults."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from typing import Any

from kclib.errors import KclibError
from kclib.io.draft import Draft, build, circulation_keys
from kclib.io.options import ReadOptions
from kclib.io.saved import read_saved, saved_text
from kclib.io.workspace import Workspace
from kclib.model import Circulation, Comparison
from kclib.settings import parse
from kclib.ui.chosen_settings import Choice
from kclib.ui.plan.state import Desk
from kclib.ui.session import YOURS, Session

FORMAT = 1


def snapshot(state: Session) -> str:
    """Empty where there is no work."""
    work, choice = state.work, state.choices.get(YOURS)
    if work.is_empty:
        return ""
    settings = (
        asdict(choice)
        if choice and (choice.general or choice.local or choice.preset != _first_preset(state))
        else {}
    )
    settings.pop("standard", None)
    behind = state.last_read if not work.comparison else None
    document = {
        "format": FORMAT,
        **_stored(work),
        "settings": settings,
        "last_read": saved_text(behind) if behind else "",
        "saved": not state.unsaved,
    }
    return json.dumps(document, ensure_ascii=False)


def _stored(work: Workspace) -> dict[str, object]:
    return {
        "description": work.draft.description,
        "tables": work.draft.tables,
        "literal": sorted(work.draft.literal),
        "options": asdict(work.options),
        "from_file": [n for n, text in work.from_file.items() if text == work.draft.tables.get(n)],
    }


def _first_preset(state: Session) -> str:
    return state.last_read.preset().name if state.last_read else ""


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except (KclibError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise KclibError(
            f"The work that this browser keeps cannot be opened here: {error}"
        ) from None


def plan_snapshot(desk: Desk) -> str:
    if desk.is_untouched:
        return ""
    choices = {"settings": asdict(desk.choice), "route": circulation_keys(desk.circulation)}
    return json.dumps({"format": FORMAT, **_stored(desk.work), **choices}, ensure_ascii=False)


def restore_plan(state: Session, text: str) -> None:
    desk = Desk()
    with _refusing():
        if text:
            document = json.loads(text)
            work, choice = _workspace(document), _choice(document["settings"])
            desk = Desk(work, choice, Circulation().changed(document["route"]), state.desk.pinned)
    state.desk = desk


def restore(state: Session, text: str) -> None:
    """Nothing changes unless all of it can be read."""
    with _refusing():
        work, choice, last_read, saved = (
            _parts(json.loads(text)) if text else (Workspace(), None, None, True)
        )
    shown = state.choices.pop(YOURS, None)
    state.work, state.last_read, state.arriving, state.new_version = work, last_read, None, None
    if choice and last_read:
        names = [standard.name for standard in last_read.standards]
        standard = shown.standard if shown and shown.standard in names else names[0]
        state.choices[YOURS] = replace(choice, standard=standard)
    state.saved = None
    if saved:
        state.mark_saved()


def _workspace(document: dict[str, Any]) -> Workspace:
    if document["format"] != FORMAT:
        raise KclibError("it needs a newer kclib.")
    tables = document["tables"]
    return Workspace(
        Draft(document["description"], tables, frozenset(document["literal"])),
        ReadOptions(**document["options"]),
        from_file={name: tables[name] for name in document["from_file"]},
    )


def _choice(stored: dict[str, Any]) -> Choice:
    def checked(settings: dict[str, Any]) -> dict[str, Any]:
        return {name: parse(name, value) for name, value in settings.items()}

    local = {name: checked(own) for name, own in stored["local"].items()}
    return Choice(stored.get("standard", ""), stored["preset"], checked(stored["general"]), local)


def _parts(document: dict[str, Any]) -> tuple[Workspace, Choice | None, Comparison | None, bool]:
    work = _workspace(document)
    last_read = work.comparison
    if document["last_read"]:
        last_read = build(read_saved(document["last_read"]), ReadOptions())
    choice = _choice(document["settings"]) if document["settings"] else None
    return work, choice, last_read, bool(document["saved"])


def remember(state: Session) -> str:
    """Notes the work as a step to which Undo can go back, and gives it."""
    text, history = snapshot(state), state.history
    # Saving is no step.
    if history and history[-1].rpartition('"saved"')[0] == text.rpartition('"saved"')[0]:
        history.pop()
    history.append(text)
    return text


def undo(state: Session) -> None:
    if len(state.history) > 1:
        state.history.pop()
        restore(state, state.history[-1])
