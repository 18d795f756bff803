"""What a check is given, and what it finds."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import takewhile

from kclib.checks.residuals import Repeats, repeats_of
from kclib.engine.reference import Solution
from kclib.engine.selection import Selection
from kclib.estimators.base import Outcome
from kclib.linalg import Consistency
from kclib.rounding import p_text, two_digits, with_unit
from kclib.settings import Settings

# Advice gives an order, or names a setting in brackets.
_SETTING = re.compile(r" \((?:settings?|estimator|reduction) [^)]*\)")
_ADVICE = re.compile(
    rf"^(Add|Check|Fit|Give|Keep|Set|The setting|If the petals) |{_SETTING.pattern}|see the check"
)


@dataclass(frozen=True)
class Finding:
    """A check that `passed` or did not; where that is None, a remark.

    A failed check may `offer` the `changes` that answer it. Where only the user can know the
    answer, it `asks` for that setting. `brief` names the failure in a few words.
    """

    name: str
    passed: bool | None
    text: str
    brief: str = ""
    offer: str = ""
    changes: Mapping[str, object] = field(default_factory=dict)
    asks: str = ""

    @property
    def without_advice(self) -> str:
        """For a report, whose reader has no controls: the sentences before the first advice."""
        sentences = re.split(r"(?<=\.) (?=[A-Z])", self.text)
        kept = takewhile(lambda sentence: not _ADVICE.search(sentence), sentences[1:])
        return _SETTING.sub("", " ".join([sentences[0], *kept]))


@dataclass(frozen=True)
class Subject:
    """An analysis. Nobody set the correlations in `unset`; the user `changed` other settings."""

    solution: Solution
    outcome: Outcome
    unset: Collection[str]
    changed: Collection[str]
    source_notes: tuple[str, ...]
    simulated: bool = False

    @property
    def settings(self) -> Settings:
        return self.solution.settings

    @property
    def selection(self) -> Selection:
        return self.solution.selection

    @cached_property
    def repeats(self) -> Repeats | None:
        return repeats_of(self.solution)

    def sized(self, number: str) -> str:
        return with_unit(number, self.selection.standard.unit)

    def u_text(self, u: float) -> str:
        return self.sized(two_digits(u))


def chi2_figures(test: Consistency) -> str:
    return f"χ² = {test.chi2:.1f}, ν = {test.dof}, {p_text(test.p)}"
