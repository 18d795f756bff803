"""Whether the tables were read as they were meant: every open point needs its answer."""

from kclib.checks.base import Finding, Subject
from kclib.errors import pasteable
from kclib.model import OpenPoint

MOST_SHOWN = 8
# Why each kind of point is open.
KINDS = {
    "remark": "singles out a result, which was read like the others",
    "withdrawn": "marks a result as withdrawn",
    "signs": "may hold the signs of the values: write each sign with its value",
    "mean": "was read as a laboratory, but may be a statistic or another quantity",
    "break": "may start another standard, artefact or petal, but was read with the rows above it",
    "title": "was read as the title of another standard, but may be only a note",
    "first": "was taken as the standard of the first rows; if wrong, write theirs above them",
    "no_unit": "was not applied, because the values of the results have no unit",
    "other_mass": "is over earlier DoEs for another mass than the results: check their table",
    "names": "may be one laboratory; they were read as different ones",
    "pieces": "holds no masses: these may be artefacts of one standard, and were read as standards",
    "readings": "was read as the uncertainty of the mean, but may be that of single readings",
    "expanded": "may give a coverage factor; as its heading says, u was read as a standard one",
    "divided": "was divided by the k of that heading, but you gave it as a standard uncertainty",
    "text": "may bear on the numbers, and was not applied",
    "applied": "was applied to the numbers, but may be about something else",
    "skipped": "was skipped as a summary, but may be a laboratory's result",
    "hidden": "is hidden, but was read, as no cell that shows says the same",
    "unseen": "is hidden or struck out and was not read, but may bear on the results",
    "shifted": "was not read, but may be a result in the wrong columns",
    "beyond": "was not read: its row has more cells than there are headings",
    "column": "was not read, and may change a claim",
    "large": "is very large for a relative U, so a power of ten may be missing",
    "labs": "was not read, but its column may name the laboratories: if so, give it the role lab",
    "unheaded": "was not read, but may name the laboratories: if so, write 'Lab' before the names",
    "repeats": "may tell different standards apart, whose rows were read as repeat results",
    "years": "was read as a month and a year, but may be a day: the years look scattered",
    "rounded": "is rounded far more coarsely than its u, so digits may have been lost",
    "does": "was read as the laboratory's own uncertainty, but is that of a degree of equivalence",
}
ANSWER_WORDS = {
    "keep": "nothing changes",
    "read": "it is read",
    "skip": "it is not read",
    "exclude": "the result stays out of the reference value",
    "drop": "the result is not read",
    "merge": "they are one laboratory",
    "artefacts": "they are artefacts of one standard",
    "new-artefact": "the results from here on are of another artefact",
    "new-standard": "the results from here on are of another standard",
    "new-petal": "the results from here on are of another petal",
    "divide": "u is divided by √n, or by the stated k, or else by 2",
    "standard": "u is taken as written, and is not divided by k",
}


def found(point: OpenPoint) -> str:
    quoted = f"'{point.text}' in" if point.text else "The text in"
    return f"{quoted} {point.place} {KINDS[point.kind]}."


def advice(point: OpenPoint) -> str:
    ways = (
        f"{pasteable('--answer', f'{point.key}={answer}')} ({ANSWER_WORDS[answer]})"
        for answer in point.answers
    )
    unit = "Read the original table with a unit, as in --unit mg (in Python, unit=). Or answer"
    return f"{unit if point.kind == 'no_unit' else 'Answer'} with {' or '.join(ways)}."


def check(subject: Subject) -> Finding | None:
    if not (points := subject.open_points):
        return None
    shown, more = points[:MOST_SHOWN], len(points) - MOST_SHOWN
    return Finding(
        "reading",
        False,
        " ".join(map(found, shown)) + (f" {more} more points are open." if more > 0 else ""),
        "a point in reading the table is open",
        advice=" ".join(map(advice, shown)) + " In Python, use answers=.",
    )
