"""Errors that laboratories share, against closed forms and dense calculations."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import kclib
from kclib.codes import coded, codes_for
from kclib.io.saved import as_analysed, saved_text
from tests.helpers import by_lab, table
from tests.histories.cases import DATES, dummies, gls


def sources(*rows):
    return pd.DataFrame([("source", *row) for row in rows], columns=["kind", "a", "b", "u"])


TRACEABLE = table(
    [15, 17, 13, 16, 14, 15, -15, -2], [10] + [11.2] * 5 + [10, 10], lab=list("ABCDEFXY")
)
FROM_A = sources(*((lab, "A", 10) for lab in "BCDEF"))


def test_five_rows_do_what_fifteen_pairs_do():
    analysis = kclib.analyse(TRACEABLE, correlations=FROM_A, estimator="gls")
    pairs = pd.DataFrame(combinations("ABCDEF", 2), columns=["a", "b"]).assign(u=10)
    paired = kclib.analyse(TRACEABLE, correlations=pairs, estimator="gls")
    assert_allclose(analysis.covariance, paired.covariance, atol=1e-9)
    # The others add nothing to A, so this is the mean of A, X and Y.
    assert (analysis.reference.value, analysis.reference.u) == pytest.approx((-2 / 3, 10 / 3**0.5))
    assert not analysis.outside


def test_an_error_common_to_all_cancels_in_the_does_and_stays_in_the_reference_value():
    frame = table([0, 0.2, -0.2, 0.1, 2.0], 1.265, lab=list("ABCDX"))
    analysis, own = (
        kclib.analyse(frame, correlations=sources(("All", "volume", 1.2))),
        1.265**2 - 1.44,
    )
    assert by_lab(analysis).U["X"] == pytest.approx(2 * np.sqrt(0.8 * own))
    assert analysis.reference.u == pytest.approx(np.sqrt(1.44 + own / 5))
    assert analysis.outside == ["X"]


FRAME = table(
    [0, 9, -4, 3, 12, -7, 5, 2], [8, 10, 12, 8, 15, 10, 9, 8], lab=list("PABPCDEP"), date=DATES
)
ROWS = sources(
    ("all", "volume", 4),
    ("C", "volume", 6),
    ("A", "P", 5),
    ("B", "P", 3),
    ("D", "BIPM", 7),
    ("E", "BIPM", 6),
)
SIZES = [dict.fromkeys("PABDE", 4) | {"C": 6}, {"P": 5, "A": 5, "B": 3}, {"D": 7, "E": 6}]
LABS = dummies(FRAME.lab)


def dense_covariance():
    sizes = np.array([[source.get(lab, 0) for source in SIZES] for lab in FRAME.lab], dtype=float)
    covariance = sizes @ sizes.T
    np.fill_diagonal(covariance, FRAME.u**2)
    return covariance


def dense_values(reduction):
    mean, pilot = (LABS / LABS.sum(axis=0)).T, np.zeros((8, 8))
    days = (DATES - DATES[0]).days.to_numpy()
    for i, (a, b) in {1: (0, 3), 2: (0, 3), 4: (3, 7), 5: (3, 7), 6: (3, 7)}.items():
        later = (
            0.5 if reduction == "pilot-bracketing" else (days[i] - days[a]) / (days[b] - days[a])
        )
        pilot[i, [a, b]] = 1 - later, later
    pilot[[0, 3, 7], [0, 3, 7]] = 1
    return {
        "fit": gls(LABS, dense_covariance()),
        "pilot-mean": mean - mean[0],
        "pilot-bracketing": mean - mean @ pilot,
        "pilot-interpolation": mean - mean @ pilot,
    }.get(reduction, mean)


@pytest.mark.parametrize(
    "reduction",
    ["as-reported", "pilot-mean", "pilot-bracketing", "pilot-interpolation", "monitoring", "fit"],
)
def test_every_reduction_matches_a_dense_calculation(reduction):
    monitoring = pd.DataFrame({"petal": ["1"], "before": 1, "after": 2, "u": 1})
    analysis = kclib.analyse(
        FRAME.assign(petal="1"),
        pilot="P",
        correlations=ROWS,
        monitoring=monitoring if reduction == "monitoring" else None,
        reduction=reduction,
    )
    covariance, values = dense_covariance(), dense_values(reduction)
    own = dense_values("fit" if reduction == "fit" else "as-reported")
    weights = 1 / np.diag(own @ covariance @ own.T)
    rows = values - weights / weights.sum() @ values
    assert_allclose(analysis.labs.d, rows @ FRAME.value, atol=1e-9)
    assert_allclose(analysis.covariance, rows @ covariance @ rows.T, atol=1e-9)


@pytest.mark.parametrize("linking", ["A", "AD"])
def test_a_link_and_a_network_match_a_dense_calculation(linking):
    links = table([3, -2][: len(linking)], 9, lab=list(linking))
    analysis = kclib.analyse(
        FRAME, pilot="P", nominal="1 kg", parent="K", correlations=ROWS, links=links
    )
    earlier = np.eye(7)[["PABCDE".index(lab) for lab in linking]]
    design = np.vstack([np.column_stack([LABS, np.ones(8)]), earlier])
    covariance = np.diag([0.0] * 8 + [81] * len(linking))
    covariance[:8, :8] = dense_covariance()
    rows = gls(design, covariance)[:6]
    expected = np.array(
        [rows @ [*FRAME.value, *links.value], np.diag(rows @ covariance @ rows.T) ** 0.5]
    ).T
    assert_allclose(analysis.labs[["d", "u"]], expected, atol=1e-9)
    does = kclib.network("1 kg", [analysis.comparison]).does("K").set_index("lab")
    assert_allclose(does.loc[list("PBCE"), ["d", "u"]], expected[[0, 2, 3, 5]], atol=1e-8)


def test_a_source_that_took_part_has_its_own_row_or_the_largest_size():
    def size(*rows):
        return kclib.load(FRAME, correlations=sources(*rows)).standard().sources["P"]["P"]

    assert size(("A", "P", 5), ("B", "P", 3)) == 5
    assert size(("A", "P", 5), ("P", "P", 2)) == 2


def test_a_chain_that_is_not_passed_down_is_named():
    def named(*rows):
        notes = kclib.analyse(
            FRAME, correlations=sources(("A", "P", 5), ("C", "A", 5), *rows)
        ).notes
        return any("A carries an error from P, but C does not" in note for note in notes)

    assert named() and not named(("C", "P", 5))


def test_r_states_all_that_repeats_share_and_a_shared_u_adds():
    def shared(*more, **settings):
        rows = pd.concat([sources(("all", "volume", 4)), *more])
        return kclib.analyse(FRAME, correlations=rows, **settings).solution.inputs.measured[0, 3]

    assert (shared(r=0.1), shared(r=0.5)) == (16, 32)
    assert shared(pd.DataFrame({"kind": ["within"], "a": "P", "u": 3})) == 25


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (sources(("all", "volume", 8.5)), "Laboratory P cannot carry an error of 8.5 from volume"),
        (sources(("C", "P", 9)), "Laboratory P cannot carry"),
        (sources(("A", "x", 8), ("A", "y", 8)), "Laboratory A cannot carry .* from x, y"),
        (sources(("A", "P", 50)), "Laboratory A cannot carry"),
        (sources(("A", "P", 8), ("C", "A", 10)), "In a chain of traceability"),
        (sources(("Z", "BIPM", 1)), "Unknown laboratory 'Z'"),
        (sources(("A", "p", 1)), "looks like the laboratory P"),
        (sources(("A", "x", 1), ("A", "x", 2)), "More than one"),
        (sources(("A", "", 1)), "needs its name"),
        (sources(("A", "x", 0.5)).rename(columns={"u": "r"}), "its size under u"),
    ],
)
def test_sources_that_are_refused(rows, cause):
    with pytest.raises(kclib.KclibError, match=cause):
        kclib.load(FRAME, correlations=rows)


def test_a_link_by_reproducibility_refuses_to_drop_a_source():
    with pytest.raises(kclib.KclibError, match="share in the source volume"):
        kclib.analyse(
            FRAME,
            correlations=ROWS,
            links=table([3], 9, lab=["A"]),
            link_model="reproducibility",
            reproducibility=1,
        )


def test_sources_are_saved_planned_and_coded(tmp_path):
    rows = ROWS.replace("P", "PILOT").replace("BIPM", "PILOT's prototype")
    analysis = kclib.analyse(FRAME.replace({"lab": {"P": "PILOT"}}), correlations=rows)
    kclib.save(analysis, tmp_path / "a.toml")
    assert kclib.analyse(tmp_path / "a.toml").labs.equals(analysis.labs)
    assert_allclose(kclib.plan(tmp_path / "a.toml").labs.U, analysis.labs.U)
    hidden = kclib.analyse(coded(analysis.comparison, codes_for(analysis.comparison)))
    assert sorted(hidden.labs.U) == pytest.approx(sorted(analysis.labs.U))
    assert "PILOT" not in saved_text(as_analysed([hidden])) + " ".join(hidden.notes)
