"""What each setting and each of its choices does, for the dashboard, `--help` and the manual."""

import inspect
import textwrap
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from kclib.estimators import ESTIMATORS
from kclib.histories import HISTORIES
from kclib.settings import OPTIONS, Settings, as_text

Function = TypeVar("Function", bound=Callable[..., object])
_TYPES = {
    "choice": "str",
    "number": "float",
    "integer": "int",
    "flag": "bool",
    "date": "date or str",
    "list": "list of str",
}


class Definition(NamedTuple):
    title: str
    meaning: str


CIRCULATION = {
    "petals": "The routes that run at the same time, each with its own travelling standard.",
    "returns": "How often each travelling standard comes back to the pilot, the end included.",
    "weeks": "The weeks for each laboratory, transport included.",
    "start": "The date of the first visit, such as 2028-03-01.",
    "spread_links": "Lets laboratories change places, so that each petal has its share of links.",
}

_PAIR_TERMS = {
    "own": ("Own results", "The uncertainty that the laboratory reported."),
    "pilot": ("Pilot's results", "The uncertainty of the pilot's results that are subtracted."),
    "monitoring": ("Monitoring", "The uncertainty of the petal's monitoring correction."),
    "drift": ("Drift", "The uncertainty of the drift error."),
}
_CHOICES = {
    "reduction": {
        "as-reported": ("As reported", "Each result as it is. There must be only one artefact."),
        "pilot-mean": (
            "Minus the pilot's mean",
            "Each result minus the mean of all the pilot's results on that artefact.",
        ),
        "pilot-bracketing": (
            "Minus the pilot, before and after",
            "Each result minus the mean of the pilot's results just before and just after it.",
        ),
        "pilot-interpolation": (
            "Minus the pilot, interpolated",
            "Each result minus the straight line between the pilot's results before and after "
            "it, at its date.",
        ),
        "monitoring": (
            "Through the monitoring standard",
            "Each result minus its petal's mean difference to the monitoring standard.",
        ),
        "fit": (
            "GLS fit",
            "One least-squares fit of all results gives an effect for each laboratory and a value "
            "for each artefact. Monitoring results, if there are any, correct them first.",
        ),
    },
    "propagation": {
        "covariance": (
            "By covariance",
            "The law of propagation of uncertainty, with all correlations. It is exact for a "
            "linear method. A median's u comes from the scatter of the values (Müller).",
        ),
        "monte-carlo": (
            "Monte Carlo",
            "Repeats the analysis on many random draws of the inputs (JCGM 101 and 102).",
        ),
        "quadrature": (
            "In quadrature",
            "Adds the chosen terms as if they were independent, as several reports do. It is for "
            "the median only.",
        ),
    },
    "doe": {
        "with-tau": (
            "U includes τ",
            "The value minus the reference value. U includes the dark uncertainty τ, or the "
            "spread of the linear pool, where the estimator has one.",
        ),
        "without-tau": (
            "U without τ",
            "The value minus the reference value. U includes the stated uncertainties only.",
        ),
        "leave-one-out": (
            "Reference value from the others",
            "The value minus the reference value of all the other laboratories. U includes τ. "
            "These DoEs have no joint covariance.",
        ),
        "effect": (
            "Laboratory effect",
            "The laboratory's effect λ as Bayes estimates it, which is drawn towards zero.",
        ),
    },
    "prior": {
        "half-cauchy": ("Half-Cauchy", "Small τ is likeliest, and very large τ stays possible."),
        "half-normal": ("Half-normal", "A τ of more than about twice the scale is unlikely."),
        "uniform": ("Uniform in τ", "Every τ is equally likely."),
        "uniform-variance": ("Uniform in τ²", "Every τ² is equally likely, which favours large τ."),
        "reference": (
            "Reference prior",
            "A prior without a scale to choose, which follows from the stated uncertainties.",
        ),
    },
    "stated": {
        "within": ("Within a laboratory", "Between the results of one laboratory."),
        "link": ("Across a link", "Between a laboratory's results and its earlier DoE."),
        "between": ("Between laboratories", "Between the results of two laboratories."),
    },
    "drift": {
        "none": ("None", "There is no drift error."),
        "rectangular": ("Rectangular", "Every change within ±a is equally likely; u = a/√3."),
        "triangular": ("Triangular", "Small changes are likelier than large ones; u = a/√6."),
        "arcsine": ("Arcsine", "Changes near ±a are likeliest (U-shaped); u = a/√2."),
        "normal": ("Normal", "A Gaussian with about 95 % within ±a; u = a/2."),
    },
    "drift_scope": {
        "common": (
            "Common to all",
            "All results share one error, so it cancels in every DoE to the reference value.",
        ),
        "petal": ("Per petal", "The results of one petal share an error."),
        "result": ("Per result", "Each result has its own, independent error."),
    },
    "drift_rule": {
        "pilot-step": (
            "Half the pilot's largest step",
            "Half the largest change between successive results of the pilot.",
        ),
        "pilot-range": ("Half the pilot's range", "Half the range of the pilot's results."),
        "pilot-sd": (
            "Twice the pilot's standard deviation",
            "Twice the standard deviation of the pilot's results.",
        ),
        "monitoring": (
            "Half the monitored change",
            "Half the petal's change against the monitoring standard.",
        ),
    },
    "link_model": {
        "correlation": (
            "Correlated errors",
            "The stated uncertainties hold, with the correlation across comparisons. The "
            "reproducibility is added to each earlier DoE.",
        ),
        "reproducibility": (
            "Same error, except for reproducibility",
            "The laboratory's own error is the same in both comparisons and cancels. Its "
            "reproducibility and the rest of its earlier DoE's uncertainty count.",
        ),
    },
    "parent_reference": {
        "independent": (
            "Independent of them",
            "Its error is independent of their results, as is usually assumed for a median. Two "
            "earlier DoEs have the covariance +u²(KCRV).",
        ),
        "weighted-mean": (
            "Their weighted mean",
            "It is a weighted mean that includes them. Two earlier DoEs have the covariance "
            "−u²(KCRV).",
        ),
    },
    "pair_terms": _PAIR_TERMS,
    "doe_terms": _PAIR_TERMS
    | {"reference": ("Reference value", "The uncertainty of the reference value.")},
}


