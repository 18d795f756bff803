"""The rules of the recommended analysis. `benchmarks/procedure.py` tests them as a whole."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from kclib.checks.base import chi2_figures
from kclib.checks.change_words import changes_text
from kclib.checks.weights import NEGATIVE, highest_r
from kclib.engine.changes import weighed_changes
from kclib.engine.correlations import labs_under_r
from kclib.engine.reference import Solution, solve
from kclib.engine.resolve import resolve
from kclib.engine.selection import select
from kclib.engine.witnesses import Witnesses, most_outliers, unlinked_rows
from kclib.errors import KclibError, listing
from kclib.linalg import Vector, is_diagonal
from kclib.model import Comparison, Decision, Preset, Standard
from kclib.rounding import rounded_up, with_unit

# A laboratory or a link is discrepant beyond so many standard uncertainties of its deviation.
DISCREPANT = 2.8
# Below this probability of their χ², the laboratories that remain do not agree.
SCATTERED = 0.01
# The first of these that the data allow stands in for an r that nobody gave.
USUAL_R = (0.8, 0.5, 0.3)
WITH_TAU = "paule-mandel"
PROTOCOL = (
    "All results enter one least-squares fit. Where a laboratory measured a travelling standard "
    "twice, or it was monitored, its possible histories (stable, drifting, settling, a step, a "
    "random walk) are weighted by the evidence.",
    "The reference value is the weighted mean, or the generalised one if laboratories share "
    "errors. Earlier degrees of equivalence, if given, link it to the parent comparison.",
    "The laboratory that lies furthest from the others is proposed for exclusion from the "
    f"reference value if it lies beyond {DISCREPANT:g} standard uncertainties, and no other could "
    "as well be at fault. Those who share its error go with it. This is repeated for up to a third "
    "of the laboratories, or for two of five; if that fails, once more from the median. Each keeps "
    "its degree of equivalence.",
    f"If the rest still disagree (one is as far out, or χ² has p < {SCATTERED:g}), nobody is "
    "excluded. A dark uncertainty τ (Paule-Mandel) is added instead, and a standard that changed "
    "counts as a random walk.",
    "Of three or more links, one is proposed for removal in the same way. Two standard "
    "uncertainties suffice if its laboratory also stands out from the participants. If the links "
    "that remain disagree, a reproducibility is added that makes them agree.",
    "No result is removed, and no sign is reversed. The participants must agree to each proposal.",
)
_HISTORY = ("history", "trend", "step_before", "walk", "cleaned")


@dataclass
class Deliberation:
    """The settings chosen so far for one standard. What the user has `given` is never chosen."""

    comparison: Comparison
    standard: Standard
    base: Mapping[str, object]
    overrides: Mapping[str, object]
    decisions: dict[str, Decision] = field(default_factory=dict)

    def given(self, *names: str) -> bool:
        return any(name in self.base or name in self.overrides for name in names)

    def preset(self, **more: object) -> Preset:
        chosen = {name: decision.value for name, decision in self.decisions.items()}
        return Preset("", "", {**chosen, **self.base, **more})

    def solved(self, **more: object) -> Solution:
        """The solution under the choices so far, and `more`. The user's own settings still win."""
        settings = resolve(self.standard, self.preset(**more), self.overrides)[0]
        return solve(select(self.comparison, self.standard, settings), settings)

    def choose(self, setting: str, value: object, reason: str, kind: str = "chosen") -> None:
        if not self.given(setting):
            self.decisions[setting] = Decision(setting, value, reason, kind)


def deliberate(case: Deliberation, *, planned: bool) -> None:
    """Make the choices in turn. A comparison that is only `planned` gets those of its design."""
    settings = resolve(case.standard, case.preset(), case.overrides)[0]
    selection = select(case.comparison, case.standard, settings)
    if selection.repeaters or settings.reduction != "as-reported":
        case.choose(
            "reduction", "fit", "Some results must be combined, and one fit does that best."
        )
    else:
        case.choose("reduction", "as-reported", "Each laboratory has one result, on one artefact.")
    solution = _with_usual_r(case) if labs_under_r(selection, settings) else case.solved()
    solution = _estimator(case, solution)
    solution = _history(case, solution, planned)
    if not planned:
        solution = (_links if solution.settings.link else _laboratories)(case, solution)
        _explain_history(case, solution)


