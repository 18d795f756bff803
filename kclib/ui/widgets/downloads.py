"""Reports, figures and the saved file."""

import mimetypes
from functools import partial

import pandas as pd
import streamlit as st

from kclib.analysis import Analysis
from kclib.codes import codes_for
from kclib.export.figures import font_warning
from kclib.export.files import CONTENTS, FIGURES, KINDS, file_name, file_stem, report_file
from kclib.export.records import to_csv
from kclib.pipeline import run_all
from kclib.ui.session import YOURS, Session
from kclib.ui.widgets import record, show


def export(state: Session, analysis: Analysis) -> None:
    comparison, choice = state.shown(), state.choice
    show.small(
        "Reports, the workbook and All figures cover every standard, under the settings in force."
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):

        def archive(content: str) -> bytes:
            """Writes the zip file. It runs outside the session, when the button is pressed."""
            return report_file(
                run_all(comparison, choice.preset, choice.general, choice.local),
                "zip",
                content=content,
            )

        for content, label in (
            ("all", "Download all files"),
            ("participants", "Participants' pages"),
        ):
            name = file_name(comparison, "zip", content)
            st.download_button(
                label,
                partial(archive, content),
                name,
                "application/zip",
                on_click="ignore",
                help=CONTENTS[content],
                type="primary" if content == "all" else "secondary",
            )
    show.flag(font_warning(comparison.labs))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kind = st.selectbox(
            "One file", list(KINDS), format_func=KINDS.__getitem__, key="kind", width=240
        )
        # A prepared file is offered only for as long as it matches the screen.
        subject = (comparison, repr(choice), kind)
        if st.button("Prepare", key="prepare"):
            with show.progress("Analysing") as progress:
                analyses = [analysis] if kind in FIGURES else state.every_standard(progress)
            with show.progress("Writing") as progress:
                state.prepared_file = subject, report_file(analyses, kind, progress)
        prepared_for, data = state.prepared_file
        if prepared_for == subject:
            name = file_name(comparison, kind, analysis.standard.name if kind in FIGURES else "")
            st.download_button(
                "Download", data, name, mimetypes.guess_type(name)[0], on_click="ignore"
            )
    _explorer(state, analysis)
    with st.container(horizontal=True):
        save_button(state, state.current)
        key_button(state, state.current)
        record.minutes_buttons(comparison, "export")
    if state.current == YOURS:
        show.small("The stage, the authors and your own texts for the report are on Your data.")
    else:
        show.small("To set the stage and the authors, copy this comparison on Your data.")


def _explorer(state: Session, analysis: Analysis) -> None:
    subject = (state.shown(), repr(state.choice), "explorer")
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button("Prepare the explorer", key="explorer", help=CONTENTS["explorer"]):
            with show.progress("Analysing") as progress:
                analyses = state.every_standard(progress)
            # The file opens on its first analysis.
            analyses.sort(key=lambda other: other.standard.name != analysis.standard.name)
            with show.progress("Writing") as progress:
                state.prepared_file = subject, report_file(analyses, "html", progress, "explorer")
        prepared_for, data = state.prepared_file
        if prepared_for == subject:
            name = file_name(state.shown(), "html", "explorer")
            st.download_button("Download the explorer", data, name, "text/html", on_click="ignore")


def save_button(state: Session, key: str) -> None:
    st.download_button(
        "Save comparison and settings",
        state.saved_file(key),
        f"{file_stem(state.named(key).id)}.toml",
        "application/toml",
        on_click=state.yours.mark_saved if key == YOURS else "ignore",
        help="One readable file that reopens on Your data. It always holds the real names.",
    )


def key_button(state: Session, key: str) -> None:
    comparison = state.named(key)
    codes = {lab: code for lab, code in codes_for(comparison).items() if lab in comparison.labs}
    st.download_button(
        "Key to the codes",
        to_csv(pd.DataFrame({"code": codes.values(), "laboratory": codes.keys()})).encode(
            "utf-8-sig"
        ),
        file_name(comparison, "csv", "key confidential"),
        "text/csv",
        on_click="ignore",
        help="Which laboratory has which code. It is for the pilot only.",
    )
