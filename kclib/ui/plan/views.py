"""The tabs of Plan: its tables, the link, what additions buy, the rehearsal and the files."""

import mimetypes
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from kclib.charts.plan import timeline_chart
from kclib.errors import KclibError, listing
from kclib.explain.main_controls import half_width_range
from kclib.explain.tables import per
from kclib.export.files import PLAN_KINDS, file_name, plan_file
from kclib.io.as_read import as_read
from kclib.io.sources import bundled_ids
from kclib.io.workspace import Files, Workspace
from kclib.paths import PAGES
from kclib.planning import tables
from kclib.planning.choices import Links
from kclib.planning.plan import Plan
from kclib.planning.rehearsal import UNKNOWN, usual_step
from kclib.planning.simulation import own_walk
from kclib.robustness.cmc import RULE
from kclib.ui.editor.controls import field, undo_button, waiting_file
from kclib.ui.editor.tables import table_box
from kclib.ui.plan.screen import planned
from kclib.ui.plan.state import EXAMPLE, PlanState
from kclib.ui.session import Session
from kclib.ui.widgets import choosers, inputs, live, show
from kclib.ui.workarounds.widget_values import bound

_RUNS = (1000, 4000, 20_000)
_NOBODY = "Nobody"


def tabs_for(state: Session, plan: Plan | None) -> dict[str, Callable[[], object]]:
    """The tabs by their labels. While the plan is refused, only those with its tables."""
    page = state.plan
    views: dict[str, Callable[[], object]] = {
        "Participants": partial(_participants, page),
        "Link": partial(_link, state, plan),
    }
    if plan:
        views["Budgets"] = partial(_budgets, plan)
        views["What more buys"] = partial(_gains, page, plan)
    views["CMCs"] = partial(_claims, page, plan)
    if plan:
        views["Pinned"] = partial(_pinned, page, plan)
        views["Rehearse"] = partial(_rehearse, state, plan)
        views["Export"] = partial(_export, state)
    return views


def _participants(page: PlanState) -> None:
    def upload(files: Files) -> None:
        page.editor.open(files)
        page.tab_values.clear()

    work, (left, right) = page.editor.work, st.columns([3, 2])
    with left:
        table_box(
            page.editor,
            "results",
            "Participants and their u, in order of their visits",
            EXAMPLE,
        )
        show.small(
            "Columns lab, and u (or U and k). With several standards, add a column nominal. For a "
            "route of your own, give a row for each visit, with date and artefact."
        )
        show.flag(*(note for log in work.read_report.logs.values() for note in log.notes))
        if work.faults and not any(map(work.faults_of, ("results", "monitoring", "correlations"))):
            show.error("\n".join(work.faults.problems) or work.faults)
    with right:
        field(page.editor, "id", "Name of the comparison")
        if work.reading and work.reading.nominals == [""]:
            field(page.editor, "nominal", "Nominal value", "such as 5 kg")
        inputs.files("Open a saved plan, or a table", upload)
        with st.container():
            waiting_file(page.editor)
        undo_button(page.editor, "undo-table")
    for name, label, example in (
        (
            "correlations",
            "Correlations",
            "kind,a,b,r,u\nwithin,Pilot,,0.8,\nsource,all,Volume,,0.004",
        ),
        ("monitoring", "Monitoring: the expected change in each petal", "petal,before,after,u"),
    ):
        with st.expander(label, expanded=bool(work.faults_of(name))):
            table_box(page.editor, name, f"{label}, with headings", example)
    if not (cells := as_read(work.read_report, "results")).empty:
        unit = work.reading.unit if work.reading else ""
        with st.expander("Each row as it was read"):
            show.table(cells.drop(columns=per("value", unit), errors="ignore"))


def _invite(page: PlanState, plan: Plan) -> bool:
    if not plan.design.parent:
        return False
    label = f"Also try the other participants of {plan.design.parent.comparison.id}"
    value = page.tab_values.get("invite", False)
    return st.toggle(
        label, **bound("plan-invite", value, partial(page.tab_values.__setitem__, "invite"))
    )


def _link(state: Session, plan: Plan | None) -> None:
    page, (left, right) = state.plan, st.columns([3, 2])
    with left:
        label = "Candidates to link, with the u of their earlier DoEs"
        table_box(page.editor, "links", label, "lab,u\nLab A,0.014\nLab B,0.016")
    with right:
        field(page.editor, "parent", "Parent comparison", f"such as {bundled_ids()[0]}")
        show.small(
            "The column d may be missing. Without a table, the candidates are the participants "
            "that took part in a bundled parent."
        )
    if not plan or not plan.analysis.standard.links:
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        place, invite = st.container(width=200), _invite(page, plan)
    links = Links(plan.design, invite)
    sizes = list(range(1, len(links.candidates) + 1))
    size = min(page.tab_values.get("size", 2), len(sizes))
    keep = bound("plan-size", size, partial(page.tab_values.__setitem__, "size"))
    with place:
        choosers.selectbox("Linking laboratories", sizes, **keep)
    with st.spinner("Trying the sets"):
        found = state.remember((plan, size, invite), lambda: links.ranked(size))
    best = found[: tables.BEST_SHOWN]
    show.table(tables.choices_table(best, plan.unit))
    show.small(f"{found.attrs['note']} {tables.LINKS}")
    choosers.selectbox(
        "Link through",
        best["labs"].tolist(),
        format_func=listing,
        placeholder="Choose a set for the plan",
        width=420,
        **bound("plan-through", None, partial(_link_through, page, links)),
    )


