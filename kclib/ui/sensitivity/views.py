"""The views of the Sensitivity page."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from kclib.analysis import Analysis
from kclib.charts.heatmaps import MOST_LABS, SELECTION, verdict_map_chart
from kclib.charts.intervals import side_by_side
from kclib.charts.sweeps import dragged_chart, sweep_chart
from kclib.checks.remarks import URGENT
from kclib.errors import listing
from kclib.explain.hints import hints
from kclib.explain.main_controls import CORRELATIONS
from kclib.explain.method import scale_of
from kclib.explain.tables import checks_line, per
from kclib.paths import PAGES
from kclib.robustness.claims import MASKING_RATIO
from kclib.robustness.scenarios import Scenario, live_correlations
from kclib.robustness.study import NO_TAU, SAME_QUESTION, WITH_TAU, Sensitivity, question_name
from kclib.robustness.sweeps import Sweep
from kclib.rounding import en_text, fixed, matched, rounded_up, two_digits, with_unit
from kclib.settings import OPTIONS
from kclib.ui.session import Session, bound_view
from kclib.ui.widgets import choosers, show


def urgent_notes(analysis: Analysis) -> list[str]:
    urgent = [remark.text for remark in analysis.remarks if remark.name in URGENT]
    return [*urgent, checks_line(analysis) + "."] if analysis.failed else urgent


def _title(scenario: Scenario) -> str:
    """Its name, or for a correlation the words of that slider."""
    name = next((name for name in ("r_link", "r_between") if name in scenario.changes), "")
    return f"{CORRELATIONS[name]} = {scenario.changes[name]:g}" if name else scenario.name


def _groups(analysis: Analysis) -> dict[str, tuple[str, str]]:
    """For each group of the map's columns: its heading, and what the room would have to choose."""
    link = ("Not linked", "drop the link") if analysis.settings.link else ("Linked", "use the link")
    scatter = {
        WITH_TAU: ("U widened", "widen every U by the scatter between laboratories"),
        NO_TAU: ("U not widened", "stop widening U by the scatter between laboratories"),
    }
    groups = {SAME_QUESTION: ("The same test, by other methods", ""), question_name(True, ""): link}
    for name, (heading, choice) in scatter.items():
        groups[name] = heading, choice
        groups[question_name(True, name)] = f"{link[0]}, {heading}", f"{link[1]} and {choice}"
    return groups


def _when_verdicts_change(study: Sensitivity, groups: dict[str, tuple[str, str]]) -> list[str]:
    """A sentence for each set of laboratories whose verdicts change under the same choices."""
    table, sentences = study.verdict_map, dict[str, list[str]]()
    titles = {scenario.name: _title(scenario) for scenario, _ in study.tried}
    for lab, questions in study.depends_on.items():
        rows = table[table["lab"] == lab]
        outside = rows["outside"].iloc[0]
        flipped = rows[rows["outside"] != outside]
        now, then = ("outside", "equivalent") if outside else ("equivalent", "outside")
        near = rows[rows["borderline"] & (rows["outside"] == outside)]
        ways, same = [], flipped["question"] == SAME_QUESTION
        if same.any():
            ways.append(f"with {listing((titles[name] for name in flipped['scenario'][same]), 4)}")
        only = "" if ways or len(near) else "only "
        choices = [groups[q][1] for q in questions if q in set(flipped["question"][~same])]
        if choices:
            ways.append(f"{only}under methods that {', or '.join(choices)}")
        words = f"{now} now" + (f"; {then} {', and '.join(ways)}" if ways else "")
        if len(near):
            words += f"; too close to call with {listing((titles[n] for n in near['scenario']), 4)}"
        sentences.setdefault(words, []).append(lab)
    return [f"{listing(labs)}: {words}." for words, labs in sentences.items()]


def verdict_map(state: Session, study: Sensitivity) -> None:
    with st.spinner("Trying the alternatives"):
        classes = study.classes
    show.figures(
        *((name.capitalize(), str(len(labs)), listing(labs, 8)) for name, labs in classes.items())
    )
    groups = _groups(study.analysis)
    show.small(*_when_verdicts_change(study, groups))
    labs = [lab for members in classes.values() for lab in members][:MOST_LABS]
    titles = {scenario.name: _title(scenario) for scenario, _ in study.tried}
    scenarios = {titles[scenario.name]: scenario.changes for scenario, _ in study.tried}

    def open_on_explore(name: str) -> None:
        state.change(**scenarios[name])
        state.set("tab", None)
        st.switch_page(PAGES / "explore.py")

    cells = study.verdict_map.replace(
        {"scenario": titles, "question": {name: words[0] for name, words in groups.items()}}
    )
    chart = verdict_map_chart(cells, labs, study.analysis.unit)
    show.wide_chart(chart, "verdict-map", on_select="rerun", selection_mode=SELECTION)
    for cell in st.session_state.get("verdict-map", {}).get("selection", {}).get(SELECTION, []):
        if cell["column"] in scenarios:
            open_on_explore(cell["column"])
    show.small(
        "Each column changes one thing; select a cell to open it on Explore. Eₙ is bold where it "
        "exceeds 1, and has a ? where it is within Monte Carlo error of 1.",
        f"Not linked: the DoEs refer to this comparison, not to the {study.analysis.zero}."
        if study.analysis.settings.link
        else "",
        "U widened: U includes the scatter τ between laboratories, so a result far from the "
        "others can be equivalent. Such a column does not test the stated uncertainty.",
        *(f"{name} is not shown. {reason}" for name, reason in study.refused.items()),
    )
    # The chart's cells cannot be reached by keyboard.
    names = [title for name, title in titles.items() if name not in study.refused]
    if name := st.selectbox("Open a column on Explore", names, index=None, width=300):
        open_on_explore(name)


