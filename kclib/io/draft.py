"""A comparison as text: its description and four tables. Every source is read through this."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Any, TypeVar

from kclib.errors import KclibError, unknown
from kclib.io.options import InputError, Log, ReadOptions
from kclib.io.reader.headings import nominal_name
from kclib.io.reader.results import Reading, read_results
from kclib.io.reader.side_tables import read_correlations, read_monitoring
from kclib.io.text import join
from kclib.model import Comparison, Link, Preset, Standard
from kclib.settings import parse
from kclib.units import same_nominal

TABLES = {
    "results": "Results",
    "monitoring": "Monitoring results",
    "links": "Earlier DoEs",
    "correlations": "Correlations",
}
# The description's keys with their types. `nominal` names the standard of a table that does not.
DESCRIPTION = {
    "id": str, "title": str, "citation": str, "period": str, "pilot": str, "parent": str,
    "nominal": str, "pilot_in_u": bool, "linkable": bool, "notes": list, "presets": dict,
}  # fmt: skip
_PRESET = {"description": str, "settings": dict, "standards": dict, "compare_with": str}
Item = TypeVar("Item")


@dataclass(frozen=True)
class Draft:
    description: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, str] = field(default_factory=dict)


def check_keys(what: str, mapping: object, types: Mapping[str, type]) -> None:
    if not isinstance(mapping, dict):
        raise KclibError(f"The {what} must be a table of keys.")
    for key, value in mapping.items():
        if key not in types:
            raise unknown(f"key in the {what}", key, types)
        if not isinstance(value, types[key]):
            raise KclibError(f"'{key}' in the {what} must be of type {types[key].__name__}.")


def build(draft: Draft, options: ReadOptions, reading: Reading | None = None) -> Comparison:
    """The comparison that a draft describes. `reading` saves reading the results again."""
    check_keys("description", draft.description, DESCRIPTION)
    description = dict(draft.description)
    reading = reading or read_results(draft.tables.get("results", ""), options)
    unit, nominals, log = reading.unit, reading.nominals, Log()
    names = [n or nominal_name(description.get("nominal", "")) for n in nominals]
    description.pop("nominal", None)
    # Roles, k and unit were given for the results alone.
    side = replace(options, columns={}, unit=None, coverage_factor=None)

    def by_standard(
        table: str, read: Callable[[str, ReadOptions, str], list[tuple[str, Item]]]
    ) -> list[tuple[Item, ...]]:
        text, rows = draft.tables.get(table, ""), []
        try:
            rows = read(text, side, unit) if text.strip() else []
        except InputError as error:
            log.problems += [f"{TABLES[table]}: {problem}" for problem in error.problems]
            for question in error.questions:
                text = f"{TABLES[table]}: {question.text}"
                if question.option == "coverage_factor":
                    log.problems.append(f"{text} Add a column k, or name it 'U (k=2)'.")
                else:
                    log.ask(question.option, text, *question.answers)
        for nominal in {nominal for nominal, _ in rows}:
            if not nominal and len(names) > 1:
                log.problems.append(
                    f"{TABLES[table]}: with several standards, add a column nominal."
                )
            elif nominal and not any(same_nominal(nominal, name) for name in names):
                log.problems.append(
                    f"{TABLES[table]}: there are no results at '{nominal}'. Delete its rows there."
                )
        return [tuple(row for at, row in rows if not at or same_nominal(at, n)) for n in names]

    monitoring = by_standard("monitoring", read_monitoring)
    links = by_standard("links", _read_links)
    correlations = by_standard("correlations", read_correlations)
    log.settle()
    results = [tuple(entry.result for entry in reading.at(nominal)) for nominal in nominals]
    standards = tuple(
        Standard(name, unit, results[i], monitoring[i], links[i], correlations[i])
        for i, name in enumerate(names)
    )
    presets = description.pop("presets", None) or {"default": {}}
    notes = dict.fromkeys(map(str, [*description.pop("notes", []), *reading.log.notes]))
    return Comparison(
        description.pop("id", "") or "My comparison",
        standards,
        tuple(_preset(name, entry) for name, entry in presets.items()),
        notes=tuple(notes),
        **description,
    )


def _read_links(text: str, options: ReadOptions, unit: str) -> list[tuple[str, Link]]:
    return [
        (
            e.nominal,
            Link(e.result.lab, e.result.value, e.result.u, e.u_own, e.inferred, e.result.steps),
        )
        for e in read_results(text, options, unit).entries
    ]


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
    )


def to_draft(comparison: Comparison) -> Draft:
    """The draft that builds this comparison again."""

    def stored(settings: Mapping[str, object]) -> dict[str, object]:
        return {
            name: "auto" if value is None else list(value) if isinstance(value, tuple) else value
            for name, value in settings.items()
        }

    description = {key: getattr(comparison, key) for key in DESCRIPTION if key != "nominal"}
    description["notes"] = list(comparison.notes)
    description["presets"] = {
        preset.name: {
            "description": preset.description,
            "compare_with": preset.compare_with,
            "settings": stored(preset.settings),
            "standards": {name: stored(own) for name, own in preset.standards.items()},
        }
        for preset in comparison.presets
    }
    columns = {
        "results": (
            "lab",
            "value",
            "u",
            "artefact",
            "petal",
            "date",
            "dof",
            "include",
            "u_systematic",
        ),
        "monitoring": ("petal", "before", "after", "u"),
        "links": ("lab", "d", "u", "u_own", "inferred"),
        "correlations": ("kind", "a", "b", "r", "u"),
    }
    tables = {name: _table(comparison.standards, name, keys) for name, keys in columns.items()}
    return Draft(description, {name: text for name, text in tables.items() if text})


def _table(standards: Iterable[Standard], name: str, keys: tuple[str, ...]) -> str:
    rows = [
        {"nominal": s.name} | {key: getattr(item, key) for key in keys} | {"unit": s.unit}
        for s in standards
        for item in getattr(s, name)
    ]
    if not rows:
        return ""
    usual = {"include": (True,), "inferred": (False,)}
    used = [k for k in rows[0] if any(row[k] not in usual.get(k, ("", None)) for row in rows)]
    used = [key for key in rows[0] if key in used or (name, key) == ("monitoring", "petal")]
    return join([used, *([row[key] for key in used] for row in rows)], ",")
