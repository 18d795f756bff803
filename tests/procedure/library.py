"""Seeded comparisons with a known truth, for the tests and the benchmark `procedure`.

The results are drawn here, without kclib's own simulation. Figures are in µg. The pilot is P, and
the participants are named by letters in the order of their visits.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

import kclib
from tests.histories.designs import dirt, line, root, step, walk

LETTERS = "ABCDEFGHIJKLMNOQRST"
U = {"P": 10} | dict(
    zip(
        LETTERS,
        (8, 12, 15, 10, 20, 9, 14, 25, 11, 16, 13, 9, 30, 12, 18, 10, 22, 15, 11),
        strict=True,
    )
)
REPEATABILITY = 3


@dataclass(frozen=True)
class Scenario:
    """Each of the `routes` is that of one artefact, whose history is in `changes`.

    `bias` is in units of each laboratory's u, and its sign alternates between runs. A linking
    laboratory was unbiased in the parent, unless it is `biased_before` too. With `scatter`, every
    laboratory has a random bias of that size. Without `systematic`, nobody says how alike a
    laboratory's results are. `right` are the settings of one who knows the standard's history.
    """

    routes: tuple[str, ...]
    changes: tuple[Callable, ...] = ()
    bias: dict = field(default_factory=dict)
    u: dict = field(default_factory=dict)
    linking: str = ""
    biased_before: bool = False
    scatter: float = 0.0
    systematic: bool = True
    right: dict = field(default_factory=dict)

    def _empty(self):
        u, start = U | self.u, pd.Timestamp("2024-01-01")
        frame = pd.DataFrame(
            [
                (lab, 0.0, u[lab], f"S{piece + 1}", start + pd.Timedelta(days=30 * visit))
                for piece, route in enumerate(self.routes)
                for visit, lab in enumerate(route)
            ],
            columns=["lab", "value", "u", "artefact", "date"],
        )
        if self.systematic:
            frame["u_systematic"] = np.sqrt(
                frame.u**2 - np.minimum(REPEATABILITY, frame.u / 2) ** 2
            )
        links = pd.DataFrame(
            {"lab": list(self.linking), "d": 0.0, "u": [u[x] for x in self.linking]}
        )
        return kclib.load(frame, pilot="P", links=links if self.linking else None)

    def runs(self, count, seed=1):
        empty, rng = self._empty(), np.random.default_rng(seed)
        standard, u = empty.standard(), U | self.u
        repeat = {lab: min(REPEATABILITY, u[lab] / 2) for lab in standard.labs}
        changes = self.changes or (line(0),) * len(self.routes)
        for run in range(count):
            bias = {lab: self.bias.get(lab, 0) * u[lab] * (-1) ** run for lab in repeat}
            errors = {
                lab: rng.normal(bias[lab], np.sqrt(u[lab] ** 2 - s**2 + self.scatter**2))
                for lab, s in repeat.items()
            }
            moved = np.concatenate(
                [
                    change(route, np.linspace(0, 1, len(route)), rng)
                    for route, change in zip(self.routes, changes, strict=True)
                ]
            )
            results = tuple(
                replace(r, value=rng.normal(errors[r.lab] + h, repeat[r.lab]))
                for r, h in zip(standard.results, moved, strict=True)
            )
            links = tuple(
                replace(x, d=rng.normal(bias[x.lab] * self.biased_before, x.u))
                for x in standard.links
            )
            yield replace(empty, standards=(replace(standard, results=results, links=links),))

    @property
    def informed(self):
        """The settings of one who also knows which laboratories are biased."""
        changed = [lab for lab in self.bias if lab in self.linking and not self.biased_before]
        who = {"unlink": changed} if self.linking else {"exclude": list(self.bias)}
        return {"reduction": "fit"} | self.right | who

    def shares(self, count, *, checks=False, **settings):
        """The shares of honest and of biased laboratories that are outside.

        With `checks`, also the share of runs in which one fails or a proposal is made.
        """
        honest, caught, flagged = [], [], []
        for run in self.runs(count):
            analysis = kclib.analyse(run, **settings)
            outside = analysis.outside
            honest += [lab in outside for lab in run.labs if lab not in self.bias]
            caught += [lab in outside for lab in self.bias]
            if checks:
                proposed = analysis.settings.exclude or analysis.settings.unlink
                flagged.append(bool(proposed) or "failed" in {c.state for c in analysis.tested})
        return [np.mean(found) if found else np.nan for found in (honest, caught, flagged)]


def route(labs, returns=1):
    """The pilot and so many laboratories in all, with the returns evenly spread."""
    loops = np.array_split(list(LETTERS[: labs - 1]), returns)
    return "P" + "".join("".join(loop) + "P" for loop in loops)


ELEVEN, LINEAR, ROOT = (route(11),), {"history": "linear"}, {"history": "root"}
# The procedure was developed on these.
FIRST_HALF = {
    "Stable, nobody biased": Scenario(ELEVEN),
    "Stable, one biased": Scenario(ELEVEN, bias={"F": 5}),
    "Drift of 6 u, one biased": Scenario(ELEVEN, (line(60),), {"F": 5}, right=LINEAR),
    "Settling by 6 u, one biased": Scenario(ELEVEN, (root(60),), {"F": 5}, right=ROOT),
    "Step of 5 u, one biased": Scenario(
        ELEVEN, (step(50, "B"),), {"F": 5}, right={"step_before": "B"}
    ),
    "Stable, two biased the same way": Scenario(ELEVEN, bias={"B": 5, "G": 5}),
    "An outlier with a small u": Scenario(ELEVEN, bias={"D": 15}, u={"D": 3}),
    "Three links, one changed": Scenario(ELEVEN, bias={"D": 5}, linking="ADI"),
    "Two petals, one steps, one biased": Scenario(
        ("PABCDEP", "PFGHIJP"), (step(50, "C"), line(0)), {"I": 5}, right={"step_before": "C"}
    ),
    "Three artefacts, one steps, one biased": Scenario(
        ELEVEN * 3, (line(0), step(-85, "G"), line(0)), {"I": 5}, right={"step_before": "G:S2"}
    ),
    "5 laboratories, stable, one biased": Scenario((route(5),), bias={"B": 5}),
    "20 laboratories, drift, two biased": Scenario(
        (route(20, 2),), (line(60),), {"F": 5, "Q": -5}, right=LINEAR
    ),
}
# These were written after the procedure was fixed. Tune no threshold on them.
SECOND_HALF = {
    "7 laboratories, settling, one biased": Scenario(
        (route(7),), (root(-50),), {"D": 5}, right=ROOT
    ),
    "6 laboratories, step, one biased": Scenario(
        (route(6),), (step(70, "D"),), {"A": 5}, right={"step_before": "D"}
    ),
    "5 laboratories, two biased, opposite ways": Scenario((route(5),), bias={"A": 5, "C": -5}),
    "8 laboratories without a return, one biased": Scenario((route(8)[:-1],), bias={"C": 5}),
    "15 laboratories, step of 20 u, two biased": Scenario(
        (route(15, 2),), (step(-240, "K"),), {"B": 5, "N": 5}, right={"step_before": "K"}
    ),
    "12 laboratories, drift, the pilot biased": Scenario(
        (route(12, 3),), (line(-45),), {"P": 5}, right=LINEAR
    ),
    "9 laboratories, drift, an outlier with a small u": Scenario(
        (route(9),), (line(40),), {"F": 12}, {"F": 4}, right=LINEAR
    ),
    "Four links, one changed, with a drift": Scenario(
        (route(12, 2),), (line(50),), {"F": 5}, linking="ADFK", right=LINEAR
    ),
    "Two links, one changed": Scenario((route(9),), bias={"F": 5}, linking="AF"),
    "Two links, a step, one biased": Scenario(
        (route(10, 2),), (step(60, "C"),), {"E": 5}, linking="AF", right={"step_before": "C"}
    ),
    "Two petals, both drift, one biased": Scenario(
        ("PABCDP", "PEFGHIP"), (line(50), line(-30)), {"G": 5}, right=LINEAR
    ),
    "Three artefacts settle, one biased, r not given": Scenario(
        (route(9),) * 3, (root(40), root(30), root(50)), {"D": 5}, systematic=False,
        right=ROOT | {"r": 0.93},
    ),
    "20 laboratories, stable, r not given": Scenario(
        (route(20, 3),), systematic=False, right={"r": 0.91}
    ),
}  # fmt: skip
# No rule can get these right. What counts is whether the user is warned.
UNSOLVABLE = {
    "Dirt of 4 u at three laboratories in a row": Scenario(ELEVEN, (dirt(40, "BCD"),)),
    "A bias like the step next to it": Scenario(
        ELEVEN, (step(50, "E"),), {"D": 5}, right={"step_before": "E"}
    ),
    "Soiling by 6 u, and then a cleaning": Scenario(
        ELEVEN, (lambda *route: line(60)(*route) + step(-80, "F")(*route),)
    ),
    "A random walk of 4 u": Scenario(ELEVEN, (walk(40),), right={"walk": 40}),
    "Every laboratory has a hidden error of 2 u": Scenario(
        ELEVEN, scatter=25, right={"estimator": "paule-mandel"}
    ),
}


def five_standards(count, **settings):
    """Whether any check fails, in sound comparisons of five standards."""
    runs = Scenario(ELEVEN).runs(5 * count)
    for _ in range(count):
        first, *_ = five = [next(runs) for _ in range(5)]
        standards = tuple(replace(run.standard(), name=f"{i} g") for i, run in enumerate(five, 1))
        comparison = replace(first, standards=standards)
        analyses = (kclib.analyse(comparison, standard=s.name, **settings) for s in standards)
        yield any(check.state == "failed" for analysis in analyses for check in analysis.tested)
