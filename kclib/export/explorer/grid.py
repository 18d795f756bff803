"""The positions of the explorer's controls, and the analysis at each."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from kclib.analysis import Analysis
from kclib.engine.correlations import stated_correlations
from kclib.engine.reference import Solution, solve
from kclib.engine.resolve import REPLACES, choices, resolve
from kclib.engine.selection import select
from kclib.errors import KclibError
from kclib.estimators import ESTIMATORS
from kclib.explain.main_controls import (
    MAIN_ESTIMATORS,
    Changes,
    acting_correlations,
    made_to_act,
    stated_coefficient,
)
from kclib.histories import HISTORIES
from kclib.pipeline import vary
from kclib.procedure.presets import settled
from kclib.settings import Settings, parse

DRIFTS = choices("drift")
# The slider's intervals from 0 to 1. Each number has the most work that it may cost, in rough
# milliseconds. Work is counted, not timed, so that the positions are the same on every machine.
INTERVALS = {20: 8_000, 10: 30_000, 4: 60_000}
MOST_DOES, MOST_LABS = 60_000, 100


@dataclass(frozen=True)
class Stop:
    """A place on the slider. At `rest` it changes nothing, and may show a word for its number."""

    value: float
    rest: bool = False
    word: str = ""


@dataclass(frozen=True)
class Slider:
    """The r slider under one estimator: the correlation that it sets, and those that it leaves."""

    name: str
    stops: list[Stop]
    others: list[str]


@dataclass(frozen=True)
class Position:
    """An analysis or its refusal, and a sentence on each change that a control needed to act."""

    result: Analysis | KclibError
    needed: list[str]


def estimators(made: Analysis) -> list[str]:
    return list(dict.fromkeys([*MAIN_ESTIMATORS, made.settings.estimator]))


def intervals(analyses: Sequence[Analysis]) -> int:
    """Choose how fine the slider is, or refuse a file that is too large or too slow to write."""
    if (labs := max(len(made.standard.labs) for made in analyses)) > MOST_LABS:
        raise KclibError(
            f"The explorer shows at most {MOST_LABS} laboratories, and there are {labs}. You can "
            "write a report instead."
        )
    work = len(DRIFTS) * sum(_work(made, name) for made in analyses for name in estimators(made))
    does = len(DRIFTS) * sum(len(estimators(a)) * len(a.standard.labs) for a in analyses)
    for count, allowed in INTERVALS.items():
        if (count + 1) * work <= allowed and (count + 1) * does <= MOST_DOES:
            return count
    remedies = ["write a file for each standard"] if len(analyses) > 1 else []
    if (count + 1) * does > MOST_DOES:
        cause = f"hold {(count + 1) * does} DoEs, and the limit is {MOST_DOES}"
    else:
        cause = f"take roughly {(count + 1) * work / 60_000:.0f} minutes to write"
        if any(made.settings.propagation == "monte-carlo" for made in analyses):
            remedies.append("use fewer Monte Carlo trials")
    remedy = ", or ".join([*remedies, "write a report instead"])
    raise KclibError(f"The explorer would {cause}. You can {remedy}.")


def _work(made: Analysis, estimator: str) -> float:
    """The rough cost of one position with this estimator."""
    labs, results = len(made.standard.labs), len(made.standard.results)
    # Only a correlation between laboratories can call for trials that were not asked for.
    between = acting_correlations(made.solution.selection, made.settings)[0] == "r_between"
    tried = {**made.overrides, "estimator": estimator} | ({"r_between": 0.5} if between else {})
    settings = resolve(made.standard, made.in_force, tried)[0]
    work = 5 + results / 4 + (results / 30) ** 2
    if HISTORIES[settings.history].weighs or made.subject.recommended:
        work *= 5
    if not ESTIMATORS[estimator].simulated:
        work += 7 * labs
    elif settings.propagation == "monte-carlo":
        # Many trials cost more each: their draws are not kept.
        work += 1.5 * labs * (settings.trials / 100_000) ** 1.2
    return work * (labs if settings.doe == "leave-one-out" else 1)


def _settings(made: Analysis, changes: Changes) -> Settings:
    given = {name: parse(name, value) for name, value in {**made.overrides, **changes}.items()}
    return settled(made.comparison, made.standard, made.preset, given)[0]


def _solved(made: Analysis, changes: Changes) -> Solution:
    settings = _settings(made, changes)
    return solve(select(made.comparison, made.standard, settings), settings)


def _choosing(made: Analysis, estimator: str) -> Changes:
    return {} if estimator == made.settings.estimator else {"estimator": estimator}


def slider(made: Analysis, estimator: str, count: int) -> Slider:
    """The slider that Explore shows first with this estimator, in `count` intervals."""
    settings, selection = _settings(made, _choosing(made, estimator)), made.solution.selection
    with suppress(KclibError):
        selection = select(made.comparison, made.standard, settings)
    name, *others = acting_correlations(selection, settings)
    rest = Stop(getattr(settings, name), True)
    if name == "r_link" and settings.link_model == "reproducibility":
        rest = Stop(rest.value, True, "not used")
    elif REPLACES[name] in {c.kind for c in stated_correlations(selection, settings)}:
        rest = Stop(stated_coefficient(selection, settings, name), True, "as stated")
    grid = [Stop(i / count) for i in range(count + 1) if rest.word or i / count != rest.value]
    return Slider(name, sorted([rest, *grid], key=lambda stop: stop.value), others)


def positions(made: Analysis, estimator: str, drift: str, slider: Slider) -> Iterator[Position]:
    """The analysis at each stop, as Explore gives it after the estimator, the drift and then r."""
    changes, needed = _choosing(made, estimator), list[str]()
    if drift != made.settings.drift:
        changes, needed = _acting(made, changes, "drift", drift)
    for stop in slider.stops:
        here, more = changes, list[str]()
        if not stop.rest:
            here, more = _acting(made, changes, slider.name, stop.value)
        shown: dict[str, object] = {"estimator": estimator, "drift": drift}
        shown |= {} if stop.word else {slider.name: stop.value}
        try:
            yield Position(_showing(made, here, shown), needed + more)
        except KclibError as error:
            yield Position(error, needed + more)


def _acting(
    made: Analysis, earlier: Changes, name: str, value: object
) -> tuple[Changes, list[str]]:
    changes: Changes = {name: value}
    hint = None
    # The analysis that follows states any refusal.
    with suppress(KclibError):
        changes, hint = made_to_act(
            _settings(made, earlier), name, value, lambda tried: _solved(made, {**earlier, **tried})
        )
    return {**earlier, **changes}, [hint.reason] if hint else []


def _showing(made: Analysis, changes: Changes, shown: Changes) -> Analysis:
    """Analyse with what the controls show, even where the recommended analysis would move one."""
    if not changes:
        return made
    for _ in shown:
        settings = _settings(made, changes)
        if not (moved := {n: x for n, x in shown.items() if getattr(settings, n) != x}):
            break
        changes = {**changes, **moved}
    return vary(made, **changes)