def _link_through(page: PlanState, links: Links, labs: tuple[str, ...] | None) -> None:
    if not labs:
        return
    design = links.through(labs)
    if design.source is not page.source:
        choice = page.editor.choice
        page.editor.start(Workspace.plan_after(design.source))
        page.editor.choice, page.editor.route = choice, design.circulation
    page.change(link=True, unlink=design.overrides["unlink"])


def _budgets(plan: Plan) -> None:
    show.table(tables.labs_table(plan))
    show.small(f"{tables.ADDED} {tables.DETECTABLE}")
    show.heading("Shares of the variance of each DoE")
    show.table(tables.sources_table(plan))


def _gains(page: PlanState, plan: Plan) -> None:
    gains = plan.gains(invite=plan.settings.link and _invite(page, plan))
    show.table(tables.gains_table(gains, plan.unit))
    show.small(tables.gains_note(gains))


def _claims(page: PlanState, plan: Plan | None) -> None:
    table_box(page.editor, "cmc", "CMCs that the laboratories will claim", "lab,U,k\nLab A,0.03,2")
    if plan and plan.analysis.standard.cmc:
        show.table(tables.cmc_table(plan))
        show.small(f"This supposes that each result will be equivalent. {RULE}")


def _pinned(page: PlanState, plan: Plan) -> None:
    if not page.pinned:
        show.text("Press Pin, change the design, and press it again to set two side by side.")
        return
    designs = {f"Design {name}": pinned for name, pinned in page.pinned.items()}
    plans = {**designs, "Now": plan}
    columns = {name: {"Plan": p.name, **tables.summary(p)} for name, p in plans.items()}
    show.table(pd.DataFrame(columns).fillna("–").rename_axis("").reset_index())
    for column, (name, pinned) in zip(st.columns(2), designs.items(), strict=False):
        with column:
            show.heading(name)
            show.chart(timeline_chart(pinned), name)
            show.table(tables.labs_table(pinned).iloc[:, :4])


def _rehearse(state: Session, plan: Plan) -> None:
    kept, selection = state.plan.tab_values, plan.analysis.solution.selection
    end, step = half_width_range(selection, plan.settings.changed({"drift_half_width": None}))

    def select(label: str, name: str, options: list[Any], default: Any) -> Any:
        value = kept[name] if kept.get(name) in options else default
        choosers.selectbox(
            label, options, **bound(f"plan-{name}", value, partial(kept.__setitem__, name))
        )
        return value

    def amount(label: str, name: str, default: float = 0.0, *, signed: bool = True) -> float:
        # A new default, such as the plan's own walk, replaces what was chosen for the old one.
        key = f"true-{name} {plan.design.standard} {plan.unit} {default}"
        value, high = kept.get(key, default), max(2 * end, default)
        span = -high if signed else 0.0, high, 2 * step
        keep = partial(kept.__setitem__, key)
        live.slider(label, f"true-{name}", value, keep, span, unit=plan.unit, live=False)
        return float(value)

    first, second, third = st.columns(3, gap="medium")
    with first:
        lab = select("A laboratory with a bias", "biased", [_NOBODY, *selection.labs], _NOBODY)
        bias = {} if lab == _NOBODY else {lab: amount("Its bias", "bias")}
    with second:
        before = select(
            "A step just before", "before", [*selection.labels], usual_step(plan.analysis)
        )
        truth: dict[str, Any] = {"bias": bias, "step_before": before}
        truth["step"] = amount("The step", "step")
    with third:
        truth["drift"] = amount("A drift, from start to end", "drift")
        truth["settling"] = amount("Settling, from start to end", "settling")
        truth["walk"] = amount("A random walk", "walk", own_walk(plan.settings), signed=False)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        with st.container(width=200):
            runs = select("Simulated comparisons", "runs", list(_RUNS), _RUNS[0])
        unknown = kept.get(
            "unknown", plan.settings.history == UNKNOWN and not plan.design.is_recommended
        )
        st.toggle(
            "Also try the history unknown, which takes a few seconds",
            **bound("plan-unknown", unknown, partial(kept.__setitem__, "unknown")),
        )
    with show.progress("Rehearsing") as progress:
        rates = state.remember(
            (plan, runs, unknown, repr(truth)),
            lambda: plan.rehearse(runs, **truth, unknown=unknown, progress=progress),
        )
    show.table(tables.rehearsal_table(rates))
    show.small(*tables.rehearsal_notes(rates, runs))
    if not plan.design.is_recommended:
        show.small("To rehearse the recommended analysis too, choose it under Preset.")
    words = "The laboratories are numbered in the order of the table. Each press gives a new one."
    if st.button("Open one simulated comparison on Explore", help=words):
        kept["seed"] = kept.get("seed", 0) + 1
        state.show_simulated(plan.simulated(seed=kept["seed"], **truth))
        st.switch_page(PAGES / "explore.py")


def _export(state: Session) -> None:
    page, plans = state.plan, []
    for standard in page.source.standards:
        try:
            plans.append(planned(state, replace(page.editor.choice, standard=standard.name)))
        except KclibError as error:
            show.flag(f"{standard.name} has no plan yet, so only saving is possible. {error}")
    designs, comparison = page.designs(), page.source
    with st.container(horizontal=True):
        for kind, label in PLAN_KINDS.items():
            part = {"toml": "saved", "xlsx": "results"}.get(kind, "annex")
            name = file_name(comparison, kind, part)
            st.download_button(
                label,
                partial(plan_file, designs, kind),
                name,
                mimetypes.guess_type(name)[0] or "application/toml",
                on_click="ignore",
                disabled=kind != "toml" and len(plans) < len(designs),
            )
    show.small(
        "Each file covers every standard. The annex is for the technical protocol. Participants "
        "fill in the workbook, and Your data then reads it with this method in place. A saved "
        "plan opens again under Participants."
    )
