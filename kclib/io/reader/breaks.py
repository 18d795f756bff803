"""Finds where the results of one standard may go on with another standard, artefact or petal.

They are read as one run. Each break is an open point, whose answer can divide them there.
"""

import re
from collections.abc import Iterator
from itertools import pairwise

from kclib import limits
from kclib.io.options import Log
from kclib.io.reader.headings import PETAL
from kclib.io.reader.names import mostly_shared
from kclib.io.reader.parts import grams_in
from kclib.io.reader.rows import Entry
from kclib.io.reader.sections import is_only_a_part, names_a_part, names_a_piece
from kclib.io.reader.statements import Statement
from kclib.io.reader.stray_rows import (
    FAR,
    Line,
    blocks_of,
    is_unlike_a_code,
    lie_apart,
    unread_between,
)
from kclib.io.words import folded, says, without


def find_breaks(entries: list[Entry], log: Log) -> None:
    """A break holds for all the standards around it, unless its text names one of them."""
    entries = sorted(entries, key=lambda entry: (entry.row.sheet.name, entry.row.index))
    names = list(dict.fromkeys(entry.nominal for entry in entries))[: limits.STANDARDS]
    runs = {n: blocks_of([e for e in entries if e.nominal == n], lambda _: True) for n in names}
    named = dict(_named_standards(entries, log))
    kind, opened = "break" if log.table == "results" else "text", dict[tuple[Line, str], str]()
    for name, blocks in runs.items():
        own = {line: text for line, text in log.texts.items() if named.get(text, name) == name}
        for line, text in _breaks(blocks, own):
            if (place := (line, named.get(text, ""))) not in opened:
                opened[place] = log.point(text.spot, text.text, kind)
    for name, blocks in runs.items():
        keys: list[str] = []
        for above, below in pairwise(blocks):
            lines = unread_between(above[-1], below[0])
            places = ((line, about) for line in lines for about in ("", name))
            keys = [opened[place] for place in places if place in opened] or keys
            for entry in below:
                entry.row.points.update(dict.fromkeys(keys, 1.0))


def _named_standards(entries: list[Entry], log: Log) -> Iterator[tuple[Statement, str]]:
    """Each text with the mass of just one standard that is next to it or on both its sides."""
    for above, below in pairwise(blocks_of(entries, lambda _: True)):
        around = {entry.nominal for entry in above} & {entry.nominal for entry in below}
        masses = {name: grams_in(name) for name in (*around, above[-1].nominal, below[0].nominal)}
        for text in filter(None, map(log.texts.get, unread_between(above[-1], below[0]))):
            mass = grams_in(text.text)
            found = [name for name, own in masses.items() if mass and mass == own]
            if len(found) == 1:
                yield text, found[0]


def _breaks(
    blocks: list[list[Entry]], all_texts: dict[Line, Statement]
) -> Iterator[tuple[Line, Statement]]:
    """Looks at the rows that are not read: at their words, and at the results on both sides."""
    seen: set[object] = set()
    first, labs = blocks[0][0].row, {entry.result.lab for block in blocks for entry in block}
    # If the first results stand under 'STEEL', then 'BRASS' is a title as well.
    top = all_texts.get((first.sheet, first.index - 1))
    may_be_codes = not top or (not top.text.isupper() and (names_a_part(top.text) or top.exact))
    for above, below in pairwise(blocks):
        seen |= _visits(above)
        lines, row = unread_between(above[-1], below[0]), below[0].row
        texts = {all_texts[line]: line for line in lines if line in all_texts}
        quoted = [text for text in texts if not _is_explained(text, above, below[0])]
        quoted = [text for text in quoted if not (may_be_codes and _is_a_code(text.text, labs))]
        if not quoted and (_jumps(above, below) or mostly_shared(seen, _visits(below))):
            quoted = [*texts] or [Statement(row.text("lab"), row.spot("lab"))]
        if quoted:
            text = max(reversed(quoted), key=lambda text: _is_on_a_piece(text.text))
            yield texts.get(text, lines[-1]), text


def _visits(entries: list[Entry]) -> set[object]:
    return {(e.result.lab, e.result.artefact, e.result.petal) for e in entries}


def _is_explained(text: Statement, above: list[Entry], below: Entry) -> bool:
    """Any other text may announce another weight, in a language that kclib does not know."""
    words, labels = text.text, above[-1].row.part.labels
    if (mass := grams_in(words)) and mass not in map(grams_in, (below.nominal, *labels)):
        return False
    if all(entry.result.artefact != below.result.artefact for entry in above):
        return True
    # As 'Steel' and 'Steel (continued)' do under 'Steel', it only repeats a title.
    if without(words, "continued").strip(" ,:-–()") in (folded(t).strip("()") for t in labels):
        return True
    rest = without(words, "continued", "mean")
    if rest != folded(words) and Statement(without(rest, "kind_of_mean")).exact:
        return True
    if text.exact and (text.units or text.factors) and not names_a_part(words):
        return True
    is_a_new_petal = all(entry.result.petal != below.result.petal for entry in above)
    # 'Petal 2: Weight B' says more than the petal, unless the title above names that piece too.
    is_the_same_piece = _beside_the_petal(words) in map(_beside_the_petal, labels)
    return is_a_new_petal and (is_the_same_piece or not _is_on_a_piece(words))


def _beside_the_petal(text: str) -> str:
    return PETAL.sub("", text).strip(" ,:;-–()")


def _is_on_a_piece(text: str) -> bool:
    rest = _beside_the_petal(text)
    is_a_code = rest != text and re.search(r"\b[A-Z]+-?\d|\w [A-Z]$", rest)
    return (
        bool(is_a_code) or names_a_piece(rest) or (says("part", rest) and not is_only_a_part(text))
    )


def _is_a_code(text: str, labs: set[str]) -> bool:
    """A laboratory that has no result, as 'EIM' and 'NMIJ/AIST', or 'Lab 5' beside 'Lab 4'."""
    is_alike = re.fullmatch(r"[A-Z][A-Z*]\D+", text) or not is_unlike_a_code(text, {text, *labs})
    return bool(is_alike) and 2 < len(text) < 10 and not says("part", text)


def _jumps(*blocks: list[Entry]) -> bool:
    """Whether the results of two or more laboratories all lie far from those across the break."""
    above, below = ([entry.result for entry in block] for block in blocks)
    pieces = [{(r.artefact, r.petal) for r in block} for block in (above, below)]
    if pieces[0] != pieces[1] or min(len(_visits(block)) for block in blocks) < 2:
        return False
    return lie_apart([(r.value, r.u) for r in above], [(r.value, r.u) for r in below], FAR)
