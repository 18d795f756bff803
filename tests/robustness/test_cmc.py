import numpy as np
import pandas as pd
import pytest

import kclib
from tests.helpers import run_cli, table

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
    assert (claim.outcome, claim.smallest) == ("not demonstrated", pytest.approx(claim.u_transfer))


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


def test_a_claim_that_was_not_tested_says_so():
    scattered = table([0, 20, -20, 10, 6], 1, lab=list("ABCDX"), unit="mg")
    assert "scatter between laboratories" in claimed(2, scattered, estimator="reml").reason
    claims = pd.DataFrame({"lab": ["X"], "U": 40, "k": 2})
    linked = kclib.load(FRAME, links=table([0], [3], lab=["X"]), cmc=claims)
    assert "its earlier DoE" in kclib.analyse(linked).cmc.reason[0]
