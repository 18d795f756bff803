"""A comparison while it is being entered: the text as typed, and what can be read from it."""

import re
import zlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from itertools import takewhile
from operator import eq
from typing import Any

from kclib.errors import KclibError
from kclib.io.draft import TABLES, Draft, ReadReport, build, to_draft
from kclib.io.embedded import saved_inside
from kclib.io.grid import Grid, claims_to_give, grids
from kclib.io.hidden import result_tables
from kclib.io.options import KEYED, SIDE_TABLES, InputError, Log, ReadOptions
from kclib.io.reader.headings import ColumnHeading
from kclib.io.reader.results import Reading
from kclib.io.saved import read_saved
from kclib.io.sheets import SHEET, Sheet, sheets_in
from kclib.io.sources import bundled_ids, files_draft
from kclib.io.text import cell_text, join, split
from kclib.io.unread import moved_rows
from kclib.model import Comparison
from kclib.planning.unmeasured import without_values
from kclib.rounding import with_digits

TEMPLATE = (
    "nominal,lab,value,u,unit,artefact,petal,date,include\n"
    "1 kg,Pilot,0.512,0.010,mg,No. 1,1,2025-01-15,true\n"
    "1 kg,Lab A,0.530,0.018,mg,No. 1,1,2025-03-02,true\n"
    "1 kg,Lab B,0.497,0.025,mg,No. 1,1,2025-04-20,true\n"
    "1 kg,Pilot,0.518,0.010,mg,No. 1,1,2025-06-10,true\n"
)
GRID_COLUMNS = (
    "nominal",
    "lab",
    "value",
    "u",
    "unit",
    "artefact",
    "petal",
    "date",
    "dof",
    "include",
    "u_systematic",
    "remark",
)
FIRST_OPTIONS = ReadOptions(readable=True)
PLAN_OPTIONS = ReadOptions(readable=True, planned=True)
# The answers that change how a file becomes text.
FILE_OPTIONS = ("sheet", "links_sheet", "encoding", "mass", "sheets")
Files = Sequence[tuple[str, bytes]]


