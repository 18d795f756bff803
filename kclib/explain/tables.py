"""Results as rounded text, the same on the page, the command line and in reports."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from kclib.analysis import Analysis
from kclib.checks.remarks import URGENT
from kclib.errors import listing
from kclib.estimators import ESTIMATORS
from kclib.explain.findings import briefs, failures, fit_is_untested, questions, untested
from kclib.explain.method import has_own_k, scale_of
from kclib.explain.options import value_in_words
from kclib.explain.verdicts import left_out, verdict_column, verdict_kinds
from kclib.linalg import Consistency, Matrix
from kclib.model import Decision
from kclib.rounding import (
    decimals,
    en_text,
    fixed,
    matched,
    p_text,
    plus_minus,
    probability,
    two_digits,
    with_unit,
)
from kclib.settings import OPTIONS

DECISION_COLUMNS = ["Setting", "Value", "Reason", "Effect"]


def without_empty_columns(cells: pd.DataFrame) -> pd.DataFrame:
    return cells.loc[:, (cells != "").any()]


def per(quantity: str, unit: str) -> str:
    """A column heading or axis title such as 'd / mg'."""
    return f"{quantity} / {unit}" if unit else quantity


def verdicts(table: pd.DataFrame, *, marked: bool = False) -> list[str]:
    """Each row's verdict in words, such as 'outside, left out'.

    A `marked` verdict also says where it rests on a failed loop.
    """
    words = np.array(verdict_kinds(table), dtype=object)
    words[left_out(table)] += ", left out"
    if "failed_loop" in table and marked:
        words[table["failed_loop"].to_numpy(dtype=bool)] += ", rests on a failed loop"
    return list(words)


def rounded(table: pd.DataFrame, unit: str, names: Mapping[str, str]) -> pd.DataFrame:
    """A table of d, U and E_n as text, after the named columns under their headings."""
    d, expanded = table["d"].tolist(), table["U"].tolist()
    columns = {heading: table[name].tolist() for name, heading in names.items()}
    columns[per("d", unit)] = [matched(x, u, signed=True) for x, u in zip(d, expanded, strict=True)]
    columns[per("U", unit)] = [two_digits(u) for u in expanded]
    columns["Eₙ"] = [en_text(en) for en in table["en"].tolist()]
    if "low" in table:
        columns[per("95 % interval", unit)] = [
            f"[{matched(low, u)}, {matched(high, u)}]"
            for low, high, u in zip(
                table["low"].tolist(), table["high"].tolist(), expanded, strict=True
            )
        ]
    failed = (kind == "outside" for kind in verdict_kinds(table))
    return pd.DataFrame(
        {**columns, "Verdict": verdict_column(verdicts(table, marked=True), failed)}
    )


def k_text(analysis: Analysis) -> str:
    """The coverage factor of the DoEs: 'k = 2', or "k from Student's t"."""
    return "k from Student's t" if has_own_k(analysis) else f"k = {analysis.settings.k:g}"


def pairs_k(analysis: Analysis) -> Matrix:
    """The coverage factor of every pair, with NaN where it has no uncertainty."""
    u = np.sqrt(analysis.outcome.pair_variances)
    return pair_matrices(analysis)[1] / np.where(u > 0, u, np.nan)


def doe_table(analysis: Analysis, *, show_unit: bool = True) -> pd.DataFrame:
    labs = analysis.labs
    table = rounded(labs, analysis.unit if show_unit else "", {"lab": "Laboratory"})
    if has_own_k(analysis):
        table.insert(4, "k", [fixed(k, 2) for k in labs["k"]])
    return table


def decisions_table(analysis: Analysis) -> pd.DataFrame:
    """What the recommended analysis chose, by the controls' labels. Otherwise it has no rows."""
    rows = map(decision_cells, analysis.in_force.decisions, analysis.decisions["effect"])
    return pd.DataFrame(list(rows), columns=DECISION_COLUMNS)


def decision_cells(d: Decision, effect: str) -> tuple[str, str, str, str]:
    """One row of a table of decisions. A meeting may also decide on the preset."""
    return (
        OPTIONS[d.setting].label if d.setting in OPTIONS else d.setting.capitalize(),
        value_in_words(d.setting, d.value) + ("" if d.kind == "chosen" else f" ({d.kind})"),
        d.reason if d.kind == "assumed" else d.text,
        effect,
    )


def offsets_table(offsets: pd.DataFrame) -> pd.DataFrame:
    """Each laboratory's common offset, from the table of `kclib.across`."""
    words = (
        "one standard only" if count < 2 else "beyond chance" if flagged else "within chance"
        for flagged, count in zip(offsets["flagged"], offsets["standards"], strict=True)
    )
    return pd.DataFrame(
        {
            "Laboratory": offsets["lab"].tolist(),
            "Standards": [str(count) for count in offsets["standards"]],
            "z": [fixed(z, 2, signed=True) for z in offsets["z"]],
            "p": [probability(p) for p in offsets["p"]],
            "Common offset": verdict_column(words, offsets["flagged"]),
        }
    )


