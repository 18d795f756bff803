"""A design tried out on simulated results, with a truth that is known."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from kclib import limits
from kclib.analysis import Analysis
from kclib.codes import coded, in_order
from kclib.engine.equivalence import is_outside, normalised
from kclib.engine.reference import Solution, solve
from kclib.engine.resolve import resolve
from kclib.engine.selection import select
from kclib.errors import KclibError, unknown
from kclib.linalg import Matrix, Vector
from kclib.model import Comparison
from kclib.planning import runs
from kclib.planning.simulation import Truth, expected_results, simulate, with_values
from kclib.rounding import decimals
from kclib.settings import parse

REHEARSED = ("median", "weighted-mean", "gls")
_RATES = ["false_alarms", "any_false_alarm", "detection", "coverage", "reference_coverage"]


def _amount(name: str, value: object) -> float:
    try:
        number = float(str(value))
    except ValueError:
        number = math.nan
    if not abs(number) < limits.LARGEST:
        raise KclibError(f"The {name} must be a number, not '{value}'.")
    return number


def middle_visit(analysis: Analysis) -> str:
    selection = analysis.solution.selection
    visits = selection.in_sequence(selection.results[0].artefact)
    return selection.labels[visits[len(visits) // 2]]


def truth_of(
    analysis: Analysis, bias: Mapping[str, float], drift: float, step: float, before: str | None
) -> Truth:
    """Check what a rehearsal is to simulate, and give it as a `Truth`.

    `drift` is the change from the first visit to the last.
    """
    selection = analysis.solution.selection
    if not isinstance(bias, Mapping):
        raise KclibError("Give the bias by laboratory, such as {'Lab A': 0.05}.")
    for lab in bias.keys() - set(selection.labs):
        raise unknown("laboratory", lab, selection.labs)
    before = before or middle_visit(analysis)
    if before not in selection.labels:
        raise unknown("result", before, selection.labels)
    days = np.ptp([result.date.toordinal() for result in selection.results if result.date])
    if _amount("drift", drift) and not days:
        raise KclibError("All visits have the same date, so there is no time for a drift.")
    return Truth(
        {lab: _amount("bias", amount) for lab, amount in bias.items() if amount},
        drift=_amount("drift", drift) / max(int(days), 1),
        step=_amount("step", step),
        step_at=selection.labels.index(before),
    )


def _measured(analysis: Analysis, truth: Truth, count: int, seed: int) -> Matrix:
    rng = np.random.default_rng(parse("seed", seed))
    inputs = runs.without_common(analysis.solution.inputs)
    return simulate(inputs, analysis.settings, truth, count, rng)


def rehearse(analysis: Analysis, truth: Truth, count: int, seed: int) -> pd.DataFrame:
    """The error rates of each estimator, all on the same simulated results.

    Each gets the settings that choosing it on Explore would give.
    """
    if isinstance(count, bool) or count not in range(10, limits.REHEARSALS + 1):
        raise KclibError(f"The runs must be a whole number from 10 to {limits.REHEARSALS}.")
    measured, rows = _measured(analysis, truth, int(count), seed), []
    planned, standard = analysis.comparison, analysis.standard
    for name in REHEARSED:
        try:
            settings, changes = resolve(standard, planned.preset(), {"estimator": name})
            solution = solve(select(planned, standard, settings), settings)
        except KclibError as error:
            rows.append((name, *[math.nan] * len(_RATES), str(error)))
        else:
            rows.append((name, *_rates(solution, truth, measured), " ".join(changes)))
    return pd.DataFrame(rows, columns=["estimator", *_RATES, "note"])


def _true_reference(solution: Solution, truth: Truth, bias: Vector) -> float:
    """What the method would give if no laboratory had any error."""
    inputs, matrix = solution.inputs, solution.reduction.matrix
    count = len(inputs.selection.results)
    if solution.settings.link:
        unbiased = expected_results(inputs, replace(truth, bias={}))
        return float(solution.reference_row[:count] @ unbiased)
    values = matrix[:, :count] @ expected_results(inputs, truth) - bias
    if runs.kind_of(solution) == "linear":
        return float(solution.estimate.weights @ values)
    return float(np.median(values[solution.values.included]))


def _rates(solution: Solution, truth: Truth, measured: Matrix) -> list[float]:
    found, k = runs.analysed(solution, measured), solution.settings.k
    bias = np.array([truth.bias.get(lab, 0.0) for lab in solution.values.labs])
    outside = is_outside(normalised(found.d, k * found.u))
    alarms, caught = outside[:, bias == 0], outside[:, bias != 0]
    error = found.reference - _true_reference(solution, truth, bias)
    return [
        float(alarms.mean()) if alarms.size else math.nan,
        float(alarms.any(axis=1).mean()) if alarms.size else math.nan,
        float(caught.mean()) if caught.size else math.nan,
        float(np.mean(np.abs(found.d - bias) <= k * found.u)),
        float(np.mean(np.abs(error) <= k * found.reference_u)),
    ]


def stand_ins(analysis: Analysis) -> dict[str, str]:
    """Names for the laboratories, so that no simulated result has an institute's name."""
    return in_order(analysis.standard.labs)


def simulated(analysis: Analysis, truth: Truth, seed: int) -> Comparison:
    selection, planned = analysis.solution.selection, analysis.comparison
    digits = decimals(min(item.u for item in selection.results + selection.links)) + 1
    measured = np.round(_measured(analysis, truth, 1, seed)[0], digits)
    standard = replace(with_values(analysis.solution.inputs, measured), cmc=())
    preset = planned.preset()
    preset = replace(preset, settings={**preset.settings, "unlink": ()})
    comparison = Comparison(
        "Simulated comparison",
        (standard,),
        (preset,),
        pilot=planned.pilot,
        parent="a simulated parent" if standard.links else "",
        linkable=False,
        simulated=True,
    )
    renamed = coded(comparison, stand_ins(analysis))
    return replace(renamed, standards=(replace(renamed.standard(), coded=False),))