def _swept(state: Session, study: Sensitivity, setting: str) -> Sweep:
    with show.progress("Trying each value") as progress:
        return state.remember((study, setting), lambda: study.sweep(setting, progress))


def _curves(sweep: Sweep, title: str, unit: str) -> None:
    show.chart(sweep_chart(sweep, per(title, unit)), f"sweep-{sweep.setting}")
    flips = [
        f"{lab} becomes {verdict} above {with_unit(f'{x:.3g}' if unit else fixed(x, 2), unit)}."
        for lab, x, verdict in sweep.flips.to_numpy()
    ]
    show.text(" ".join(flips[:20]) or "No verdict changes in this range.")
    if sweep.changes:
        show.small(
            "For this sweep: "
            + "; ".join(
                f"{OPTIONS[n].label.lower()} {listing(v) if isinstance(v, tuple) else v}"
                for n, v in sweep.changes.items()
            )
            + "."
        )


def correlation(state: Session, study: Sensitivity) -> None:
    analysis = study.analysis
    live = live_correlations(analysis)
    if "r" not in live:
        show.small(hints(analysis)["r"].reason)
    setting = state.param("sweep") if state.param("sweep") in live else live[0]
    choosers.radio(
        "Correlation to vary",
        live,
        format_func=lambda n: show.literal(OPTIONS[n].label),
        horizontal=True,
        label_visibility="collapsed",
        **bound_view("sweep", setting),
    )
    sweep = _swept(state, study, setting)
    named = replace(sweep, setting=CORRELATIONS[setting])
    show.chart(
        dragged_chart(named, getattr(analysis.settings, setting), analysis.unit, analysis.zero),
        "dragged",
    )
    show.small(
        f"d = 0: {analysis.zero}. Grey shows how far each bar reaches over the whole sweep. The "
        "slider moves this plot only."
    )
    _curves(sweep, CORRELATIONS[setting], "")


def drift(state: Session, study: Sensitivity) -> None:
    _curves(_swept(state, study, "drift_half_width"), "Drift half-width", study.analysis.unit)


def references(study: Sensitivity) -> None:
    analysis, unit = study.analysis, study.analysis.unit
    show.heading("Every estimator")
    show.chart(
        side_by_side(
            study.references,
            "estimator",
            "value",
            "Reference value ± U",
            unit,
            line=analysis.reference.value,
        ),
        "references",
    )
    show.small(f"Each is a {scale_of(analysis)}. The line is the reference value in force.")
    values = study.references
    expanded, taus = values["U"].tolist(), values["tau"].astype(float)
    columns = {
        "Estimator": values["estimator"],
        per("Reference value", unit): list(map(matched, values["value"], expanded)),
        per("U", unit): list(map(two_digits, expanded)),
        per("τ", unit): taus.map(two_digits),
    }
    show.table(pd.DataFrame(columns))
    show.heading("Each laboratory left out")
    influence = study.influence
    if influence.empty:
        show.small("No laboratory can be left out: too few would remain.")
        return
    shifts = [
        matched(x, u / 10, signed=True)
        for x, u in zip(influence["shift"], influence["U"], strict=True)
    ]
    show.table(
        pd.DataFrame(
            {
                "Left out": influence["lab"],
                per("Reference value moves by", unit): shifts,
                per("U of the reference value", unit): influence["U"].map(two_digits),
                "Verdicts": influence["verdicts"].replace("", "unchanged"),
            }
        )
    )


def claims(study: Sensitivity) -> None:
    unit = study.analysis.unit
    show.heading("The smallest uncertainty that would have been consistent")
    with st.spinner("Repeating the analysis"):
        needed = study.needed_uncertainties
    if needed.empty:
        show.small("No laboratory is outside.")
    else:
        show.table(
            pd.DataFrame(
                {
                    "Laboratory": needed["lab"],
                    per("Stated u", unit): needed["u"].map(two_digits),
                    per("Needed u", unit): needed["needed"].map(rounded_up),
                    "Factor": [fixed(factor, 2) for factor in needed["factor"]],
                }
            )
        )
        show.small(
            "With the whole analysis repeated, and rounded up. A dash means that no uncertainty "
            "of its own would be large enough."
        )
    show.heading("Equivalent only through the travelling standard or the link")
    table = study.masking
    masked = listing(table["lab"][table["masked"]])
    show.flag(
        f"Flagged: {masked}. The comparison does not test the uncertainties that they state."
        if masked
        else ""
    )
    show.small(
        "" if masked else "No laboratory is flagged.",
        f"A laboratory is flagged if the added uncertainty is more than {MASKING_RATIO:g} "
        "times its own, and without that uncertainty it would be outside.",
    )
    show.table(
        pd.DataFrame(
            {
                "Laboratory": table["lab"],
                per("Laboratory's own u", unit): table["u_own"].map(two_digits),
                per("u added by standard and link", unit): [
                    matched(x, u) for x, u in zip(table["u_transfer"], table["u_own"], strict=True)
                ],
                "Ratio": [fixed(ratio, 1) for ratio in table["ratio"]],
                "Eₙ": table["en"].map(en_text),
                "Eₙ without the added u": table["en_without"].map(en_text),
                "Stated u not tested": table["masked"].map({True: "flagged", False: ""}),
            }
        )
    )
