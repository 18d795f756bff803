"""Find the fault: a simulated comparison with one hidden cause, fixed by its number."""

import datetime
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from kclib.analysis import Analysis
from kclib.errors import listing
from kclib.model import Comparison, Preset, Result, Standard
from kclib.pipeline import run
from kclib.planning.rehearsal import simulated, stand_ins
from kclib.planning.simulation import Truth

TITLE = "Find the fault"
QUESTION = "What, if anything, is wrong with this comparison?"
TEXT = (
    "The comparison is simulated. The pilot, Lab 1, has the standard four times, and each visit "
    "gives three independent results. It is analysed with the weighted mean, as if the standard "
    "were stable. At most one thing is wrong."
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
    NOTHING: "Chance alone puts about one laboratory in twenty outside, and fails some checks.",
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
    def evidence(self) -> str:
        failed = listing(check.name for check in self.analysis.failed)
        checks = f"these checks fail: {failed}" if failed else "no check fails"
        return (
            f"The usual signs: {_SIGNS[self.cause]} Here the verdict is '{self.analysis.verdict}', "
            f"and {checks}."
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
