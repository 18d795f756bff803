"""Finds where the results of one standard may go on with another standard or artefact.

They are read as one run. Each break is an open point, whose answer can divide them there.
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from statistics import median

from kclib.io.options import Log
from kclib.io.reader.headings import PETAL, read_heading
from kclib.io.reader.names import mostly_shared
from kclib.io.reader.rows import Entry
from kclib.io.reader.sections import MARKED, names_a_part
from kclib.io.reader.statements import Statement
from kclib.io.reader.stray_rows import FAR, blocks_of, is_unlike_a_code
from kclib.io.sheets import Sheet
from kclib.io.words import folded, pattern, says
from kclib.units import same_nominal

Line = tuple[Sheet, int]


def find_breaks(standards: list[list[Entry]], log: Log) -> None:
    """Each result gets the nearest breaks above it, whichever standard's results show them."""
    in_order = (sorted(own, key=lambda e: (e.row.sheet.name, e.row.index)) for own in standards)
    blocks = [blocks_of(entries, lambda _: True) for entries in in_order]
    kind, opened = "break" if log.table == "results" else "text", dict[Line, str]()
    for line, text in (found for own in blocks for found in _breaks(own, log)):
        opened[line] = opened.get(line) or log.point(text.spot, text.text, kind)
    for own in blocks:
        keys: list[str] = []
        for above, below in pairwise(own):
            keys = [opened[line] for line in _between(above, below) if line in opened] or keys
            for entry in below:
                entry.row.points.update(dict.fromkeys(keys, 1.0))


def _breaks(blocks: list[list[Entry]], log: Log) -> Iterator[tuple[Line, Statement]]:
    """Looks at the rows that are not read: at their words, and at the results on both sides."""
    seen: set[object] = set()
    for above, below in pairwise(blocks):
        seen |= _visits(above)
        lines, row = _between(above, below), below[0].row
        texts = {log.texts[line]: line for line in lines if line in log.texts}
        quoted = _doubtful([*texts], above, below[0])
        if not quoted and (_jumps(above, below) or mostly_shared(seen, _visits(below))):
            quoted = [*texts][-1:] or [Statement(row.text("lab"), row.spot("lab"))]
        yield from ((texts.get(text, lines[-1]), text) for text in quoted)


def _between(above: list[Entry], below: list[Entry]) -> list[Line]:
    row = below[0].row
    lines = ((row.sheet, i) for i in range(above[-1].row.index + 1, row.index))
    return [line for line in lines if row.log.uses.get(line) != "read"]


def _visits(entries: list[Entry]) -> set[object]:
    return {(e.result.lab, e.result.artefact, e.result.petal) for e in entries}


def _doubtful(texts: list[Statement], above: list[Entry], below: Entry) -> list[Statement]:
    """The nearest title, or else note, that nothing explains, in whatever language."""
    last, labs = above[-1], {entry.result.lab for entry in (*above, below)}
    if last.result.artefact != below.result.artefact:
        return []
    titles = [text for text in texts if text.text in below.row.part.section]
    texts = titles or [text for text in texts if not _is_an_aside(text.text, last, labs)]
    if last.result.petal != below.result.petal:
        texts = [text for text in texts if says("part", text.text) and not PETAL.search(text.text)]
    return [text for text in texts if _is_a_name(text) and not _repeats(text.text, last)][-1:]


def _is_an_aside(note: str, above: Entry, labs: set[str]) -> bool:
    """A footnote, an empty mean, or the code of a laboratory that has no result."""
    if mass := read_heading(note).nominal:
        own = (read_heading(title).nominal for title in (above.nominal, *above.row.part.section))
        if not any(same_nominal(mass, other) for other in own):
            return False
    is_a_code = len(note) < 10 and not is_unlike_a_code(note, {note, *labs})
    return bool(MARKED.match(note) or says("mean", note) or is_a_code) and not says("part", note)


def _repeats(title: str, above: Entry) -> bool:
    """As 'Steel' and 'Steel (continued)' do under 'Steel', and 'Table 1, continued' anywhere."""
    name, continued = re.subn(rf"\W*{folded(pattern('continued'))}\W*", "", folded(title))
    return name in map(folded, above.row.part.labels) or bool(continued and Statement(name).exact)


def _is_a_name(title: Statement) -> bool:
    """Whether it says more than how to read the numbers."""
    is_a_scale = title.exact and (title.units or title.factors) and not names_a_part(title.text)
    return not (is_a_scale or title.unsettling)


def _jumps(*blocks: list[Entry]) -> bool:
    """Whether the results of two or more laboratories all lie far from those across the break."""
    above, below = ([entry.result for entry in block] for block in blocks)
    pieces = [{(r.artefact, r.petal) for r in block} for block in (above, below)]
    if pieces[0] != pieces[1] or min(len(_visits(block)) for block in blocks) < 2:
        return False
    low, high = sorted([result.value for result in block] for block in (above, below))
    return min(high) - max(low) > FAR * median(result.u for result in above + below)
