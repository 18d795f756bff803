"""Named settings, and the decisions by which the recommended analysis fills them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from kclib.model.standard import Standard


@dataclass(frozen=True)
class Decision:
    """A setting's value, with the evidence for it.

    Its `kind` is chosen; proposed, if the participants must agree to it; or assumed, if only the
    user can know the right value. In the record of a meeting, it is adopted or rejected.
    """

    setting: str
    value: object
    reason: str
    kind: str = "chosen"

    @property
    def text(self) -> str:
        """The reason, with what is still to be done."""
        return self.reason + _STILL_OPEN.get(self.kind, "")


_STILL_OPEN = {
    "proposed": " This is a proposal, to which the participants must agree.",
    "assumed": " This value is assumed until you give one.",
}


@dataclass(frozen=True)
class Preset:
    """Named settings, with exceptions for single standards.

    `compare_with` names a preset that reads the same report another way. The settings named in
    `assumed` have a value that nobody gave. A preset that is `recommended` leaves the settings
    that it lacks to the recommended analysis, whose choices are the `decisions`.
    """

    name: str
    description: str = ""
    settings: Mapping[str, object] = field(default_factory=dict)
    standards: Mapping[str, Mapping[str, object]] = field(default_factory=dict)
    compare_with: str = ""
    assumed: tuple[str, ...] = ()
    recommended: bool = False
    decisions: tuple[Decision, ...] = ()

    def at(self, standard: Standard) -> dict[str, object]:
        """Its settings for one standard."""
        return {**self.settings, **self.standards.get(standard.name, {})}


RECOMMENDED = "recommended"
# What a preset knows of the laboratories, and no method can choose.
FACTS = (
    "r", "r_between", "stated", "r_link", "r_earlier", "link_model", "reproducibility", "parent_u",
    "parent_reference", "earlier_doe", "k", "student",
)  # fmt: skip
