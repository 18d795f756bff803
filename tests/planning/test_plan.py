"""A plan's figures against analyses, closed forms and simulations written out here."""

import datetime

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

import kclib
from tests.helpers import CASES
from tests.planning.designs import U, by_lab, participants, unmeasured

GULFMET, EURAMET = "GULFMET.M.M-K7", "EURAMET.M.M-K2.1"
# The shift, in standard deviations, that is beyond ±2 of them four times in five.
SHIFT = brentq(lambda z: norm.cdf(z - 2) + norm.cdf(-z - 2) - 0.8, 0, 5)


@pytest.mark.parametrize(
    ("standard", "half_width"),
    [("5 kg", 0.1), ("100 g", 0.005), ("10 g", 0.001), ("5 g", 0.0005), ("500 mg", 0.0035)],
)
def test_gulfmet_from_uncertainties_dates_and_half_widths(standard, half_width):
    results, tables = unmeasured(GULFMET, standard)
    plan = kclib.plan(
        results, **tables, pilot="UME", trend=True, drift="rectangular", drift_half_width=half_width
    )
    analysis = kclib.analyse(GULFMET, standard=standard)
    assert plan.labs.U.tolist() == pytest.approx(analysis.labs.U.tolist(), rel=1e-9)
    assert plan.u_link == pytest.approx(analysis.reference.u, rel=1e-9)


@pytest.mark.parametrize("standard", [s.name for s in kclib.load(EURAMET).standards])
def test_euramet_linked_from_uncertainties(standard):
    results, tables = unmeasured(EURAMET, standard, ["links"])
    analysis = kclib.analyse(EURAMET, standard=standard, preset="linked")
    decisions = {"drop": analysis.settings.drop, "unlink": analysis.settings.unlink}
    plan = kclib.plan(
        results, **tables, pilot="INRIM", r=0.8, r_link=0.4, r_earlier=0.4, **decisions
    )
    assert plan.labs.lab.tolist() == analysis.labs.lab.tolist()
    assert plan.labs.U.tolist() == pytest.approx(analysis.labs.U.tolist(), rel=1e-9)


@pytest.mark.parametrize(("name", "standard", "preset"), CASES)
def test_any_bundled_design_can_be_reused(name, standard, preset):
    chosen = {"standard": standard, "preset": preset}
    assert np.isfinite(kclib.plan(name, **chosen).uncertainties.U).all()
    for settings in ({"estimator": "gls"}, {"estimator": "mean", "doe": "leave-one-out"}):
        plan, analysis = (f(name, **chosen, **settings) for f in (kclib.plan, kclib.analyse))
        assert plan.labs.U.tolist() == pytest.approx(analysis.labs.U.tolist(), rel=1e-9)
        variances = (plan.labs.U / 2) ** 2
        assert plan.sources.sum(axis=1).tolist() == pytest.approx(variances.tolist())


def test_the_weighted_mean_in_closed_form():
    u = np.array(U)
    weights = u**-2 / np.sum(u**-2)
    labs = kclib.plan(participants()).labs
    u_d = np.sqrt(u**2 - 1 / np.sum(u**-2))
    assert labs.U.tolist() == pytest.approx(2 * u_d)
    assert labs.detectable.tolist() == pytest.approx(SHIFT * u_d / (1 - weights), rel=1e-6)
    assert not labs.u_added.any()


def test_one_link_in_closed_form():
    links = pd.DataFrame({"lab": ["L1"], "u": [0.02]})
    plan = kclib.plan(participants(), links=links, r_link=0.5)
    u_link = np.sqrt(0.008**2 + 0.02**2 - 0.008 * 0.02)
    other = by_lab(plan).loc["L4"]
    assert (plan.u_link, other.u_added) == pytest.approx((u_link, u_link))
    assert other.source == "Earlier DoEs"
    assert by_lab(plan).detectable["L1"] == np.inf


