"""A comparison as text: its description and its tables. Every source is read through this."""

import json
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from types import MappingProxyType
from typing import Any

from kclib.checks.reading import KINDS
from kclib.codes import codes_for, first_codes
from kclib.errors import KclibError, listing, unknown
from kclib.io.answers import settled_points
from kclib.io.hidden import or_as_shown
from kclib.io.options import POINT_ANSWERS, ROW_USES, SIDE_TABLES, InputError, Log, ReadOptions
from kclib.io.reader.claims import read_claims
from kclib.io.reader.results import SAVED, Reading, read_results
from kclib.io.reader.side_tables import Stated, read_correlations, read_monitoring
from kclib.io.text import join
from kclib.model import (
    Circulation,
    Comparison,
    Link,
    OpenPoint,
    Preset,
    ReportText,
    Standard,
    UnreadResult,
)
from kclib.record import read_record
from kclib.rounding import with_digits
from kclib.settings import parse
from kclib.units import nominal_grams, same_nominal

TABLES = {
    "results": "Results",
    "monitoring": "Monitoring results",
    "links": "Earlier DoEs",
    "correlations": "Correlations",
    "cmc": "CMCs",
}
# The columns in which kclib writes each table.
COLUMNS: dict[str, tuple[str, ...]] = {
    "results": ("lab", "value", "u", "artefact", "petal", "date", "dof", "include", "u_systematic"),
    "monitoring": ("petal", "before", "after", "u"),
    "links": ("lab", "d", "u", "u_own", "inferred"),
    "correlations": ("kind", "a", "b", "r", "u"),
    "cmc": ("lab", "U", "k"),
}
# The description's keys with their types. `nominal` names the standard of a table that does not.
DESCRIPTION = {
    "id": str, "title": str, "citation": str, "period": str, "pilot": str, "parent": str,
    "nominal": str, "pilot_in_u": bool, "linkable": bool, "notes": list, "presets": dict,
    "codes": dict, "coded": bool, "report": dict, "plan": dict, "simulated": bool,
    "record": list, "messages": list, "open_points": list, "unread": list,
}  # fmt: skip
_POINT = {"key": str, "place": str, "text": str, "kind": str, "answers": list}
_PRESET = {
    "description": str,
    "settings": dict,
    "standards": dict,
    "compare_with": str,
    "assumed": list,
    "recommended": bool,
}


@dataclass(frozen=True)
class Draft:
    """A comparison as text: its description and its tables, before they are read.

    The tables named in `literal` were written by kclib, and hold nothing to interpret.
    """

    description: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, str] = field(default_factory=dict)
    literal: frozenset[str] = frozenset()


@dataclass
class ReadReport:
    """What was read from each table, and the faults of each. Building a comparison fills it in."""

    results: Reading | None = None
    stated: dict[str, list[Stated[Any]]] = field(default_factory=dict)
    logs: dict[str, Log] = field(default_factory=dict)
    faults: dict[str, InputError] = field(default_factory=dict)


def check_keys(what: str, mapping: object, types: Mapping[str, type]) -> None:
    if not isinstance(mapping, dict):
        raise KclibError(f"The {what} must be a table of keys.")
    for key, value in mapping.items():
        if key not in types:
            raise unknown(f"key in the {what}", key, types)
        if not isinstance(value, types[key]):
            raise KclibError(f"'{key}' in the {what} must be of type {types[key].__name__}.")


