"""Comparisons in which every laboratory claims twice its u, for the tests and a benchmark.

The laboratory T is the one under test. All others are honest, except for any outlier.
"""

from dataclasses import dataclass, field, replace

import numpy as np

import kclib
from tests.helpers import table

EIGHT = {"A": 8, "B": 12, "C": 15, "D": 10, "E": 20, "F": 9, "G": 14, "T": 15}


@dataclass(frozen=True)
class ClaimDesign:
    """`u` are the true uncertainties. Each `linking` laboratory has an earlier DoE as uncertain."""

    u: dict
    bias: dict = field(default_factory=dict)
    linking: str = ""


CLAIM_DESIGNS = {
    "Eight laboratories": ClaimDesign(EIGHT),
    "Four laboratories": ClaimDesign({lab: EIGHT[lab] for lab in "ABDT"}),
    "Twenty laboratories": ClaimDesign({f"L{i}": 8 + i for i in range(19)} | {"T": 15}),
    "One outlier with a small u": ClaimDesign(EIGHT | {"A": 3}, {"A": 60}),
    "A mild outlier with a small u": ClaimDesign(EIGHT | {"A": 3}, {"A": 15}),
    "Three links": ClaimDesign(EIGHT, linking="ADF"),
    "Three links, one of which changed": ClaimDesign(EIGHT, {"A": 60}, "ADF"),
    "One link, which changed": ClaimDesign(EIGHT, {"A": 60}, "A"),
}


def _outcomes(design, runs, seed, understated):
    rng, labs, true = np.random.default_rng(seed), list(design.u), np.array([*design.u.values()])
    stated = true / np.where(np.array(labs) == "T", understated, 1)
    frame = table([0.0] * len(labs), stated, lab=labs)
    links = frame[frame.lab.isin(list(design.linking))] if design.linking else None
    empty = kclib.load(frame, links=links, cmc=frame[["lab"]].assign(U=2 * stated, k=2))
    standard, bias = empty.standard(), [design.bias.get(lab, 0) for lab in labs]
    for _ in range(runs):
        values = zip(standard.results, rng.normal(bias, true), strict=True)
        drawn = replace(
            standard,
            results=tuple(replace(result, value=x) for result, x in values),
            links=tuple(replace(link, d=rng.normal(0, link.u)) for link in standard.links),
        )
        yield kclib.analyse(replace(empty, standards=(drawn,))).cmc.outcome.tolist()


def rates(design, runs):
    """What becomes of honest claims, and of T's if it reports and claims a third of its true u."""
    honest = np.array(list(_outcomes(design, runs, 1, 1)))
    honest = honest[:, [lab not in design.bias for lab in design.u]]
    small = np.array(list(_outcomes(design, runs, 2, 3)))[:, -1]
    return {
        "honest contradicted": np.mean(honest == "contradicted"),
        "honest supported": np.mean(honest == "supported"),
        "too small supported": np.mean(small == "supported"),
        "too small contradicted": np.mean(small == "contradicted"),
    }