def _with_usual_r(case: Deliberation) -> Solution:
    plain = case.solved()
    if case.given("r"):
        return plain
    labs = labs_under_r(plain.selection, plain.settings)
    limit = min(highest_r(plain.selection, lab) for lab in labs)
    for r in (min(usual, limit) for usual in USUAL_R):
        with suppress(KclibError):
            # Stated correlations stay in force for their laboratories.
            solution = case.solved(r=r, stated=plain.settings.stated)
            reason = (
                "The correlation between the results of one laboratory was not given. Most of a "
                "mass laboratory's error is systematic."
            )
            case.choose("r", r, reason, "assumed")
            case.base = {**case.base, "stated": plain.settings.stated}
            return solution
    return plain


def _estimator(case: Deliberation, solution: Solution) -> Solution:
    values = solution.values
    if solution.settings.link:
        case.choose("estimator", "gls", "The earlier DoEs link the fit to the parent comparison.")
        return solution
    reason = "It makes the best use of independent results."
    if not case.given("estimator") and not is_diagonal(values.own_covariance):
        reason = "GLS would give one laboratory all the weight, or a negative one."
        with suppress(KclibError):
            by_gls = case.solved(estimator="gls")
            if by_gls.estimate.weights.min() > NEGATIVE and by_gls.estimate.weights.max() < 0.99:
                case.choose("estimator", "gls", "Some laboratories' values share errors.")
                return by_gls
    case.choose("estimator", "weighted-mean", reason)
    return solution


def _history(case: Deliberation, solution: Solution, planned: bool) -> Solution:
    if case.given(*_HISTORY):
        return solution
    if solution.settings.reduction == "fit":
        with suppress(KclibError):
            weighed = case.solved(history="unknown")
            case.choose("history", "unknown", "Nobody knows in advance what the standard does.")
            return weighed
        if not planned and (walked := _as_a_walk(case, solution)):
            return walked
    watched = solution.selection.repeaters or case.standard.monitoring
    reason = "No laboratory measured the standard twice, so nothing shows a change."
    case.choose("history", "stable", "No history can be weighed here." if watched else reason)
    return solution


def _as_a_walk(case: Deliberation, solution: Solution, **more: object) -> Solution | None:
    """Where the laboratories need not agree, only the repeats can speak of a change."""
    if any(change.shown_by_repeats for change in weighed_changes(solution)):
        with suppress(KclibError):
            walked = case.solved(history="random-walk", **more)
            reason = "The standard changed, and laboratories that disagree cannot say when."
            case.choose("history", "random-walk", reason)
            return walked
    return None


def _explain_history(case: Deliberation, solution: Solution) -> None:
    if "history" in case.decisions and solution.weighing:
        found = changes_text(weighed_changes(solution), case.standard.unit)
        case.choose("history", "unknown", f"Every history was weighed. {found}")


def _distances(solution: Solution, *, every: bool = False) -> Vector:
    """Each |d|/u(d): of the included laboratories, or of `every` one."""
    u = np.sqrt(
        solution.inputs.variances(solution.doe_rows) + (solution.estimate.scatter or 0) ** 2
    )
    far = np.abs(solution.values.y - solution.estimate.value) / np.maximum(
        u, 1e-9 * solution.values.own
    )
    return np.where(solution.values.included | every, far, 0.0)


def _agree(solution: Solution) -> bool:
    test = solution.consistency
    return _distances(solution).max() <= DISCREPANT and (not test or test.p >= SCATTERED)


