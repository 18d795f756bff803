"""Listed terms added as if they were independent, as several reports do."""

import numpy as np

from kclib.engine.propagation.covariance import gaussian
from kclib.engine.reference import Solution
from kclib.estimators.base import Outcome
from kclib.linalg import Matrix, Vector, pair_variances


def _term(solution: Solution, name: str, *, common: bool) -> Matrix:
    """The covariance between laboratories of one term."""
    reduction, inputs = solution.reduction, solution.inputs
    results = inputs.kinds == "result"
    if name == "own":
        return inputs.covariance(reduction.own * results)
    if name == "pilot":
        others = np.array(solution.values.labs) != solution.selection.pilot
        return inputs.covariance((reduction.matrix - reduction.own) * results * others[:, None])
    return inputs.covariance(
        reduction.matrix * ((inputs.kinds == name) & (common | ~inputs.common))
    )


def doe_terms(solution: Solution) -> dict[str, Vector]:
    """The variance that each listed term adds to each DoE. A common error cancels."""
    reference = np.full(len(solution.values.y), (solution.estimate.scatter or 0.0) ** 2)
    return {
        name: reference if name == "reference" else np.diag(_term(solution, name, common=False))
        for name in solution.settings.doe_terms
    }


def propagate(solution: Solution) -> Outcome:
    n, terms = len(solution.values.y), doe_terms(solution)
    covariance = np.zeros((n, n)) + terms.get("reference", 0.0)
    np.fill_diagonal(covariance, sum(terms.values(), np.zeros(n)))
    pairs = np.zeros((n, n))
    for name in solution.settings.pair_terms:
        term = _term(solution, name, common=True)
        # A term that two laboratories share counts once, although it would cancel.
        pairs += pair_variances(term) + term
    np.fill_diagonal(pairs, 0.0)
    return gaussian(solution, solution.estimate.scatter or 0.0, covariance, pairs)
