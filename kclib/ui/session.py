"""All that one browser session has chosen or entered. Nothing here is shared between sessions."""

from collections import OrderedDict, deque
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar
from uuid import uuid4

import pandas as pd
import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx
from threadpoolctl import threadpool_limits

from kclib.analysis import Analysis
from kclib.codes import coded, coded_titles, codes_for
from kclib.engine.propagation import Progress
from kclib.engine.resolve import with_settings
from kclib.errors import KclibError
from kclib.explain.hints import Hint
from kclib.explain.main_controls import Changes, made_to_act
from kclib.io.saved import saved_text
from kclib.io.sources import bundled, bundled_ids
from kclib.io.workspace import Workspace
from kclib.model import Comparison
from kclib.pipeline import run, run_all
from kclib.settings import SIZED
from kclib.ui.chosen_settings import Choice
from kclib.ui.plan.state import Desk
from kclib.ui.workarounds.interruptions import stored

# The key of the user's comparison. Its name may be confidential, so the URL does not hold it.
YOURS = "yours"
SIMULATED = "simulated"
REMEMBERED = 12
UNDO_STEPS = 30
Value = TypeVar("Value")

# The matrices are small, and BLAS's waiting threads would take a core from the browser.
threadpool_limits(1, "blas")


@dataclass(frozen=True)
class NewVersion:
    """What a new file changed, and which of its side tables gave way to those typed here."""

    results: pd.DataFrame
    verdicts: list[str]
    tables_kept: list[str]


@dataclass
class Keeper:
    """The exchange with the browser's store. `address` waits for the work that it speaks of.

    The store's first answer runs the page again, so the `notices` before it are shown once more.
    """

    token: str = field(default_factory=lambda: uuid4().hex)
    answered: bool = False
    may_write: bool = True
    failed: bool = False
    address: dict[str, list[str]] | None = None
    notices: list[str] = field(default_factory=list)


