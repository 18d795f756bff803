"""Simulated results of a design, with a known truth."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from kclib.engine.inputs import Inputs
from kclib.engine.propagation.draws import unit_draws
from kclib.errors import KclibError, listing, unknown
from kclib.linalg import Matrix, Vector, square_root
from kclib.model import Standard
from kclib.settings import Settings


@dataclass(frozen=True)
class Truth:
    """What happens besides the errors that the model knows of. The standard starts at zero.

    A laboratory has a `bias`, or errors that are `understated` by a factor. The standard has a
    `drift` per day, and takes a `step` just before the result of the index `step_at`.
    """

    bias: Mapping[str, float] = field(default_factory=dict)
    understated: Mapping[str, float] = field(default_factory=dict)
    drift: float = 0.0
    step: float = 0.0
    step_at: int = 0


def simulate(
    inputs: Inputs, settings: Settings, truth: Truth, runs: int, rng: np.random.Generator
) -> Matrix:
    """Draw the results and then the earlier DoEs. Returns shape (runs, measured quantities)."""
    selection = inputs.selection
    for lab in {*truth.bias, *truth.understated} - set(selection.labs):
        raise unknown("laboratory", lab, selection.labs)
    errors = rng.standard_normal((runs, len(inputs.measured))) @ square_root(inputs.measured).T
    count = len(selection.results)
    errors[:, :count] *= [truth.understated.get(result.lab, 1.0) for result in selection.results]
    shapes = {"drift": settings.drift, "monitoring": "normal"}
    lacking = np.zeros((len(inputs.corrections), runs))
    for row, correction in zip(lacking, inputs.corrections, strict=True):
        draws = unit_draws(rng, shapes.get(correction.kind, "rectangular"), runs)
        row += correction.value + correction.u * draws
    reached = inputs.carriers.copy()
    reached[:count, inputs.common[len(reached) :]] = 1.0
    # A result needs each correction, so it lacks that much.
    errors -= (reached @ lacking).T
    errors[:, :count] += expected_results(inputs, truth)
    return errors


def expected_results(inputs: Inputs, truth: Truth) -> Vector:
    """What each result would be without random errors."""
    selection = inputs.selection
    expected = np.array([truth.bias.get(result.lab, 0.0) for result in selection.results])
    if truth.drift:
        if selection.undated:
            raise KclibError(
                f"A drift needs dates; there is none for {listing(selection.undated)}."
            )
        days = np.array([(r.date or datetime.date.min).toordinal() for r in selection.results])
        expected += truth.drift * (days - days.min())
    sequence = selection.in_sequence(selection.results[truth.step_at].artefact)
    expected[sequence[sequence.index(truth.step_at) :]] += truth.step
    return expected


def with_values(inputs: Inputs, measured: Vector) -> Standard:
    """The standard with one run's values, and only the results and links in use."""
    selection = inputs.selection
    values = iter(measured.tolist())
    return replace(
        selection.standard,
        results=tuple(replace(result, value=next(values)) for result in selection.results),
        links=tuple(replace(link, d=next(values), inferred=False) for link in selection.links),
    )
