"""The GLS fit of laboratory effects, artefact values and a trend (Sutton, Metrologia 41, 272)."""

import datetime
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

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
    left out whose repeats the fit could not do without.
    """

    labs: Matrix
    own: Matrix
    artefacts: tuple[str, ...]
    trends: Matrix
    start: datetime.date | None
    zero: Vector | None
    residuals: Consistency | None
    needed: tuple[str, ...]


def fit(inputs: Inputs, settings: Settings, *, linked: bool) -> Fit:
    """Repeats of a laboratory that is left out shape nothing, unless the fit needs them."""
    selection = inputs.selection
    out = [
        lab
        for lab, included in zip(selection.labs, selection.included, strict=True)
        if not included and lab in selection.repeaters
    ]
    for apart in (out, [lab for lab in out if lab != selection.pilot]):
        if apart:
            with suppress(KclibError):
                return _fit(inputs, settings, linked, apart, out)
    return _fit(inputs, settings, linked, [], out)


def _fit(inputs: Inputs, settings: Settings, linked: bool, apart: list[str], out: list[str]) -> Fit:
    selection = inputs.selection
    results = selection.results
    links = selection.links if linked else ()
    # Corrected through a monitoring standard, all results are values of that one standard.
    monitored = is_monitored(selection, settings)
    carried = ["monitoring standard" if monitored else result.artefact for result in results]
    artefacts = tuple(dict.fromkeys(carried))
    _check_connected(selection, carried)
    on = _indicators(carried, artefacts)
    start, days = _days(selection) if settings.trend else (None, None)
    trend = on[:, :0] if days is None else on * days[:, None]

    # Each result of a laboratory set apart has its own effect; its value is their mean.
    owners = [i if result.lab in apart else result.lab for i, result in enumerate(results)]
    names = tuple(dict.fromkeys(owners))
    effects = _indicators(owners, names)
    to_labs = selection.average @ effects
    design = np.hstack([effects, on[:, 1:], trend])
    if links:
        earlier = np.zeros((len(links), design.shape[1] + 1))
        earlier[range(len(links)), [names.index(link.lab) for link in links]] = 1.0
        earlier[:, -1] = -1.0
        design = np.vstack([np.pad(design, ((0, 0), (0, 1))), earlier])

    size, count = len(design), len(results)
    carriers = inputs.carriers[:size]
    covariance = (
        inputs.measured[:size, :size] + (carriers * inputs.correction_variances) @ carriers.T
    )
    observed = inputs.values[:size] + carriers @ inputs.values[len(inputs.measured) :]
    try:
        solution, chi2 = least_squares(design, covariance, observed)
        own = np.eye(count)
        if count > len(names):
            own, _ = least_squares(effects, covariance[:count, :count], observed[:count])
    except SingularError:
        raise _singular(covariance, settings) from None

    values, _, trends, zero = np.split(
        inputs.corrected(solution), np.cumsum([len(names), len(artefacts) - 1, trend.shape[1]])
    )
    dof = size - design.shape[1]
    return Fit(
        to_labs @ values,
        inputs.corrected(to_labs @ own),
        artefacts,
        trends,
        start,
        zero[0] + inputs.common if links else None,
        Consistency(chi2, dof) if dof else None,
        tuple(lab for lab in out if lab not in apart),
    )


def _indicators(items: Sequence[Hashable], names: Sequence[Hashable]) -> Matrix:
    column = {name: i for i, name in enumerate(names)}
    return np.eye(len(names))[[column[item] for item in items]]


def _days(selection: Selection) -> tuple[datetime.date, Vector]:
    dates = [result.date for result in selection.results if result.date]
    if len(dates) < len(selection.results):
        undated = (result.lab for result in selection.results if not result.date)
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
