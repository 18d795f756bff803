"""The field's terms. The Learn page lists them, and controls use them as help."""

# A term, its meaning, and the settings that it explains.
_ENTRIES = (
    (
        "Reference value (KCRV)",
        "The value that laboratories are compared with, found from their results. In a key "
        "comparison it is the key comparison reference value.",
        "",
    ),
    (
        "Degree of equivalence (DoE)",
        "A laboratory's difference d from the reference value, with its expanded uncertainty U. A "
        "pairwise DoE is the difference between two laboratories.",
        "",
    ),
    (
        "Eₙ",
        "The normalised error d / U. A laboratory is equivalent where its size is 1 or less, and "
        "outside where it is more.",
        "",
    ),
    (
        "Coverage factor",
        "The k in U = k u. For a Gaussian, k = 2 covers about 95 %.",
        "k",
    ),
    (
        "Preset",
        "A named set of settings, such as those of the published report.",
        "preset",
    ),
    (
        "Pilot",
        "The laboratory that runs the comparison and measures the travelling standards more than "
        "once.",
        "pilot_in_reference",
    ),
    (
        "Petal",
        "One loop of a travelling standard, from the pilot through some laboratories and back.",
        "",
    ),
    (
        "Estimator",
        "The rule that gives the reference value. The median resists outliers, the weighted mean "
        "trusts the stated uncertainties, and generalised least squares (GLS) also uses "
        "correlations and fits all results at once.",
        "estimator",
    ),
    (
        "Reduction",
        "The step that puts results on one scale: as reported, less the pilot's results, "
        "corrected through a monitoring standard, or by a GLS fit.",
        "reduction",
    ),
    (
        "Propagation",
        "How uncertainties reach the DoEs: by covariance, by Monte Carlo, or in quadrature as if "
        "all terms were independent.",
        "propagation doe_terms pair_terms",
    ),
    (
        "Monte Carlo",
        "Repeating the analysis on many random draws of the inputs. The same seed gives the same "
        "draws; four times the trials halve the numerical error.",
        "trials seed",
    ),
    (
        "Correlation r",
        "How much of their error two results of one laboratory share, as through its reference "
        "standards: 0 is none and 1 is all.",
        "r",
    ),
    (
        "Correlation between laboratories",
        "The share of error that all laboratories have in common, as through a common "
        "traceability.",
        "r_between",
    ),
    (
        "Stated correlation",
        "A coefficient or shared uncertainty given with the data for named laboratories. It takes "
        "the place of the general rule for them.",
        "stated",
    ),
    (
        "Drift",
        "The change of a travelling standard on its way, taken as an error within ± a half-width. "
        "Its standard uncertainty is the half-width over √3 (rectangular), √6 (triangular), √2 "
        "(arcsine) or 2 (normal).",
        "drift drift_half_width drift_rule",
    ),
    (
        "Drift scope",
        "Who shares one drift error: everyone (common), those in a petal, or no one (result). A "
        "common error cancels in every DoE.",
        "drift_scope",
    ),
    (
        "Linear drift",
        "A steady change of the travelling standard with time, fitted from repeat results.",
        "trend",
    ),
    (
        "Left out",
        "A laboratory that does not count in the reference value, and still gets a DoE. A removed "
        "result is not used at all, unless its laboratory has no other.",
        "exclude include drop",
    ),
    (
        "What if",
        "Moves a laboratory's results by an amount, such as NPL:0.5, to see what would follow.",
        "shift",
    ),
    (
        "χ² test",
        "Whether values scatter more than their uncertainties allow. It fails where p < 0.05. The "
        "Birge ratio is √(χ²/ν), near 1 for consistent data.",
        "",
    ),
    (
        "Dark uncertainty τ",
        "Scatter between laboratories that their stated uncertainties do not explain. "
        "Random-effects estimators add it to each.",
        "",
    ),
    (
        "DoE convention",
        "Whether U counts τ, leaves it out, or compares each laboratory with the reference value "
        "of the others. With Bayes, a DoE can also be the laboratory's estimated effect.",
        "doe",
    ),
    (
        "Prior",
        "What Bayes assumes about τ before the data. The default scale is 1.4826 times the "
        "values' median absolute deviation.",
        "prior prior_scale",
    ),
    (
        "Link",
        "The tie of a comparison to the KCRV of an earlier, parent comparison, through "
        "laboratories that took part in both.",
        "link unlink",
    ),
    (
        "Earlier DoE",
        "A linking laboratory's DoE in the parent comparison. Two of them are correlated through "
        "that KCRV.",
        "earlier_doe r_earlier reverse_links",
    ),
    (
        "Correlation r_link",
        "How much of its error a linking laboratory carries from one comparison to another. What "
        "it carries cancels in the link.",
        "r_link",
    ),
    (
        "Reproducibility",
        "How much a laboratory's scale may move between two occasions. For a linking laboratory "
        "it is a standard uncertainty; for the pilot, a half-width.",
        "reproducibility pilot_reproducibility",
    ),
    (
        "Link model",
        "Correlation uses the stated uncertainties with r_link. Reproducibility lets the linking "
        "laboratory's own uncertainties cancel, and counts its reproducibility alone.",
        "link_model",
    ),
    (
        "Pathway",
        "A chain of comparisons and linking laboratories from a laboratory to a target.",
        "pathway",
    ),
    (
        "Loop closure",
        "A laboratory's result in one comparison less what the rest of the network predicts for "
        "it. It is near zero if both the laboratory and the links were stable.",
        "closure",
    ),
)

GLOSSARY = {term: meaning for term, meaning, _ in _ENTRIES}
HELP = {name: meaning for _, meaning, names in _ENTRIES for name in names.split()}
