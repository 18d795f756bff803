"""What the travelling standards did, in plain words."""

from collections.abc import Sequence

from kclib.engine.changes import Candidate, Change
from kclib.errors import listing
from kclib.histories import HISTORIES
from kclib.histories.base import Journey
from kclib.rounding import plus_minus, two_digits, with_unit

# A history is stated as a fact from this probability, and named as a rival from that one.
SURE, RIVAL = 0.8, 0.1
# A change is certain where a stable standard has less than this probability.
CERTAIN = 0.05


def has_changed(change: Change) -> bool:
    """Whether a change is likelier than none, or a fitted one is significant."""
    if change.weighed:
        return change.probability("stable") < 0.5
    return any(abs(c.size) > 2 * c.u for c in change.candidates)


def changes_text(changes: Sequence[Change], unit: str) -> str:
    """Say what changed, and then what did not."""
    changed = [change for change in changes if has_changed(change)]
    sentences = [_sentence(change, unit) for change in changed]
    own = {change.journey.name for change in changed}
    if both := listing(name for change in changed for name in change.journey.parts if name in own):
        sentences.append(f"For {both}, the shared change and its own add up.")
    if unseen := listing(c.journey.title for c in changed if not c.shown_by_repeats):
        sentences.append(
            f"No laboratory's own results show a change of {unseen}, and several biased "
            "laboratories can look like one."
        )
    moved = {name for c in changed for name in (c.journey.name, *c.journey.parts)}
    still = [c for c in changes if c.journey.name not in moved and not c.journey.parts]
    tested = [c.journey.title for c in still if c.weighed or c.net[1] or c.walk is not None]
    if tested:
        sentences.append(f"No change of {listing(tested)} is evident.")
    if assumed := [c.journey for c in still if c.journey.title not in tested]:
        names = listing([assumed[0].opening, *(journey.title for journey in assumed[1:])])
        sentences.append(f"{names} {'is' if len(assumed) == 1 else 'are'} taken as stable.")
    return " ".join(sentences)


def between(journey: Journey, first: int, last: int) -> str:
    """Name the stretch of a journey from the gap before one visit to that before another."""
    return f"between {journey.visits[first - 1].title} and {journey.visits[last].title}"


def _moved(change: Change, size: float, unit: str) -> str:
    journey, amount = change.journey, with_unit(two_digits(abs(size)), unit)
    subject = f"{listing(journey.parts)} each" if journey.parts else journey.opening
    if not change.shown_by_repeats:
        return f"{subject} may have changed"
    maybe = "probably " if change.weighed and change.probability("stable") > CERTAIN else ""
    if change.weighed and abs(size) < change.net[1] and change.probability("random-walk") > 0.5:
        return f"{subject} {maybe}changed and came back"
    return f"{subject} {maybe}{'lost' if size < 0 else 'gained'} {amount}"


def _sentence(change: Change, unit: str) -> str:
    if not change.weighed:
        return " ".join(
            f"{_moved(change, c.size, unit)} {_how(change, [c])}."
            if abs(c.size) > 2 * c.u
            else f"The step {_how(change, [c])} is {plus_minus(c.size, 2 * c.u, unit)} (k = 2)."
            for c in change.candidates
        )
    changing = 1 - change.probability("stable")
    shares = {name: change.probability(name) / changing for name in HISTORIES if name != "stable"}
    ranked = sorted(shares, key=shares.__getitem__, reverse=True)
    moving = [c for c in change.candidates if c.history != "stable"]
    size = sum(c.probability * c.size for c in moving) / changing
    of = {name: [c for c in moving if c.history == name] for name in ranked}
    if shares[ranked[0]] >= SURE:
        return f"{_moved(change, size, unit)} {_how(change, of[ranked[0]])}."
    first, *rivals = (
        f"{_noun(change, of[name])} ({100 * change.probability(name):.0f} %)"
        for place, name in enumerate(ranked)
        if place < 2 or shares[name] >= RIVAL
    )
    return f"{_moved(change, size, unit)}. The data cannot tell {first} from {' or '.join(rivals)}."


def _gaps(change: Change, steps: Sequence[Candidate]) -> str:
    """The shortest stretch that holds the likeliest gaps, up to most of their probability."""
    total, held, gaps = sum(step.probability for step in steps), 0.0, []
    for step in sorted(steps, key=lambda step: -step.probability):
        gaps.append(step.before or 0)
        held += step.probability
        if held >= SURE * total:
            break
    return ("somewhere " if len(gaps) > 1 else "") + between(change.journey, min(gaps), max(gaps))


def _how(change: Change, candidates: Sequence[Candidate]) -> str:
    if candidates[0].before is not None:
        return _gaps(change, candidates)
    return HISTORIES[candidates[0].history].manner


def _noun(change: Change, candidates: Sequence[Candidate]) -> str:
    noun = HISTORIES[candidates[0].history].noun
    return noun if candidates[0].before is None else f"{noun} {_gaps(change, candidates)}"
