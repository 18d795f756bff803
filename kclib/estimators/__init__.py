"""The estimators of a reference value, in the order that the interfaces show them."""

from kclib.estimators import (
    bayes,
    bayes_laplace,
    consistent_subset,
    dersimonian_laird,
    gls,
    linear_pool,
    mean,
    median,
    paule_mandel,
    power_moderated_mean,
    reml,
    weighted_mean,
    weighted_median,
)

ESTIMATORS = {
    "median": median.ESTIMATOR,
    "weighted-mean": weighted_mean.ESTIMATOR,
    "gls": gls.ESTIMATOR,
    "mean": mean.ESTIMATOR,
    "largest-consistent-subset": consistent_subset.ESTIMATOR,
    "dersimonian-laird": dersimonian_laird.ESTIMATOR,
    "paule-mandel": paule_mandel.ESTIMATOR,
    "reml": reml.ESTIMATOR,
    "bayes": bayes.ESTIMATOR,
    "linear-pool": linear_pool.ESTIMATOR,
    "power-moderated-mean": power_moderated_mean.ESTIMATOR,
    "weighted-median": weighted_median.ESTIMATOR,
    "bayes-laplace": bayes_laplace.ESTIMATOR,
}
