"""The live value of each quantity that a report prints."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from kclib.analysis import Analysis
from kclib.engine.drift import half_widths
from kclib.engine.propagation.monte_carlo import pair_intervals
from kclib.linking.assembly import assemble
from kclib.linking.network import Network
from kclib.model import Comparison
from kclib.verification.printed import Cell

# Standard errors of a Monte Carlo mean, standard deviation and 2.5 % point, in u/√trials.
_TRIAL_ERRORS = {"d": 1.0, "u": 0.5**0.5, "U": 2**0.5, "low": 2.7, "high": 2.7, "|en|": 0.0}


@dataclass(frozen=True)
class Recomputed:
    """A recomputed value, the expanded uncertainty that goes with it, and its sampling error."""

    value: float
    expanded: float = 0.0
    sampling: float = 0.0


class AnalysisValues:
    """The printed quantities that one analysis gives."""

    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis
        self._intervals: dict[int, Any] = {}

    @cached_property
    def _index(self) -> dict[str, int]:
        return {lab: i for i, lab in enumerate(self.analysis.standard.labs)}

    def __call__(self, cell: Cell) -> Recomputed:
        analysis, outcome = self.analysis, self.analysis.outcome
        if cell.quantity.startswith("reference"):
            reference = analysis.reference
            name = cell.quantity.removeprefix("reference").strip() or "d"
            return self._figure(name, reference.value, reference.u, reference.interval)
        if cell.quantity not in _TRIAL_ERRORS:
            return self._other(cell)
        i = self._index[cell.a]
        if not cell.b:
            u = float(outcome.covariance[i, i]) ** 0.5
            return self._figure(cell.quantity, outcome.d[i], u, (outcome.low[i], outcome.high[i]))
        j, y = self._index[cell.b], analysis.solution.values.y
        interval = self._interval(i, j) if cell.quantity in ("low", "high") else (np.nan, np.nan)
        return self._figure(
            cell.quantity, y[i] - y[j], outcome.pair_variances[i, j] ** 0.5, interval
        )

    def _interval(self, i: int, j: int) -> tuple[float, float]:
        first, second = sorted((i, j))
        if first not in self._intervals:
            self._intervals[first] = pair_intervals(self.analysis.solution, first)
        low, high = (float(end[second - first - 1]) for end in self._intervals[first])
        return (low, high) if i < j else (-high, -low)

    def _figure(self, name: str, d: float, u: float, interval: tuple[float, float]) -> Recomputed:
        settings = self.analysis.settings
        expanded = settings.k * u
        en = abs(d) / expanded
        value = {"d": d, "u": u, "U": expanded, "|en|": en, "low": interval[0], "high": interval[1]}
        sampling = _TRIAL_ERRORS[name] * u if name != "|en|" else (0.25 + en**2 / 2) ** 0.5
        sampling = sampling / settings.trials**0.5 if settings.propagation == "monte-carlo" else 0.0
        return Recomputed(
            float(value[name]), max(en, 1.0) if name == "|en|" else expanded, sampling
        )

    def _other(self, cell: Cell) -> Recomputed:
        analysis, solution = self.analysis, self.analysis.solution
        inputs, fit, name = solution.inputs, solution.reduction.fit, cell.quantity
        if name == "result":
            return Recomputed(
                analysis.standard.results[analysis.standard.labels.index(cell.a)].value
            )
        if name == "value":
            return Recomputed(solution.values.y[self._index[cell.a]] + solution.reduction.offset)
        if name == "drift half-width":
            return Recomputed(max(half_widths(solution.selection, analysis.settings)))
        if name in ("drift u", "reproducibility u"):
            return Recomputed(
                next(c.u for c in inputs.corrections if c.kind == name.removesuffix(" u"))
            )
        if name in ("petal correction", "petal drift"):
            row = next(row for row in analysis.standard.monitoring if row.petal == cell.a)
            return Recomputed(
                row.after - row.before if name == "petal drift" else (row.after + row.before) / 2
            )
        if fit and name in ("trend", "trend U"):
            expanded = analysis.settings.k * inputs.variance(fit.sizes[0]) ** 0.5
            return Recomputed(
                float(fit.sizes[0] @ inputs.values) if name == "trend" else expanded, expanded
            )
        if test := analysis.consistency:
            return Recomputed(
                {"chi2": test.chi2, "dof": test.dof, "chi2 sd": (2 * test.dof) ** 0.5}[name]
            )
        raise KeyError(name)


class NetworkValues:
    """Differences between visits to two comparisons, linked by the stable laboratories alone."""

    def __init__(
        self, comparisons: Sequence[Comparison], nominal: str, aliases: Mapping[str, str]
    ) -> None:
        whole = assemble(comparisons, nominal, aliases)
        self._linked = replace(whole, off=frozenset(whole.visits) - set(whole.stable))
        self._apart = replace(whole, off=frozenset(whole.visits))
        self._tables: dict[tuple[bool, str], dict[str, tuple[float, float]]] = {}

    def __call__(self, cell: Cell) -> Recomputed:
        within = cell.a.rpartition(" (")[2] == cell.b.rpartition(" (")[2]
        network = self._apart if within else self._linked
        a, b = (_name(network, visit) for visit in (cell.a, cell.b))
        if (within, b) not in self._tables:
            table = network.does(b)
            self._tables[within, b] = dict(
                zip(table.lab, zip(table.d, table.U, strict=True), strict=True)
            )
        d, expanded = self._tables[within, b][a]
        return Recomputed(d if cell.quantity == "linked d" else expanded, expanded)


def _name(network: Network, visit: str) -> str:
    lab, _, comparison = visit.rpartition(" (")
    lab = network.aliases.get(lab, lab)
    return f"{lab} ({comparison}" if lab in network.off else lab
