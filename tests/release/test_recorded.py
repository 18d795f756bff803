"""Programs and files of a release keep working. A result may gain keys, and loses none."""

import importlib

import pytest

import kclib
from kclib.cli.arguments import parser
from tests.release.cases import CASES, plain, recorded, write_files

RECORDED = recorded()
# Monte Carlo trials are float32, whose last bits differ between processors.
RELATIVE = 2e-5


def differences(found, wanted, where=""):
    if isinstance(wanted, dict) and isinstance(found, dict):
        for key, value in wanted.items():
            yield from differences(found.get(key, "missing"), value, f"{where}/{key}")
    elif isinstance(wanted, list) and isinstance(found, list) and len(found) == len(wanted):
        for i, pair in enumerate(zip(found, wanted, strict=True)):
            yield from differences(*pair, f"{where}/{i}")
    elif found != (pytest.approx(wanted, RELATIVE, 1e-12) if type(wanted) is float else wanted):
        yield f"{where}: {found!r} was {wanted!r}"


@pytest.mark.parametrize("name", RECORDED)
def test_a_released_case_gives_the_same(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_files(tmp_path)
    assert not list(differences(plain(CASES[name]()), RECORDED[name]))


def test_the_comparison_sees_a_changed_digit_and_a_lost_key():
    assert len(list(differences({"d": [1.0001], "new": 1}, {"d": [1.0], "u": 2}))) == 2


def test_released_names():
    assert issubclass(kclib.KclibError, ValueError)
    analysis = kclib.analyse("CCM.M-K3")
    assert isinstance(analysis, kclib.Analysis)
    assert isinstance(kclib.load("CCM.M-K3"), kclib.Comparison)
    assert "<svg" in analysis._repr_html_()
    assert importlib.import_module("kclib.settings").Settings().k == 2
    assert "gls" in importlib.import_module("kclib.estimators").ESTIMATORS
    base = importlib.import_module("kclib.estimators.base")
    assert {"Estimate", "Estimator", "Values", "linear"} <= set(vars(base))


def test_the_dashboards_options():
    given = parser().parse_args(["--port", "8600", "--no-browser", "--serve", "room"])
    assert (given.port, given.no_browser, given.serve) == (8600, True, "room")