@dataclass(frozen=True, eq=False)
class Workspace:
    """The tables and description as entered, with the answers on how to read them.

    Attributes
    ----------
    files
        The uploaded files, kept so that they can be read again with another answer.
    file_facts, refusal
        What was found in reading them, or why they cannot be read.
    from_file
        Each table as its file gave it.
    plan_id
        Identifies the plan whose filled-in workbook gave the results. Otherwise it is empty.
    workbook
        Every sheet of the uploaded workbook, used or not.
    """

    draft: Draft = field(default_factory=Draft)
    options: ReadOptions = FIRST_OPTIONS
    files: Files = ()
    file_facts: dict[str, str] = field(default_factory=dict)
    from_file: dict[str, str] = field(default_factory=dict)
    refusal: KclibError | None = None
    plan_id: str = ""
    workbook: Sequence[Sheet] = ()

    @classmethod
    def from_files(cls, files: Files, options: ReadOptions = FIRST_OPTIONS) -> "Workspace":
        log = Log()
        try:
            draft = files_draft(files, options, log)
        except KclibError as error:
            return cls(options=options, files=files, refusal=error, workbook=log.sheets)
        plan_id = "" if "plan" in draft.description else _plan_id(files[0][1])
        return cls(
            draft,
            options,
            files,
            log.facts,
            dict(draft.tables),
            plan_id=plan_id,
            workbook=log.sheets,
        )

    @classmethod
    def plan_after(cls, comparison: Comparison) -> "Workspace":
        """A plan with the participants, route and method of a comparison."""
        return cls(to_draft(without_values(comparison)), PLAN_OPTIONS)

    @classmethod
    def copy_of(cls, comparison: Comparison) -> "Workspace":
        draft = to_draft(comparison)
        return cls(draft).described(id=f"{comparison.id} (copy)")

    @property
    def is_empty(self) -> bool:
        return not any(text.strip() for text in self.draft.tables.values())

    @property
    def is_saved_file(self) -> bool:
        return bool(self.files) and "presets" in self.draft.description

    def described(self, **description: Any) -> "Workspace":
        return replace(
            self, draft=replace(self.draft, description=self.draft.description | description)
        )

    def with_table(self, name: str, text: str) -> "Workspace":
        # A table stays literal while only its rows are edited.
        same = text.partition("\n")[0] == self.draft.tables.get(name, "").partition("\n")[0]
        literal = self.draft.literal if same else self.draft.literal - {name}
        draft = replace(self.draft, tables=self.draft.tables | {name: text}, literal=literal)
        work = replace(self, draft=draft, refusal=None, options=self._still_answered(name, text))
        before, after = ([h.text for h in w.headings] for w in (self, work))
        if before == after:
            return work._divided_as(self)
        # Answers follow their headings, and must not settle another table.
        roles = {text: self.options.columns.get(str(at)) for at, text in enumerate(before, 1)}
        first = replace(FIRST_OPTIONS, planned=self.options.planned)
        kept = work.options if before and set(before) <= set(after) else first
        columns = {
            str(at): role for at, text in enumerate(after, 1) if text and (role := roles.get(text))
        }
        columns |= _of_tables(work.options.columns)
        rows = {**kept.rows, **_of_tables(work.options.rows)}
        answers = {**kept.answers, **_of_tables(work.options.answers)}
        return replace(work, options=replace(kept, columns=columns, rows=rows, answers=answers))

    def _still_answered(self, table: str, text: str) -> ReadOptions:
        """An answer goes by its row's number, so it ends where the text has changed up to there."""
        old, new = self.draft.tables.get(table, "").split("\n"), text.split("\n")
        same = len(list(takewhile(bool, map(eq, old, new))))

        def holds(key: str) -> bool:
            own = _table_of(key)
            row = re.search(r"(\d+)(/\w+)?$", key)
            # Only in plain text is a row a line.
            plain = row and "!" not in key and '"' not in text and not text.startswith(SHEET)
            saved = key in self.read_report.logs.get("results", Log()).saved
            return (
                own != table or old == new or saved or bool(row and plain and int(row[1]) <= same)
            )

        kept: dict[str, Any] = {
            option: {
                key: value for key, value in getattr(self.options, option).items() if holds(key)
            }
            for option in ("rows", "answers")
        }
        if old != new:
            kept["rows"] |= self._rows_in({table: text})
        # A k that was given before this table was entered does not settle it.
        key, earlier = f"{table}:k", self.options.answers
        if same and key in earlier:
            kept["answers"][key] = earlier[key]
        elif not same and table != "results" and self.options.coverage_factor:
            kept["answers"][key] = ""
        columns = self.options.columns.items()
        kept["columns"] = {k: role for k, role in columns if same or not k.startswith(f"{table}:")}
        return replace(self.options, **kept)

    def _moved_rows(self, tables: Mapping[str, str]) -> dict[str, str]:
        """The key in these texts of each row that the user has ticked or left out."""
        moved: dict[str, str] = {}
        for table, text in tables.items() if self.options.rows else ():
            if log := self.read_report.logs.get(table):
                with suppress(KclibError):  # The new text's own reading names its fault.
                    moved |= moved_rows(log, text)
        return {old: new for old, new in moved.items() if old in self.options.rows}

    def _rows_in(self, tables: Mapping[str, str]) -> dict[str, str]:
        return {new: self.options.rows[old] for old, new in self._moved_rows(tables).items()}

    def rows_lost_in(self, later: "Workspace") -> list[str]:
        """The keys of the rows whose choice has not followed them into the later tables."""
        tables = later.draft.tables
        moved = self._moved_rows({n: t for n, t in tables.items() if t != self.draft.tables.get(n)})
        stayed = later.options.rows.keys() - moved.values()
        return [
            key
            for key in self.options.rows
            if key not in stayed and moved.get(key) not in later.options.rows
        ]

    def answered(self, option: str, answer: Any) -> "Workspace":
        """With another answer. For an option that has keys, 'KEY=VALUE' adds to the others."""
        if option in KEYED and isinstance(answer, str):
            key, _, value = answer.rpartition("=")
            answer = {**getattr(self.options, option), key: value}
        options = replace(self.options, **{option: answer})
        if option in FILE_OPTIONS and self.files:
            if option in ("sheet", "links_sheet", "sheets"):  # Other sheets have other cells.
                options = replace(options, columns={}, rows={}, answers={})
            return Workspace.from_files(self.files, options)
        return replace(self, options=options)

    def with_answers_of(self, earlier: "Workspace") -> "Workspace":
        """With the earlier answers, if the headings are the same. Remarks are asked about anew."""
        if not self.headings or self.headings != earlier.headings:
            return self
        own = {name: getattr(self.options, name) for name in FILE_OPTIONS}
        rows = earlier._rows_in(self.draft.tables)
        options = replace(earlier.options, remarks=None, rows=rows, answers={}, **own)
        return replace(self, options=options)._divided_as(earlier)

    def _divided_as(self, earlier: "Workspace") -> "Workspace":
        """With the earlier answer to each break that still has the same text in the same cell."""
        lost = earlier.options.answers.keys() - self.options.answers.keys()
        answered = earlier.read_report.logs.get("results", Log()).answered if lost else {}
        breaks = [point for key, point in answered.items() if key in lost and point.kind == "break"]
        now = self.read_report.logs.get("results", Log()).points if breaks else {}
        same = {p.key: earlier.options.answers[p.key] for p in breaks if now.get(p.key) == p}
        return self.answered("answers", {**self.options.answers, **same}) if same else self

    def as_new_version_of(self, earlier: "Workspace") -> "Workspace":
        """These results in the earlier set-up. A side table that was edited there stays."""
        old = earlier.draft
        edited = {n: t for n, t in old.tables.items() if t != earlier.from_file.get(n, "")}
        edited.pop("results", None)
        # Where the same file is read again, a sheet may have ceased to hold its table.
        tables = ({} if self.files is earlier.files else old.tables) | self.draft.tables | edited
        literal = {name for name in old.literal if tables.get(name) == old.tables.get(name)}
        description = old.description | {
            key: self.draft.description.get(key, []) for key in ("notes", "messages")
        }
        for of_old_rows in ("open_points", "unread"):
            description.pop(of_old_rows, None)
        draft = Draft(description, tables, frozenset(literal - {"results"}))
        # What was chosen on a table holds for as long as that table stays as it is.
        same = [name for name, text in tables.items() if text == old.tables.get(name)]
        chosen: dict[str, Any] = {
            option: _of_tables(getattr(earlier.options, option), same)
            | getattr(self.options, option)
            for option in ("columns", "rows", "answers")
        }
        options = replace(self.options, **chosen)
        return replace(self, draft=draft, options=options, plan_id=self.plan_id or earlier.plan_id)

    @cached_property
    def headings(self) -> list[ColumnHeading]:
        """What each column of the results is taken for, even where the rows cannot be read."""
        with suppress(KclibError):
            for sheet in sheets_in(self.draft.tables.get("results", ""), ReadOptions(), Log()):
                for table in result_tables(sheet, ReadOptions(planned=self.options.planned), Log()):
                    return table.headings
        return []

    @cached_property
    def _read(self) -> tuple[ReadReport, Comparison | None, KclibError | None]:
        read_report = ReadReport()
        if not self.draft.tables.get("results", "").strip():
            return read_report, None, self.refusal
        try:
            comparison = build(self.draft, self.options, read_report)
        except KclibError as error:
            return read_report, None, error
        if comparison.id in bundled_ids():
            comparison = replace(comparison, id=f"{comparison.id} (copy)")
        return read_report, comparison, None

    @property
    def read_report(self) -> ReadReport:
        return self._read[0]

    @cached_property
    def grids(self) -> list[Grid]:
        """Every sheet with what was read from it, also where the reading is refused."""
        return grids(self.draft, self.options, self.read_report, list(self.workbook))

    @cached_property
    def claims_to_give(self) -> list[str]:
        """The keys of the answers that give a CMC's U at one standard."""
        if not (self.reading and self.draft.tables.get("cmc", "").strip()):
            return []
        return claims_to_give(self.draft, self.options, self.reading)

    @property
    def suggested_pilot(self) -> str:
        """The laboratory that a title calls the pilot; empty if there is none."""
        said = self.read_report.logs.get("results", Log()).pilot
        return said[0] if said else ""

    @property
    def reading(self) -> Reading | None:
        return self.read_report.results

    @property
    def labs(self) -> list[str]:
        entries = self.reading.entries if self.reading else []
        return list(dict.fromkeys(entry.result.lab for entry in entries))

    @property
    def comparison(self) -> Comparison | None:
        return self._read[1]

    @property
    def faults(self) -> InputError | None:
        error = self._read[2]
        return error if error is None or isinstance(error, InputError) else InputError([str(error)])

    def faults_of(self, table: str) -> InputError | None:
        """The faults of one table. Those that belong to no side table count as the results'."""
        side = self.read_report.faults
        return side.get(table) if side or table != "results" else self.faults

    def grid(self) -> list[list[str]]:
        """The results in GRID_COLUMNS, as typed there or else as they were understood."""
        text = self.draft.tables.get("results", "")
        # A role or an answer may have changed what its cells mean.
        has_roles = self.options.columns != _of_tables(self.options.columns)
        is_as_typed = not self.reading or ("results" in self.draft.literal and not has_roles)
        if is_as_typed and text.startswith(join([GRID_COLUMNS])):
            rows = [row for row in split(text, Log(), "\t")[1:] if any(row)]
            return [(row + [""] * len(GRID_COLUMNS))[: len(GRID_COLUMNS)] for row in rows]
        if not self.reading:
            return []
        return [
            [
                *(e.nominal, r.lab, with_digits(r.value, r.steps[0]), with_digits(r.u, r.steps[1])),
                self.reading.unit,
                *map(
                    cell_text,
                    (r.artefact, r.petal, r.date, r.dof, r.include, r.u_systematic, r.remark),
                ),
            ]
            for e in self.reading.entries
            for r in [e.result]
        ]

    def with_grid(self, rows: Sequence[Sequence[object]]) -> "Workspace":
        work = self.with_table("results", join([GRID_COLUMNS, *rows]))
        # The grid has its own headings and points. The side tables may still need other answers.
        options = replace(
            self.options,
            columns=_of_tables(self.options.columns),
            decimal=None,
            rows=work.options.rows,
            answers=work.options.answers,
        )
        draft = replace(work.draft, literal=work.draft.literal | {"results"})
        # The grid holds the results alone, so their open points can now only be confirmed.
        if points := self.reading and self.reading.log.points.values():
            stored = [asdict(point) | {"answers": ["keep"]} for point in points]
            draft = replace(draft, description=draft.description | {"open_points": stored})
        if self.reading and (unread := self.reading.log.unread):
            stored = [*draft.description.get("unread", []), *map(asdict, unread)]
            draft = replace(draft, description=draft.description | {"unread": stored})
        return replace(work, options=options, draft=draft)


def _of_tables(given: Mapping[str, str], tables: Sequence[str] = SIDE_TABLES) -> dict[str, str]:
    return {key: value for key, value in given.items() if _table_of(key) in tables}


def _table_of(key: str) -> str:
    return next((name for name in TABLES if key.startswith(f"{name}:")), "results")


def _plan_id(data: bytes) -> str:
    """A checksum of the plan that is saved inside a file. Empty if there is none."""
    saved = saved_inside(data)
    description = read_saved(saved).description if saved else {}
    return f"{zlib.crc32(repr(description).encode()):08x}" if "plan" in description else ""
