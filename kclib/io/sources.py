"""From a bundled id, files or a DataFrame to a comparison."""

import csv
import zlib
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, replace
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from kclib.checks.reading import ANSWER_WORDS
from kclib.errors import KclibError, listing, unknown
from kclib.io import embedded
from kclib.io.draft import TABLES, Draft, ReadReport, build, to_draft
from kclib.io.formats.dcc import certificates_text, is_xml
from kclib.io.formats.ncb import is_ncb, ncb_text
from kclib.io.options import NO_SHEET, ROW_USES, InputError, Log, ReadOptions
from kclib.io.reader.results import read_results
from kclib.io.saved import is_saved, read_saved
from kclib.io.text import check_size, decode, join
from kclib.model import Comparison
from kclib.paths import SAMPLE_DATA

FilePath = str | PathLike[str]
Source = FilePath | Sequence[FilePath] | pd.DataFrame
DESCRIPTION_FILE = "comparison.toml"
DESCRIBING = ("pilot", "nominal", "parent")
WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@cache
def bundled_ids() -> tuple[str, ...]:
    """The bundled comparisons, those listed in order.txt first."""
    found = sorted(path.parent.name for path in SAMPLE_DATA.glob(f"*/{DESCRIPTION_FILE}"))
    listed = (SAMPLE_DATA / "order.txt").read_text(encoding="utf-8").split()
    return tuple(dict.fromkeys([name for name in listed if name in found] + found))


@cache
def bundled(name: str) -> Comparison:
    if name not in bundled_ids():
        raise unknown("comparison", name, bundled_ids())
    return build(folder_draft(SAMPLE_DATA / name), ReadOptions())


@cache
def aliases() -> dict[str, str]:
    """Today's name for each earlier name of an institute."""
    with (SAMPLE_DATA / "aliases.csv").open(encoding="utf-8") as file:
        return {row["name"]: row["today"] for row in csv.DictReader(file)}


