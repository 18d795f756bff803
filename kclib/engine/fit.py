"""The GLS fit of laboratory effects, artefact values and a history (Sutton, Metrologia 41, 272)."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from kclib.engine.correlations import link_settings_in_use
from kclib.engine.history import Term, columns_of
from kclib.engine.inputs import Inputs, Observations, lab_effects
from kclib.engine.journeys import artefacts_carried
from kclib.engine.selection import Selection
from kclib.errors import KclibError, listing
from kclib.linalg import (
    Consistency,
    Matrix,
    SingularError,
    Vector,
    cholesky,
    complement,
    indicators,
    least_squares,
)
from kclib.settings import Settings


@dataclass(frozen=True)
class Fit:
    """Fitted quantities as rows over the inputs.

    `labs` is each laboratory's value for the first artefact at the start, and `own` the GLS mean
    of its own results. `sizes` has a row for each fitted term of the history. In a linked fit,
    `zero` is the first artefact's value on the scale of the parent's reference value. `needed`
    names those left out whose repeats the fit could not do without. `solution` takes the
    `observations` to the `parameters` of the `design`, and `to_labs` the first of those to the
    laboratories.
    """

    labs: Matrix
    own: Matrix
    artefacts: tuple[str, ...]
    sizes: Matrix
    zero: Vector | None
    residuals: Consistency | None
    needed: tuple[str, ...]
    observations: Observations
    design: Matrix
    solution: Matrix
    to_labs: Matrix
    parameters: tuple[str, ...]


def fit(inputs: Inputs, settings: Settings, *, linked: bool) -> Fit:
    """The repeats of a participant that is left out shape nothing, unless the fit needs them."""
    apart = inputs.selection.kept_apart
    if apart:
        with suppress(KclibError):
            return _fit(inputs, settings, linked, apart)
    return _fit(inputs, settings, linked, [])


def _fit(inputs: Inputs, settings: Settings, linked: bool, apart: list[str]) -> Fit:
    selection, course = inputs.selection, inputs.course
    count, links = len(selection.results), selection.links if linked else ()
    carried = artefacts_carried(selection, settings)
    _check_connected(selection, carried)
    observations = Observations(inputs, count + len(links))
    effects, others = lab_effects(selection, apart), indicators(carried)[:, 1:]
    to_labs = selection.average @ effects
    history = columns_of(course.fitted, len(observations.of_course))
    blocks = [observations.placed(block) for block in (effects, others, history)]
    if links:
        # An earlier DoE is the laboratory's value minus the parent's zero.
        earlier, zero = slice(count, observations.count), np.zeros((len(blocks[0]), 1))
        blocks[0][earlier] = to_labs[[selection.labs.index(link.lab) for link in links]]
        zero[earlier] = -1.0
        blocks.append(zero)
    design = np.hstack(blocks)

    observed, covariance = observations.values, observations.covariance
    try:
        solution, chi2 = least_squares(design, covariance, observed)
        if course.evidence:
            allowance = observations.placed(observations.placed(course.evidence.allowance).T)
            chi2 = least_squares(design, covariance + allowance, observed)[1]
        own = np.eye(count)
        if count > effects.shape[1]:
            stated = inputs.observed(count)[1] if course.random else covariance[:count, :count]
            own, _ = least_squares(effects, stated, observed[:count])
    except SingularError:
        stable = np.hstack(blocks[:2] + blocks[3:])
        raise _undetermined(stable, blocks[2], course.fitted) or _singular(
            covariance, settings
        ) from None

    ends = np.cumsum([block.shape[1] for block in blocks[:3]])
    values, _, sizes, zero = np.split(observations.over_inputs(solution), ends)
    dof = design.shape[0] - design.shape[1]
    rows = zip(selection.labels, selection.results, strict=True)
    artefacts = tuple(dict.fromkeys(carried))
    parameters = (
        *dict.fromkeys(label if result.lab in apart else result.lab for label, result in rows),
        *(f"{name} minus {artefacts[0]}" for name in artefacts[1:]),
        *(term.label for term in course.fitted),
        *(["Reference value"] if links else []),
    )
    return Fit(
        to_labs @ values,
        inputs.corrected(to_labs @ own),
        artefacts,
        sizes,
        zero[0] + inputs.common if links else None,
        Consistency(chi2, dof) if dof else None,
        tuple(lab for lab in selection.kept_apart if lab not in apart),
        observations,
        design,
        solution,
        to_labs,
        parameters,
    )


def _undetermined(stable: Matrix, history: Matrix, terms: tuple[Term, ...]) -> KclibError | None:
    """The refusal for the first term of the history that the laboratories' effects can mimic."""
    for place, term in enumerate(terms):
        left = complement(np.hstack([stable, history[:, :place]])).T @ history[:, place]
        if np.linalg.norm(left) > 1e-9 * np.linalg.norm(history[:, place]):
            continue
        title = term.journey.title
        if term.shape.before is None:
            return KclibError(
                f"A drift of {title} cannot be told from the laboratories' effects: some "
                "laboratory must have measured each artefact on two dates."
            )
        return KclibError(
            f"The step of {title} before {term.journey.visits[term.shape.before].name} cannot be "
            "told from the laboratories' effects. Its size needs a laboratory that measured on "
            "both sides of it, with no other step in between."
        )
    return None


def _check_connected(selection: Selection, carried: list[str]) -> None:
    visits = {(r.lab, name) for r, name in zip(selection.results, carried, strict=True)}
    reached = {carried[0]}
    while True:
        labs = {lab for lab, artefact in visits if artefact in reached}
        further = {artefact for lab, artefact in visits if lab in labs}
        if further == reached:
            break
        reached = further
    if rest := sorted(set(carried) - reached):
        raise KclibError(
            f"No laboratory connects artefacts {listing(sorted(reached))} and {listing(rest)}. "
            "Add a result of one laboratory on both, or monitoring results."
        )


def _singular(covariance: Matrix, settings: Settings) -> KclibError:
    try:
        cholesky(covariance)
    except SingularError:
        if (
            settings.link
            and settings.link_model == "reproducibility"
            and not settings.reproducibility
        ):
            return KclibError(
                "With a reproducibility of zero, a linking laboratory's results have no errors of "
                "their own, which a GLS fit needs. Give a reproducibility."
            )
        names = ["r", "r_between"] + (link_settings_in_use(settings) if settings.link else [])
        causes = [
            f"{name} = {getattr(settings, name):g}" for name in names if getattr(settings, name)
        ]
        return KclibError(
            f"With {listing(causes) or 'the stated correlations'}, some results are fully "
            "correlated, so a GLS fit would take their difference as exact. Lower the "
            "correlation or u_systematic, or give each result its own drift error."
        )
    return KclibError("The uncertainties span too many orders of magnitude for a GLS fit.")
