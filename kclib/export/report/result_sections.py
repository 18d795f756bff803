"""The sections on what was found: reference values, degrees of equivalence, link and CMCs."""

from collections.abc import Iterator

import pandas as pd

from kclib.analysis import Analysis
from kclib.charts.doe import doe_chart, has_far_points, zoomed_range
from kclib.checks.remarks import URGENT
from kclib.explain import tables
from kclib.explain.artefacts import artefact_values
from kclib.explain.band import band
from kclib.explain.findings import (
    failures,
    fit_is_untested,
    is_by_chance,
    questions,
    untested,
)
from kclib.explain.link import link_weights
from kclib.explain.method import has_own_k, scale_of
from kclib.explain.record import recorded_reasons
from kclib.explain.verdicts import Verdict
from kclib.export.chance import chance_text
from kclib.export.report.all_standards import (
    ACROSS,
    Analyses,
    and_list,
    at,
    by_standards,
    coverage,
    in_unit,
    listed,
    refs,
    sentences,
    side_by_side,
)
from kclib.export.report.blocks import Block, Figure, Heading, Placeholder, Ref, Table, say
from kclib.export.report.data_sections import linking_labs
from kclib.robustness.across import common_offsets, offsets_text
from kclib.robustness.cmc import RULE
from kclib.robustness.cmc_tables import cmc_table, smallest_claims_table
from kclib.rounding import fixed, matched, probability, two_digits, with_digits

# The key of the reason for reversed signs.
SIGNS = "signs"


def _reference(analysis: Analysis) -> Iterator[dict[str, str]]:
    reference, test = analysis.reference, analysis.consistency
    row = {
        "Value": matched(reference.value, reference.U),
        "u": two_digits(reference.u),
        "U": two_digits(reference.U),
    }
    if analysis.settings.propagation == "monte-carlo":
        row["95 % interval"] = f"[{', '.join(matched(x, reference.U) for x in reference.interval)}]"
    if analysis.tau is not None:
        row["τ"] = two_digits(analysis.tau) if analysis.tau else "0"
    if test:
        row |= {"χ²": fixed(test.chi2, 1), "ν": str(test.dof), "p": probability(test.p)}
        row["Test"] = _outcome(analysis, test.passed)
    yield row


def _artefact_values(analysis: Analysis) -> Iterator[dict[str, str]]:
    start = "its first visit" if analysis.solution.inputs.course.journeys else ""
    if analysis.settings.history == "linear":
        start = "the start"
    for own in artefact_values(analysis):
        expanded = analysis.settings.k * own.u
        yield {
            "Artefact": own.artefact,
            "Value": matched(own.value, expanded),
            "u": two_digits(own.u),
            "U": two_digits(expanded),
            "Holds at": str(own.date or start),
        }


def _outcome(analysis: Analysis, passed: bool) -> Verdict:
    if passed:
        return Verdict("not a test" if fit_is_untested(analysis) else "passes")
    names = ("link", "repeats") if analysis.settings.link else ("participants",)
    behind = [check for check in analysis.failed if check.name in names]
    if behind and all(map(is_by_chance, behind)):
        return Verdict("within chance")
    return Verdict("fails", failed=True)


def reference_values(analyses: Analyses) -> Iterator[Block]:
    yield Heading("Reference values")
    scales = by_standards(analyses, lambda a: [scale_of(a)])
    what = "; ".join(f"{text} at {where}" if where else text for text, where in scales.items())
    linked = (
        " The χ² of a linked fit tests the links and each laboratory's own results against one "
        "another, not the participants' agreement."
    )
    yield say(
        Ref("references"),
        f" gives the reference value ({what}).",
        linked if any(a.settings.link for a in analyses) else "",
    )
    caption = (
        f"Reference values, with u and U ({coverage(analyses, of_does=False)})"
        f"{in_unit(analyses)}, and the χ² "
        "test at 5 %."
    )
    yield from listed("references", caption, analyses, _reference)
    caption = (
        f"The reference value of each artefact, with u and U ({coverage(analyses, of_does=False)})"
        f"{in_unit(analyses)}. They come from one fit, and are correlated."
    )
    for table in listed("artefact values", caption, analyses, _artefact_values):
        yield say("The fitted differences carry it to every artefact (", Ref(table.key), ").")
        yield table
    failed = by_standards(analyses, lambda a: (check.found for check in failures(a)))
    outcome = "These fail:" if failed else "None fails."
    yield say(
        "The assumptions of the model were checked against the data (",
        Ref("checks"),
        f"). {outcome}",
        lead="Checks",
    )
    yield from (say(text, lead=where, listed=True) for text, where in failed.items())
    others = {
        "These are questions, and show nothing to be wrong:": by_standards(
            analyses, lambda a: (check.found for check in questions(a))
        ),
        "The data could not test everything:": by_standards(
            analyses, lambda a: untested(a).values()
        ),
    }
    for start, found in others.items():
        if found:
            yield say(start)
            yield from (say(text, lead=where, listed=True) for text, where in found.items())


