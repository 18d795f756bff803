"""What each setting and each of its choices does, for the dashboard, `--help` and the manual."""

from typing import NamedTuple

from kclib.estimators import ESTIMATORS


class Definition(NamedTuple):
    title: str
    meaning: str


CIRCULATION = {
    "petals": "The routes that run at the same time, each with its own travelling standard.",
    "returns": "How often each travelling standard comes back to the pilot, the end included.",
    "weeks": "The weeks for each laboratory, transport included.",
    "start": "The date of the first visit, such as 2028-03-01.",
}
MEANINGS = {
    "estimator": "The rule that gives the reference value.",
    "reduction": "How the results are put on one scale, with one value for each laboratory.",
    "propagation": "How the uncertainties of the inputs reach the DoEs.",
    "doe": "What a DoE and its uncertainty stand for.",
    "prior": "What Bayes assumes about τ before it sees the data.",
    "prior_scale": "The width of a half-Cauchy or half-normal prior. Without a number, it is "
    "1.4826 times the median absolute deviation of the values.",
    "r": "The correlation coefficient of two results of one laboratory, for example through its "
    "reference standards: at 0 they share none of their error, and at 1 all of it.",
    "r_between": "The correlation coefficient of results of different laboratories, for "
    "example through a common traceability.",
    "stated": "Which kinds of correlation given with the data are used. Each replaces the general "
    "setting for its laboratories. Setting r, r_link or r_between switches its kind off.",
    "drift": "The distribution of the travelling standard's unknown change. Its mean is zero, and "
    "its half-width is a.",
    "drift_scope": "Which results share one drift error. Where the drift is measured from the "
    "pilot's results, these have none.",
    "drift_rule": "How the half-width a follows from the data, unless it is given. The rules that "
    "use the pilot take the largest value over the artefacts.",
    "drift_half_width": "The half-width a of the drift error. Without a number, the rule gives it.",
    "trend": "Fits a steady change of each artefact with time, from repeat results.",
    "pilot_reproducibility": "The half-width of a rectangular error that is common to all "
    "laboratories. It adds to the u of the reference value, except in quadrature, and "
    "cancels in every DoE.",
    "link": "Refers the DoEs to the KCRV of the parent comparison, through the laboratories that "
    "took part in both.",
    "link_model": "How a linking laboratory's errors in the two comparisons are related.",
    "r_link": "The correlation coefficient of a linking laboratory's result and its earlier "
    "DoE. The error that they share cancels in the link.",
    "r_earlier": "The correlation of two earlier DoEs, which both contain the parent's KCRV.",
    "parent_u": "The standard uncertainty of the parent's KCRV. It gives the covariance of the "
    "earlier DoEs in place of r_earlier, so that it does not average down or cancel.",
    "parent_reference": "How the parent's KCRV is related to the linking laboratories' results "
    "there. It is used with parent_u.",
    "reproducibility": "The standard uncertainty of the change in a linking laboratory's scale "
    "between the two comparisons.",
    "reverse_links": "Uses the stored earlier DoEs with the opposite sign.",
    "unlink": "Linking laboratories whose earlier DoEs are not used.",
    "earlier_doe": "Earlier DoEs in place of the stored ones, with k = 1, such as VSL:-0.41:1.1.",
    "pilot_in_reference": "Whether the pilot counts in a reference value that is not linked. "
    "Either way, its repeat results show the stability of the standard.",
    "exclude": "Laboratories that do not count in the reference value, or in the link. They still "
    "get a DoE.",
    "include": "Laboratories that count in the reference value although the data or the preset "
    "leave them out.",
    "drop": "Results that are not used, such as INRIM(1). A laboratory with no other result is "
    "left out of the reference value, and still gets a DoE.",
    "shift": "Moves a laboratory's results by an amount, such as NPL:0.5, to see what follows.",
    "k": "The k in U = k u. For a Gaussian, k = 2 covers about 95 %.",
    "trials": "The number of Monte Carlo trials. Four times as many halve the numerical error.",
    "seed": "Fixes the Monte Carlo draws: the same seed gives the same result.",
    "doe_terms": "The variances that quadrature adds for a DoE.",
    "pair_terms": "The variances that quadrature adds for a pair of laboratories.",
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
            "Correlated by r_link",
            "The stated uncertainties hold, with the correlation r_link. The reproducibility is "
            "added to each earlier DoE.",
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
    """Each choice of a setting; empty where it takes a number or a name."""
    if setting == "estimator":
        return {name: Definition(e.title, e.summary or e.words) for name, e in ESTIMATORS.items()}
    return {name: Definition(*texts) for name, texts in _CHOICES.get(setting, {}).items()}


def choice_title(setting: str, value: object) -> str:
    defined = definitions(setting)
    return defined[str(value)].title if value in defined else str(value)
