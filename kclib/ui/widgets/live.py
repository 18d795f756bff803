"""The live area: the part of a page that is drawn again while a slider is dragged.

It is a Streamlit fragment. When the hand rests, the whole page runs.
"""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any
from uuid import uuid4

import streamlit as st
from streamlit.components.v2 import component

from kclib.errors import KclibError
from kclib.rounding import MINUS, with_unit
from kclib.ui.session import session
from kclib.ui.widgets import show
from kclib.ui.workarounds.interruptions import message
from kclib.ui.workarounds.widget_values import is_change

_FRAGMENT = "live-fragment"
_HERE = Path(__file__).parent
_SLIDER = (
    '<div class="kc-slider"><p><label></label> <small></small><output></output></p>'
    '<p><svg viewBox="0 0 48 24" role="img" aria-label="The distribution"><path/></svg>'
    '<input type="range"></p></div>'
)


@cache
def _source(script: Path) -> str:
    return script.read_text(encoding="utf-8")


def mount(script: Path, html: str = "<span></span>", **arguments: Any) -> None:
    """Places one of kclib's JavaScript components. Users' text reaches it only as data."""
    name = f"kclib_{script.stem}"
    component(name, html=html, js=_source(script), isolate_styles=False)(**arguments)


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
    """A slider that reports while it is dragged. Outside a live area, it is not `live`.

    `span` is its low end, high end and step. `instead` is shown in place of a value that is not
    in use, and `shape` names the distribution to draw beside it.
    """
    key = f"slider-{name}"

    def move() -> dict[str, Any]:
        return dict(message(key, "move") or {})

    def moved() -> None:
        if (sent := move()) and is_change(key, sent):
            session().dragging = live
            on_change(float(sent["value"]))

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
    mount(_HERE / "slider.js", _SLIDER, key=key, data=data, on_move_change=moved)


def repaint_area() -> None:
    """Draws the live area first and the rest later. For the callback of a control outside it."""
    session().dragging = True
    st.rerun(_FRAGMENT)


def catch_up() -> None:
    """Runs the whole page from a component's callback, whatever address the browser has."""
    session().address_lags = True
    st.rerun()


def area(
    draw: Callable[[], None],
    pick: Callable[[str, str | None], None] | None = None,
    pick_gap: Callable[[str], None] | None = None,
) -> None:
    """Draws the live area.

    `pick` takes a clicked laboratory, and its standard if it has one. `pick_gap` takes a clicked
    gap of the stability chart.
    """
    state, frames = session(), 0
    state.dragging, state.stale = False, frozenset()

    def picked() -> None:
        clicked = message("live_area", "pick")
        if clicked and "gap" in clicked and pick_gap:
            pick_gap(str(clicked["gap"]))
        elif clicked and pick:
            pick(str(clicked["lab"]), clicked["standard"])
        catch_up()

    @st.fragment(key=_FRAGMENT)
    def frame() -> None:
        nonlocal frames
        frames += 1
        # The browser acts only on data that differ from the last that it saw.
        mount(
            _HERE / "live_area.js",
            key="live_area",
            data={"frame": uuid4().hex, "behind": frames > 1, "stale": sorted(state.stale)},
            on_rest_change=catch_up,
            on_pick_change=picked,
        )
        try:
            draw()
        except KclibError as error:
            show.error(error)
        state.dragging = False

    frame()
