"""Small comparisons whose right values are known. Figures are in µg."""

import numpy as np
import pandas as pd

import kclib
from tests.helpers import table

DATES = pd.to_datetime(
    [
        f"2024-{day}"
        for day in ("01-01", "02-15", "04-01", "05-15", "07-01", "08-15", "10-01", "11-15")
    ]
)
ROUTE = list("PABCDEFP")
STEPPED = table(
    [0, 2, 58, 63, 59, 57, 61, 60], [10, 8, 12, 15, 10, 20, 9, 10], lab=ROUTE, date=DATES
)
SETTLING = table([0, 30, 43, 52, 60, 67, 74, 80], [8, 6, 6, 8, 8, 10, 6, 8], lab=ROUTE, date=DATES)
MONITORED = table(
    [0, 3, -2, 1, 4, -2, 0, 2, -3],
    [8, 10, 10, 12, 15, 15, 20, 10, 12],
    lab=list("PABEFGHCD"),
    petal=list("111111122"),
)
MONITORING = pd.DataFrame({"petal": ["1", "2"], "before": 0, "after": [1, 56], "u": 1})


def analysed(frame, **settings):
    return kclib.analyse(frame.assign(unit="µg"), pilot="P", **({"r": 0.9} | settings))


def three_pieces(seed=3):
    """B22 loses 85 just before G, and H is biased by 115. All others are well inside their u.

    A laboratory's results share all of their error but 3.
    """
    rng = np.random.default_rng(seed)
    u = dict(zip("PKCDEFGHI", (12, 10, 20, 25, 30, 11, 22, 18, 35), strict=True))
    errors = {lab: rng.normal(0, 0.2 * size) + 115 * (lab == "H") for lab, size in u.items()}
    rows = [
        (
            lab,
            piece,
            pd.Timestamp("2023-01-16") + pd.Timedelta(days=45 * visit),
            level + errors[lab] + rng.normal(0, 3) - 85 * (piece == "B22" and visit >= 7),
            u[lab],
            np.sqrt(u[lab] ** 2 - 9),
        )
        for visit, lab in enumerate("PKCDEPFGHIP")
        for piece, level in (("A17", 420), ("B22", -150), ("C05", 880))
    ]
    return pd.DataFrame(rows, columns=["lab", "artefact", "date", "value", "u", "u_systematic"])


def dummies(names):
    return pd.get_dummies(pd.Categorical(names, pd.unique(np.array(names)))).to_numpy(float)


def covariance_of(frame, r):
    same = np.equal.outer(frame.lab.to_numpy(object), frame.lab.to_numpy(object))
    return np.outer(frame.u, frame.u) * (r * same + (1 - r) * np.eye(len(frame)))


def gls(design, covariance):
    weighted = design.T @ np.linalg.inv(covariance)
    return np.linalg.inv(weighted @ design) @ weighted


def dense_does(frame, r, columns=None, further=0.0):
    """d and u(d) against the weighted mean, from the textbook formulas with dense inverses."""
    labs, stated = dummies(frame.lab), covariance_of(frame, r)
    pieces = dummies(frame.get("artefact", [""] * len(frame)))[:, 1:]
    design = np.column_stack([labs, pieces] + ([] if columns is None else [columns]))
    values = gls(design, stated + further)[: labs.shape[1]]
    own = gls(labs, stated)
    weights = 1 / np.diag(own @ stated @ own.T)
    rows = values - weights / weights.sum() @ values
    return rows @ frame.value.to_numpy(float), np.sqrt(np.diag(rows @ (stated + further) @ rows.T))
