"""A comparison while it is being entered: the text as typed, and what can be read from it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from kclib.errors import KclibError
from kclib.io.draft import Draft, build, to_draft
from kclib.io.options import InputError, Log, ReadOptions
from kclib.io.reader.headings import Heading
from kclib.io.reader.results import Reading, headings_of, read_results
from kclib.io.sources import bundled_ids, files_draft
from kclib.io.text import join
from kclib.model import Comparison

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
)
Files = Sequence[tuple[str, bytes]]


@dataclass(frozen=True, eq=False)
class Workspace:
    """`files` are kept so that another sheet or encoding can be chosen; `refusal` is theirs."""

    draft: Draft = field(default_factory=Draft)
    options: ReadOptions = field(default_factory=ReadOptions)
    files: Files = ()
    file_facts: dict[str, str] = field(default_factory=dict)
    refusal: KclibError | None = None

    @classmethod
    def from_files(cls, files: Files, options: ReadOptions | None = None) -> "Workspace":
        options, log = options or ReadOptions(), Log()
        try:
            return cls(files_draft(files, options, log), options, files, log.facts)
        except KclibError as error:
            return cls(options=options, files=files, refusal=error)

    @classmethod
    def copy_of(cls, comparison: Comparison) -> "Workspace":
        draft = to_draft(comparison)
        return cls(draft).described(id=f"{comparison.id} (copy)")

    def described(self, **description: Any) -> "Workspace":
        return replace(
            self, draft=replace(self.draft, description=self.draft.description | description)
        )

    def with_table(self, name: str, text: str) -> "Workspace":
        work = replace(
            self, draft=replace(self.draft, tables=self.draft.tables | {name: text}), refusal=None
        )
        before, after = ([h.text for h in w.headings] for w in (self, work))
        if before == after:
            return work
        # Answers follow their headings, and must not settle another table.
        roles = {before[int(at) - 1]: role for at, role in self.options.columns.items() if before}
        kept = self.options if before and set(before) <= set(after) else ReadOptions()
        columns = {
            str(at): roles[text] for at, text in enumerate(after, 1) if text and text in roles
        }
        return replace(work, options=replace(kept, columns=columns))

    def answered(self, option: str, answer: Any) -> "Workspace":
        options = replace(self.options, **{option: answer})
        if option in ("sheet", "encoding"):
            return Workspace.from_files(self.files, options)
        return replace(self, options=options)

    @cached_property
    def headings(self) -> list[Heading]:
        try:
            return headings_of(
                self.draft.tables.get("results", ""), replace(self.options, columns={})
            )
        except KclibError:
            return []

    @cached_property
    def _read(self) -> tuple[Reading | None, Comparison | None, KclibError | None]:
        text, reading = self.draft.tables.get("results", ""), None
        if not text.strip():
            return None, None, self.refusal
        try:
            reading = read_results(text, self.options)
            comparison = build(self.draft, self.options, reading)
        except KclibError as error:
            return reading, None, error
        if comparison.id in bundled_ids():
            comparison = replace(comparison, id=f"{comparison.id} (copy)")
        return reading, comparison, None

    @property
    def reading(self) -> Reading | None:
        return self._read[0]

    @property
    def comparison(self) -> Comparison | None:
        return self._read[1]

    @property
    def faults(self) -> InputError | None:
        error = self._read[2]
        return error if error is None or isinstance(error, InputError) else InputError([str(error)])

    def grid(self) -> list[tuple[object, ...]]:
        """The results as they were understood, in GRID_COLUMNS."""
        if not self.reading:
            return []
        unit = self.reading.unit
        return [
            (
                e.nominal,
                r.lab,
                r.value,
                r.u,
                unit,
                r.artefact,
                r.petal,
                r.date,
                r.dof,
                r.include,
                r.u_systematic,
            )
            for e in self.reading.entries
            for r in [e.result]
        ]

    def with_grid(self, rows: list[list[object]]) -> "Workspace":
        work = self.with_table("results", join([GRID_COLUMNS, *rows]))
        # The side tables may still need the answers; the grid has its own headings.
        return replace(work, options=replace(self.options, columns={}))
