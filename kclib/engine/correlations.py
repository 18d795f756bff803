"""The covariance of the measured inputs: results first, then earlier DoEs."""

import numpy as np

from kclib.engine.selection import Selection
from kclib.errors import KclibError, listing
from kclib.linalg import Matrix, correlation, is_semidefinite
from kclib.model import Correlation
from kclib.settings import Settings


def stated_correlations(selection: Selection, settings: Settings) -> list[Correlation]:
    """The stated correlations in force. Each replaces the rule for its laboratories."""
    linking = {link.lab for link in selection.links if settings.link_model == "correlation"}
    return [
        stated
        for stated in selection.standard.correlations
        if stated.kind in settings.stated and (stated.kind != "link" or stated.a in linking)
    ]


def measured_covariance(selection: Selection, settings: Settings) -> Matrix:
    owners = np.array([item.lab for item in selection.results + selection.links])
    u = np.array([item.u for item in selection.results + selection.links])
    is_link = np.arange(len(u)) >= len(selection.results)
    codes = np.unique(owners, return_inverse=True)[1]
    same_lab = codes == codes[:, None]
    across = is_link != is_link[:, None]

    covariance = np.where(same_lab, settings.r, settings.r_between)
    covariance[np.ix_(is_link, is_link)] = settings.r_earlier
    covariance[across] = np.where(same_lab[across], settings.r_link, 0.0)
    covariance *= np.outer(u, u)
    for stated in stated_correlations(selection, settings):
        a = (owners == stated.a) & ~is_link
        b = (owners == stated.b) & (is_link == (stated.kind == "link"))
        if stated.u is None:
            block = (stated.r or 0.0) * np.outer(u[a], u[b])
        else:
            block = np.full((a.sum(), b.sum()), stated.u**2)
        covariance[np.ix_(a, b)], covariance[np.ix_(b, a)] = block, block.T
    np.fill_diagonal(covariance, u**2)

    for i, link in enumerate(selection.links, start=len(selection.results)):
        if settings.link_model == "correlation":
            covariance[i, i] += settings.reproducibility**2
            continue
        # The laboratory brings its scale from the parent, so its claim here is set aside.
        scale = link.u if link.u_own is None else link.u_own
        if scale > link.u:
            raise KclibError(
                f"The own uncertainty of {link.lab} ({scale:g}) exceeds that of its earlier DoE "
                f"({link.u:g}), so it cannot cancel from it. Use the correlation link model."
            )
        own = np.flatnonzero((owners == link.lab) & ~is_link)
        covariance[own, :] = covariance[:, own] = 0.0
        covariance[np.ix_([*own, i], [*own, i])] = scale**2
        covariance[own, own] += settings.reproducibility**2
        covariance[i, i] = link.u**2

    if np.count_nonzero(covariance) > len(u) and not is_semidefinite(covariance):
        raise _impossible(covariance, owners.tolist(), selection, settings)
    return covariance


def _impossible(
    covariance: Matrix, owners: list[str], selection: Selection, settings: Settings
) -> KclibError:
    # The combination of inputs whose variance would be negative shows who is involved.
    direction = np.abs(np.linalg.eigh(correlation(covariance))[1][:, 0])
    labs = dict.fromkeys(lab for lab, x in zip(owners, direction, strict=True) if x > 1e-3)
    rules = ["r"] if set(labs) & set(selection.repeaters) else []
    rules += ["r_between"] if settings.r_between else []
    rules += ["r_link", "r_earlier"] if selection.links else []
    causes = [f"{name} = {getattr(settings, name):g}" for name in rules]
    causes += [
        f"{' and '.join(dict.fromkeys((stated.a, stated.b)))} stated as "
        + (f"r = {stated.r:g}" if stated.u is None else f"sharing u = {stated.u:g}")
        for stated in stated_correlations(selection, settings)
        if stated.a in labs and stated.b in labs
    ]
    return KclibError(
        f"These correlations cannot hold together for {listing(labs)}: {'; '.join(causes[:12])}. "
        "The covariance matrix is not positive semi-definite."
    )
