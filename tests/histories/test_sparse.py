"""Circulations with too few results, or too little time, to show a change."""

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


@pytest.mark.parametrize("history", ["random-walk", "unknown"])
@pytest.mark.parametrize("u", [0.5, 0.77, 1.3, 2.18, 2.9])
def test_fully_correlated_repeats_are_refused_however_their_variances_round(history, u):
    rows = [
        (lab, piece, value, u if lab == "P" else 1.3, f"2024-0{month}-15")
        for piece, other in (("S1", "A"), ("S2", "B"))
        for month, lab, value in ((1, "P", 7.5), (2, other, -1.4), (3, "P", 7.0))
    ]
    with pytest.raises(kclib.KclibError, match="their difference would count as exact"):
        analysed(rows, history=history, r=1)


def test_the_pilot_alone_in_the_reference_value_disagrees_with_nobody():
    frame = pd.DataFrame([row for row in MAIN if row[0] != "B"], columns=COLUMNS)
    linked = kclib.load(frame, links=pd.DataFrame({"lab": ["P"], "d": [0.0], "u": [0.01]}))
    analysis = kclib.analyse(linked, history="unknown", r=0.99, exclude=["A"])
    assert not any("No one history" in note for note in analysis.notes)
