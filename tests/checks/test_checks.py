"""Each check on the smallest data that fail it, with figures worked out by hand."""

import io
import json
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import kclib
from kclib.checks.base import Finding
from kclib.explain.method import method
from kclib.explain.tables import checks_line
from kclib.export.files import report_file
from kclib.export.report.blocks import Paragraph
from kclib.export.report.result_sections import reference_values
from kclib.pipeline import vary
from tests.helpers import CASES, by_lab, run_cli, table

LOOPS = list("PABPCDPEFP")
DATES = pd.date_range("2020-01-01", periods=10, freq="60D")


def analysed(frame, links=None, **settings):
    pilot = "P" if "P" in set(frame.lab) else None
    return kclib.analyse(kclib.load(frame, pilot=pilot, links=links), **settings)


def failed(analysis, name):
    (check,) = (check for check in analysis.failed if check.name == name)
    assert check.text in analysis.notes
    return check


def answered(analysis, name):
    """The analysis after taking the check's offer, which must settle it."""
    other = vary(analysis, **failed(analysis, name).changes)
    assert name not in [check.name for check in other.failed]
    return other


JUMP = table([0, 52, 47, 55, 49, 100], [5, 10, 10, 10, 10, 5], lab=list("PABCDP"))


@pytest.mark.parametrize("reduction", ["as-reported", "pilot-mean", "pilot-bracketing", "fit"])
@pytest.mark.parametrize("pilot_in_reference", [True, False])
def test_a_pilot_that_jumps_fails_repeats(reduction, pilot_in_reference):
    analysis = analysed(JUMP, reduction=reduction, pilot_in_reference=pilot_in_reference)
    assert "χ² = 200.0, ν = 1" in failed(analysis, "repeats").text
    assert "gained 99 µg" in failed(analysed(JUMP.assign(unit="µg")), "repeats").text
    weighed = answered(analysis, "repeats")
    assert weighed.settings.history == "unknown" and not weighed.outside


def test_no_history_is_offered_for_results_of_one_visit_that_disagree():
    frame = table(
        [0, 100, 52, 47, 55], [5, 5, 10, 10, 10], lab=list("XXABC"), date=DATES[[0, 0, 1, 2, 3]]
    )
    check = failed(analysed(frame), "repeats")
    assert "A result may be wrong" in check.text and not check.changes


def test_repeats_counts_r_and_the_drift_error():
    found = failed(analysed(JUMP, r=0.5, drift="normal", drift_half_width=10), "repeats")
    assert f"χ² = {100**2 / (25 + 50):.1f}" in found.text
    assert not analysed(JUMP, r=0.5, drift="rectangular", reduction="pilot-bracketing").failed
    assert failed(analysed(JUMP, r=1), "repeats")


@pytest.mark.parametrize("reduction", ["as-reported", "pilot-bracketing"])
def test_a_drifting_standard_fails_trend_and_the_offer_corrects_every_doe(reduction):
    frame = table(np.arange(100, 173, 8), 10, lab=LOOPS, date=DATES)
    analysis = analysed(frame, reduction=reduction)
    assert "49 ± 18 per year" in failed(analysis, "trend").text
    assert_allclose(answered(analysis, "trend").labs.d, 0, atol=1e-9)


def test_petals_without_their_artefacts():
    results = kclib.load("CCM.M-K6").standard().results
    frame = pd.DataFrame(results)[["lab", "value", "u", "petal", "date"]]
    analysis = kclib.analyse(kclib.load(frame, pilot="CENAM"))
    assert "χ² = 16.6, ν = 6" in failed(analysis, "repeats").text
    assert "column artefact" in failed(analysis, "petals").text
    apart = table([0, 1, -1, 50, 51, 49], 1, petal=[1, 1, 1, 2, 2, 2])
    assert failed(analysed(apart), "petals")


def test_an_r_that_nobody_set(tmp_path):
    frame = table([0, 8, 5, 1, 9, 6, -1, 7, 8, 0], 10, lab=LOOPS)
    analysis = analysed(frame)
    assert "goes from 3.2 to 3.7" in failed(analysis, "r").text
    assert answered(analysis, "r").reference.u == pytest.approx(10 / np.sqrt(6 + 1 / 0.85))
    for settings, fails in (({}, True), ({"r": 0}, False)):
        kclib.save(analysed(frame, **settings), tmp_path / "a.toml")
        assert bool(kclib.analyse(tmp_path / "a.toml").failed) == fails
    assert not analysed(frame.assign(u_systematic=np.where(frame.lab == "P", 6, np.nan))).failed