@pytest.mark.parametrize(
    ("drift", "draw"),
    [
        ("rectangular", lambda rng, size: rng.uniform(-1, 1, size)),
        ("triangular", lambda rng, size: rng.triangular(-1, 0, 1, size)),
        ("arcsine", lambda rng, size: np.sin(rng.uniform(0, 2 * np.pi, size))),
        ("normal", lambda rng, size: rng.normal(0, 0.5, size)),
    ],
)
def test_detectable_where_the_drift_dominates(drift, draw):
    labs = kclib.plan(participants(), estimator="mean", drift=drift, drift_half_width=0.2).labs
    rng, size = np.random.default_rng(1), (200_000, len(U))
    x = rng.normal(0, U, size) + 0.2 * draw(rng, size)
    x[:, 1] += labs.detectable[1]
    assert np.mean(np.abs(x[:, 1] - x.mean(axis=1)) > labs.U[1]) == pytest.approx(0.8, abs=0.003)


@pytest.mark.parametrize("count", [3, 4, 7, 8])
def test_the_median_with_mullers_uncertainty(count):
    u = np.array(U[:count])
    labs = kclib.plan(participants(u), estimator="median").labs
    x = np.random.default_rng(2).normal(0, u, (100_000, count))

    def d_and_expanded(x, lab):
        median = np.median(x, axis=1)
        scatter = 1.858 * np.median(np.abs(x - median[:, None]), axis=1) / np.sqrt(count - 1)
        return x[:, lab] - median, 2 * np.hypot(u[lab], scatter)

    for lab in (1, count - 1):
        assert labs.U[lab] == pytest.approx(np.sqrt(np.mean(d_and_expanded(x, lab)[1] ** 2)), 0.01)
        d, expanded = d_and_expanded(x + labs.detectable[lab] * (np.arange(count) == lab), lab)
        assert np.mean(np.abs(d) > expanded) == pytest.approx(0.8, abs=0.015)


@pytest.mark.parametrize(("count", "exclude"), [(5, []), (6, []), (6, ["L1"])])
@pytest.mark.slow
def test_the_median_by_monte_carlo(count, exclude):
    u, rng = np.array(U[:count]), np.random.default_rng(3)
    settings = {"estimator": "median", "propagation": "monte-carlo", "exclude": exclude}
    labs = kclib.plan(participants(u), **settings).labs
    counted = ~labs.lab.isin(exclude).to_numpy()
    for bias in (0, labs.detectable[1]):
        x = rng.normal(0, u, (3000, 1, count)) + bias * (np.arange(count) == 1)
        trials = x + rng.normal(0, u, (3000, 300, count))
        d = trials[..., 1] - np.median(trials[..., counted], axis=-1)
        expanded = 2 * d.std(axis=1, ddof=1)
        if bias:
            assert np.mean(np.abs(d.mean(axis=1)) > expanded) == pytest.approx(0.8, abs=0.03)
        else:
            assert labs.U[1] == pytest.approx(np.sqrt(np.mean(expanded**2)), rel=0.02)


def test_the_median_of_two_detects_nothing():
    assert np.isinf(kclib.plan(participants(U[:2]), estimator="median").labs.detectable).all()


def test_the_route():
    plan = kclib.plan(participants(), pilot="P", petals=2, returns=2, weeks=4, start="2030-01-07")
    routes = plan.timeline.groupby("artefact").lab.agg(" ".join).tolist()
    assert routes == ["P L1 L2 P L3 L4 P", "P L5 L6 P L7 P"]
    assert plan.timeline.end.max() == datetime.date(2030, 1, 7) + datetime.timedelta(weeks=28)
    assert plan.months == pytest.approx(28 * 7 * 12 / 365.25)


def test_petals_cost_the_pilots_random_errors():
    """Two artefacts are tied by two means of two of the pilot's results each."""
    links = pd.DataFrame({"lab": ["L1"], "u": [0.02]})
    one, two = (
        by_lab(kclib.plan(participants(), links=links, pilot="P", petals=n, r=0.6)).U / 2
        for n in (1, 2)
    )
    assert two["L2"] == pytest.approx(one["L2"])
    assert two["L7"] ** 2 - one["L7"] ** 2 == pytest.approx((1 - 0.6) * 0.010**2)


def test_which_claims_could_be_demonstrated():
    claims = pd.DataFrame({"lab": ["L2", "L3", "L4"], "U": [0.024, 0.02, 0.06], "k": 2})
    options = {"drift": "rectangular", "drift_half_width": 0.05, "exclude": claims.lab}
    found = kclib.plan(participants(), cmc=claims, **options).cmc
    assert found.demonstrable.tolist() == [False, False, True]
    assert "twice as uncertain as the claim" in found.reason[0]
    assert "larger uncertainty" in found.reason[1]


