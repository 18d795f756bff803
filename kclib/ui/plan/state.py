"""The plan that a user works on: its editor, and the designs that follow from it."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from kclib.api import design_of
from kclib.errors import KclibError
from kclib.io.draft import Draft
from kclib.io.workspace import PLAN_OPTIONS, Workspace
from kclib.model import Circulation, Comparison
from kclib.planning.design import Design
from kclib.planning.plan import Plan
from kclib.ui.chosen_settings import Choice
from kclib.ui.editor.editor import Editor

EXAMPLE = (
    "lab,u,unit\nPilot,0.010,mg\nLab A,0.012,mg\nLab B,0.015,mg\nLab C,0.018,mg\n"
    "Lab D,0.020,mg\nLab E,0.025,mg\nLab F,0.030,mg\nLab G,0.040,mg\nLab H,0.050,mg\n"
)
_EXAMPLE = Workspace(Draft({"id": "My plan", "pilot": "Pilot"}, {"results": EXAMPLE}), PLAN_OPTIONS)
PINS = ("A", "B")


@dataclass
class PlanState:
    """The state of the Plan page. `tab_values` are its tabs' controls, no part of the plan."""

    editor: Editor = field(default_factory=lambda: Editor(_EXAMPLE, Circulation(returns=1)))
    pinned: dict[str, Plan] = field(default_factory=dict)
    tab_values: dict[str, Any] = field(default_factory=dict)
    _notice: tuple[Choice, str] | None = None

    @property
    def notice(self) -> str:
        """What a slider changed besides its own setting, until the settings change again."""
        choice, text = self._notice or (None, "")
        return text if choice == self.editor.choice else ""

    @property
    def source(self) -> Comparison:
        if not self.editor.work.comparison:
            raise KclibError("The tables cannot be read. Correct them under Participants, below.")
        return self.editor.work.comparison

    def design(self, choice: Choice | None = None) -> Design:
        choice = choice or self.editor.choice
        design = design_of(self.source, choice.standard, choice.preset, choice.overrides, {})
        return replace(design, circulation=self.editor.route)

    def designs(self) -> list[Design]:
        return [
            self.design(replace(self.editor.choice, standard=s.name)) for s in self.source.standards
        ]

    def linked_source(self) -> Comparison:
        """The source with its parent's earlier DoEs, which the settings of a link need."""
        with suppress(KclibError):
            return replace(self.design(), overrides={}).linked_source
        return self.source

    def change(self, **changes: object) -> None:
        self.editor.choice = self.editor.choice.changed(self.linked_source(), changes)

    def change_to_act(self, name: str, value: object) -> None:
        """Changes a setting, and whatever else it needs in order to move a DoE."""
        notice = self.notice
        self.editor.choice, hint = self.editor.choice.changed_to_act(
            self.linked_source(),
            name,
            value,
            lambda tried: self.design(tried).solved(),
            lambda: self.design().resolved[0],
        )
        self._notice = self.editor.choice, hint.reason if hint else notice

    def reroute(self, name: str, value: object) -> None:
        """Changes one part of the route. The others stay as they were shown."""
        shown: dict[str, object] = {}
        with suppress(KclibError):
            route = self.design().route
            shown = {"weeks": route.weeks} if name in ("petals", "returns") else {}
        self.editor.route = self.editor.route.changed(shown | {name: value})

    def reset(self) -> None:
        """Goes back to the preset, and to the table's own route."""
        self.editor.record_step()
        self.editor.choice = Choice(self.editor.choice.standard, self.editor.choice.preset)
        self.follow_the_table()

    def follow_the_table(self) -> None:
        self.editor.route = Circulation()

    def pin(self, plan: Plan) -> None:
        """Keeps a design for comparison. A third one takes the place of the oldest."""
        self.pinned = dict(zip(PINS, [*self.pinned.values(), plan][-len(PINS) :], strict=False))

    def start_from(self, comparison: Comparison | None) -> None:
        """Replaces the plan by one after a comparison, or by the example."""
        self.editor.start(Workspace.plan_after(comparison) if comparison else _EXAMPLE)
        self.tab_values.clear()