def definitions(setting: str) -> dict[str, Definition]:
    """Define each choice of a setting. One that takes a number or a name has none."""
    if setting == "estimator":
        return {name: Definition(e.title, e.summary or e.words) for name, e in ESTIMATORS.items()}
    if setting == "history":
        return {name: Definition(h.title, h.summary) for name, h in HISTORIES.items()}
    return {name: Definition(*texts) for name, texts in _CHOICES.get(setting, {}).items()}


def choice_title(setting: str, value: object) -> str:
    defined = definitions(setting)
    return defined[str(value)].title if value in defined else str(value)


def value_in_words(setting: str, value: object) -> str:
    """A setting's value as its control shows it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return ", ".join(value) or "none"
    return choice_title(setting, value) if isinstance(value, str) else as_text(value)


def reach(setting: str) -> str:
    """Say where a setting applies, unless that is everywhere."""
    option = OPTIONS[setting]
    idle = " or ".join(condition.otherwise for condition in option.needs)
    sentences = ["It holds for one standard."] if option.local else []
    return " ".join([*sentences, f"It has no effect while {idle}."] if idle else sentences)


def with_settings_documented(function: Function) -> Function:
    """Put the settings, in NumPy's style, in place of {settings} in a function's docstring."""
    lines = []
    for name, option in OPTIONS.items():
        lines.append(f"{name} : {_TYPES[option.kind]}, default {getattr(Settings(), name)!r}")
        choices = (f'- "{value}": {text}' for value, (_, text) in definitions(name).items())
        for text in (f"{option.meaning} {reach(name)}", *choices):
            lines += textwrap.wrap(text, 92, initial_indent="    ", subsequent_indent="    ")
    # Python 3.13 removes the indentation of a docstring, and -OO the docstring itself.
    function.__doc__ = inspect.cleandoc(function.__doc__ or "").format(settings="\n".join(lines))
    return function