def as_reported(value: float, u: float, step: float = 0.0) -> str:
    """Write a number with the zeros that it was reported with.

    A quotient such as U / k is cut three places after the digits of u.
    """
    written = [value] if step else [value, u]
    places = [len(np.format_float_positional(x, 12, trim="-").partition(".")[2]) for x in written]
    places += [round(-np.log10(step))] if step else []
    return fixed(value, max(0, min(max(places), decimals(u) + 3)))


def results_table(analysis: Analysis, *, show_unit: bool = True) -> pd.DataFrame:
    """The results with every digit that was reported. Columns that say nothing are left out."""
    standard, unit = analysis.standard, analysis.unit if show_unit else ""
    results = list(zip(standard.labels, standard.results, analysis.solution.statuses, strict=True))
    if standard.coded:
        results.sort(key=lambda row: standard.labs.index(row[1].lab))
    rows = [
        {
            "Result": label,
            "Artefact": result.artefact,
            "Petal": result.petal,
            "Date": str(result.date or ""),
            per("x", unit): as_reported(result.value, result.u, result.steps[0]),
            per("u", unit): as_reported(result.u, result.u, result.steps[1]),
            per("u systematic", unit): ""
            if result.u_systematic is None
            else as_reported(result.u_systematic, result.u),
            "ν": f"{result.dof:g}" if result.dof else "",
            "Status": status,
        }
        for label, result, status in results
    ]
    return without_empty_columns(pd.DataFrame(rows))


def pair_matrices(analysis: Analysis) -> tuple[Matrix, Matrix]:
    """d (row minus column) and U of every pair, with NaN on the diagonal."""
    pairs, n = analysis.pairs, len(analysis.standard.labs)
    d, expanded = np.full((2, n, n), np.nan)
    a, b = np.triu_indices(n, 1)
    d[a, b], d[b, a] = pairs["d"], -pairs["d"]
    expanded[a, b] = expanded[b, a] = pairs["U"]
    return d, expanded


def reference_title(analysis: Analysis) -> str:
    if analysis.settings.link:
        return f"Reference value, linked to the {analysis.zero}"
    return f"Reference value: {ESTIMATORS[analysis.settings.estimator].title}"


def reference_text(analysis: Analysis) -> str:
    reference = analysis.reference
    return (
        f"{plus_minus(reference.value, reference.U, analysis.unit)} (k = {analysis.settings.k:g})"
    )


def reference_details(analysis: Analysis) -> str:
    """What the reference value is a value of, its u, and τ."""
    u = with_unit(two_digits(analysis.reference.u), analysis.unit)
    text = f"{scale_of(analysis)}, u = {u}"
    if analysis.tau is not None:
        text += ", τ = " + with_unit(
            two_digits(analysis.tau) if analysis.tau else "0", analysis.unit
        )
    return text


def chi2_text(test: Consistency | None) -> str:
    if test is None:
        return "no χ² test is possible"
    outcome = "consistent" if test.passed else "not consistent"
    return (
        f"χ² = {test.chi2:.1f}, ν = {test.dof}, {p_text(test.p)}, "
        f"Birge ratio {test.birge:.2f}: {outcome}"
    )


def consistency_text(analysis: Analysis) -> str:
    """The χ² test in one line.

    A linked fit tests its repeats and links, not the laboratories, and must say so.
    """
    if fit_is_untested(analysis):
        return "The linked fit could not be tested: the model takes up what could contradict it"
    tested = "The linked fit" if analysis.settings.link else "Values"
    return f"{tested}: {chi2_text(analysis.consistency)}"


def urgent_text(analysis: Analysis) -> str:
    """The remarks that must stand beside the results, such as that they are simulated."""
    return " ".join(remark.text for remark in analysis.remarks if remark.name in URGENT)


def checks_line(analysis: Analysis) -> str:
    """All the checks in one line, to stand beside the verdict."""
    count, failed, asked = len(analysis.tested), failures(analysis), questions(analysis)
    unknown = " and ".join(untested(analysis))
    parts = [
        f"All {count} checks pass" if count > 1 and not (asked or unknown) else "No check fails"
    ]
    if failed:
        verb = "fails" if len(failed) == 1 else "fail"
        parts = [f"{len(failed)} of {count} checks {verb}: {briefs(failed)}"]
    if asked:
        parts.append(f"{len(asked)} question{'s' if len(asked) > 1 else ''}: {briefs(asked)}")
    return ". ".join([*parts, *([f"Not tested: {unknown}"] if unknown else [])])


def overall_verdict(analyses: Sequence[Analysis]) -> str:
    """One line on several standards: who is outside, and at how many."""
    counts = Counter(lab for analysis in analyses for lab in analysis.outside)
    total = sum(len(analysis.standard.labs) for analysis in analyses)
    if not counts:
        return f"All {total} DoEs equivalent" if total else "No result"
    labs = listing((f"{lab} ({count})" for lab, count in counts.most_common()), 8)
    return f"{counts.total()} of {total} DoEs outside: {labs}"


