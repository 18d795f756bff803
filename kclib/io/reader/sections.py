"""Tells the title of a section from a note, and from a laboratory that has no result."""

import re
from itertools import takewhile

from kclib.io.reader.headings import FOOTNOTE, MEASURED, NOMINAL, PETAL, PIECE, read_heading
from kclib.io.reader.layout import SheetTable, is_data
from kclib.io.reader.names import is_summary
from kclib.io.reader.numbers import is_number
from kclib.io.reader.statements import Statement
from kclib.io.words import first_word, is_word, pattern, says, with_symbols, without

MARKED = re.compile(
    rf"({FOOTNOTE}|\(?(?:\d\d?|[a-f])[).]|(?:\d\d?|[a-f])(?= (?![kmµ]?g\b)))\s*(\S.*)"
)
_WORD = r"[^\W\d]{2,}|[+×]|\bx\b|\( *\)"
# The titles over a run of results, the nearest last.
Section = tuple[Statement, ...]


def is_wide(row: list[str]) -> bool:
    return sum(map(bool, row)) > 1


def _kind(text: str) -> tuple[bool, bool]:
    """Whether it names a nominal value, and whether a petal."""
    return bool(NOMINAL.search(with_symbols(text))), bool(PETAL.search(text))


def names_a_part(text: str) -> bool:
    return any(_kind(text))


def is_only_a_part(text: str) -> bool:
    """As 'Results for the 1 kg weight' is, and 'The 1 kg weight was scratched' is not."""
    rest = without(PETAL.sub("", with_symbols(text)), "part")
    return names_a_part(text) and Statement(rest).exact


def is_a_bare_title(text: str) -> bool:
    """As 'a) 1 kg' and '1 kg (mean of 3)' are, and 'Mean 1 kg' and '10 g tare' are not."""
    return is_only_a_part(without(text, "mean")) and not says("mean", text.split()[0])


def is_about_its_mass(text: str) -> bool:
    """As '1 kg stainless steel' is, and 'Compared with the 1 kg prototype' is not."""
    start = without(with_symbols(text), "part", "filler", "note").lstrip(" :")
    return is_a_bare_title(text) or bool(NOMINAL.match(start) and not says("aside", text))


def has_new_words(text: str, titles: list[str]) -> bool:
    """As '10 g tare', '+ 10 g' and '(10 g)' have under '1 kg', and 'Weight 10 g' has not."""
    own, old = (
        set(re.findall(_WORD, without(NOMINAL.sub("", words), "part", "mean")))
        for words in map(with_symbols, (text, "; ".join(titles)))
    )
    return not own <= old


def is_a_weak_title(text: str, above: list[str]) -> bool:
    """One that a release read as a note. `above` are the titles with a mass, the nearest first.

    It has new words, and a footnote's mark, a mass without a symbol, or a sentence's length.
    """
    is_marked = MARKED.match(text) and not NOMINAL.match(text)
    is_long = len(text) >= 40 and any(len(title) < 0.7 * len(text) for title in above[:1])
    is_weak = is_marked or is_long or not NOMINAL.search(text)
    return bool(is_weak) and has_new_words(text, above)


def is_another_quantity(text: str) -> bool:
    """As a balance's 'd = 0.1 mg' is, and 'm = 100 g' is not."""
    return bool(re.fullmatch(r"[a-ln-z] ?= ?[\d.,]+ ?[kmµ]?g", with_symbols(text)))


def is_new_in_kind(text: str, titles: list[str]) -> bool:
    """Whether it names a nominal value or a petal where none of the titles does."""
    return any(
        own and not old for own, old in zip(_kind(text), _kind("; ".join(titles)), strict=True)
    )


def names_a_piece(text: str) -> bool:
    """As 'Weight B' and 'No. 2' do, and 'Weight cleaned' and 'Norway' do not."""
    *start, last = text.split() or [""]
    is_a_name = len(start) < 3 and not last.islower() and says("part", text)
    return is_a_name or bool(PIECE.fullmatch(f" {text}") and not text.isalpha())


def number_of(title: str) -> str:
    """What a short title counts by, in any language: 2 for '1 kg - Boucle 2'. No piece has one."""
    rest = NOMINAL.sub("", title).strip(" ,:;-–()")
    match = re.fullmatch(r"\S+ ((?:\S+ )?(?:\d\d?|[A-Z]|[IV]+))", rest)
    return match[1] if match and not names_a_piece(rest) else ""


