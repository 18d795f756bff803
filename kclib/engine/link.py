"""A link to the parent comparison: the earlier DoEs, and how their errors are related.

The linked analysis and the network both read a link from here.
"""

from collections.abc import Collection

import numpy as np

from kclib.engine.selection import Selection
from kclib.errors import KclibError
from kclib.linalg import Matrix, Vector
from kclib.model import Link
from kclib.settings import Settings, called


def earlier_covariance(links: tuple[Link, ...], settings: Settings) -> Matrix:
    """Of the earlier DoEs, which all contain the parent's reference value."""
    u = np.array([link.u for link in links])
    covariance: Matrix
    if settings.parent_u is None:
        covariance = settings.r_earlier * np.outer(u, u)
    elif settings.parent_reference == "weighted-mean":
        covariance = np.full((len(u), len(u)), -(settings.parent_u**2))
    else:
        for link in links:
            if settings.parent_u >= link.u:
                raise KclibError(
                    f"{called('parent_u')} = {settings.parent_u:g} cannot be a part of the "
                    f"uncertainty of the earlier DoE of {link.lab} ({link.u:g}). If the parent's "
                    f"KCRV is a weighted mean that includes {link.lab}, set "
                    f"{called('parent_reference')} to weighted-mean."
                )
        covariance = np.full((len(u), len(u)), settings.parent_u**2)
    np.fill_diagonal(covariance, u**2)
    return covariance


def own_part(link: Link, settings: Settings) -> float:
    """The laboratory's own uncertainty in the parent. Where nothing tells, all of its DoE's."""
    if settings.parent_u is None:
        return link.u_own or link.u
    sign = 1 if settings.parent_reference == "weighted-mean" else -1
    derived = float(np.sqrt(link.u**2 + sign * settings.parent_u**2))
    return min(derived, link.u_own or derived)


def cancelling_labs(selection: Selection, settings: Settings) -> list[str]:
    """Those whose own errors are taken to be the same here as in the parent."""
    return [link.lab for link in selection.links if settings.link_model == "reproducibility"]


def uncancelled_variances(links: tuple[Link, ...], settings: Settings) -> Vector:
    """What is left of each earlier DoE's variance once the laboratory's own error cancels."""
    shared = np.array([_scale_in_earlier_does(links, i, settings)[i] for i in range(len(links))])
    left: Vector = np.array([x.u**2 + own_part(x, settings) ** 2 for x in links]) - 2 * shared
    return left


def with_links(
    results: Matrix, selection: Selection, settings: Settings, idle: Collection[str] = ()
) -> Matrix:
    """The covariance of the results, extended to the earlier DoEs.

    The results of an `idle` laboratory are not tied to its earlier DoE.
    """
    links, count = selection.links, len(results)
    covariance = np.pad(results, (0, len(links)))
    covariance[count:, count:] = earlier_covariance(links, settings)
    for place, link in enumerate(links):
        own = np.flatnonzero([result.lab == link.lab for result in selection.results])
        if link.lab in idle:
            continue
        if settings.link_model == "correlation":
            across = _carried(link, np.sqrt(np.diag(results)[own]), selection, settings)
            covariance[own, count + place] = covariance[count + place, own] = across
            covariance[count + place, count + place] += settings.reproducibility**2
            continue
        # The laboratory brings its scale from the parent, so its claim here is not used.
        covariance[own, :] = covariance[:, own] = 0.0
        level = own_part(link, settings) ** 2 + settings.reproducibility**2
        covariance[np.ix_(own, own)] = level + _scatter(results[np.ix_(own, own)])
        across = _scale_in_earlier_does(links, place, settings)
        covariance[own, count:], covariance[count:, own] = across, across[:, None]
    return covariance


def _carried(link: Link, u: Vector, selection: Selection, settings: Settings) -> Vector:
    """The covariance of each of a laboratory's results with its earlier DoE."""
    for stated in selection.standard.correlations:
        if (stated.kind, stated.a) == ("link", link.lab) and "link" in settings.stated:
            shared = stated.u
            return (stated.r or 0.0) * u * link.u if shared is None else np.full(len(u), shared**2)
    return settings.r_link * u * link.u


def _scatter(stated: Matrix) -> Matrix:
    """How repeat results scatter about their own GLS mean. It adds nothing to that mean."""
    weights = np.linalg.lstsq(stated, np.ones(len(stated)))[0]
    residuals = np.eye(len(stated)) - weights / weights.sum()
    scatter: Matrix = residuals @ stated @ residuals.T
    return scatter


def _scale_in_earlier_does(links: tuple[Link, ...], place: int, settings: Settings) -> Vector:
    """The covariance of one laboratory's own error in the parent with each earlier DoE."""
    link = links[place]
    own, weight = own_part(link, settings), 0.0
    if settings.parent_u is not None and settings.parent_reference == "weighted-mean":
        weight = settings.parent_u**2 / (link.u**2 + settings.parent_u**2)
    elif own > link.u:
        raise KclibError(
            f"The own uncertainty of {link.lab} ({own:g}) exceeds that of its earlier DoE "
            f"({link.u:g}). If the parent's KCRV is a weighted mean, give "
            f"{called('parent_u')} and set {called('parent_reference')} to weighted-mean. "
            "Otherwise use the correlation link model."
        )
    across: Vector = own**2 * ((np.arange(len(links)) == place) - weight)
    return across
