"""The fields of a report that only the pilot can fill in."""

from functools import partial

import streamlit as st

from kclib.analysis import Analysis
from kclib.export.report.method_section import excluded
from kclib.export.report.result_sections import SIGNS
from kclib.model import STAGES
from kclib.ui.session import Session
from kclib.ui.widgets import choosers, inputs, show
from kclib.ui.workarounds.widget_values import bound

_PARAGRAPHS = {
    "introduction": "Introduction: who organised the comparison, and why",
    "standards": "The travelling standards: material, volume, magnetic properties, case",
    "circulation": "Events during the circulation",
    "conclusions": "Your own conclusions",
    "acknowledgements": "Acknowledgements",
}


def fields(state: Session) -> None:
    text = state.shown().report

    def change(name: str, value: object) -> None:
        given = state.yours.work.draft.description.get("report", {})
        state.yours.describe("report", given | {name: value})

    def change_one(name: str, key: str, value: str) -> None:
        texts = {**getattr(state.shown().report, name), key: value}
        change(name, {key: kept for key, kept in texts.items() if kept})

    with st.container(horizontal=True):
        stage = bound("report-stage", text.stage, partial(change, "stage"))
        choosers.selectbox(
            "Stage", STAGES, width=140, help="A Draft A is marked confidential.", **stage
        )
        inputs.text(
            "Date",
            "report-date",
            text.date,
            partial(change, "date"),
            placeholder="today",
            width=180,
        )
        inputs.text("Authors", "report-authors", text.authors, partial(change, "authors"))
    analyses = [a for a in state.each_standard().values() if isinstance(a, Analysis)]
    names = [name for analysis in analyses for name in excluded(analysis)]
    for name in dict.fromkeys([*names, *(result.name for result in state.shown().unread)]):
        reason = partial(change_one, "reasons", name)
        inputs.text(f"Why {name} is excluded", f"reason-{name}", text.reasons.get(name, ""), reason)
    if any(a.settings.link and a.settings.reverse_links for a in analyses):
        why = partial(change_one, "reasons", SIGNS)
        inputs.text("Why the signs are reversed", "reason-signs", text.reasons.get(SIGNS, ""), why)
    for name, label in _PARAGRAPHS.items():
        inputs.text_area(
            label, f"report-{name}", getattr(text, name), partial(change, name), height=80
        )
    with st.container(horizontal=True):
        for lab in state.shown().labs[:60]:
            institute = partial(change_one, "institutes", lab)
            inputs.text(
                f"Name and country of {lab}",
                f"institute-{lab}",
                text.institutes.get(lab, ""),
                institute,
                width=330,
            )
    show.small(
        "What is left empty becomes a marked placeholder. A coded report holds none of these texts."
    )
