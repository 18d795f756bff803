"""The one pipeline: inputs, reduction, reference value, propagation, analysis."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType

import numpy as np

from kclib.analysis import Analysis
from kclib.engine.propagation import Progress, propagate
from kclib.engine.reference import Solution, solve
from kclib.engine.selection import select
from kclib.errors import KclibError, listing
from kclib.estimators.base import Outcome
from kclib.model import Comparison
from kclib.procedure.presets import settled
from kclib.settings import LOCAL, NAMING, SIZED, parse


def run(
    comparison: Comparison,
    standard: str | None = None,
    preset: str | None = None,
    overrides: Mapping[str, object] | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Analyse one standard under a preset, with the user's changes to its settings."""
    chosen = comparison.standard(standard)
    given = {name: parse(name, value) for name, value in (overrides or {}).items()}
    settings, changes = settled(comparison, chosen, preset, given)
    solution = solve(select(comparison, chosen, settings), settings)
    outcome = propagate(solution, progress)
    check_uncertainties(solution, outcome)
    return Analysis(
        comparison,
        chosen,
        comparison.preset(preset).name,
        MappingProxyType(given),
        settings,
        changes,
        solution,
        outcome,
    )


def vary(analysis: Analysis, **changes: object) -> Analysis:
    """Repeat an analysis with further changes, adapted as a user's changes would be."""
    overrides = {**analysis.overrides, **changes}
    return run(analysis.comparison, analysis.standard.name, analysis.preset, overrides)


def run_all(
    comparison: Comparison,
    preset: str | None = None,
    overrides: Mapping[str, object] | None = None,
    by_standard: Mapping[str, Mapping[str, object]] | None = None,
    progress: Progress | None = None,
) -> list[Analysis]:
    """Analyse every standard."""
    analyses = []
    for name, own in at_each_standard(comparison, overrides or {}).items():
        analyses.append(
            run(comparison, name, preset, own | dict((by_standard or {}).get(name, {})))
        )
        if progress:
            progress(len(analyses) / len(comparison.standards))
    return analyses


def at_each_standard(
    comparison: Comparison, overrides: Mapping[str, object]
) -> dict[str, dict[str, object]]:
    """Share settings out among the standards. A laboratory's name applies where it took part."""
    general = {name: parse(name, value) for name, value in overrides.items()}
    if len(comparison.standards) > 1 and (sized := [n for n in SIZED if general.get(n)]):
        raise KclibError(f"{listing(sized)} applies to one standard only: name a standard.")
    names = {s.name: {*s.labs, *s.labels} for s in comparison.standards}
    everywhere = set().union(*names.values())
    return {
        standard: {
            name: [x for x in value if x not in everywhere - here] if name in NAMING else value
            for name, value in general.items()
        }
        for standard, here in names.items()
    }


def with_the_others(analysis: Analysis) -> list[Analysis]:
    """Analyse every standard under one analysis's changes. Local ones hold for it alone."""
    general = {n: value for n, value in analysis.overrides.items() if n not in LOCAL}
    if analysis.settings.history == "step":
        general.pop("history", None)
    own = {analysis.standard.name: analysis.overrides}
    return run_all(analysis.comparison, analysis.preset, general, own)


def left_out(analysis: Analysis, lab: str) -> Analysis:
    """Repeat an analysis without one laboratory's weight or link. The results' fit is held."""
    if analysis.settings.link:
        return vary(analysis, unlink=(*analysis.settings.unlink, lab))
    other = vary(analysis, exclude=(*analysis.settings.exclude, lab))
    if not analysis.solution.reduction.fit or lab not in other.solution.selection.kept_apart:
        return other
    held = replace(analysis.solution, settings=other.settings)
    held = held.without(analysis.standard.labs.index(lab))
    return replace(other, solution=held, outcome=propagate(held))


def check_uncertainties(solution: Solution, outcome: Outcome) -> None:
    """Refuse an outcome in which a DoE has no uncertainty."""
    usable = np.diag(outcome.covariance) > (1e-6 * solution.values.own) ** 2
    # Among well separated results, the middle one is the median in every trial.
    middle = solution.estimate.replicate and solution.estimate.scatter is not None
    if middle and solution.settings.propagation == "monte-carlo" and (~usable).sum() == 1:
        return
    if not usable.all():
        labs = listing(np.array(solution.values.labs)[~usable])
        raise KclibError(
            f"With these settings the DoE of {labs} has no uncertainty, so there is no E_n. "
            "The cause is a full correlation, a missing quadrature term, or one laboratory that "
            "alone sets the reference value."
        )
