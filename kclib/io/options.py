"""What a user can tell the reader, and how the reader asks."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from kclib.errors import KclibError, pasteable, unknown
from kclib.model import OpenPoint, UnreadResult

if TYPE_CHECKING:
    from kclib.io.reader.layout import SheetTable
    from kclib.io.reader.rows import Row
    from kclib.io.reader.statements import Statement
    from kclib.io.sheets import Sheet

MOST_PROBLEMS = 50
NO_SHEET = "none"
SIDE_TABLES = ("monitoring", "links", "correlations", "cmc")
ROW_USES = ("read", "skip")
# The options that take KEY=VALUE several times, with their flags.
KEYED = {"columns": "--column", "rows": "--row", "answers": "--answer", "sheets": ""}
# What else than 'keep' answers each kind of open point. Without an answer, some stop the reading.
POINT_ANSWERS = {
    "remark": ("exclude", "drop"),
    "withdrawn": ("exclude", "drop"),
    "mean": ("drop",),
    "skipped": ("read",),
    "title": ("skip",),
    "hidden": ("skip",),
    "unseen": ("read",),
    "names": ("merge",),
    "pieces": ("artefacts",),
    "break": ("new-artefact", "new-standard", "new-petal"),
    "readings": ("divide",),
    "expanded": ("divide",),
    "divided": ("standard",),
}
BLOCKING = ("withdrawn", "signs")
# The options with a fixed list of answers, and each answer in words.
ANSWERS = {
    "decimal": {"point": "Point", "comma": "Comma"},
    "date_order": {"day-first": "Day first", "month-first": "Month first"},
    "parts": {
        "standards": "Different standards, analysed apart",
        "artefacts": "Different artefacts of one standard",
        "petals": "Different petals of one artefact",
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
    """Answers to what a file leaves open.

    `columns` gives roles by column number or heading, `rows` says 'read' or 'skip' by row number,
    and `answers` answers by cell. A key starts with its table, as in 'links:3', unless that is the
    results; and it may name one of several sheets, as in '1 kg!3'. `sheets` says what each holds.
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
    rows: Mapping[str, str] = field(default_factory=dict)
    answers: Mapping[str, str] = field(default_factory=dict)
    sheets: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.coverage_factor is not None and not 0 < self.coverage_factor <= 100:
            raise KclibError(f"The coverage factor {self.coverage_factor} must be positive.")
        for option, answers in ANSWERS.items():
            if getattr(self, option) not in (None, *answers):
                raise unknown(f"value of {option}", getattr(self, option), answers)
        for name in KEYED:
            if not isinstance(getattr(self, name), Mapping):
                raise KclibError(f"{name} must be a dict.")
        for use in set(self.rows.values()) - set(ROW_USES):
            raise unknown("use of a row", use, ROW_USES)


def addressed(
    given: Mapping[str, str], table: str, sheet: str, sheets: Collection[str]
) -> dict[str, str]:
    """What holds for one sheet of one table, without the start of each key. Its own comes last."""
    others = () if table else tuple(f"{name}:" for name in SIDE_TABLES)
    own = {
        str(key).removeprefix(table): value
        for key, value in given.items()
        if str(key).startswith(table) and not str(key).startswith(others)
    }
    of_all = {k: value for k, value in own.items() if not k.startswith(tuple(filter(None, sheets)))}
    return of_all | {
        k.removeprefix(sheet): value for k, value in own.items() if k.startswith(sheet)
    }


class Spot(NamedTuple):
    """A cell as an answer names it, and in words."""

    key: str
    place: str


@dataclass(frozen=True)
class Question:
    """Something that would change a result and that only the user can settle."""

    option: str
    text: str
    answers: tuple[str, ...]

    def __str__(self) -> str:
        flag = KEYED.get(self.option) or "--" + self.option.replace("_", "-")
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
    """What reading one table finds. `notes` are the facts that an analysis must repeat.

    Its `sheets`, its `tables` with their `roles`, and the `uses` of rows stay when it is refused.
    `texts` are the titles and notes between its results.
    `given` are the answers by cell. `points` are open, and some come from a `saved` file.
    The option `coverage_factor` gave it a k if `took_k`, and answered the points in `overruled`.
    The texts in the cells `applied` gave a unit, a k or a section. One may name the `pilot`.
    Of the `unread_rows`, those that hold a result are `unread`. With `as_shown`, no hidden row or
    column is read unasked.
    """

    problems: list[str] = field(default_factory=list)
    questions: dict[str, Question] = field(default_factory=dict)
    facts: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)
    table: str = "results"
    given: Mapping[str, str] = field(default_factory=dict)
    sheets: list["Sheet"] = field(default_factory=list)
    tables: list["SheetTable"] = field(default_factory=list)
    roles: tuple[str, ...] = ()
    uses: dict[tuple["Sheet", int], str] = field(default_factory=dict)
    texts: dict[tuple["Sheet", int], "Statement"] = field(default_factory=dict)
    points: dict[str, OpenPoint] = field(default_factory=dict)
    answered: dict[str, OpenPoint] = field(default_factory=dict)
    saved: set[str] = field(default_factory=set)
    applied: set[str] = field(default_factory=set)
    took_k: bool = False
    overruled: list[str] = field(default_factory=list)
    pilot: tuple[str, str] | None = None
    unread_rows: list["Row"] = field(default_factory=list)
    unread: list[UnreadResult] = field(default_factory=list)
    as_shown: bool = False

    @property
    def prefix(self) -> str:
        return "" if self.table == "results" else f"{self.table}:"

    @property
    def may_be_empty(self) -> bool:
        """Whether it is a side table of which the user has left out rows."""
        return self.table != "results" and any("skip" in s.uses.values() for s in self.sheets)

    def ask(self, option: str, text: str, *answers: str) -> None:
        self.questions.setdefault(option, Question(option, text, answers or (*ANSWERS[option],)))

    def choose(self, key: str, text: str, *answers: str) -> str:
        """The answer that was given about one cell. Without one it asks, and gives ''."""
        if (answer := self.given.get(key, "")) in answers:
            return answer
        ways = tuple(f"{key}={answer}" for answer in answers)
        self.questions.setdefault(key, Question("answers", text, ways))
        return ""

    def point(self, spot: Spot, text: str, kind: str) -> str:
        """Opens a point, unless it is open, and gives its key."""
        key = spot.key
        if key in self.points and (self.points[key].kind != kind or key in self.saved):
            key += f"/{kind}"
        if key not in self.points:
            short = text if len(text) <= 120 else text[:119] + "…"
            answers = ("keep", *POINT_ANSWERS.get(kind, ()))
            self.points[key] = OpenPoint(key, spot.place, short, kind, answers)
        return key

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def settle(self) -> None:
        if self.problems or self.questions:
            problems = list(dict.fromkeys(self.problems))
            raise InputError(problems, list(self.questions.values()), self.advice)
