"""Finds where the results of one standard may go on with another standard or artefact.

They are read as one run. Each break is an open point, whose answer can divide them there.
"""

from itertools import pairwise
from statistics import median

from kclib.io.reader.headings import PETAL
from kclib.io.reader.names import mostly_shared
from kclib.io.reader.rows import Entry
from kclib.io.reader.sections import MARKED, names_a_part
from kclib.io.reader.statements import Statement
from kclib.io.reader.stray_rows import FAR, blocks_of
from kclib.io.words import contains, says


def find_breaks(entries: list[Entry]) -> None:
    """Looks at each row that is not read: at its words, and at the results on both sides."""
    entries = sorted(entries, key=lambda entry: (entry.row.sheet.name, entry.row.index))
    seen: set[object] = set()
    log, key = entries[0].row.log, ""
    for above, below in pairwise(blocks_of(entries, lambda _: True)):
        seen |= _visits(above)
        row = below[0].row
        between = ((row.sheet, i) for i in range(above[-1].row.index + 1, row.index))
        texts = [log.texts[place] for place in between if place in log.texts]
        doubtful = _doubtful(texts, above[-1], below[0])
        if doubtful or _jumps(above, below) or mostly_shared(seen, _visits(below)):
            text = (doubtful or texts or [Statement(row.text("lab"), row.spot("lab"))])[-1]
            key = log.point(text.spot, text.text, "break" if log.table == "results" else "text")
        for entry in below if key else ():
            entry.row.points[key] = 1.0


def _visits(entries: list[Entry]) -> set[object]:
    return {(e.result.lab, e.result.artefact, e.result.petal) for e in entries}


def _doubtful(texts: list[Statement], above: Entry, below: Entry) -> list[Statement]:
    """The new titles that say more than a unit or a k; without one, the notes on a piece."""
    if above.result.artefact != below.result.artefact:
        return []
    if not (titles := [text for text in texts if text.text in below.row.part.section]):
        # 'Weight cleaned' and 'Weight replaced' have one form.
        notes = (text for text in texts if not MARKED.match(text.text))
        named = [note for note in notes if names_a_part(note.text)]
        return [text for text in texts if says("part", text.text) or text in named]
    is_a_petal = above.result.petal != below.result.petal
    if below.row.columns.keys() & {"nominal", "artefact"} or (
        is_a_petal and any(PETAL.search(title.text) for title in titles)
    ):
        return []
    return [t for t in titles if not (t.exact or t.unsettling or contains("continued", t.text))]


def _jumps(*blocks: list[Entry]) -> bool:
    """Whether the results of two or more laboratories all lie far from those across the break."""
    above, below = ([entry.result for entry in block] for block in blocks)
    pieces = [{(r.artefact, r.petal) for r in block} for block in (above, below)]
    if pieces[0] != pieces[1] or min(len(_visits(block)) for block in blocks) < 2:
        return False
    low, high = sorted([result.value for result in block] for block in (above, below))
    return min(high) - max(low) > FAR * median(result.u for result in above + below)
