"""What may change a number although no single cell says so. Each becomes a question."""

import re
from collections import Counter
from collections.abc import Collection, Mapping

import numpy as np

from kclib.errors import listing
from kclib.io.options import Log
from kclib.io.reader.headings import NOMINAL, ColumnHeading
from kclib.io.reader.names import is_summary
from kclib.io.reader.numbers import is_number, plain
from kclib.io.reader.parts import visit_of
from kclib.io.reader.rows import FLAGS, Row
from kclib.io.reader.statements import PIECE_WORDS, UNUSED, Statement, read_statement
from kclib.model import Result


def of_everyone(statements: list[Statement], labs: Collection[str], log: Log) -> list[Statement]:
    """Those that hold for the whole table. One about a laboratory is for the user to apply."""
    names = {word for lab in labs for word in re.findall(r"^[^\W\d_]\w+", lab)} - {"Lab", "Pilot"}
    kept = []
    for text in statements:
        named = names & set(re.findall(r"\w+", text.text))
        own = read_statement(text.text, text.place, of_a_result=True)
        of_the_pilot = re.search(r"(?i)\bpilot(ed)?\b|prepared|compiled|author", text.text)
        if named and own.bears_on_numbers and not of_the_pilot:
            log.doubt(text.place, text.text, f"change the result of {listing(sorted(named))}")
        else:
            kept.append(text)
    return kept


def doubt_reference_rows(results: list[tuple[Result, str]], log: Log) -> None:
    """A last row that is the weighted mean of those above it, under whatever name."""
    for count in range(max(len(results) - 3, 3), len(results)):
        (last, place), above = results[count], [result for result, _ in results[:count]]
        x, u = np.array([(result.value, result.u) for result in above]).T
        mean, u_mean = np.average(x, weights=u**-2), np.sum(u**-2) ** -0.5
        near = abs(last.value - mean) <= max(
            0.05 * u_mean, last.steps[0] / 2 * (last.steps[0] < u_mean)
        )
        if near and np.ptp(x) > 0 and abs(last.u / u_mean - 1) < 0.1:
            log.doubt(place, last.lab, "be a reference value: it is the mean of the rows above")


def _about(heading: ColumnHeading, cells: list[str]) -> str:
    """What a column that is not read may do, by its heading and its cells."""
    filled = set(filter(None, cells))
    if filled & {"-", "−", "–"} and filled & {"+"}:
        return "hold the signs of the values (write each with its value)"
    if (
        re.search(r"(?i)kcrv|reference|\buse|valid|count|contrib", heading.text)
        and len({FLAGS.get(c.lower()) for c in filled}) > 1
    ):
        return "take results out (give it the role include)"
    if re.search(r"(?i)corrected|revised|final|new |updated", heading.text) and any(
        map(is_number, filled)
    ):
        return "hold the values that count"
    pieces = re.search(r"(?i)weight|piece|art[ei]fact|standard", heading.text)
    if (
        pieces
        and 1 < len(filled) < len(cells)
        and not any(map(is_number, filled))
        and not re.search(r"(?i)referen|trace", heading.text)
    ):
        return "name different pieces (give it the role artefact)"
    if any(
        is_summary(cell) and len(cell.split()) < 3 and "value" in cell.lower() for cell in filled
    ):
        return "mark a reference value"
    return ""


def doubt_unused_columns(rows: list[Row], labs: Mapping[str, str], log: Log) -> None:
    """Where most laboratories have several rows, what is not read may also part the pieces."""
    visits = Counter((row.part.labels, *visit_of(row, labs)) for row in rows)
    repeated = sum(count > 1 for count in visits.values()) >= max(2, len(visits) / 2)
    for c, heading in enumerate(rows[0].headings if rows else []):
        if heading.role != "ignore" or heading.given or c in rows[0].columns.values():
            continue
        cells = [row.cells[c] if c < len(row.cells) else "" for row in rows]
        divided = {
            (row.part.labels, *visit_of(row, labs), cell)
            for row, cell in zip(rows, cells, strict=True)
        }
        about = _about(heading, cells)
        if repeated and len(divided) >= len(visits) + 2 and len(set(cells)) <= len(rows) / 2:
            about = "tell different standards apart (give it the role nominal or artefact)"
        if about:
            found = listing(dict.fromkeys(filter(None, cells)), 4)
            log.doubt(f"column {c + 1}", f"{heading.text}: {found}", about)
    for text in {text.place: text for row in rows for text in row.context}.values():
        words = plain(text.text)
        if (
            repeated
            and (NOMINAL.search(words) or PIECE_WORDS.search(words))
            and _names_several(rows)
        ):
            log.doubt(text.place, text.text, "mean that the repeated rows are different standards")
        if UNUSED.search(words) and any(row.part.labels[-1:] == (text.text,) for row in rows):
            log.doubt(text.place, text.text, "take results out (use a column include)")


def _names_several(rows: list[Row]) -> bool:
    """Whether the texts around a table name several pieces, and its parts tell none apart."""
    words = plain(" ".join(other.text for other in rows[0].context))
    named = {m[0] for pattern in (NOMINAL, PIECE_WORDS) for m in pattern.finditer(words)}
    return (
        len(named) > 1
        and "nominal" not in rows[0].columns
        and len({row.part.labels for row in rows}) == 1
    )
