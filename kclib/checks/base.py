"""What a check is given, and what it finds."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from kclib.checks.residuals import Repeats, repeats_of
from kclib.engine.changes import Change, weighed_changes
from kclib.engine.reference import Solution
from kclib.engine.selection import Selection
from kclib.estimators.base import Outcome
from kclib.linalg import Consistency
from kclib.model import Decision, OpenPoint
from kclib.rounding import p_text, two_digits, with_unit
from kclib.settings import Settings

RECOMMEND = "The recommended analysis proposes what to do."


@dataclass(frozen=True)
class Finding:
    """The result of one check, or a remark.

    Attributes
    ----------
    name : str
        Which check it is, or which kind of remark.
    passed : bool or None
        None for a remark, which tests nothing.
    found : str
        What the data show. It names no control, because a report prints it.
    brief : str
        The failure in a few words.
    offer : str
        The label of a button that applies `changes`.
    changes : mapping
        The settings that answer the failure.
    asks : str
        A setting whose value only the user can know.
    advice : str
        What the user can do about it. A report leaves this out.
    p : float or None
        The probability of such a failure by chance, where the check is a statistical test.
    question : bool
        Whether it shows nothing to be wrong, although it did not pass.
    """

    name: str
    passed: bool | None
    found: str
    brief: str = ""
    offer: str = ""
    changes: Mapping[str, object] = field(default_factory=dict)
    asks: str = ""
    advice: str = ""
    p: float | None = None
    question: bool = False

    @property
    def state(self) -> str:
        return "passed" if self.passed else "question" if self.question else "failed"

    @property
    def text(self) -> str:
        """What was found, and then the advice."""
        return f"{self.found} {self.advice}" if self.advice else self.found


@dataclass(frozen=True)
class Subject:
    """The analysis that a check examines.

    `unset` names the correlations that nobody set, and `changed` the settings that differ from
    the preset. The comparison has so many `standards`. If the analysis is the `recommended` one,
    it made the `decisions`. The user has `given` some settings, even if they change nothing.
    """

    solution: Solution
    outcome: Outcome
    unset: Collection[str]
    changed: Collection[str]
    source_notes: tuple[str, ...]
    simulated: bool = False
    standards: int = 1
    decisions: tuple[Decision, ...] = ()
    recommended: bool = False
    given: Collection[str] = ()
    open_points: tuple[OpenPoint, ...] = ()

    @property
    def settings(self) -> Settings:
        return self.solution.settings

    @property
    def selection(self) -> Selection:
        return self.solution.selection

    @cached_property
    def repeats(self) -> Repeats | None:
        return repeats_of(self.solution)

    @cached_property
    def weighed(self) -> list[Change]:
        """What the standards did, by the evidence. Empty where nothing shows that."""
        return weighed_changes(self.solution)

    @property
    def half_width_is_from_the_pilot(self) -> bool:
        """Whether the drift error was sized from the very repeats that would test it."""
        settings = self.settings
        by_rule = settings.drift_half_width is None and settings.drift_rule != "monitoring"
        counted = any(c.kind == "drift" and not c.common for c in self.solution.inputs.corrections)
        return by_rule and counted

    @property
    def links_were_made_to_agree(self) -> bool:
        return any(decision.setting == "reproducibility" for decision in self.decisions)

    def sized(self, number: str) -> str:
        return with_unit(number, self.selection.standard.unit)

    def u_text(self, u: float) -> str:
        return self.sized(two_digits(u))


def chi2_figures(test: Consistency) -> str:
    return f"χ² = {test.chi2:.1f}, ν = {test.dof}, {p_text(test.p)}"
