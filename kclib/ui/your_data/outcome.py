"""What comes of the steps on Your data: the plot beside them, and the files at their end."""

import mimetypes
from functools import partial

import streamlit as st

from kclib.charts.doe import doe_chart
from kclib.errors import KclibError, listing
from kclib.explain import tables
from kclib.explain.band import band
from kclib.export.figures import font_warning
from kclib.export.files import KINDS, file_name, report_file
from kclib.io.draft import TABLES
from kclib.paths import PAGES
from kclib.pipeline import run_all
from kclib.ui.session import YOURS, Session
from kclib.ui.widgets import controls, decisions, downloads, show


def plot(state: Session) -> None:
    work = state.yours.work
    if not work.comparison:
        waiting = listing(title for name, title in TABLES.items() if work.faults_of(name))
        show.small("The plot appears here when the tables are read.")
        show.flag(f"To answer or correct first: {waiting}." if waiting else "")
        return
    if len(state.shown().standards) > 1:
        controls.standard_box(state, "Standard on show")
    if isinstance(analysis := controls.analysis_or_refusal(state), KclibError):
        show.error(analysis)
        return
    words = f"Reference value {tables.reference_text(analysis)}. {analysis.verdict}."
    show.text(words, analysis.name + ".")
    # This plot is too narrow for the band's words.
    show.chart(doe_chart(analysis, names_band=False), "preview")
    meaning = band(analysis).meaning
    show.small(meaning and f"Grey band: {meaning}.", tables.checks_line(analysis))
    show.flag(decisions.proposals(analysis))


def files(state: Session) -> None:
    comparison, choice = state.shown(), state.choice
    refused = [f"{n}: {a}" for n, a in state.each_standard().items() if isinstance(a, KclibError)]

    def written(kind: str) -> bytes:
        """Runs outside the session, when the button is pressed."""
        return report_file(run_all(comparison, choice.preset, choice.general, choice.local), kind)

    with st.container(horizontal=True):
        for kind in ("docx", "html", "xlsx"):
            name = file_name(comparison, kind, "")
            st.download_button(
                KINDS[kind],
                partial(written, kind),
                name,
                mimetypes.guess_type(name)[0],
                on_click="ignore",
                type="primary" if kind == "docx" else "secondary",
                disabled=bool(refused),
            )
    with st.container(horizontal=True):
        if st.button("Open on Explore"):
            st.switch_page(PAGES / "explore.py")
        downloads.save_button(state, YOURS)
        downloads.key_button(state, YOURS)
    unsaved = "There is unsaved work: only this browser keeps it." if state.yours.unsaved else ""
    show.flag(*refused, font_warning(comparison.labs), unsaved)
