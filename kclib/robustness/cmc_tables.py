"""The evidence on CMCs as rounded text."""

import pandas as pd

from kclib.analysis import Analysis
from kclib.explain.tables import per
from kclib.explain.verdicts import verdict_column
from kclib.robustness.cmc import cmc, smallest_claims
from kclib.rounding import matched, rounded_up, two_digits


def _evidence(table: pd.DataFrame, unit: str) -> dict[str, list[str]]:
    added = zip(table["u_test"], table["u_reported"], strict=True)
    return {
        per("Reported u", unit): [
            f"{u:.4g}" if u >= 1e-4 else two_digits(u) for u in table["u_reported"]
        ],
        per("u of the test", unit): [matched(x, u) for x, u in added],
        per("Smallest U supported", unit): [rounded_up(u) for u in table["smallest"]],
    }


def cmc_table(analysis: Analysis) -> pd.DataFrame:
    table = cmc(analysis)
    words = (": ".join(filter(None, pair)) for pair in table[["outcome", "reason"]].to_numpy())
    return pd.DataFrame(
        {
            "Laboratory": table["lab"],
            per("Claimed U", analysis.unit): [matched(u, 0) for u in table["U"]],
            "k": [f"{k:g}" for k in table["k"]],
            **_evidence(table, analysis.unit),
            "Outcome": verdict_column(words, table["outcome"] == "contradicted"),
        }
    )


def smallest_claims_table(analysis: Analysis) -> pd.DataFrame:
    table = smallest_claims(analysis)
    return pd.DataFrame({"Laboratory": table["lab"], **_evidence(table, analysis.unit)})
