"""What a user can tell the reader, and how the reader asks."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from kclib.errors import KclibError, pasteable

MOST_PROBLEMS = 50


@dataclass(frozen=True)
class ReadOptions:
    """Answers to what a file leaves open. `columns` gives roles by column number or heading."""

    coverage_factor: float | None = None
    decimal: str | None = None
    date_order: str | None = None
    unit: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.coverage_factor is not None and not 0 < self.coverage_factor <= 100:
            raise KclibError(f"The coverage factor {self.coverage_factor} must be positive.")
        if self.decimal not in (None, "point", "comma"):
            raise KclibError(f"The decimal mark is 'point' or 'comma', not '{self.decimal}'.")
        if self.date_order not in (None, "day-first", "month-first"):
            raise KclibError(
                f"The date order is 'day-first' or 'month-first', not '{self.date_order}'."
            )


@dataclass(frozen=True)
class Question:
    """Something that would change a result and that only the user can settle."""

    option: str
    text: str
    answers: tuple[str, ...]

    def __str__(self) -> str:
        flag = "--" + self.option.replace("_", "-")
        ways = " or ".join(pasteable(flag, answer) for answer in self.answers[:6])
        return f"{self.text} Answer with {ways} (in Python, {self.option}=)."


def candidate_advice(headings: Iterable[tuple[int, str]], role: str) -> list[str]:
    """For each of these columns, how to say that it has the role. It must not guess which."""
    return [
        f"Add --column {i + 1}={role} if '{text}' is the column {role}." for i, text in headings
    ]


def column_advice(column: int, role: str) -> str:
    """How to give the column of this index a role, on the command line."""
    aim = (
        f"ignore column {column + 1}" if role == "ignore" else f"read column {column + 1} as {role}"
    )
    return f"To {aim}, add --column {column + 1}={role} (in Python, columns=)."


class InputError(KclibError):
    """All that is wrong with a table, and all that is open, at once.

    The message adds advice for the command line. A page shows `problems` and `questions` instead.
    """

    def __init__(
        self,
        problems: list[str],
        questions: list[Question] | None = None,
        advice: Iterable[str] = (),
    ) -> None:
        more = len(problems) - MOST_PROBLEMS
        self.problems = problems[:MOST_PROBLEMS] + ([f"… and {more} more."] if more > 0 else [])
        self.questions = questions or []
        super().__init__(
            "\n".join([*self.problems, *dict.fromkeys(advice), *map(str, self.questions)])
        )


@dataclass
class Log:
    """What reading one table finds. `notes` are the facts that an analysis must repeat."""

    problems: list[str] = field(default_factory=list)
    questions: dict[str, Question] = field(default_factory=dict)
    facts: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)

    def ask(self, option: str, text: str, *answers: str) -> None:
        self.questions.setdefault(option, Question(option, text, answers))

    def settle(self) -> None:
        if self.problems or self.questions:
            raise InputError(self.problems, list(self.questions.values()), self.advice)
