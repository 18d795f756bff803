"""The session in the address bar, so that a link reproduces what is on screen."""

from dataclasses import replace

import streamlit as st

from kclib.errors import KclibError, unknown
from kclib.io.sources import bundled_ids
from kclib.settings import OPTIONS, as_text
from kclib.ui.chosen_settings import Choice
from kclib.ui.session import YOURS, Session

Parameters = dict[str, list[str]]
_CHOICE = ("comparison", "standard", "preset")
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
    "report",
    "sweep",
    "nominal",
    *LINKING,
)


def parameters(key: str, choice: Choice) -> Parameters:
    found = {
        name: [value]
        for name, value in zip(_CHOICE, (key, choice.standard, choice.preset), strict=True)
        if value
    }
    for name, value in choice.overrides.items():
        found[name] = (list(value) or [""]) if isinstance(value, tuple) else [as_text(value)]
    return found


def _in_address_bar() -> Parameters:
    return {name: st.query_params.get_all(name) for name in st.query_params}


def _of(state: Session) -> Parameters:
    return parameters(state.current, state.choice) | state.view


def write(state: Session) -> None:
    state.url = _of(state)
    if state.url != _in_address_bar():
        st.query_params.from_dict(state.url)


def read(state: Session) -> None:
    """Takes over an address that the session did not write. A change of page leaves none."""
    given = _in_address_bar()
    lags, state.address_lags = state.address_lags, False
    if lags or not given or given == state.url:
        return
    if state.url is not None and state.url != _of(state):
        return  # A control was used, so this address only lags behind the last one written.
    hidden = state.flag("codes")
    _take_over(state, given)
    # Going back in the browser must not put names on a projector.
    if hidden and not state.flag("codes"):
        state.use_codes(True)
    state.url = _of(state)


def _take_over(state: Session, given: Parameters) -> None:
    state.view = {name: values for name, values in given.items() if name in VIEW}
    known = [*_CHOICE, *OPTIONS, *VIEW]
    state.notices += [
        f"'{name}' in the web address is not a setting, and was ignored."
        for name in given
        if name not in known
    ]
    key = given.get("comparison", [bundled_ids()[0]])[-1]
    if key not in state.keys:
        why = "A web address does not carry uploaded data: open the saved file on Your data."
        state.key = bundled_ids()[0]
        why = why if key == YOURS else str(unknown("comparison", key, bundled_ids()))
        state.notices.append(f"{why} This is {state.key} instead.")
        return
    state.key = key
    comparison = state.shown()
    choice = replace(Choice.default(comparison), local=state.choice.local)
    for name, find in (("standard", comparison.standard), ("preset", comparison.preset)):
        try:
            choice = replace(choice, **{name: find(given.get(name, [None])[-1]).name})  # type: ignore[arg-type]
        except KclibError as error:
            state.notices.append(f"The {name} in the web address was ignored. {error}")
    settings = {
        n: v if OPTIONS[n].kind == "list" else v[-1] for n, v in given.items() if n in OPTIONS
    }
    state.choice, refusals = choice.usable(comparison, settings)
    state.notices += refusals
