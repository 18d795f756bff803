"""The estimators of a reference value, in the order that the interfaces show them."""

from kclib.estimators import (
    bayes,
    consistent_subset,
    dersimonian_laird,
    gls,
    linear_pool,
    mean,
    median,
    paule_mandel,
    reml,
    weighted_mean,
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
}
