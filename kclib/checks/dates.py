"""Whether the order of the results is known, where it matters."""

from kclib.checks.base import Finding, Subject
from kclib.errors import listing


def check(subject: Subject) -> Finding | None:
    selection = subject.selection
    undated = selection.undated
    # Without repeats, nothing depends on the order.
    if not selection.repeaters or len(undated) in (0, len(selection.results)):
        return None
    return Finding(
        "dates",
        False,
        f"There is no date for {listing(undated)}. The other results are in the order of their "
        "dates; one without a date is placed after the row above it, and is not in the test for "
        "a linear drift.",
        "a date is missing",
        advice="Add the date, or remove the result.",
    )