def test_a_sound_comparison_has_one_line():
    frame = table([0, 8, -5, 4, 9, -12, -6, 7, 15, 0], 10, lab=LOOPS, date=DATES)
    analysis = analysed(frame, r=0.5)
    assert list(analysis.checks) == ["name", "passed", "text", "state"]
    assert checks_line(analysis) == "All 6 checks pass"


def test_a_median_of_three():
    analysis = analysed(table([10, 10.1, 25], 10), estimator="median")
    assert "u = 0.13" in failed(analysis, "median").text
    assert answered(analysis, "median").reference.u == pytest.approx(7.3, abs=0.05)


def test_negative_weights_among_repeats():
    analysis = kclib.analyse("CCM.M-K6", estimator="gls", r=0.97)
    u = np.array([r.u for r in analysis.standard.results if r.lab == "CENAM"])
    weights = np.linalg.solve(np.outer(u, u) * (0.97 + 0.03 * np.eye(6)), np.ones(6))
    low, high = weights.min() / weights.sum(), weights.max() / weights.sum()
    assert f"from −{-low:.2f} to +{high:.2f}" in failed(analysis, "weights").text
    answered(analysis, "weights")


def test_laboratories_cannot_share_more_than_repeats():
    analysis = analysed(table([0, 8, 5, 1, 9, 6, -1, 7, 8, 0], 10, lab=LOOPS), r_between=0.3)
    assert by_lab(analysis).U["P"] == pytest.approx(3.10, abs=0.005)
    assert by_lab(answered(analysis, "correlations")).U["P"] == pytest.approx(8.00, abs=0.005)


def test_the_dates_that_exist_are_used_and_the_missing_one_is_named():
    frame = table(
        [0, 10, 30, 5, 20, 20], 1, lab=list("PPPABC"), date=[*DATES[[0, 2, 5, 1, 3]], None]
    )
    analysis = analysed(frame, reduction="pilot-bracketing")
    assert_allclose(analysis.labs.d, 0, atol=1e-12)
    assert "no date for C" in failed(analysis, "dates").text


@pytest.mark.parametrize(
    ("values", "u"),
    [
        ([1, 9, -12, 4], 0.01),
        ([0.001, 0.009, -0.012, 0.004], 10),
        ([1, 9, -9, 4], [9, 9, 9, 0.009]),
    ],
)
def test_a_slip_of_unit(values, u):
    assert "units" in failed(analysed(table(values, u)), "scale").text


def test_one_outlier_is_no_slip_of_unit_and_is_named():
    analysis = analysed(table([1, 0, -1, 0.5, 900], 1))
    assert [check.name for check in analysis.failed] == ["participants"]
    assert "The others agree without L4" in failed(analysis, "participants").text


@pytest.mark.parametrize(
    ("earlier", "changes"),
    [([-20, 0, 20], {}), ([20, 0, 40], {"unlink": ("L2",)})],
)
def test_links_that_disagree(earlier, changes):
    analysis = analysed(table([20, 0, -20, 3], 2), table(earlier, 2), r_link=0)
    gaps = np.array([20, 0, -20]) - earlier
    assert f"χ² = {3 * gaps.var() / 8:.1f}, ν = 2" in failed(analysis, "link").text
    assert failed(analysis, "link").changes == changes


def test_the_parents_uncertainty_neither_averages_down_nor_cancels_in_silence():
    frame, links = table([0, 0, 0, 0, 22], [10, 10, 10, 10, 5]), table([0] * 4, 200**0.5)
    assert failed(analysed(frame, links), "parent_u").asks == "parent_u"
    known = answered(analysed(frame, links.assign(u_own=10)), "parent_u")
    assert by_lab(known).U["L4"] == pytest.approx(26.46, abs=0.005)
    too_alike = analysed(frame, links[:1], parent_u=10, r_link=0.9)
    assert answered(too_alike, "parent_u").reference.u >= 10

    whole = kclib.analyse(
        "GULFMET.M.M-K7", standard="10 g", link_model="reproducibility", reproducibility=0.0005
    )
    assert "METAS, INRIM cancels" in failed(whole, "parent_u").text
    assert " r = " not in " ".join(s for step in method(whole) for s in step.sentences)
    assert vary(whole, parent_u=0.001).reference.u > 0.001


