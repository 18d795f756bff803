"""What is left over from reading a table: open points, and results that were passed over."""

from dataclasses import dataclass


@dataclass(frozen=True)
class OpenPoint:
    """Something in a table that was read in one way, and may have been meant in another.

    `key` is its cell as an answer names it, and `place` that cell in words. `text` is what the
    cell says, and `kind` why that leaves something open. The first of the `answers` confirms the
    reading.
    """

    key: str
    place: str
    text: str
    kind: str
    answers: tuple[str, ...] = ("keep",)


@dataclass(frozen=True)
class UnreadResult:
    """A result that the user told the reader to pass over. Its `standard` may not be known."""

    lab: str = ""
    standard: str = ""
    remark: str = ""
