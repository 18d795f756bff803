"""The recommended analysis: its choices, their reasons, and the verdicts that they lead to."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import kclib
from kclib.model import Preset
from tests.engine.test_sources import FROM_A, TRACEABLE
from tests.helpers import run_cli, table
from tests.histories.cases import DATES, MONITORED, MONITORING, ROUTE, STEPPED, three_pieces
from tests.procedure.library import FIRST_HALF, SECOND_HALF, five_standards

OUTLIER = table([60, 0, 4, -3, 2, -2], [3, 10, 10, 12, 10, 15], lab=list("ABCDEF"))
SCATTERED = table([0, 60, -50, 30, -35, 5], 5)
LINKED = table([35, 0, 2, 0, -4, 3], 10, lab=["L1", "L2", "L3", "A", "B", "C"])
EARLIER = table([-15, 0, 2], 10, lab=["L1", "L2", "L3"])


def recommended(source, **settings):
    return kclib.analyse(source, preset="recommended", **settings)


def lines(analysis):
    assert list(analysis.decisions) == ["setting", "value", "reason", "effect"]
    return analysis.decisions.set_index("setting")


def test_sound_data_get_the_plain_weighted_mean():
    frame = table([0, 1, -1, 0.5], 1)
    analysis = recommended(frame)
    assert analysis.labs.equals(kclib.analyse(frame).labs)
    assert lines(analysis).value.to_dict() == {
        "reduction": "as-reported", "estimator": "weighted-mean", "history": "stable"
    }  # fmt: skip
    assert kclib.analyse(frame).decisions.empty


def test_a_step_is_weighed_and_the_decision_names_the_verdicts_that_it_changed():
    analysis = recommended(STEPPED, r=0.9)
    history = lines(analysis).loc["history"]
    assert not analysis.outside and history.value == "unknown"
    assert "between A and B" in history.reason and history.effect == "Now equivalent: A, D, F."


def test_a_monitored_change_and_a_stepped_piece():
    assert not recommended(MONITORED, monitoring=MONITORING).outside
    assert recommended(three_pieces()).outside == ["H"]


def test_an_outlier_is_a_proposal_and_keeps_its_doe():
    analysis = recommended(OUTLIER)
    line = lines(analysis).loc["exclude"]
    assert line.value == ("A",) and "participants must agree" in line.reason
    assert analysis.outside == ["A"] and "B, C, D, E, F" in line.effect
    assert any(note.startswith("Leave A out") for note in analysis.notes)


def test_where_no_small_group_is_at_fault_nobody_is_left_out():
    analysis = recommended(SCATTERED)
    assert analysis.tau > 30 and analysis.labs.included.all()
    assert "participants" not in set(analysis.checks.name)
    assert any("could not be tested" in note for note in analysis.notes)


@pytest.mark.parametrize("far", [40, 60, 1000])
def test_two_outliers_with_a_small_u_do_not_hide_each_other(far):
    analysis = recommended(table([far, far - 2, 0, 2, -2, 1, 0], [3, 3] + [10] * 5))
    assert sorted(analysis.settings.exclude) == analysis.outside == ["L0", "L1"]


def test_a_weak_third_does_not_decide_between_two():
    assert not recommended(table([0, 40, 25], [5, 5, 100])).settings.exclude


def test_those_who_carry_one_error_are_left_out_together():
    wrong = recommended(TRACEABLE.assign(value=[45] * 6 + [0, 1]), correlations=FROM_A)
    assert wrong.outside == list("ABCDEF") and wrong.reference.value == pytest.approx(0.5)
    assert recommended(TRACEABLE[:6], correlations=FROM_A).settings.estimator == "weighted-mean"


def test_scatter_is_not_taken_for_a_change_that_the_pilot_did_not_see():
    analysis = recommended(STEPPED.assign(value=[0, 60, -50, 30, -35, 5, 61, 0], u=5))
    assert analysis.tau and analysis.settings.history == "stable"


def test_protecting_one_laboratory_keeps_the_proposal_about_another():
    frame = table([0, 1, 2, 80, 1, 0, -60, 2], 10)
    assert recommended(frame, include="L3").settings.exclude == ("L6",)


def test_a_changed_link_is_named_by_three_and_not_by_two():
    three = recommended(LINKED, links=EARLIER)
    assert three.settings.unlink == ("L1",) and three.reference.value == pytest.approx(0, abs=1e-9)
    two = recommended(LINKED, links=EARLIER[:2])
    assert not two.settings.unlink and "Two cannot tell" in lines(two).reason["reproducibility"]
    # 50² = 2 × (200 + τ²) gives τ = 32.4.
    assert two.settings.reproducibility == 33 and not two.outside


@pytest.mark.parametrize(
    ("given", "setting", "value"),
    [
        ({"exclude": []}, "exclude", ()),
        ({"include": "A"}, "exclude", ()),
        ({"exclude": "B"}, "exclude", ("B",)),
        ({"estimator": "median"}, "estimator", "median"),
        ({"estimator": "reml"}, "exclude", ()),
    ],
)
def test_the_user_overrules_any_line(given, setting, value):
    analysis = recommended(OUTLIER, **given)
    assert getattr(analysis.settings, setting) == value and setting not in lines(analysis).index


@pytest.mark.parametrize(
    ("given", "history"),
    [
        ({"history": "stable"}, "stable"),
        ({"trend": True}, "linear"),
        ({"step_before": "B"}, "step"),
        ({"reduction": "pilot-mean"}, "stable"),
        ({"estimator": "reml"}, "random-walk"),
    ],
)
def test_the_other_choices_are_made_around_the_users(given, history):
    analysis = recommended(STEPPED, pilot="P", **given)
    assert analysis.settings.history == history
    assert all(getattr(analysis.settings, name) == x for name, x in lines(analysis).value.items())


def test_an_r_that_nobody_gave_is_assumed_and_asked_also_after_saving(tmp_path):
    frame = table(
        [0, 6, 14, 21, 29, 36, 43, 50], [20, 8, 15, 15, 10, 20, 8, 20], lab=ROUTE, date=DATES
    )
    analysis = recommended(frame)
    assert not analysis.outside and "assumed" in lines(analysis).reason["r"]
    kclib.save(analysis, tmp_path / "a.toml")
    for one in (analysis, kclib.analyse(tmp_path / "a.toml")):
        asked = one.checks.set_index("name").loc["r"]
        assert asked.state == "question" and "0.8 is assumed" in asked.text
    assert "r" not in set(recommended(frame, r=0.8).checks.name)


def test_saving_writes_the_settings_and_the_reason(tmp_path):
    analysis = recommended(OUTLIER)
    kclib.save(analysis, tmp_path / "a.toml")
    again = kclib.analyse(tmp_path / "a.toml")
    assert again.preset == "saved" and again.settings == analysis.settings
    assert "participants must agree" in again.comparison.report.reasons["A"]


@pytest.mark.parametrize("name", kclib.comparisons())
def test_it_works_on_every_comparison_and_removes_and_reverses_nothing(name):
    for standard in kclib.load(name).standards:
        analysis = recommended(name, standard=standard.name)
        assert not analysis.settings.drop and not analysis.settings.reverse_links
        assert np.isfinite(analysis.labs.en).all() and len(analysis.decisions) >= 3


def test_it_keeps_what_the_first_preset_knows_of_the_laboratories():
    assert recommended("CCM.M-K6").settings.r == kclib.analyse("CCM.M-K6").settings.r
    notes = " ".join(recommended("GULFMET.M.M-K7").notes)
    assert "reverses the signs" in notes and "does not" in notes


def test_a_users_own_preset_of_that_name_wins():
    own = Preset("recommended", settings={"estimator": "mean"})
    comparison = replace(kclib.load(OUTLIER), presets=(Preset("first"), own))
    assert recommended(comparison).settings.estimator == "mean"


def test_on_the_command_line_and_over_several_standards(capsys, tmp_path):
    both = pd.concat([OUTLIER.assign(nominal="1 kg"), OUTLIER.assign(nominal="2 kg", value=0)])
    both.to_csv(tmp_path / "a.csv", index=False)
    status, out, _ = run_cli(capsys, "analyse", tmp_path / "a.csv", "--preset", "recommended")
    assert status == 0 and "1 of 6 outside: A" in out and "All 6 equivalent" in out


@pytest.mark.slow
@pytest.mark.parametrize(
    "scenario",
    [
        FIRST_HALF["Step of 5 u, one biased"],
        FIRST_HALF["An outlier with a small u"],
        SECOND_HALF["15 laboratories, step of 20 u, two biased"],
    ],
)
def test_verdicts_in_simulation(scenario):
    """The benchmark has the whole library, and enough runs for exact figures."""
    honest, caught, _ = scenario.shares(60, preset="recommended")
    assert honest < 0.07 and caught > 0.85 and scenario.shares(60)[0] > 0.2


@pytest.mark.slow
def test_sound_comparisons_of_five_standards_rarely_fail():
    assert np.mean(list(five_standards(40))) <= 0.2
