"""A comparison as it was measured: results, monitoring, links and stated correlations."""

import datetime
import math
import re
from collections import Counter
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

from kclib import limits
from kclib.errors import KclibError, listing, unknown
from kclib.record import RecordEntry
from kclib.units import same_nominal

# The last printed digit of a value and of its uncertainty; zero where it is not known.
Steps = tuple[float, float]


EVERY = "all"
CHAIN = (
    "In a chain of traceability, each laboratory needs a row for every source above it, with the "
    "part that this source adds itself."
)


def stem(lab: str) -> str:
    """A name without a trailing number or footnote mark: PTB for 'PTB (2)' or 'PTB*'."""
    return re.sub(r"[\W\d_]+$", "", lab)


def code_order(code: str) -> tuple[int, str]:
    return len(code), code


def _check(what: str, value: float, u: float) -> None:
    if not math.isfinite(value) or abs(value) > limits.LARGEST:
        raise KclibError(f"{what}: the value {value} is not a usable number.")
    if not limits.SMALLEST < u < limits.LARGEST:
        raise KclibError(f"{what}: the uncertainty must be a positive number, not {u:g}.")


@dataclass(frozen=True)
class Result:
    """One reported value with its standard uncertainty.

    `u_systematic` is the part of u that all of the laboratory's results share. The `remark` stood
    beside it in its table. `points` are the keys of the open points that concern it, each with the
    number by which an answer may divide u.
    """

    lab: str
    value: float
    u: float
    artefact: str = ""
    petal: str = ""
    date: datetime.date | None = None
    dof: float | None = None
    include: bool = True
    steps: Steps = field(default=(0.0, 0.0), compare=False, repr=False)
    u_systematic: float | None = None
    remark: str = field(default="", compare=False, repr=False)
    points: tuple[tuple[str, float], ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        _check(f"Laboratory {self.lab}", self.value, self.u)
        if self.u_systematic is not None and not 0 <= self.u_systematic <= self.u:
            raise KclibError(
                f"Laboratory {self.lab}: u_systematic = {self.u_systematic:g} must be a part of "
                f"the standard uncertainty u = {self.u:g}."
            )


@dataclass(frozen=True)
class Monitoring:
    """Travelling minus monitoring standard, before and after a petal; u is of their mean."""

    petal: str
    before: float
    after: float
    u: float
    steps: Steps = field(default=(0.0, 0.0), compare=False, repr=False)

    def __post_init__(self) -> None:
        _check(f"Monitoring of petal {self.petal}", self.before + self.after, self.u)


@dataclass(frozen=True)
class Link:
    """A linking laboratory's DoE in the parent comparison.

    `u_own` is the part of u that the laboratory itself reported there. `inferred` marks a value
    that no source prints.
    """

    lab: str
    d: float
    u: float
    u_own: float | None = None
    inferred: bool = False
    steps: Steps = field(default=(0.0, 0.0), compare=False, repr=False)

    def __post_init__(self) -> None:
        _check(f"Earlier DoE of {self.lab}", self.d, self.u)


@dataclass(frozen=True)
class Correlation:
    """A stated coefficient r, or a shared standard uncertainty u whose square is the covariance.

    It holds `within` the results of a, `between` those of a and b, or across a's `link`. Of the
    kind `source`, it says that a, or EVERY laboratory, carries an error of size u from b.
    """

    kind: str
    a: str
    b: str
    r: float | None = None
    u: float | None = None
    steps: Steps = field(default=(0.0, 0.0), compare=False, repr=False)

    @property
    def labs(self) -> set[str]:
        """The laboratories that must have taken part. A source need not."""
        return {self.a} - {EVERY} if self.kind == "source" else {self.a, self.b}

    @property
    def key(self) -> str:
        """What no two rows of one standard may have in common."""
        if self.kind == "source":
            return f"source {self.b} in {self.a}"
        return f"{self.kind} {listing(sorted({self.a, self.b}))}"


@dataclass(frozen=True)
class Claim:
    """A laboratory's calibration and measurement capability (CMC): U, with its k."""

    lab: str
    U: float
    k: float
    steps: Steps = field(default=(0.0, 0.0), compare=False, repr=False)

    def __post_init__(self) -> None:
        _check(f"The CMC of {self.lab}", self.k, self.U)


@dataclass(frozen=True)
class Standard:
    """Everything measured at one nominal value."""

    name: str
    unit: str
    results: tuple[Result, ...]
    monitoring: tuple[Monitoring, ...] = ()
    links: tuple[Link, ...] = ()
    correlations: tuple[Correlation, ...] = ()
    coded: bool = False
    cmc: tuple[Claim, ...] = ()

    def __post_init__(self) -> None:
        where = f" at {self.name}" if self.name else ""
        if len(self.labs) < 2:
            found = f"only {self.labs[0]}" if self.labs else "none"
            raise KclibError(f"A comparison needs at least two laboratories; found {found}{where}.")
        if len(self.labs) > limits.LABS or len(self.results) > limits.RESULTS:
            raise KclibError(
                f"{len(self.labs)} laboratories and {len(self.results)} results{where}: the limit "
                f"is {limits.LABS} laboratories and {limits.RESULTS} results per standard."
            )
        for link in self.links:
            if link.lab not in self.labs:
                raise unknown(f"linking laboratory{where}", link.lab, self.labs)
        for stated in self.correlations:
            for lab in stated.labs - set(self.labs):
                raise unknown(f"laboratory in the correlations{where}", lab, self.labs)
        self._check_systematic(where)
        self._check_sources(where)
        for what, keys in (
            ("earlier DoE", [link.lab for link in self.links]),
            ("CMC", [claim.lab for claim in self.cmc]),
            ("monitoring row", [row.petal for row in self.monitoring]),
            ("correlation", [stated.key for stated in self.correlations]),
        ):
            for key, count in Counter(keys).items():
                if count > 1:
                    raise KclibError(f"More than one {what} for '{key}'{where}: keep one.")

    def _check_systematic(self, where: str) -> None:
        stating = {result.lab for result in self.results if result.u_systematic is not None}
        if partly := stating & {r.lab for r in self.results if r.u_systematic is None}:
            raise KclibError(
                f"Only some results of {listing(sorted(partly))}{where} have a u_systematic. "
                "Give it for all of a laboratory's results, or for none."
            )
        if twice := stating & {c.a for c in self.correlations if c.kind == "within"}:
            raise KclibError(
                f"{listing(sorted(twice))}{where} has both a u_systematic and a correlation "
                "within its results. Keep one of them."
            )

    def _check_sources(self, where: str) -> None:
        spelt = {lab.casefold(): lab for lab in self.labs}
        for source in self.sources.keys() - set(self.labs):
            if lab := spelt.get(source.casefold()):
                raise KclibError(
                    f"The source '{source}'{where} looks like the laboratory {lab}. Spell it the "
                    "same, or give it another name."
                )
        # A source has its size from the others' rows, so a fault is first sought in those.
        for result in sorted(self.results, key=lambda r: r.lab in self.sources):
            sizes = {name: of[result.lab] for name, of in self.sources.items() if result.lab in of}
            if (total := math.hypot(*sizes.values())) > result.u * (1 + 1e-9):
                raise KclibError(
                    f"Laboratory {result.lab}{where} cannot carry an error of {total:g} from "
                    f"{listing(sizes)}: that must be a part of its uncertainty u = {result.u:g}."
                    + (f" {CHAIN}" if result.lab in sizes and len(sizes) > 1 else "")
                )

    @cached_property
    def sources(self) -> dict[str, dict[str, float]]:
        """For each source of error, its size in each laboratory that carries it."""
        sources: dict[str, dict[str, float]] = {}
        rows = [stated for stated in self.correlations if stated.kind == "source"]
        # A laboratory's own row holds in place of the one for all.
        for row in sorted(rows, key=lambda row: row.a != EVERY):
            labs = self.labs if row.a == EVERY else [row.a]
            sources.setdefault(row.b, {}).update(dict.fromkeys(labs, row.u or 0.0))
        own_rows = {row.a for row in rows if row.a == row.b}
        for name in sources.keys() & set(self.labs) - own_rows:
            sources[name][name] = max(sources[name].values())
        return sources

    @cached_property
    def labs(self) -> tuple[str, ...]:
        """In the order of the results; codes in their own order, which tells nothing."""
        labs = dict.fromkeys(result.lab for result in self.results)
        return tuple(sorted(labs, key=code_order) if self.coded else labs)

    @cached_property
    def artefacts(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(result.artefact for result in self.results))

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """A name for each result: the laboratory, numbered where it has several."""
        total = Counter(result.lab for result in self.results)
        seen: Counter[str] = Counter()
        labels = []
        for result in self.results:
            seen[result.lab] += 1
            number = f"({seen[result.lab]})" if total[result.lab] > 1 else ""
            labels.append(result.lab + number)
        return tuple(labels)

    @property
    def dated(self) -> bool:
        return all(result.date for result in self.results)


@dataclass(frozen=True)
class OpenPoint:
    """Something in a table that was read in one way, and may have been meant in another.

    `key` is its cell as an answer names it, and `place` that cell in words. `text` is what the
    cell says, and `kind` why that leaves something open. The first of the `answers` confirms the
    reading.
    """

    key: str
    place: str
    text: str
    kind: str
    answers: tuple[str, ...] = ("keep",)


@dataclass(frozen=True)
class UnreadResult:
    """A result that the user told the reader to pass over. Its `standard` may not be known."""

    lab: str = ""
    standard: str = ""
    remark: str = ""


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


STAGES = ("Draft A", "Draft B", "Final")


@dataclass(frozen=True)
class ReportText:
    """What only the pilot knows. `institutes` go by laboratory, `reasons` by what is excluded."""

    stage: str = STAGES[0]
    date: str = ""
    authors: str = ""
    introduction: str = ""
    standards: str = ""
    circulation: str = ""
    conclusions: str = ""
    acknowledgements: str = ""
    institutes: Mapping[str, str] = field(default_factory=dict)
    reasons: Mapping[str, str] = field(default_factory=dict)

    def changed(self, changes: Mapping[str, Any]) -> "ReportText":
        names = [item.name for item in fields(self)]
        for name, value in changes.items():
            if name not in names:
                raise unknown("field of a report", name, names)
            by_name = name in ("institutes", "reasons")
            texts = value.values() if by_name and isinstance(value, Mapping) else [value]
            if by_name != isinstance(value, Mapping) or not all(isinstance(t, str) for t in texts):
                raise KclibError(
                    f"The report's {name} must be {'texts by name' if by_name else 'text'}."
                )
        changed = replace(self, **changes)
        for stage in STAGES:
            if changed.stage.lower().replace("-", " ") == stage.lower():
                return replace(changed, stage=stage)
        raise unknown("stage", changed.stage, STAGES)


@dataclass(frozen=True)
class Circulation:
    """How the standards of a plan travel. What is None stays as the table of results has it.

    The `petals` run at the same time, each with its own travelling standard, which `returns` to
    the pilot so many times. Each visit takes so many `weeks`, transport included. The linking
    laboratories are spread over the petals, unless `spread_links` is False.
    """

    petals: int | None = None
    returns: int | None = None
    weeks: float | None = None
    start: datetime.date | None = None
    spread_links: bool | None = None

    def changed(self, changes: Mapping[str, object]) -> "Circulation":
        return replace(self, **{name: _of_circulation(name, v) for name, v in changes.items()})


def _of_circulation(name: str, value: object) -> Any:
    if name not in vars(Circulation()):
        raise unknown("part of a circulation", name, vars(Circulation()))
    if value is None:
        return None
    if name == "spread_links":
        if not isinstance(value, bool):
            raise KclibError(f"spread_links must be true or false, not '{value}'.")
        return None if value else False
    if name == "start":
        with suppress(ValueError):
            date = datetime.date.fromisoformat(str(value).removesuffix(" 00:00:00"))
            if date.year in limits.YEARS:
                return date
        raise KclibError(f"start must be a date such as 2028-03-01, not '{value}'.")
    (low, high), whole = limits.CIRCULATION[name], name != "weeks"
    with suppress(ValueError):
        number = float(str(value))
        if low <= number <= high and (number.is_integer() or not whole):
            return int(number) if whole else number
    kind = "a whole number" if whole else "a number"
    raise KclibError(f"{name} must be {kind} from {low} to {high}, not '{value}'.")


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
        return replace(self, standards=standards, pilot=pilot, record=record)

    def standard(self, name: str | None = None) -> Standard:
        """The standard of that nominal value, or the first."""
        for standard in self.standards:
            if name is None or same_nominal(standard.name, name):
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
