"""Plans with the recommended analysis, with sources and Student's t, and those saved earlier."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm, t

import kclib
from kclib.planning import tables
from kclib.procedure.rules import PROTOCOL
from tests.planning.designs import U, by_lab, candidates, fill_in, participants

SAVED = Path(__file__).parents[1] / "release" / "saved" / "plans"


def recommended(**more):
    return kclib.plan(participants(), pilot="P", returns=1, preset="recommended", **more)


def test_it_chooses_from_the_route_and_gives_the_figures_of_a_stable_standard():
    plan = recommended()
    assert (plan.settings.history, plan.settings.r) == ("unknown", 0.8)
    stable = kclib.plan(participants(), pilot="P", returns=1, reduction="fit", r=0.8)
    assert plan.labs.U.tolist() == pytest.approx(stable.labs.U.tolist())
    assert any("stable standard with no outlier" in note for note in plan.notes)


@pytest.mark.parametrize("linked", [False, True])
def test_its_files_keep_it_as_a_method(linked, tmp_path):
    plan = recommended(r=0.6, **({"links": candidates(3)[1]} if linked else {}))
    kclib.save(plan, tmp_path / "plan.toml")
    again = kclib.plan(tmp_path / "plan.toml")
    assert again.design.is_recommended
    assert again.labs.U.tolist() == pytest.approx(plan.labs.U.tolist())
    for name in ("annex.html", "results.xlsx"):
        kclib.report(again, tmp_path / name)
    assert PROTOCOL[-1] in (tmp_path / "annex.html").read_text(encoding="utf-8")
    analysis = kclib.analyse(fill_in(tmp_path / "results.xlsx", [0, 0, 0.3, *[0] * 9]))
    chosen = analysis.decisions.set_index("setting").value
    assert chosen["unlink" if linked else "exclude"] == ("L2",)
    assert analysis.settings.r == 0.6


def test_it_is_rehearsed_as_a_further_row():
    plan, bias = recommended(), {"L1": 0.1}
    rates = plan.rehearse(40, bias=bias, unknown=False).set_index("estimator")
    assert rates.index.tolist() == ["median", "weighted-mean", "gls", "recommended"]
    assert rates.false_alarms["recommended"] < 0.1 < 0.4 < rates.false_alarms["gls"]
    assert rates.detection["recommended"] > 0.85
    assert "exclude" in kclib.analyse(plan.simulated(bias=bias)).decisions.setting.tolist()


def test_a_common_source_cancels_and_stays_in_the_workbook(tmp_path):
    row = pd.DataFrame([{"kind": "source", "a": "all", "b": "Volume", "u": 0.006}])
    plan = kclib.plan(participants(), correlations=row, estimator="gls")
    own = np.square(U) - 0.006**2
    assert plan.labs.U.to_numpy() == pytest.approx(2 * np.sqrt(own - 1 / np.sum(1 / own)))
    assert set(plan.labs.source) == {""}
    kclib.report(plan, tmp_path / "results.xlsx")
    sources = kclib.load(fill_in(tmp_path / "results.xlsx")).standard().sources
    assert sources == {"Volume": dict.fromkeys(plan.labs.lab, 0.006)}


def test_each_laboratory_has_its_own_k():
    table = participants(dof=[None] * 7 + [4])
    plan = kclib.plan(table, student=True, exclude=["L7"])
    u = np.sqrt(U[7] ** 2 + 1 / np.sum(np.power(U[:7], -2.0)))
    k, row = t.ppf(norm.cdf(2), 4 * (u / U[7]) ** 4), by_lab(plan).loc["L7"]
    assert (row.U, row.detectable) == pytest.approx((k * u, (k + norm.ppf(0.8)) * u), rel=1e-4)
    assert "Typical U (k from Student's t)" in tables.summary(plan)
    rates = plan.rehearse(8000, bias={"L7": row.detectable}, unknown=False)
    assert rates.detection[1] == pytest.approx(0.8, abs=0.015)


def test_the_monitoring_sees_a_drift_whatever_the_history():
    monitoring = pd.DataFrame([{"petal": "1", "before": 0, "after": 0, "u": 0.001}])
    plan = kclib.plan(participants(petal="1"), monitoring=monitoring)
    (petal,) = plan.simulated(step=0.5).standard().monitoring
    assert petal.after - petal.before == pytest.approx(0.5, abs=0.01)
    # The correction is the mean of the two ends, so the first result is too low by half the drift.
    first, *_, last = plan.simulated(drift=10).standard().results
    assert (first.value, last.value) == pytest.approx((-5, 5), abs=0.2)


def test_a_plan_of_format_2_keeps_its_route_and_its_figures(tmp_path):
    """The figures are those of the release that wrote the file."""
    wanted = [0.027947478, 0.0218082, 0.027108497, 0.038049024, *[0.049810255] * 2, 0.066940732]
    first = kclib.plan(SAVED / "links_in_one_petal.toml")
    kclib.save(first, tmp_path / "again.toml")
    for plan in (first, kclib.plan(tmp_path / "again.toml")):
        assert plan.timeline.lab.tolist() == [*"PABCPPDEFP"]
        assert plan.labs.U.tolist() == pytest.approx(wanted)
        assert (plan.u_link, plan.months) == pytest.approx((0.01017834562, 5.749486653))
