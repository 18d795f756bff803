"""What a user can tell the reader, and how the reader asks."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from kclib.errors import KclibError, listing, pasteable, unknown

MOST_PROBLEMS = 50
NO_SHEET = "none"
# The options with a fixed list of answers, and each answer in words.
ANSWERS = {
    "decimal": {"point": "Point", "comma": "Comma"},
    "date_order": {"day-first": "Day first", "month-first": "Month first"},
    "parts": {
        "standards": "Different standards, analysed apart",
        "artefacts": "Different artefacts of one standard",
        "same": "The same artefact",
    },
    "numbered": {
        "repeats": "Repeat results of one laboratory",
        "separate": "Different laboratories",
    },
    "remarks": {"ignore": "It changes no number"},
    "mass": {
        "conventional": "Conventional mass",
        "true": "True mass",
        "conventional-error": "Error of the conventional mass",
        "true-error": "Error of the true mass",
    },
}


@dataclass(frozen=True)
class ReadOptions:
    """Answers to what a file leaves open. `columns` gives roles by column number or heading.

    With `readable`, certificates come out in a unit for people to read, not in their own.
    In a table that is `planned`, values may be missing.
    """

    coverage_factor: float | None = None
    decimal: str | None = None
    date_order: str | None = None
    unit: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    links_sheet: str | None = None
    parts: str | None = None
    numbered: str | None = None
    remarks: str | None = None
    mass: str | None = None
    readable: bool = False
    planned: bool = False

    def __post_init__(self) -> None:
        if self.coverage_factor is not None and not 0 < self.coverage_factor <= 100:
            raise KclibError(f"The coverage factor {self.coverage_factor} must be positive.")
        for option, answers in ANSWERS.items():
            if getattr(self, option) not in (None, *answers):
                raise unknown(f"value of {option}", getattr(self, option), answers)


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
    doubts: dict[str, str] = field(default_factory=dict)

    def ask(self, option: str, text: str, *answers: str) -> None:
        self.questions.setdefault(option, Question(option, text, answers or (*ANSWERS[option],)))

    def doubt(self, place: str, text: str, about: str) -> None:
        """Words that could change a number, and that the reader cannot apply by itself."""
        self.doubts.setdefault(place, f"{place} says '{text[:90]}', which may {about}")

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def settle(self, options: ReadOptions | None = None) -> None:
        found = "; ".join(list(self.doubts.values())[:10])
        found += f"; and {len(self.doubts) - 10} more" if len(self.doubts) > 10 else ""
        if found and options and options.remarks:
            self.note(f"As you answered, the remarks in {listing(self.doubts)} change no number.")
        elif found:
            self.ask("remarks", f"{found}. Correct the table, or say that this changes no number.")
        if self.problems or self.questions:
            problems = list(dict.fromkeys(self.problems))
            raise InputError(problems, list(self.questions.values()), self.advice)
