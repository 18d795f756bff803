"""All that one browser session has chosen or entered. Nothing here is shared between sessions."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar
from uuid import uuid4

import streamlit as st
from threadpoolctl import threadpool_limits

from kclib.analysis import Analysis
from kclib.codes import coded, coded_text, coded_titles, codes_for, with_unread
from kclib.engine.propagation import Progress
from kclib.errors import KclibError
from kclib.explain.hints import Hint
from kclib.explain.main_controls import OF_HISTORY
from kclib.io.saved import saved_text
from kclib.io.sources import bundled, bundled_ids
from kclib.model import Comparison
from kclib.pipeline import run, run_all
from kclib.procedure.presets import with_settings
from kclib.record import RecordEntry
from kclib.ui.chosen_settings import OVERRULED_BY, Choice
from kclib.ui.editor.editor import Editor
from kclib.ui.plan.state import PlanState
from kclib.ui.record_store import RecordStore
from kclib.ui.workarounds.interruptions import stored
from kclib.ui.workarounds.widget_values import bound, forget_values

# The key of the user's comparison. Its name may be confidential, so the URL does not hold it.
YOURS = "yours"
SIMULATED = "simulated"
REMEMBERED = 12
Value = TypeVar("Value")

# The matrices are small, and BLAS's waiting threads would take a core from the browser.
threadpool_limits(1, "blas")


@dataclass
class BrowserStore:
    """The state of the exchange with the browser's store."""

    # Tells this session from an earlier one on the same page.
    token: str = field(default_factory=lambda: uuid4().hex)
    answered: bool = False
    failed: bool = False
    # False while the store holds work that this kclib cannot open, and so must not erase.
    may_write: bool = True
    # An address that names the user's comparison. It waits until the browser has sent that.
    address: dict[str, list[str]] | None = None
    # Whether a store asked for this run, and not the user.
    has_spoken: bool = False