def build(draft: Draft, options: ReadOptions, read_report: ReadReport | None = None) -> Comparison:
    """The comparison that a draft describes."""
    check_keys("description", draft.description, DESCRIPTION)
    description, read_report = dict(draft.description), read_report or ReadReport()
    if "plan" in description and not options.planned:
        raise KclibError(
            "This is a plan, which has no results yet. Open it as a plan, and export its workbook "
            "for the results."
        )
    text, literal = draft.tables.get("results", ""), "results" in draft.literal
    log = read_report.logs["results"] = Log()
    log.points = {point.key: point for point in map(_point, description.pop("open_points", []))}
    log.saved = set(log.points)
    reading = read_report.results = or_as_shown(
        partial(read_results, text, options, literal=literal), log
    )
    stated = description.pop("presets", None) or {"default": {}}
    presets = tuple(_preset(name, entry) for name, entry in stated.items())
    # Settings that are filed under '' would be lost if the standard took a name.
    if "nominal" not in description and not any("" in preset.standards for preset in presets):
        reading = read_report.results = reading.named_by_section()
    unit, nominals = reading.unit, reading.nominals
    measured = reading.labs_by_standard(description.pop("nominal", ""))
    side = {name: _side_table(draft, name, options, measured, read_report) for name in SIDE_TABLES}
    if log.overruled and any(read_report.logs[table].took_k for table in read_report.stated):
        # That k may have been meant for the other table alone, so the results' heading holds.
        still_open = {**options.answers, **dict.fromkeys(log.overruled, "")}
        return build(draft, replace(options, answers=still_open), read_report)
    if read_report.faults:
        raise _together(read_report.faults)
    if log.pilot and not description.get("pilot"):
        log.note("{} may be the pilot, as {} says. That is only a suggestion.".format(*log.pilot))
    # An answer acts on results or on rows, so a point of another table has no further ones.
    points = [
        point
        if own is log
        else replace(point, answers=tuple(a for a in point.answers if a in ("keep", *ROW_USES)))
        for own in read_report.logs.values()
        for point in own.points.values()
    ]
    monitoring, links, correlations = (side[t] for t in ("monitoring", "links", "correlations"))
    results = [tuple(entry.result for entry in reading.at(nominal)) for nominal in nominals]
    plan = None
    if "plan" in description or any(entry.missing for entry in reading.entries):
        plan = Circulation().changed(description.pop("plan", {}))
        results = [tuple(replace(result, value=0.0) for result in own) for own in results]
    coded = description.pop("coded", False)
    standards = tuple(
        Standard(
            name, unit, results[i], monitoring[i], links[i], correlations[i], coded, side["cmc"][i]
        )
        for i, name in enumerate(measured)
    )
    unread = [result for own in read_report.logs.values() for result in own.unread]
    read = [note for log in read_report.logs.values() for note in log.notes]
    notes, messages = (
        tuple(dict.fromkeys(map(str, [*description.pop(key, []), *read])))
        for key in ("notes", "messages")
    )
    comparison = Comparison(
        description.pop("id", "") or "My comparison",
        standards,
        presets,
        notes=notes,
        messages=messages,
        report=ReportText().changed(description.pop("report", {})),
        plan=plan,
        record=read_record(description.pop("record", [])),
        open_points=tuple(points),
        unread=tuple(dict.fromkeys([*map(_unread, description.pop("unread", [])), *unread])),
        **description,
    )
    if comparison.codes or literal:
        return comparison
    return replace(comparison, codes=first_codes(comparison))


def _point(entry: Any) -> OpenPoint:
    check_keys("open point", entry, _POINT)
    if entry.keys() != _POINT.keys() or entry["kind"] not in KINDS:
        raise KclibError(f"An open point needs {listing(_POINT)}, and a kind that kclib knows.")
    others = [a for a in POINT_ANSWERS.get(entry["kind"], ()) if a in entry["answers"]]
    return OpenPoint(**entry | {"answers": ("keep", *others)})


def _unread(entry: Any) -> UnreadResult:
    check_keys("unread result", entry, dict.fromkeys(vars(UnreadResult()), str))
    return UnreadResult(**entry)


