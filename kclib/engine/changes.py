"""What each travelling standard did, as the history in force finds it."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import cho_solve

from kclib.engine.coverage import coverage_factors
from kclib.engine.equivalence import is_outside, normalised
from kclib.engine.evidence import Weighed
from kclib.engine.history import Term
from kclib.engine.inputs import build_inputs
from kclib.engine.journeys import journeys, step_name
from kclib.engine.reference import Solution
from kclib.engine.weighing import viewpoints
from kclib.errors import KclibError
from kclib.estimators.base import Outcome
from kclib.histories import HISTORIES
from kclib.histories.base import Journey
from kclib.linalg import Matrix, Vector, cholesky, indicators

# A verdict hangs on the history if the opposite one has at least this probability.
DOUBT = 0.1


@dataclass(frozen=True)
class Candidate:
    """One history of one journey. A step lies just `before` the visit of that index.

    `size` is that of the step, or else the change from the first visit to the last.
    """

    history: str
    before: int | None
    size: float
    u: float
    probability: float
    prior: float = 1.0


@dataclass(frozen=True)
class Change:
    """The change of one standard at each of its visits, with its covariance.

    The `candidates` are alternatives if they were `weighed`, and otherwise hold together.
    `walk` is the standard deviation of a random walk. A change that is not `shown_by_repeats`
    rests on the agreement of the participants.
    """

    journey: Journey
    candidates: tuple[Candidate, ...]
    mean: Vector
    covariance: Matrix
    weighed: bool = False
    walk: float | None = None
    shown_by_repeats: bool = True

    @property
    def net(self) -> tuple[float, float]:
        """The change from the first visit to the last, and its standard uncertainty."""
        return _net(self.mean, self.covariance)

    def probability(self, *histories: str) -> float:
        return sum(c.probability for c in self.candidates if c.history in histories)


def _net(mean: Vector, covariance: Matrix) -> tuple[float, float]:
    variance = covariance[-1, -1] + covariance[0, 0] - 2 * covariance[0, -1]
    return float(mean[-1] - mean[0]), float(np.sqrt(max(variance, 0.0)))


def changes(solution: Solution) -> list[Change]:
    """The change of each travelling standard, and then of those that travel together."""
    course = solution.inputs.course
    if course.evidence:
        return weighed_changes(solution)
    walks = {term.journey: term for term in course.random}
    return [
        _walked(solution, walks[journey]) if journey in walks else _fitted(solution, journey)
        for journey in course.journeys or journeys(solution.selection, solution.settings)
    ]


def weighed_changes(solution: Solution) -> list[Change]:
    """The changes as the history `unknown` finds them, whichever is in force. None if it cannot."""
    evidence = solution.inputs.course.evidence
    if not evidence and (solution.selection.repeaters or solution.selection.standard.monitoring):
        with suppress(KclibError):
            settings = replace(solution.settings, history="unknown", reduction="fit")
            evidence = build_inputs(solution.selection, settings).course.evidence
    return [_weighed(weighed) for weighed in evidence.weighed] if evidence else []


def _weighed(weighed: Weighed) -> Change:
    """Candidates that differ only in their spread are shown as one."""
    sized, probabilities = weighed.sized, weighed.probabilities
    ends = np.zeros((1, len(sized.journey.visits)))
    ends[0, -1] += 1.0
    ends[0, 0] -= 1.0
    (sizes,), (variances,) = sized.effects(ends)
    keys = [(name, shape.before) for name, shape in zip(sized.histories, sized.shapes, strict=True)]
    same = indicators(keys)
    shares = same * (probabilities[:, None] + 1e-300)
    shares /= shares.sum(axis=0)
    means = sizes @ shares + 0.0
    u = np.sqrt((variances + (sizes - same @ means) ** 2) @ shares)
    counts = Counter(sized.histories)
    priors = np.array([HISTORIES[name].prior / counts[name] for name in sized.histories]) @ same
    figures = np.column_stack([means, u, probabilities @ same, priors]).tolist()
    candidates = (
        Candidate(*key, *row) for key, row in zip(dict.fromkeys(keys), figures, strict=True)
    )
    shown = bool(sized.repeat_probabilities[sized.histories.index("stable")] < 0.5)
    mean, covariance = sized.moments(probabilities)
    return Change(sized.journey, tuple(candidates), mean, covariance, True, shown_by_repeats=shown)


def _fitted(solution: Solution, journey: Journey) -> Change:
    inputs, fit, count = solution.inputs, solution.reduction.fit, len(journey.visits)
    own = [
        (i, term.shape) for i, term in enumerate(inputs.course.fitted) if term.journey is journey
    ]
    if not fit or not own:
        stable = Candidate("stable", None, 0.0, 0.0, 1.0)
        return Change(journey, (stable,), np.zeros(count), np.zeros((count, count)))
    parts = [np.outer(shape.basis, fit.sizes[i]) for i, shape in own]
    candidates = tuple(
        Candidate(
            solution.settings.history,
            shape.before,
            *_net(rows @ inputs.values, inputs.covariance(rows)),
            1.0,
        )
        for (_, shape), rows in zip(own, parts, strict=True)
    )
    rows = np.sum(parts, axis=0)
    return Change(journey, candidates, rows @ inputs.values, inputs.covariance(rows))


def _walked(solution: Solution, term: Term) -> Change:
    """The best linear prediction of the walk from the residuals of the fit."""
    fit = solution.reduction.fit
    assert fit and term.walk is not None
    observations, basis = fit.observations, term.walk * term.shape.basis
    across = observations.placed(term.walk * term.columns) @ basis.T
    residuals = np.eye(len(fit.design)) - fit.design @ fit.solution
    gain = across.T @ cho_solve((cholesky(observations.covariance), True), residuals)
    mean, covariance = gain @ observations.values, basis @ basis.T - gain @ across
    candidate = Candidate(solution.settings.history, None, *_net(mean, covariance), 1.0)
    return Change(term.journey, (candidate,), mean, covariance, walk=term.walk)


def likeliest_step(weighed: list[Change]) -> str:
    """The gap in which a step is likeliest, as the setting `step_before` names it."""
    steps = [(c, change.journey) for change in weighed for c in change.candidates if c.before]
    # A step that no repeats show has a size of zero, and could not be fitted.
    step, journey = max(
        steps, key=lambda pair: (abs(pair[0].size) > 1e-9 * pair[0].u, pair[0].probability)
    )
    return step_name(journey, step.before or 0, [change.journey for change in weighed])


def undecided_labs(solution: Solution, outcome: Outcome) -> list[str]:
    """Those that are inside under some probable histories, and outside under others."""
    evidence, weighing = solution.inputs.course.evidence, solution.weighing
    if not evidence or not weighing:
        return []
    effects, undecided = weighing.effects, np.zeros(len(outcome.d), dtype=bool)
    for p, means, variances in zip(
        viewpoints(evidence), effects.means, effects.variances, strict=True
    ):
        p, means, variances = p[:-1], means[:-1], variances[:-1]
        apart = means - np.sum(p * means, axis=1, keepdims=True)
        added = np.sum(p * (variances + apart**2), axis=1)
        rest = np.maximum(np.diag(outcome.covariance) - added, 0.0)
        k = coverage_factors(outcome, solution.settings)[:, None]
        expanded = k * np.sqrt(rest[:, None] + variances)
        outside = np.sum(p * is_outside(normalised(outcome.d[:, None] - apart, expanded)), axis=1)
        undecided |= (outside >= DOUBT) & (outside <= 1 - DOUBT)
    return [lab for lab, yes in zip(solution.values.labs, undecided, strict=True) if yes]
