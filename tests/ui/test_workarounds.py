"""Each of Streamlit's internals is there, and the dashboard also works without it."""

import re
import tomllib
from types import SimpleNamespace

import pytest
import streamlit
from packaging.requirements import Requirement
from streamlit import config
from streamlit.runtime import forward_msg_queue
from streamlit.web.cli import main_run

from kclib.ui.workarounds import internals
from tests.helpers import ROOT
from tests.ui.driver import click, labelled, slide, start, state
from tests.ui.test_your_data import GULFMET, enter


@pytest.fixture
def missed(monkeypatch):
    """The names that kclib looked for in vain."""
    names = set()
    monkeypatch.setattr(internals, "_warn", names.add)
    return names


def use_the_dashboard():
    app = enter(start("your_data"), "results", GULFMET)
    labelled(app.selectbox, "Pilot").select("UME").run()
    assert state(app).analysis().comparison.pilot == "UME"
    assert not state(click(app, "Undo")).analysis().comparison.pilot
    assert state(slide(start(), "r", 0.35)).analysis().settings.r == 0.35


def test_this_streamlit_has_every_internal(missed):
    use_the_dashboard()
    assert not missed


def test_without_the_run_context(missed, monkeypatch):
    monkeypatch.setattr(internals, "_run_context", SimpleNamespace)
    use_the_dashboard()
    assert missed == {"has_script_started"}


def test_without_the_modules(missed, monkeypatch):
    def moved(name):
        raise ModuleNotFoundError(name)

    monkeypatch.setattr(internals, "import_module", moved)
    use_the_dashboard()
    assert missed == {"has_script_started", "_LIFECYCLE_MSG_TYPES"}


def test_without_the_kinds_of_message_that_are_kept(monkeypatch, caplog):
    monkeypatch.delattr(forward_msg_queue, "_LIFECYCLE_MSG_TYPES")
    internals._warn.cache_clear()
    internals.keep_replies()
    assert "has no _LIFECYCLE_MSG_TYPES" in caplog.text


def test_this_streamlit_knows_every_option():
    assert internals.NO_WELCOME_MESSAGE.keys() <= {option.envvar for option in main_run.params}
    sections = tomllib.loads((ROOT / ".streamlit/config.toml").read_text(encoding="utf-8"))
    names = {f"{s}.{name}" for s, options in sections.items() if s != "theme" for name in options}
    assert names <= config.get_config_options().keys()


def test_only_the_tested_minor_version_is_allowed():
    lines = (ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines()
    (allowed,) = (Requirement(line).specifier for line in lines if line.startswith("streamlit"))
    major, minor = map(int, streamlit.__version__.split(".")[:2])
    assert streamlit.__version__ in allowed
    assert f"{major}.{minor + 1}.0" not in allowed and f"{major}.{minor - 1}.9" not in allowed


def test_no_other_file_reaches_into_streamlit():
    public = {"streamlit.components.v2", "streamlit.delta_generator"}
    for path in [*(ROOT / "kclib").rglob("*.py"), *(ROOT / "pages").glob("*.py"), ROOT / "app.py"]:
        source = path.read_text(encoding="utf-8")
        used = re.findall(r"(?:from|import) (streamlit\.[\w.]+)|\b(st\.(?:_|runtime))", source)
        assert {"".join(match) for match in used} <= public, path
