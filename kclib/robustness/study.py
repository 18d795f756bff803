"""The sensitivity of one analysis. Each part is computed when it is first read."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from kclib.analysis import Analysis
from kclib.engine.propagation import Progress
from kclib.errors import KclibError
from kclib.estimators import ESTIMATORS
from kclib.explain.verdict_changes import changed_verdicts
from kclib.pipeline import left_out, vary
from kclib.robustness.claims import masking, needed_uncertainties
from kclib.robustness.scenarios import Scenario, scenarios
from kclib.robustness.sweeps import Sweep, sweep

CLASSES = ("never equivalent", "depends on the choice", "always equivalent")
SAME_QUESTION = "same question"
CAUTION = "The method belongs in the protocol. It is not to be picked for its verdicts."


def _counts_scatter(analysis: Analysis) -> bool:
    settings = analysis.settings
    return ESTIMATORS[settings.estimator].random_effects and settings.doe != "without-tau"


def _question(other: Analysis, analysis: Analysis) -> str:
    """How an alternative's DoEs differ in meaning, and not only in method."""
    differences = []
    if other.settings.link != analysis.settings.link:
        differences.append("another zero")
    if _counts_scatter(other) != _counts_scatter(analysis):
        differences.append("τ in the DoE" if _counts_scatter(other) else "no τ in the DoE")
    return " and ".join(differences) or SAME_QUESTION


@dataclass(frozen=True, eq=False)
class Sensitivity:
    analysis: Analysis

    @cached_property
    def tried(self) -> list[tuple[Scenario, Analysis | KclibError]]:
        tried: list[tuple[Scenario, Analysis | KclibError]] = []
        for scenario in scenarios(self.analysis):
            try:
                changes = scenario.changes
                tried.append(
                    (scenario, vary(self.analysis, **changes) if changes else self.analysis)
                )
            except KclibError as error:
                tried.append((scenario, error))
        return tried

    @property
    def refused(self) -> dict[str, str]:
        """The alternatives that these data do not allow, with the reason."""
        return {s.name: str(error) for s, error in self.tried if isinstance(error, KclibError)}

    @cached_property
    def verdict_map(self) -> pd.DataFrame:
        """Each laboratory's DoE under each alternative `scenario`, and the `question` it asks."""
        tables = [
            analysis.labs.assign(
                group=scenario.group,
                scenario=scenario.name,
                zero=analysis.zero,
                question=_question(analysis, self.analysis),
            )
            for scenario, analysis in self.tried
            if isinstance(analysis, Analysis)
        ]
        return pd.concat(tables, ignore_index=True)

    @cached_property
    def classes(self) -> dict[str, list[str]]:
        """Laboratories by how their verdict holds. A borderline verdict is not a firm one."""
        classes: dict[str, list[str]] = {name: [] for name in CLASSES}
        for lab, rows in self.verdict_map.groupby("lab", sort=False):
            firm = rows["outside"].nunique() == 1 and not rows["borderline"].any()
            classes[CLASSES[(0 if rows["outside"].all() else 2) if firm else 1]].append(str(lab))
        return classes

    @cached_property
    def depends_on(self) -> dict[str, list[str]]:
        """For each verdict that depends on the choice, the questions under which it differs."""
        found = {}
        for lab in self.classes[CLASSES[1]]:
            rows = self.verdict_map[self.verdict_map["lab"] == lab]
            differs = (rows["outside"] != rows["outside"].iloc[0]) | rows["borderline"]
            found[lab] = list(rows["question"][differs].unique())
        return found

    @cached_property
    def references(self) -> pd.DataFrame:
        """Every estimator's reference value, all on the reduction in force."""
        rows, settings = [], self.analysis.settings
        for name, estimator in ESTIMATORS.items():
            changes: dict[str, object] = {
                "estimator": name,
                "reduction": settings.reduction,
                "link": False,
            }
            if name not in ("median", settings.estimator):
                changes["propagation"] = "covariance"
            if settings.doe == "leave-one-out":
                changes["doe"] = "with-tau"
            try:
                analysis = vary(self.analysis, **changes)
            except KclibError:
                continue
            reference = analysis.reference
            rows.append((estimator.title, reference.value, reference.u, reference.U, analysis.tau))
        if settings.link:
            reference = self.analysis.reference
            rows.insert(0, (self.analysis.zero, reference.value, reference.u, reference.U, None))
        return pd.DataFrame(rows, columns=["estimator", "value", "u", "U", "tau"])

    @cached_property
    def influence(self) -> pd.DataFrame:
        """How far the reference value moves when each laboratory is left out, and what flips."""
        analysis, rows = self.analysis, []
        selection = analysis.solution.selection
        labs = [lab for lab, yes in zip(selection.labs, selection.included, strict=True) if yes]
        for lab in [link.lab for link in selection.links] or labs:
            try:
                other = left_out(analysis, lab)
            except KclibError:
                continue
            shift = other.outcome.reference - analysis.outcome.reference
            rows.append((lab, shift, other.reference.U, changed_verdicts(analysis, other)))
        return pd.DataFrame(rows, columns=["lab", "shift", "U", "verdicts"])

    @cached_property
    def needed_uncertainties(self) -> pd.DataFrame:
        """For each laboratory outside, the smallest u that would have made it consistent."""
        return needed_uncertainties(self.analysis)

    @cached_property
    def masking(self) -> pd.DataFrame:
        """Who is equivalent only through the uncertainty of the travelling standard or link."""
        return masking(self.analysis)

    def sweep(self, setting: str = "r", progress: Progress | None = None) -> Sweep:
        """E_n against r, r_link, r_between or drift_half_width."""
        return sweep(self.analysis, setting, progress)