def warnings_of(analyses: Analyses) -> Iterator[Block]:
    """The remarks that must stand beside the results, such as that they are simulated."""
    urgent = by_standards(
        analyses, lambda a: ((r.name, r.text) for r in a.remarks if r.name in URGENT)
    )
    for (name, text), where in urgent.items():
        proposal = f"Proposal at {where}" if where else "Proposal"
        yield say(text, lead=proposal if name == "proposal" else where)


def _does(analysis: Analysis) -> pd.DataFrame:
    table = tables.doe_table(analysis, show_unit=False).drop(columns="Verdict")
    table["Eₙ"] += ["?" if borderline else "" for borderline in analysis.labs["borderline"]]
    return table if analysis.settings.propagation == "monte-carlo" else table.iloc[:, :-1]


def equivalence(analyses: Analyses) -> Iterator[Block]:
    caption = (
        f"Degrees of equivalence d and their expanded uncertainties U ({coverage(analyses)})"
        f"{in_unit(analyses)}, and Eₙ = d / U. Bold marks |Eₙ| > 1."
    )
    if any(a.labs["borderline"].any() for a in analyses):
        caption += " A ? marks an |Eₙ| within the numerical error of 1."
    found = side_by_side(
        "does", caption, {a: _does(a) for a in analyses}, lambda a, lab: lab in a.outside
    )
    figures = list(doe_figures(analyses))
    yield Heading("Degrees of equivalence")
    yield say(
        "The degrees of equivalence are given in ",
        *refs(found),
        " and drawn in ",
        *refs([f.key for f in figures]),
        ". Those between pairs of laboratories and the uncertainty budgets are in the appendices.",
    )
    errors = by_standards(analyses, lambda a: filter(None, [tables.numerical_error_text(a)]))
    yield from (say(text, lead=where) for text, where in errors.items())
    yield from found
    if len(analyses) <= ACROSS:
        yield from figures
    if len(analyses) > 1:
        yield from _as_a_set(analyses)


def _as_a_set(analyses: Analyses) -> Iterator[Block]:
    offsets = common_offsets(analyses)
    yield say(
        f"{chance_text(analyses)} A laboratory can be equivalent at each standard, and yet high "
        "or low at all of them. ",
        Ref("offsets"),
        f" tests for this. {offsets_text(offsets)}",
        lead="The standards as a set",
    )
    caption = (
        "Each laboratory's common offset z: the sum of its d/u(d) over the standards, divided by "
        "the standard deviation of that sum, with the standards taken as independent. p is for one "
        f"laboratory alone; the last column allows for the chances of all {len(offsets)}."
    )
    if any(map(has_own_k, analyses)):
        caption += " Under Student's t, d/u(d) is replaced by an equally probable Gaussian value."
    yield Table("offsets", caption, tables.offsets_table(offsets))


def doe_figures(analyses: Analyses) -> Iterator[Figure]:
    for number, a in enumerate(analyses):
        limits = zoomed_range(a.labs) if has_far_points(a.labs) else None
        caption = (
            f"Degrees of equivalence{at(a)}, with expanded uncertainties ({tables.k_text(a)})."
        )
        if band(a).half_width:
            caption += (
                " The band is the uncertainty of the reference value, without errors that cancel "
                "in every DoE."
            )
        if limits:
            caption += (
                " Dashed bars are cut, and an arrow with its value marks a DoE off the scale."
            )
        yield Figure(
            f"doe figure {number}", caption, doe_chart(a, limits=limits, height=165, size=12)
        )