@dataclass
class Session:
    """`view` holds the URL's parameters that are not settings. `choices` use real names.

    `last_read` is the user's comparison when it last had no faults: its settings speak of that.
    A file is `arriving` until it can be read. `stale` names what a drag has outdated.
    """

    key: str = field(default_factory=lambda: bundled_ids()[0])
    choices: dict[str, Choice] = field(default_factory=dict)
    view: dict[str, list[str]] = field(default_factory=dict)
    work: Workspace = field(default_factory=Workspace)
    last_read: Comparison | None = None
    arriving: Workspace | None = None
    new_version: NewVersion | None = None
    history: deque[str] = field(default_factory=lambda: deque(maxlen=UNDO_STEPS + 1))
    keeper: Keeper = field(default_factory=Keeper)
    saved: object = None
    pinned: Analysis | None = None
    desk: Desk = field(default_factory=Desk)
    simulated: Comparison | None = None
    notices: list[str] = field(default_factory=list)
    url: dict[str, list[str]] | None = None
    held: tuple[Hashable, tuple[float, float]] | None = None
    dragging: bool = False
    stale: frozenset[str] = frozenset()
    mounted: frozenset[str] = frozenset()
    replaced: dict[str, object] = field(default_factory=dict)
    address_lags: bool = False
    prepared: tuple[object, bytes] = (None, b"")
    grid: dict[str, Any] = field(default_factory=lambda: {"number": 0})
    way_back: tuple[Hashable, Hint] | None = None
    _memory: OrderedDict[Hashable, Any] = field(default_factory=OrderedDict)

    def remember(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """A result from among the last few, or else computed."""
        value: Value = self._memory.pop(key) if key in self._memory else compute()
        self._memory[key] = value
        while len(self._memory) > REMEMBERED:
            self._memory.popitem(last=False)
        return value

    def forget_results(self) -> None:
        self._memory.clear()
        self.replaced.clear()
        self.prepared, self.grid = (None, b""), {"number": self.grid["number"]}
        self.pinned, self.simulated, self.key = None, None, bundled_ids()[0]
        self.view.clear()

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
        own = {YOURS: self.work.comparison, SIMULATED: self.simulated}
        return {key: comparison for key, comparison in own.items() if comparison}

    @property
    def keys(self) -> list[str]:
        return [*self._own(), *bundled_ids()]

    @property
    def current(self) -> str:
        """The user's comparison is absent while its tables have faults."""
        return self.key if self.key in self.keys else bundled_ids()[0]

    def named(self, key: str | None = None) -> Comparison:
        key = key or self.current
        return self._own().get(key) or bundled(key)

    def show_simulated(self, comparison: Comparison) -> None:
        """It stands beside the user's own comparison, never in its place."""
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
        self.set("codes", on)

    def shown(self, key: str | None = None) -> Comparison:
        named, codes = self.named(key), self.codes(key)
        return self.remember(("coded", named), lambda: coded(named, codes)) if codes else named

    def named_choice(self, key: str | None = None) -> Choice:
        return self.choices.get(key or self.current) or Choice.default(self.named(key))

    @property
    def choice(self) -> Choice:
        """The current choice, under the names that are shown."""
        return self.named_choice().renamed(self.codes(), coded_titles(self.named(), self.codes()))

    @choice.setter
    def choice(self, choice: Choice) -> None:
        forward = self.codes(), coded_titles(self.named(), self.codes())
        names, titles = ({new: old for old, new in each.items()} for each in forward)
        self.choices[self.current] = choice.renamed(names, titles)

    def change(self, **changes: object) -> None:
        self.choice = self.choice.changed(self.shown(), changes)

    def change_to_act(self, name: str, value: object) -> None:
        """A change by a main control, with whatever it needs in order to move a DoE."""
        comparison, choice, earlier = self.shown(), self.choice, self.side_effect
        changes: Changes = {name: value}
        hint = None
        # The analysis that follows states any refusal.
        with suppress(KclibError):
            changes, hint = made_to_act(
                choice.resolved(comparison)[0],
                name,
                value,
                lambda tried: choice.changed(comparison, tried).solved(comparison),
            )
        needed = {key: new for key, new in changes.items() if key != name}
        self.change(**({name: value} if name in SIZED else changes))
        if name in SIZED and needed:
            alone = len(comparison.standards) == 1
            self.choice = (
                self.choice.changed(comparison, needed)
                if alone
                else self.choice.changed_here(needed)
            )
        self.stale |= {"drift-choices"} if needed.keys() & {"drift", "drift_scope"} else set()
        # Moving a slider further does not take the way back away.
        hint = hint or (earlier if name != "drift_scope" else None)
        self.way_back = (self._situation(hint), hint) if hint else None

    def _situation(self, hint: Hint) -> Hashable:
        choice = self.choice
        changed = tuple(choice.overrides.get(name) for name in hint.changes)
        return self.current, choice.standard, choice.preset, changed

    @property
    def side_effect(self) -> Hint | None:
        """What a main control changed besides its own setting, while that still stands."""
        situation, hint = self.way_back or (None, None)
        return hint if hint and situation == self._situation(hint) else None

    def reset(self) -> None:
        """In the view of all standards, at all of them."""
        choice = self.choice.having({})
        self.choice = replace(choice, local={}) if self.param("view") == "all" else choice

    def analysis(self, progress: Progress | None = None, *, preset: bool = False) -> Analysis:
        """The current analysis, or that of its preset."""
        comparison, choice = self.shown(), self.choice
        overrides = {} if preset else choice.overrides
        return self.remember(
            (comparison, choice.standard, choice.preset, frozenset(overrides.items())),
            lambda: run(comparison, choice.standard, choice.preset, overrides, progress),
        )

    def each_standard(self) -> dict[str, Analysis | KclibError]:
        """Where the settings are refused at a standard, the others are still analysed."""
        comparison, results = self.shown(), dict[str, Analysis | KclibError]()
        for standard in comparison.standards:
            choice = replace(self.choice, standard=standard.name)
            try:
                results[standard.name] = run(
                    comparison, standard.name, choice.preset, choice.overrides
                )
            except KclibError as error:
                results[standard.name] = error
        return results

    def every_standard(self, progress: Progress | None = None) -> list[Analysis]:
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

    def _progress_made(self) -> object:
        choice = self.choices.get(YOURS, Choice("", ""))
        return self.work.draft, choice.general, choice.local

    def mark_saved(self) -> None:
        self.saved = self._progress_made()

    @property
    def unsaved(self) -> bool:
        return any(self.work.draft.tables.values()) and self.saved != self._progress_made()


def session() -> Session:
    state: Session | None = stored("session")
    if state is None:
        state = st.session_state["session"] = Session()
    return state


def message(key: str, name: str) -> Any:
    """What a component sent. After a run that was cut short, its key may be gone."""
    return (stored(key) or {}).get(name)


def note_mounted(state: Session) -> None:
    """Before any widget is drawn: notes the keys of those whose values the browser has sent."""
    if context := get_script_run_ctx():
        sent = context.session_state.get_widget_states()
        state.mounted |= {widget.id.split("-", 2)[-1] for widget in sent}


def bound(key: str, value: object, on_change: Callable[[Any], object]) -> dict[str, Any]:
    """A widget's arguments, so that it shows `value` and reports what the user makes of it."""
    state = session()
    if key not in st.session_state:
        state.mounted -= {key}
    # A widget whose code loads late misses a value that is sent once, and reports itself empty.
    # Later only a difference is sent: a value sent again could undo a change that is on its way.
    if key in st.session_state and st.session_state[key] != value:
        state.replaced[key] = st.session_state[key]
    if key not in state.mounted or st.session_state[key] != value:
        st.session_state[key] = value

    def changed() -> None:
        new = stored(key)
        # A run that the page asked for by itself may still carry the value that was replaced.
        automatic = message("keeper", "kept") or message("director", "rest")
        if not (automatic and key in state.replaced and state.replaced[key] == new):
            state.replaced.pop(key, None)
            on_change(new)

    return {"key": key, "on_change": changed}


def bound_view(name: str, value: object) -> dict[str, Any]:
    """`bound` for a view parameter."""
    return bound(f"view-{name}", value, lambda new: session().set(name, new))
