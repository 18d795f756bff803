"""The GLS fit of laboratory effects, artefact values and a trend (Sutton, Metrologia 41, 272)."""

import datetime
from dataclasses import dataclass

import numpy as np

from kclib.errors import KclibError, listing
from kclib.inputs import Inputs, is_monitored
from kclib.linalg import Consistency, Matrix, SingularError, Vector, cholesky, least_squares
from kclib.selection import Selection
from kclib.settings import Settings


@dataclass(frozen=True)
class Fit:
    """Fitted quantities as rows over the inputs.

    `labs` is each laboratory's value for the first artefact on the day `start`; `offsets` is each
    artefact less the first; `trends` is each artefact's drift a day. In a linked fit, `zero` is
    the first artefact's value on the scale of the parent's reference value.
    """

    labs: Matrix
    artefacts: tuple[str, ...]
    offsets: Matrix
    trends: Matrix
    start: datetime.date | None
    zero: Vector | None
    residuals: Consistency | None


def fit(inputs: Inputs, settings: Settings, *, linked: bool) -> Fit:
    selection = inputs.selection
    results, labs = selection.results, selection.labs
    links = selection.links if linked else ()
    # Corrected through a monitoring standard, all results are values of that one standard.
    monitored = is_monitored(selection, settings)
    carried = ["monitoring standard" if monitored else result.artefact for result in results]
    artefacts = tuple(dict.fromkeys(carried))
    _check_connected(selection, carried)
    on = np.array([[name == artefact for artefact in artefacts] for name in carried], dtype=float)

    start, trend = None, on[:, :0]
    if settings.trend:
        dates = [result.date for result in results if result.date]
        if len(dates) < len(results):
            undated = (result.lab for result in results if not result.date)
            raise KclibError(f"A linear drift needs dates; there is none for {listing(undated)}.")
        start = min(dates)
        trend = on * np.array([(date - start).days for date in dates])[:, None]

    design = np.hstack([selection.membership.T, on[:, 1:], trend])
    if links:
        earlier = np.zeros((len(links), design.shape[1] + 1))
        earlier[range(len(links)), [labs.index(link.lab) for link in links]] = 1.0
        earlier[:, -1] = -1.0
        design = np.vstack([np.pad(design, ((0, 0), (0, 1))), earlier])

    size = len(design)
    carriers = inputs.carriers[:size]
    covariance = (
        inputs.measured[:size, :size] + (carriers * inputs.correction_variances) @ carriers.T
    )
    observed = inputs.values[:size] + carriers @ inputs.values[len(inputs.measured) :]
    try:
        solution, chi2 = least_squares(design, covariance, observed)
    except SingularError:
        raise _singular(covariance, settings) from None

    rows = inputs.corrected(solution)
    values, offsets, trends, zero = np.split(
        rows, np.cumsum([len(labs), len(artefacts) - 1, trend.shape[1]])
    )
    dof = size - design.shape[1]
    return Fit(
        values,
        artefacts,
        np.pad(offsets, ((1, 0), (0, 0))),
        trends,
        start,
        zero[0] + inputs.common if links else None,
        Consistency(chi2, dof) if dof else None,
    )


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
        names = ["r", "r_between"] + (["r_link", "r_earlier"] if settings.link else [])
        causes = [
            f"{name} = {getattr(settings, name):g}" for name in names if getattr(settings, name)
        ]
        return KclibError(
            f"With {listing(causes) or 'the stated correlations'}, some results are fully "
            "correlated, so a GLS fit would take their difference as exact. Lower the "
            "correlation, or give each result its own drift error."
        )
    return KclibError(
        "A linear drift cannot be told from the laboratories' effects: some laboratory must "
        "have measured each artefact on two dates."
        if settings.trend
        else "The uncertainties span too many orders of magnitude for a GLS fit."
    )
