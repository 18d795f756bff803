"""Circulations whose standard has a known history, for the tests and the benchmark `histories`.

The results are drawn here, without kclib's own simulation. Figures are in µg.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

import kclib
from tests.helpers import table

U = dict(zip("PABCDEFGHIJ", (10, 8, 12, 15, 10, 20, 9, 14, 25, 11, 16), strict=True))
REPEATABILITY = 3
TWO, THREE = "PABCDEFGHIJP", "PABCDEPFGHIJP"
BIAS = 45


def unmeasured(labs):
    return table([0.0] * len(labs), [U[lab] for lab in labs], lab=list(labs))


def step(size, before):
    return lambda labs, t, rng: size * (np.arange(len(labs)) >= labs.index(before))


def line(size):
    return lambda labs, t, rng: size * t


def root(size):
    return lambda labs, t, rng: size * np.sqrt(t)


def walk(size):
    return lambda labs, t, rng: np.cumsum(rng.normal(0, size * np.sqrt(np.diff(t, prepend=0))))


def dirt(size, at):
    return lambda labs, t, rng: size * np.isin(list(labs), list(at))


@dataclass(frozen=True)
class Circulation:
    """Each piece makes all the visits. `changes` has a history for each piece."""

    labs: str = TWO
    changes: tuple[Callable, ...] = (line(0),)
    days: tuple[int, ...] = ()
    linking: str = ""
    biased: str = "F"
    settings: dict = field(default_factory=dict)

    def frame(self):
        days = self.days or range(0, 30 * len(self.labs), 30)
        visits = unmeasured(self.labs).assign(
            date=pd.Timestamp("2024-01-01") + pd.to_timedelta(list(days), "D"),
            u_systematic=lambda f: np.sqrt(f.u**2 - REPEATABILITY**2),
        )
        if len(self.changes) == 1:
            return visits
        return pd.concat([visits.assign(artefact=f"S{i + 1}") for i in range(len(self.changes))])

    def runs(self, count, seed, bias=0.0):
        """Simulated comparisons. The biased laboratory is off by ± `bias`, in turn."""
        frame, rng = self.frame(), np.random.default_rng(seed)
        earlier = unmeasured(self.linking)
        empty = kclib.load(frame, pilot="P", links=earlier if self.linking else None)
        standard, days = empty.standard(), frame.date[: len(self.labs)] - frame.date.min()
        t = (days / days.max()).to_numpy()
        for run in range(count):
            errors = {lab: rng.normal(0, np.sqrt(u**2 - REPEATABILITY**2)) for lab, u in U.items()}
            errors[self.biased] += bias * (-1) ** run
            values = np.concatenate([change(self.labs, t, rng) for change in self.changes])
            values = values + frame.lab.map(errors).to_numpy()
            values += rng.normal(0, REPEATABILITY, len(values))
            results = (replace(r, value=x) for r, x in zip(standard.results, values, strict=True))
            links = (replace(link, d=rng.normal(0, link.u)) for link in standard.links)
            drawn = replace(standard, results=tuple(results), links=tuple(links))
            yield replace(empty, standards=(drawn,))

    def outside(self, count, seed, bias=0.0, **settings):
        """The share of runs in which each laboratory is outside."""
        settings = self.settings | settings
        runs = [kclib.analyse(run, **settings) for run in self.runs(count, seed, bias)]
        labs = runs[0].standard.labs
        return pd.Series([np.mean([lab in a.outside for a in runs]) for lab in labs], labs)


# The bounds of the first group are targets. The second shows where the rule stands elsewhere.
USUAL = {
    "Stable": Circulation(),
    "Linear, 60 in all": Circulation(changes=(line(60),)),
    "60 √t": Circulation(changes=(root(60),)),
    "Step of 50 before B": Circulation(changes=(step(50, "B"),)),
    "Step of 25 before D": Circulation(changes=(step(25, "D"),)),
    "Step of −80 before I": Circulation(changes=(step(-80, "I"),)),
    "Random walk, 40 in all": Circulation(changes=(walk(40),)),
    "Step of 50 before B, three pilot results": Circulation(THREE, (step(50, "B"),)),
    "Random walk, 40 in all, three pilot results": Circulation(THREE, (walk(40),)),
}
UNEVEN = (0, 10, 25, 130, 140, 155, 165, 400, 420, 430, 450, 600)
FURTHER = {
    "Step of 1200 (100 u) before D": Circulation(changes=(step(1200, "D"),)),
    "Linear, 1200 in all": Circulation(changes=(line(1200),)),
    "Uneven dates, linear, 60 in all": Circulation(changes=(line(60),), days=UNEVEN),
    "Uneven dates, step of 50 before B": Circulation(changes=(step(50, "B"),), days=UNEVEN),
    "Five laboratories, stable": Circulation("PABFDP"),
    "Five laboratories, linear, 60 in all": Circulation("PABFDP", (line(60),)),
    "Five laboratories, step of 50 before B": Circulation("PABFDP", (step(50, "B"),)),
    "Linked by A and I, linear, 60 in all": Circulation(changes=(line(60),), linking="AI"),
    "Linked by A and I, step of 50 before D": Circulation(changes=(step(50, "D"),), linking="AI"),
    "Median, step of 50 before B": Circulation(
        changes=(step(50, "B"),), settings={"estimator": "median"}
    ),
    "Three pieces, one steps by 85 before G": Circulation(
        changes=(line(0), step(-85, "G"), line(0))
    ),
    "Three pieces, all step by 50 before B": Circulation(changes=(step(50, "B"),) * 3),
    "Three pieces: two lines and a step": Circulation(changes=(line(30), step(-85, "G"), line(50))),
}


def stepped_circulation(count):
    """So many laboratories, with three results of the pilot and a step of 4 u."""
    rng = np.random.default_rng(0)
    others = [f"L{i}" for i in range(1, count)]
    labs = ["P", *others[: count // 2], "P", *others[count // 2 :], "P"]
    u = np.where(np.array(labs) == "P", 10, rng.uniform(8, 20, len(labs)))
    values = rng.normal(0, u) + 50 * (np.arange(len(labs)) > count // 4)
    dates = pd.date_range("2024-01-01", periods=len(labs), freq="30D")
    return kclib.load(table(values, u, lab=labs, date=dates), pilot="P")
