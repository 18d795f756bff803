"""The records of the bundled comparisons, and their copy in the browser's store.

The record of the user's own comparison is a part of its description instead.
"""

import json
from dataclasses import dataclass, field

from kclib.errors import KclibError
from kclib.record import RecordEntry, read_record

FORMAT = 1
Records = dict[str, tuple[RecordEntry, ...]]


def _read(text: str) -> Records:
    if not text:
        return {}
    document = json.loads(text)
    if document["format"] != FORMAT:
        raise KclibError("it needs a newer kclib.")
    return {key: read_record(stored) for key, stored in document["records"].items()}


@dataclass
class RecordStore:
    """The `records` by comparison, and the text that the browser was last known to hold.

    A text that is `unreadable` stays in the browser as it is.
    """

    records: Records = field(default_factory=dict)
    known: str = ""
    unreadable: bool = False
    failed: bool = False

    @property
    def text(self) -> str:
        """What the browser should hold."""
        if self.unreadable:
            return self.known
        stored = {key: [e.stored() for e in own] for key, own in self.records.items() if own}
        return json.dumps({"format": FORMAT, "records": stored}, sort_keys=True) if stored else ""

    def receive(self, text: str) -> None:
        """Takes the browser's text. What was added or deleted here since the last one stays so."""
        if text != self.text:
            try:
                before, theirs = {} if self.unreadable else _read(self.known), _read(text)
            except (KclibError, ValueError, KeyError, TypeError, AttributeError):
                self.known, self.unreadable = text, True
                return
            for key in {*theirs, *self.records}:
                old, here, there = (each.get(key, ()) for each in (before, self.records, theirs))
                kept = [entry for entry in there if entry in here or entry not in old]
                self.records[key] = (*kept, *(e for e in here if e not in (*old, *there)))
            self.unreadable = False
        self.known = text

    def forget(self) -> None:
        self.records, self.unreadable = {}, False
