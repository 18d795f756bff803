from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

import kclib
from kclib.io.saved import saved_text
from kclib.planning import runs
from kclib.planning.simulation import Truth, simulate, with_values
from tests.planning.designs import U, by_lab, participants

SOUND = 2 * norm.cdf(-2)


@pytest.mark.parametrize(
    ("name", "settings", "tolerance"),
    [
        ("GULFMET.M.M-K7", {}, 1e-9),
        ("SIM.7.29", {}, 1e-9),
        ("CCM.M-K3", {}, 1e-5),
        ("CCM.M-K3", {"estimator": "weighted-mean", "doe": "leave-one-out"}, 1e-9),
        ("EURAMET.M.M-K2.1", {"propagation": "covariance"}, 1e-5),
        # Each run has few trials, and so a numerical error.
        ("CCM.M-K6", {}, 0.2),
    ],
)
def test_runs_are_analysed_as_the_pipeline_would(name, settings, tolerance):
    planned = kclib.plan(name, **settings).analysis
    solution, rng = planned.solution, np.random.default_rng(0)
    measured = simulate(solution.inputs, planned.settings, Truth(step=0.3), 4, rng)
    found = runs.analysed(solution, measured)
    for values, d, u in zip(measured, found.d, found.u, strict=True):
        labs = kclib.analyse(
            replace(planned.comparison, standards=(with_values(solution.inputs, values),))
        ).labs
        assert np.abs((d - labs.d) / labs.u).max() < tolerance
        assert np.abs(u / labs.u - 1).max() < tolerance


def test_sound_methods_keep_their_rates():
    options = {"pilot": "P", "petals": 2, "r": 0.7, "drift": "normal", "drift_half_width": 0.02}
    rates = (
        kclib.plan(participants(), **options).rehearse(20_000, unknown=False).set_index("estimator")
    )
    for name in ("weighted-mean", "gls"):
        assert rates.false_alarms[name] == pytest.approx(SOUND, abs=0.003)
        assert rates.reference_coverage[name] == pytest.approx(1 - SOUND, abs=0.005)
    assert rates.detection.isna().all()


@pytest.mark.parametrize("estimator", ["median", "weighted-mean", "gls"])
@pytest.mark.parametrize("lab", ["P", "L3"])
def test_the_detectable_bias_is_detected(estimator, lab):
    reduction = "fit" if estimator == "gls" else "pilot-bracketing"
    plan = kclib.plan(
        participants(), pilot="P", returns=2, r=0.5, estimator=estimator, reduction=reduction
    )
    rates = plan.rehearse(20_000, bias={lab: -by_lab(plan).detectable[lab]}, seed=7, unknown=False)
    assert rates.set_index("estimator").detection[estimator] == pytest.approx(0.8, abs=0.015)


def test_a_bias_drags_the_weighted_mean_as_in_closed_form():
    u = np.array(U)
    moved, u_d = 0.05 * u[1] ** -2 / np.sum(u**-2), np.sqrt(u**2 - 1 / np.sum(u**-2))
    outside = np.delete(norm.cdf(moved / u_d - 2) + norm.cdf(-moved / u_d - 2), 1)
    rates = kclib.plan(participants()).rehearse(20_000, bias={"L1": 0.05}).set_index("estimator")
    assert rates.false_alarms["weighted-mean"] == pytest.approx(outside.mean(), abs=0.005)
    assert rates.false_alarms["median"] < outside.mean() / 3


def test_a_fitted_trend_takes_up_a_drift_but_not_a_step():
    plain, fitted = (
        kclib.plan(participants(), pilot="P", returns=2, trend=t) for t in (False, True)
    )
    assert plain.rehearse(drift=0.2, unknown=False).false_alarms[2] > 0.3
    assert fitted.rehearse(8000, drift=0.2, unknown=False).false_alarms[2] == pytest.approx(
        SOUND, abs=0.005
    )
    assert fitted.rehearse(step=0.2, unknown=False).false_alarms[2] > 0.3


@pytest.mark.parametrize("name", kclib.comparisons())
def test_a_simulated_comparison_is_marked_and_names_nobody(name, tmp_path):
    plan = kclib.plan(name)
    simulated = plan.simulated()
    saved = saved_text(simulated)
    assert not [word for word in (name, *kclib.load(name).labs) if word in saved]
    kclib.save(simulated, tmp_path / "simulated.toml")
    assert kclib.analyse(tmp_path / "simulated.toml").notes[0].startswith("Simulated")
    if not plan.is_simulated:
        assert sorted(kclib.analyse(simulated).labs.U) == pytest.approx(sorted(plan.labs.U))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"runs": 3}, "from 10"),
        ({"bias": {"Nobody": 1}}, "Unknown laboratory"),
        ({"bias": 0.1}, "by laboratory"),
        ({"drift": float("nan")}, "must be a number"),
        ({"step": 1, "step_before": "L9"}, "Unknown result"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(kclib.KclibError, match=message):
        kclib.plan(participants()).rehearse(**options)
