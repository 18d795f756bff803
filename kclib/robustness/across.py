"""The set of standards as a whole: each laboratory's common offset, and what chance gives."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import bdtrc, ndtr, ndtri, stdtr

from kclib.analysis import Analysis
from kclib.errors import KclibError, listing
from kclib.linalg import SIGNIFICANCE
from kclib.settings.option import Option

_CORRELATION = Option("Correlation between a laboratory's standards", "number", low=-1, high=1)


@dataclass(frozen=True)
class Chance:
    """How many of so many `results` are `outside`, beside the number `expected` of honest ones.

    `p` is the probability of at least so many, if the results are independent.
    """

    results: int
    outside: int
    expected: float
    p: float

    @property
    def text(self) -> str:
        verdict = "That is no more than" if self.p >= SIGNIFICANCE else "That is more than"
        counts = f"{self.outside} of {self.results} results are outside."
        if self.outside == 1:
            counts = f"1 of {self.results} results is outside."
        return f"{counts} {verdict} chance gives: about {self.expected:.1f} if all are honest."


def chance(analyses: Sequence[Analysis]) -> Chance:
    shares = [2 * ndtr(-a.settings.k) for a in analyses for _ in a.standard.labs]
    outside, share = sum(len(a.outside) for a in analyses), float(np.mean(shares))
    p = float(bdtrc(outside - 1, len(shares), share)) if outside else 1.0
    return Chance(len(shares), outside, share * len(shares), p)


def _standardised(analysis: Analysis) -> pd.Series:
    """Each d/u(d). Under Student's t, the Gaussian value that is just as probable."""
    labs, dof = analysis.labs, analysis.outcome.dof
    z = (labs["en"] * labs["k"]).to_numpy()
    if analysis.settings.student and dof is not None:
        tail = np.maximum(stdtr(np.minimum(dof, 1e12), -np.abs(z)), 1e-300)
        z = np.where(np.isfinite(dof), -np.sign(z) * ndtri(tail), z)
    # A DoE without uncertainty tests nothing.
    return pd.Series(z, labs["lab"]).loc[(labs["u"] > 0).to_numpy()]


def common_offsets(analyses: Sequence[Analysis], r_standards: float = 0.0) -> pd.DataFrame:
    """Each laboratory's common offset. `kclib.across` describes the columns."""
    r = _CORRELATION.read("r_standards", r_standards)
    z = pd.concat(map(_standardised, analyses), axis=1)
    z = z.reindex([lab for lab in analyses[0].comparison.labs if lab in z.index])
    total, count = z.sum(axis=1).to_numpy(), z.count(axis=1).to_numpy()
    variance = count * (1 + (count - 1) * r)
    if variance.min() <= 0:
        raise KclibError(
            f"r_standards = {r:g} cannot hold among {count.max()} standards: it must be above "
            f"{-1 / (count.max() - 1):.3g}."
        )
    common = total / np.sqrt(variance)
    # Among so many honest laboratories, any one is beyond this limit in 5 % of comparisons.
    limit = -ndtri((1 - (1 - SIGNIFICANCE) ** (1 / len(z))) / 2)
    flagged = (np.abs(common) > limit) & (count > 1)
    highest = ((total / limit) ** 2 / count - 1) / np.maximum(count - 1, 1)
    table = pd.DataFrame(
        {
            "lab": list(z.index),
            "z": common,
            "p": 2 * ndtr(-np.abs(common)),
            "standards": count,
            "flagged": flagged,
            "r_limit": np.where(flagged, np.minimum(highest, 1.0), np.nan),
        }
    )
    table.attrs["chance"] = chance(analyses)
    return table


def offsets_text(table: pd.DataFrame) -> str:
    """Name those whose common offset chance does not explain."""
    flagged = table[table["flagged"]]
    if flagged.empty:
        return f"No laboratory has a common offset beyond chance among {len(table)}."

    def one(lab: str, z: float, limit: float) -> str:
        unless = f", unless its standards correlate by over {limit:.2f}" if limit < 1 else ""
        return f"{lab} ({'high' if z > 0 else 'low'}, |z| = {abs(z):.1f}{unless})"

    names = listing(one(*row) for row in flagged[["lab", "z", "r_limit"]].to_numpy().tolist())
    return f"A common offset over the standards, beyond chance among {len(table)}: {names}."
