import numpy as np
import pandas as pd
import pytest

import kclib
from kclib.engine.witnesses import Witnesses, unlinked_rows
from kclib.estimators import ESTIMATORS
from tests.engine.test_sources import FROM_A, TRACEABLE
from tests.helpers import run_cli, table
from tests.histories.cases import STEPPED
from tests.robustness.claim_designs import CLAIM_DESIGNS, rates

# X is left out, so that u²(d) = u² + 1/4 exactly.
FRAME = table([0, 0, 0, 0, 6], [1, 1, 1, 1, 2], lab=list("ABCDX"), unit="mg")


def claimed(expanded, frame=FRAME, k=2, **settings):
    claims = pd.DataFrame({"lab": ["X"], "U": [1000 * expanded], "k": k, "unit": "µg"})
    return kclib.analyse(kclib.load(frame, cmc=claims), exclude="X", **settings).cmc.iloc[0]


@pytest.mark.parametrize(
    ("expanded", "outcome"), [(1, "contradicted"), (5.9, "contradicted"), (5.92, "supported")]
)
def test_a_laboratory_that_is_outside(expanded, outcome):
    claim = claimed(expanded)
    assert claim.outcome == outcome
    assert claim.smallest == pytest.approx(2 * np.sqrt(3**2 - 1 / 4), rel=3e-4)
    assert claimed(claim.smallest).outcome == "supported"


@pytest.mark.parametrize(
    ("expanded", "k", "outcome"),
    [(3.9, 2, "not demonstrated"), (4, 2, "supported"), (5, 3, "not demonstrated")],
)
def test_a_claim_below_the_reported_uncertainty(expanded, k, outcome):
    claim = claimed(expanded, FRAME.assign(value=0.0), k)
    assert (claim.outcome, claim.smallest) == (outcome, 2 * k)


def test_a_standard_that_is_too_unstable_demonstrates_nothing():
    unstable = {"drift": "normal", "drift_half_width": 20}
    claim = claimed(4, **unstable)
    # X's own drift error of u = 10, and the mean of four others.
    assert claim.u_transfer == pytest.approx(10 * np.sqrt(1 + 1 / 4))
    assert claim.u_test == pytest.approx(np.hypot(claim.u_transfer, 1 / 2))
    assert (claim.outcome, claim.smallest) == ("not demonstrated", pytest.approx(claim.u_test))


def test_claims_on_the_command_line_and_in_the_saved_file_and_the_report(capsys, tmp_path):
    FRAME.assign(nominal="1 kg").to_csv(tmp_path / "a.csv", index=False)
    (tmp_path / "cmc.csv").write_text(
        "NMI,Nominal,CMC / µg (k=2)\nA,1 kg,2000\nX,1000 g,1000\nX,5 kg,1\n"
    )
    options = (tmp_path / "a.csv", "--cmc", tmp_path / "cmc.csv")
    out = run_cli(capsys, "analyse", *options)[1]
    assert "contradicted" in out and "not the review's decision" in out and "X at 5 kg" in out
    run_cli(capsys, "report", *options, "-o", tmp_path / "a.html")
    assert "support 1 of the 2 CMCs. Contradicted: X at 1 kg" in (tmp_path / "a.html").read_text(
        "utf-8"
    )
    assert kclib.analyse(tmp_path / "a.html").cmc.outcome.tolist() == ["supported", "contradicted"]
    assert kclib.analyse("CCM.M-K6").cmc.empty


@pytest.mark.parametrize(
    ("text", "cause"),
    [("lab,U\nA,1", "coverage factor"), ("lab,U,k\nZ,1,2", "Unknown laboratory 'Z'")],
)
def test_claims_that_are_refused(tmp_path, text, cause):
    (tmp_path / "cmc.csv").write_text(text)
    with pytest.raises(kclib.KclibError, match=cause):
        kclib.load(FRAME, cmc=tmp_path / "cmc.csv")


def all_claiming(frame, factor=2, **options):
    claims = frame[["lab"]].assign(U=factor * frame.u, k=2).drop_duplicates("lab")
    return kclib.load(frame, cmc=claims, **options)


def outcomes(comparison, **settings):
    return kclib.analyse(comparison, **settings).cmc.set_index("lab")


def test_a_claim_is_not_supported_by_the_claimants_own_weight():
    comparison = all_claiming(table([60, 0, 10, -10, 5], [5, 60, 80, 70, 90], lab=list("ABCDE")))
    claim = outcomes(comparison).loc["A"]
    assert claim.u_test == pytest.approx(sum(u**-2 for u in (60, 80, 70, 90)) ** -0.5)
    assert claim.outcome == "not demonstrated"
    assert kclib.plan(comparison).cmc.demonstrable.tolist() == [False, True, True, True, True]


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("propagation", ["covariance", "monte-carlo"])
def test_nothing_is_supported_where_all_scatter(estimator, propagation):
    comparison = all_claiming(table([0, 60, -50, 30, -35, 5], 5))
    found = outcomes(comparison, estimator=estimator, propagation=propagation, trials=1000)
    assert set(found.outcome) == {"not demonstrated"} and "scatter" in found.reason.iloc[0]


