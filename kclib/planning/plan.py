"""What a design will be able to show, from the same pipeline run before the measurements."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from kclib.analysis import Analysis
from kclib.checks import assumptions, correlations, run_checks, weights
from kclib.checks.base import Finding
from kclib.engine.correlations import labs_under_r
from kclib.engine.propagation.quadrature import doe_terms
from kclib.errors import listing
from kclib.explain.budget import CORRELATION, SOURCES, linearised, variances_by_source
from kclib.explain.hints import drift_hint
from kclib.linalg import Vector, deviations
from kclib.model import Comparison
from kclib.planning import choices, circulation, rehearsal, runs
from kclib.planning.design import Design
from kclib.planning.detection import detectable
from kclib.robustness.cmc import caveats, limits_of_claims, shortfall
from kclib.settings import Settings

_CLAIMS = ["lab", "U", "k", "u_reported", "u_transfer", "demonstrable", "reason"]


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """One standard of a planned comparison. Its tables are fresh copies.

    `analysis` is that of results which are all zero, with the uncertainties that are expected.
    """

    design: Design = field(repr=False)
    analysis: Analysis = field(repr=False)

    @classmethod
    def of(cls, design: Design) -> "Plan":
        return cls(design, design.expected())

    def __repr__(self) -> str:
        count = len(self.analysis.standard.labs)
        return f"<Plan {self.name}: {count} laboratories in {self.months:.0f} months>"

    @property
    def name(self) -> str:
        return self.analysis.name

    @property
    def unit(self) -> str:
        return self.analysis.unit

    @property
    def settings(self) -> Settings:
        return self.analysis.settings

    @property
    def u_reference(self) -> float:
        return self.analysis.reference.u

    @property
    def u_link(self) -> float | None:
        return self.u_reference if self.settings.link else None

    @property
    def is_simulated(self) -> bool:
        """Whether its figures come from simulated comparisons, as those of a median do."""
        return runs.kind_of(self.analysis.solution) != "linear"

    @cached_property
    def _timeline(self) -> pd.DataFrame:
        selection = self.analysis.solution.selection
        linked = replace(selection.standard, links=selection.links)
        return circulation.timeline(linked, selection.pilot)

    @property
    def timeline(self) -> pd.DataFrame:
        return self._timeline.copy()

    @property
    def months(self) -> float:
        return circulation.months(self._timeline)

    @cached_property
    def _sources(self) -> dict[str, Vector]:
        return _sources(self.analysis)

    @property
    def sources(self) -> pd.DataFrame:
        """Laboratories by sources: the parts of the variance of each DoE."""
        table = pd.DataFrame(self._sources, index=list(self.analysis.standard.labs))
        least = 1e-9 * table.sum(axis=1).min()
        return table[[name for name in table.columns if table[name].abs().max() > least]]

    @cached_property
    def uncertainties(self) -> pd.DataFrame:
        """`labs` without `detectable`, which takes longer for a median."""
        selection, k = self.analysis.solution.selection, self.settings.k
        stated = np.array([result.u for result in selection.results])
        own = np.where(selection.membership, stated, np.inf).min(axis=1)
        u = deviations(self.analysis.outcome.covariance)
        added = {n: v for n, v in self._sources.items() if n not in (SOURCES["own"], CORRELATION)}
        parts = np.array(list(added.values()))
        largest = np.array(list(added))[parts.argmax(axis=0)]
        return pd.DataFrame(
            {
                "lab": selection.labs,
                "u": own,
                "U": k * u,
                "ratio": u / own,
                "u_added": np.sqrt(np.maximum(u**2 - own**2, 0.0)),
                "source": np.where(u > own * (1 + 1e-9), largest, ""),
            }
        )

    @cached_property
    def _detectable(self) -> Vector:
        return detectable(self.analysis)

    @property
    def labs(self) -> pd.DataFrame:
        """Each laboratory's u, the expected U of its DoE, what is added, and the bias it shows."""
        return self.uncertainties.assign(detectable=self._detectable)

    @property
    def cmc(self) -> pd.DataFrame:
        """Which claims an equivalent result would support, by the rule of an analysis."""
        claims = self.analysis.standard.cmc
        table, rows = limits_of_claims(self.analysis) if claims else pd.DataFrame(), []
        untested = caveats(self.analysis)
        for claim in claims:
            reported, transfer = table.loc[claim.lab].to_numpy().tolist()
            reason = shortfall(claim.U / claim.k, reported, transfer, planned=True)
            words = reason or untested.get(claim.lab, "")
            rows.append((claim.lab, claim.U, claim.k, reported, transfer, not words, words))
        return pd.DataFrame(rows, columns=_CLAIMS).astype({"demonstrable": bool})

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """The failed checks that need no values, and what the design cannot show."""
        subject, solution = self.analysis.subject, self.analysis.solution
        checks = [correlations.check, weights.check]
        if not self.is_simulated:
            checks += [assumptions.check_r, assumptions.check_r_link, assumptions.check_parent_u]
        found = list[Finding]()
        selection = solution.selection
        if (
            self.is_simulated
            and "r" in subject.unset
            and (labs := labs_under_r(selection, self.settings))
        ):
            text = f"No r was set, so the repeats of {listing(labs)} count as independent."
            found.append(Finding("design", False, text))
        if not selection.repeaters and not selection.standard.monitoring:
            text = "No laboratory measures twice, so nothing tests the stability of the standard."
            found.append(Finding("design", False, text, advice="Add a return to the pilot."))
        if (hint := drift_hint(solution)) and hint.dead and self.settings.drift_half_width != 0:
            found.append(Finding("design", False, hint.reason))
        failed = (check for check in run_checks(subject, checks) if not check.passed)
        return (*failed, *found)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(finding.text for finding in self.findings)

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.assumptions, *self.warnings)

    @property
    def assumptions(self) -> tuple[str, ...]:
        simulated = (
            "A median's U depends on the results. These figures come from "
            f"{runs.RUNS.get(runs.kind_of(self.analysis.solution))} simulated comparisons, and "
            "are good to about 2 %."
        )
        method = self.analysis.solution.reduction.notes
        return (*self.design.notes(), *[simulated] * self.is_simulated, *method)

    def linking_choices(self, n: int, *, invite: bool = False) -> pd.DataFrame:
        """The sets of n linking laboratories, the least uncertain first.

        With `invite`, the parent's participants that are not in the plan are candidates too.
        """
        return choices.Links(self.design, invite).ranked(n)

    def gains(self, *, invite: bool = False) -> pd.DataFrame:
        """What further returns, petals and linking laboratories buy."""
        return choices.gains(self.design, invite)

    def rehearse(
        self,
        runs: int = 1000,
        *,
        bias: Mapping[str, float] | None = None,
        drift: float = 0.0,
        step: float = 0.0,
        step_before: str | None = None,
        seed: int = 1,
    ) -> pd.DataFrame:
        """How the median, the weighted mean and GLS do in simulated comparisons of this design.

        `drift` is the change over the whole circulation.
        """
        truth = rehearsal.truth_of(self.analysis, bias or {}, drift, step, step_before)
        return rehearsal.rehearse(self.analysis, truth, runs, seed)

    def simulated(
        self,
        *,
        bias: Mapping[str, float] | None = None,
        drift: float = 0.0,
        step: float = 0.0,
        step_before: str | None = None,
        seed: int = 1,
    ) -> Comparison:
        """One simulated comparison, marked as such, and without the laboratories' names."""
        truth = rehearsal.truth_of(self.analysis, bias or {}, drift, step, step_before)
        return rehearsal.simulated(self.analysis, truth, seed)


def _sources(analysis: Analysis) -> dict[str, Vector]:
    solution, total = analysis.solution, np.diag(analysis.outcome.covariance)
    if analysis.settings.propagation == "quadrature":
        return {SOURCES[name]: part for name, part in doe_terms(solution).items()} | {
            SOURCES["others"]: 0 * total
        }
    if runs.kind_of(solution) == "linear":
        return variances_by_source(solution, runs.doe_rows(solution))
    rows = (solution.reduction.matrix - linearised(analysis).row) * ~solution.inputs.common
    parts = variances_by_source(solution, rows)
    return parts | {SOURCES["reference"]: total - sum(parts.values())}