def read_bytes(path: Path) -> bytes:
    try:
        check_size(path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise KclibError(f"Cannot read {path}: {error.strerror}.") from None


def folder_draft(folder: Path) -> Draft:
    """A description with its tables in CSV files beside it."""
    draft = read_saved(decode(read_bytes(folder / DESCRIPTION_FILE), None, Log()))
    paths = {name: folder / f"{name}.csv" for name in TABLES}
    tables = {n: decode(read_bytes(p), None, Log()) for n, p in paths.items() if p.exists()}
    return replace(draft, tables=tables | draft.tables)


def files_draft(files: Sequence[tuple[str, bytes]], options: ReadOptions, log: Log) -> Draft:
    """One file of any kind, or a set of certificates. The kind is told from the content."""
    check_size(sum(len(data) for _, data in files))
    name, data = files[0]
    if len(files) == 1 and (saved := embedded.saved_inside(data)):
        draft = read_saved(saved)
        if "plan" in draft.description:
            as_plan = options.planned or not data.startswith(WORKBOOK_STARTS)
            return draft if as_plan else _filled_in(draft, data, options, log)
        return replace(draft, description=_told(draft.description, [embedded.NOTE]))
    if all(is_xml(content) for _, content in files):
        text = certificates_text(files, options, log)
        return Draft(_told({"id": "Certificates"}, log.notes), {"results": text})
    if len(files) > 1:
        raise KclibError("Only calibration certificates (XML) can be read as a set of files.")
    if data.startswith(b"%PDF"):
        raise KclibError(f"{name} is a PDF, which is not read. Copy its table into a spreadsheet.")
    description = {"id": Path(name).stem, "notes": log.notes, "messages": log.notes}
    if data.startswith(WORKBOOK_STARTS):
        from kclib.io.formats.workbook import workbook_tables  # Its libraries load only if needed.

        return Draft(description, workbook_tables(data, options, log))
    text = decode(data, options.encoding, log)
    if is_saved(text):
        return read_saved(text)
    return Draft(description, {"results": ncb_text(text, log) if is_ncb(text) else text})


def _filled_in(plan: Draft, data: bytes, options: ReadOptions, log: Log) -> Draft:
    """The sheets of a plan's workbook, under that plan's description and method."""
    from kclib.io.formats.workbook import workbook_tables

    def names(text: str) -> set[str]:
        reading = read_results(text, replace(options, planned=True), Log(), literal=True)
        return {entry.result.lab for entry in reading.entries}

    tables, literal = workbook_tables(data, options, log), set()
    for table in plan.tables.keys() & tables.keys() & {"results", "links"}:
        # The planned names are meant as they are, however they look.
        with suppress(KclibError):
            literal |= {table} if names(tables[table]) <= names(plan.tables[table]) else set()
    description = {key: value for key, value in plan.description.items() if key != "plan"}
    number = zlib.crc32(repr(plan.description).encode())
    messages = [f"{embedded.FILLED_IN} This is plan {number:08x}.", *log.notes]
    return Draft(_told(description, messages), tables, frozenset(literal))


def _told(description: Mapping[str, Any], messages: Sequence[str]) -> dict[str, Any]:
    """The description with further notes, which are for the user and not for a report."""
    keys = ("notes", "messages")
    return {**description, **{key: [*description.get(key, []), *messages] for key in keys}}


def split_options(
    given: Mapping[str, Any], *, planned: bool = False
) -> tuple[ReadOptions, dict[str, Any], dict[str, Any]]:
    """The options of `load` as the reader's answers, the description and the side tables."""
    answers, description, tables = (
        {name: given[name] for name in names if given.get(name) is not None}
        for names in ([item.name for item in fields(ReadOptions)], DESCRIBING, TABLES)
    )
    return ReadOptions(**answers, planned=planned), description, tables


def read_source(
    source: Source | Comparison,
    options: ReadOptions,
    description: Mapping[str, object],
    tables: Mapping[str, FilePath | pd.DataFrame],
    read_report: ReadReport | None = None,
) -> Comparison:
    """The comparison, with the given description and side tables in place of the source's."""
    unchanged = not description and not tables
    if (
        isinstance(source, Comparison)
        and unchanged
        and not (source.open_points and options != ReadOptions())
    ):
        return source
    if isinstance(source, str) and not Path(source).is_file():
        ids = {name.casefold(): name for name in bundled_ids()}
        if source.casefold() in ids:
            if unchanged and not read_report:
                return bundled(ids[source.casefold()])
            source = SAMPLE_DATA / ids[source.casefold()]
        elif not Path(source).is_dir():
            raise unknown("comparison or file", source, bundled_ids())
    if "links" in tables:
        options = replace(options, links_sheet=options.links_sheet or NO_SHEET)
    draft = _draft(source, options)
    side = {name: _side_text(name, table, options) for name, table in tables.items()}
    merged = Draft(
        {**draft.description, **description}, draft.tables | side, draft.literal - set(side)
    )
    comparison = build(merged, options, read_report := read_report or ReadReport())
    points = [key for log in read_report.logs.values() for key in (*log.points, *log.answered)]
    # Reading or skipping a row can remove another point, to which 'keep' then does no harm.
    spare = {"keep"} if set(ROW_USES) & set(options.answers.values()) else set()
    for key, answer in options.answers.items():
        if answer in ANSWER_WORDS.keys() - spare and key not in points:
            known = f"The points are {listing(points)}." if points else "There is none."
            raise KclibError(f"There is no open point '{key}' to answer. {known}")
    return comparison


def _side_text(name: str, source: FilePath | pd.DataFrame, options: ReadOptions) -> str:
    links_sheet = None if options.links_sheet == NO_SHEET else options.links_sheet
    try:
        tables = _draft(source, replace(options, sheet=None, links_sheet=links_sheet)).tables
    except InputError as error:
        if not any(question.option == "sheet" for question in error.questions):
            raise
        raise KclibError(
            f"{source} has several tables. Save the {name} in a file of their own."
        ) from None
    return tables.get(name) or tables.get("results", "")


def _draft(source: Source | Comparison, options: ReadOptions) -> Draft:
    if isinstance(source, Comparison):
        return to_draft(source)
    if isinstance(source, pd.DataFrame):
        frame = (
            source.reset_index() if source.index.name or source.index.dtype.kind == "O" else source
        )
        rows = [list(frame.columns), *frame.itertuples(index=False)]
        return Draft({}, {"results": join(rows)})
    items: Any = [source] if isinstance(source, str | PathLike) else source
    items = list(items) if isinstance(items, Iterable) else [items]
    if strange := [type(item).__name__ for item in items if not isinstance(item, str | PathLike)]:
        raise KclibError(
            f"A comparison cannot be read from this {strange[0]}. Give an id, a file or a table."
        )
    if len(items) == 1 and items[0] in bundled_ids() and not Path(items[0]).exists():
        return folder_draft(SAMPLE_DATA / items[0])
    paths = [Path(item) for item in items]
    if len(paths) == 1 and paths[0].name == DESCRIPTION_FILE:
        return folder_draft(paths[0].parent)
    if len(paths) == 1 and paths[0].is_dir():
        if (paths[0] / DESCRIPTION_FILE).exists():
            return folder_draft(paths[0])
        paths = sorted(path for path in paths[0].iterdir() if path.suffix.lower() == ".xml")
    if not paths:
        raise KclibError(f"{source} holds neither {DESCRIPTION_FILE} nor certificates (XML).")
    return files_draft([(path.name, read_bytes(path)) for path in paths], options, Log())