def _links(analysis: Analysis) -> pd.DataFrame:
    links, weights = analysis.solution.selection.links, link_weights(analysis)["weight"]
    return pd.DataFrame(
        {
            "Laboratory": [link.lab for link in links],
            "D": [
                with_digits(x.d, x.steps[0]).replace("-", "−") + ("*" if x.inferred else "")
                for x in links
            ],
            "u": [with_digits(link.u, link.steps[1]) for link in links],
            "Weight": [fixed(weight, 2) for weight in weights],
        }
    )


def _agreement_of_links(analysis: Analysis) -> str:
    if analysis.subject.links_were_made_to_agree:
        return (
            "The links disagreed, and a reproducibility was sized to cover that, so their "
            "agreement is no test."
        )
    states = {check.name: check.state for check in analysis.tested}
    return {
        "passed": "The links agree within their uncertainties.",
        "failed": "The links do not agree within their uncertainties.",
        "question": "The links differ, but no more than chance gives among several standards.",
    }.get(states.get("link", ""), "There is one link, which cannot be tested.")


def link(analyses: Analyses) -> Iterator[Block]:
    if not (linked := [a for a in analyses if a.settings.link]):
        return
    parent = analyses[0].comparison.parent or "the earlier comparison"
    caption = (
        f"The linking laboratories' DoEs D in {parent} as they were used, with their standard "
        f"uncertainties{in_unit(analyses)}, and their weights in the reference value."
    )
    if any(x.inferred for a in linked for x in a.solution.selection.links):
        caption += " *: inferred, not official."
    found = side_by_side("links", caption, {a: _links(a) for a in linked})
    yield Heading(f"Link to {parent}")
    text = sentences(linked, lambda a: [_agreement_of_links(a)])
    yield say(
        f"The comparison is linked through {and_list(linking_labs(linked))} (",
        *refs(found),
        f"). {text}",
    )
    if any(a.settings.reverse_links for a in linked):
        recorded = recorded_reasons(linked[0]).get("reverse_links")
        reason = (
            analyses[0].comparison.report.reasons.get(SIGNS) or recorded or Placeholder("reason")
        )
        yield say("The earlier DoEs are used with the opposite sign to that supplied. ", reason)
    yield from found


def capabilities(analyses: Analyses) -> Iterator[Block]:
    yield Heading("Calibration and measurement capabilities")
    caption = (
        "For each laboratory: the smallest standard uncertainty that it reported, the standard "
        "uncertainty of all that its claim is tested against, and the smallest claim U (k = 2) "
        f"that its result would support{in_unit(analyses)}. A dash stands where nothing tests it."
    )
    short = ["Laboratory", "u", "Test", "U"]
    parts = {a: smallest_claims_table(a).set_axis(short, axis=1) for a in analyses}
    for a, part in parts.items():
        # Each u keeps the zeros that it has in the table of results.
        texts = (tables.as_reported(r.u, r.u, r.steps[1]) for r in a.standard.results)
        reported = {
            (r.lab, u.rstrip("0")): u
            for r, u in zip(a.standard.results, texts, strict=True)
            if "." in u
        }
        part["u"] = [reported.get((lab, u), u) for lab, u in part[short[:2]].to_numpy()]
    found = side_by_side("smallest claims", caption, parts)
    yield say(
        "The evidence on calibration and measurement capabilities (CMCs) is given in ",
        *refs(found),
        f". {RULE}",
    )
    yield from found
    caption = "The CMCs that are claimed, and what this comparison shows of each."
    claims = list(listed("claims", caption, analyses, _claims))
    yield (
        say(Ref("claims"), " applies the rule to the claims.")
        if claims
        else say("No claims were given.")
    )
    yield from claims


def _claims(analysis: Analysis) -> Iterator[dict[str, object]]:
    table = cmc_table(analysis)
    claimed = {claim.lab: with_digits(claim.U, max(claim.steps)) for claim in analysis.standard.cmc}
    table[table.columns[1]] = table["Laboratory"].map(claimed)
    for row in table.drop(columns=table.columns[3:5]).to_dict("records"):
        yield {str(heading): cell for heading, cell in row.items()}
