"""Find the fault: a simulated comparison with one hidden cause, fixed by its number."""

import datetime
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from kclib.analysis import Analysis
from kclib.checks.change_words import changes_text, has_changed
from kclib.errors import listing
from kclib.model import RECOMMENDED, Comparison, Preset, Result, Standard
from kclib.pipeline import run
from kclib.planning.rehearsal import simulated, stand_ins
from kclib.planning.simulation import Truth

TITLE = "Find the fault"
QUESTION = "What, if anything, is wrong with this comparison?"
TEXT = (
    "The comparison is simulated. The pilot, Lab 1, has the standard four times, and each visit "
    "gives three independent results. The DoEs use the weighted mean, as if the standard were "
    "stable. At most one thing is wrong. Look at the results first. Then open Stability, which "
    "draws the history that they suggest, and can be misled."
)
CASES = 1_000_000
BIAS, UNDERSTATED, DRIFT, STEP, NOTHING = CAUSES = (
    "A laboratory is biased",
    "A laboratory understates its u",
    "The standard drifts",
    "The standard took a step",
    "Nothing",
)
_SIGNS = {
    BIAS: "Its three results agree with each other and not with the rest. The pilot's are level.",
    UNDERSTATED: "Its three results scatter more than their bars allow. The pilot's are level.",
    DRIFT: "The pilot's results change from each visit to the next, and the others follow them.",
    STEP: "The pilot's results lie on two levels, and the others lie on the same two.",
    NOTHING: "Chance alone puts about one laboratory in twenty outside, and can fail a check.",
}
_ROUTE = "PABPCDPEFP"
_U = {"P": 6.0, "A": 9.0, "B": 12.0, "C": 8.0, "D": 14.0, "E": 10.0, "F": 11.0}
_REPEATS, _DAYS_PER_VISIT, _DAYS_PER_RESULT = 3, 42, 10


@dataclass(frozen=True)
class Mystery:
    """A simulated comparison with a fault to find. `lab` is the laboratory at fault, if any."""

    analysis: Analysis
    cause: str
    lab: str
    truth: str

    def judged(self, cause: str, lab: str | None) -> str:
        if cause != self.cause:
            return "Not correct."
        return "Right." if self.lab in ("", lab) else "The right cause, but another laboratory."

    @property
    def misleads(self) -> bool:
        """Whether the stability view sees a change that did not happen, or misses one that did."""
        return any(map(has_changed, self.analysis.subject.weighed)) != (self.cause in (DRIFT, STEP))

    @property
    def evidence(self) -> tuple[str, ...]:
        """The usual signs of the cause, and what kclib makes of this case."""
        analysis = self.analysis
        failed = listing(check.name for check in analysis.failed)
        checks = f"These checks fail: {failed}" if failed else "No check fails"
        history = changes_text(analysis.subject.weighed, analysis.unit)
        if self.misleads:
            truly = "did" if self.cause in (DRIFT, STEP) else "did not"
            history += f" That misleads here: the standard {truly} change."
        advised = run(analysis.comparison, None, RECOMMENDED)
        advice = f"{advised.verdict}."
        if advised.settings.exclude:
            advice += f" It proposes to exclude {listing(advised.settings.exclude)}."
        if advised.tau:
            advice += " It adds a dark uncertainty."
        if self.lab and self.lab not in advised.outside:
            advice += f" The fault of {self.lab} does not put it outside."
        if sound := [lab for lab in advised.outside if lab != self.lab]:
            advice += f" Nothing is wrong with {listing(sound)}: a sound laboratory can be outside."
        return (
            f"The usual signs: {_SIGNS[self.cause]}",
            f"Taken as stable: {analysis.verdict}. {checks}.",
            f"The stability view: {history}",
            f"The recommended analysis: {advice}",
        )


@lru_cache(maxsize=1)
def _design() -> Analysis:
    start, day = datetime.date(2030, 1, 7), datetime.timedelta(1)
    results = tuple(
        Result(
            lab, 0.0, _U[lab], date=start + day * (_DAYS_PER_VISIT * visit + _DAYS_PER_RESULT * i)
        )
        for visit, lab in enumerate(_ROUTE)
        for i in range(_REPEATS)
    )
    preset = Preset("planned", settings={"r": 0.0})
    return run(Comparison("Design", (Standard("1 kg", "µg", results),), (preset,), pilot="P"))


def mystery(number: int) -> Mystery:
    design, rng = _design(), np.random.default_rng((number, 1))
    results, names = design.standard.results, stand_ins(design)
    cause, lab = CAUSES[rng.integers(len(CAUSES))], str(rng.choice(design.standard.labs[1:]))
    sign, size = int(rng.choice((-1, 1))), rng.uniform(0.85, 1.15)
    truth, words = Truth(), "Nothing is wrong."
    if cause == BIAS:
        truth = Truth(bias={lab: sign * round(4 * size * _U[lab])})
        words = f"{names[lab]} has a bias of {truth.bias[lab]:+g} µg."
    elif cause == UNDERSTATED:
        truth = Truth(understated={lab: round(6 * size)})
        words = f"The errors of {names[lab]} are {truth.understated[lab]:g} times what its u says."
    elif cause == DRIFT:
        per_year = sign * round(60 * size)
        truth, words = (
            Truth(drift=per_year / 365.25),
            f"The standard drifts by {per_year:+g} µg per year.",
        )
    elif cause == STEP:
        at = next(i for i, result in enumerate(results) if result.lab == lab)
        truth = Truth(step=sign * round(50 * size), step_at=at)
        words = f"The standard changed by {truth.step:+g} µg on its way to {names[lab]}."
    at_fault = names[lab] if cause in (BIAS, UNDERSTATED) else ""
    return Mystery(run(simulated(design, truth, number)), cause, at_fault, words.replace("-", "−"))
