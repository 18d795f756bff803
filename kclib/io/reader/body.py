"""Sorts the rows under the headings into results, section titles, summaries and footnotes."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count, takewhile

from kclib.errors import listing
from kclib.io.hidden import is_left_out
from kclib.io.options import Log, ReadOptions
from kclib.io.reader import sections
from kclib.io.reader.columns import column_cells
from kclib.io.reader.headings import MEASURED, PETAL
from kclib.io.reader.layout import SheetTable
from kclib.io.reader.names import is_summary, may_be_a_laboratory
from kclib.io.reader.numbers import is_number
from kclib.io.reader.parts import one_nominal
from kclib.io.reader.sections import Section, is_only_a_part, is_wide, names_a_part
from kclib.io.reader.statements import Statement
from kclib.io.reader.stray_rows import is_a_mean
from kclib.io.words import is_word, says, without


@dataclass
class Body:
    """Each row with its run, which counts gaps, and the titles of its section."""

    results: list[tuple[int, int, Section]] = field(default_factory=list)
    unread: list[tuple[int, int, Section]] = field(default_factory=list)
    footnotes: list[Statement] = field(default_factory=list)


def _text(table: SheetTable, index: int) -> Statement:
    first = next(i for i, cell in enumerate(table.sheet.cells(index)) if cell)
    return Statement(table.sheet.words(index), table.sheet.spot(index, first))


def _is_empty(row: list[str]) -> bool:
    """Or only a line that is drawn with signs."""
    return bool(re.fullmatch("[-=:+_]*", "".join(row)))


def _title_rows(table: SheetTable) -> list[int]:
    return [i for i in table.titles if not _is_empty(table.sheet.rows[i])]


def titles_of(table: SheetTable) -> list[Statement]:
    """With the text that stands beside the headings over no column of data."""
    titles = [_text(table, i) for i in _title_rows(table)]
    for i, heading in enumerate(table.headings):
        if heading.role == "ignore" and heading.has_other_words and not column_cells(table, i):
            titles.insert(0, Statement(heading.text, table.sheet.spot(table.titles.stop, i)))
    return titles


def sorted_bodies(tables: list[SheetTable], options: ReadOptions, log: Log) -> list[Body]:
    """A section goes on under headings that are only repeated, as on a new page."""
    sorters: list[_Sorter] = []
    for table in tables:
        sorter = _Sorter(table, options, log)
        if sorters and sorters[-1].table.headings == table.headings and not titles_of(table):
            sorter.section = sorters[-1].section
        log.texts |= {(table.sheet, i): _text(table, i) for i in _title_rows(table)}
        sorter.sort()
        sorters.append(sorter)
    return [sorter.body for sorter in sorters]


class _Sorter:
    """Goes down the rows once. `named` are those with a cell under a value or an uncertainty."""

    def __init__(self, table: SheetTable, options: ReadOptions, log: Log) -> None:
        self.table, self.sheet, self.log, self.body = table, table.sheet, log, Body()
        self.parts = options.parts
        self.names = {i: table.cells(i, "lab") for i in table.body}
        self.named = {
            i: name
            for i, name in self.names.items()
            if table.cells(i, *MEASURED) and is_wide(self.sheet.cells(i))
        }
        distinct = set(self.names.values())
        self.labs = {name for name in distinct if not is_summary(name, literal=table.literal)}
        # After the last row with a digit or an error in it, the rest is text, such as a signature.
        numeric = (i for i in self.named if re.search(r"[\d#=]", table.cells(i, *MEASURED)))
        self.last = max(numeric, default=0)
        self.run = 0
        self.section: Section = ()
        # What has come since the last result: titles that show, a hidden one, and all texts.
        self.titles: Section = ()
        self.unseen: Section = ()
        self.waiting: list[Statement] = []
        # For the notes.
        self.skipped: list[str] = []
        self.idle: list[str] = []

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
        table, sheet, name, literal = self.table, self.sheet, self.names[i], self.table.literal
        filled, named = list(filter(None, sheet.cells(i))), i in self.named
        section = sections.nested(self.section, self.titles) if self.titles else self.section
        place = i, self.run + bool(self.waiting), section
        may_be_title = not named and names_a_part(sheet.words(i))
        if not filled or is_left_out(sheet, i, self.log) or _is_empty(filled):
            self.run += not filled
            self.unseen = (_text(table, i),) if may_be_title else self.unseen
            self.body.unread.append((*place[:2], self.unseen or section))
            return
        summary = name not in self.labs if name else is_summary(filled[0], literal=literal)
        summary = summary and not (may_be_title and self._heads_a_section(i))
        wanted = self._is_wanted(i, summary=summary)
        is_text = named and 0 < self.last < i and not name.isupper()
        is_text = not literal and (is_text or sections.is_text(table, i))
        is_text &= not (wanted and len(filled) > 2)
        if re.match(r"#(\s|$)", filled[0]) and not wanted:
            self.body.footnotes.append(_text(table, i))
        elif summary and not wanted and not is_text and (named or len(name) < 30):
            self.skipped.append(f"{sheet.line(i)} ('{(name or filled[0])[:30]}')")
            self.log.uses[sheet, i] = "skip"
            if not named:
                self.log.texts[sheet, i] = _text(table, i)
            self.body.unread.append(place)
        elif is_text or not named:
            self._take_text(i, is_lab=not is_text and self._is_a_laboratory(i))
            self.body.unread += [] if is_text else [place]
            if not is_text and sum(map(is_number, sheet.cells(i)[1:])) > 1:
                self.log.point(_text(table, i).spot, sheet.words(i), "shifted")
        else:
            self._take_result(place)

    def _take_result(self, place: tuple[int, int, Section]) -> None:
        self.body.footnotes += [text for text in self.waiting if text not in self.titles]
        self.log.applied |= {title.spot.key for title in self.titles if names_a_part(title.text)}
        for note in sections.lapsed(self.section, place[2]):
            self.log.point(note.spot, note.text, "text")
        self.body.results.append(place)
        i, self.run, self.section = place
        self.log.uses[self.sheet, i], self.waiting, self.titles, self.unseen = "read", [], (), ()

    def _is_wanted(self, i: int, *, summary: bool) -> bool:
        """Whether the user has asked for the row. A summary that may be a result is asked about."""
        table, name, row = self.table, self.names[i], self.sheet.cells(i)
        # A result that was taken for a summary, and asked for, is saved with a remark.
        saved = any(cell and table.heading(c).word == "remark" for c, cell in enumerate(row))
        if saved or self.sheet.line(i) in self.sheet.uses:
            return True
        if not summary or i not in self.named or name.startswith("#"):
            return False
        above = (result[0] for result in self.body.results)
        like = is_word("namelike", name) and not is_a_mean(table, i, above)
        if not (like or may_be_a_laboratory(name, self.labs)):
            return False
        return self._answer(Statement(name, _text(table, i).spot), "skipped") == "read"

    def _answer(self, text: Statement, kind: str) -> str | None:
        """Opens a point whose answer changes which rows are read."""
        return self.log.given.get(self.log.point(text.spot, text.text, kind))

    def _is_a_laboratory(self, i: int) -> bool:
        """A name with a remark is a laboratory without a result, unless a new round follows."""
        if not sections.may_lack_a_result(self.table, i, self.labs):
            return False
        # 'OIML E1, 1 kg' is a title in a table that starts with a row of that form.
        top = next(j for j in self.table.body if any(self.sheet.cells(j)))
        beside = (self.table.cells(j, "ignore") for j in (top, i))
        if top not in self.named and all(map(is_only_a_part, beside)):
            return False
        return any(names_a_part(title.text) for title in self.titles) or not self._starts_anew(i)

    def _take_text(self, i: int, *, is_lab: bool) -> None:
        text, said = _text(self.table, i), Statement(self.table.cells(i, "ignore"))
        over = self.section if self.body.results else None
        is_title = sections.is_title(text, over, at_a_start=self._heads_a_section(i))
        is_title &= not self._only_mentions_a_part(text.text)
        if self.parts and not any(names_a_part(title.text) for title in self.section):
            is_title |= says("part", text.text) and not sections.MARKED.match(text.text)
        if not is_lab and is_title:
            in_doubt = self._may_be_a_note(i, text.text)
            if in_doubt and self._answer(text, "title") == "skip":
                self.log.uses[self.sheet, i] = "skip"
                if text.units or text.factors:
                    self.log.point(text.spot, text.text, "text")
                return
            self.titles, self.unseen = (*self.titles, text), ()
        elif is_lab and names_a_part(said.text):
            self.log.point(text.spot, text.text, "text")
        if is_lab and self.names[i].isupper() and not (said.units or said.expanded):
            self.idle.append(text.text[:90])
        else:
            self.waiting.append(text)
            self.log.texts[self.sheet, i] = text

    def _may_be_a_note(self, i: int, text: str) -> bool:
        """A title with another mass is in doubt if it has new words, and new names follow it."""
        is_second = any(one_nominal(title.text) for title in self.titles)
        if not (one_nominal(text) and (self.body.results or is_second)):
            return False
        earlier = dict.fromkeys(title for _, _, section in self.body.results for title in section)
        titles = (*titles_of(self.table), *earlier, *self.section, *self.titles)
        nearest_first = (*(title.text for title in reversed(titles)), self.sheet.name)
        above = list(filter(one_nominal, dict.fromkeys(nearest_first)))
        if not above or one_nominal(text) == one_nominal(above[0]):
            return False
        first = self._first_result_under(i, within=self.table.body.stop - i - 1)
        if first is None or not sections.has_new_words(text, above):
            return False
        return is_second or not self._starts_anew(first - 1)

    def _only_mentions_a_part(self, text: str) -> bool:
        """A sentence on a mass or a petal is a note, if the results above stand under none."""
        if sections.is_another_quantity(text):
            return True
        if not self.body.results or not names_a_part(text):
            return False
        if sections.is_a_bare_title(text) and not self._is_a_lone_label(text):
            return False
        above = (*titles_of(self.table), *self.section)
        return sections.is_new_in_kind(text, [title.text for title in above])

    def _is_a_lone_label(self, text: str) -> bool:
        """If only 'Nominal value 1 kg' names a mass, it would leave the rows above without one."""
        return sections.is_a_plain_label(text) and self._masses == {one_nominal(text)}

    @cached_property
    def _masses(self) -> set[str]:
        """What names a standard in this table."""
        texts = (self.sheet.words(i) for i in self.table.body if i not in self.named)
        given = (h.text for h in self.table.headings if h.nominal or h.role == "nominal")
        return {*map(one_nominal, (self.sheet.name, *texts)), *given} - {""}

    def _is_a_new_mass(self, text: str) -> bool:
        return one_nominal(text) not in {"", *(one_nominal(title.text) for title in self.section)}

    def _is_a_result(self, i: int) -> bool:
        return self.named.get(i) in self.labs

    def _heads_a_section(self, i: int) -> bool:
        """Whether its place makes a title of a row that has the form of a footnote or a summary."""
        if not names_a_part(words := self.sheet.words(i)) or self._only_mentions_a_part(words):
            return False
        # A bare title may have an empty row or a subtitle under it, and any title over it.
        is_bare = sections.is_a_bare_title(words)
        first = self._first_result_under(i, within=3 if is_bare else 1)
        if first is None or (not is_bare and self._has_a_title()):
            return False
        alike = any(sections.MARKED.match(t.text) or says("mean", t.text) for t in self.section)
        # 'b) 100 g' needs no other sign.
        is_under_a_mass = any(one_nominal(title.text) for title in self.section)
        is_new = self._is_a_new_mass(words) and (
            is_bare or (is_under_a_mass and is_only_a_part(without(words, "mean")))
        )
        return is_new or alike or not self.body.results or self._starts_anew(first - 1)

    def _first_result_under(self, i: int, *, within: int) -> int | None:
        """None also if a row with a nominal value comes first: the results belong to that."""
        for below in range(i + 1, i + 1 + within):
            if self._is_a_result(below):
                between = map(self.sheet.words, range(i + 1, below))
                return None if any(map(one_nominal, between)) else below
        return None

    def _has_a_title(self) -> bool:
        """Whether a nominal value or a petal already stands over the next result."""
        above = self.titles if self.body.results else (*titles_of(self.table), *self.titles)
        return any(one_nominal(title.text) or PETAL.search(title.text) for title in above)

    def _starts_anew(self, at: int) -> bool:
        """Whether most laboratories under a row are also in the section above, or else later."""
        named, results = self.named, self.body.results
        under = list(takewhile(self._is_a_result, count(at + 1)))
        before = [i for i, _, section in results if section == results[-1][2]]
        others = {named[i] for i in before or named.keys() - under}
        return len({named[i] for i in under} & others) >= max(2, len(under) / 2)