def zeros_text(analyses: Sequence[Analysis]) -> str:
    zeros: dict[str, list[str]] = {}
    for analysis in analyses:
        zeros.setdefault(analysis.zero, []).append(analysis.standard.name)
    where = [f"{zero} at {listing(names)}" for zero, names in zeros.items()]
    return f"d = 0: {'; '.join(where if len(zeros) > 1 else zeros)}."


def doe_weights_table(weights: pd.DataFrame) -> pd.DataFrame:
    cells = {f"Through {lab}": [fixed(w, 3) for w in weights[lab]] for lab in weights.columns}
    return pd.DataFrame({"DoE of": weights.index, **cells})


def numerical_error_text(analysis: Analysis) -> str:
    """The Monte Carlo error of an analysis; empty without Monte Carlo."""
    settings, outcome = analysis.settings, analysis.outcome
    if settings.propagation != "monte-carlo":
        return ""
    start = f"{settings.trials} trials, seed {settings.seed}. "
    if outcome.error is None or outcome.u_error is None:
        return start + "d and U are exact; only the intervals come from the trials."
    errors = {"d": outcome.error.max(), "u": outcome.u_error.max()}
    sizes = [
        with_unit(two_digits(x), analysis.unit) + f" in {name}" for name, x in errors.items() if x
    ]
    en = two_digits(float(analysis.labs["en_error"].max()))
    return start + f"Numerical standard error: at most {', '.join(sizes)} and {en} in Eₙ."


def is_numeric(cells: Iterable[object]) -> bool:
    """Whether a column holds numbers, which align to the right."""
    return all(re.fullmatch(r"[-−+±\[\],.\d –*%†‡?;<>∞…]*", str(cell)) for cell in cells)


def plain(table: pd.DataFrame) -> str:
    """A table of text for a terminal."""
    columns = []
    for name, cells in table.items():
        texts = [str(name), *map(str, cells)]
        align = str.rjust if is_numeric(cells) else str.ljust
        columns.append([align(text, max(map(len, texts))) for text in texts])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))


def hops_table(budget: pd.DataFrame, unit: str, covariance: str) -> pd.DataFrame:
    """A pathway's budget. The step named `covariance` has no u: it is a signed variance."""
    share = budget["variance"] / budget["variance"].sum()
    return pd.DataFrame(
        {
            "Step": budget["hop"],
            per("d", unit): [
                matched(d, abs(u) or budget["u"].max(), signed=True)
                for d, u in zip(budget["d"], budget["u"], strict=True)
            ],
            per("u", unit): [
                "–" if hop == covariance else matched(u, u)
                for hop, u in zip(budget["hop"], budget["u"], strict=True)
            ],
            per("Variance", f"{unit}²" if unit else ""): [
                matched(v, abs(v), signed=True) for v in budget["variance"]
            ],
            "Share of u²": [fixed(100 * part, 0) + " %" for part in share],
        }
    )


def failed_loops_text(labs: Iterable[str]) -> str:
    return f"The whole network's figure rests on the failed loop of {listing(labs)}."


def closures_table(closures: pd.DataFrame, unit: str) -> pd.DataFrame:
    """Loop closures to three digits of U, since they are read against the inputs."""
    table = rounded(
        closures,
        unit,
        {"lab": "Laboratory", "comparison": "Result in", "against": "Minus its result in"},
    )
    table[per("d", unit)] = [
        fixed(d, decimals(u) + 1, signed=True)
        for d, u in zip(closures["d"], closures["U"], strict=True)
    ]
    table[per("U", unit)] = [fixed(u, decimals(u) + 1) for u in closures["U"]]
    words = ("fails" if outside else "closes" for outside in closures["outside"])
    return table.assign(Verdict=verdict_column(words, closures["outside"]))


def group_tests_table(checks: pd.DataFrame) -> pd.DataFrame:
    words = ("passes" if passed else "fails" for passed in checks["passed"])
    return pd.DataFrame(
        {
            "Group": checks["group"],
            "Data": checks["data"],
            "χ²": [fixed(chi2, 1) for chi2 in checks["chi2"]],
            "ν": checks["dof"],
            "p": [fixed(p, 3) for p in checks["p"]],
            "Test": verdict_column(words, ~checks["passed"]),
        }
    )


def summary_table(counts: pd.DataFrame) -> pd.DataFrame:
    """The counts of a verification, with a total."""
    names = counts["comparison"] + np.where(counts["inferred"], ", on inferred inputs", "")
    table = counts.drop(columns=["comparison", "inferred"]).rename(columns=str.capitalize)
    table.loc[len(table)] = table.sum()
    table.insert(0, "Comparison", [*names, "All"])
    return table


def links_table(weights: pd.DataFrame, unit: str) -> pd.DataFrame:
    """The earlier DoEs of a link with their weights."""
    return pd.DataFrame(
        {
            "Laboratory": weights["lab"],
            per("d", unit): [f"{d + 0:g}".replace("-", "−") for d in weights["d"]],
            per("u", unit): [f"{u:g}" for u in weights["u"]],
            "Weight in the reference value": [fixed(weight, 2) for weight in weights["weight"]],
            "Origin": np.where(weights["inferred"], "inferred", "stated"),
        }
    )
