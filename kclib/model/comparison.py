"""A whole comparison: its standards, presets and texts."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from kclib import limits
from kclib.errors import KclibError, listing, unknown
from kclib.model.circulation import Circulation
from kclib.model.preset import FACTS, RECOMMENDED, Preset
from kclib.model.reading import OpenPoint, UnreadResult
from kclib.model.report_text import ReportText
from kclib.model.standard import Standard, code_order
from kclib.record import RecordEntry
from kclib.units import same_nominal


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """A comparison as it was measured, with its presets. `kclib.load` gives one.

    Attributes
    ----------
    id, title, citation : str
    pilot : str
        The pilot laboratory; empty if none is named.
    labs : tuple of str
        Every laboratory that took part.
    standards : tuple
        What was measured at each nominal value. Each has a `name`.
    presets : tuple
        Named sets of settings, the default first. Each has a `name`.

    Notes
    -----
    The other members are not public. `parent` is the comparison that the links refer to. With
    `pilot_in_u`, each participant's uncertainty is that of its difference to the pilot. A
    comparison that is not `linkable` stays out of networks. `codes` are those that its laboratories
    have been given. One that has a `plan` is not measured yet: its values are zero. The
    `open_points` of its tables are not answered yet. Those of its `notes` that are also `messages`
    tell the user how a file was read, and stay out of reports.
    The `record` holds what its meetings decided.
    """

    id: str
    standards: tuple[Standard, ...]
    presets: tuple[Preset, ...] = (Preset("default"),)
    title: str = ""
    citation: str = ""
    period: str = ""
    pilot: str = ""
    parent: str = ""
    pilot_in_u: bool = False
    linkable: bool = True
    notes: tuple[str, ...] = ()
    codes: Mapping[str, str] = field(default_factory=dict)
    report: ReportText = field(default_factory=ReportText)
    plan: Circulation | None = None
    simulated: bool = False
    open_points: tuple[OpenPoint, ...] = ()
    record: tuple[RecordEntry, ...] = ()
    messages: tuple[str, ...] = ()
    unread: tuple[UnreadResult, ...] = ()

    def __post_init__(self) -> None:
        if not 0 < len(self.standards) <= limits.STANDARDS:
            raise KclibError(
                f"{len(self.standards)} standards: a comparison holds 1 to {limits.STANDARDS}."
            )
        if self.pilot and self.pilot not in self.labs:
            raise unknown("pilot laboratory", self.pilot, self.labs)
        codes = list(self.codes.values())
        if not all(isinstance(code, str) for code in codes) or len(set(codes)) < len(codes):
            raise KclibError("Each laboratory needs a code of its own, as text.")

    def __repr__(self) -> str:
        names = listing(standard.name or "one standard" for standard in self.standards)
        return f"<Comparison {self.id}: {len(self.labs)} laboratories; {names}>"

    @property
    def labs(self) -> tuple[str, ...]:
        labs = dict.fromkeys(lab for standard in self.standards for lab in standard.labs)
        return tuple(sorted(labs, key=code_order) if self.coded else labs)

    @property
    def coded(self) -> bool:
        return self.standards[0].coded

    def only(self, names: Collection[str]) -> "Comparison":
        """With these standards, and no others."""
        standards = tuple(standard for standard in self.standards if standard.name in names)
        has_pilot = any(self.pilot in standard.labs for standard in standards)
        record = tuple(
            entry.only(names)
            for entry in self.record
            if entry.was_preset or not entry.now or entry.now.keys() & set(names)
        )
        pilot = self.pilot if has_pilot else ""
        gone = [standard.name for standard in self.standards if standard.name not in names]
        unread = tuple(r for r in self.unread if not any(same_nominal(r.standard, n) for n in gone))
        return replace(self, standards=standards, pilot=pilot, record=record, unread=unread)

    def standard(self, name: str | None = None) -> Standard:
        """The standard of that nominal value, or the first. The only one also goes by ''."""
        if name is None or (name == "" and len(self.standards) == 1):
            return self.standards[0]
        for standard in self.standards:
            if same_nominal(standard.name, name):
                return standard
        raise unknown(f"standard of {self.id}", name, (s.name for s in self.standards if s.name))

    @cached_property
    def offered(self) -> tuple[Preset, ...]:
        """Its own presets, and the recommended one with the facts that the first states."""
        if any(preset.name == RECOMMENDED for preset in self.presets):
            return self.presets
        first = self.presets[0]

        def facts(settings: Mapping[str, object]) -> dict[str, object]:
            known = {n: v for n, v in settings.items() if n in FACTS and n not in first.assumed}
            # A saved file writes this zero whether anyone gave it or not.
            return {n: v for n, v in known.items() if n != "reproducibility" or v}

        words = "One tested procedure chooses the settings from the design and the data."
        own = {name: facts(settings) for name, settings in first.standards.items()}
        added = Preset(RECOMMENDED, words, facts(first.settings), own, recommended=True)
        return (*self.presets, added)

    def preset(self, name: str | None = None) -> Preset:
        """The preset of that name, or the first."""
        for preset in self.offered:
            if name is None or preset.name == name:
                return preset
        raise unknown(f"preset of {self.id}", name, (preset.name for preset in self.offered))
