"""Sorts the rows under the headings into results, section titles, summaries and footnotes."""

import re
from dataclasses import dataclass, field

from kclib.errors import listing
from kclib.io.hidden import is_left_out
from kclib.io.options import Log, ReadOptions
from kclib.io.reader import sections
from kclib.io.reader.headings import MEASURED
from kclib.io.reader.layout import SheetTable
from kclib.io.reader.names import is_summary, may_be_a_laboratory
from kclib.io.reader.numbers import is_number
from kclib.io.reader.outline import (
    Outline,
    Place,
    differs_in_mass_and_words,
    is_empty,
    text_of,
    title_rows,
)
from kclib.io.reader.parts import one_nominal
from kclib.io.reader.sections import Section, names_a_part
from kclib.io.reader.statements import Statement
from kclib.io.reader.stray_rows import is_a_mean
from kclib.io.words import is_word, says


@dataclass
class Body:
    """The rows of one table, and the `titles` over its headings."""

    titles: list[Statement]
    results: list[Place]
    unread: list[Place] = field(default_factory=list)
    footnotes: list[Statement] = field(default_factory=list)


def sorted_bodies(tables: list[SheetTable], options: ReadOptions, log: Log) -> list[Body]:
    sorters: list[_Sorter] = []
    for table in tables:
        sorter = _Sorter(table, options, log)
        log.texts |= {(table.sheet, i): text for i, text in title_rows(table).items()}
        if len(tables) > 1:
            is_repeated = sorters and sorters[-1].table.headings == table.headings
            sorter.sort_titles(sorters[-1].outline if is_repeated else None)
        sorter.sort()
        sorters.append(sorter)
    return [sorter.body for sorter in sorters]


