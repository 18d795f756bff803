"""The histories that are linear in the results, against dense calculations."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar

import kclib
from kclib import KclibError
from kclib.io.saved import as_analysed
from tests.helpers import by_lab, petal_table, run_cli, table
from tests.histories.cases import (
    DATES,
    MONITORED,
    MONITORING,
    SETTLING,
    STEPPED,
    analysed,
    covariance_of,
    dense_does,
    dummies,
    gls,
    three_pieces,
)

DAYS = (DATES - DATES[0]).days.to_numpy(float)


def assert_does(analysis, expected):
    np.testing.assert_allclose([analysis.labs.d, analysis.labs.u], expected, atol=1e-8)


def test_a_step_matches_the_dense_fit():
    analysis = analysed(STEPPED, history="step", step_before=["B"])
    assert_does(analysis, dense_does(STEPPED, 0.9, DAYS[2] <= DAYS))
    shown = by_lab(analysis).loc[["P", "A", "B"], ["d", "U"]].round(1).to_numpy().tolist()
    assert shown == [[-0.4, 17.8], [1.6, 15.1], [-2.4, 22.8]]
    row = analysis.history.iloc[0]
    assert (row.history, row.before, row.probability) == ("step", "B", 1)
    assert (row["size"], row.u) == pytest.approx((60, 10 * np.sqrt(0.2)))


@pytest.mark.parametrize(("cleaned", "earlier"), [(None, 0), ("2023-12-02", 30)])
def test_settling_matches_the_dense_fit(cleaned, earlier):
    analysis = analysed(SETTLING, history="root", cleaned=cleaned)
    assert_does(analysis, dense_does(SETTLING, 0.9, np.sqrt(DAYS + earlier)))
    assert analysis.history["size"].tolist() == pytest.approx([80])


def test_trend_is_the_history_linear():
    old, new = analysed(STEPPED, trend=True), analysed(STEPPED, history="linear")
    assert old.settings == new.settings and new.settings.trend
    assert_does(new, dense_does(STEPPED, 0.9, DAYS))
    assert analysed(STEPPED, trend=True, history="root").settings.trend is False
    both = analysed(STEPPED, trend=False, history="linear")
    assert "The linear drift is on: the history is linear." in both.changes


def test_without_dates_time_goes_by_the_rows_and_a_note_says_so():
    undated = SETTLING.drop(columns="date")
    analysis = analysed(undated, history="root")
    assert_does(analysis, dense_does(undated, 0.9, np.sqrt(np.arange(8))))
    assert any("order of the rows" in note for note in analysis.notes)
    assert not any("order of the rows" in n for n in analysed(SETTLING, history="root").notes)


def test_steps_in_petals_and_on_one_of_several_pieces():
    petals = petal_table(1)
    after = np.arange(11)
    columns = np.column_stack([(after >= 2) & (after < 5), after >= 8])
    assert_does(analysed(petals, step_before=["B", "E"]), dense_does(petals, 0.9, columns))
    pieces = three_pieces().drop(columns="u_systematic")
    stepped = (pieces.artefact == "B22") & (pieces.index >= 21)
    for name in ("G:B22", "G(2)"):
        assert_does(analysed(pieces, step_before=name), dense_does(pieces, 0.9, stepped))
    assert analysed(pieces, step_before="G").history.before.tolist() == ["G"] * 3


def test_a_given_walk_is_a_covariance():
    t = DAYS / DAYS[-1]
    analysis = analysed(STEPPED, walk=40)
    assert_does(analysis, dense_does(STEPPED, 0.9, further=40**2 * np.minimum.outer(t, t)))
    trials = analysed(STEPPED, walk=40, propagation="monte-carlo").labs
    np.testing.assert_allclose(trials.high - trials.low, 2 * 1.96 * trials.u, rtol=0.02)


def test_an_estimated_walk_has_the_highest_restricted_likelihood():
    frame = table([0, 9, 35, 20, 12, 70], 5, lab=list("PAPBPP"), date=DATES[:6])
    t, labs = DAYS[:6] / DAYS[5], dummies(frame.lab)

    def cost(walk):
        covariance = covariance_of(frame, 0.9) + walk**2 * np.minimum.outer(t, t)
        residuals = frame.value - labs @ gls(labs, covariance) @ frame.value
        information = labs.T @ np.linalg.inv(covariance) @ labs
        sizes = np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(information)[1]
        return sizes + residuals @ np.linalg.solve(covariance, residuals)

    best = minimize_scalar(cost, bounds=(0, 300), options={"xatol": 1e-6}).x
    found = analysed(frame, history="random-walk").labs
    np.testing.assert_allclose(found.u, analysed(frame, walk=best).labs.u, rtol=1e-5)


def test_the_monitoring_gives_the_size_of_a_step():
    """A step after D leaves C and D with the correction from before it, whose u is √2."""
    analysis = analysed(MONITORED, monitoring=MONITORING, step_before="end:petal 2")
    pairs = analysis.pairs.set_index(["a", "b"])
    assert pairs.d["P", "C"] == pytest.approx((0 - 0.5) - (2 - 0))
    assert pairs.u["P", "C"] == pytest.approx(np.sqrt(8**2 + 1 + 10**2 + 2))
    assert analysis.history.query("history == 'step'")["size"].tolist() == pytest.approx([56])


def test_a_line_through_the_monitoring():
    pairs = analysed(MONITORED, monitoring=MONITORING, history="linear").pairs
    assert pairs.set_index(["a", "b"]).d["C", "D"] == pytest.approx((2 - 14) - (-3 - 42))


def test_a_linked_step_matches_the_dense_fit():
    links = pd.DataFrame({"lab": ["A", "D"], "d": [3, -2], "u": [9, 11]})
    labs = dummies(STEPPED.lab)
    design = np.zeros((10, 9))
    design[:8, :7], design[:8, 7], design[:8, 8] = labs, 1, DAYS[2] <= DAYS
    design[[8, 9], [1, 4]] = 1
    covariance = np.diag([0.0] * 8 + [81, 121])
    covariance[:8, :8] = covariance_of(STEPPED, 0.9)
    rows = gls(design, covariance)[:7]
    expected = rows @ [*STEPPED.value, 3, -2], np.sqrt(np.diag(rows @ covariance @ rows.T))
    assert_does(analysed(STEPPED, links=links, step_before="B"), expected)


@pytest.mark.parametrize(
    ("frame", "settings", "cause"),
    [
        (STEPPED, {"history": "step"}, "needs to know where"),
        (STEPPED, {"history": "steep"}, "Did you mean 'step'"),
        (STEPPED, {"step_before": "Z"}, "Unknown visit after a step 'Z'"),
        (STEPPED, {"step_before": "P"}, r"Name one of P\(1\), P\(2\)"),
        (STEPPED, {"step_before": "P(1)"}, "first visit"),
        (STEPPED, {"step_before": ["B", "D"]}, "before D cannot be told"),
        (STEPPED, {"cleaned": "2024-03-01"}, "after the first measurement"),
        (STEPPED, {"cleaned": "March"}, "must be a date"),
        (STEPPED.drop(columns="date"), {"cleaned": "2023-03-01"}, "needs a date for every"),
        (STEPPED[:-1], {"history": "root"}, "on two dates"),
        (STEPPED[:-1], {"history": "random-walk"}, "Nothing shows how much the standard"),
        (STEPPED[:-1], {"history": "unknown"}, "Nothing shows how much the standard"),
        (STEPPED, {"history": "unknown", "r": 1}, "fully correlated"),
        (STEPPED, {"history": "unknown", "estimator": "reml"}, "cannot be combined"),
    ],
)
def test_what_cannot_be_done_is_refused_with_the_reason(frame, settings, cause):
    with pytest.raises(KclibError, match=cause):
        analysed(frame, **settings)


HISTORIES = [
    {"history": "root", "cleaned": "2023-06-01"},
    {"step_before": "B"},
    {"walk": 30},
    {"history": "random-walk"},
    {"history": "unknown"},
]


@pytest.mark.parametrize("settings", HISTORIES)
def test_a_history_is_saved_and_coded(settings, tmp_path, capsys):
    analysis = analysed(STEPPED, **settings)
    kclib.save(analysis, tmp_path / "saved.toml")
    assert kclib.analyse(tmp_path / "saved.toml").labs.equals(analysis.labs)
    status, out, _ = run_cli(capsys, "analyse", tmp_path / "saved.toml", "--codes", "--format=csv")
    assert status == 0 and f"{analysis.labs.d[1]:.6f}"[:-1] in out


def test_the_pilot_may_clean_between_two_results_of_one_day():
    frame = table(
        [0] * 5 + [80] * 4, 10, lab=list("PABCPPDEP"), date=DATES[[0, 1, 2, 3, 4, 4, 5, 6, 7]]
    )
    np.testing.assert_allclose(analysed(frame, step_before="P(3)").labs.d, 0, atol=1e-9)
    assert analysed(frame, history="unknown").labs.en.abs().max() < 0.1
    with pytest.raises(KclibError, match="they are one visit"):
        analysed(frame.assign(lab=list("PABCXXDEP")), step_before="X(2)")


def test_pieces_that_change_together_need_repeats_that_show_it():
    pieces = pd.concat(STEPPED.assign(artefact=name) for name in "XY")
    assert not analysed(pieces, history="random-walk").outside
    never_back = pieces[pieces.date < DATES[-1]]
    with pytest.raises(KclibError, match=r"how much X \+ Y changed"):
        analysed(never_back, history="random-walk")
    assert any("Nothing measures" in note for note in analysed(never_back, history="unknown").notes)


def test_a_co_pilot_that_is_left_out_still_shows_the_change():
    second = table([0, 0, 0, 150, 150, 150], 10, lab=list("DEFGHD"), date=DATES[:6], artefact="Y")
    frame = pd.concat([table([0] * 5, 10, lab=list("PABDP"), date=DATES[:5], artefact="X"), second])
    for history in ("unknown", "random-walk"):
        assert not analysed(frame, history=history, exclude="D").outside


def test_links_on_both_sides_of_an_unknown_step_agree_in_a_network():
    links = pd.DataFrame({"lab": ["A", "F"], "d": 0, "u": 9})
    frame = STEPPED.assign(value=[0, 0, 0, 0, 90, 90, 90, 90])
    linked = analysed(frame, links=links, nominal="1 kg", parent="K", history="unknown")
    network = kclib.network("1 kg", [as_analysed([linked])])
    does, expected = network.does("K").set_index("lab"), by_lab(linked)
    assert network.consistency.chi2 < 0.1 and any("differ a little" in n for n in network.notes)
    assert ((does.d - expected.d).abs() / expected.u).max() < 0.1
    np.testing.assert_allclose(does.u[expected.index], expected.u, rtol=0.05)


@pytest.mark.parametrize("settings", HISTORIES)
def test_a_network_of_one_link_is_the_linked_analysis(settings):
    links = pd.DataFrame({"lab": ["D"], "d": [-2], "u": [11]})
    linked = analysed(STEPPED, links=links, nominal="1 kg", parent="K", r_link=0.3, **settings)
    comparison = as_analysed([linked])
    does = kclib.network("1 kg", [comparison]).does("K").set_index("lab")
    expected = by_lab(linked).drop("D")
    np.testing.assert_allclose(
        does.loc[expected.index, ["d", "u"]], expected[["d", "u"]], atol=1e-7
    )
