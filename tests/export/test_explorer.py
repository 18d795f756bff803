import json
import re

import pytest

import kclib
from kclib.export.explorer import grid
from kclib.export.explorer.views import standard_view
from tests.helpers import petal_table, random_table, run_cli


def along(made, estimator, drift):
    slider = grid.slider(made, estimator, 2)
    return slider, list(grid.positions(made, estimator, drift, slider))


@pytest.mark.parametrize(
    "settings",
    [
        {"estimator": "paule-mandel", "r": 0.337},
        {"history": "linear", "r": -0.1},
        {"student": True},
        {"preset": "recommended"},
    ],
)
def test_the_original_is_a_position_and_the_controls_tell_the_truth(settings):
    made = kclib.analyse(petal_table(1).assign(dof=6), pilot="P", **settings)
    slider, found = along(made, made.settings.estimator, made.settings.drift)
    assert [p.result is made for p in found] == [stop.rest for stop in slider.stops]
    assert [stop.value for stop in slider.stops if stop.rest] == [made.settings.r]
    slider, found = along(made, "median", "arcsine")
    for stop, position in zip(slider.stops[:-1], found, strict=False):
        used = position.result.settings
        assert (used.estimator, used.drift, used.r) == ("median", "arcsine", stop.value)
        assert (used.history, used.student) == (made.settings.history, made.settings.student)


def test_stated_correlations_have_a_stop_of_their_own(tmp_path):
    (tmp_path / "c.csv").write_text("kind,a,b,r\nwithin,P,,0.5\nwithin,A,,0.5\n")
    made = kclib.analyse(kclib.load(petal_table(1), pilot="P", correlations=tmp_path / "c.csv"))
    slider, found = along(made, made.settings.estimator, "none")
    assert [(s.value, s.word) for s in slider.stops] == [
        (0, ""),
        (0.5, "as stated"),
        (0.5, ""),
        (1, ""),
    ]
    assert found[1].result is made
    assert "within" not in found[2].result.settings.stated


def test_the_slider_and_the_drift_are_made_to_act():
    linked = kclib.analyse("SIM.7.29")
    assert grid.slider(linked, "gls", 2).name == "r_link"
    assert grid.slider(linked, "median", 2).name != "r_link"
    made = kclib.analyse("CCM.M-K6", trials=1000)
    position = along(made, "median", "normal")[1][0]
    assert (made.settings.drift_scope, position.result.settings.drift_scope) == ("common", "result")
    assert position.needed


def test_what_cannot_be_written_is_refused_with_its_cause(tmp_path, capsys):
    path = tmp_path / "x.html"
    slow = kclib.analyse("CCM.M-K6", trials=2_000_000, doe="leave-one-out", estimator="mean")
    with pytest.raises(kclib.KclibError, match="fewer Monte Carlo trials"):
        kclib.report(slow, path, content="explorer")
    with pytest.raises(kclib.KclibError, match="write a report instead"):
        kclib.report(random_table(0, 500), path, content="explorer")
    status, _, error = run_cli(
        capsys, "report", "CCM.M-K6", "-o", str(tmp_path / "x.toml"), "--content", "explorer"
    )
    assert status
    assert "write a .html file" in error
    assert not list(tmp_path.iterdir())


def test_a_coded_file_holds_no_name(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(grid, "INTERVALS", {1: 90_000})
    path = tmp_path / "x.html"
    run_cli(capsys, "report", "SIM.7.29", "--codes", "-o", str(path), "--content", "explorer")
    text = path.read_text(encoding="utf-8")
    assert "Draft A: CONFIDENTIAL" in text
    assert not [lab for lab in kclib.load("SIM.7.29").labs if lab in text]


def test_the_band_is_sized_once_and_the_readers_messages_stay_out():
    table = petal_table(1).assign(Operator="Kim")
    made = kclib.analyse(table, pilot="P", estimator="gls", r=0.5)
    assert any("Operator" in message for message in made.comparison.messages)
    view = json.dumps(standard_view(made, 1, lambda share: None), ensure_ascii=False)
    assert "Operator" not in view
    assert "Band: " in view
    assert not re.search(r"Band: ±[^,]*, ±", view)
