"""Divides results into standards, artefacts or petals, at the breaks that the user has answered."""

from collections.abc import Mapping
from dataclasses import replace

from kclib.io.options import Log
from kclib.io.reader.parts import FIRST_PART
from kclib.io.reader.rows import Entry, Row
from kclib.io.reader.sections import number_of


def divided(entries: list[Entry], answers: Mapping[str, str], log: Log) -> list[Entry]:
    """The results in the parts that the user has made. A part is named after its first cell."""
    marks = _marks(entries, answers, log)
    if not any(marks):
        return entries
    for entry, own in zip(entries, marks, strict=True):
        # A result stays under an open break, though a nearer one is answered.
        if "" in own:
            entry.row.points.setdefault(own[""], 1.0)

    def name(old: str, own: dict[str, str], answer: str) -> str:
        if answer not in answers.values():
            return old
        return f"{old} from {own[answer]}".strip() if answer in own else old or FIRST_PART

    numbers = _petal_numbers(entries, marks, log) if "new-petal" in answers.values() else {}
    parts = []
    for entry, own in zip(entries, marks, strict=True):
        petal = numbers.get((entry.nominal, own.get("new-petal", "")), "")
        result = replace(
            entry.result,
            artefact=name(entry.result.artefact, own, "new-artefact"),
            petal=petal or name(entry.result.petal, own, "new-petal"),
        )
        nominal = name(entry.nominal, own, "new-standard")
        parts.append(replace(entry, nominal=nominal, result=result))
    return parts


def _petal_numbers(
    entries: list[Entry], marks: list[dict[str, str]], log: Log
) -> dict[tuple[str, str], str]:
    """By standard and break, the number in each new petal's title, as monitoring results give it.

    Results that have a petal already keep its name.
    """
    firsts: dict[tuple[str, str], Entry] = {}
    for entry, own in zip(entries, marks, strict=True):
        firsts.setdefault((entry.nominal, own.get("new-petal", "")), entry)
    unnamed = {place: entry.row for place, entry in firsts.items() if not entry.result.petal}
    titles = {(name, key): log.answered[key].text for name, key in unnamed if key}
    for name, row in ((name, row) for (name, key), row in unnamed.items() if not key):
        later = {title for (other, _), title in titles.items() if other == name}
        titles[name, ""] = _title_above(row, later)
    return {place: number_of(title) for place, title in titles.items()}


def _title_above(row: Row, later: set[str]) -> str:
    """The nearest with a number. It has that of a `later` title only if it is the same petal's."""
    is_own = True
    for line in ((row.sheet, i) for i in reversed(range(row.index))):
        is_own &= row.log.uses.get(line) != "read"
        if line in row.log.texts and number_of(title := row.log.texts[line].text):
            is_free = number_of(title) not in map(number_of, later)
            return title if is_free or (is_own and title in later) else ""
    return ""


def _marks(entries: list[Entry], answers: Mapping[str, str], log: Log) -> list[dict[str, str]]:
    """For each result, the nearest break above it with each answer, or with none ('')."""
    breaks = {key for key, point in (log.points | log.answered).items() if point.kind == "break"}
    latest, at = dict[str, dict[str, str]](), dict[tuple[str, str], dict[str, str]]()
    marks = []
    for entry in entries:
        own: dict[str, str] = {}
        for key in (key for key in entry.row.points if key in breaks):
            if (entry.nominal, key) not in at:
                before, answer = latest.get(entry.nominal, {}), answers.get(key, "")
                before = {} if answer == "new-standard" else before
                latest[entry.nominal] = at[entry.nominal, key] = before | {answer: key}
            own = at[entry.nominal, key]
        marks.append(own)
    return marks
