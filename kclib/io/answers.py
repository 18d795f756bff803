"""Applies the answers to open points. They act on results, so they work on a saved file too."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from kclib.checks.reading import ANSWER_WORDS, found
from kclib.errors import KclibError, unknown
from kclib.io.options import BLOCKING, ROW_USES, Log, ReadOptions
from kclib.io.reader.names import stem_of
from kclib.io.reader.rows import Entry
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
        answer = options.parts and ("artefacts" if options.parts == "artefacts" else "keep")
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
    for entry in _divided(entries, answers):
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


def _divided(entries: list[Entry], answers: Mapping[str, str]) -> list[Entry]:
    """The results in numbered parts, where the user has divided them at a break."""
    if "new-artefact" in answers.values():
        entries = [
            replace(e, result=replace(e.result, artefact=f"{e.result.artefact} part {n}".strip()))
            for e, n in zip(entries, _part_numbers(entries, answers, "new-artefact"), strict=True)
        ]
    parts = list(zip(entries, _part_numbers(entries, answers, "new-standard"), strict=True))
    if all(number == 1 for _, number in parts):
        return entries
    # The first part keeps its standard's name.
    return [
        e if n == 1 and e.nominal else replace(e, nominal=f"{e.nominal} part {n}".strip())
        for e, n in parts
    ]


def _part_numbers(entries: list[Entry], answers: Mapping[str, str], answer: str) -> list[int]:
    """Each result holds the nearest break above it. Count those of its standard with the answer."""
    counts, numbers = Counter[str](), dict[tuple[str, str], int]()
    for entry in entries:
        for key in entry.row.points:
            if _is_a_break(entry, key) and (entry.nominal, key) not in numbers:
                counts[entry.nominal] += answers.get(key) == answer
                numbers[entry.nominal, key] = counts[entry.nominal]
    return [
        1 + max((numbers.get((entry.nominal, key), 0) for key in entry.row.points), default=0)
        for entry in entries
    ]


def _is_a_break(entry: Entry, key: str) -> bool:
    point = entry.row.log.points.get(key) or entry.row.log.answered.get(key)
    return bool(point and point.kind == "break")