LINKED = table([45, 0, 0, 1, -2, 2], 10, lab=["L1", "L2", "L3", "A", "B", "C"])
EARLIER = table([0, 0, 0], [6, 10, 10], lab=["L1", "L2", "L3"])


def test_a_linking_laboratory_is_judged_through_the_other_links():
    found = outcomes(all_claiming(LINKED, links=EARLIER))
    assert found.outcome.tolist() == ["contradicted"] + ["supported"] * 5
    # 45 against the mean of two links of variance 200 each.
    assert found.u_test["L1"] == pytest.approx(10)
    assert found.smallest["L1"] == pytest.approx(2 * np.sqrt(22.5**2 - 100))


def test_two_links_that_disagree_contradict_nobody():
    found = outcomes(all_claiming(LINKED, links=EARLIER[:2]))
    assert "contradicted" not in set(found.outcome) and found.outcome["L1"] != "supported"


def test_a_lone_link_is_not_tested_and_contradicts_nobody_by_itself():
    comparison = all_claiming(LINKED.assign(value=[45, 0, 0, 1, -2, 120]), links=EARLIER[:1])
    found = outcomes(comparison)
    assert found.outcome.tolist() == ["not demonstrated"] * 5 + ["contradicted"]
    assert np.isnan(found.smallest["L1"]) and not kclib.plan(comparison).cmc.demonstrable[0]


@pytest.mark.parametrize("estimator", ["weighted-mean", "gls", "median", "mean"])
def test_an_outlier_contradicts_only_itself(estimator):
    frame = table([60, 0, 4, -3, 2, -2], [3, 10, 10, 12, 10, 15], lab=list("ABCDEF"))
    found = outcomes(all_claiming(frame), estimator=estimator)
    assert found.outcome.tolist() == ["contradicted"] + ["supported"] * 5


def test_laboratories_that_share_an_error_are_one_witness_and_none_for_each_other():
    found = outcomes(all_claiming(TRACEABLE, correlations=FROM_A))
    assert set(found.outcome) == {"supported"}
    assert found.u_test[["A", "X"]].tolist() == pytest.approx([10 / 2**0.5] * 2)
    wrong = TRACEABLE.assign(value=[45] * 6 + [0, 1])
    assert "supported" not in set(outcomes(all_claiming(wrong, correlations=FROM_A)).outcome[:6])
    alone = outcomes(all_claiming(TRACEABLE[:6], correlations=FROM_A))
    assert set(alone.outcome) == {"not demonstrated"}


@pytest.mark.parametrize("weak", [15, 25])
def test_a_weak_third_does_not_decide_between_two(weak):
    found = outcomes(all_claiming(table([0, 40, weak], [5, 5, 100])))
    assert found.outcome.tolist()[:2] == ["not demonstrated"] * 2


def test_under_an_unknown_history_a_claim_is_tested_as_its_doe_is():
    comparison = all_claiming(STEPPED.assign(value=[0, 2, 5, -3, 100, 57, 61, 60]), pilot="P")
    analysis = kclib.analyse(comparison, r=0.9, history="unknown")
    witnesses = Witnesses.participants(analysis.solution, unlinked_rows(analysis.solution))
    assert witnesses.deviations == pytest.approx(2 * analysis.labs.en.abs())


def test_no_claim_is_judged_on_a_change_that_the_model_lacks():
    comparison = all_claiming(STEPPED, pilot="P")
    assert set(outcomes(comparison, r=0.9).outcome) == {"not demonstrated"}
    assert set(outcomes(comparison, r=0.9, step_before="B").outcome) == {"supported"}


@pytest.mark.parametrize("seed", range(12))
def test_a_plan_follows_the_rule_and_never_stands_beside_a_hidden_bias(seed):
    rng = np.random.default_rng(seed)
    frame = table([0.0] * 6, rng.lognormal(0, 0.8, 6))
    links = frame[: seed % 4].assign(u=rng.lognormal(-1, 0.8, seed % 4))
    comparison = all_claiming(frame, links=links if len(links) else None)
    plan = kclib.plan(comparison)
    hidden = plan.labs.detectable >= 10 * plan.cmc.U
    supported = kclib.analyse(comparison).cmc.outcome == "supported"
    assert plan.cmc.demonstrable.tolist() == (supported & ~hidden).tolist()


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["Eight laboratories", "One outlier with a small u", "Three links"]
)
def test_an_honest_claim_is_rarely_contradicted(name):
    assert rates(CLAIM_DESIGNS[name], 150)["honest contradicted"] < 0.06