def _exclusions(case: Deliberation, whole: Solution, *, by_median: bool) -> Solution:
    """Leave out the furthest laboratory in turn, with any that carry its error."""
    solution, out = whole, list(whole.settings.exclude)
    for _ in range(most_outliers(int(whole.values.included.sum()))):
        witnesses = Witnesses.participants(solution, unlinked_rows(solution))
        if not by_median and _distances(solution).max() <= DISCREPANT:
            break
        if _agree(solution) or (suspect := witnesses.suspect(by_median=by_median)) is None:
            break
        out += np.array(whole.values.labs)[witnesses.labs][witnesses.family(suspect)].tolist()
        if len(whole.values.labs) - len(out) < 2:
            break
        solution = case.solved(exclude=tuple(out))
    return solution


def _laboratories(case: Deliberation, solution: Solution) -> Solution:
    if solution.estimate.tau is not None or _agree(solution):
        return solution
    for by_median in () if case.given("exclude") else (False, True):
        rest = _exclusions(case, solution, by_median=by_median)
        far = dict(zip(rest.values.labs, _distances(rest, every=True), strict=True))
        out = [lab for lab in rest.settings.exclude if lab not in rest.settings.include]
        enough = _agree(rest) or (by_median and case.given("estimator", "include"))
        if out and enough and max(far[lab] for lab in out) > DISCREPANT:
            found = listing(f"{lab} lies {far[lab]:.1f}" for lab in out)
            reason = f"{found} standard uncertainties from the others"
            reason += ", which agree." if _agree(rest) else "."
            case.choose("exclude", tuple(out), reason, "proposed")
            return case.solved()
    if case.given("estimator", "exclude", "include"):
        return solution
    with suppress(KclibError):
        scattered = (
            None if case.given(*_HISTORY) else _as_a_walk(case, solution, estimator=WITH_TAU)
        )
        if not scattered:
            scattered = case.solved(
                estimator=WITH_TAU, **({} if case.given(*_HISTORY) else {"history": "stable"})
            )
            if solution.weighing:
                case.choose("history", "stable", "No change of the standard is evident.")
        test = solution.consistency
        figures = f" ({chi2_figures(test)})" if test and not test.passed else ""
        reason = f"The laboratories disagree{figures}, and no small group clearly is the cause."
        case.choose("estimator", WITH_TAU, reason)
        return scattered
    return solution


def _links(case: Deliberation, solution: Solution) -> Solution:
    if len(solution.selection.links) < 2:
        return solution
    try:
        values = unlinked_rows(solution)
    except KclibError:
        return solution
    links, participants = (
        Witnesses.links(solution, values),
        Witnesses.participants(solution, values),
    )
    standing_out = dict(zip(participants.labs, participants.deviations > DISCREPANT, strict=True))
    limits = np.array([2.0 if standing_out[lab] else DISCREPANT for lab in links.labs])
    found = {}
    for _ in range(0 if case.given("unlink") else most_outliers(len(links.labs))):
        worst = int((links.deviations / limits).argmax())
        clear = standing_out[links.labs[worst]] or links.suspect(by_median=False) == worst
        if clear and links.deviations[worst] > limits[worst]:
            found[solution.values.labs[links.labs[worst]]] = float(links.deviations[worst])
            links = links.without(np.arange(len(limits)) == worst)
    if found and links.deviations.max() <= DISCREPANT:
        far = listing(f"through {lab} lies {distance:.1f}" for lab, distance in found.items())
        reason = f"The link {far} standard uncertainties from the other links, which agree."
        case.choose("unlink", tuple(found), reason, "proposed")
        return case.solved()
    links = replace(links, heard=np.ones(len(limits), dtype=bool))
    if links.agree or case.given("reproducibility", "unlink"):
        return solution
    size = rounded_up(links.with_scatter().tau)
    which = "Two cannot tell" if len(limits) == 2 else "Nothing tells"
    reason = (
        f"The links disagree. {which} which has changed, so each is taken to have changed by "
        f"about {with_unit(size, case.standard.unit)}."
    )
    case.choose("reproducibility", float(size), reason)
    return case.solved()
