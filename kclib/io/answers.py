"""Applies the answers to open points. They act on results, so they work on a saved file too."""

from dataclasses import replace

from kclib.checks.reading import ANSWER_WORDS, found
from kclib.errors import KclibError, unknown
from kclib.io.dividing import divided
from kclib.io.options import BLOCKING, ROW_USES, Log, ReadOptions
from kclib.io.reader.names import stem_of
from kclib.io.reader.rows import Entry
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
    for entry in divided(entries, answers, log):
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