@dataclass
class Session:
    """The state of one browser tab."""

    # The comparison on show, and the choice for each but the user's own. Names are the real ones.
    key: str = field(default_factory=lambda: bundled_ids()[0])
    choices: dict[str, Choice] = field(default_factory=dict)
    # The address's parameters that are not settings.
    view: dict[str, list[str]] = field(default_factory=dict)
    yours: Editor = field(default_factory=Editor)
    plan: PlanState = field(default_factory=PlanState)
    store: BrowserStore = field(default_factory=BrowserStore)
    record_store: RecordStore = field(default_factory=RecordStore)
    # The reason being typed, why it was not recorded, and each deleted entry with its place.
    record_reason: str = ""
    record_fault: str = ""
    deleted_entries: dict[str, list[tuple[int, RecordEntry]]] = field(default_factory=dict)
    pinned: Analysis | None = None
    simulated: Comparison | None = None
    # New warnings for the top of the page, and those that are there until the user next acts.
    notices: list[str] = field(default_factory=list)
    notices_on_show: list[str] = field(default_factory=list)
    # The address as last written, and whether this request may carry an older one.
    url: dict[str, list[str]] | None = None
    address_lags: bool = False
    # What a plot shows, and the range at which its axis is held.
    held_axis: tuple[Hashable, tuple[float, float]] | None = None
    dragging: bool = False
    # The keys of the containers that a drag has outdated.
    stale: frozenset[str] = frozenset()
    # What a file on the Export tab was made from, and its content.
    prepared_file: tuple[object, bytes] = (None, b"")
    # The grid on Your data: its number, its first rows, and the text that it now stands for.
    grid: dict[str, Any] = field(default_factory=lambda: {"number": 0})
    # Linking's choices at each other nominal value, with and without codes.
    linking: dict[tuple[str, bool], dict[str, list[str]]] = field(default_factory=dict)
    # What was chosen on Explore when Linking was last open.
    linking_from: Hashable = None
    _side_effect: tuple[Hashable, Hint] | None = None
    # The bundled comparisons that have a record, as copies that hold it.
    _recorded: dict[str, Comparison] = field(default_factory=dict)
    # For each comparison, the choice before and after its changes were discarded, and its data.
    _discarded: dict[str, tuple[Choice, Choice, Comparison]] = field(default_factory=dict)
    _memory: OrderedDict[Hashable, Any] = field(default_factory=OrderedDict)

    @property
    def editors(self) -> tuple[Editor, Editor]:
        return self.yours, self.plan.editor

    def remember(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Computes a result, unless it is among the last few that were computed."""
        value: Value = self._memory.pop(key) if key in self._memory else compute()
        self._memory[key] = value
        while len(self._memory) > REMEMBERED:
            self._memory.popitem(last=False)
        return value

    def notices_to_show(self) -> list[str]:
        """The new notices. A run that the user did not ask for keeps the earlier ones too."""
        earlier = self.notices_on_show if self.store.has_spoken else []
        self.notices_on_show = list(dict.fromkeys([*earlier, *self.notices]))
        self.notices, self.store.has_spoken = [], False
        return self.notices_on_show

    def forget_work(self) -> None:
        """Removes the user's comparison and plan, and all that was made from them."""
        for editor in self.editors:
            editor.forget()
        for kept in (self._memory, self._discarded, self.view, self.linking, self.plan.pinned):
            kept.clear()
        self.plan.tab_values.clear()
        self.record_store.forget()
        self.deleted_entries, self._recorded, self.record_reason = {}, {}, ""
        forget_values()
        self.prepared_file, self.grid = (None, b""), {"number": self.grid["number"]}
        self.pinned, self.simulated, self.key = None, None, bundled_ids()[0]
        self.store.may_write = True

    def param(self, name: str, default: str = "") -> str:
        return self.view.get(name, [default])[-1]

    def flag(self, name: str) -> bool:
        return self.param(name) == "true"

    def set(self, name: str, value: object) -> None:
        """Keeps a view parameter; an empty or false one is dropped."""
        self.view.pop(name, None)
        if isinstance(value, list) and value:
            self.view[name] = list(map(str, value))
        elif value is not None and value is not False and value not in ("", []):
            self.view[name] = ["true" if value is True else str(value)]

    def _own(self) -> dict[str, Comparison]:
        own = {YOURS: self.yours.work.comparison, SIMULATED: self.simulated}
        return {key: comparison for key, comparison in own.items() if comparison}

    @property
    def keys(self) -> list[str]:
        return [*self._own(), *bundled_ids()]

    @property
    def current(self) -> str:
        """The key of the comparison on show. The user's is not shown while it has faults."""
        return self.key if self.key in self.keys else bundled_ids()[0]

    def named(self, key: str | None = None) -> Comparison:
        """A comparison under its real names."""
        key = key or self.current
        if not (record := self.record_store.records.get(key)):
            return self._own().get(key) or bundled(key)
        if key not in self._recorded or self._recorded[key].record is not record:
            self._recorded[key] = replace(bundled(key), record=record)
        return self._recorded[key]

    def keep_record(self, record: tuple[RecordEntry, ...]) -> None:
        """Replaces the record of the comparison on show."""
        if self.current in bundled_ids():
            self.record_store.records[self.current] = record
        elif self.current == SIMULATED:
            self.simulated = replace(self.named(), record=record)
        else:
            self.yours.describe("record", [entry.stored() for entry in record])

    def delete_entry(self, index: int) -> None:
        record = self.named().record
        if index < len(record):
            self.deleted_entries.setdefault(self.current, []).append((index, record[index]))
            self.keep_record(record[:index] + record[index + 1 :])

    def restore_entry(self) -> None:
        if deleted := self.deleted_entries.get(self.current):
            (index, entry), record = deleted.pop(), self.named().record
            if entry not in record:
                self.keep_record((*record[:index], entry, *record[index:]))

    def show_simulated(self, comparison: Comparison) -> None:
        """Shows a simulated comparison. The user's own is kept."""
        self.simulated, self.key = comparison, SIMULATED
        self.choices.pop(SIMULATED, None)
        self.set("tab", None)
        self.set("pick", None)

    def codes(self, key: str | None = None) -> dict[str, str]:
        """The codes in use; empty while names are shown."""
        named = self.named(key)
        return (
            self.remember(("codes", named), lambda: codes_for(named)) if self.flag("codes") else {}
        )

    def use_codes(self, on: bool) -> None:
        # The Linking page's choices and a pinned result hold the other set of names.
        for name in ("lab", "target", "pathway", "off", "changed", "pick"):
            self.set(name, None)
        self.pinned = None
        if on:
            codes = with_unread(self.named(), codes_for(self.named()))
            self.record_reason = coded_text(self.record_reason, codes)
        self.set("codes", on)

    def shown(self, key: str | None = None) -> Comparison:
        """A comparison as the pages show it: coded, if codes are in use."""
        named, codes = self.named(key), self.codes(key)
        return self.remember(("coded", named), lambda: coded(named, codes)) if codes else named

    def named_choice(self, key: str | None = None) -> Choice:
        """The choice for a comparison, under its real names."""
        key = key or self.current
        if key == YOURS:
            return self.yours.choice
        return self.choices.get(key) or Choice.default(self.named(key))

    def _keep(self, named_choice: Choice) -> None:
        if self.current == YOURS:
            self.yours.choice = named_choice
        else:
            self.choices[self.current] = named_choice

    @property
    def choice(self) -> Choice:
        """The current choice, under the names that are shown."""
        return self.named_choice().renamed(self.codes(), coded_titles(self.named(), self.codes()))

    @choice.setter
    def choice(self, choice: Choice) -> None:
        forward = self.codes(), coded_titles(self.named(), self.codes())
        names, titles = ({new: old for old, new in each.items()} for each in forward)
        self._keep(choice.renamed(names, titles))

    def change(self, **changes: object) -> None:
        self.choice = self.choice.changed(self.shown(), changes)

    def change_to_act(self, name: str, value: object) -> None:
        """Changes a setting, and whatever else it needs in order to move a DoE."""
        comparison, choice, earlier = self.shown(), self.choice, self.side_effect
        self.choice, hint = choice.changed_to_act(
            comparison,
            name,
            value,
            lambda tried: tried.solved(comparison),
            lambda: choice.resolved(comparison)[0],
        )
        if hint and hint.changes.keys() & {"drift", "drift_scope"}:
            self.stale |= {"drift-choices"}
        # Moving a slider further does not take the way back away.
        hint = hint or (earlier if name not in ("drift_scope", *OF_HISTORY) else None)
        self._side_effect = (self._situation(hint), hint) if hint else None

    def answer(self, name: str, analysis: Analysis, value: float | None) -> None:
        """Takes a number that only the user can know. Stated correlations stay in force."""
        if value is not None:
            self.change(**{name: value, "stated": analysis.settings.stated})

    def take_back(self, name: str) -> None:
        """Leaves a line that the user overruled to the recommended analysis again."""
        self.choice = self.choice.without(OVERRULED_BY[name])

    def recommend(self) -> None:
        """Goes to the recommended analysis. That can be undone."""
        self.discard_for(self.choice.recommended(), always=True)

    def _situation(self, hint: Hint) -> Hashable:
        choice = self.choice
        changed = tuple(choice.overrides.get(name) for name in hint.changes or choice.overrides)
        return self.current, choice.standard, choice.preset, changed

    @property
    def side_effect(self) -> Hint | None:
        """What a main control changed besides its own setting, while that still stands."""
        situation, hint = self._side_effect or (None, None)
        return hint if hint and situation == self._situation(hint) else None

    def reset(self) -> None:
        """Goes back to the preset: at this standard, or at all of them in the view of all."""
        choice = self.choice.having({})
        self.discard_for(replace(choice, local={}) if self.param("view") == "all" else choice)

    def discard_for(self, choice: Choice, *, always: bool = False) -> None:
        """Takes a choice in place of the user's changes, which `undo_discard` can bring back.

        A mere change of preset is undone only if `always` says so.
        """
        before = self.named_choice()
        # Trying one preset after another keeps the way back to the changes.
        earlier = self._discarded.pop(self.current)[0] if self.can_undo_discard else None
        if earlier and (earlier.general or earlier.local) and not always:
            before = earlier
        self.choice = choice
        if always or before.general or before.local:
            self._discarded[self.current] = before, self.named_choice(), self.named()

    @property
    def can_undo_discard(self) -> bool:
        """Whether changes were discarded, and none have been made since."""
        if self.current not in self._discarded:
            return False
        _, after, comparison = self._discarded[self.current]
        # After an edit of the rows, the old removals could name other results.
        same_data = comparison is self.named()
        return same_data and after == replace(self.named_choice(), standard=after.standard)

    def undo_discard(self) -> None:
        if self.can_undo_discard:
            self._keep(self._discarded.pop(self.current)[0])

    def analysis(self, progress: Progress | None = None, *, preset: bool = False) -> Analysis:
        """The current analysis, or that of its preset."""
        comparison, choice = self.shown(), self.choice
        overrides = {} if preset else choice.overrides
        return self.remember(
            (comparison, choice.standard, choice.preset, frozenset(overrides.items())),
            lambda: run(comparison, choice.standard, choice.preset, overrides, progress),
        )

    def each_standard(self) -> dict[str, Analysis | KclibError]:
        comparison, choice = self.shown(), self.choice
        return self.remember((comparison, repr(choice)), lambda: choice.each_standard(comparison))

    def every_standard(self, progress: Progress | None = None) -> list[Analysis]:
        """The analysis of each standard. Raises if any is refused."""
        choice = self.choice
        return run_all(self.shown(), choice.preset, choice.general, choice.local, progress)

    def with_choice(self, key: str | None = None, only: tuple[str, ...] = ()) -> Comparison:
        """A comparison under its real names, with the user's choice as its default preset.

        Given `only` some settings, the first preset takes those of the user's changes.
        """
        named, choice, choices = self.named(key), self.named_choice(key), {}
        for standard in named.standards:
            overrides = replace(choice, standard=standard.name).overrides
            kept = {name: value for name, value in overrides.items() if name in only or not only}
            choices[standard.name] = named.preset().name if only else choice.preset, kept
        return with_settings(named, choices)

    def saved_file(self, key: str | None = None) -> str:
        return saved_text(self.with_choice(key))


def session() -> Session:
    state: Session | None = stored("session")
    if state is None:
        state = st.session_state["session"] = Session()
    return state


def bound_view(name: str, value: object) -> dict[str, Any]:
    """A widget's arguments, so that it shows and sets a parameter of the address."""
    return bound(f"view-{name}", value, lambda new: session().set(name, new))