def test_a_failed_check_stands_beside_the_verdict_everywhere(capsys):
    analysis = kclib.analyse("GULFMET.M.M-K7")
    found, arguments = "χ² = 1167.0, ν = 5", ["analyse", "GULFMET.M.M-K7", "--standard", "5 kg"]
    lines = run_cli(capsys, *arguments)[1].splitlines()
    assert found in lines[lines.index(analysis.verdict) + 2]
    record = json.loads(run_cli(capsys, *arguments, "--format", "json")[1])["analyses"][0]
    assert record["checks"] == analysis.checks.to_dict("records")
    assert found in run_cli(capsys, *arguments, "--format", "csv")[2]
    assert found in analysis._repr_html_()
    assert found in report_file([analysis], "html").decode()
    for kind, part in (("docx", "word/document.xml"), ("xlsx", "xl/sharedStrings.xml")):
        assert found in ZipFile(io.BytesIO(report_file([analysis], kind))).read(part).decode()


@pytest.mark.parametrize(("name", "standard", "preset"), CASES)
def test_every_offer_can_be_taken(name, standard, preset):
    analysis = kclib.analyse(name, standard=standard, preset=preset, trials=2000)
    for check in analysis.failed:
        if check.changes and check.name != "participants":
            answered(analysis, check.name)
    assert analysis.checks.name.is_unique


def test_interpolation_does_not_clear_a_drift_that_it_cannot_reach():
    dates = pd.date_range("2020-01-01", periods=5, freq="50D")
    frame = table([0, 10, 20, 30, 40], [3, 4, 4, 3, 4], lab=list("PAEPC"), date=dates)
    for reduction in ("pilot-bracketing", "pilot-interpolation"):
        analysis = analysed(frame, reduction=reduction, r=0)
        check = failed(analysis, "trend")
        assert "No interpolation reaches C" in check.text
        assert_allclose(vary(analysis, **check.changes).labs.d, 0, atol=1e-9)


def test_a_pilot_that_alone_links_is_tested_against_the_others():
    frame = table([60, 2, -3, 5, -1], [5, 10, 10, 10, 10], lab=list("PABCD"))
    check = failed(analysed(frame, table([0], [6], lab=["P"]), r_link=0), "participants")
    assert "χ² = 70.6, ν = 4" in check.text and "P is furthest" in check.text


@pytest.mark.parametrize(("labs", "r_link"), [("A", 0.95), ("ABCD", 0.96), ("ABCD", 0.99)])
def test_a_high_r_link_leaves_no_room_for_the_parents_kcrv(labs, r_link):
    n = len(labs)
    frame = table([0] * n + [15], [14] * n + [5], lab=[*labs, "X"])
    analysis = analysed(frame, table([0] * n, [200**0.5] * n, lab=list(labs)), r_link=r_link)
    assert failed(analysis, "parent_u").asks == "parent_u"


@pytest.mark.parametrize("factor", [1e-3, 1e3])
def test_earlier_does_in_another_unit(factor):
    links = table([25 * factor], [11 * factor], lab=["L"])
    analysis = analysed(table([0, 3, -5], [10] * 3, lab=list("LAB")), links)
    assert "unit of the earlier DoEs" in failed(analysis, "scale").text


def test_a_row_that_was_entered_twice():
    once = table([0.0, 0.01, 0.075], [0.01, 0.02, 0.04], date="2030-01-07")
    twice = kclib.analyse(pd.concat([once, once[2:]], ignore_index=True))
    found = next(check for check in twice.failed if check.name == "duplicates")
    assert kclib.analyse(twice.comparison, **found.changes).labs.equals(kclib.analyse(once).labs)
    assert "duplicates" not in kclib.analyse(once).checks.name.tolist()


def test_a_report_omits_the_advice_whatever_its_words():
    finding = Finding("x", False, "It drifts. Set 2 was damaged.", advice="Remove PTB's result.")
    assert finding.text == "It drifts. Set 2 was damaged. Remove PTB's result."
    # The finding's last sentence starts with this laboratory's name, which is also a verb.
    labs = ["Set 2", "B", "C", "D"]
    analysis = analysed(table([40.0, 0, 1, -1], 1.0, lab=labs), estimator="weighted-mean")
    check = failed(analysis, "participants")
    assert "Set 2 alone drags" in check.found and "recommended analysis" in check.advice
    paragraphs = [b.pieces for b in reference_values([analysis]) if isinstance(b, Paragraph)]
    assert [check.found] in paragraphs and check.advice not in str(paragraphs)
