"""The field's terms, as the Learn page lists them."""

from kclib.histories import HISTORIES
from kclib.settings import OPTIONS

GLOSSARY = {
    "Reference value (KCRV)": (
        "The value that laboratories are compared with, found from their results. In a key "
        "comparison it is the key comparison reference value."
    ),
    "Degree of equivalence (DoE)": (
        "A laboratory's difference d from the reference value, with its expanded uncertainty U. A "
        "pairwise DoE is the difference between two laboratories."
    ),
    "Eₙ": (
        "The normalised error d / U. A laboratory is equivalent where |Eₙ| ≤ 1, and outside where "
        "|Eₙ| > 1."
    ),
    "Coverage factor": OPTIONS["k"].meaning,
    "Preset": ("A named set of settings, such as those of the published report."),
    "Pilot": (
        "The laboratory that runs the comparison and measures the travelling standards more than "
        "once."
    ),
    "Petal": (
        "One loop of a travelling standard, from the pilot through some laboratories and back."
    ),
    "Estimator": OPTIONS["estimator"].meaning,
    "Reduction": OPTIONS["reduction"].meaning,
    "Propagation": OPTIONS["propagation"].meaning,
    "Monte Carlo": (
        "Repeating the analysis on many random draws of the inputs. The same seed gives the same "
        "draws; four times the trials halve the numerical error."
    ),
    "Correlation r": OPTIONS["r"].meaning,
    "Correlation between laboratories": OPTIONS["r_between"].meaning,
    "Stated correlation": (
        "A coefficient or shared uncertainty given with the data for named laboratories. It takes "
        "the place of the general rule for them."
    ),
    "Drift": (
        "The change of a travelling standard on its way. It is taken as an unknown error within ± "
        "a half-width. With a history, it is the change that the history leaves unexplained."
    ),
    "Drift scope": OPTIONS["drift_scope"].meaning,
    "History": (
        "How a travelling standard changed on its way: not at all, steadily, by settling, in steps "
        "or by a random walk. Repeat results or monitoring give the size of the change."
    ),
    "Repeat result": (
        "A laboratory's further result on the same artefact. A second artefact at the same visit "
        "is not a repeat."
    ),
    "Linear drift": HISTORIES["linear"].summary,
    "Settling": HISTORIES["root"].summary,
    "Step": "A sudden change of the standard in the gap between two visits, as by a knock.",
    "Random walk": (
        f"{HISTORIES['random-walk'].summary} Its σ is the standard deviation of the change over "
        "the whole circulation."
    ),
    "Unknown history": (
        f"{HISTORIES['unknown'].summary} Most laboratories are assumed to be unbiased. A verdict "
        "hangs on the timing if probable histories disagree about it."
    ),
    "Left out": (
        "A laboratory that does not count in the reference value, and still gets a DoE. A removed "
        "result is not used at all, unless its laboratory has no other."
    ),
    "What if": OPTIONS["shift"].meaning,
    "χ² test": (
        "Whether values scatter more than their uncertainties allow. It fails where p < 0.05. The "
        "Birge ratio is √(χ²/ν), near 1 for consistent data."
    ),
    "Dark uncertainty τ": (
        "Scatter between laboratories that their stated uncertainties do not explain. "
        "Random-effects estimators add it to each."
    ),
    "DoE convention": OPTIONS["doe"].meaning,
    "Prior": OPTIONS["prior"].meaning,
    "Link": (
        "The tie of a comparison to the KCRV of an earlier, parent comparison, through "
        "laboratories that took part in both."
    ),
    "Earlier DoE": (
        "A linking laboratory's DoE in the parent comparison. Two of them are correlated through "
        "that KCRV."
    ),
    "Correlation across the link": OPTIONS["r_link"].meaning,
    "Reproducibility": (
        "How much a laboratory's scale may move between two occasions. For a linking laboratory "
        "it is a standard uncertainty; for the pilot, a half-width."
    ),
    "Link model": OPTIONS["link_model"].meaning,
    "Pathway": ("A chain of comparisons and linking laboratories from a laboratory to a target."),
    "Loop closure": (
        "A laboratory's result in one comparison minus what the rest of the network predicts for "
        "it. It is near zero if both the laboratory and the links were stable."
    ),
}
