"""The design of a plan: its uncertainties, route and method."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property

from kclib import limits
from kclib.analysis import Analysis
from kclib.engine.drift import half_widths
from kclib.engine.reference import Solution, solve
from kclib.engine.resolve import never_set, resolve
from kclib.engine.selection import Selection, earlier_does, own_results, select
from kclib.errors import KclibError, listing
from kclib.estimators import ESTIMATORS
from kclib.histories import HISTORIES
from kclib.model import Circulation, Comparison, Preset, Standard
from kclib.pipeline import check_uncertainties
from kclib.planning import runs
from kclib.planning.circulation import (
    circulation_of,
    in_force,
    is_rerouted,
    laid_out,
    shared_out,
    to_spread,
)
from kclib.planning.methods import with_methods
from kclib.planning.parent import Parent
from kclib.planning.unmeasured import (
    described_as_plan,
    half_width_shown,
    lacks_walk,
    unmeasured,
    walk_shown,
    without_values,
)
from kclib.procedure.presets import preset_in_force
from kclib.settings import Settings, called, parse

PLANNED = "planned"


@dataclass(frozen=True, eq=False)
class Design:
    """The design of one standard: its `source`, and the user's choices of method and route.

    `parent` is the parent comparison, if it is at hand.
    """

    source: Comparison
    standard: str
    preset: str
    overrides: Mapping[str, object] = field(default_factory=dict)
    circulation: Circulation = field(default_factory=Circulation)
    parent: Parent | None = None

    def changed(self, **settings: object) -> "Design":
        return replace(self, overrides={**self.overrides, **settings})

    @cached_property
    def _given(self) -> dict[str, object]:
        return {name: parse(name, value) for name, value in self.overrides.items()}

    @cached_property
    def _linked(self) -> tuple[Comparison, str]:
        """The source with its links, and a note. Without a table, the parent gives the links."""
        source, standard = self.source, self.source.standard(self.standard)
        preset = source.preset(self.preset)
        said = {**preset.settings, **preset.standards.get(standard.name, {}), **self._given}
        if standard.links or said.get("earlier_doe") or not said.get("link", source.parent):
            return source, ""
        if self.parent:
            return self.parent.linked(source, standard)
        raise KclibError(
            f"There is no link to {source.parent or 'a parent'}{_at(self.standard)}: give a "
            "table of links, with the u of each linking laboratory's earlier DoE."
        )

    @property
    def linked_source(self) -> Comparison:
        return self._linked[0]

    @property
    def link_note(self) -> str:
        return self._linked[1]

    @cached_property
    def _chosen(self) -> tuple[Standard, Preset]:
        """The standard, and what the preset gives. The recommended choices need the route."""
        source = self.linked_source
        preset = replace(source.preset(self.preset), recommended=False)
        return source.standard(self.standard), preset

    @property
    def is_recommended(self) -> bool:
        return self.source.preset(self.preset).recommended

    @cached_property
    def resolved(self) -> tuple[Settings, tuple[str, ...]]:
        chosen = self._chosen
        settings, changes = resolve(*chosen, self._given)
        if not (why := ESTIMATORS[settings.estimator].why_not_plannable):
            return settings, changes
        if "estimator" in self._given:
            plannable = (name for name, estimator in ESTIMATORS.items() if estimator.plannable)
            raise KclibError(f"{why} Plan with one of {listing(plannable)}.")
        settings, changes = resolve(*chosen, self._given | {"estimator": "weighted-mean"})
        return settings, (f"{why} This plan uses the weighted mean instead.", *changes)

    @cached_property
    def selection(self) -> Selection:
        source = self.linked_source
        return select(source, source.standard(self.standard), replace(self.resolved[0], shift=()))

    @cached_property
    def _in_use(self) -> Standard:
        """The standard without values. A removed result stays on the route, but does not count."""
        standard, settings = self.selection.standard, self.resolved[0]
        results = (
            replace(r, include=r.include and label not in settings.drop)
            for label, r in zip(standard.labels, own_results(self.source, standard), strict=True)
        )
        links = tuple(earlier_does(standard, settings))
        return unmeasured(replace(standard, results=tuple(results), links=links))

    @cached_property
    def route(self) -> Circulation:
        """The circulation in force, with nothing left open."""
        return in_force(self._in_use, self.selection.pilot, self.circulation)

    @property
    def linking_labs(self) -> list[str]:
        return [link.lab for link in self.selection.links]

    def petals_with(self, linking: Collection[str]) -> tuple[tuple[str, ...], ...]:
        """The participants of each petal if these link. Empty where the table's route holds."""
        if not is_rerouted(self.circulation):
            return ()
        labs = [lab for lab in self.selection.labs if lab != self.selection.pilot]
        return shared_out(labs, self.route.petals or 1, to_spread(self.circulation, linking))

    @cached_property
    def _laid_out(self) -> Standard:
        return laid_out(self._in_use, self.selection.pilot, self.circulation, self.linking_labs)

    @cached_property
    def agreed(self) -> Comparison:
        """`planned`, but with the recommended analysis as a method, if that is to be used."""
        if not self.is_recommended:
            return self.planned
        (standard, preset), settings = self._chosen, self._given_settings
        sizes = (n for n in ("drift_half_width", "walk") if settings.applies(n))
        given = {n: getattr(settings, n) for n in (*preset.at(standard), *self._given, *sizes)}
        return self._under(Preset(preset.name, preset.description, given, recommended=True))

    @cached_property
    def _in_force(self) -> Preset:
        if not self.is_recommended:
            return self._chosen[1]
        return preset_in_force(self.agreed, self._laid_out, None, {})

    @cached_property
    def settings(self) -> Settings:
        """The settings of the plan. The recommended analysis chooses its own from the route."""
        if not self.is_recommended:
            return self._given_settings
        return resolve(self._laid_out, self._in_force, {})[0]

    @cached_property
    def _given_settings(self) -> Settings:
        """The settings for the planned results, with the half-width and the walk as numbers."""
        settings = replace(self.resolved[0], drop=(), shift=(), earlier_doe=(), reverse_links=False)
        if settings.estimator == "median" and settings.doe == "leave-one-out":
            raise KclibError("A plan does not cover the median with leave-one-out DoEs.")
        settings = replace(settings, drift_half_width=half_width_shown(self.selection, settings))
        monitored = settings.drift_rule == "monitoring" and any(
            half_widths(self.selection, settings)
        )
        if settings.drift != "none" and settings.drift_half_width is None and not monitored:
            raise KclibError(
                f"The drift{_at(self.standard)} has no half-width, and no repeat results give "
                f"one. Give the expected instability as {called('drift_half_width')}."
            )
        if self.needs_a_fit(settings):
            settings = resolve(
                self._laid_out, Preset("", "", asdict(settings)), {"reduction": "fit"}
            )[0]
        return self._with_history(settings)

    def _with_history(self, settings: Settings) -> Settings:
        """Gives a random walk its size, and checks that steps keep their place on the route."""
        if settings.applies("step_before") and is_rerouted(self.circulation):
            participants = set(self.selection.labs) - {self.selection.pilot}
            if others := [item for item in settings.step_before if item not in participants]:
                raise KclibError(
                    f"The step before {listing(others)} has no certain place on a route that is "
                    f"laid out anew. In {called('step_before')}, name the participant after it, "
                    "without a number or an artefact, or give the route in the table."
                )
        if not lacks_walk(settings):
            return settings
        if self._given.keys() & {"history", "walk"}:
            raise KclibError(
                f"The random walk{_at(self.standard)} has no size, and only the results could give "
                "one. Give the standard deviation that you expect over the whole circulation "
                f"as {called('walk')}."
            )
        return replace(settings, walk=walk_shown(self.selection, self.resolved[0]))

    @property
    def stand_in(self) -> dict[str, object]:
        """The change that gives the figures, where the agreed method has no U before measuring."""
        needs_values = HISTORIES[self.settings.history].weighs or lacks_walk(self.settings)
        return {"history": "stable"} if needs_values else {}

    def needs_a_fit(self, settings: Settings) -> bool:
        several = len(self._laid_out.artefacts) > 1
        return several and settings.reduction == "as-reported" and "reduction" not in self._given

    @cached_property
    def planned(self) -> Comparison:
        """The plan as a comparison: this one standard, with its method as the only preset."""
        unset = never_set(self._laid_out, self._in_force, self._given)
        assumed = tuple(name for name in self._in_force.assumed if name in unset)
        settings = {
            n: v for n, v in asdict(self.settings).items() if n in assumed or n not in unset
        }
        return self._under(Preset(PLANNED, "", settings, assumed=assumed))

    def _under(self, preset: Preset) -> Comparison:
        return replace(
            described_as_plan(self.linked_source),
            standards=(self._laid_out,),
            presets=(preset,),
            pilot=self.selection.pilot,
            pilot_in_u=False,
            plan=Circulation(),
            notes=(),
        )

    def solved(self) -> Solution:
        planned, settings = self.planned, self.settings
        selection = select(planned, planned.standard(), settings)
        if settings.estimator == "median" and len(selection.labs) > limits.PLANNED_MEDIAN_LABS:
            raise KclibError(
                f"A plan with the median takes up to {limits.PLANNED_MEDIAN_LABS} laboratories."
            )
        sized = settings.history == "stable" or (settings.applies("walk") and not self.stand_in)
        if not sized and not selection.repeaters and not selection.standard.monitoring:
            what = "A linear drift" if settings.trend else f"The history {settings.history}"
            raise KclibError(
                f"{what} needs repeat results, and no laboratory measures twice. Let the "
                "standard return to the pilot (returns)."
            )
        return solve(selection, settings.changed(self.stand_in))

    def expected(self) -> Analysis:
        """The analysis of results that are all zero, with the uncertainties that are expected."""
        solution, outcome = runs.expected(self.solved())
        check_uncertainties(solution, outcome)
        if self.stand_in:
            solve(solution.selection, self.settings)  # Refuses now what would be refused later.
        planned, settings = self.planned, solution.settings
        return Analysis(
            planned, planned.standard(), PLANNED, self.stand_in, settings, (), solution, outcome
        )


def _at(standard: str) -> str:
    return f" at {standard}" if standard else ""


def to_save(designs: Sequence[Design]) -> Comparison:
    """The plan to save, with these designs as its default preset. Other standards keep theirs."""
    first = designs[0]
    source, choices = first.source, {d.standard: (d.preset, d.overrides) for d in designs}
    choices = {standard.name: (first.preset, {}) for standard in source.standards} | choices
    for name, (preset, overrides) in choices.items():
        with suppress(KclibError):
            source = Design(source, name, preset, overrides, parent=first.parent).linked_source
    route = first.circulation
    # Without any date, the first visit would move with the day on which the plan is opened.
    if not route.start and not any(r.date for s in source.standards for r in s.results):
        route = replace(route, start=circulation_of(source.standard(), "").start)
    return replace(without_values(with_methods(source, choices)), plan=route)
