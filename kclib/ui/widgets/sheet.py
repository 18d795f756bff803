"""A sheet as a grid, coloured by what was read from each cell. A long one comes in pages."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

import streamlit as st

from kclib.checks.reading import found
from kclib.io.grid import Choice, Grid
from kclib.io.sheets import column_letters
from kclib.ui.widgets import live
from kclib.ui.workarounds.interruptions import message

PAGE_ROWS, PAGE_CELLS = 100, 5000
_KINDS = {
    **dict.fromkeys(("lab", "a", "b"), "name"),
    **dict.fromkeys(("value", "before", "after", "r"), "value"),
    **dict.fromkeys(("u", "U", "U_to", "uncertainty", "k", "u_own", "u_systematic"), "uncertainty"),
    **{role: role for role in ("", "heading", "left out")},
}
_ROLE_WORDS = {
    "u": "u (standard)",
    "U": "U (expanded)",
    "nominal": "standard",
    "ignore": "not used",
}
_HTML = (
    '<div class="kc-sheet" role="region" tabindex="0"></div><p class="kc-sheet-key">'
    '<span data-kind="heading">heading</span><span data-kind="name">laboratory</span>'
    '<span data-kind="value">value</span><span data-kind="uncertainty">uncertainty</span>'
    '<span data-kind="other">other role</span><span>not used</span>'
    '<span data-kind="left out">left out</span><span data-point>open point</span></p>'
)


def sheet(grid: Grid, key: str, answer: Callable[[str, str], None]) -> None:
    """Draws the grid. `answer` takes the option and the answer of each choice that is made."""
    width = len(grid.cells[0]) if grid.cells else 0
    size = max(min(PAGE_ROWS, PAGE_CELLS // max(width, 1)), 5)
    rows = range(len(grid.cells))
    if len(rows) > size:
        count = len(rows)
        first = st.selectbox(
            f"Rows on show, of {count}",
            rows[::size],
            format_func=lambda start: f"{start + 1} to {min(start + size, count)}",
            key=f"{key}-page",
            width=200,
        )
        rows = rows[first : first + size]
    points = {cell: found(point) for cell, point, choice in grid.points if not choice.now}
    data = {
        "label": f"Sheet {grid.name or grid.table}",
        "columns": [_head(column_letters(c), grid.columns.get(c)) for c in range(width)],
        "rows": [
            _head(str(r + 1), grid.rows.get(r))
            | {
                "cells": [
                    (text, _KINDS.get(role, "other"), points.get((r, c), ""))
                    for c, (text, role) in enumerate(zip(grid.cells[r], grid.roles[r], strict=True))
                ]
            }
            for r in rows
        ],
    }

    def chosen() -> None:
        if (sent := message(key, "choice")) and sent["option"] in ("columns", "rows"):
            answer(sent["option"], str(sent["answer"]))

    live.mount(
        Path(__file__).with_suffix(".js"), _HTML, key=key, data=data, on_choice_change=chosen
    )


def _head(name: str, choice: Choice | None) -> dict[str, object]:
    if not choice:
        return {"name": name}
    values = [(v, _ROLE_WORDS.get(v, v)) for v in dict.fromkeys((*choice.values, choice.now))]
    return {"name": name, "choice": asdict(choice) | {"values": values}}
