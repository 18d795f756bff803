"""A design tried out on simulated results, with a truth that is known."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from functools import partial

import numpy as np
import pandas as pd

from kclib import limits
from kclib.analysis import Analysis
from kclib.codes import coded, in_order
from kclib.engine.drift import half_widths
from kclib.engine.equivalence import is_outside, normalised
from kclib.engine.journeys import followed_petals, is_monitored
from kclib.engine.propagation import Progress
from kclib.engine.reference import Solution, solve
from kclib.engine.resolve import resolve
from kclib.engine.selection import Selection, select
from kclib.errors import KclibError, unknown
from kclib.linalg import Matrix, Vector
from kclib.model import RECOMMENDED, Comparison, Preset
from kclib.planning import runs
from kclib.planning.methods import with_every_link
from kclib.planning.simulation import (
    Truth,
    monitored_petals,
    own_walk,
    simulate,
    with_values,
    without_errors,
)
from kclib.procedure.presets import settled
from kclib.rounding import decimals, with_unit
from kclib.settings import parse

REHEARSED = ("median", "weighted-mean", "gls")
# A further row of a rehearsal: GLS with the history unknown.
UNKNOWN = "unknown"
# Each run of a further row is solved anew.
MOST_IN_TURN = 2000
_RATES = ["false_alarms", "any_false_alarm", "detection", "coverage", "reference_coverage"]


def _amount(name: str, value: object) -> float:
    try:
        number = float(str(value))
    except ValueError:
        number = math.nan
    if not abs(number) < limits.LARGEST:
        raise KclibError(f"The {name} must be a number, not '{value}'.")
    return number


def usual_step(analysis: Analysis) -> str:
    """The result before which a true step comes: the design's own first step, or the middle."""
    selection = analysis.solution.selection
    for term in analysis.solution.inputs.course.fitted:
        if term.shape.before and (results := term.journey.visits[term.shape.before].results):
            return selection.labels[results[0]]
    visits = selection.in_sequence(selection.results[0].artefact)
    return selection.labels[visits[len(visits) // 2]]


def truth_of(
    analysis: Analysis,
    bias: Mapping[str, float],
    drift: float,
    step: float,
    before: str | None,
    settling: float,
    walk: float | None,
) -> Truth:
    """Check what a rehearsal is to simulate, and give it as a `Truth`.

    `drift` is the change from the first visit to the last.
    """
    selection = analysis.solution.selection
    if not isinstance(bias, Mapping):
        raise KclibError("Give the bias by laboratory, such as {'Lab A': 0.05}.")
    for lab in bias.keys() - set(selection.labs):
        raise unknown("laboratory", lab, selection.labs)
    before = before or usual_step(analysis)
    if before not in selection.labels:
        raise unknown("result", before, selection.labels)
    days = np.ptp([result.date.toordinal() for result in selection.results if result.date])
    if _amount("drift", drift) and not days:
        raise KclibError("All visits have the same date, so there is no time for a drift.")
    if walk is not None and _amount("walk", walk) < 0:
        raise KclibError(f"The walk is a standard deviation, so it cannot be {walk}.")
    return Truth(
        {lab: _amount("bias", amount) for lab, amount in bias.items() if amount},
        drift=_amount("drift", drift) / max(int(days), 1),
        step=_amount("step", step),
        step_at=selection.labels.index(before),
        settling=_amount("settling", settling),
        walk=None if walk is None else _amount("walk", walk),
    )


def _measured(analysis: Analysis, truth: Truth, count: int, seed: int) -> Matrix:
    rng = np.random.default_rng(parse("seed", seed))
    inputs = runs.without_common(analysis.solution.inputs)
    return simulate(inputs, analysis.settings, truth, count, rng)


def rehearse(
    analysis: Analysis,
    agreed: Preset,
    truth: Truth,
    count: int,
    seed: int,
    *,
    with_unknown: bool,
    progress: Progress | None,
) -> pd.DataFrame:
    """The error rates of each method, all on the same simulated results.

    Each gets the settings that choosing it on Explore would give. The `agreed` method is a further
    row if it is the recommended analysis.
    """
    if isinstance(count, bool) or count not in range(10, limits.REHEARSALS + 1):
        raise KclibError(f"The runs must be a whole number from 10 to {limits.REHEARSALS}.")
    measured, rows = _measured(analysis, truth, int(count), seed), []
    further = {}
    if with_unknown:
        method = {"estimator": "gls", "reduction": "fit", "history": UNKNOWN}
        settings = resolve(analysis.standard, analysis.comparison.preset(), method)[0]
        further[UNKNOWN] = Preset(UNKNOWN, settings=asdict(settings))
    if agreed.recommended:
        further[RECOMMENDED] = agreed
    for name in (*REHEARSED, *further):
        try:
            if name in further:
                rates, notes = _in_turn(analysis, further[name], truth, measured, progress)
            else:
                rates, notes = _with_estimator(analysis, name, truth, measured)
        except KclibError as error:
            rates, notes = [math.nan] * len(_RATES), [str(error)]
        rows.append((name, *rates, " ".join(notes)))
    table = pd.DataFrame(rows, columns=["estimator", *_RATES, "note"])
    table.attrs["note"] = " ".join(_assumed(analysis, truth))
    return table


def _assumed(analysis: Analysis, truth: Truth) -> Iterator[str]:
    """What holds for every row, and does not follow from the truth that was asked for."""
    settings = analysis.settings
    if truth.walk is None and (walk := own_walk(settings)):
        size = with_unit(f"{walk:.4g}", analysis.unit)
        yield f"The truth includes the plan's own random walk of {size}."
    if settings.history != "stable" or analysis.overrides:
        yield f"The three estimators use the history {settings.history}."
    selection = analysis.solution.selection
    if (
        truth.drift
        and is_monitored(selection, settings)
        and not followed_petals(selection, settings)
    ):
        yield (
            "The true drift is that of the travelling standards. The plan's linear drift is that "
            "of the monitoring standard, and does not describe it."
        )
    if settings.student:
        yield "Each stated u is taken as the true one, so Student's k gives fewer false alarms."


def _with_estimator(
    analysis: Analysis, name: str, truth: Truth, measured: Matrix
) -> tuple[list[float], list[str]]:
    planned, standard = analysis.comparison, analysis.standard
    settings, changes = resolve(
        standard, planned.preset(), {**analysis.overrides, "estimator": name}
    )
    solution = solve(select(planned, standard, settings), settings)
    found = runs.analysed(solution, measured)
    return _rates(solution, truth, found, _true_reference(analysis, solution, truth)), [*changes]


def _in_turn(
    analysis: Analysis, method: Preset, truth: Truth, measured: Matrix, progress: Progress | None
) -> tuple[list[float], list[str]]:
    """Rehearse a method that follows the results, so that each run needs its own solution."""
    standard, own, notes = analysis.standard, analysis.solution, []
    if not is_monitored(own.selection, own.settings):
        standard = replace(standard, monitoring=())
    if own.settings.drift != "none" and own.settings.drift_half_width is None:
        # Otherwise it would follow each run's monitoring, which it does in no other row.
        width = max(half_widths(own.selection, own.settings))
        method = replace(method, settings={**method.settings, "drift_half_width": width})
        notes.append("Every petal has the largest of the planned drift half-widths.")
    planned = replace(analysis.comparison, standards=(standard,), presets=(method,))
    solution = _solved(planned)
    if len(measured) > MOST_IN_TURN:
        notes.append(f"Its rates are from the first {MOST_IN_TURN} runs.")
    solver = partial(_recommended, planned) if method.recommended else None
    found = runs.analysed_in_turn(solution, measured[:MOST_IN_TURN], progress, solver)
    if not solution.weighing:
        return _rates(solution, truth, found, _true_reference(analysis, solution, truth)), notes
    # Its reference value is that of the monitoring standard, or of the first artefact's start.
    start = solution.inputs.course.journeys[0].visits[0].results
    unbiased = without_errors(own.inputs, own.settings, replace(truth, bias={}))
    return _rates(solution, truth, found, float(unbiased[start[0]]) if start else 0.0), notes


def _solved(comparison: Comparison) -> Solution:
    standard = comparison.standard()
    settings = settled(comparison, standard, None, {})[0]
    return solve(select(comparison, standard, settings), settings)


def _recommended(planned: Comparison, run: Selection) -> Solution:
    standard = replace(run.standard, results=run.results, links=run.links)
    method = with_every_link(planned.preset())
    return _solved(replace(planned, standards=(standard,), presets=(method,), plan=None))


def _true_reference(analysis: Analysis, solution: Solution, truth: Truth) -> float:
    """What the method would give if no laboratory had any error."""
    inputs, settings = analysis.solution.inputs, analysis.settings
    if solution.settings.link:
        unbiased = without_errors(inputs, settings, replace(truth, bias={}))
        return runs.applied(solution, solution.reference_row[None, :], unbiased[None, :]).item()
    exact = without_errors(inputs, settings, truth)[None, :]
    values = runs.applied(solution, solution.reduction.matrix, exact)[0] - _biases(solution, truth)
    if runs.kind_of(solution) == "linear":
        return float(solution.estimate.weights @ values)
    return float(np.median(values[solution.values.included]))


def _biases(solution: Solution, truth: Truth) -> Vector:
    return np.array([truth.bias.get(lab, 0.0) for lab in solution.values.labs])


def _rates(solution: Solution, truth: Truth, found: runs.Runs, reference: float) -> list[float]:
    k, bias = runs.coverage(solution) if found.k is None else found.k, _biases(solution, truth)
    outside = is_outside(normalised(found.d, k * found.u))
    alarms, caught = outside[:, bias == 0], outside[:, bias != 0]
    error = found.reference - reference
    return [
        float(alarms.mean()) if alarms.size else math.nan,
        float(alarms.any(axis=1).mean()) if alarms.size else math.nan,
        float(caught.mean()) if caught.size else math.nan,
        float(np.mean(np.abs(found.d - bias) <= k * found.u)),
        float(np.mean(np.abs(error) <= solution.settings.k * found.reference_u)),
    ]


def stand_ins(analysis: Analysis) -> dict[str, str]:
    """Names for the laboratories, so that no simulated result has an institute's name."""
    return in_order(analysis.standard.labs)


def simulated(
    analysis: Analysis, truth: Truth, seed: int, agreed: Preset | None = None
) -> Comparison:
    """One simulated comparison, under the `agreed` method or else the analysis's own."""
    selection, planned = analysis.solution.selection, analysis.comparison
    digits = decimals(min(item.u for item in selection.results + selection.links)) + 1
    measured = np.round(_measured(analysis, truth, 1, seed)[0], digits)
    inputs, history = analysis.solution.inputs, planned.preset().settings.get("history", "stable")
    changing = history != "stable" or any((truth.drift, truth.step, truth.settling, truth.walk))
    petals = monitored_petals(inputs, analysis.settings) if changing else []
    standard = replace(with_values(inputs, measured, petals), cmc=())
    comparison = Comparison(
        "Simulated comparison",
        (standard,),
        (with_every_link(agreed or planned.preset()),),
        pilot=planned.pilot,
        parent="a simulated parent" if standard.links else "",
        linkable=False,
        simulated=True,
    )
    renamed = coded(comparison, stand_ins(analysis))
    return replace(renamed, standards=(replace(renamed.standard(), coded=False),))
