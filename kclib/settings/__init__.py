"""Every choice in an analysis, declared once for the API, the command line, URLs and files."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from kclib import limits
from kclib.errors import KclibError, listing, unknown
from kclib.settings.option import TRUTH as TRUTH
from kclib.settings.option import Condition
from kclib.settings.option import Option as Option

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
SCALED_PRIORS = ("half-cauchy", "half-normal")
DRIFT_RULES = ("pilot-step", "pilot-range", "pilot-sd", "monitoring")
STATED = ("within", "link", "between")
PAIR_TERMS = ("own", "pilot", "monitoring", "drift")
DOE_TERMS = (*PAIR_TERMS, "reference")
# These are zero, or off, unless someone sets them. A check asks where that matters.
ASSUMED = ("r", "r_link", "r_earlier", "student")

_DRIFT = Condition(lambda s: s.drift != "none", "the drift distribution is none")
_BY_RULE = Condition(lambda s: s.drift_half_width is None, "the drift half-width is given")
_LINK = Condition(lambda s: s.link, "the link is off")
_PARENT_U = Condition(lambda s: s.parent_u is not None, "the u of the parent's KCRV is not given")
_NO_PARENT_U = Condition(lambda s: s.parent_u is None, "the u of the parent's KCRV is given")
_BAYES = Condition(
    lambda s: s.estimator in ("bayes", "bayes-laplace"), "the estimator is not Bayes"
)
_SCALED_PRIOR = Condition(lambda s: s.prior in SCALED_PRIORS, "the prior has no scale")
_QUADRATURE = Condition(lambda s: s.propagation == "quadrature", "propagation is not by quadrature")
_MONTE_CARLO = Condition(
    lambda s: s.propagation == "monte-carlo", "propagation is not by Monte Carlo"
)
_KINDS = {str: "choice", bool: "flag", int: "integer", tuple: "list"}


def _history_is(name: str) -> Condition:
    return Condition(lambda s: s.history == name, f"the history is not {name}")


def _setting(default: Any, label: str, meaning: str, **more: Any) -> Any:
    """Declare a field of `Settings`. The type of its default tells its kind."""
    kind = more.pop("kind", _KINDS.get(type(default), "number"))
    option = Option(label, kind, optional=default is None, meaning=meaning, **more)
    return field(default=default, metadata={"option": option})


@dataclass(frozen=True)
class Settings:
    """The settings in force in an analysis. `help(kclib.analyse)` describes each."""

    # fmt: off
    estimator: str = _setting(
        "weighted-mean", "Estimator",
        "The rule that gives the reference value.",
    )
    reduction: str = _setting(
        "as-reported", "Reduction",
        "How the results are put on one scale, with one value for each laboratory.",
        choices=REDUCTIONS,
    )
    propagation: str = _setting(
        "covariance", "Propagation",
        "How the uncertainties of the inputs reach the DoEs.",
        choices=PROPAGATIONS,
    )
    doe: str = _setting(
        "with-tau", "DoE convention",
        "What a DoE and its uncertainty stand for.",
        choices=CONVENTIONS,
    )
    prior: str = _setting(
        "half-cauchy", "Prior on τ",
        "What Bayes assumes about τ before it sees the data.",
        choices=PRIORS, needs=(_BAYES,),
    )
    prior_scale: float | None = _setting(
        None, "Scale of the prior",
        "The width of a half-Cauchy or half-normal prior. Without a number, it is 1.4826 times "
        "the median absolute deviation of the values.",
        low=limits.SMALLEST, sized=True, needs=(_BAYES, _SCALED_PRIOR),
    )
    r: float = _setting(
        0.0, "Correlation r within a laboratory",
        "The correlation coefficient of two results of one laboratory, for example through its "
        "reference standards: at 0 they share none of their error, and at 1 all of it.",
        low=-1, high=1,
    )
    r_between: float = _setting(
        0.0, "Correlation between laboratories",
        "The correlation coefficient of results of different laboratories, for example through a "
        "common traceability.",
        low=-1, high=1,
    )
    stated: tuple[str, ...] = _setting(
        STATED, "Stated correlations in use",
        "Which kinds of correlation given with the data are used. Each replaces the general "
        "setting for its laboratories. To give that general setting switches its kind off.",
        choices=STATED,
    )
    drift: str = _setting(
        "none", "Drift distribution",
        "The distribution of the travelling standard's unknown change. Its mean is zero, and its "
        "half-width is a.",
        choices=("none", *DIVISORS),
    )
    drift_scope: str = _setting(
        "result", "Drift scope",
        "Which results share one drift error. Where the drift is measured from the pilot's "
        "results, these have none.",
        choices=("common", "petal", "result"), needs=(_DRIFT,),
    )
    drift_rule: str = _setting(
        "pilot-step", "Rule for the drift half-width",
        "How the half-width a follows from the data, unless it is given. The rules that use the "
        "pilot take the largest value over the artefacts.",
        choices=DRIFT_RULES, needs=(_DRIFT, _BY_RULE),
    )
    drift_half_width: float | None = _setting(
        None, "Drift half-width",
        "The half-width a of the drift error. Without a number, the rule gives it.",
        sized=True, needs=(_DRIFT,),
    )
    trend: bool = _setting(
        False, "Fit a linear drift",
        "Another way to choose the history linear.",
    )
    pilot_reproducibility: float = _setting(
        0.0, "Pilot's reproducibility, half-width",
        "The half-width of a rectangular error that is common to all laboratories. It adds to the "
        "u of the reference value, except in quadrature, and cancels in every DoE.",
        sized=True,
    )
    link: bool = _setting(
        False, "Link to the parent comparison",
        "Refers the DoEs to the KCRV of the parent comparison, through the laboratories that took "
        "part in both.",
    )
    link_model: str = _setting(
        "correlation", "Link model",
        "How a linking laboratory's errors in the two comparisons are related.",
        choices=("correlation", "reproducibility"), needs=(_LINK,),
    )
    r_link: float = _setting(
        0.0, "Correlation across comparisons",
        "The correlation coefficient of a linking laboratory's result and its earlier DoE. The "
        "error that they share cancels in the link.",
        low=-1, high=1, needs=(_LINK,),
    )
    r_earlier: float = _setting(
        0.0, "Correlation between earlier DoEs",
        "The correlation of two earlier DoEs, which both contain the parent's KCRV.",
        low=-1, high=1, needs=(_LINK, _NO_PARENT_U),
    )
    reproducibility: float = _setting(
        0.0, "Linking laboratories' reproducibility",
        "The standard uncertainty of the change in a linking laboratory's scale between the two "
        "comparisons.",
        sized=True, needs=(_LINK,),
    )
    reverse_links: bool = _setting(
        False, "Reverse the signs of the earlier DoEs",
        "Uses the stored earlier DoEs with the opposite sign.",
        needs=(_LINK,),
    )
    unlink: tuple[str, ...] = _setting(
        (), "Linking laboratories switched off",
        "Linking laboratories whose earlier DoEs are not used.",
        naming=True, needs=(_LINK,),
    )
    earlier_doe: tuple[str, ...] = _setting(
        (), "Earlier DoEs typed as LAB:d:u",
        "Earlier DoEs in place of the stored ones, with k = 1, such as VSL:-0.41:1.1.",
        sized=True, form="LAB:d:u", needs=(_LINK,),
    )
    pilot_in_reference: bool = _setting(
        True, "Pilot counts in the reference value",
        "Whether the pilot counts in a reference value that is not linked. Either way, its repeat "
        "results show the stability of the standard.",
    )
    exclude: tuple[str, ...] = _setting(
        (), "Left out of the reference value",
        "Laboratories that do not count in the reference value, or in the link. They still get a "
        "DoE.",
        naming=True,
    )
    include: tuple[str, ...] = _setting(
        (), "Taken back into the reference value",
        "Laboratories that count in the reference value although the data or the preset leave "
        "them out.",
        naming=True,
    )
    drop: tuple[str, ...] = _setting(
        (), "Results removed",
        "Results that are not used, such as INRIM(1). A laboratory with no other result is left "
        "out of the reference value, and still gets a DoE.",
        naming=True,
    )
    shift: tuple[str, ...] = _setting(
        (), "What if: results moved, as LAB:amount",
        "Moves a laboratory's results by an amount, such as NPL:0.5, to see what follows.",
        sized=True, form="LAB:amount",
    )
    k: float = _setting(
        2.0, "Coverage factor k",
        "The k in U = k u. For a Gaussian, k = 2 covers about 95 %.",
        low=0.1, high=10,
    )
    trials: int = _setting(
        100_000, "Monte Carlo trials",
        "The number of Monte Carlo trials. Four times as many halve the numerical error.",
        low=1000, high=limits.TRIALS, needs=(_MONTE_CARLO,),
    )
    seed: int = _setting(
        1, "Seed",
        "Fixes the Monte Carlo draws: the same seed gives the same result.",
        high=2**32 - 1, needs=(_MONTE_CARLO,),
    )
    doe_terms: tuple[str, ...] = _setting(
        DOE_TERMS, "Quadrature terms of a DoE",
        "The variances that quadrature adds for a DoE.",
        choices=DOE_TERMS, needs=(_QUADRATURE,),
    )
    pair_terms: tuple[str, ...] = _setting(
        PAIR_TERMS, "Quadrature terms of a pair",
        "The variances that quadrature adds for a pair of laboratories.",
        choices=PAIR_TERMS, needs=(_QUADRATURE,),
    )
    parent_u: float | None = _setting(
        None, "u of the parent's KCRV",
        "The standard uncertainty of the parent's KCRV. It gives the covariance of the earlier "
        "DoEs in place of their correlation, so that it does not average down or cancel.",
        sized=True, needs=(_LINK,),
    )
    parent_reference: str = _setting(
        "independent", "Kind of the parent's KCRV",
        "How the parent's KCRV is related to the linking laboratories' results there. It is used "
        "with that KCRV's uncertainty.",
        choices=("independent", "weighted-mean"), needs=(_LINK, _PARENT_U),
    )
    history: str = _setting(
        "stable", "History of the standard",
        "How each travelling standard changed on its way. Any history but stable needs the GLS "
        "fit. Without dates, time goes by the order of the rows.",
    )
    step_before: tuple[str, ...] = _setting(
        (), "Steps, just before",
        "The visits just after a step: a laboratory such as PTB, or a result such as CENAM(2). "
        "PTB:B22 puts the step on the artefact B22 alone. In a monitored petal, end is the "
        "comparison with the monitoring standard after it.",
        naming=True, needs=(_history_is("step"),),
    )
    walk: float | None = _setting(
        None, "Random walk, standard deviation",
        "The standard deviation of the random walk's change over the whole circulation. Without "
        "a number, the repeat results give it for each artefact.",
        sized=True, needs=(_history_is("random-walk"),),
    )
    cleaned: str | None = _setting(
        None, "Date of cleaning",
        "The date from which the standard settles, such as 2024-01-31. Without one, that of its "
        "first measurement.",
        kind="date", needs=(_history_is("root"),),
    )
    student: bool = _setting(
        False, "Take k from Student's t",
        "Gives each DoE its own coverage factor, from the stated degrees of freedom by the formula "
        "of Welch and Satterthwaite. It covers what k covers of a Gaussian: 95.45 % for k = 2.",
    )
    # fmt: on

    def changed(self, changes: Mapping[str, object]) -> "Settings":
        """Give a copy with these settings, as values or as text, checked and replaced."""
        return replace(self, **{name: parse(name, value) for name, value in changes.items()})

    def differences(self, other: "Settings") -> dict[str, Any]:
        """Give the settings here that differ from those of `other`."""
        return {name: x for name in OPTIONS if (x := getattr(self, name)) != getattr(other, name)}

    def why_idle(self, name: str) -> str:
        """Say which other setting puts this one out of use. Empty if it applies."""
        return next((c.otherwise for c in OPTIONS[name].needs if not c.holds(self)), "")

    def applies(self, name: str) -> bool:
        """Tell whether the other settings let this one have an effect."""
        return all(condition.holds(self) for condition in OPTIONS[name].needs)


OPTIONS: dict[str, Option] = {item.name: item.metadata["option"] for item in fields(Settings)}
NAMING = tuple(name for name, option in OPTIONS.items() if option.naming)
SIZED = tuple(name for name, option in OPTIONS.items() if option.sized)
LOCAL = tuple(name for name, option in OPTIONS.items() if option.local)
TYPED = {name: option.form for name, option in OPTIONS.items() if option.form}


def labelled(*names: str) -> str:
    """How advice and notices name settings: by their labels on the pages, in quotation marks."""
    return listing(f"'{OPTIONS[name].label}'" for name in names)


def called(name: str) -> str:
    """How a refusal names a setting: by its label on the pages, and by its keyword."""
    return f"{labelled(name)} ({name})" if name in OPTIONS else name


def parse(name: str, value: object) -> Any:
    """Check the value of one setting. The name of an estimator or history is checked later."""
    if name not in OPTIONS:
        raise unknown("setting", name, OPTIONS)
    return OPTIONS[name].read(name, value)


def as_text(value: object) -> str:
    """Write a single setting as `parse` reads it back."""
    if value is None:
        return "auto"
    return str(value).lower() if isinstance(value, bool) else str(value)


def typed(name: str, text: str) -> tuple[str, list[float]]:
    """Split one item of a setting with a form into its laboratory and its numbers."""
    count = TYPED[name].count(":")
    lab, *parts = text.rsplit(":", count)
    try:
        numbers = [float(part.replace("−", "-")) for part in parts]
    except ValueError:
        numbers = []
    if len(numbers) != count:
        raise KclibError(f"{name} must read {TYPED[name]} with decimal points, not '{text}'.")
    return lab.strip(), numbers
