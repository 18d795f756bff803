"""The power-moderated mean (Pommé and Keightley, Metrologia 52, S200)."""

import numpy as np

from kclib.estimators import paule_mandel
from kclib.estimators.base import Estimate, Estimator, Outcome, Values
from kclib.estimators.notation import X_REF, symbols
from kclib.estimators.works import POMME_KEIGHTLEY
from kclib.linalg import Z95, deviations, is_diagonal, pair_variances
from kclib.settings import Settings


def estimate(values: Values, settings: Settings) -> Estimate:
    included, n = values.included, int(values.included.sum())
    tau = paule_mandel.estimate(values, settings).tau or 0.0
    variances = values.own**2 + tau**2
    typical = max(np.var(values.y[included], ddof=1), n / np.sum(1 / variances[included]))
    raw = (variances / typical) ** (1.5 / n - 1) / typical
    w = values.weights(raw)
    value = float(w @ values.y)

    notes = []
    published, propagated = 1 / float(raw[included].sum()), float(w**2 @ variances)
    if published < (1 - 1e-9) * propagated:
        notes.append(
            "The formula of the power-moderated mean gives less uncertainty than its weights "
            f"allow, by {100 * (1 - np.sqrt(published / propagated)):.2g} %. "
            "The larger one is used."
        )
    if not is_diagonal(values.among_included(values.own_covariance)):
        notes.append(
            "The weights ignore correlations between laboratories; the uncertainties count them."
        )
    beyond_stated = max(published, propagated) - float(w**2 @ values.own**2)
    u = float(np.sqrt(w @ values.covariance @ w + beyond_stated))

    # Under every convention a DoE counts the whole of u(ref), as the BIPM's do.
    counted = 0.0 if settings.doe == "without-tau" else tau**2
    remainder = max(beyond_stated - counted * float(w @ w), 0.0)
    rows, total = np.eye(len(w)) - w, values.covariance + counted * np.eye(len(w))
    covariance = rows @ total @ rows.T + remainder
    d, reach = values.y - value, Z95 * deviations(covariance)
    interval = (value - Z95 * u, value + Z95 * u)
    outcome = Outcome(
        value, u, interval, d, covariance, d - reach, d + reach, pair_variances(total)
    )
    return Estimate(
        value, w, included, tau, outcome=outcome, remainder=remainder, notes=tuple(notes)
    )


ESTIMATOR = Estimator(
    "Power-moderated mean",
    estimate,
    "The dark uncertainty τ of Paule and Mandel is added to each laboratory's, and the weights "
    "take a power below 2 of the result, so that a very small uncertainty counts for less. The "
    "reference value's uncertainty is at least what these weights propagate, and also counts the "
    "errors that laboratories share. Every DoE counts the whole of it.",
    r"x_\mathrm{ref} = \frac{\sum w_i y_i}{\sum w_i}, \qquad "
    r"w_i = \frac{1}{s^{3/n} (u_i^2 + \tau^2)^{1 - 3/(2n)}}, \qquad "
    r"u^2(x_\mathrm{ref}) = \frac{1}{\sum w_i}",
    random_effects=True,
    simulated=False,
    summary="A mean between the weighted and the plain one: it trusts the stated uncertainties "
    "less when laboratories are few or disagree.",
    symbols=symbols("u", "y_i", X_REF, "w_i", r"\tau", "n")
    | {"s": "the larger of the values' standard deviation and √n u of the Paule-Mandel mean"},
    source=POMME_KEIGHTLEY,
    plannable=False,
    noun="power-moderated mean",
    is_average=True,
)
