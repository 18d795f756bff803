"""The steps that set a comparison up, each asked only where it applies."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from kclib.engine.correlations import labs_under_r
from kclib.engine.inputs import is_monitored
from kclib.errors import KclibError, listing
from kclib.explain import tables
from kclib.explain.stability import history_remarks
from kclib.ui.editor.controls import field, pilot_box
from kclib.ui.editor.tables import table_box
from kclib.ui.session import YOURS, Session
from kclib.ui.widgets import controls, decisions, history, inputs, notices, show
from kclib.ui.widgets.panel import Panel
from kclib.ui.workarounds.widget_values import bound
from kclib.ui.your_data import outcome, report_text, results, shared_errors

_STANDARDS = " With several standards, add a column nominal. The unit is that of the results."


def set_up(state: Session) -> None:
    """Draws the later steps. While the tables have faults there is no `panel` of settings."""
    work, panel = state.yours.work, None
    state.key = YOURS
    if work.comparison:
        result = controls.analysis_or_refusal(state)
        panel = Panel.of(state, None if isinstance(result, KclibError) else result)
    repeats = bool(panel and panel.selection.repeaters)
    given = work.draft.tables
    steps: dict[str, Callable[[Session, Panel | None], None] | None] = {
        "Pilot": _pilot,
        "Link to an earlier comparison": _link,
        "Correlations": _correlations,
        "Stability of the standard": _stability
        if repeats or given.get("monitoring") or _has_petals(state)
        else None,
        "Method": _method if panel else None,
        "Report": _report,
    }
    asked = {title: step for title, step in steps.items() if step}
    for number, (title, step) in enumerate(asked.items(), start=2):
        with st.container(key=f"step{step.__name__}"):
            show.heading(f"{number}. {title}")
            step(state, panel)


def _has_petals(state: Session) -> bool:
    reading = state.yours.work.reading
    return bool(reading and any(entry.result.petal for entry in reading.entries))


def _pilot(state: Session, panel: Panel | None) -> None:
    given, reading = state.yours.work.draft.description, state.yours.work.reading
    pilot = given.get("pilot") or None
    with st.container(horizontal=True):
        pilot_box(state.yours)
        field(state.yours, "id", "Name of the comparison", "My comparison")
        if reading and reading.nominals == [""]:
            field(state.yours, "nominal", "Nominal value", "such as 5 kg")
    likely, why = state.yours.work.suggested_pilot, "is named in the sheet"
    if likely not in state.yours.work.labs:
        likely, why = "", "measured most often"
        if panel and panel.selection.repeaters:
            likely = panel.standard.labs[int(panel.selection.membership.sum(axis=1).argmax())]
    with st.container():
        if likely and not pilot:
            label = show.literal(f"{likely} {why}: make it the pilot")
            st.button(label, on_click=state.yours.describe, args=("pilot", likely))
    with st.expander("More about the comparison"):
        field(state.yours, "title", "Title")
        field(state.yours, "period", "Period of the measurements")
        field(state.yours, "citation", "Source of the data")
        for key, label, default in (
            (
                "pilot_in_u",
                "Each uncertainty is that of the difference to the pilot, and contains the pilot's",
                False,
            ),
            ("linkable", "May be linked to other comparisons", True),
        ):
            st.toggle(
                label,
                **bound(
                    f"describe-{key}", given.get(key, default), partial(state.yours.describe, key)
                ),
            )


def _side_table(state: Session, name: str, label: str, example: str, words: str) -> None:
    with st.expander(label, expanded=bool(state.yours.work.draft.tables.get(name))):
        table_box(state.yours, name, f"{label}, with headings", example)
        if not state.yours.work.draft.tables.get(name) or state.yours.work.faults_of(name):
            show.small(words + _STANDARDS)
        else:
            with st.expander("Each row as it was read"):
                results.what_was_read(state, name)


def _link(state: Session, panel: Panel | None) -> None:
    _side_table(
        state,
        "links",
        "Linking laboratories and their earlier DoEs",
        "lab,d,u\nMETAS,0.157,0.148",
        "Columns lab, d, and u (or U and k). Optional: u_own, inferred.",
    )
    if not state.yours.work.draft.tables.get("links"):
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        field(state.yours, "parent", "Parent comparison", "such as CCM.M-K7")
        if panel:
            panel.number("parent_u", placeholder="from the parent's report")
            panel.select("parent_reference")
            panel.toggle("reverse_links")
    if panel and panel.standard.links and not panel.settings.link:
        show.flag("The earlier DoEs are not in use: the link is off.")
        st.button("Switch the link on", on_click=state.change, kwargs={"link": True})


def _correlations(state: Session, panel: Panel | None) -> None:
    if panel:
        selection, settings = panel.selection, panel.settings
        if labs := listing(labs_under_r(selection, settings)):
            how = "Give r, or a column u_systematic in the results, or a row in the table below."
            _ask(
                panel,
                "r",
                f"{labs} gave more than one result. How much do those results share? {how}",
            )
        stated = {c.a for c in panel.standard.correlations if c.kind == "link"}
        labs = listing(link.lab for link in selection.links if link.lab not in stated)
        if labs and settings.link_model == "correlation":
            _ask(
                panel,
                "r_link",
                f"How much of its error does each of {labs} carry over from the parent?",
            )
        shared_errors.questions(state, panel.standard)
    _side_table(
        state,
        "correlations",
        "Correlations of single laboratories and pairs",
        "kind,a,b,r,u\nwithin,UME,,,0.1\nbetween,SASO,UME,0.2,\nlink,METAS,,,0.134",
        "Each row has a coefficient r or a shared standard uncertainty u: within a laboratory's "
        "results, between two laboratories, or across a link. A row of the kind source says that "
        "a carries an error of size u from b.",
    )


def _ask(panel: Panel, name: str, question: str) -> None:
    state = panel.state
    unset = name in state.choice.never_set(state.shown())
    (show.question if unset else show.small)(question)

    def answer(value: float | None) -> None:
        if value is not None:
            state.change(**{name: value, "stated": panel.settings.stated})

    value = None if unset else getattr(panel.settings, name)
    words = show.setting_help(name)
    inputs.number(
        panel.label(name),
        f"set-{name}",
        value,
        answer,
        placeholder=f"0 to 1; {getattr(panel.settings, name):g} is assumed meanwhile",
        help=words,
        width=380,
    )


def _stability(state: Session, panel: Panel | None) -> None:
    if panel and panel.selection.repeaters:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            for name in ("drift", "drift_rule", "drift_scope"):
                panel.select(name)
        panel.hint("drift")
    if panel and (panel.selection.repeaters or panel.standard.monitoring):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            history.history_box(panel, state.change_to_act)
            history.history_details(panel)
            panel.number("walk", placeholder="estimated")
        panel.offer("way-back", state.side_effect)
        show.small(*(history_remarks(panel.analysis) if panel.analysis else ()))
    _side_table(
        state,
        "monitoring",
        "Monitoring results",
        "petal,before,after,u\n1,-8.6,-8.7,0.81",
        "Travelling minus monitoring standard, before and after each petal; u is that of their "
        "mean.",
    )
    if panel and panel.standard.monitoring and not is_monitored(panel.selection, panel.settings):
        show.flag("The monitoring results are not in use.")
        change = partial(state.change, reduction="monitoring")
        st.button("Apply the monitoring correction", on_click=change)


def _report(state: Session, panel: Panel | None) -> None:
    words = "Columns lab, U and k. The outcomes are on Explore, under CMCs."
    _side_table(state, "cmc", "CMCs that the laboratories claim", "lab,U,k\nLab A,0.05,2", words)
    if panel:
        with st.expander("Stage, authors, reasons for exclusions, and your own texts"):
            report_text.fields(state)
        outcome.files(state)


def _method(state: Session, panel: Panel | None) -> None:
    if not panel:
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        controls.preset_box(state)
        panel.select("estimator")
        panel.select("reduction")
        panel.student()
        controls.undo_button(state)
    if analysis := panel.analysis:
        show.flag(*analysis.changes)
        with st.container():
            if state.shown().preset(analysis.preset).recommended:
                with st.expander("What the recommended analysis decided, and why", True):
                    decisions.lines(state, analysis)
        with st.expander(show.literal(tables.checks_line(analysis)), bool(analysis.failed)):
            notices.findings(state, analysis)
