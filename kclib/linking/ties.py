"""One comparison's link as the network uses it: how its errors follow those of its parent."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag, cho_solve

from kclib.engine.correlations import measured_covariance
from kclib.engine.inputs import Observations
from kclib.engine.link import earlier_covariance, own_part, with_links
from kclib.errors import KclibError, listing
from kclib.linalg import Matrix, Vector, cholesky, deviations, is_semidefinite, square_root
from kclib.linking.members import Member
from kclib.settings import called


@dataclass(frozen=True)
class AtHand:
    """What a parent in the network gives for the linking laboratories: DoEs and own errors."""

    d: Vector
    covariance: Matrix
    own_covariance: Matrix


@dataclass(frozen=True)
class Tie:
    """A member's outputs, then minus each earlier DoE `d` as its link uses it.

    Their errors are `following` @ the parent's errors, plus independent ones of covariance `rest`.
    The parent's errors are those of its DoEs, then the laboratories' own. For a parent that is not
    at hand, they are two sets of independent errors of unit size.
    """

    d: Vector
    following: Matrix
    rest: Matrix


def tie(member: Member, outputs: Matrix, parent: AtHand | None, idle: Collection[str]) -> Tie:
    """Work out how a member's errors follow its parent's.

    `outputs` are rows over the member's inputs. An `idle` laboratory links nothing.
    """
    factor, links = member.factor, member.selection.links
    stable = member.settings.link_model == "reproducibility"
    adopted = parent if not member.has_typed_links else None
    measured = _measured(member, adopted, idle if stable else ())
    count = len(member.selection.results)
    inputs = replace(member.reduction.inputs, measured=measured[:count, :count])
    across, earlier = measured[:count, count:] * factor, measured[count:, count:] * factor**2

    refinement = _refinement(member, Observations(inputs, count), across)
    rows = np.vstack([outputs, -refinement])
    of_does = np.vstack([np.zeros((len(outputs), len(links))), -np.eye(len(links))])
    with_does = rows[:, :count] @ across + of_does @ earlier
    covariance = inputs.covariance(rows) + with_does @ of_does.T
    covariance += of_does @ across.T @ rows[:, :count].T
    d = adopted.d if adopted else factor * np.array([link.d for link in links])

    # How the rows move when all of a laboratory's results move together.
    mine = np.array([inputs.results_of(x.lab) & (x.lab not in idle) for x in links])
    shifts = rows @ mine.T / factor
    on_does, on_own = with_does @ _inverse(earlier), 0 * shifts
    if adopted and stable:
        following = np.hstack([of_does, shifts])
        assumed = block_diag(earlier, np.diag(np.diag(adopted.own_covariance)))
    elif parent:
        on_does = (
            on_does @ square_root(earlier) @ np.linalg.pinv(square_root(parent.covariance), 1e-6)
        )
        following, assumed = (
            np.hstack([on_does, on_own]),
            block_diag(parent.covariance, 0 * earlier),
        )
    else:
        if stable:
            # What the earlier DoEs leave open of its error, it also brings to other comparisons.
            own = np.array([own_part(link, member.settings) for link in links]) * factor
            seen = mine[:, :count] @ across * factor / np.maximum(mine.sum(axis=1), 1)[:, None]
            on_own = shifts @ square_root(np.diag(own**2) - seen @ _inverse(earlier) @ seen.T)
        following = np.hstack([on_does @ square_root(earlier), on_own])
        assumed = np.eye(2 * len(links))
    rest = covariance - following @ assumed @ following.T
    return Tie(d + refinement @ inputs.values, following, rest)


def _inverse(covariance: Matrix) -> Matrix:
    """The pseudo-inverse, since the DoEs from a weighted mean have a singular covariance."""
    return np.linalg.pinv(covariance, 1e-12, hermitian=True).astype(np.float64)


def _measured(member: Member, parent: AtHand | None, idle: Collection[str]) -> Matrix:
    """The covariance of results and earlier DoEs. The network adds the reproducibility itself."""
    selection, stated = member.selection, member.reduction.inputs.measured
    settings, count = replace(member.settings, reproducibility=0.0), len(stated)
    if not parent:
        measured_covariance(selection, member.settings)  # It refuses what cannot hold.
        return with_links(stated, selection, settings, idle)
    stable = settings.link_model == "reproducibility"
    sizes = deviations(parent.own_covariance if stable else parent.covariance) / member.factor
    links = (
        replace(link, u=max(u, 1e-9 * link.u), u_own=None)
        for link, u in zip(selection.links, sizes, strict=True)
    )
    selection = replace(selection, links=tuple(links))
    measured = with_links(stated, selection, replace(settings, parent_u=None), idle)
    measured[count:, count:] = parent.covariance / member.factor**2
    if stable:
        # They are tied through the laboratories' own errors instead.
        measured[:count, count:] = measured[count:, :count] = 0.0
    elif not is_semidefinite(measured):
        raise KclibError(
            f"With the DoEs that {member.parent} gives, the correlations of "
            f"{listing(member.links)} across the link of {member.id} cannot hold. Lower "
            f"{called('r_link')}."
        )
    return measured


def _refinement(member: Member, seen: Observations, across: Matrix) -> Matrix:
    """What the residuals of repeat results tell of each earlier DoE's error, by inputs."""
    fit, inputs = member.reduction.fit, member.reduction.inputs
    if not fit or not fit.residuals:
        return np.zeros((across.shape[1], len(inputs.values)))
    residuals = np.eye(len(fit.design)) - fit.design @ fit.solution
    gain = cho_solve((cholesky(seen.covariance), True), seen.placed(across))
    return seen.over_inputs(-gain.T @ residuals)


def earlier_errors(member: Member) -> Matrix:
    """A member's earlier DoEs by the independent errors of a parent that is not at hand."""
    return member.factor * square_root(earlier_covariance(member.selection.links, member.settings))
