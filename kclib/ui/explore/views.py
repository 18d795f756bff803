"""The views under the DoE plot, one for each tab."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from kclib.analysis import Analysis
from kclib.charts.distributions import budget_chart, histogram_chart, posterior_chart
from kclib.charts.heatmaps import MOST_LABS, pairs_chart
from kclib.charts.results import close_range, results_chart
from kclib.charts.stability import stability_caption, stability_chart
from kclib.checks.remarks import URGENT
from kclib.errors import KclibError
from kclib.estimators import ESTIMATORS
from kclib.explain import tables
from kclib.explain.budget import budget
from kclib.explain.link import WEIGHTS_DIFFER, group_table, link_weights, weights_in_does
from kclib.explain.method import method
from kclib.explain.stability import LISTED, candidates_table, evidence_text, history_remarks
from kclib.export.files import file_name
from kclib.export.records import doe_rows, to_csv
from kclib.io.sources import bundled_ids
from kclib.paths import PAGES, SAMPLE_DATA
from kclib.robustness.cmc import RULE
from kclib.robustness.cmc_tables import cmc_table, smallest_claims_table
from kclib.rounding import two_digits, with_unit
from kclib.ui.session import Session, bound_view
from kclib.ui.widgets import choosers, downloads, history, show
from kclib.ui.widgets.panel import Panel
from kclib.verification.printed import findings

View = Callable[[Session, Analysis], None]


def tabs_for(state: Session, analysis: Analysis) -> dict[str, Callable[[], None]]:
    views: dict[str, View] = {
        "Eₙ table": table,
        "Results": results,
        "Stability": stability,
        "Pairs": pairs,
        "Monte Carlo": trials,
        "Budget": one_budget,
    }
    if analysis.settings.link:
        views["Link"] = link
    if analysis.solution.estimate.posterior:
        views["τ"] = posterior
    views |= {"CMCs": capabilities, "Method": method_in_words, "Export": downloads.export}
    return {label: partial(view, state, analysis) for label, view in views.items()}


def table(state: Session, analysis: Analysis) -> None:
    show.table(tables.doe_table(analysis))
    st.download_button(
        "Download CSV",
        lambda: to_csv(doe_rows([analysis])).encode("utf-8-sig"),
        file_name(analysis.comparison, "csv", analysis.standard.name),
        "text/csv",
        key="csv",
        on_click="ignore",
        help="With unrounded numbers.",
    )
    show.small(
        "d is a laboratory's difference from the reference value, U its expanded uncertainty, "
        "and Eₙ = d / U.",
        tables.numerical_error_text(analysis),
        *(remark.text for remark in analysis.remarks if remark.name not in URGENT),
    )
    if state.current not in bundled_ids() or state.flag("codes"):
        return
    found = [
        f
        for f in findings(SAMPLE_DATA / state.current)
        if f.bears_on(analysis.preset, analysis.standard.name)
    ]
    if found:
        show.flag(*(f"About the report: {finding.title}." for finding in found))
        if st.button("See the evidence", on_click=state.set, args=("report", state.current)):
            st.switch_page(PAGES / "published_values.py")


def results(state: Session, analysis: Analysis) -> None:
    limits = close_range(analysis) if state.flag("zoom") else None
    show.chart(results_chart(analysis, limits, 460), "results")
    if analysis.comparison.pilot in analysis.solution.selection.repeaters:
        show.small(
            f"The dashed line joins the results of the pilot, {analysis.comparison.pilot}, and "
            "shows the drift."
        )
    show.table(tables.results_table(analysis))
    show.small(analysis.comparison.period, analysis.comparison.citation)


def stability(state: Session, analysis: Analysis) -> None:
    panel, weighed = Panel.of(state, analysis), analysis.subject.weighed
    remarks = history_remarks(analysis) or ["The model takes the standard as stable."]
    with st.container():
        show.flag(" ".join(remarks), evidence_text(analysis))
    with st.container(key="gaps"):
        show.chart(stability_chart(analysis), "stability")
    if not weighed:
        show.small(stability_caption(analysis), "These results cannot weigh the histories.")
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        # The chart's gaps cannot be reached by keyboard.
        history.steps_box(panel, "steps")
        show.text(f"{analysis.verdict}.", "Verdict:")
    with st.container():
        show.flag(state.side_effect.reason if state.side_effect else "")
    show.small(
        "Click a gap to put a step there, and again to remove it.", stability_caption(analysis)
    )
    show.heading("The histories, weighed by the evidence")
    show.table(candidates_table(analysis))
    show.small(
        f"Those below {100 * LISTED:g} % are not listed. A change is that of the step, or else "
        "from the first visit to the last. Most laboratories are assumed to be unbiased."
    )


def pairs(state: Session, analysis: Analysis) -> None:
    found = analysis.pairs
    if len(analysis.standard.labs) <= MOST_LABS:
        show.small(
            "Eₙ of the row's laboratory minus the column's; bold where it exceeds 1. Point at a "
            "cell for d ± U."
        )
        show.wide_chart(pairs_chart(analysis), "pairs")
    else:
        show.small(
            f"The matrix is drawn for up to {MOST_LABS} laboratories. The download holds every "
            "pair."
        )
    st.download_button(
        "Download pairs as CSV",
        lambda: to_csv(found.assign(unit=analysis.unit)).encode("utf-8-sig"),
        file_name(analysis.comparison, "csv", f"{analysis.standard.name} pairs"),
        "text/csv",
        on_click="ignore",
    )


def trials(state: Session, analysis: Analysis) -> None:
    settings = analysis.settings
    if not ESTIMATORS[settings.estimator].simulated:
        show.small("This estimator needs no trials.")
    elif settings.propagation != "monte-carlo":
        show.small(f"There are no trials: propagation is by {settings.propagation}.")
        st.button(
            "Propagate by Monte Carlo", on_click=state.change, kwargs={"propagation": "monte-carlo"}
        )
    elif settings.doe == "leave-one-out":
        show.small(
            "Each DoE has its own trials when laboratories are left out in turn. Choose another "
            "convention to see them."
        )
    else:
        labs = [None, *analysis.standard.labs]
        lab = st.selectbox(
            "Quantity to show",
            labs,
            format_func=lambda name: name or "The reference value",
            width=300,
        )
        show.chart(histogram_chart(analysis, lab), "histogram")
        show.small(
            "Dashed lines end the 95 % interval. The curve is a Gaussian of the same mean and u.",
            tables.numerical_error_text(analysis),
        )


def one_budget(state: Session, analysis: Analysis) -> None:
    labs = analysis.standard.labs
    lab = state.param("pick") if state.param("pick") in labs else labs[0]
    choosers.selectbox("Laboratory", labs, width=300, **bound_view("pick", lab))
    budget_of(analysis, lab, "budget")


def budget_of(analysis: Analysis, lab: str, key: str = "picked") -> None:
    try:
        parts = budget(analysis, lab)
    except KclibError as error:
        show.warning(error)
        return
    show.chart(budget_chart(parts, "source", analysis.unit), key)
    total = with_unit(two_digits(float(parts["variance"].sum()) ** 0.5), analysis.unit)
    show.small(
        f"Together u(d) = {total}. A laboratory that counts in the reference value pulls it "
        "along, so less than its own u appears."
    )


def link(state: Session, analysis: Analysis) -> None:
    show.table(tables.links_table(link_weights(analysis), analysis.unit))
    if len(analysis.solution.selection.links) > 1:
        show.heading("Weight of each linking laboratory in each DoE")
        show.table(tables.doe_weights_table(weights_in_does(analysis)))
        show.small(WEIGHTS_DIFFER)
    show.heading("Consistency tests")
    checks = group_table(analysis)
    show.table(tables.group_tests_table(checks))
    show.small(
        "Each group is tested against one constant at 5 %, so a drifting standard can fail the "
        "pilot's test."
    )


def capabilities(state: Session, analysis: Analysis) -> None:
    if analysis.standard.cmc:
        show.heading("What the comparison shows about each claim")
        show.table(cmc_table(analysis))
    else:
        show.small("No CMC is claimed at this standard. Claims are entered on Your data.")
    show.heading("The smallest claim that each result would support")
    show.table(smallest_claims_table(analysis))
    show.small(
        "The test is everything but the claimant, so its u does not contain the laboratory's own. "
        "The smallest U is that of a claim with k = 2. A dash means that nothing can test a claim."
    )
    show.text(RULE, "The rule.")


def posterior(state: Session, analysis: Analysis) -> None:
    nodes = analysis.solution.estimate.posterior
    if nodes and len(nodes[0]) > 1:
        show.chart(posterior_chart(*nodes, analysis.unit), "posterior")
        show.small(
            f"The posterior of τ under the {analysis.settings.prior} prior. Dashed lines end its "
            "95 % interval."
        )
    else:
        show.small("All values are equal, so τ is zero.")


def method_in_words(state: Session, analysis: Analysis) -> None:
    for step in method(analysis):
        show.text(step.text, step.title + ".")
        if step.formula:
            show.formula(step.formula)
