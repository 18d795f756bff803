"""Judges whether a text among the rows is a title, by what stands above it and under it."""

import re
from functools import cached_property
from itertools import chain, count, takewhile
from statistics import median

from kclib.io.reader import sections
from kclib.io.reader.columns import column_cells, first_numbers
from kclib.io.reader.headings import MEASURED, PETAL
from kclib.io.reader.layout import SheetTable
from kclib.io.reader.names import is_summary
from kclib.io.reader.parts import one_nominal, parts_named
from kclib.io.reader.sections import Section, is_only_a_part, is_wide, names_a_part
from kclib.io.reader.statements import Statement
from kclib.io.reader.stray_rows import lie_apart
from kclib.io.words import says, without

# So many results on each side of a text are compared.
NEAREST = 20
# A row with its run, which counts gaps, and the titles of its section.
Place = tuple[int, int, Section]


def text_of(table: SheetTable, index: int) -> Statement:
    first = next(i for i, cell in enumerate(table.sheet.cells(index)) if cell)
    return Statement(table.sheet.words(index), table.sheet.spot(index, first))


def is_empty(row: list[str]) -> bool:
    """Or only a line that is drawn with signs."""
    return bool(re.fullmatch("[-=:+_]*", "".join(row)))


def title_rows(table: SheetTable) -> dict[int, Statement]:
    return {i: text_of(table, i) for i in table.titles if not is_empty(table.sheet.rows[i])}


def titles_of(table: SheetTable) -> list[Statement]:
    """With the text that stands beside the headings over no column of data."""
    titles = list(title_rows(table).values())
    for i, heading in enumerate(table.headings):
        if heading.role == "ignore" and heading.has_other_words and not column_cells(table, i):
            titles.insert(0, Statement(heading.text, table.sheet.spot(table.titles.stop, i)))
    return titles


def differs_in_mass_and_words(text: str, above: list[str]) -> bool:
    """From the titles with a mass `above` it, the nearest first."""
    is_another = bool(above) and one_nominal(text) not in ("", one_nominal(above[0]))
    return is_another and sections.has_new_words(text, above)


