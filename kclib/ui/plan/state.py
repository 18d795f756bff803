"""The plan that a user works on: its tables as typed, and the choices made."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from kclib.api import design_of
from kclib.errors import KclibError, listing
from kclib.explain.main_controls import made_to_act
from kclib.io.draft import Draft, to_draft
from kclib.io.options import ReadOptions
from kclib.io.versions import followed, presets_followed
from kclib.io.workspace import Workspace
from kclib.model import Circulation, Comparison
from kclib.planning.design import Design, without_values
from kclib.planning.plan import Plan
from kclib.settings import SIZED
from kclib.ui.chosen_settings import Choice
from kclib.units import MASS_UNITS

READING = ReadOptions(readable=True, planned=True)
EXAMPLE = (
    "lab,u,unit\nPilot,0.010,mg\nLab A,0.012,mg\nLab B,0.015,mg\nLab C,0.018,mg\n"
    "Lab D,0.020,mg\nLab E,0.025,mg\nLab F,0.030,mg\nLab G,0.040,mg\nLab H,0.050,mg\n"
)
_EXAMPLE = Workspace(Draft({"id": "My plan", "pilot": "Pilot"}, {"results": EXAMPLE}), READING)
_ONE_RETURN = Circulation(returns=1)
PINS = ("Design A", "Design B")


@dataclass
class Desk:
    """A file is `arriving` until it can be read. `told` is what a control changed besides.

    `shown` holds the controls of the tabs, which are no part of the plan.
    """

    work: Workspace = _EXAMPLE
    choice: Choice = field(default_factory=lambda: Choice("", "default"))
    circulation: Circulation = _ONE_RETURN
    pinned: dict[str, Plan] = field(default_factory=dict)
    arriving: Workspace | None = None
    last_read: Comparison | None = None
    told: str = ""
    shown: dict[str, Any] = field(default_factory=dict)

    @property
    def is_untouched(self) -> bool:
        unchanged = not (self.choice.general or self.choice.local)
        return self.work is _EXAMPLE and self.circulation == _ONE_RETURN and unchanged

    @property
    def source(self) -> Comparison:
        if not self.work.comparison:
            raise KclibError("The tables cannot be read. Correct them under Participants, below.")
        return self.work.comparison

    def design(self, choice: Choice | None = None) -> Design:
        choice = choice or self.choice
        design = design_of(self.source, choice.standard, choice.preset, choice.overrides, {})
        return replace(design, circulation=self.circulation)

    def designs(self) -> list[Design]:
        return [self.design(replace(self.choice, standard=s.name)) for s in self.source.standards]

    def linked_source(self) -> Comparison:
        """The settings of a link mean something only beside its earlier DoEs."""
        with suppress(KclibError):
            return replace(self.design(), overrides={}).linked_source
        return self.source

    def change(self, **changes: object) -> None:
        self.choice, self.told = self.choice.changed(self.linked_source(), changes), ""

    def change_to_act(self, name: str, value: object) -> None:
        """With whatever else the change needs in order to move a DoE."""
        design, changes, told = self.design(), {name: value}, self.told
        with suppress(KclibError):
            before = design.resolved[0]
            # A slider that acts already needs no trial in each frame.
            if not self.choice.overrides.get(name) or before.drift == "none":
                found, hint = made_to_act(
                    before, name, value, lambda tried: design.changed(**tried).solved()
                )
                changes, told = dict(found), hint.reason if hint else told
        # What a size needs holds, like that size, for this standard alone.
        here = name in SIZED and len(self.source.standards) > 1
        self.change(**({name: value} if here else changes))
        if here:
            self.choice = self.choice.changed_here(changes)
        self.told = told

    def reroute(self, name: str, value: object) -> None:
        """The other parts of the route stay as they were shown."""
        shown: dict[str, object] = {}
        with suppress(KclibError):
            route = self.design().route
            shown = {"weeks": route.weeks} if name in ("petals", "returns") else {}
        self.circulation = self.circulation.changed(shown | {name: value})

    def reset(self) -> None:
        self.choice, self.told = Choice(self.choice.standard, self.choice.preset), ""
        self.follow_the_table()

    def follow_the_table(self) -> None:
        self.circulation = Circulation()

    def pin(self, plan: Plan) -> None:
        """A third design takes the place of the older one."""
        self.pinned = dict(zip(PINS, [*self.pinned.values(), plan][-len(PINS) :], strict=False))

    def start_from(self, comparison: Comparison | None) -> None:
        """Without a comparison, from the example."""
        if comparison is None:
            self._start(_EXAMPLE)
            self.circulation = _ONE_RETURN
        else:
            self._start(Workspace(to_draft(without_values(comparison)), READING))

    def receive(self, work: Workspace) -> None:
        """A file that cannot be read changes nothing."""
        self.arriving = work
        if work.comparison and work.comparison.plan:
            self._start(work)
        elif work.comparison:
            self.start_from(work.comparison)

    def _start(self, work: Workspace) -> None:
        self.work, self.arriving, self.told = work, None, ""
        self.choice, self.circulation = (
            Choice.default(self.source),
            self.source.plan or Circulation(),
        )
        self.shown.clear()

    def update(self, work: Workspace) -> None:
        """An edit of the tables. The choices that still apply are kept."""
        old, pilot = self.work.comparison or self.last_read, work.draft.description.get("pilot")
        if pilot and work.labs and pilot not in work.labs:
            work = work.described(pilot="")
        self.work, self.last_read = work, old
        if not (new := work.comparison):
            return
        names, choice = [standard.name for standard in new.standards], self.choice
        local = {name: own for name, own in choice.local.items() if name in names}
        if len(names) == len(choice.local) == 1 and choice.standard in choice.local:
            local = {names[0]: choice.local[choice.standard]}
        if not old or old.standard().unit != new.standard().unit:
            local = self._in_new_unit(local, old, new)
        standard = choice.standard if choice.standard in names else names[0]
        self.choice = replace(choice, standard=standard, local=local)
        if (
            _own_route(new) not in ([], old and _own_route(old))
            and self.circulation != Circulation()
        ):
            self.circulation = Circulation()
            self.told = "The table has visits or dates of its own, so they give the route now."

    def _in_new_unit(
        self, local: Mapping[str, Mapping[str, Any]], old: Comparison | None, new: Comparison
    ) -> dict[str, Mapping[str, Any]]:
        """Converts the sizes in the presets and in `local`, or else asks for them."""
        if old and {old.standard().unit, new.standard().unit} <= MASS_UNITS.keys():
            presets, lost = presets_followed(
                self.work.draft.description.get("presets", {}), old, new
            )
            self.work = self.work.described(presets=presets) if presets else self.work
            self.told = " ".join(dict.fromkeys(lost)) or self.told
            return {
                name: followed(own, old.standard(), new.standard())[0]
                for name, own in local.items()
            }
        given = _sizes(local.values())
        preset = _sizes(own for p in new.presets for own in (p.settings, *p.standards.values()))
        asked = [f"give {listing(given)} again"] if given else []
        asked += [f"check the preset's {listing(preset)}"] if preset else []
        if asked:
            self.told = f"The unit may have changed, so {' and '.join(asked)}."
        return {
            name: {key: value for key, value in own.items() if not (key in SIZED and value)}
            for name, own in local.items()
        }


def _sizes(settings: Iterable[Mapping[str, Any]]) -> list[str]:
    """The names of those that hold a mass."""
    return sorted({name for own in settings for name in SIZED if own.get(name)})


def _own_route(source: Comparison) -> list[object]:
    """Empty for a mere list of participants."""
    results = source.standard().results
    plain = len(results) == len(source.standard().labs)
    if plain and not any(result.date or result.artefact for result in results):
        return []
    return [(result.lab, result.date, result.artefact) for result in results]
