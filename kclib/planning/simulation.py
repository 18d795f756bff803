"""Simulated results of a design, with a known truth.

A simulated comparison is a row: the results, the earlier DoEs, then each monitored petal's change.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from kclib.engine.inputs import Inputs
from kclib.engine.journeys import followed_petals, journeys
from kclib.engine.propagation.draws import unit_draws
from kclib.errors import KclibError, listing, unknown
from kclib.histories import HISTORIES
from kclib.linalg import Matrix, Vector, square_root
from kclib.model import Monitoring, Standard
from kclib.settings import Settings


@dataclass(frozen=True)
class Truth:
    """What happens besides the errors that the model knows of. The standard starts at zero.

    A laboratory has a `bias`, or errors that are `understated` by a factor. The standard has a
    `drift` per day, and takes a `step` just before the result of the index `step_at`. Over the
    whole circulation it also changes by `settling`, and by a random `walk`, which is the model's
    own unless it is given. Monitoring sees all of these changes.
    """

    bias: Mapping[str, float] = field(default_factory=dict)
    understated: Mapping[str, float] = field(default_factory=dict)
    drift: float = 0.0
    step: float = 0.0
    step_at: int = 0
    settling: float = 0.0
    walk: float | None = None


def simulate(
    inputs: Inputs, settings: Settings, truth: Truth, runs: int, rng: np.random.Generator
) -> Matrix:
    """Draw comparisons. Returns an array with a row for each run."""
    selection = inputs.selection
    for lab in {*truth.bias, *truth.understated} - set(selection.labs):
        raise unknown("laboratory", lab, selection.labs)
    errors = rng.standard_normal((runs, len(inputs.measured))) @ square_root(inputs.measured).T
    count = len(selection.results)
    errors[:, :count] *= [truth.understated.get(result.lab, 1.0) for result in selection.results]
    shapes = {"drift": settings.drift, "monitoring": "normal"}
    lacking = np.zeros((len(inputs.corrections), runs))
    for row, correction in zip(lacking, inputs.corrections, strict=True):
        if correction.scope not in ("history", "change"):
            draws = unit_draws(rng, shapes.get(correction.kind, "rectangular"), runs)
            row += correction.value + correction.u * draws
    reached = inputs.carriers.copy()
    reached[:count, inputs.common[len(reached) :]] = 1.0
    # A result needs each correction, so it lacks that much.
    errors -= (reached @ lacking).T
    # The u of a petal is that of the mean of its two ends, and half that of their difference.
    u_changes = [2 * petal.u for petal in monitored_petals(inputs, settings)]
    errors = np.hstack([errors, rng.standard_normal((runs, len(u_changes))) * u_changes])
    walk = own_walk(settings) if truth.walk is None else truth.walk
    if walk:
        increments = np.hstack([shown for shown, _ in _shapes(inputs, settings, "random-walk")])
        errors += walk * rng.standard_normal((runs, increments.shape[1])) @ increments.T
    return errors + without_errors(inputs, settings, truth)


def own_walk(settings: Settings) -> float:
    """The size of the random walk that the model has."""
    return (settings.walk or 0.0) if settings.applies("walk") else 0.0


def monitored_petals(inputs: Inputs, settings: Settings) -> list[Monitoring]:
    """The petals whose changes end a simulated comparison's row."""
    return followed_petals(inputs.selection, replace(settings, history="stable"))


def _in_rows(inputs: Inputs, observations: Matrix) -> Matrix:
    """Make room for the earlier DoEs between the results and the monitored changes."""
    selection = inputs.selection
    return np.insert(observations, [len(selection.results)] * len(selection.links), 0.0, axis=0)


def _shapes(inputs: Inputs, settings: Settings, history: str) -> list[tuple[Matrix, Matrix]]:
    """A history on each journey: how it shows in a comparison, and its change at each visit."""
    cleaned = settings.cleaned if settings.applies("cleaned") else None
    settings = replace(settings, history=history, cleaned=cleaned)
    return [
        (_in_rows(inputs, journey.loading @ shape.basis), shape.basis)
        for journey in journeys(inputs.selection, settings)
        for shape in HISTORIES[history].shapes(journey, settings)
    ]


def without_errors(inputs: Inputs, settings: Settings, truth: Truth) -> Vector:
    """The comparison as it would be without random errors, and without the random walk."""
    selection = inputs.selection
    count = len(selection.results)
    row = np.zeros(len(inputs.measured) + len(monitored_petals(inputs, settings)))
    row[:count] = [truth.bias.get(result.lab, 0.0) for result in selection.results]
    if truth.drift and selection.undated:
        raise KclibError(f"A drift needs dates; there is none for {listing(selection.undated)}.")
    if truth.settling:
        shapes = _shapes(inputs, settings, "root")
        if not (whole := max(float(basis.max()) for _, basis in shapes)):
            raise KclibError("No standard makes two visits, so there is no time for settling.")
        row += truth.settling / whole * sum(shown[:, 0] for shown, _ in shapes)
    if truth.drift or truth.step:
        for journey in journeys(selection, replace(settings, history="stable")):
            stepped = np.cumsum([truth.step_at in visit.results for visit in journey.visits])
            change = truth.drift * journey.span * journey.t + truth.step * stepped
            row += _in_rows(inputs, journey.loading @ change)
    return row


def with_values(
    inputs: Inputs, measured: Vector, petals: list[Monitoring] | None = None
) -> Standard:
    """The standard with one run's values, and only the results and links in use.

    The `petals` get their simulated changes. By default they are those that the history follows.
    """
    selection = inputs.selection
    values = iter(measured.tolist())
    results = tuple(replace(result, value=next(values)) for result in selection.results)
    links = tuple(replace(link, d=next(values), inferred=False) for link in selection.links)
    # The results already have the mean of the two ends taken off.
    monitoring = tuple(
        replace(petal, before=-change / 2, after=change / 2)
        for petal, change in zip(petals or inputs.course.petals, values, strict=False)
    )
    standard = selection.standard
    return replace(
        standard, results=results, links=links, monitoring=monitoring or standard.monitoring
    )
