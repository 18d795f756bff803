"""Whether the result hangs on a correlation that nobody set. Each check repeats the analysis."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from kclib.checks.base import Finding, Subject
from kclib.checks.link import check as check_link
from kclib.checks.repeats import check_repeats
from kclib.engine.correlations import labs_under_r, stated_correlations
from kclib.engine.equivalence import outside_labs
from kclib.engine.link import cancelling_labs, own_part
from kclib.engine.propagation import propagate
from kclib.engine.reference import solve
from kclib.errors import KclibError, listing
from kclib.linalg import deviations
from kclib.rounding import two_digits
from kclib.settings import OPTIONS, called, labelled

# The first of these that the other correlations allow is tried. The reports use 0.3 to 0.8.
TRIED = (0.8, 0.5, 0.3)
# A u that is understated by more than this leaves a 95 % interval covering under 94 %.
TOLERATED = 1.05
# A KCRV's u is often about this share of the u of a good laboratory's DoE.
USUAL_KCRV_SHARE = 0.5
# The correlation that is tried for a traceability that laboratories may share.
USUAL_TRACEABILITY = 0.3


def _effect(
    subject: Subject, setting: str, tried: Iterable[float]
) -> tuple[float, str, str] | None:
    """Repeat the analysis with the first usable value in `tried`.

    Returns that value, and what it changes in words, which are empty if it changes little.
    """
    solution, outcome = subject.solution, subject.outcome
    for value in tried:
        try:
            other = solve(subject.selection, subject.settings.changed({setting: value}))
            after = propagate(other)
        except KclibError:
            continue
        effects, u = [], outcome.reference_u
        was, now = (outside_labs(one, subject.settings) for one in (outcome, after))
        flipped = np.array(solution.values.labs)[was != now]
        if len(flipped):
            effects.append(f"the verdict on {listing(flipped, 6)} changes")
        # Today's weights are not the best ones then, so today's value is less certain still.
        row, inputs = solution.reference_row, solution.inputs
        held = np.sqrt(max(u**2 + other.inputs.variance(row) - inputs.variance(row), 0.0))
        if not u / TOLERATED <= after.reference_u <= u * TOLERATED:
            size = subject.u_text(after.reference_u)
            effects.append(f"the reference value's u goes from {two_digits(u)} to {size}")
        elif solution.estimate.scatter is None and held > TOLERATED * u:
            size = subject.u_text(held)
            effects.append(f"the reference value shown has u = {size}, not {two_digits(u)}")
        # A correlation also decides what the repeats can show.
        then = replace(subject, solution=other, outcome=after)
        for check in (check_repeats, check_link):
            first, second = check(subject), check(then)
            if first and second and first.passed and not second.passed:
                effects.append(f"a further check fails ({second.brief})")
        sizes = deviations(outcome.covariance), deviations(after.covariance)
        moved = float(np.abs(sizes[1][sizes[0] > 0] / sizes[0][sizes[0] > 0] - 1).max())
        little = "would change little"
        if moved > TOLERATED - 1:
            little = f"would change no verdict, but a DoE's U by up to {100 * moved:.0f} %"
        return value, " and ".join(effects), little
    return None


def _never_set(
    subject: Subject, setting: str, labs: list[str], what: str, how: str, tried: Iterable[float]
) -> Finding | None:
    assumed = getattr(subject.settings, setting)
    if setting not in subject.unset or not labs:
        return None
    if not (other := _effect(subject, setting, [0.0] if assumed else tried)):
        return None
    value, effect, little = other
    meanwhile = f"{assumed:g} is assumed" if assumed else "they count as independent"
    found = f"No correlation was set for {what.format(listing(labs))}, so {meanwhile}."
    if not effect:
        return Finding(setting, True, f"{found} A coefficient of {value:g} {little}.")
    return Finding(
        setting,
        False,
        f"{found} With a coefficient of {value:g}, {effect}.",
        f"{OPTIONS[setting].label[0].lower()}{OPTIONS[setting].label[1:]} is not set",
        f"Try {value:g}",
        {setting: value, "stated": subject.settings.stated},
        asks=setting,
        advice=f"Give {labelled(setting)}, even if it is 0.{how}",
        question=True,
    )


def check_r(subject: Subject) -> Finding | None:
    labs = labs_under_r(subject.selection, subject.settings)
    how = " It is 1 − s²/u² for a repeatability s. A column u_systematic can stand in for it."
    what = f"the {subject.selection.repeats_noun} of {{}}"
    return _never_set(subject, "r", labs, what, how, TRIED)


def check_r_link(subject: Subject) -> Finding | None:
    selection, settings = subject.selection, subject.settings
    settled = {c.a for c in stated_correlations(selection, settings) if c.kind == "link"}
    settled |= set(cancelling_labs(selection, settings))
    labs = [link.lab for link in selection.links if link.lab not in settled]
    what = "the results of {} here and in the parent"
    return _never_set(subject, "r_link", labs, what, "", TRIED)


def check_traceability(subject: Subject) -> Finding | None:
    """Ask whether laboratories share errors, where that could decide a recommended verdict."""
    kinds = {stated.kind for stated in subject.selection.standard.correlations}
    known = kinds & {"between", "source"} or subject.settings.r_between
    if not subject.recommended or known or "r_between" in subject.given:
        return None
    try:
        settings = replace(subject.settings, r_between=USUAL_TRACEABILITY)
        after = outside_labs(propagate(solve(subject.selection, settings)), settings)
    except KclibError:
        return None
    flipped = np.array(subject.selection.labs)[outside_labs(subject.outcome, settings) != after]
    found = (
        "No common traceability was stated, so the laboratories count as independent. With a "
        f"correlation of {USUAL_TRACEABILITY:g} between them all,"
    )
    if not len(flipped):
        return Finding("traceability", True, f"{found} no verdict would change.")
    return Finding(
        "traceability",
        False,
        f"{found} the verdict on {listing(flipped, 6)} changes.",
        "traceability is not stated",
        asks="r_between",
        advice=f"State the sources of error that they share, or give {labelled('r_between')}.",
        question=True,
    )


def check_parent_u(subject: Subject) -> Finding | None:
    """Check that the parent's u(KCRV), which is in every earlier DoE, counts in full.

    It can neither cancel nor average down.
    """
    links, settings = subject.selection.links, subject.settings
    if cancelled := _cancels(subject):
        return cancelled
    if len(links) < 2 or settings.parent_u is not None or "r_earlier" not in subject.unset:
        return None
    parts = [np.sqrt(x.u**2 - x.u_own**2) for x in links if x.u_own and x.u_own < x.u]
    derived = float(two_digits(float(min(parts)))) if len(parts) == len(links) else None
    guesses = [
        float(two_digits(share * min(x.u for x in links))) for share in (USUAL_KCRV_SHARE, 0.3, 0.1)
    ]
    if not (tried := _effect(subject, "parent_u", [derived, *guesses] if derived else guesses)):
        return None
    value, effect, little = tried
    found = "The earlier DoEs count as independent, although all contain the parent's KCRV."
    size = subject.u_text(value)
    if not effect:
        return Finding("parent_u", True, f"{found} A u(KCRV) of {size} {little}.")
    failed = Finding(
        "parent_u",
        False,
        f"{found} If its u is {size}, {effect}.",
        "the parent's u(KCRV) averages down",
        asks="parent_u",
        advice=f"Give {labelled('parent_u')} from the parent's report.",
        question=True,
    )
    if value != derived:
        return failed
    return replace(failed, offer=f"Use {size}, from u_own", changes={"parent_u": value})


def _cancels(subject: Subject) -> Finding | None:
    selection, settings, inputs = subject.selection, subject.settings, subject.solution.inputs
    brief = "the parent's u(KCRV) cancels"
    if settings.link_model == "reproducibility":
        whole = [x.lab for x in selection.links if settings.parent_u is None and not x.u_own]
        if not whole:
            return None
        found = (
            f"The whole uncertainty of the earlier DoE of {listing(whole)} cancels in this link, "
            "although only the laboratory's own part can."
        )
        advice = f"Give {labelled('parent_u')}, or a column u_own."
        return Finding("parent_u", False, found, brief, asks="parent_u", advice=advice)
    count = len(selection.results)
    for place, link in enumerate(selection.links, start=count):
        own = inputs.results_of(link.lab)[:count]
        carried = inputs.measured[place, :count][own] / np.sqrt(
            np.diag(inputs.measured)[:count][own]
        )
        # Stated figures are rounded, and may overstep by a little.
        if carried.max() > 1.02 * own_part(link, settings):
            limit = np.floor(100 * min(own_part(x, settings) / x.u for x in selection.links)) / 100
            return Finding(
                "parent_u",
                False,
                f"The results of {link.lab} share more with its earlier DoE than its own part of "
                "that DoE's uncertainty, so some of the parent's u(KCRV) cancels.",
                brief,
                f"Set r across the link to {limit:g}",
                {"r_link": float(limit)},
                advice=f"Keep {called('r_link')} at {limit:g} or below.",
            )
        room = float(np.sqrt(max(link.u**2 - carried.max() ** 2, 0.0)))
        if settings.parent_u is None and not link.u_own and room < USUAL_KCRV_SHARE * link.u:
            return Finding(
                "parent_u",
                False,
                f"The correlation of {link.lab} with its earlier DoE is so high that it allows the "
                f"parent's KCRV a u of at most {subject.u_text(room)}. If that u is larger, the "
                "uncertainty of the link is understated.",
                "the parent's u(KCRV) may cancel",
                asks="parent_u",
                advice=f"Give {labelled('parent_u')}.",
                question=True,
            )
    return None