def read_side_table(
    draft: Draft,
    options: ReadOptions,
    unit: str,
    measured: Mapping[str, Collection[str]],
    log: Log,
    titles: Collection[str] = (),
) -> list[Stated[Any]]:
    """The rows of the log's table.

    `measured` gives the laboratories at each standard, and `titles` stand over the results.
    """
    text, side = draft.tables[log.table], replace(options, unit=None, parts=None)
    if log.table == "cmc":
        return read_claims(text, side, unit, log, measured)
    if log.table != "links":
        return (read_monitoring if log.table == "monitoring" else read_correlations)(
            text, side, unit, log
        )
    reading = read_results(text, side, log, unit, literal="links" in draft.literal)
    if len(measured) == 1:
        reading.doubt_other_masses([*filter(None, measured)] or titles)
    if all(map(nominal_grams, measured)):
        reading = reading.named_by_section()
    elif len(measured) == 1 and reading.titles:
        reading = reading.named("")
    return [
        Stated(
            e.nominal,
            Link(r.lab, r.value, r.u, e.u_own, e.inferred or e.missing, r.steps),
            e.row.place,
        )
        for e in reading.entries
        for r in [e.result]
    ]


def _side_table(
    draft: Draft,
    table: str,
    options: ReadOptions,
    measured: Mapping[str, set[str]],
    read_report: ReadReport,
) -> list[tuple[Any, ...]]:
    """Read a table other than the results, and give its items for each standard."""
    results, log, names = read_report.results, Log(table=table), list(measured)
    if not draft.tables.get(table, "").strip() or not results:
        return [()] * len(names)
    labs = sorted(set().union(*measured.values()))
    # The options that answer these questions are the results' own.
    advice = dict.fromkeys(("parts", "sheet"), "Make one table.")
    if options.coverage_factor == 1 and (results.log.took_k or results.log.overruled):
        # That the results have standard uncertainties says nothing of this table, so it asks anew.
        options = replace(options, answers={f"{table}:k": "", **options.answers})
    rows: list[Stated[Any]] = []
    pieces = [point for point in results.log.points.values() if point.kind == "pieces"]
    try:
        read = partial(read_side_table, draft, options, results.unit, measured)
        rows = or_as_shown(partial(read, titles=[title.text for title in results.titles]), log)
        for row in rows:
            if not row.nominal and len(names) > 1 and pieces:
                advice.pop("parts", "")
                words = (
                    f"No standard is named here. Are {listing(names)} artefacts of one standard?"
                )
                log.ask("parts", words, "artefacts", "standards")
            elif not row.nominal and len(names) > 1:
                log.problems.append(
                    "With several standards, add a column nominal, and fill it in for each row."
                )
            elif row.nominal and not any(same_nominal(row.nominal, name) for name in names):
                log.problems.append(
                    f"There are no results at '{row.nominal}'. Delete its rows, or give the "
                    "results that nominal value."
                )
            named = getattr(row.item, "labs", {getattr(row.item, "lab", None)}) - {None}
            log.problems += [
                f"{unknown('laboratory', lab, labs)} See {row.place}." for lab in named - set(labs)
            ]
        if not rows and "skip" in log.uses.values():
            log.note(f"{TABLES[table]}: no row is left, so the analysis does not use this table.")
        settled_points(options, log)
        log.settle()
    except InputError as error:
        problems = [f"{q.text} {advice[q.option]}" for q in error.questions if q.option in advice]
        questions = [q for q in error.questions if q.option not in advice]
        read_report.faults[table] = InputError(error.problems + problems, questions)
    except KclibError as error:
        read_report.faults[table] = InputError([str(error)])
    read_report.stated[table], read_report.logs[table] = rows, log
    return [
        tuple(r.item for r in rows if not r.nominal or same_nominal(r.nominal, n)) for n in names
    ]


def _together(faults: Mapping[str, InputError]) -> InputError:
    problems = [f"{TABLES[t]}: {text}" for t, error in faults.items() for text in error.problems]
    questions = {
        (q.option, q.answers): replace(q, text=f"{TABLES[table]}: {q.text}")
        for table, error in faults.items()
        for q in error.questions
    }
    return InputError(problems, list(questions.values()))


