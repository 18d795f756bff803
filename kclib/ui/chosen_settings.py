"""A user's running choices for one comparison: standard, preset and changed settings."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from kclib.analysis import Analysis
from kclib.codes import coded_settings
from kclib.engine.reference import Solution, solve
from kclib.engine.resolve import never_set
from kclib.engine.selection import left_out_by_data, select
from kclib.errors import KclibError
from kclib.explain.hints import Hint
from kclib.explain.main_controls import Changes, made_to_act
from kclib.model import FACTS, RECOMMENDED, Comparison
from kclib.pipeline import run
from kclib.procedure.presets import preset_in_force, settled
from kclib.settings import LOCAL, SIZED, Settings, called, parse

# The latest change wins: these earlier ones would undo it.
_DISPLACES = {
    "link": ("estimator", "reduction"),
    "trend": ("reduction", "history"),
    "history": ("reduction", "trend"),
}
# Left behind by another history, each of these would choose its own again.
_OF_A_HISTORY = {"step_before": "step", "walk": "random-walk", "cleaned": "root"}
# Steps lie in the gaps of one standard, so this change is local.
STEP = ("history", "step")
_STEP_SETTINGS = ("history", "step_before", "reduction")
# What the recommended analysis decides, and the settings by which a user overrules each.
OVERRULED_BY = {
    **{name: (name,) for name in ("reduction", "r", "estimator", "unlink", "reproducibility")},
    "history": ("history", "trend", *_OF_A_HISTORY),
    "exclude": ("exclude", "include"),
}
# Under the recommended analysis, these bind it even where it would have chosen the same.
_BINDING = ("reduction", "estimator", "history", "r_between")


@dataclass(frozen=True)
class Choice:
    """The standard on show, the preset, and the settings that the user changed.

    `general` changes hold for every standard. `local` ones hold for one: those that name a
    laboratory or have a size, and any that such a change needed.
    """

    standard: str
    preset: str
    general: Mapping[str, Any] = field(default_factory=dict)
    local: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    @classmethod
    def default(cls, comparison: Comparison) -> "Choice":
        return cls(comparison.standard().name, comparison.preset().name)

    def valid_for(self, comparison: Comparison) -> "Choice":
        """A copy with the first standard or preset in place of one that the comparison lacks."""
        standards = [standard.name for standard in comparison.standards]
        presets = [preset.name for preset in comparison.offered]
        return replace(
            self,
            standard=self.standard if self.standard in standards else comparison.standard().name,
            preset=self.preset if self.preset in presets else comparison.preset().name,
        )

    def recommended(self) -> "Choice":
        """The recommended analysis, with what the user has said about the data."""

        def facts(settings: Mapping[str, Any]) -> dict[str, Any]:
            return {n: v for n, v in settings.items() if n in (*FACTS, "drop", "reverse_links")}

        local = {name: facts(own) for name, own in self.local.items() if facts(own)}
        return Choice(self.standard, RECOMMENDED, facts(self.general), local)

    def without(self, names: tuple[str, ...]) -> "Choice":
        """A copy without these changes at the current standard."""
        rest = {name: value for name, value in self.overrides.items() if name not in names}
        return self.having(rest)

    @property
    def overrides(self) -> dict[str, Any]:
        return {**self.general, **self.local.get(self.standard, {})}

    def resolved(self, comparison: Comparison) -> tuple[Settings, tuple[str, ...]]:
        return settled(comparison, comparison.standard(self.standard), self.preset, self.overrides)

    def solved(self, comparison: Comparison) -> Solution:
        settings = self.resolved(comparison)[0]
        return solve(select(comparison, comparison.standard(self.standard), settings), settings)

    def each_standard(self, comparison: Comparison) -> dict[str, Analysis | KclibError]:
        """The analysis of each standard, or the reason why its settings are refused."""
        results: dict[str, Analysis | KclibError] = {}
        for standard in comparison.standards:
            overrides = replace(self, standard=standard.name).overrides
            try:
                results[standard.name] = run(comparison, standard.name, self.preset, overrides)
            except KclibError as error:
                results[standard.name] = error
        return results

    def _effect(self, comparison: Comparison) -> object:
        """What the choice amounts to. A correlation set to zero differs from one never set."""
        return self.resolved(comparison), self.never_set(comparison)

    def never_set(self, comparison: Comparison) -> set[str]:
        standard = comparison.standard(self.standard)
        preset = preset_in_force(comparison, standard, self.preset, self.overrides)
        return never_set(standard, preset, self.overrides)

    def having(self, overrides: Mapping[str, Any]) -> "Choice":
        """A copy with exactly these changes at the current standard."""
        before = self.local.get(self.standard, {})
        own = {
            name: value
            for name, value in overrides.items()
            if name in LOCAL or (name, value) in (STEP, *before.items())
        }
        general = {name: value for name, value in self.general.items() if name in own}
        general |= {name: value for name, value in overrides.items() if name not in own}
        local = {name: s for name, s in {**self.local, self.standard: own}.items() if s}
        return replace(self, general=general, local=local)

    def changed_here(self, changes: Mapping[str, object]) -> "Choice":
        """A copy with changes that hold for the current standard only, whatever their kind."""
        own = {name: parse(name, value) for name, value in changes.items()}
        own = {**self.local.get(self.standard, {}), **own}
        return replace(self, local={**self.local, self.standard: own})

    def changed(self, comparison: Comparison, changes: Mapping[str, object]) -> "Choice":
        """A copy with these further changes, except any that lead back to the preset."""
        if "step_before" in changes:
            rest = {n: v for n, v in changes.items() if n not in _STEP_SETTINGS}
            steps = parse("step_before", changes["step_before"])
            return self.changed(comparison, rest)._with_steps(comparison, steps)
        outdated = changes.keys() - set(LOCAL)
        if history := changes.get("history", "linear" if changes.get("trend") else None):
            outdated |= {"history", *(n for n, own in _OF_A_HISTORY.items() if own != history)}
        kept = {s: ("history", "step_before") for s in self.stepped if s != self.standard}
        local = {
            s: {n: v for n, v in own.items() if n not in outdated or n in kept.get(s, ())}
            for s, own in self.local.items()
        }
        start = replace(self, local=local)
        overrides = start.overrides
        for name, value in changes.items():
            for displaced in _DISPLACES.get(name, ()) if value else ():
                # A stable standard goes with every reduction.
                if (displaced, value) != ("reduction", "stable"):
                    overrides.pop(displaced, None)
            without = {key: kept for key, kept in overrides.items() if key != name}
            overrides = without | {name: parse(name, value)}
            binds = name in _BINDING or (name in OVERRULED_BY and bool(overrides[name]))
            if binds and comparison.preset(self.preset).recommended:
                continue
            effects = [start.having(tried)._effect(comparison) for tried in (without, overrides)]
            if effects[0] == effects[1]:
                overrides = without
        return start.having(overrides)

    def changed_to_act(
        self,
        comparison: Comparison,
        name: str,
        value: object,
        solved: Callable[["Choice"], Solution],
        before: Callable[[], Settings],
    ) -> tuple["Choice", Hint | None]:
        """A copy with one change, and whatever else that needs in order to move a DoE.

        The hint names the rest. `solved` tries a choice, and `before` gives the present settings.
        """
        changes: Changes = {name: value}
        hint = None
        # The page states any refusal.
        with suppress(KclibError):
            changes, hint = made_to_act(
                before(), name, value, lambda tried: solved(self.changed(comparison, tried))
            )
        needed = {key: new for key, new in changes.items() if key != name}
        # What a size needs holds, like that size, for this standard alone.
        if needed and name in SIZED and len(comparison.standards) > 1:
            return self.changed(comparison, {name: value}).changed_here(needed), hint
        return self.changed(comparison, changes), hint

    @property
    def stepped(self) -> list[str]:
        """The standards at which the user has put steps."""
        return [name for name, own in self.local.items() if STEP in own.items()]

    def _with_steps(self, comparison: Comparison, steps: tuple[str, ...]) -> "Choice":
        """A copy with these steps here. Without any, the other standards' history holds again."""
        own = self.local.get(self.standard, {})
        own = {name: value for name, value in own.items() if name not in _STEP_SETTINGS}
        local = {name: s for name, s in {**self.local, self.standard: own}.items() if s}
        bare = replace(self, local=local)
        if steps:
            fit = {"reduction": "fit"} if "reduction" in self.general else {}
            return bare.changed_here({"history": "step", "step_before": steps, **fit})
        by_preset = bare.resolved(comparison)[0].history == "step"
        return bare.changed_here({"history": "stable"}) if by_preset else bare

    def _out_by_data(self, comparison: Comparison) -> set[str]:
        standard = comparison.standard(self.standard)
        return left_out_by_data(comparison, standard, self.resolved(comparison)[0])

    def left_out(self, comparison: Comparison) -> list[str]:
        settings = self.resolved(comparison)[0]
        out = (self._out_by_data(comparison) - set(settings.include)) | set(settings.exclude)
        return [lab for lab in comparison.standard(self.standard).labs if lab in out]

    def leaving_out(self, comparison: Comparison, labs: list[str]) -> "Choice":
        """A copy with exactly these laboratories out of the reference value."""
        by_data = self._out_by_data(comparison)
        exclude = [lab for lab in labs if lab not in by_data]
        return self.changed(
            comparison, {"exclude": exclude, "include": sorted(by_data - set(labs))}
        )

    def usable(
        self, comparison: Comparison, given: Mapping[str, object]
    ) -> tuple["Choice", list[str]]:
        """A copy with as many of these changes as can be analysed, and why not the others."""

        def checked(overrides: Mapping[str, object]) -> "Choice":
            choice = self.having({name: parse(name, value) for name, value in overrides.items()})
            choice.solved(comparison)
            return choice

        try:
            return checked(given) if given else self.having({}), []
        except KclibError:
            choice, refusals = self.having({}), []
        for name, value in given.items():
            try:
                choice = checked({**choice.overrides, name: value})
            except KclibError as error:
                refusals.append(f"The setting {called(name)} was ignored. {error}")
        return choice, refusals

    def usable_everywhere(self, comparison: Comparison) -> tuple["Choice", list[str]]:
        """A copy without the changes that cannot be analysed, and the reason for each."""
        choice, refusals = self, []
        for name in dict.fromkeys([*self.local, self.standard]):
            choice = replace(choice, standard=name)
            choice, refused = choice.usable(comparison, choice.overrides)
            refusals += refused
        return replace(choice, standard=self.standard), refusals

    def renamed(self, names: Mapping[str, str], titles: Mapping[str, str]) -> "Choice":
        """A copy with other `names` of laboratories, and `titles` of standards and presets."""
        local = {titles.get(s, s): coded_settings(own, names) for s, own in self.local.items()}
        standard, preset = (titles.get(name, name) for name in (self.standard, self.preset))
        return Choice(standard, preset, self.general, local)
