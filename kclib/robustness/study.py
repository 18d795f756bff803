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
from kclib.robustness.cached_copy import cached_copy
from kclib.robustness.claims import masking, needed_uncertainties
from kclib.robustness.scenarios import Scenario, scenarios
from kclib.robustness.sweeps import Sweep, sweep

CLASSES = ("never equivalent", "depends on the choice", "always equivalent")
NEVER, DEPENDS, ALWAYS = CLASSES
SAME_QUESTION, ANOTHER_ZERO, WITH_TAU, NO_TAU = (
    "same question",
    "another zero",
    "τ in the DoE",
    "no τ in the DoE",
)
CAUTION = "The method belongs in the protocol. It is not to be picked for its verdicts."


def _counts_scatter(analysis: Analysis) -> bool:
    settings = analysis.settings
    return ESTIMATORS[settings.estimator].random_effects and settings.doe != "without-tau"


def _question(other: Analysis, analysis: Analysis) -> str:
    """How an alternative's DoEs differ in meaning, and not only in method."""
    zero = other.settings.link != analysis.settings.link
    tau = WITH_TAU if _counts_scatter(other) else NO_TAU
    return question_name(zero, tau if _counts_scatter(other) != _counts_scatter(analysis) else "")


def question_name(another_zero: bool, tau: str) -> str:
    return " and ".join(filter(None, (ANOTHER_ZERO if another_zero else "", tau))) or SAME_QUESTION


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """Which verdicts of an analysis depend on the choice of method.

    `kclib.sensitivity` makes one. Each part is computed when it is first read, and is a fresh copy.

    Attributes
    ----------
    analysis : Analysis
        The analysis that the alternatives are compared with.
    """

    analysis: Analysis

    @cached_property
    def tried(self) -> tuple[tuple[Scenario, Analysis | KclibError], ...]:
        """Each alternative, with its analysis or its refusal."""
        tried: list[tuple[Scenario, Analysis | KclibError]] = []
        for scenario in scenarios(self.analysis):
            try:
                changes = scenario.changes
                tried.append(
                    (scenario, vary(self.analysis, **changes) if changes else self.analysis)
                )
            except KclibError as error:
                tried.append((scenario, error))
        return tuple(tried)

    @property
    def refused(self) -> dict[str, str]:
        """The alternatives that these data do not allow: from each name to the reason."""
        return {s.name: str(error) for s, error in self.tried if isinstance(error, KclibError)}

    @cached_copy
    def verdict_map(self) -> pd.DataFrame:
        """Each laboratory's degree of equivalence under each alternative.

        Returns
        -------
        DataFrame
            The columns of `Analysis.labs`, the alternative's name (`scenario`) and `group`, what d
            = 0 means (`zero`), and the `question`: how its DoEs differ in meaning from those of the
            analysis.
        """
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

    @cached_copy
    def classes(self) -> dict[str, list[str]]:
        """Sort the laboratories by how firm their verdict is.

        Returns
        -------
        dict
            The laboratories that are 'never equivalent', whose verdict 'depends on the choice', and
            that are 'always equivalent'. A borderline verdict depends on the choice.
        """
        classes: dict[str, list[str]] = {name: [] for name in CLASSES}
        for lab, rows in self.verdict_map.groupby("lab", sort=False):
            firm = rows["outside"].nunique() == 1 and not rows["borderline"].any()
            if_firm = NEVER if rows["outside"].all() else ALWAYS
            classes[if_firm if firm else DEPENDS].append(str(lab))
        return classes

    @cached_copy
    def depends_on(self) -> dict[str, list[str]]:
        """Say where each verdict that depends on the choice differs.

        Returns
        -------
        dict
            For each such laboratory, those values of the column `question` of `verdict_map`.
        """
        found, table = {}, self.verdict_map
        for lab in self.classes[DEPENDS]:
            rows = table[table["lab"] == lab]
            differs = (rows["outside"] != rows["outside"].iloc[0]) | rows["borderline"]
            found[lab] = list(rows["question"][differs].unique())
        return found

    @cached_copy
    def references(self) -> pd.DataFrame:
        """Every estimator's reference value, all with the reduction of the analysis.

        Returns
        -------
        DataFrame
            `estimator`, `value`, `u`, `U` and `tau`. A linked reference value comes first.
        """
        rows, settings = [], self.analysis.settings
        for name, estimator in ESTIMATORS.items():
            changes: dict[str, object] = {
                "estimator": name,
                "reduction": settings.reduction,
                "link": False,
            }
            if name != settings.estimator and not estimator.scatter_rule:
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

    @cached_copy
    def influence(self) -> pd.DataFrame:
        """What changes when each laboratory is left out of the reference value or the link.

        Returns
        -------
        DataFrame
            The `lab`, the `shift` of the reference value, its new `U`, and the `verdicts` that
            change, in words.
        """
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

    @cached_copy
    def needed_uncertainties(self) -> pd.DataFrame:
        """The smallest u with which each laboratory that is outside would be equivalent.

        Returns
        -------
        DataFrame
            The `lab`, its smallest stated `u`, the u `needed`, and the `factor` between them. The
            last two are NaN where no u is enough.
        """
        return needed_uncertainties(self.analysis)

    @cached_copy
    def masking(self) -> pd.DataFrame:
        """Find who is equivalent only through the uncertainty of the standard or the link.

        Returns
        -------
        DataFrame
            The `lab`, its `u_own`, the `u_transfer` that the standard and the link add, their
            `ratio`, `en`, `en_without` that addition, and whether the laboratory is `masked`.
        """
        return masking(self.analysis)

    def sweep(self, setting: str = "r", progress: Progress | None = None) -> Sweep:
        """Repeat the analysis along one setting, and find where verdicts change.

        Parameters
        ----------
        setting : {"r", "r_link", "r_between", "drift_half_width"}, default "r"
            The setting to vary.
        progress : callable, optional
            It is called with the share that is done, from 0 to 1.

        Returns
        -------
        Sweep
            The `curves` and the `flips`.
        """
        return sweep(self.analysis, setting, progress)
