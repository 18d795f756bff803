"""Whether a row was entered twice. It would count as a repeat, and make its U too small."""

from kclib.checks.base import Finding, Subject
from kclib.errors import listing
from kclib.model import Result


def check(subject: Subject) -> Finding | None:
    selection, seen, copies = subject.selection, set[Result](), []
    for label, result in zip(selection.labels, selection.results, strict=True):
        # Equal values on unknown dates are common where few digits are reported.
        if result.date and result in seen:
            copies.append(label)
        seen.add(result)
    if not copies:
        return None
    return Finding(
        "duplicates",
        False,
        f"An earlier row has the same laboratory, date, value and u as {listing(copies)}. Both "
        "count, as repeat results.",
        "a row seems to be entered twice",
        f"Remove {listing(copies, 3)}",
        {"drop": (*subject.settings.drop, *copies)},
        advice="Remove a row that was entered twice.",
    )
