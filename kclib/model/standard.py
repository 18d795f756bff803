"""What was measured at one nominal value: results, monitoring, links, correlations and CMCs."""

import datetime
import math
import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

from kclib import limits
from kclib.errors import KclibError, listing, unknown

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
