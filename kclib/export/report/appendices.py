"""All that is needed to repeat the calculation."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from kclib.analysis import Analysis
from kclib.engine.equivalence import is_outside, normalised
from kclib.errors import KclibError
from kclib.explain import tables
from kclib.explain.budget import SOURCES, budget
from kclib.explain.findings import OUTCOMES, assumed, untested
from kclib.explain.options import value_in_words
from kclib.explain.verdicts import Verdict
from kclib.export.provenance import provenance
from kclib.export.report.all_standards import (
    ACROSS,
    Analyses,
    at,
    by_standards,
    in_unit,
    label_of,
    where_needed,
)
from kclib.export.report.blocks import Block, Heading, Table, say
from kclib.export.report.data_sections import results_figures
from kclib.export.report.result_sections import doe_figures
from kclib.export.report.stability import stability_figures
from kclib.rounding import fixed, matched, plus_minus, two_digits
from kclib.settings import Settings

# Up to so many laboratories, d and U share a matrix; up to so many, each has one on a page.
TOGETHER, MOST_PAIR_LABS = 8, 40


def appendices(analyses: Analyses) -> Iterator[Block]:
    yield Heading("Degrees of equivalence between pairs", "appendix")
    for number, analysis in enumerate(analyses):
        yield from _pairs(analysis, f"pairs {number}")
    yield Heading("Uncertainty budgets", "appendix")
    for number, analysis in enumerate(analyses):
        yield from _budget(analysis, f"budget {number}")
    if len(analyses) > ACROSS:
        yield Heading("Figures", "appendix")
        yield from results_figures(analyses)
        yield from stability_figures(analyses)
        yield from doe_figures(analyses)
    yield Heading("Checks of the model", "appendix")
    rows = [
        (where or "all", finding, Verdict(outcome, failed=failed))
        for (finding, outcome, failed), where in by_standards(analyses, _checks).items()
    ]
    cells = pd.DataFrame(
        rows or [("all", "No check applies.", Verdict(""))],
        columns=["Standards", "Finding", "Outcome"],
        dtype=object,
    )
    caption = "Every check that the data allow."
    if any(check.state == "question" for a in analyses for check in a.tested):
        caption += " A question shows nothing to be wrong."
    yield Table("checks", caption, where_needed(cells, analyses))
    yield from _repeating(analyses)


def _checks(analysis: Analysis) -> Iterator[tuple[str, str, bool]]:
    yield from ((c.found, OUTCOMES[c.state], c.state == "failed") for c in analysis.tested)
    yield from ((text, "not tested", False) for text in untested(analysis).values())


def _pairs(analysis: Analysis, key: str) -> Iterator[Block]:
    labs, k = analysis.standard.labs, tables.k_text(analysis)
    if len(labs) > MOST_PAIR_LABS:
        yield say(f"The pairs of the {len(labs)} laboratories{at(analysis)} are in the workbook.")
        return
    d, expanded = tables.pair_matrices(analysis)
    outside = is_outside(normalised(np.nan_to_num(d), np.nan_to_num(expanded)))
    bold = frozenset((int(i), int(j) + 1) for i, j in np.argwhere(outside))
    forms: dict[str, Callable[[float, float], str]] = {f"Differences d ± U ({k})": plus_minus}
    if len(labs) > TOGETHER:
        forms = {
            "Differences d": lambda x, u: matched(x, u),
            f"Expanded uncertainties U ({k}) of the differences": lambda _, u: two_digits(u),
        }
    for what, form in forms.items():
        cells = [
            [lab, *("" if i == j else form(d[i, j], expanded[i, j]) for j in range(len(labs)))]
            for i, lab in enumerate(labs)
        ]
        caption = (
            f"{what}{at(analysis)}, row minus column{in_unit([analysis])}. Bold marks |d| > U."
        )
        yield Table(f"{key} {what}", caption, pd.DataFrame(cells, columns=["", *labs]), bold)


def _budget(analysis: Analysis, key: str) -> Iterator[Block]:
    rows = []
    for lab, u in zip(analysis.standard.labs, analysis.labs["u"], strict=True):
        with suppress(KclibError):
            parts = budget(analysis, lab)
            shares = {
                source: fixed(100 * share, 0)
                for source, share in zip(parts["source"], parts["share"], strict=True)
            }
            rows.append(
                {"Laboratory": lab, tables.per("u(d)", analysis.unit): two_digits(u), **shares}
            )
    if not rows:
        yield say(
            f"The laboratory effects{at(analysis)} are posterior estimates, and have no budget."
        )
        return
    caption = (
        f"Budget of each DoE{at(analysis)}: its standard uncertainty, and each source's share of "
        "its variance in per cent. A correlation can have a negative share."
    )
    cells, order = pd.DataFrame(rows).fillna("–"), list(SOURCES.values())
    sources = sorted(cells.columns[2:], key=lambda name: [*order, name].index(name))
    yield Table(key, caption, cells[[*cells.columns[:2], *sources]])


def _repeating(analyses: Analyses) -> Iterator[Block]:
    yield Heading("How to repeat the calculation", "appendix")
    yield say(
        "The HTML and Excel forms of this report contain the data and the settings. Opening "
        "either in kclib repeats the calculation; for a linear method, the workbook also holds "
        "it as formulas."
    )
    yield from (say(text, lead=lead) for lead, text in provenance(analyses).items())
    found = by_standards(
        analyses,
        lambda a: (
            (
                label_of(name),
                value_in_words(name, value) + (" (assumed)" if name in assumed(a) else ""),
            )
            for name, value in a.settings.differences(Settings()).items()
        ),
    )
    rows = [(*setting, where or "all") for setting, where in found.items()]
    if rows:
        cells = pd.DataFrame(rows, columns=["Setting", "Value", "Standards"])
        yield Table(
            "settings",
            "Settings of this analysis. Any other has its usual value in kclib.",
            where_needed(cells, analyses),
        )
    comparison = analyses[0].comparison
    notes = by_standards(
        analyses, lambda a: (r.text for r in a.remarks if r.name in ("method", "limits"))
    ) | {note: "" for note in comparison.notes if note not in comparison.messages}
    yield from (
        say(text, lead=f"Note at {where}" if where else "Note") for text, where in notes.items()
    )
