"""Record: keeps the change on screen with its reason, and lists what has been decided."""

import mimetypes
import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import streamlit as st

from kclib.codes import coded_entry
from kclib.explain.record import PRESET, changes, decided, effect_text, unrecorded
from kclib.explain.tables import decision_cells
from kclib.export.files import file_name, minutes_file
from kclib.model import Comparison
from kclib.record import RecordEntry
from kclib.ui.chosen_settings import Choice
from kclib.ui.session import SIMULATED, YOURS, Session
from kclib.ui.widgets import inputs, live, show
from kclib.ui.workarounds.interruptions import message, stored

_SCRIPT = Path(__file__).with_name("record_store.js")


def keep(state: Session) -> None:
    """Sends the bundled comparisons' records to the browser, and listens for what it has."""
    store = state.record_store

    def received() -> None:
        sent, state.store.has_spoken = message("record_store", "kept"), True
        if sent and sent["token"] == state.store.token:
            state.address_lags, store.failed = True, "text" not in sent
            if "text" in sent:
                store.receive(str(sent["text"]))

    data = {"text": store.text, "known": store.known, "failed": store.failed}
    data["token"] = state.store.token
    live.mount(_SCRIPT, key="record_store", data=data, on_kept_change=received)


def popover(state: Session) -> None:
    with st.popover("Record", key="record", on_change="rerun") as opened:
        if opened.open:
            with st.container(width=780):
                _new_entry(state)
                _entries(state)


def _in_words(comparison: Comparison, entry: RecordEntry) -> list[tuple[str, str]]:
    """Each decision of an entry in words, after its setting."""
    lines = []
    for decision, was, where in changes(comparison, entry):
        label, value, *_ = decision_cells(replace(decision, kind="chosen"), "")
        before = f" (before: {was})" if was else ""
        lines.append((decision.setting, f"{label}{where}: {value}{before}."))
    return lines


def _change_on_screen(state: Session) -> RecordEntry:
    choice = state.named_choice()
    screen = RecordEntry("", True, "", choice.standard, choice.preset, choice.general, choice.local)
    first = state.yours.first_preset if state.current == YOURS else state.named().preset().name
    return unrecorded(state.named(), screen, first)


def departure(state: Session) -> str:
    """Says so if something was adopted, and the screen differs from it."""
    if not any(entry.adopted for entry in state.named().record):
        return ""
    change = _change_on_screen(state)
    return "Differs from what was adopted" if change.now or change.was_preset else ""


def _new_entry(state: Session) -> None:
    comparison, change = state.shown(), coded_entry(_change_on_screen(state), state.codes())
    words: dict[str, str] = {}
    for name, line in _in_words(comparison, change):
        words[name] = f"{words.get(name, '')} {line}".strip()
    rejected = {
        line
        for entry in comparison.record
        if not entry.adopted
        for _, line in _in_words(comparison, entry)
    }
    boxes = {}
    if len(words) > 1:
        show.text("Tick what this decision is about.", "On screen, and not yet adopted.")
        for name, line in words.items():
            boxes[name] = f"record-{len(comparison.record)}-{line}"
            st.checkbox(show.literal(line), name != PRESET and line not in rejected, boxes[name])
    elif change.now or change.was_preset:
        show.text(" ".join(words.values()), "On screen, and not yet adopted.")
    else:
        show.text("Record it as it stands, or change a setting first.", "Nothing new is on screen.")

    def add(adopted: bool) -> None:
        names = [name for name in words if name not in boxes or stored(boxes[name])]
        if not (reason := state.record_reason.strip()):
            state.record_fault = "Type the reason first."
        elif not names:
            state.record_fault = "Tick at least one change."
        else:
            named, reason = state.named(), _with_names(state, reason)
            entry = decided(named, _change_on_screen(state), names, reason, adopted)
            state.keep_record((*named.record, entry))
            state.record_reason = ""

    with st.container(horizontal=True, vertical_alignment="bottom"):
        keep_reason = partial(setattr, state, "record_reason")
        inputs.text("Reason", "record-reason", state.record_reason, keep_reason)
        st.button("Adopted", "record-adopted", on_click=add, args=(True,), type="primary")
        st.button("Rejected", "record-rejected", on_click=add, args=(False,))
    with st.container():
        show.flag(state.record_fault, _not_kept(state))
    state.record_fault = ""


def _with_names(state: Session, reason: str) -> str:
    """A reason that was typed among codes, with the names that they stand for."""
    names = {code.lower(): lab for lab, code in state.codes().items()}
    codes = "|".join(map(re.escape, names))
    return re.sub(rf"(?i)\b({codes})\b", lambda code: names.get(code[0].lower(), code[0]), reason)


def _not_kept(state: Session) -> str:
    store = state.record_store
    if state.current == SIMULATED:
        return "The record of a simulated comparison ends with it, at a reload."
    if store.failed or store.unreadable:
        why = (
            "holds a record that cannot be opened here"
            if store.unreadable
            else "refuses to store it"
        )
        return (
            f"This browser {why}, so it does not keep the record of a bundled comparison. Download "
            "the minutes, or save the comparison, before you leave."
        )
    return ""


def _entries(state: Session) -> None:
    comparison = state.shown()
    with st.container(horizontal=True):
        minutes_buttons(comparison, "record")
        if state.deleted_entries.get(state.current):
            st.button("Undo the deletion", "record-undo", on_click=state.restore_entry)
    for i, entry in reversed(list(enumerate(comparison.record))):
        with st.container(horizontal=True, wrap=False, key=f"record-entry-{i}"):
            with st.container(gap=None):
                lead = f"{i + 1}. {'Adopted' if entry.adopted else 'Rejected'} on {entry.date}."
                show.text(" ".join(line for _, line in _in_words(comparison, entry)), lead)
                effect = effect_text(comparison, entry)
                show.small(f"Reason: {entry.reason}", f"Effect. {effect}")
            st.button("Open", f"record-open-{i}", on_click=_reopen, args=(state, i))
            st.button("Delete", f"record-delete-{i}", on_click=state.delete_entry, args=(i,))


def minutes_buttons(comparison: Comparison, place: str) -> None:
    for kind, label in (("docx", "Word"), ("html", "HTML")) if comparison.record else ():
        name = file_name(comparison, kind, "minutes")
        data = partial(minutes_file, comparison, kind)
        mime = mimetypes.guess_type(name)[0]
        st.download_button(
            f"Minutes, {label}", data, name, mime, f"{place}-minutes-{kind}", on_click="ignore"
        )


def _reopen(state: Session, index: int) -> None:
    """Goes to an entry's screen. Undo comes back."""
    comparison = state.shown()
    for entry in comparison.record[index : index + 1]:
        names = [standard.name for standard in comparison.standards]
        local = {name: own for name, own in entry.local.items() if name in names}
        choice = Choice(entry.standard, entry.preset, entry.general, local).valid_for(comparison)
        if choice.preset != entry.preset:
            state.record_fault = f"The preset {entry.preset} has gone, so this is {choice.preset}."
        state.discard_for(choice, always=True)
        state.set("view", None)
