"""The pathways between two ends, side by side with the network's solution."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from kclib.engine.equivalence import is_outside, normalised
from kclib.linalg import Matrix, Vector, deviations
from kclib.linking.covariance import NodeErrors
from kclib.linking.members import Node
from kclib.linking.routes import Route

COVARIANCE = "Shared between steps"
NETWORK_SOLUTION = "Whole network (GLS)"


@dataclass(frozen=True)
class Pathway:
    """One route from a laboratory to a target: a chain of differences within comparisons.

    Attributes
    ----------
    comparisons : tuple of str
        The comparisons that it passes through, in order.
    via : tuple of str
        The linking laboratories between them.
    d, u : float
        Laboratory minus target by this route, and its standard uncertainty.
    budget : DataFrame
        The `d`, `u` and `variance` of each `hop`. Further rows hold what the hops share, the
        reproducibility, and any difference to the earlier DoE that a link uses. The variances sum
        to u².
    inferred : bool
        Whether it uses an earlier DoE that is inferred, not official.
    """

    comparisons: tuple[str, ...]
    via: tuple[str, ...]
    d: float
    u: float
    budget: pd.DataFrame
    inferred: bool

    @property
    def name(self) -> str:
        """The route in one line, such as 'SIM.7.16a → CENAM → CCM.M-K1'."""
        steps = zip(self.via, self.comparisons[1:], strict=True)
        return " → ".join([self.comparisons[0], *(name for step in steps for name in step)])


@dataclass(frozen=True)
class Pathways:
    """A laboratory minus a target, by each route and by the whole network.

    `Network.pathways` makes one.

    Attributes
    ----------
    lab, target : str
        The two ends.
    unit : str
        The unit of d and u.
    k : float
        The coverage factor.
    routes : tuple of Pathway
        The routes, the least uncertain first.
    complete : bool
        Whether there is no further route.
    covariance : ndarray
        The covariance of the routes. They share measurements, so they must not be averaged.
    d, u : float
        The whole network's estimate, and its standard uncertainty.
    weights : dict
        The share of that estimate that passes through each linking laboratory.
    failed_loops : tuple of str
        The laboratories on whose failed loops that estimate rests.
    """

    lab: str
    target: str
    unit: str
    k: float
    routes: tuple[Pathway, ...]
    complete: bool
    covariance: Matrix
    d: float
    u: float
    weights: dict[str, float]
    failed_loops: tuple[str, ...]

    @property
    def table(self) -> pd.DataFrame:
        """The routes and then the whole network, as one table.

        Returns
        -------
        DataFrame
            `pathway`, `d`, `u`, `U`, `en`, `outside` and `failed_loop`.
        """
        rows = [(route.name, route.d, route.u) for route in self.routes]
        table = pd.DataFrame(
            [*rows, (NETWORK_SOLUTION, self.d, self.u)], columns=["pathway", "d", "u"]
        )
        failed = [False] * len(self.routes) + [bool(self.failed_loops)]
        return with_en(table, self.k).assign(failed_loop=failed)


def with_en(table: pd.DataFrame, k: float) -> pd.DataFrame:
    """A table of d and u with U, E_n and the verdict added."""
    expanded = k * table["u"].to_numpy(dtype=float)
    en = normalised(table["d"].to_numpy(dtype=float), expanded)
    return table.assign(U=expanded, en=en, outside=is_outside(en))


def follow(
    route: Route, nodes: tuple[Node, ...], names: Sequence[str], errors: NodeErrors, visits: Vector
) -> tuple[Pathway, Vector]:
    """Compute the pathway along a route, and its row of coefficients over the nodes.

    `visits` is +1 and −1 at the two nodes whose difference it estimates.
    """
    starts, ends = list(route[::2]), list(route[1::2])
    hops = np.zeros((len(starts), len(nodes)))
    hops[range(len(starts)), starts] += 1
    hops[range(len(starts)), ends] -= 1
    d = hops @ np.array([node.value for node in nodes])
    among = hops @ errors.measured @ hops.T
    rows = [
        (
            f"{nodes[a].lab or 'KCRV'} − {nodes[b].lab or 'KCRV'} in {nodes[a].comparison}",
            x,
            u,
            u**2,
        )
        for a, b, x, u in zip(starts, ends, d, deviations(among), strict=True)
    ]
    row = hops.sum(axis=0)
    total, passed = float(errors.covariance(row[None], visits)[0, 0]), (row - visits)[errors.moved]
    change = float(passed @ errors.reproducibility @ passed)
    shared, offset = total - change - float(np.trace(among)), float((visits - row) @ errors.offsets)
    if abs(shared) > 1e-9 * np.trace(among):
        rows.append((COVARIANCE, np.nan, np.sign(shared) * abs(shared) ** 0.5, shared))
    if change > 1e-12 * np.trace(among):
        rows.append(("Reproducibility", np.nan, change**0.5, change))
    if abs(offset) > 1e-9 * np.sqrt(np.trace(among)):
        rows.append(("Earlier DoE as the link uses it, minus as above", offset, 0.0, 0.0))
    pathway = Pathway(
        tuple(nodes[i].comparison for i in starts),
        tuple(names[i] for i in starts[1:]),
        float(d.sum()) + offset,
        float(np.sqrt(max(total, 0.0))),
        pd.DataFrame(rows, columns=["hop", "d", "u", "variance"]),
        any(nodes[i].inferred for i in route),
    )
    return pathway, row
