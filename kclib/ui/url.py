"""The session in the address bar, so that a link reproduces what is on screen."""

import re
from dataclasses import replace

import streamlit as st

from kclib.errors import KclibError, unknown
from kclib.io.sources import bundled_ids
from kclib.settings import LOCAL, OPTIONS, as_text, called
from kclib.ui.chosen_settings import STEP, Choice
from kclib.ui.session import SIMULATED, YOURS, Session

Parameters = dict[str, list[str]]
_CHOICE = ("comparison", "standard", "preset")
AT = "at"
LINKING = (
    "lab",
    "target",
    "pathway",
    "off",
    "changed",
    "without",
    "network_r_link",
    "network_reproducibility",
)
VIEW = (
    "tab",
    "view",
    "pick",
    "zoom",
    "present",
    "codes",
    "lesson",
    "case",
    "solutions",
    "report",
    "sweep",
    "nominal",
    "r_standards",
    *LINKING,
)


def parameters(key: str, choice: Choice) -> Parameters:
    found = {
        name: [value]
        for name, value in zip(_CHOICE, (key, choice.standard, choice.preset), strict=True)
        if value
    }
    here = choice.local.get(choice.standard, {})
    # These are read back as local, so they need not name their standard.
    implied = {
        n: v for n, v in here.items() if n in LOCAL or ((n, v) == STEP and n not in choice.general)
    }
    plain = {**choice.general, **implied}
    found |= {name: _texts(value) for name, value in plain.items()}
    elsewhere = [
        f"{standard}|{name}={text}"
        for standard, own in choice.local.items()
        for name, value in own.items()
        if standard != choice.standard or name not in implied
        for text in _texts(value)
    ]
    return found | ({AT: elsewhere} if elsewhere else {})


def _texts(value: object) -> list[str]:
    return (list(value) or [""]) if isinstance(value, tuple) else [as_text(value)]


def _with_local(state: Session, choice: Choice, items: list[str]) -> Choice:
    """Takes the settings that hold at one standard, each as STANDARD|SETTING=VALUE."""
    given: dict[tuple[str, str], list[str]] = {}
    for item in items:
        match = re.fullmatch(r"(.*?)\|(\w+)=(.*)", item)
        standard, name, text = match.groups() if match else ("", item, "")
        given.setdefault((standard, name), []).append(text)
    comparison = state.shown()
    for (standard, name), texts in given.items():
        try:
            there = replace(choice, standard=comparison.standard(standard).name)
            listed = name in OPTIONS and OPTIONS[name].kind == "list"
            there = there.changed_here({name: texts if listed else texts[-1]})
            there.solved(comparison)
            choice = replace(there, standard=choice.standard)
        except KclibError as error:
            state.notices.append(f"The setting {called(name)} at {standard} was ignored. {error}")
    return choice


def _in_address_bar() -> Parameters:
    return {name: st.query_params.get_all(name) for name in st.query_params}


def _of(state: Session) -> Parameters:
    return parameters(state.current, state.choice) | state.view


def write(state: Session) -> None:
    state.url = _of(state)
    if state.url != _in_address_bar():
        st.query_params.from_dict(state.url)


def read(state: Session, *, shows_comparison: bool = True) -> None:
    """Takes over an address that the session did not write. A change of page leaves none."""
    given = _in_address_bar()
    lags, state.address_lags = state.address_lags, False
    if lags or not given or given == state.url:
        return
    if state.url is not None and state.url != _of(state):
        return  # A control was used, so this address only lags behind the last one written.
    if not shows_comparison and given.get("comparison") == [SIMULATED] and not state.simulated:
        # It has gone with the reload, and this page shows nothing in its place.
        given = {name: values for name, values in given.items() if name in VIEW}
    hidden = state.flag("codes")
    take_over(state, given)
    # Going back in the browser must not put names on a projector.
    if hidden and not state.flag("codes"):
        state.use_codes(True)
    state.url = _of(state)


def take_over(state: Session, given: Parameters) -> None:
    """Sets the session to what an address says. What cannot be used gives a notice."""
    state.view = {name: values for name, values in given.items() if name in VIEW}
    known = [AT, *_CHOICE, *OPTIONS, *VIEW]
    state.notices += [
        f"'{name}' in the web address is not a setting, and was ignored."
        for name in given
        if name not in known
    ]
    key = given.get("comparison", [bundled_ids()[0]])[-1]
    if key not in state.keys:
        why = "A web address does not carry uploaded data, and this browser has given none yet."
        state.key = bundled_ids()[0]
        if key == YOURS and not state.store.answered:
            state.store.address = given
        if key == SIMULATED:
            why = "A web address does not carry a simulated comparison."
        elif key != YOURS:
            why = str(unknown("comparison", key, bundled_ids()))
        state.notices.append(f"{why} This is {state.key} instead.")
        return
    state.key = key
    comparison = state.shown()
    choice = Choice.default(comparison)
    if key == YOURS and given is state.store.address:
        # The work that the browser keeps is newer than a bookmark, and has its own settings.
        names = [standard.name for standard in comparison.standards]
        if (name := given.get("standard", [""])[-1]) in names:
            state.choice = replace(state.choice, standard=name)
        return
    for name, find in (("standard", comparison.standard), ("preset", comparison.preset)):
        try:
            choice = replace(choice, **{name: find(given.get(name, [None])[-1]).name})  # type: ignore[arg-type]
        except KclibError as error:
            state.notices.append(f"The {name} in the web address was ignored. {error}")
    settings = {
        n: v if OPTIONS[n].kind == "list" else v[-1] for n, v in given.items() if n in OPTIONS
    }
    choice, refusals = choice.usable(comparison, settings)
    state.choice = _with_local(state, choice, given.get(AT, []))
    state.notices += refusals
