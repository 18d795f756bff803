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
from kclib.engine.coverage import coverage_factors
from kclib.engine.propagation import Progress
from kclib.engine.propagation.quadrature import doe_terms
from kclib.errors import listing
from kclib.explain.budget import CORRELATION, SOURCES, linearised, variances_by_source
from kclib.explain.hints import drift_hint
from kclib.linalg import Vector, deviations
from kclib.model import Comparison
from kclib.planning import choices, circulation, rehearsal, runs
from kclib.planning.design import Design
from kclib.planning.detection import detectable
from kclib.planning.notes import assumptions_of
from kclib.robustness.cached_copy import cached_copy
from kclib.robustness.cmc import cmc
from kclib.settings import Settings

_CLAIMS = ["lab", "U", "k", "u_reported", "u_transfer", "demonstrable", "reason", "u_test"]
# No claim is demonstrable beside a detectable bias of so many times its U.
UNSEEN = 10


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """What one standard of a planned comparison will be able to show.

    `kclib.plan` makes one. It is immutable, and its tables are fresh copies. What docs/api.md does
    not list is not public.

    Attributes
    ----------
    design : Design
        The source and the user's choices.
    analysis : Analysis
        The analysis of results that are all zero, with the uncertainties that are expected.
        Where only the results can tell the history, it is that of a stable standard.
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
        """The comparison and the standard."""
        return self.analysis.name

    @property
    def unit(self) -> str:
        """The unit of all masses here."""
        return self.analysis.unit

    @property
    def settings(self) -> Settings:
        """The settings in force."""
        return self.design.settings

    @property
    def u_reference(self) -> float:
        """The expected standard uncertainty of the reference value."""
        return self.analysis.reference.u

    @property
    def u_link(self) -> float | None:
        """The expected standard uncertainty of the link; None without a link."""
        return self.u_reference if self.settings.link else None

    @property
    def k(self) -> Vector:
        """The coverage factor of each laboratory's DoE."""
        return coverage_factors(self.analysis.outcome, self.settings)

    @property
    def is_simulated(self) -> bool:
        """Whether its figures come from simulated comparisons, as those of a median do."""
        return runs.kind_of(self.analysis.solution) != "linear"

    @cached_copy
    def timeline(self) -> pd.DataFrame:
        """The visits of the travelling standards.

        Returns
        -------
        DataFrame
            A row for each visit, with its `lab`, `role`, `artefact`, `petal`, `start` and `end`.
        """
        selection = self.analysis.solution.selection
        linked = replace(selection.standard, links=selection.links)
        return circulation.timeline(linked, selection.pilot)

    @property
    def months(self) -> float:
        """The duration of the circulation, in months."""
        return circulation.months(self.timeline)

    @cached_property
    def _sources(self) -> dict[str, Vector]:
        return _sources(self.analysis)

    @property
    def sources(self) -> pd.DataFrame:
        """Split the variance of each degree of equivalence by its sources.

        Returns
        -------
        DataFrame
            A row for each laboratory, and a column for each source that contributes.
        """
        table = pd.DataFrame(self._sources, index=list(self.analysis.standard.labs))
        least = 1e-9 * table.sum(axis=1).min()
        return table[[name for name in table.columns if table[name].abs().max() > least]]

    @cached_copy
    def uncertainties(self) -> pd.DataFrame:
        """The table `labs` without its column `detectable`, which is slow for a median."""
        selection, k = self.analysis.solution.selection, self.k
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
        """What each laboratory can expect.

        Returns
        -------
        DataFrame
            The `lab`, its smallest `u`, the expected `U` of its DoE, their `ratio` U / (k u), the
            `u_added` in quadrature, its largest `source`, and the `detectable` bias. That bias puts
            the laboratory outside four times in five; it is infinite if none does.
        """
        return self.uncertainties.assign(detectable=self._detectable)

    @property
    def cmc(self) -> pd.DataFrame:
        """Which claimed capabilities (CMCs) an equivalent result would support.

        Returns
        -------
        DataFrame
            Each claim's `lab`, `U` and `k`, the `u_reported` that is planned, the `u_transfer` that
            the comparison adds, whether the claim is `demonstrable`, and the `reason` if not.
            `u_test` is the uncertainty of everything that it would be tested against.
        """
        table = cmc(self.analysis)
        table["demonstrable"] = table["outcome"] == "supported"
        if len(table):
            # A linking laboratory's own DoE may show too little of a bias to test anything.
            bias = table["lab"].map(self.labs.set_index("lab")["detectable"])
            hidden = (bias >= UNSEEN * table["U"]) & table["demonstrable"]
            reason = "its DoE would not show a bias of ten times the claim"
            table.loc[hidden, ["demonstrable", "reason"]] = False, reason
        return table[_CLAIMS]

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
            and (labs := labs_under_r(selection, self.analysis.settings))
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
        """The text of each of the `findings`."""
        return tuple(finding.text for finding in self.findings)

    @property
    def notes(self) -> tuple[str, ...]:
        """What the plan assumes, and then what it cannot show."""
        return (*self.assumptions, *self.warnings)

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What the figures rest on, in words."""
        simulated = (
            "A median's U depends on the results. These figures come from "
            f"{runs.RUNS.get(runs.kind_of(self.analysis.solution))} simulated comparisons, and "
            "are good to about 2 %."
        )
        method = self.analysis.solution.reduction.notes
        return (*assumptions_of(self.design), *([simulated] if self.is_simulated else []), *method)

    def linking_choices(self, n: int, *, invite: bool = False) -> pd.DataFrame:
        """Rank the sets of linking laboratories, first the one that serves the others best.

        Parameters
        ----------
        n : int
            The number of laboratories in a set.
        invite : bool, default False
            Whether the participants of a bundled parent that are not in the plan are candidates
            too.

        Returns
        -------
        DataFrame
            The `labs` of each set, in the order of the other laboratories' typical `U`. `u_link`
            is that of the first artefact and date. The set `relies_on` the laboratory whose loss
            would raise U most, to `U_if_one_drops_out`; the link then has `u_if_one_drops_out`.
            `outside_in_parent` names those whose earlier DoE exceeds twice its u. `exhaustive`
            says whether all sets were tried.
        """
        return choices.Links(self.design, invite).ranked(n)

    def gains(self, *, invite: bool = False) -> pd.DataFrame:
        """Show what further returns, petals and linking laboratories would gain.

        Parameters
        ----------
        invite : bool, default False
            Whether the participants of a bundled parent that are not in the plan are candidates
            too.

        Returns
        -------
        DataFrame
            This design and its neighbours: the `kind` of change, the `design` in words, the typical
            `U` (a geometric mean over the laboratories), `u_reference` and `months`.
            `attrs["note"]` says what is held, and what a return can show under this history.
        """
        return choices.gains(self.design, invite)

    def rehearse(
        self,
        runs: int = 1000,
        *,
        bias: Mapping[str, float] | None = None,
        drift: float = 0.0,
        step: float = 0.0,
        step_before: str | None = None,
        settling: float = 0.0,
        walk: float | None = None,
        seed: int = 1,
        unknown: bool = True,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """Try the median, the weighted mean, GLS and an unknown history on simulated comparisons.

        A plan with the recommended analysis also tries that, as the row "recommended".

        Parameters
        ----------
        runs : int, default 1000
            The number of simulated comparisons.
        bias : dict, optional
            The true bias of each laboratory that has one.
        drift : float, default 0
            The true change of the standard from the first visit to the last.
        step : float, default 0
            A true sudden change of the standard.
        step_before : str, optional
            The result before which the step happens. By default the plan's own first step, or else
            the middle result.
        settling : float, default 0
            A true change with the square root of time, from the first visit to the last.
        walk : float, optional
            The standard deviation of a true random walk over the whole circulation. By default
            that of the plan, if it has one.
        seed : int, default 1
            The seed of the random numbers.
        unknown : bool, default True
            Whether to add the row "unknown": GLS with the history unknown. It takes a few
            milliseconds for each run, and uses at most 2000 of them.
        progress : callable, optional
            Gets the share of those runs that is done.

        Returns
        -------
        DataFrame
            For each `estimator`, as shares: `false_alarms` among the laboratories without a bias,
            runs with `any_false_alarm`, `detection` of those with a bias, `coverage` of the true
            DoEs, and `reference_coverage`. A `note` says what had to change, or why the estimator
            cannot be used.
        """
        truth = rehearsal.truth_of(
            self.analysis, bias or {}, drift, step, step_before, settling, walk
        )
        return rehearsal.rehearse(
            self.analysis,
            self.design.agreed.preset(),
            truth,
            runs,
            seed,
            with_unknown=unknown,
            progress=progress,
        )

    def simulated(
        self,
        *,
        bias: Mapping[str, float] | None = None,
        drift: float = 0.0,
        step: float = 0.0,
        step_before: str | None = None,
        settling: float = 0.0,
        walk: float | None = None,
        seed: int = 1,
    ) -> Comparison:
        """Simulate one comparison of this design, to analyse like a real one.

        Parameters
        ----------
        bias : dict, optional
            The true bias of each laboratory that has one.
        drift : float, default 0
            The true change of the standard from the first visit to the last.
        step : float, default 0
            A true sudden change of the standard.
        step_before : str, optional
            The result before which the step happens. By default the plan's own first step, or else
            the middle result.
        settling : float, default 0
            A true change with the square root of time, from the first visit to the last.
        walk : float, optional
            The standard deviation of a true random walk over the whole circulation. By default
            that of the plan, if it has one.
        seed : int, default 1
            The seed of the random numbers.

        Returns
        -------
        Comparison
            It is marked as simulated, and has other names in place of the laboratories'.
        """
        truth = rehearsal.truth_of(
            self.analysis, bias or {}, drift, step, step_before, settling, walk
        )
        return rehearsal.simulated(self.analysis, truth, seed, self.design.agreed.preset())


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
