"""The GLS fit of laboratory effects, artefact values and a trend (Sutton, Metrologia 41, 272)."""

import datetime
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from kclib.engine.correlations import link_settings_in_use
from kclib.engine.inputs import Inputs, is_monitored
from kclib.engine.selection import Selection
from kclib.errors import KclibError, listing
from kclib.linalg import Consistency, Matrix, SingularError, Vector, cholesky, least_squares
from kclib.settings import Settings


@dataclass(frozen=True)
class Fit:
    """Fitted quantities as rows over the inputs.

    `labs` is each laboratory's value for the first artefact on the day `start`, and `own` the GLS
    mean of its own results. `trends` is each artefact's drift per day. In a linked fit, `zero` is
    the first artefact's value on the scale of the parent's reference value. `needed` names those
    left out whose repeats the fit could not do without. `solution` takes the observations to the
    `parameters` of the `design`, and `to_labs` the first of those to the laboratories.
    """

    labs: Matrix
    own: Matrix
    artefacts: tuple[str, ...]
    trends: Matrix
    start: datetime.date | None
    zero: Vector | None
    residuals: Consistency | None
    needed: tuple[str, ...]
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


def artefacts_carried(selection: Selection, settings: Settings) -> list[str]:
    """What each result is a value of. Monitoring refers them all to one standard."""
    monitored = is_monitored(selection, settings)
    return ["monitoring standard" if monitored else r.artefact for r in selection.results]


def _fit(inputs: Inputs, settings: Settings, linked: bool, apart: list[str]) -> Fit:
    selection = inputs.selection
    results, links = selection.results, selection.links if linked else ()
    carried = artefacts_carried(selection, settings)
    _check_connected(selection, carried)
    on = indicators(carried)
    start, days = _days(selection) if settings.trend else (None, None)
    trend = on[:, :0] if days is None else on * days[:, None]
    # Each result of a laboratory set apart has its own effect; its value is their mean.
    effects = indicators([i if r.lab in apart else r.lab for i, r in enumerate(results)])
    to_labs = selection.average @ effects
    design = np.hstack([effects, on[:, 1:], trend])
    if links:
        design = _with_earlier_does(design, to_labs[[selection.labs.index(x.lab) for x in links]])

    observed, covariance = inputs.observed(len(design))
    count = len(results)
    try:
        solution, chi2 = least_squares(design, covariance, observed)
        own = np.eye(count)
        if count > effects.shape[1]:
            own, _ = least_squares(effects, covariance[:count, :count], observed[:count])
    except SingularError:
        raise _singular(covariance, settings) from None

    ends = np.cumsum([effects.shape[1], on.shape[1] - 1, trend.shape[1]])
    values, _, trends, zero = np.split(inputs.corrected(solution), ends)
    dof = design.shape[0] - design.shape[1]
    return Fit(
        to_labs @ values,
        inputs.corrected(to_labs @ own),
        tuple(dict.fromkeys(carried)),
        trends,
        start,
        zero[0] + inputs.common if links else None,
        Consistency(chi2, dof) if dof else None,
        tuple(lab for lab in selection.kept_apart if lab not in apart),
        design,
        solution,
        to_labs,
        _parameters(selection, apart, carried, trend=settings.trend, linked=bool(links)),
    )


def _parameters(
    selection: Selection, apart: list[str], carried: list[str], *, trend: bool, linked: bool
) -> tuple[str, ...]:
    rows = zip(selection.labels, selection.results, strict=True)
    labs = dict.fromkeys(label if result.lab in apart else result.lab for label, result in rows)
    first, *others = artefacts = list(dict.fromkeys(carried))
    return (
        *labs,
        *(f"{name} minus {first}" for name in others),
        *(f"Drift per day {name}".strip() for name in artefacts if trend),
        *(["Reference value"] if linked else []),
    )


def _with_earlier_does(design: Matrix, linking: Matrix) -> Matrix:
    """Adds a column for the parent's zero, and a row D = value − zero for each earlier DoE."""
    earlier = np.pad(linking, ((0, 0), (0, design.shape[1] + 1 - linking.shape[1])))
    earlier[:, -1] = -1.0
    return np.vstack([np.pad(design, ((0, 0), (0, 1))), earlier])


def indicators(items: Sequence[Hashable]) -> Matrix:
    """Items by their distinct values, in order of appearance: which is which."""
    column = {name: i for i, name in enumerate(dict.fromkeys(items))}
    return np.eye(len(column))[[column[item] for item in items]]


def _days(selection: Selection) -> tuple[datetime.date, Vector]:
    dates = [result.date for result in selection.results if result.date]
    if len(dates) < len(selection.results):
        undated = selection.undated
        raise KclibError(f"A linear drift needs dates; there is none for {listing(undated)}.")
    start = min(dates)
    return start, np.array([(date - start).days for date in dates], dtype=float)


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
    return KclibError(
        "A linear drift cannot be told from the laboratories' effects: some laboratory must "
        "have measured each artefact on two dates."
        if settings.trend
        else "The uncertainties span too many orders of magnitude for a GLS fit."
    )
