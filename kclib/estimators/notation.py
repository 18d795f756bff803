"""The symbols that the formulas of a method share, and what each one means."""

from collections.abc import Mapping

# From a symbol in LaTeX to its meaning.
Symbols = Mapping[str, str]

X_REF, X_PILOT = r"x_\mathrm{ref}", r"x_\mathrm{P}"
# In the order of a report's table of symbols.
SYMBOLS: Symbols = {
    "x_i": "a reported result",
    "u": "a standard uncertainty",
    "r_{ij}": "the correlation coefficient of two inputs",
    "a": "the half-width of the drift error",
    X_PILOT: "a result of the pilot",
    "f_i": "the share of the time between two of the pilot's results that has passed",
    "c_p": "the mean difference of petal p's standard to the monitoring standard",
    r"\Delta_i": "the effect (bias) of laboratory i",
    "m": "the value of an artefact; with the index 1, of the first one",
    "b": "the linear drift of an artefact",
    "t": "the time since the first result",
    "e": "the error of a measurement",
    "D_i": "a linking laboratory's degree of equivalence in the earlier comparison",
    "y_i": "the value of laboratory i",
    X_REF: "the reference value",
    "w_i": "the weight of laboratory i",
    "n": "the number of laboratories in the reference value",
    "S": "the largest consistent subset",
    "n_S": "the number of laboratories in that subset",
    r"\chi^2": "the weighted sum of squared residuals; with an index, that quantile",
    r"\tau": "the dark uncertainty",
    r"\lambda_i": "the random effect of laboratory i",
    "N": "a Gaussian distribution with that mean and variance",
    "Q": "Cochran's statistic",
    "E": "an expectation",
    "z_j": "one of n − 1 uncorrelated differences between the laboratories",
    "v_j": "the variance of that difference",
    r"\mathrm{MAD}": "the median absolute deviation of the values",
    "V": "a covariance matrix",
    "g_i": "the sensitivities of a degree of equivalence to the inputs",
    "d_i": "the degree of equivalence (DoE) of laboratory i",
    "U_i": "its expanded uncertainty",
    "E_n": "its normalised error",
}


def symbols(*names: str) -> dict[str, str]:
    """Pick shared symbols with their meanings. Add others with `| {"s": "its meaning"}`."""
    return {name: SYMBOLS[name] for name in names}