class Outline:
    """A table as far as it is sorted. `named` are its rows with a cell under a value or a u.

    `over` are the titles over its headings, `section` those of the last of its `results`, and
    `titles` those that have come since.
    """

    def __init__(self, table: SheetTable) -> None:
        self.table, self.sheet, self.over = table, table.sheet, titles_of(table)
        self.names = {i: table.cells(i, "lab") for i in table.body}
        self.named = {
            i: name
            for i, name in self.names.items()
            if table.cells(i, *MEASURED) and is_wide(self.sheet.cells(i))
        }
        distinct = set(self.names.values())
        self.labs = {name for name in distinct if not is_summary(name, literal=table.literal)}
        self.results: list[Place] = []
        self.section: Section = ()
        self.titles: Section = ()

    def go_on_from(self, before: "Outline") -> None:
        """A section goes on under headings that are only repeated, as on a new page."""
        lasting = (t for t in before.over if names_a_part(t.text) or t.units or t.factors)
        section = (*lasting, *before.section)
        old = parts_named([self.sheet.name, *(title.text for title in section)])
        new = {*parts_named(title.text for title in self.over)} - {*old}
        # The mass may be named for the first time here.
        is_known = not new or (all(map(one_nominal, new)) and not before._titles_with_a_mass())
        if is_known and all(says("continued", title.text) for title in self.over):
            self.section = section

    def is_title(self, i: int, text: Statement) -> bool:
        over = self.section if self.results else None
        if not sections.is_title(text, over, at_a_start=self.heads_a_section(i)):
            return False
        if self._only_mentions_a_part(text.text):
            return False
        if not one_nominal(text.text) or text.units or text.factors:
            return True
        if not sections.is_a_weak_title(text.text, self._titles_with_a_mass()):
            return True
        # It needs results that bear it out, and no plain title may have them already.
        if any(one_nominal(t.text) and sections.is_a_bare_title(t.text) for t in self.titles):
            return False
        under = self._run_under(i)
        return not self.results or self._starts_anew(under) or self._differ(under)

    def may_be_a_note(self, i: int, text: str, below: "Outline") -> bool:
        """A title with another mass and new words is in doubt, unless its results bear it out.

        They do if they are of the same laboratories and differ. They are in the table `below`.
        """
        above = self._titles_with_a_mass() if one_nominal(text) else []
        if not (differs_in_mass_and_words(text, above) and (under := below._run_under(i))):
            return False
        if any(one_nominal(t.text) for t in self.titles) or sections.is_a_weak_title(text, above):
            return True
        return bool(self.results) and not (self._starts_anew(under) and self._differ(under))

    def _titles_with_a_mass(self) -> list[str]:
        """The nearest first."""
        earlier = dict.fromkeys(title for _, _, section in self.results for title in section)
        titles = (*self.over, *earlier, *self.section, *self.titles)
        texts = (*(title.text for title in reversed(titles)), self.sheet.name)
        return list(filter(one_nominal, dict.fromkeys(texts)))

    def _only_mentions_a_part(self, text: str) -> bool:
        """A sentence on a mass or a petal is a note, if the results above stand under none."""
        if sections.is_another_quantity(text):
            return True
        if not self.results or not names_a_part(text):
            return False
        said = Statement(text)
        is_plain = not (said.units or said.factors)
        # '10 g and 20 g tares' would leave the rows under it without a standard.
        is_a_list = is_plain and not (one_nominal(text) or PETAL.search(text))
        if is_a_list and any(one_nominal(title.text) for title in self.section):
            return True
        # If only 'Nominal value 1 kg' names a mass, it would leave the rows above without one.
        is_lone = is_plain and text[:2].isalpha() and self._masses == {one_nominal(text)}
        if sections.is_a_bare_title(text) and not is_lone:
            return False
        return sections.is_new_in_kind(text, [t.text for t in (*self.over, *self.section)])

    @cached_property
    def _masses(self) -> set[str]:
        """What names a standard in this table."""
        texts = (self.sheet.words(i) for i in self.table.body if i not in self.named)
        given = (h.text for h in self.table.headings if h.nominal or h.role == "nominal")
        return {*map(one_nominal, (self.sheet.name, *texts)), *given} - {""}

    def heads_a_section(self, i: int) -> bool:
        """Whether its place makes a title of a row that has the form of a footnote or a summary."""
        if not names_a_part(words := self.sheet.words(i)) or self._only_mentions_a_part(words):
            return False
        # A bare title may have an empty row or a subtitle under it, and any title over it.
        is_bare, under = sections.is_a_bare_title(words), self._run_under(i)
        if not under or min(under) - i > (3 if is_bare else 1):
            return False
        if not is_bare and self._has_a_title():
            return False
        alike = any(sections.MARKED.match(t.text) or says("mean", t.text) for t in self.section)
        if alike or not self.results or self._starts_anew(under):
            return True
        # 'b) 100 g' needs no other sign.
        masses = {one_nominal(title.text) for title in self.section} - {""}
        is_plain = is_bare or (bool(masses) and is_only_a_part(without(words, "mean")))
        return one_nominal(words) not in {"", *masses} and (is_plain or self._differ(under))

    def _has_a_title(self) -> bool:
        """Whether a nominal value or a petal already stands over the next result."""
        above = self.titles if self.results else (*self.over, *self.titles)
        return any(one_nominal(title.text) or PETAL.search(title.text) for title in above)

    def is_a_laboratory(self, i: int) -> bool:
        """A name with a remark is a laboratory without a result, unless a new round follows."""
        if not sections.may_lack_a_result(self.table, i, self.labs):
            return False
        # 'OIML E1, 1 kg' is a title in a table that starts with a row of that form.
        top = next(j for j in self.table.body if any(self.sheet.cells(j)))
        beside = (self.table.cells(j, "ignore") for j in (top, i))
        if top not in self.named and all(map(is_only_a_part, beside)):
            return False
        if any(names_a_part(title.text) for title in self.titles):
            return True
        return not self._starts_anew(self._run_from(i + 1))

    def _run_from(self, first: int) -> dict[int, str]:
        """The laboratory of each result from this row down to the next row of another kind."""
        rows = takewhile(lambda i: self.named.get(i) in self.labs, count(first))
        return {i: self.named[i] for i in rows}

    def _run_under(self, row: int) -> dict[int, str]:
        """Empty if a row with a nominal value comes first: the results belong to that."""
        titles, body = self.table.titles, self.table.body
        for i in chain(range(row + 1, titles.stop), range(max(row + 1, body.start), body.stop)):
            if (run := self._run_from(i)) or one_nominal(self.sheet.words(i)):
                return run
        return {}

    def _starts_anew(self, under: dict[int, str]) -> bool:
        """Whether most of these laboratories are also in the section above, or else later."""
        before = [i for i, _, section in self.results if section == self.results[-1][2]]
        others = {self.named[i] for i in before or self.named.keys() - under.keys()}
        return len({*under.values()} & others) >= max(2, len(under) / 2)

    def _differ(self, under: dict[int, str]) -> bool:
        """Whether the values jump from the section above, or its laboratories state another u."""
        table, last = self.table, self.results[-NEAREST:]
        sides = [i for i, _, section in last if section == last[-1][2]], [*under][:NEAREST]
        # Another artefact or petal may explain a jump.
        pieces = [{table.cells(i, "artefact", "petal") for i in rows} for rows in sides]
        above, below = (first_numbers(table, rows) for rows in sides)
        if min(len(above), len(below)) < 2 or pieces[0] != pieces[1]:
            return False
        before, after = ([(x.value, u) for x, u in side.values()] for side in (above, below))
        if lie_apart(before, after, 3):
            return True
        old = {self.named[i]: u for i, (_, u) in above.items()}
        ratios = [u / old[under[i]] for i, (_, u) in below.items() if old.get(under[i])]
        return len(ratios) > 1 and not 0.67 < median(ratios) < 1.5
