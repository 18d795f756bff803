"""Asks which errors the laboratories share, and writes the answers as rows of the correlations."""

from collections.abc import Sequence
from dataclasses import replace

import streamlit as st

from kclib.errors import KclibError, listing
from kclib.explain.tables import per
from kclib.io.text import clean, join
from kclib.model import EVERY, Comparison, Correlation, Standard
from kclib.rounding import number_text, with_unit
from kclib.ui.session import YOURS, Session
from kclib.ui.widgets import inputs, show
from kclib.ui.workarounds.interruptions import stored


def questions(state: Session, standard: Standard) -> None:
    at, size = f" at {standard.name}" if standard.name else "", per("With what u", standard.unit)
    with st.expander(
        "Errors that laboratories share: traceability, or a common part of the budget"
    ):
        with st.form("traceable", border=False):
            show.text(f"Who is traceable to whom{at}?")
            with st.container(horizontal=True, vertical_alignment="bottom"):
                st.multiselect("These laboratories", standard.labs, key="traceable-labs")
                st.text_input("are traceable to", key="traceable-to", placeholder="such as BIPM")
                st.text_input(show.literal(size), key="traceable-u")
                st.form_submit_button(
                    "Add", key="traceable-add", on_click=_answered, args=(state, "traceable")
                )
        with st.form("common", border=False):
            show.text(f"Which part of the budget is common to all{at}?")
            with st.container(horizontal=True, vertical_alignment="bottom"):
                st.text_input("Its name", key="common-to", placeholder="such as Volume")
                st.text_input(show.literal(size), key="common-u")
                st.form_submit_button(
                    "Add", key="common-add", on_click=_answered, args=(state, "common")
                )
        show.small(
            "u is a standard uncertainty, and a part of the one that each laboratory stated. An "
            "answer rewrites the table below in plain form. Delete its rows there to remove it."
        )
    for source, sizes in standard.sources.items():
        parts = (f"{lab} ({with_unit(f'{u:g}', standard.unit)})" for lab, u in sizes.items())
        show.small(f"The error of {source}{at} is in {listing(parts)}.")


def _answered(state: Session, form: str) -> None:
    labs = stored(f"{form}-labs") if form == "traceable" else [EVERY]
    try:
        _add(state, labs, clean(stored(f"{form}-to")), stored(f"{form}-u"))
    except KclibError as error:
        state.notices.append(f"Nothing was added. {error}")


def _add(state: Session, labs: Sequence[str], source: str, size: str) -> None:
    if not (labs and source and size.strip()):
        raise KclibError("Fill in each box of that line.")
    if (u := inputs.read_number(size)) <= 0:
        raise KclibError(f"u must be positive, not {size}.")
    work, comparison = state.yours.work, state.named(YOURS)
    here = comparison.standard(state.yours.choice.standard)
    new = {row.key: row for lab in labs for row in [Correlation("source", lab, source, u=u)]}
    rows = (*(row for row in here.correlations if row.key not in new), *new.values())
    standards = [replace(s, correlations=rows) if s is here else s for s in comparison.standards]
    mark = "," if work.options.decimal == "comma" else "."
    text = _table(replace(comparison, standards=tuple(standards)), mark)
    state.yours.update(work.with_table("correlations", text))


def _table(comparison: Comparison, decimal: str) -> str:
    def number(value: float | None) -> str:
        return "" if value is None else number_text(value).replace(".", decimal)

    rows = [["nominal", "kind", "a", "b", "r", "u"]] + [
        [s.name, c.kind, c.a, c.b, number(c.r), number(c.u)]
        for s in comparison.standards
        for c in s.correlations
    ]
    return join(row if len(comparison.standards) > 1 else row[1:] for row in rows)
