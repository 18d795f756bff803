"""The public functions explain themselves, to people and to type checkers."""

import datetime
import inspect
import re
from dataclasses import fields
from typing import get_type_hints

import pandas as pd
import pytest

import kclib
from kclib.model import ReportText
from kclib.settings import OPTIONS, Settings
from kclib.settings.keywords import LoadOptions, Names, ReportFields, SettingChanges
from tests.helpers import ROOT, table

FUNCTIONS = [name for name in kclib.__all__ if inspect.isfunction(getattr(kclib, name))]


def described(function):
    entries = re.findall(r"^(\*{0,2}\w[\w, ]*?)(?: : .*)?$", inspect.getdoc(function), re.M)
    return {name.strip("* ") for entry in entries for name in entry.split(",")}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_help_describes_every_parameter(name):
    function = getattr(kclib, name)
    parameters = inspect.signature(function).parameters.values()
    named = {p.name for p in parameters if p.kind != p.VAR_KEYWORD}
    keywords = {"analyse": OPTIONS, "load": get_type_hints(LoadOptions)}
    keywords["report"] = get_type_hints(ReportFields)
    assert named | set(keywords.get(name, ())) <= described(function)


def test_help_gives_the_choices_and_where_a_setting_applies():
    text = " ".join(kclib.analyse.__doc__.split())
    assert '"pilot-bracketing": Each result minus' in text
    assert "It has no effect while the link is off" in text


def test_the_typed_keywords_are_the_declared_ones():
    declared = {f.name: Names if f.type == tuple[str, ...] else f.type for f in fields(Settings)}
    assert get_type_hints(SettingChanges) == declared | {"cleaned": datetime.date | str | None}
    assert list(get_type_hints(ReportFields)) == [item.name for item in fields(ReportText)]


@pytest.mark.slow
def test_mypy_knows_the_interface(tmp_path, monkeypatch):
    mypy = pytest.importorskip("mypy.api")
    program = tmp_path / "program.py"
    program.write_text(
        "import kclib\n"
        "analysis = kclib.analyse('CCM.M-K6', estimator='gls', exclude=['PTB'], pilot='NPL')\n"
        "kclib.report('CCM.M-K6', 'a.html', stage='Final', authors=str(analysis.cmc))\n"
        "plan: kclib.Plan = kclib.plan('CCM.M-K6', r=0.5)\n"
        "kclib.analyse('CCM.M-K6', estimatr='gls')\n"
    )
    monkeypatch.chdir(ROOT)
    errors = [line for line in mypy.run([str(program)])[0].splitlines() if ": error:" in line]
    assert len(errors) == 1 and ":5:" in errors[0] and "estimatr" in errors[0]


def test_an_id_stands_for_its_comparison(tmp_path):
    kclib.save("CCM.M-K3", tmp_path / "k3.toml")
    assert kclib.analyse(tmp_path / "k3.toml").labs.equals(kclib.analyse("CCM.M-K3").labs)
    kclib.report(tmp_path / "k3.toml", tmp_path / "k3.html")
    assert "CCM.M-K3" in (tmp_path / "k3.html").read_text(encoding="utf-8")
    assert kclib.chart("CCM.M-K3").to_dict() == kclib.chart(kclib.load("CCM.M-K3")).to_dict()
    assert isinstance(kclib.sensitivity("CCM.M-K3"), kclib.Sensitivity)
    with pytest.raises(kclib.KclibError, match="Did you mean 'CCM"):
        kclib.report("CCM.M-K33", tmp_path / "none.html")


def test_what_is_no_comparison_is_refused_by_name(tmp_path):
    with pytest.raises(kclib.KclibError, match="from this Network"):
        kclib.report(kclib.network("5 kg"), tmp_path / "a.html")
    with pytest.raises(kclib.KclibError, match="from this Plan"):
        kclib.sensitivity(kclib.plan("CCM.M-K3", estimator="gls"))
    assert kclib.load(["CCM.M-K3"]).id == "CCM.M-K3"


def test_analyse_takes_the_options_of_load():
    frame = table([0, 5, 2], 1, lab=["P", "A", "P"])
    analysis = kclib.analyse(frame, pilot="P", reduction="pilot-mean")
    assert analysis.pairs.d.tolist() == [-4]
    again = kclib.analyse(kclib.load(frame), pilot="P", reduction="pilot-mean")
    pd.testing.assert_frame_equal(again.labs, analysis.labs)
    with pytest.raises(kclib.KclibError, match="Did you mean 'pilot'"):
        kclib.analyse(frame, pilto="P")
    with pytest.raises(kclib.KclibError, match="Did you mean 'pilot'"):
        kclib.load(frame, pilto="P")


def test_a_changed_table_does_not_change_its_analysis():
    analysis = kclib.analyse("GULFMET.M.M-K7")
    for name in ("labs", "pairs", "checks"):
        before = getattr(analysis, name).copy()
        given = getattr(analysis, name)
        given.iloc[0, 0] = "changed"
        assert getattr(analysis, name).equals(before)
    analysis.covariance[:] = 0
    assert analysis.covariance.any()
