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
    """A row of a `table` that is hidden or struck out, or that the user left unread.

    Its `date` and `value` are as written there.
    """

    lab: str = ""
    standard: str = ""
    artefact: str = ""
    date: str = ""
    value: str = ""
    remark: str = ""
    table: str = "results"

    @property
    def name(self) -> str:
        """What tells it from every other, such as 'PTB at 1 kg (No. 2, value 0.51)'."""
        what = "earlier DoE" if self.table == "links" else "value"
        details = ", ".join(filter(None, (self.artefact, self.date, f"{what} {self.value}")))
        return f"{self.lab}{self.standard and ' at ' + self.standard} ({details})"