def _preset(name: str, entry: dict[str, Any]) -> Preset:
    check_keys(f"preset '{name}'", entry, _PRESET)

    def checked(settings: object) -> Mapping[str, object]:
        if not isinstance(settings, dict):
            raise KclibError(f"The settings of preset '{name}' must be a table of keys.")
        return MappingProxyType({key: parse(key, value) for key, value in settings.items()})

    return Preset(
        name,
        entry.get("description", ""),
        checked(entry.get("settings", {})),
        MappingProxyType({n: checked(s) for n, s in entry.get("standards", {}).items()}),
        entry.get("compare_with", ""),
        tuple(map(str, entry.get("assumed", ()))),
        entry.get("recommended", False),
    )


def to_draft(comparison: Comparison, *, zeros: bool = True) -> Draft:
    """The draft that builds this comparison again, with the `zeros` that its numbers end in.

    Without them, its tables are the data alone: they have no remarks and no open points either.
    """

    def stored(settings: Mapping[str, object]) -> dict[str, object]:
        return {
            name: "auto" if value is None else list(value) if isinstance(value, tuple) else value
            for name, value in settings.items()
        }

    description = {key: getattr(comparison, key) for key in DESCRIPTION if key != "nominal"}
    description["notes"] = list(comparison.notes)
    description["messages"] = list(comparison.messages)
    description["report"] = {key: text for key, text in asdict(comparison.report).items() if text}
    description["plan"] = circulation_keys(comparison.plan or Circulation())
    description["record"] = [entry.stored() for entry in comparison.record]
    description["open_points"] = [
        asdict(point) | {"answers": list(point.answers)} for point in comparison.open_points
    ]
    description["unread"] = list(map(asdict, comparison.unread))
    for key in ("record", "plan", "simulated", "messages", "open_points", "unread"):
        if not getattr(comparison, key):
            del description[key]
    description["codes"] = {} if comparison.coded else codes_for(comparison)
    description["presets"] = {
        preset.name: {
            "description": preset.description,
            "compare_with": preset.compare_with,
            "settings": stored(preset.settings),
            "standards": {name: stored(own) for name, own in preset.standards.items()},
        }
        | ({"assumed": list(preset.assumed)} if preset.assumed else {})
        | ({"recommended": True} if preset.recommended else {})
        for preset in comparison.presets
    }
    columns = dict(COLUMNS)
    if zeros:
        columns["results"] += SAVED
    tables = {name: _table(comparison, name, keys, zeros) for name, keys in columns.items()}
    return Draft(
        description, {name: text for name, text in tables.items() if text}, frozenset(TABLES)
    )


def circulation_keys(circulation: Circulation) -> dict[str, object]:
    given = {key: value for key, value in asdict(circulation).items() if value is not None}
    return given | ({"start": str(given["start"])} if "start" in given else {})


def _table(comparison: Comparison, name: str, keys: tuple[str, ...], zeros: bool) -> str:
    def cell(item: Any, key: str) -> object:
        if key == "open_points":
            return json.dumps(dict(item.points), ensure_ascii=False) if item.points else ""
        value, which = getattr(item, key), {"value": 0, "d": 0, "u": 1, "U": 1}.get(key)
        unknown = key == "value" or (key == "d" and item.inferred) or key == "inferred"
        if comparison.plan and unknown:
            return None
        if not zeros or which is None or value is None:
            return value
        return with_digits(value, item.steps[which])

    rows = [
        {"nominal": s.name} | {key: cell(item, key) for key in keys} | {"unit": s.unit}
        for s in comparison.standards
        for item in getattr(s, name)
    ]
    if not rows:
        return ""
    usual = {"include": (True,), "inferred": (False, None)}
    used = [k for k in rows[0] if any(row[k] not in usual.get(k, ("", None)) for row in rows)]
    used = [key for key in rows[0] if key in used or (name, key) == ("monitoring", "petal")]
    return join([used, *([row[key] for key in used] for row in rows)], ",")
