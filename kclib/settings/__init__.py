"""Every choice in an analysis, declared once for the API, the command line, URLs and files."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from kclib import limits
from kclib.errors import KclibError, unknown

# Half-width divided by standard uncertainty.
DIVISORS = {
    "rectangular": math.sqrt(3),
    "triangular": math.sqrt(6),
    "arcsine": math.sqrt(2),
    "normal": 2.0,
}
REDUCTIONS = (
    "as-reported",
    "pilot-mean",
    "pilot-bracketing",
    "pilot-interpolation",
    "monitoring",
    "fit",
)
PROPAGATIONS = ("covariance", "monte-carlo", "quadrature")
CONVENTIONS = ("with-tau", "without-tau", "leave-one-out", "effect")
PRIORS = ("half-cauchy", "half-normal", "uniform", "uniform-variance", "reference")
DRIFT_RULES = ("pilot-step", "pilot-range", "pilot-sd", "monitoring")
STATED = ("within", "link", "between")
PAIR_TERMS = ("own", "pilot", "monitoring", "drift")
DOE_TERMS = (*PAIR_TERMS, "reference")
# Settings typed as a laboratory with numbers, and their forms.
TYPED = {"earlier_doe": "LAB:d:u", "shift": "LAB:amount"}
# Settings that name laboratories or results, and those in the standard's unit.
NAMING = ("exclude", "include", "drop", "unlink")
SIZED = (
    "drift_half_width",
    "pilot_reproducibility",
    "reproducibility",
    "prior_scale",
    "parent_u",
    *TYPED,
)
# Correlations that are zero unless someone sets them. A check says where that matters.
ASSUMED = ("r", "r_link", "r_earlier")
TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Settings:
    """The settings in force. `OPTIONS` says what each means and may hold."""

    estimator: str = "weighted-mean"
    reduction: str = "as-reported"
    propagation: str = "covariance"
    doe: str = "with-tau"
    prior: str = "half-cauchy"
    prior_scale: float | None = None
    r: float = 0.0
    r_between: float = 0.0
    stated: tuple[str, ...] = STATED
    drift: str = "none"
    drift_scope: str = "result"
    drift_rule: str = "pilot-step"
    drift_half_width: float | None = None
    trend: bool = False
    pilot_reproducibility: float = 0.0
    link: bool = False
    link_model: str = "correlation"
    r_link: float = 0.0
    r_earlier: float = 0.0
    reproducibility: float = 0.0
    reverse_links: bool = False
    unlink: tuple[str, ...] = ()
    earlier_doe: tuple[str, ...] = ()
    pilot_in_reference: bool = True
    exclude: tuple[str, ...] = ()
    include: tuple[str, ...] = ()
    drop: tuple[str, ...] = ()
    shift: tuple[str, ...] = ()
    k: float = 2.0
    trials: int = 100_000
    seed: int = 1
    doe_terms: tuple[str, ...] = DOE_TERMS
    pair_terms: tuple[str, ...] = PAIR_TERMS
    parent_u: float | None = None
    parent_reference: str = "independent"

    def changed(self, changes: Mapping[str, object]) -> "Settings":
        """A copy with these settings, given as values or as text, checked and replaced."""
        return replace(self, **{name: parse(name, value) for name, value in changes.items()})

    def differences(self, other: "Settings") -> dict[str, Any]:
        """The settings here that differ from those of `other`."""
        return {
            item.name: getattr(self, item.name)
            for item in fields(self)
            if getattr(self, item.name) != getattr(other, item.name)
        }


@dataclass(frozen=True)
class Option:
    """How one setting is named and read. `kind` is choice, number, integer, flag or list."""

    label: str
    kind: str
    choices: tuple[str, ...] = ()
    low: float = 0.0
    high: float = limits.LARGEST
    optional: bool = False


def _correlation(label: str) -> Option:
    return Option(label, "number", low=-1, high=1)


OPTIONS = {
    # The estimators' registry holds the choices, and checks them.
    "estimator": Option("Estimator", "choice"),
    "reduction": Option("Reduction", "choice", REDUCTIONS),
    "propagation": Option("Propagation", "choice", PROPAGATIONS),
    "doe": Option("DoE convention", "choice", CONVENTIONS),
    "prior": Option("Prior on τ", "choice", PRIORS),
    "prior_scale": Option("Scale of the prior", "number", low=limits.SMALLEST, optional=True),
    "r": _correlation("Correlation r within a laboratory"),
    "r_between": _correlation("Correlation between laboratories"),
    "stated": Option("Stated correlations in use", "list", STATED),
    "drift": Option("Drift distribution", "choice", ("none", *DIVISORS)),
    "drift_scope": Option("Drift scope", "choice", ("common", "petal", "result")),
    "drift_rule": Option("Rule for the drift half-width", "choice", DRIFT_RULES),
    "drift_half_width": Option("Drift half-width", "number", optional=True),
    "trend": Option("Fit a linear drift", "flag"),
    "pilot_reproducibility": Option("Pilot's reproducibility, half-width", "number"),
    "link": Option("Link to the parent comparison", "flag"),
    "link_model": Option("Link model", "choice", ("correlation", "reproducibility")),
    "r_link": _correlation("Correlation r_link across comparisons"),
    "r_earlier": _correlation("Correlation between earlier DoEs"),
    "parent_u": Option("u of the parent's KCRV", "number", optional=True),
    "parent_reference": Option(
        "Kind of the parent's KCRV", "choice", ("independent", "weighted-mean")
    ),
    "reproducibility": Option("Linking laboratories' reproducibility", "number"),
    "reverse_links": Option("Reverse the signs of the earlier DoEs", "flag"),
    "unlink": Option("Linking laboratories switched off", "list"),
    "earlier_doe": Option("Earlier DoEs typed as LAB:d:u", "list"),
    "pilot_in_reference": Option("Pilot counts in the reference value", "flag"),
    "exclude": Option("Left out of the reference value", "list"),
    "include": Option("Taken back into the reference value", "list"),
    "drop": Option("Results removed", "list"),
    "shift": Option("What if: results moved, as LAB:amount", "list"),
    "k": Option("Coverage factor k", "number", low=0.1, high=10),
    "trials": Option("Monte Carlo trials", "integer", low=1000, high=limits.TRIALS),
    "seed": Option("Seed", "integer", high=2**32 - 1),
    "doe_terms": Option("Quadrature terms of a DoE", "list", DOE_TERMS),
    "pair_terms": Option("Quadrature terms of a pair", "list", PAIR_TERMS),
}


def parse(name: str, value: object) -> Any:
    """The checked value of one setting."""
    if name not in OPTIONS:
        raise unknown("setting", name, OPTIONS)
    option = OPTIONS[name]
    if option.kind == "list":
        return _list(name, value)
    if option.kind == "choice":
        return _choice(name, value)
    if option.kind == "flag":
        if str(value).lower() not in TRUTH:
            raise KclibError(f"{name} must be true or false, not '{value}'.")
        return TRUTH[str(value).lower()]
    if option.optional and value in (None, "", "auto"):
        return None
    return _number(name, value)


def as_text(value: object) -> str:
    """A single setting as `parse` reads it back."""
    if value is None:
        return "auto"
    return str(value).lower() if isinstance(value, bool) else str(value)


def typed(name: str, text: str) -> tuple[str, list[float]]:
    """The laboratory and the numbers in one item of a typed setting."""
    count = TYPED[name].count(":")
    lab, *parts = text.rsplit(":", count)
    try:
        numbers = [float(part.replace("−", "-")) for part in parts]
    except ValueError:
        numbers = []
    if len(numbers) != count:
        raise KclibError(f"{name} must read {TYPED[name]} with decimal points, not '{text}'.")
    return lab.strip(), numbers


def _choice(name: str, value: object) -> str:
    choices = OPTIONS[name].choices
    if choices and value not in choices:
        raise unknown(name.replace("_", " "), value, choices)
    return str(value)


def _list(name: str, value: object) -> tuple[str, ...]:
    items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    names = tuple(dict.fromkeys(_choice(name, item) for item in items if item not in ("", None)))
    choices = OPTIONS[name].choices
    return tuple(sorted(names, key=choices.index)) if choices else names


def _number(name: str, value: object) -> float:
    option = OPTIONS[name]
    try:
        number = float(str(value))
    except ValueError:
        raise KclibError(f"{name} must be a number, not '{value}'.") from None
    if not option.low <= number <= option.high:
        bounds = f"between {option.low:.10g} and {option.high:.10g}"
        if option.high == limits.LARGEST:
            bounds = "finite and " + ("positive" if option.low else "not negative")
        raise KclibError(f"{name} = {value} is out of range: it must be {bounds}.")
    if option.kind == "integer":
        if not number.is_integer():
            raise KclibError(f"{name} must be a whole number, not '{value}'.")
        return int(number)
    return number
