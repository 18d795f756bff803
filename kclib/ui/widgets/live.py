"""The part of a page that follows the hand: its sliders, and what keeps the rest in step.

A slider reruns only the stage, a fragment. When the hand rests, the whole page runs.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import streamlit as st
from streamlit.components.v2 import component

from kclib.errors import KclibError
from kclib.paths import PACKAGE
from kclib.rounding import MINUS, with_unit
from kclib.ui.session import message, session
from kclib.ui.widgets import show

STAGE = "stage"
_SLIDER = (
    '<div class="kc-slider"><p><label></label> <small></small><output></output></p>'
    '<p><svg viewBox="0 0 48 24" role="img" aria-label="The distribution"><path/></svg>'
    '<input type="range"></p></div>'
)


@cache
def _script(name: str) -> str:
    return (PACKAGE / "ui" / "widgets" / "components" / f"{name}.js").read_text(encoding="utf-8")


def mount(name: str, html: str = "<span></span>", **arguments: Any) -> None:
    """One of kclib's components. Users' text reaches it only as data."""
    component(f"kclib_{name}", html=html, js=_script(name), isolate_styles=False)(**arguments)


def slider(
    label: str,
    name: str,
    value: float,
    on_change: Callable[[float], object],
    span: tuple[float, float, float],
    *,
    unit: str = "",
    scope: str = "",
    meaning: str = "",
    shape: str = "",
    instead: str = "",
    live: bool = True,
    disabled: bool = False,
) -> None:
    """`span` is its low end, high end and step. Outside a stage it is not `live`.

    `instead` is shown in place of a value that is not in use.
    """
    key = f"slider-{name}"

    def move() -> dict[str, Any]:
        return dict(message(key, "move") or {})

    def moved() -> None:
        if move():
            session().dragging = live
            on_change(float(move()["value"]))

    low, high, step = span
    data = {
        "label": label,
        "scope": scope,
        "help": meaning,
        "shape": shape,
        "unit": unit,
        "value": value,
        "text": instead or with_unit(f"{value:.4g}".replace("-", MINUS), unit),
        "low": low,
        "high": high,
        "step": step,
        "live": live,
        "disabled": disabled,
        "answered": move().get("id"),
    }
    mount("slider", _SLIDER, key=key, data=data, on_move_change=moved)


def repaint_stage() -> None:
    """For the callback of a control outside the stage: the stage first, the rest afterwards."""
    session().dragging = True
    st.rerun(STAGE)


def catch_up() -> None:
    """For a component's callback: runs the whole page, whatever address the browser still had."""
    session().address_lags = True
    st.rerun()


def stage(draw: Callable[[], None], pick: Callable[[str, str | None], None] | None = None) -> None:
    """Draws the stage. `pick` takes a clicked laboratory, and its standard if it has one."""
    state, frames = session(), 0
    state.dragging, state.stale = False, frozenset()

    def picked() -> None:
        clicked = message("director", "pick")
        if clicked and pick:
            pick(str(clicked["lab"]), clicked["standard"])
        catch_up()

    @st.fragment(key=STAGE)
    def frame() -> None:
        nonlocal frames
        frames += 1
        with st.container():
            try:
                draw()
            except KclibError as error:
                show.error(error)
        mount(
            "director",
            key="director",
            data={"frame": frames, "behind": frames > 1, "stale": sorted(state.stale)},
            on_rest_change=catch_up,
            on_pick_change=picked,
        )
        state.dragging = False

    frame()
