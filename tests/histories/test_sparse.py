"""Circulations in which a standard has no time to change."""

import pandas as pd
import pytest

import kclib

COLUMNS = ["lab", "artefact", "value", "u", "date"]
MAIN = [
    ("P", "main", 0.500, 0.010, "2024-01-15"),
    ("A", "main", 0.530, 0.020, "2024-02-15"),
    ("B", "main", 0.510, 0.025, "2024-03-15"),
    ("P", "main", 0.560, 0.010, "2024-04-15"),
]
SPARE = ("P", "spare", -0.2, 0.010, "2024-04-15")


def analysed(rows, **settings):
    return kclib.analyse(pd.DataFrame(rows, columns=COLUMNS), estimator="gls", **settings)


@pytest.mark.parametrize("history", ["stable", "random-walk"])
@pytest.mark.parametrize("spare", [[SPARE], [SPARE, SPARE]])
def test_a_spare_that_is_weighed_on_one_day_changes_no_difference(history, spare):
    without, with_spare = (analysed(rows, history=history) for rows in (MAIN, MAIN + spare))
    for column in ("d", "U"):
        expected = pytest.approx(without.pairs[column].tolist(), abs=1e-9)
        assert with_spare.pairs[column].tolist() == expected
    assert {check.name for check in without.failed} <= {check.name for check in with_spare.failed}


def test_a_spare_without_weight_changes_no_doe_under_an_unknown_history():
    # Here a pair is the difference of two DoEs, which depend on the laboratories' weights.
    rows = [*MAIN, ("P", "spare", -0.2, 100.0, "2024-04-15")]
    without, with_spare = (analysed(own, history="unknown").labs for own in (MAIN, rows))
    for column in ("d", "U"):
        assert with_spare[column].tolist() == pytest.approx(without[column].tolist(), abs=1e-9)


def test_repeats_of_one_day_give_no_size_to_a_walk():
    rows = [MAIN[0], ("P", "main", 0.505, 0.010, "2024-01-15"), *MAIN[1:3]]
    with pytest.raises(kclib.KclibError, match="twice, at different times"):
        analysed(rows, history="random-walk")
