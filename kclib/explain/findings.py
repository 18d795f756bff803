"""What the checks amount to: failures, questions, and what could not be tested."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from kclib.analysis import Analysis
from kclib.checks.base import Finding
from kclib.errors import listing
from kclib.explain.options import value_in_words
from kclib.settings import labelled

OUTCOMES = {"passed": "passes", "failed": "fails", "question": "question"}
LEADS = {"failed": "Failed check", "question": "Question"}
_MEANINGS = {
    "participants": "at least one result has an error that its uncertainty does not cover",
    "link": "the reference value and every DoE may be off by more than their uncertainties",
    **dict.fromkeys(
        ("repeats", "trend", "monitoring", "history", "neighbours", "petals"),
        "a DoE may contain a change of the travelling standard",
    ),
}


def failures(analysis: Analysis) -> list[Finding]:
    return [check for check in analysis.tested if check.state == "failed"]


def questions(analysis: Analysis) -> list[Finding]:
    return [check for check in analysis.tested if check.state == "question"]


def is_by_chance(check: Finding) -> bool:
    """Whether a test is beyond its limit, but no further than several standards give by chance."""
    return check.state == "question" and check.p is not None


def briefs(checks: Iterable[Finding]) -> str:
    texts = (c.brief + (" (no more than chance gives)" if is_by_chance(c) else "") for c in checks)
    return "; ".join(dict.fromkeys(texts))


def untested(analysis: Analysis) -> dict[str, str]:
    """What could not be tested, each with the remark that says why."""
    found: dict[str, str] = {}
    for remark in (remark for remark in analysis.remarks if remark.name == "untested"):
        found[remark.brief] = f"{found.get(remark.brief, '')} {remark.text}".strip()
    return found


def _meaning(check: Finding) -> str:
    """A failure, and what it means for the result."""
    return f"{check.brief}, so {_MEANINGS.get(check.name, 'the results are provisional')}"


def checks_in_brief(analyses: Sequence[Analysis], *, asking: bool = True) -> Iterator[str]:
    """Sentences on failures, chance, what is untested and, if `asking`, the open questions."""

    def where(holds: Callable[[Analysis], object]) -> Iterator[str]:
        if names := [a.standard.name for a in analyses if holds(a)]:
            yield f" at {listing(names, 20)}" if len(analyses) > 1 else ""

    meanings = {a: [_meaning(check) for check in failures(a)] for a in analyses}
    for meaning in dict.fromkeys(text for texts in meanings.values() for text in texts):
        for at in where({a: meaning in meanings[a] for a in analyses}.get):
            yield f"A check fails{at}: {meaning}."
    for at in where(lambda a: any(map(is_by_chance, a.tested))):
        yield (
            f"A test is beyond its 5 % limit{at}, but no further than chance gives among "
            f"{len(analyses[0].comparison.standards)} standards."
        )
    asked = {a: [check for check in questions(a) if not is_by_chance(check)] for a in analyses}
    for at in where(asked.get) if asking else ():
        about = briefs(check for checks in asked.values() for check in checks)
        yield f"The data leave a question open{at}: {about}."
    for what in dict.fromkeys(what for a in analyses for what in untested(a)):
        for at in where({a: what in untested(a) for a in analyses}.get):
            yield f"{what.capitalize()} could not be tested{at}."


def assumed(analysis: Analysis) -> list[str]:
    """The settings whose value was chosen only because nobody gave one."""
    return [name for name in analysis.in_force.assumed if name in analysis.subject.unset]


def assumed_text(analysis: Analysis) -> str:
    values = listing(
        f"{value_in_words(name, getattr(analysis.settings, name))} for {labelled(name)}"
        for name in assumed(analysis)
    )
    return f"Assumed, because nobody gave a value: {values}." if values else ""


def notes(analysis: Analysis) -> list[str]:
    """The remarks, what is assumed, and each check that did not pass with its state."""
    remarks = [*(remark.text for remark in analysis.remarks), assumed_text(analysis)]
    return [*filter(None, remarks), *(f"{LEADS[c.state]}: {c.text}" for c in analysis.failed)]


def fit_is_untested(analysis: Analysis) -> bool:
    """Whether a linked fit passes its χ² only because nothing in it could fail."""
    test = analysis.consistency
    if not (analysis.settings.link and test and test.passed):
        return False
    return not any(check.name in ("repeats", "link") for check in analysis.tested)
