"""Text, tables and charts on a page. Nothing here lets users' text act as Markdown or HTML."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from html import escape
from typing import Any

import pandas as pd
import pyarrow as pa
import streamlit as st

from kclib.charts.base import Chart
from kclib.engine.propagation import Progress
from kclib.explain.options import definitions
from kclib.explain.verdicts import left_out, verdict_kinds
from kclib.export.report.webpage import table_html
from kclib.paths import PACKAGE
from kclib.settings import OPTIONS

# Work shorter than this shows no progress bar, which would only flicker.
PATIENCE = 0.4
_SIGNS = {"outside": "◆", "borderline": "?", "left out": "■"}


@cache
def _stylesheet() -> str:
    return (PACKAGE / "ui" / "widgets" / "style.css").read_text(encoding="utf-8")


def style(*, large: bool) -> None:
    st.html(f"<style>{_stylesheet()}{':root { --kc-type: 1.25; }' if large else ''}</style>")


def literal(text: object) -> str:
    """Escapes text for a widget that reads Markdown."""
    escaped = re.sub(r"[\\`*_\[\]<>#!$~|&@]|(?<=www)\.", lambda match: "\\" + match[0], str(text))
    # A word joiner keeps ':name:' from becoming an icon, and an address from becoming a link.
    return re.sub(r"(?<=:)(?=\S)", "\u2060", escaped).replace("\n", "  \n")


def setting_help(name: str) -> str:
    """What a setting does, and each of its choices, for a widget's help."""
    choices = (f"- **{literal(t)}**: {literal(text)}" for t, text in definitions(name).values())
    return "\n".join([literal(OPTIONS[name].meaning), "", *choices]).strip()


def error(text: object) -> None:
    st.error(literal(text))


def warning(text: object) -> None:
    st.warning(literal(text))


def title(text: str, aside: str = "") -> None:
    st.html(f'<h1 class="kc-title">{escape(text)} <small>{escape(aside)}</small></h1>')


def heading(text: str) -> None:
    st.html(f'<h2 class="kc-heading">{escape(text)}</h2>')


def _paragraphs(kind: str, texts: tuple[str, ...], lead: str = "") -> None:
    start = f"<b>{escape(lead)}</b> " if lead else ""
    if any(texts):
        st.html("".join(f'<p class="kc-{kind}">{start}{escape(t)}</p>' for t in texts if t))


def text(words: str, lead: str = "") -> None:
    _paragraphs("text", (words,), lead)


def small(*texts: str) -> None:
    _paragraphs("small", texts)


def flag(*texts: str) -> None:
    """Lines that a reader must not miss."""
    _paragraphs("flag", texts)


def question(*texts: str) -> None:
    """Lines that ask for something, and show nothing to be wrong."""
    _paragraphs("question", texts)


def formula(latex: str) -> None:
    st.latex(latex, width="content")


def figures(*items: tuple[str, str, str]) -> None:
    """Headline figures in a row, each with a line above and a line below."""
    boxes = (
        f"<div><span>{escape(a)}</span><b>{escape(b)}</b><span>{escape(c)}</span></div>"
        for a, b, c in items
    )
    st.html(f'<div class="kc-figures" role="status">{"".join(boxes)}</div>')


def table(cells: pd.DataFrame, *, narrow: bool = False) -> None:
    body = f'<div class="kc-table" tabindex="0">{table_html(cells)}</div>'
    st.html(body, width="content" if narrow else "stretch")


def compact_table(cells: pd.DataFrame, labs: pd.DataFrame, lit: str, height: int = 500) -> None:
    """The name, d, U and Eₙ of the rounded `cells`, marked by the verdicts in `labs`.

    Each row can be picked, and that of the laboratory `lit` stands out.
    """
    head = "".join(f"<th>{escape(name)}</th>" for name in cells.columns[:4])
    rows, signs = [], set()
    results = zip(cells.to_numpy().tolist(), verdict_kinds(labs), left_out(labs), strict=True)
    for (lab, d, expanded, en, *_, verdict), kind, is_left_out in results:
        marks: list[str] = [kind] if kind in _SIGNS else []
        if is_left_out:
            marks.append("left out")
        signs.update(marks)
        classes = f"{kind} {'lit' if lab == lit else ''}"
        name = escape(lab)
        rows.append(
            f'<tr class="{classes}" data-lab="{name}"><td><button title="{name}">{name}</button>'
            f"</td><td>{d}</td><td>{expanded}</td><td>{en}</td>"
            f'<td title="{verdict}">{"".join(_SIGNS[word] for word in marks)}</td></tr>'
        )
    key = "&emsp;".join(f"{sign} {word}" for word, sign in _SIGNS.items() if word in signs)
    st.html(
        f'<div class="kc-table kc-compact" style="--rows: {len(rows)}; --room: {height}px">'
        f"<table><thead><tr>{head}<td></td></tr></thead><tbody>{''.join(rows)}</tbody></table>"
        f"<p>{key}</p></div>",
        width="content",
    )


def chart(drawn: Chart, key: str, **selection: Any) -> None:
    datasets = {
        name: pa.table({key: pa.array(column, from_pandas=True) for key, column in rows.items()})
        if isinstance(rows, dict)
        else rows
        for name, rows in drawn.datasets.items()
    }
    spec = drawn.spec | {"datasets": datasets}
    st.vega_lite_chart(
        spec=spec, width="stretch", key=key, alt=literal(drawn.description), **selection
    )


def wide_chart(drawn: Chart, key: str, **selection: Any) -> None:
    """A chart that scrolls sideways on a narrow screen. A page can have only one."""
    with st.container(key="wide"):
        chart(drawn, key, **selection)


@contextmanager
def progress(label: str) -> Iterator[Progress]:
    """A bar that appears only if the work lasts."""
    slot, due = st.empty(), time.monotonic() + PATIENCE

    def report(done: float) -> None:
        nonlocal due
        if time.monotonic() > due:
            due = time.monotonic() + 0.1
            slot.progress(min(done, 1.0), f"{label}: {done:.0%}")

    yield report
    slot.empty()
