"""Plans and rehearsals in which the travelling standard changes."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import kclib
from kclib.cli import main
from kclib.planning import runs
from kclib.planning.simulation import Truth, simulate, with_values
from kclib.planning.unmeasured import without_values
from kclib.procedure.presets import with_settings
from tests.planning.designs import U, by_lab, fill_in, participants

SOUND = 2 * norm.cdf(-2)
WALK = {"history": "random-walk", "walk": 0.04}
HISTORIES = [WALK, {"history": "linear"}, {"history": "root"}, {"step_before": ["L3"]}]
MONITORING = pd.DataFrame({"petal": ["1"], "before": [0.0], "after": [0.02], "u": [0.003]})
LINKS = pd.DataFrame({"lab": ["L1", "L2"], "u": [0.01, 0.014]})
DESIGNS = {
    "one loop": {},
    "petals": {"petals": 2},
    "linked": {"petals": 2, "links": LINKS, "r_link": 0.3},
    "monitored": {"petals": 2, "monitoring": MONITORING},
}


def planned(**options):
    table = participants(petal="1") if "monitoring" in options else participants()
    return kclib.plan(table, **{"pilot": "P", "returns": 1, "r": 0.8} | options)


def rates(plan, count, method="gls", **truth):
    table = plan.rehearse(count, unknown=method == "unknown", **truth)
    return table.set_index("estimator").loc[method]


def test_a_random_walk_against_a_dense_calculation():
    owners, t = [*range(8), 0], np.arange(9) / 8
    design, u = np.eye(8)[owners], np.array(U)[owners]
    stated, walk = np.diag(u**2), 0.04**2 * np.minimum.outer(t, t)
    stated[0, 8] = stated[8, 0] = 0.8 * U[0] ** 2
    weighted = design.T @ np.linalg.inv(stated + walk)
    own = np.array(U) ** 2 * [0.9, *[1] * 7]
    rows = (np.eye(8) - own**-1 / np.sum(own**-1)) @ np.linalg.solve(weighted @ design, weighted)
    u_d = np.sqrt(np.diag(rows @ (stated + walk) @ rows.T))
    plan = planned(**WALK)
    assert plan.labs.U.tolist() == pytest.approx(2 * u_d)
    part = plan.sources["History of the standard"]
    assert part.tolist() == pytest.approx(np.diag(rows @ walk @ rows.T))
    shown = np.diag(rows @ design)
    assert plan.labs.detectable.tolist() == pytest.approx(2.8416 * u_d / shown, rel=1e-4)


@pytest.mark.parametrize("history", HISTORIES)
@pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)
def test_a_history_that_is_true_keeps_its_rates(design, history):
    plan = planned(**design, **history)
    change = {"linear": "drift", "root": "settling", "step": "step"}.get(plan.settings.history)
    truth = {change: 0.3} if change else {}
    if change == "drift" and "monitoring" in design:
        # Here the line is the monitoring standard's, so a travelling one's drift is not its truth.
        other = plan.rehearse(20_000, **truth, unknown=False)
        assert other.false_alarms[2] > SOUND + 0.01
        assert "does not describe it" in other.attrs["note"]
        truth = {}
    later = kclib.analyse(plan.simulated(**truth))
    assert sorted(later.labs.U) == pytest.approx(sorted(plan.labs.U))
    assert plan.sources.sum(axis=1).tolist() == pytest.approx(((plan.labs.U / 2) ** 2).tolist())
    found = rates(plan, 20_000, bias={}, **truth)
    assert (found.false_alarms, found.reference_coverage) == pytest.approx(
        (SOUND, 1 - SOUND), abs=0.005
    )
    bias = {"L4": by_lab(plan).detectable["L4"]}
    assert rates(plan, 20_000, bias=bias, **truth).detection == pytest.approx(0.8, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("design", ["petals", "monitored"])
def test_a_medians_figures_are_those_of_analyses(design):
    plan = planned(**DESIGNS[design], **WALK, estimator="median", propagation="covariance")
    bias = {"L4": by_lab(plan).detectable["L4"]}
    squares = [kclib.analyse(plan.simulated(seed=seed)).labs.U ** 2 for seed in range(200)]
    assert sorted(np.mean(squares, axis=0) ** 0.5) == pytest.approx(sorted(plan.labs.U), rel=0.06)
    assert rates(plan, 20_000, "median", bias=bias).detection == pytest.approx(0.8, abs=0.015)


def test_the_truths_have_their_sizes():
    plan = planned(r=0).analysis

    def drawn(truth):
        return simulate(
            plan.solution.inputs, plan.settings, truth, 20_000, np.random.default_rng(0)
        )

    t, plain = np.arange(9) / 8, drawn(Truth())
    assert (drawn(Truth(settling=0.5)) - plain)[0] == pytest.approx(0.5 * np.sqrt(t))
    walk = np.cov((drawn(Truth(walk=2.0)) - plain).T)
    assert walk == pytest.approx(4 * np.minimum.outer(t, t), abs=0.15)
    assert rates(planned(**WALK), 1000, walk=0).false_alarms < SOUND / 2


@pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)
def test_each_run_of_an_unknown_history_is_an_analysis(design):
    plan = planned(**design, history="unknown")
    solution = kclib.analyse(plan.design.planned).solution
    truth, rng = Truth(settling=0.1), np.random.default_rng(0)
    measured = simulate(plan.analysis.solution.inputs, plan.analysis.settings, truth, 2, rng)
    found = runs.analysed_in_turn(solution, measured, None)
    standard = with_values(solution.inputs, measured[1])
    analysis = kclib.analyse(replace(plan.design.planned, standards=(standard,)))
    assert found.d[1] == pytest.approx(analysis.labs.d.to_numpy())
    assert found.u[1] == pytest.approx(analysis.labs.u.to_numpy())
    assert (found.reference[1], found.reference_u[1]) == pytest.approx(
        (analysis.reference.value, analysis.reference.u)
    )


@pytest.mark.slow
def test_an_unknown_history_is_rehearsed_beside_the_estimators():
    plan, done = planned(), []
    table = plan.rehearse(300, step=0.15, progress=done.append).set_index("estimator")
    assert table.false_alarms["unknown"] < 0.07 < 0.3 < table.false_alarms["gls"]
    assert table.reference_coverage["unknown"] > 0.9
    assert done[-1] == 1
    alone = plan.rehearse(300, step=0.15, unknown=False).set_index("estimator")
    pd.testing.assert_frame_equal(table[:3], alone)


def test_without_repeats_the_row_says_why():
    row = rates(kclib.plan(participants()), 10, "unknown")
    assert np.isnan(row.false_alarms)
    assert "measured it twice" in row.note


def test_a_return_buys_something_against_a_random_walk():
    gains = planned(**WALK).gains()
    wanted = [np.exp(np.log(planned(**WALK, returns=n).labs.U).mean()) for n in (1, 2, 3)]
    assert gains.U[:3].tolist() == pytest.approx(wanted)
    assert wanted[0] > wanted[1] > wanted[2]
    assert "same size over the whole circulation" in gains.attrs["note"]
    drifting = planned(drift="normal", drift_half_width=0.04, drift_scope="petal").gains()
    assert "can even raise U" in drifting.attrs["note"]
    assert "random-walk" in planned().gains().attrs["note"]


def test_an_unknown_history_stays_the_agreed_method(tmp_path):
    plan = planned(history="unknown")
    assert plan.labs.U.tolist() == pytest.approx(planned(reduction="fit").labs.U.tolist())
    assert any("for a stable standard" in note for note in plan.notes)
    for name in ("annex.html", "results.xlsx"):
        kclib.report(plan, tmp_path / name)
    annex = (tmp_path / "annex.html").read_text(encoding="utf-8")
    assert "History of the standard: unknown" in annex
    assert "The history of each artefact is not known" in annex
    kclib.save(plan, tmp_path / "plan.toml")
    later = kclib.analyse(fill_in(tmp_path / "results.xlsx")), kclib.analyse(plan.simulated())
    for subject in (plan, kclib.plan(tmp_path / "plan.toml"), *later):
        assert subject.settings.history == "unknown"


def reused(last, **settings):
    table = pd.DataFrame({"lab": [*"PABCP"], "value": [0, 5, 9, 20, last], "u": 3, "unit": "µg"})
    return with_settings(kclib.load(table, pilot="P"), {"": (None, settings)})


def test_a_reused_comparison_brings_the_walk_that_it_showed():
    source = reused(30, history="random-walk")
    for start in (source, without_values(source)):
        walk = kclib.plan(start, returns=2).settings.walk
        assert walk == pytest.approx((30**2 - 2 * 3**2) ** 0.5, abs=0.05)
    still = kclib.plan(reused(1, history="random-walk"))
    assert any("shows no size of the random walk" in note for note in still.notes)
    assert still.labs.U.tolist() == pytest.approx(kclib.plan(reused(1)).labs.U.tolist())


def test_a_step_follows_its_laboratory_to_a_new_route():
    plan = kclib.plan(reused(30, step_before=["C"]), returns=2)
    assert plan.timeline.lab.tolist() == [*"PABPCP"]
    assert rates(plan, 20_000, step=99, step_before="C").coverage == pytest.approx(0.954, abs=0.005)
    own = kclib.plan(reused(30, step_before=["P(2)"]))
    assert own.gains().kind.tolist() == ["design"]
    assert "no certain place" in own.gains().attrs["note"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"history": "random-walk"}, "has no size.*(walk)"),
        ({"history": "unknown", "returns": 0}, "needs repeat results"),
        ({"history": "root", "returns": 0}, "needs repeat results"),
        ({"step_before": ["P(2)"]}, "no certain place"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(kclib.KclibError, match=message):
        planned(**options)


def test_the_command_line_rehearses_each_truth(tmp_path, capsys):
    participants().to_csv(path := tmp_path / "design.csv", index=False)
    options = "--pilot P --returns 1 --r 0.8 --walk 0.04 --format json --rehearse 20"
    main(["plan", str(path), *options.split(), "--true-settling", "0.2", "--true-walk", "0.1"])
    found = json.loads(capsys.readouterr().out)["plans"][0]["rehearsal"]
    wanted = planned(**WALK).rehearse(20, settling=0.2, walk=0.1)
    assert [row["coverage"] for row in found] == pytest.approx(wanted.coverage.tolist())
