"""The covariance of the measured inputs: results first, then earlier DoEs."""

import numpy as np

from kclib.engine.link import cancelling_labs, with_links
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


def systematic_labs(selection: Selection) -> list[str]:
    """Those with repeats who state the part of u that their results share."""
    stating = {result.lab for result in selection.results if result.u_systematic is not None}
    return [lab for lab in selection.repeaters if lab in stating]


def labs_under_r(selection: Selection, settings: Settings) -> list[str]:
    """Those with repeats for whom nothing replaces the setting r."""
    stated = {c.a for c in stated_correlations(selection, settings) if c.kind == "within"}
    return [lab for lab in selection.repeaters if lab not in {*stated, *systematic_labs(selection)}]


def source_sizes(selection: Selection) -> Matrix:
    """Results by sources: the size of each source's error in each result."""
    sources = selection.standard.sources.values()
    sizes = [[carried.get(result.lab, 0.0) for carried in sources] for result in selection.results]
    return np.array(sizes).reshape(len(selection.results), len(sources))


def results_covariance(selection: Selection, settings: Settings) -> Matrix:
    """The covariance of the results as they are stated, before a link has its say.

    A coefficient or a systematic part states all that two results share, so their sources only set
    its least value. A stated shared uncertainty is one more error, and adds to the sources.
    """
    owners = np.array([result.lab for result in selection.results])
    u, sizes = np.array([result.u for result in selection.results]), source_sizes(selection)
    codes = np.unique(owners, return_inverse=True)[1]
    covariance: Matrix = np.where(
        codes == codes[:, None], settings.r, settings.r_between
    ) * np.outer(u, u)
    for lab in systematic_labs(selection):
        shared = [result.u_systematic or 0.0 for result in selection.results if result.lab == lab]
        covariance[np.ix_(owners == lab, owners == lab)] = np.outer(shared, shared)
    for stated in stated_correlations(selection, settings):
        if stated.kind == "link":
            continue
        a, b = owners == stated.a, owners == stated.b
        if stated.u is None:
            block = (stated.r or 0.0) * np.outer(u[a], u[b])
        else:
            block = stated.u**2 + sizes[a] @ sizes[b].T
        covariance[np.ix_(a, b)], covariance[np.ix_(b, a)] = block, block.T
    if sizes.size:
        least = sizes @ sizes.T
        covariance = np.where(least > 0, np.maximum(covariance, least), covariance)
    np.fill_diagonal(covariance, u**2)
    return covariance


def measured_covariance(
    selection: Selection, settings: Settings, *, checked: bool = True
) -> Matrix:
    covariance = results_covariance(selection, settings)
    if selection.links:
        _refuse_cancelled_sources(selection, settings)
        covariance = with_links(covariance, selection, settings)
    if (
        checked
        and np.count_nonzero(covariance) > len(covariance)
        and not is_semidefinite(covariance)
    ):
        owners = [item.lab for item in selection.results + selection.links]
        raise _impossible(covariance, owners, selection, settings)
    return covariance


def _refuse_cancelled_sources(selection: Selection, settings: Settings) -> None:
    for source, carried in selection.standard.sources.items():
        if labs := listing(lab for lab in cancelling_labs(selection, settings) if lab in carried):
            raise KclibError(
                f"The link model reproducibility replaces the errors of {labs} by those in the "
                f"parent, so it cannot hold their share in the source {source}. Use the link model "
                "correlation."
            )


def link_settings_in_use(settings: Settings) -> list[str]:
    """The names of those that correlate a link's inputs."""
    names = ["r_link"] if settings.link_model == "correlation" else []
    return [*names, "r_earlier" if settings.parent_u is None else "parent_u"]


def _impossible(
    covariance: Matrix, owners: list[str], selection: Selection, settings: Settings
) -> KclibError:
    # The combination of inputs whose variance would be negative shows who is involved.
    direction = np.abs(np.linalg.eigh(correlation(covariance))[1][:, 0])
    labs = dict.fromkeys(lab for lab, x in zip(owners, direction, strict=True) if x > 1e-3)
    rules = ["r"] if set(labs) & set(labs_under_r(selection, settings)) else []
    rules += ["r_between"] if settings.r_between else []
    rules += link_settings_in_use(settings) if selection.links else []
    causes = [f"{name} = {getattr(settings, name):g}" for name in rules]
    causes += [f"the u_systematic of {lab}" for lab in systematic_labs(selection) if lab in labs]
    sources = selection.standard.sources
    causes += [f"the source {name}" for name in sources if labs.keys() & sources[name].keys()]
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
