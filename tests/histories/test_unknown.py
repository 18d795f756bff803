"""The history `unknown`: against a plain statement of its rule, and by the verdicts it gives."""

import numpy as np
import pandas as pd
import pytest

import kclib
from tests.helpers import by_lab, petal_table
from tests.histories.cases import (
    DATES,
    MONITORED,
    MONITORING,
    STEPPED,
    analysed,
    covariance_of,
    dense_does,
    dummies,
    gls,
    three_pieces,
)
from tests.histories.designs import BIAS, FURTHER, USUAL


def likelihood(values, design, covariance):
    """Restricted: the design's parameters have flat priors."""
    residuals = values - design @ gls(design, covariance) @ values
    information = design.T @ np.linalg.solve(covariance, design)
    sizes = np.linalg.det(covariance) * np.linalg.det(information)
    return np.exp(-residuals @ np.linalg.solve(covariance, residuals) / 2) / np.sqrt(sizes)


def dense_rule(frame, r):
    """Every case is solved anew. No change or outlier here is large enough for the long tails."""
    t, s = (DATES - DATES[0]).days.to_numpy() / (DATES[-1] - DATES[0]).days, 4 * frame.u.median()
    histories = [(0.4, 0 * np.outer(t, t)), (0.15, np.outer(t, t)), (0.1, np.outer(t, t) ** 0.5)]
    histories += [(0.25 / 7, np.outer(t >= at, t >= at)) for at in t[1:]]
    histories += [(0.1 / 3, f**2 * np.minimum.outer(t, t)) for f in (0.25, 0.6, 1.5)]
    labs, stated, x = dummies(frame.lab), covariance_of(frame, r), frame.value.to_numpy(float)
    d, u = np.transpose([dense_does(frame, r, further=s**2 * k) for _, k in histories], (1, 2, 0))
    found = []
    for i, own in enumerate(labs.T):
        design = np.column_stack([np.ones(len(x)), own])
        others = [(0.05, 36 * np.outer(lab * frame.u, lab * frame.u)) for lab in labs.T]
        others[i] = (1.0, 0.0)
        p = np.array(
            [
                prior * sum(o * likelihood(x, design, stated + s**2 * k + v) for o, v in others)
                for prior, k in histories
            ]
        )
        mean = p @ d[i] / p.sum()
        found.append((mean, np.sqrt(p @ (u[i] ** 2 + (d[i] - mean) ** 2) / p.sum())))
    return np.transpose(found)


def test_the_updates_give_what_solving_each_case_gives():
    frame = STEPPED.assign(value=[0, 2, 28, 40, 29, 17, 25, 30])
    labs = analysed(frame, history="unknown").labs
    np.testing.assert_allclose([labs.d, labs.u], dense_rule(frame, 0.9), rtol=1e-9)


def test_it_finds_the_step():
    analysis = analysed(STEPPED, history="unknown")
    table = analysis.history
    assert list(table) == ["artefact", "history", "before", "size", "u", "probability"]
    best = table.loc[table.probability.idxmax()]
    assert (best.history, best.before, round(best["size"])) == ("step", "B", 60)
    assert len(table) == 11 and table.probability.sum() == pytest.approx(1)
    assert not analysis.outside


@pytest.mark.parametrize("frame", [STEPPED, petal_table(2), three_pieces()])
@pytest.mark.parametrize("lab", ["P", "C"])
def test_a_laboratory_never_weighs_the_histories_for_its_own_doe(frame, lab):
    rows = [
        by_lab(analysed(frame, history="unknown", shift=f"{lab}:{shift}")).loc[lab]
        for shift in (0, 30, 60, 6000)
    ]
    d, u = np.array([[row.d, row.u] for row in rows]).T
    np.testing.assert_allclose(u, u[0], rtol=1e-6)
    np.testing.assert_allclose(np.diff(d) / [30, 30, 5940], (d[1] - d[0]) / 30, rtol=1e-6)


@pytest.mark.parametrize("estimator", ["median", "weighted-mean", "gls"])
def test_unit_constant_and_order_of_rows_change_nothing(estimator):
    frame = three_pieces()
    moved = frame.assign(value=1 + frame.value * 1e-9, u=frame.u * 1e-9)
    moved = moved.assign(u_systematic=frame.u_systematic * 1e-9).sample(frac=1, random_state=1)
    first, second = (
        by_lab(analysed(f, history="unknown", estimator=estimator)).sort_index()[["d", "u"]]
        for f in (frame, moved)
    )
    np.testing.assert_allclose(second * 1e9, first, atol=1e-4)


def test_the_differences_between_pieces_locate_a_step_and_name_the_piece():
    analysis = analysed(three_pieces(), history="unknown")
    steps = analysis.history.query("history != 'stable' and probability > 0.5")
    assert steps[["artefact", "history", "before"]].to_numpy().tolist() == [["B22", "step", "G"]]
    assert steps["size"].item() == pytest.approx(-85, abs=2 * steps.u.item())
    assert analysis.outside == ["H"]


def test_the_monitoring_says_how_much_and_the_participants_when():
    analysis = analysed(MONITORED, monitoring=MONITORING, history="unknown")
    second = analysis.history[analysis.history.artefact.str.endswith("2")]
    best = second.loc[second.probability.idxmax()]
    assert (best.before, round(best["size"])) == ("end", 56)
    assert not analysis.outside


def test_pairs_intervals_and_covariance_belong_to_the_does():
    analysis = analysed(STEPPED, history="unknown", propagation="monte-carlo")
    labs, covariance, first = analysis.labs, analysis.covariance, analysis.pairs.iloc[0]
    assert first.d == pytest.approx(labs.d[0] - labs.d[1])
    assert first.u**2 == pytest.approx(covariance[0, 0] + covariance[1, 1] - 2 * covariance[0, 1])
    np.testing.assert_allclose(labs.high - labs.low, 2 * 1.96 * labs.u, rtol=0.02)


def test_a_stable_standard_costs_little():
    runs = list(USUAL["Stable"].runs(40, 0))
    ratios = [kclib.analyse(c, history="unknown").labs.U / kclib.analyse(c).labs.U for c in runs]
    assert pd.concat(ratios).median() < 1.05


@pytest.mark.slow
@pytest.mark.parametrize(
    "design",
    [
        USUAL["Step of 50 before B"],
        USUAL["60 √t"],
        FURTHER["Step of 1200 (100 u) before D"],
        FURTHER["Three pieces, all step by 50 before B"],
    ],
)
def test_verdicts_in_simulation(design):
    """The benchmark has the exact figures. With 100 runs, their standard errors are 0.7 and 2 %."""
    assert design.outside(100, 1, history="unknown").mean() < 0.06
    assert design.outside(100, 1).mean() > 0.15
    assert design.outside(100, 2, BIAS, history="unknown")["F"] > 0.88
