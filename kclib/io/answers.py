"""Applies the answers to open points. They act on results, so they work on a saved file too."""

from collections.abc import Mapping
from dataclasses import replace

from kclib.checks.reading import ANSWER_WORDS, found
from kclib.errors import KclibError, unknown
from kclib.io.options import BLOCKING, ROW_USES, Log, ReadOptions
from kclib.io.reader.names import stem_of
from kclib.io.reader.parts import FIRST_PART
from kclib.io.reader.rows import Entry, Row
from kclib.io.reader.sections import number_of
from kclib.model import OpenPoint


def _answer(point: OpenPoint, options: ReadOptions, log: Log) -> str:
    """Its own answer, or that of an option for all points of its kind. Empty if there is none."""
    if (answer := options.answers.get(point.key)) is not None:
        if answer and answer not in point.answers:
            raise unknown(f"answer for {point.key}", answer, point.answers)
        if answer in ROW_USES and point.key in log.saved:
            raise KclibError(
                f"The table around {point.key} was not saved. Read the original table again."
            )
        return answer
    if point.kind == "names":
        answer = {"repeats": "merge", "separate": "keep"}.get(options.numbered or "", "")
    elif point.kind == "pieces":
        answer = "keep" if options.parts in ("standards", "same") else options.parts
    elif point.kind == "break" and options.parts == "same":
        answer = "keep"
    elif point.kind == "break" and options.parts == "petals" and number_of(point.text):
        answer = "new-petal"
    elif point.kind == "expanded" and options.coverage_factor and log.table == "results":
        log.overruled.append(point.key)
        answer = "divide"
    else:
        answer = options.remarks and "keep"
    return answer if answer in point.answers else ""


def settled_points(options: ReadOptions, log: Log) -> dict[str, str]:
    """The answers by key. The points that have none stay in the log, and some stop the reading."""
    answers = {}
    for point in list(log.points.values()):
        if answer := _answer(point, options, log):
            answers[point.key] = answer
            log.answered[point.key] = log.points.pop(point.key)
            meaning = ANSWER_WORDS[answer]
            log.note(f"You answered on '{point.text}' in {point.place}: {meaning}.")
        elif point.kind in BLOCKING:
            log.choose(point.key, found(point), *point.answers)
    return answers


def answered(entries: list[Entry], options: ReadOptions, log: Log) -> list[Entry]:
    answers, kept = settled_points(options, log), []
    merged: dict[str, str] = {}
    for entry in sorted(entries, key=lambda entry: not entry.result.lab.isascii()):
        for key in entry.row.points:
            merged.setdefault(key, stem_of(entry.result.lab) if answers.get(key) == "merge" else "")
    for entry in _divided(entries, answers, log):
        result, given = entry.result, entry.row.points
        for key, divisor in given.items():
            match answers.get(key):
                case "exclude":
                    result = replace(result, include=False)
                case "merge":
                    result = replace(result, lab=merged[key])
                case "artefacts":
                    result = replace(result, artefact=entry.nominal)
                    entry = replace(entry, nominal="")
                case "divide" | "standard":
                    by = (options.coverage_factor or 1) if key in log.overruled else divisor
                    steps = result.steps[0], result.steps[1] / by
                    result = replace(result, u=result.u / by, steps=steps)
        if dropped := {log.answered[key].kind for key in given if answers.get(key) == "drop"}:
            log.uses[entry.row.sheet, entry.row.index] = "skip"
            if "mean" not in dropped:
                log.unread_rows.append(entry.row)
        else:
            still = tuple(pair for pair in given.items() if pair[0] in log.points)
            kept.append(replace(entry, result=replace(result, points=still)) if given else entry)
    return kept


def _divided(entries: list[Entry], answers: Mapping[str, str], log: Log) -> list[Entry]:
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
    divided = []
    for entry, own in zip(entries, marks, strict=True):
        petal = numbers.get((entry.nominal, own.get("new-petal", "")), "")
        result = replace(
            entry.result,
            artefact=name(entry.result.artefact, own, "new-artefact"),
            petal=petal or name(entry.result.petal, own, "new-petal"),
        )
        nominal = name(entry.nominal, own, "new-standard")
        divided.append(replace(entry, nominal=nominal, result=result))
    return divided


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
    numbers = {(name, key): number_of(log.answered[key].text) for name, key in unnamed if key}
    for name, row in ((name, row) for (name, key), row in unnamed.items() if not key):
        taken = {number for (other, _), number in numbers.items() if other == name}
        numbers[name, ""] = _number_above(row, taken)
    return numbers


def _number_above(row: Row, taken: set[str]) -> str:
    """The nearest title's. Beyond other results, one that is `taken` was theirs alone."""
    is_beyond = False
    for line in ((row.sheet, i) for i in reversed(range(row.index))):
        is_beyond |= row.log.uses.get(line) == "read"
        if line in row.log.texts and (number := number_of(row.log.texts[line].text)):
            return "" if is_beyond and number in taken else number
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