def nested(section: Section, titles: Section) -> Section:
    """The section under new titles. 'Petal 2' replaces 'Petal 1', and keeps the '1 kg' over it."""
    # A unit or a k over the first part is no level of titles.
    first = next((i for i, old in enumerate(section) if names_a_part(old.text)), 0)
    kind, top = _kind(titles[0].text), [old for old in section[:first] if old.units or old.factors]
    outer = list(takewhile(lambda old: old in top or _kind(old.text) != kind, section))
    is_inside = len(outer) < len(section) or not any(names_a_part(new.text) for new in titles)
    parts = [old for old in outer if is_inside and names_a_part(old.text)]
    # A unit or a k holds until it is stated anew, or until the part that it stands under ends.
    lasting = takewhile(lambda old: old in parts or not names_a_part(old.text), section)
    notes = [old for old in lasting if _is_left_unsaid(old, titles)]
    return (*(old for old in section if old in parts or old in notes), *titles)


def lapsed(section: Section, new: Section) -> list[Statement]:
    """The notes of a unit or a k that ended with their part, and that no title replaces."""
    return [old for old in section if old not in new and _is_left_unsaid(old, new)]


def _is_left_unsaid(note: Statement, titles: Section) -> bool:
    subjects = {subject for title in titles for subject in title.units}
    unit = note.units.keys() - subjects and "" not in subjects
    k = note.factors and not any(title.factors for title in titles)
    return bool(unit or k) and not names_a_part(note.text)


def is_text(table: SheetTable, index: int) -> bool:
    """A row such as 'Unit, mg, µg' or 'Petal, 2', or a footnote whose mark has its own cell."""
    row, name = table.sheet.cells(index), table.cells(index, "lab")
    filled, role = list(filter(None, row)), read_heading(name).role
    if not is_data(row):
        is_key = role in ("artefact", "petal", "date") or is_word("pieces", name)
        if names_a_part(table.sheet.words(index)):
            is_key |= role == "nominal"
        elif name.isupper():
            is_key = False
        is_part = is_only_a_part(name) and not is_summary(name)
        if is_key or (is_part and not is_number(table.cells(index, *MEASURED))):
            return True
    if len(filled) != 2:
        # Among laboratories that are coded a, b, c, the eleventh is no coverage factor.
        others = (table.cells(i, "lab") for i in table.body if is_data(table.sheet.rows[i]))
        is_k = name == "k" and not {"i", "j", "l"} & {*others}
        return is_k or (len(name) > 1 and role in ("k", "unit"))
    introduces = rf"{FOOTNOTE}|\(?\w\w?[).]|\d\d?|.*:|(?i:{pattern('note')})"
    return bool(
        (name != "K" and first_word(("k", "unit"), name))
        or (re.fullmatch(introduces, filled[0]) and not is_number(filled[1]))
    )


def is_title(text: Statement, section: Section | None, *, at_a_start: bool = False) -> bool:
    """A lone name is a title above the first result (no `section`), or if sections have names.

    With a number or a letter before it, it is a footnote unless it is `at_a_start` of results.
    """
    words = with_symbols(text.text)
    if (marked := MARKED.match(words)) and not NOMINAL.match(words):
        return at_a_start and names_a_part(words) and not re.match(FOOTNOTE, marked[1])
    piece = PIECE.match(f" {words}") or names_a_piece(words)
    said = names_a_part(words) or piece or text.units or text.factors or text.unsettling
    sections = section is None or not all(names_a_part(title.text) for title in section)
    return bool(said) or (sections and not words.isupper())


def may_lack_a_result(table: SheetTable, index: int, names: set[str]) -> bool:
    """Whether a row starts with a name, as 'SMU, withdrawn' does and '1 kg, steel' does not."""
    row, name = table.sheet.rows[index], table.cells(index, "lab")
    start = " ".join(filter(None, takewhile(name.__ne__, row))) + f" {name}"
    is_code = len(name) == 1 and sum(len(other) == 1 for other in names) > 2
    return is_code or (bool(name) and is_wide(row) and not is_title(Statement(start.strip()), ()))
