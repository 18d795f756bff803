"""The parts that a report is made of. Users' text is only ever a plain string in them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from kclib.charts.base import Chart

_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def printable(text: object) -> str:
    """Replace the control characters, which XML cannot hold, by spaces."""
    return _UNPRINTABLE.sub(" ", str(text))


@dataclass(frozen=True)
class Ref:
    """A cross-reference to the table, figure or equation with this key."""

    key: str


@dataclass(frozen=True)
class Placeholder:
    """What the pilot still has to write."""

    what: str

    def __str__(self) -> str:
        return f"[To be completed: {self.what}]"


@dataclass(frozen=True)
class Symbol:
    latex: str


Piece = str | Ref | Placeholder


@dataclass(frozen=True)
class TitlePage:
    title: str
    subtitle: str
    stage: str
    lines: Sequence[str | Placeholder]


@dataclass(frozen=True)
class Contents:
    pass


@dataclass(frozen=True)
class Heading:
    """A heading. Its `kind` is 'section', 'appendix', or 'plain' for one without a number."""

    text: str
    kind: str = "section"


@dataclass(frozen=True)
class Paragraph:
    pieces: Sequence[Piece]
    lead: str = ""
    listed: bool = False


def say(*pieces: Piece, lead: str = "", listed: bool = False) -> Paragraph:
    return Paragraph([piece for piece in pieces if piece], lead, listed)


@dataclass(frozen=True)
class Formula:
    key: str
    latex: str


@dataclass(frozen=True)
class Table:
    """A table with a caption. `bold` holds the (row, column) of each cell that is set in bold.

    Its columns may have two levels, of which the upper names groups.
    """

    key: str
    caption: str
    cells: pd.DataFrame
    bold: frozenset[tuple[int, int]] = frozenset()

    @property
    def headings(self) -> list[tuple[str, str]]:
        return [
            name if isinstance(name, tuple) else ("", name) for name in self.cells.columns.tolist()
        ]


@dataclass(frozen=True)
class Figure:
    key: str
    caption: str
    chart: Chart


Block = TitlePage | Contents | Heading | Paragraph | Formula | Table | Figure


@dataclass
class Report:
    """A whole report, before it is written as Word or HTML.

    `banner` stands on every page. `saved` is the saved file that repeats the report.
    """

    title: str
    banner: str
    blocks: list[Block]
    saved: str = ""
    numbers: dict[str, tuple[str, int]] = field(init=False)

    def __post_init__(self) -> None:
        counts: Counter[str] = Counter()
        self.numbers = {}
        for block in self.blocks:
            if isinstance(block, Table | Figure | Formula):
                kind = "Equation" if isinstance(block, Formula) else type(block).__name__
                counts[kind] += 1
                self.numbers[block.key] = kind, counts[kind]

    def label(self, key: str) -> str:
        kind, number = self.numbers[key]
        return f"({number})" if kind == "Equation" else f"{kind} {number}"

    @property
    def outline(self) -> dict[Heading, str]:
        """Each heading of the contents, with its number."""
        outline, counts = {}, Counter[str]()
        for block in self.blocks:
            if isinstance(block, Heading):
                counts[block.kind] += 1
                numbers = {
                    "section": str(counts["section"]),
                    "appendix": f"Appendix {chr(64 + counts['appendix'])}",
                }
                outline[block] = numbers.get(block.kind, "")
        return outline