class _Sorter:
    """Goes down the rows once."""

    def __init__(self, table: SheetTable, options: ReadOptions, log: Log) -> None:
        self.table, self.sheet, self.log, self.parts = table, table.sheet, log, options.parts
        self.outline = outline = Outline(table)
        self.body = Body(outline.over, outline.results)
        # After the last row with a digit or an error in it, the rest is text, such as a signature.
        numeric = (i for i in outline.named if re.search(r"[\d#=]", table.cells(i, *MEASURED)))
        self.last = max(numeric, default=0)
        self.run = 0
        # What has come since the last result: a hidden title, and all texts.
        self.unseen: Section = ()
        self.waiting: list[Statement] = []
        # For the notes.
        self.skipped: list[str] = []
        self.idle: list[str] = []

    def sort_titles(self, before: Outline | None) -> None:
        """Of one of several tables. `before` is the table above, if it has the same headings."""
        outline, above = self.outline, list[str]()
        for i, text in title_rows(self.table).items():
            if above:
                in_doubt = differs_in_mass_and_words(text.text, above)
            else:
                in_doubt = bool(before and before.may_be_a_note(i, text.text, outline))
            if in_doubt and self._is_skipped(i, text):
                outline.over.remove(text)
                del self.log.texts[self.sheet, i]
            elif one_nominal(text.text):
                above.insert(0, text.text)
        if before:
            outline.go_on_from(before)

    def sort(self) -> None:
        for i in self.table.body:
            self._sort(i)
        self.body.footnotes += self.waiting
        if self.skipped:
            rows = listing(self.skipped)
            self.log.note(f"Rows taken for summaries or reference values were skipped: {rows}.")
        plain = (t for t in self.body.footnotes if not (t.factors or t.units or t.text[0] == "#"))
        if idle := self.idle + [text.text[:90] for text in plain]:
            self.log.note(f"Rows without a result were skipped: {listing(idle)}.")

    def _sort(self, i: int) -> None:
        table, sheet, outline, literal = self.table, self.sheet, self.outline, self.table.literal
        name, named = outline.names[i], i in outline.named
        filled, section = list(filter(None, sheet.cells(i))), outline.section
        section = sections.nested(section, outline.titles) if outline.titles else section
        place = i, self.run + bool(self.waiting), section
        may_be_title = not named and names_a_part(sheet.words(i))
        if not filled or is_left_out(sheet, i, self.log) or is_empty(filled):
            self.run += not filled
            self.unseen = (text_of(table, i),) if may_be_title else self.unseen
            self.body.unread.append((*place[:2], self.unseen or section))
            return
        summary = name not in outline.labs if name else is_summary(filled[0], literal=literal)
        summary = summary and not (may_be_title and outline.heads_a_section(i))
        wanted = self._is_wanted(i, summary=summary)
        is_text = named and 0 < self.last < i and not name.isupper()
        is_text = not literal and (is_text or sections.is_text(table, i))
        is_text &= not (wanted and len(filled) > 2)
        if re.match(r"#(\s|$)", filled[0]) and not wanted:
            self.body.footnotes.append(text_of(table, i))
        elif summary and not wanted and not is_text and (named or len(name) < 30):
            self.skipped.append(f"{sheet.line(i)} ('{(name or filled[0])[:30]}')")
            self.log.uses[sheet, i] = "skip"
            if not named:
                self.log.texts[sheet, i] = text_of(table, i)
            self.body.unread.append(place)
        elif is_text or not named:
            self._take_text(i, is_lab=not is_text and outline.is_a_laboratory(i))
            self.body.unread += [] if is_text else [place]
            if not is_text and sum(map(is_number, sheet.cells(i)[1:])) > 1:
                self.log.point(text_of(table, i).spot, sheet.words(i), "shifted")
        else:
            self._take_result(place)

    def _take_result(self, place: Place) -> None:
        outline, titles = self.outline, self.outline.titles
        self.body.footnotes += [text for text in self.waiting if text not in titles]
        self.log.applied |= {title.spot.key for title in titles if names_a_part(title.text)}
        for note in sections.lapsed(outline.section, place[2]):
            self.log.point(note.spot, note.text, "text")
        outline.results.append(place)
        i, self.run, outline.section = place
        self.log.uses[self.sheet, i], self.waiting, outline.titles, self.unseen = "read", [], (), ()

    def _is_wanted(self, i: int, *, summary: bool) -> bool:
        """Whether the user has asked for the row. A summary that may be a result is asked about."""
        table, outline, row = self.table, self.outline, self.sheet.cells(i)
        name = outline.names[i]
        # A result that was taken for a summary, and asked for, is saved with a remark.
        saved = any(cell and table.heading(c).word == "remark" for c, cell in enumerate(row))
        if saved or self.sheet.line(i) in self.sheet.uses:
            return True
        if not summary or i not in outline.named or name.startswith("#"):
            return False
        above = (result[0] for result in outline.results)
        like = is_word("namelike", name) and not is_a_mean(table, i, above)
        if not (like or may_be_a_laboratory(name, outline.labs)):
            return False
        return self._answer(Statement(name, text_of(table, i).spot), "skipped") == "read"

    def _answer(self, text: Statement, kind: str) -> str | None:
        """Opens a point whose answer changes which rows are read."""
        return self.log.given.get(self.log.point(text.spot, text.text, kind))

    def _is_skipped(self, i: int, title: Statement) -> bool:
        """Asks whether a title is only a note. Its unit or k then stays an open point."""
        if self._answer(title, "title") != "skip":
            return False
        self.log.uses[self.sheet, i] = "skip"
        if title.units or title.factors:
            self.log.point(title.spot, title.text, "text")
        return True

    def _take_text(self, i: int, *, is_lab: bool) -> None:
        outline, text = self.outline, text_of(self.table, i)
        is_title, said = outline.is_title(i, text), Statement(self.table.cells(i, "ignore"))
        if self.parts and not any(names_a_part(title.text) for title in outline.section):
            is_title |= says("part", text.text) and not sections.MARKED.match(text.text)
        # Any other text is a break, and only a numbered one starts a petal.
        if self.parts == "petals":
            is_title &= bool(names_a_part(text.text) or text.units or text.factors)
        if not is_lab and is_title:
            if outline.may_be_a_note(i, text.text, outline) and self._is_skipped(i, text):
                return
            outline.titles, self.unseen = (*outline.titles, text), ()
        elif is_lab and names_a_part(said.text):
            self.log.point(text.spot, text.text, "text")
        if is_lab and outline.names[i].isupper() and not (said.units or said.expanded):
            self.idle.append(text.text[:90])
        else:
            self.waiting.append(text)
            self.log.texts[self.sheet, i] = text