def test_gulfmets_500_mg_cannot_test_its_linking_laboratories():
    labs = kclib.plan(GULFMET, standard="500 mg").labs
    as_reported = labs[["lab"]].assign(U=2 * labs.u, k=2, nominal="500 mg")
    found = kclib.plan(GULFMET, standard="500 mg", cmc=as_reported).cmc.set_index("lab")
    assert not found.demonstrable[["METAS", "INRIM"]].any()


def visits(route, rows_each=1, artefacts=("",)):
    dates = pd.date_range("2030-01-07", periods=len(route), freq="28D")
    rows = [(lab, 0.01, d, a) for a in artefacts for lab, d in zip(route, dates, strict=True)]
    return pd.DataFrame(rows * rows_each, columns=["lab", "u", "date", "artefact"])


@pytest.mark.parametrize("table", [visits("PABCP", 3), visits("PABCP", artefacts=("W1", "W2"))])
def test_a_visit_may_have_several_results(table):
    plan = kclib.plan(table, pilot="P", r=0.3)
    for route in ({"weeks": 4}, {"returns": 1}, {"petals": 1}):
        same = kclib.plan(table, pilot="P", r=0.3, **route)
        assert same.timeline.lab.tolist() == list("PABCP")
        assert same.months == pytest.approx(plan.months)
        assert same.labs.U.tolist() == pytest.approx(plan.labs.U.tolist())


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("lab,u / mg\nA,0.01\nB,0.02\n", "mg"),
        ("lab,value,u,unit\nA,,0.01,µg\nB,5,0.02,µg\n", "µg"),
        ("NMI;U (k=2) / g\nA;0,02\nB;0,04\n", "g"),
        ("lab,u\nA,0.01 mg\nB,20 µg\n", "mg"),
        ("lab,u 1 kg / mg,u 5 g / µg\nA,0.01,3\nB,0.02,4\n", "mg"),
    ],
)
def test_tables_without_values(text, unit, tmp_path):
    (tmp_path / "plan.csv").write_text(text, encoding="utf-8")
    plan = kclib.plan(tmp_path / "plan.csv")
    assert (plan.labs.u.tolist(), plan.unit) == ([0.01, 0.02], unit)
    with pytest.raises(kclib.KclibError):
        kclib.load(tmp_path / "plan.csv")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"link": True}, "no link"),
        ({"parent": "CCM.M-K7"}, "no link to CCM.M-K7"),
        ({"parent": "CCM.M-K6"}, "no participant took part in CCM.M-K6. Add one of CENAM"),
        ({"parent": "CCM.M-K6", "nominal": "1 kg"}, "has DoEs at 50 kg"),
        ({"petals": 2}, "Nothing connects the petals"),
        ({"returns": 1}, "no pilot to return to"),
        ({"pilot": "P", "petals": 4, "returns": 2}, "8 loops .* only 7 participants"),
        ({"pilot": "P", "trend": True}, "needs repeat results"),
        ({"drift": "rectangular"}, "no half-width"),
        ({"estimator": "reml"}, "no plan knows"),
        ({"petals": 1.5}, "whole number"),
        ({"weeks": "six"}, "weeks must be a number"),
        ({"start": "March"}, "start must be a date"),
        ({"petal": 2}, "Unknown setting 'petal'"),
    ],
)
def test_what_is_missing_is_named(options, message):
    with pytest.raises(kclib.KclibError, match=message):
        kclib.plan(participants(), **options)


def test_artefacts_that_nothing_connects():
    with pytest.raises(kclib.KclibError, match="No laboratory connects artefacts a and b"):
        kclib.plan(participants(artefact=list("aaaabbbb")))


def test_assumptions_are_stated():
    assert "nothing tests the stability" in " ".join(kclib.plan(participants()).notes)
    assert "even if it is 0" in " ".join(kclib.plan(participants(), pilot="P", returns=3).notes)
    assert "uses the weighted mean instead" in kclib.plan("CCM.M-K6", preset="annex-b").notes[0]
    assert "second-hand" in " ".join(kclib.plan("CCM.M-K8.2019").notes)
