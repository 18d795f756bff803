"""The finished analysis, which pages, command line and exports only present."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from kclib.checks import run_checks
from kclib.checks.base import Finding, Subject
from kclib.checks.remarks import remarks
from kclib.engine.changes import changes
from kclib.engine.coverage import coverage_factors, pair_factors
from kclib.engine.equivalence import is_outside, normalised
from kclib.engine.reference import Solution, solve
from kclib.engine.resolve import never_set, resolve
from kclib.engine.selection import select
from kclib.errors import KclibError, listing
from kclib.estimators import ESTIMATORS
from kclib.estimators.base import Outcome
from kclib.histories import HISTORIES
from kclib.linalg import Consistency, Mask, Matrix, Vector, deviations
from kclib.model import Comparison, Preset, Standard
from kclib.procedure.effects import effect_of
from kclib.procedure.presets import preset_in_force
from kclib.settings import Settings

# A verdict is borderline within this many numerical standard errors of |E_n| = 1.
BORDERLINE_ERRORS = 2


@dataclass(frozen=True)
class Reference:
    """The reference value, on the scale of the laboratories' values.

    Attributes
    ----------
    value : float
    u, U : float
        Its standard and its expanded uncertainty.
    interval : tuple of float
        The ends of its 95 % interval.
    """

    value: float
    u: float
    U: float
    interval: tuple[float, float]


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """One standard of a comparison, analysed.

    It is immutable and unrounded, and each of its tables is a fresh copy. Members that are not
    listed here are the pipeline's working, and may change.

    Attributes
    ----------
    reference : Reference
        The reference value with its uncertainties.
    labs : DataFrame
        Each laboratory's degree of equivalence (DoE).
    pairs : DataFrame
        The difference between each two laboratories.
    covariance : ndarray
        The joint covariance of the DoEs.
    consistency : Consistency or None
        The χ² test.
    verdict : str
        One line, such as "2 of 9 outside: PTB, INRIM".
    outside : list of str
        The laboratories with |Eₙ| > 1.
    zero : str
        What a DoE of zero means.
    unit : str
        The unit of all values and uncertainties.
    tau : float or None
        The dark uncertainty, where the estimator has one.
    subsets : tuple
        The tied largest consistent subsets, where the estimator seeks them.
    history : DataFrame
        What each travelling standard did.
    checks : DataFrame
        Whether the data bear out the model.
    decisions : DataFrame
        What the recommended analysis chose, and why.
    cmc : DataFrame
        What the comparison shows about each claimed CMC.
    settings : Settings
        The settings in force.
    changes : tuple of str
        The settings that had to change with those that were given, in words.
    notes : tuple of str
        Remarks, and what the failed checks found.
    """

    comparison: Comparison
    standard: Standard
    preset: str
    overrides: Mapping[str, object]
    settings: Settings
    changes: tuple[str, ...]
    solution: Solution = field(repr=False)
    outcome: Outcome = field(repr=False)

    def __repr__(self) -> str:
        return f"<Analysis {self.name}: {self.zero}; {self.verdict}>"

    def _repr_html_(self) -> str:
        from kclib.export.notebook import analysis_html  # It builds on this module.

        return analysis_html(self)

    @property
    def name(self) -> str:
        return f"{self.comparison.id}, {self.standard.name}".removesuffix(", ")

    @property
    def unit(self) -> str:
        return self.standard.unit

    @property
    def consistency(self) -> Consistency | None:
        """The χ² test of the values, or of a linked fit. None where no test is possible."""
        return self.solution.consistency

    @cached_property
    def in_force(self) -> Preset:
        """The preset, with the choices of the recommended analysis if it is that."""
        return preset_in_force(self.comparison, self.standard, self.preset, self.overrides)

    @property
    def _not_adopted(self) -> list[str]:
        """Says what the first preset does to the data, where the recommended analysis does not."""
        first = self.comparison.preset()
        if first.recommended or not self.comparison.preset(self.preset).recommended:
            return []
        theirs, done = resolve(self.standard, first, {})[0], []
        if removed := listing(x for x in theirs.drop if x not in self.settings.drop):
            done.append(f"removes {removed}")
        if theirs.reverse_links and self.settings.link and not self.settings.reverse_links:
            done.append("reverses the signs of the earlier DoEs")
        text = f"The preset {first.name} {' and '.join(done)}. The recommended analysis does not."
        return [text] if done else []

    @cached_property
    def subject(self) -> Subject:
        comparison, preset = self.comparison, self.in_force
        return Subject(
            self.solution,
            self.outcome,
            never_set(self.standard, preset, self.overrides),
            list(self.settings.differences(resolve(self.standard, preset, {})[0])),
            (*comparison.notes, *self._not_adopted),
            comparison.simulated,
            len(comparison.standards),
            preset.decisions,
            comparison.preset(self.preset).recommended,
            tuple(self.overrides),
            comparison.open_points,
        )

    @cached_property
    def _decisions(self) -> list[tuple[str, object, str, str]]:
        case = self.comparison, self.standard, self.in_force, self.overrides, self.outside
        return [(d.setting, d.value, d.text, effect_of(d, *case)) for d in self.in_force.decisions]

    @property
    def decisions(self) -> pd.DataFrame:
        """What the recommended analysis chose: `setting`, `value`, `reason` and `effect`.

        The effect names the verdicts that differ from those with that setting at its default. A
        setting that you give overrules its line. Under any other preset there are no rows.
        """
        return pd.DataFrame(self._decisions, columns=["setting", "value", "reason", "effect"])

    @cached_property
    def remarks(self) -> tuple[Finding, ...]:
        return tuple(remarks(self.subject))

    @cached_property
    def tested(self) -> tuple[Finding, ...]:
        """Every check that applies. Some repeat the analysis, so all wait until they are read."""
        return tuple(map(self._with_a_usable_offer, run_checks(self.subject)))

    def _with_a_usable_offer(self, check: Finding) -> Finding:
        if not check.changes:
            return check
        preset, overrides = self.in_force, {**self.overrides, **check.changes}
        try:
            settings = resolve(self.standard, preset, overrides)[0]
            if HISTORIES[settings.history].weighs:
                # The check has weighed the histories already, which takes long for many results.
                settings = replace(settings, history="stable")
            solve(select(self.comparison, self.standard, settings), settings)
        except KclibError:
            return replace(check, offer="", changes={})
        return check

    @property
    def failed(self) -> list[Finding]:
        """The checks that did not pass: the failures, and the questions."""
        return [check for check in self.tested if not check.passed]

    @property
    def checks(self) -> pd.DataFrame:
        """Each check that applies: its `name`, whether it `passed`, its `text` and its `state`.

        The state is passed, failed, or question. A question shows nothing to be wrong: only you
        can know the answer, or among several standards chance explains it.
        """
        rows = [(check.name, check.passed, check.text, check.state) for check in self.tested]
        table = pd.DataFrame(rows, columns=["name", "passed", "text", "state"])
        return table.astype({"passed": bool})

    @property
    def history(self) -> pd.DataFrame:
        """What each travelling standard did: a row for each candidate history.

        The columns are `artefact`, `history`, the visit that a step is `before`, the `size` of
        that step or else the change from the first visit to the last, its standard uncertainty
        `u`, and the `probability`. That is 1 unless the history is unknown. A change that
        several artefacts share is listed under their names joined by +.
        """
        rows = [
            (journey.name, c.history, before, c.size, c.u, c.probability)
            for change in changes(self.solution)
            for c in change.candidates
            for journey in [change.journey]
            for before in [journey.visits[c.before].name if c.before else ""]
        ]
        columns = ["artefact", "history", "before", "size", "u", "probability"]
        return pd.DataFrame(rows, columns=columns)

    @property
    def cmc(self) -> pd.DataFrame:
        """Each claimed CMC: `lab`, `U`, `k`, `u_reported`, `u_transfer`, `outcome` and `reason`.

        `smallest` is the least U that the comparison would support, and `u_test` the standard
        uncertainty of everything that the claim is tested against.
        """
        from kclib.robustness.cmc import (
            cmc,
        )  # It repeats the analysis, so it builds on this module.

        return cmc(self)

    @property
    def notes(self) -> tuple[str, ...]:
        """The remarks, and then what the failed checks found."""
        return tuple(finding.text for finding in (*self.remarks, *self.failed))

    @property
    def tau(self) -> float | None:
        """The dark uncertainty, where the estimator has one."""
        return self.solution.estimate.tau

    @property
    def subsets(self) -> tuple[tuple[str, ...], ...]:
        """The tied largest consistent subsets, the one in use first."""
        return self.solution.estimate.subsets

    @property
    def reference(self) -> Reference:
        """The reference value with its uncertainties."""
        outcome, offset = self.outcome, self.solution.reduction.offset
        low, high = outcome.reference_interval
        u = outcome.reference_u
        interval = (offset + low, offset + high)
        return Reference(offset + outcome.reference, u, self.settings.k * u, interval)

    @property
    def covariance(self) -> Matrix:
        """The joint covariance of the DoEs; NaN off the diagonal for leave-one-out."""
        return self.outcome.covariance.copy()

    @property
    def zero(self) -> str:
        """What a DoE of zero means."""
        if self.settings.link:
            return f"KCRV of {self.comparison.parent or 'the parent comparison'}"
        whose = "the others" if self.settings.doe == "leave-one-out" else "this comparison"
        estimator = ESTIMATORS[self.settings.estimator]
        return f"{estimator.title}{'' if estimator.is_average else ' estimate'} of {whose}"

    @cached_property
    def _u(self) -> Vector:
        return deviations(self.outcome.covariance)

    @cached_property
    def _k(self) -> Vector:
        return coverage_factors(self.outcome, self.settings)

    @cached_property
    def _en(self) -> Vector:
        return normalised(self.outcome.d, self._k * self._u)

    @cached_property
    def _en_error(self) -> Vector:
        if self.outcome.error is None or self.outcome.u_error is None:
            return np.zeros(len(self._u))
        error = np.hypot(self.outcome.error / self._k, self._en * self.outcome.u_error)
        return normalised(error, self._u)

    @cached_property
    def _borderline(self) -> Mask:
        near: Mask = np.abs(np.abs(self._en) - 1) < BORDERLINE_ERRORS * self._en_error
        return near

    @property
    def labs(self) -> pd.DataFrame:
        """Each laboratory's DoE: `lab`, `d`, `u`, `U`, `en` and the 95 % interval `low` to `high`.

        A laboratory is `included` in the reference value or not, and `outside` where |Eₙ| > 1.
        It is `borderline` within two of Monte Carlo's standard errors, `en_error`, of that.
        `k` is the coverage factor of its U.
        """
        return self._labs.copy()

    @cached_property
    def _labs(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "lab": self.standard.labs,
                "d": self.outcome.d,
                "u": self._u,
                "U": self._k * self._u,
                "en": self._en,
                "low": self.outcome.low,
                "high": self.outcome.high,
                "included": self.solution.estimate.included,
                "outside": is_outside(self._en),
                "borderline": self._borderline,
                "en_error": self._en_error,
                "k": self._k,
            }
        )

    @property
    def pairs(self) -> pd.DataFrame:
        """Each pair once: `a`, `b`, their difference `d` (a minus b), `u`, `U` and `en`."""
        names = np.array(self.standard.labs)
        a, b = np.triu_indices(len(names), 1)
        values = self.outcome.d if self.settings.doe == "effect" else self.solution.values.y
        d, u = values[a] - values[b], np.sqrt(self.outcome.pair_variances[a, b])
        k: Vector | float = self.settings.k
        if self.settings.student and self.outcome.dof is not None:
            k = pair_factors(self.solution, a.tolist(), b.tolist(), u**2)
        expanded = k * u
        return pd.DataFrame(
            {
                "a": names[a],
                "b": names[b],
                "d": d,
                "u": u,
                "U": expanded,
                "en": normalised(d, expanded),
            }
        )

    @property
    def outside(self) -> list[str]:
        """The laboratories with |E_n| > 1."""
        return self._named(is_outside(self._en))

    @property
    def verdict(self) -> str:
        """One line, such as '2 of 9 outside: PTB, INRIM'."""
        count, outside = len(self.standard.labs), self.outside
        line = f"All {count} equivalent"
        if outside:
            line = f"{len(outside)} of {count} outside: {listing(outside, 8)}"
        borderline = listing(self._named(self._borderline), 4)
        return f"{line} (borderline: {borderline})" if borderline else line

    def _named(self, chosen: Mask) -> list[str]:
        return [lab for lab, yes in zip(self.standard.labs, chosen, strict=True) if yes]
