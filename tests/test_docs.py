"""The manual's examples run, and its tables agree with the product."""

import doctest
import re
import runpy
import shlex

import nbformat
import pytest
from nbclient import NotebookClient

import kclib
from kclib import api
from kclib.estimators import ESTIMATORS
from kclib.procedure.rules import PROTOCOL
from kclib.settings import OPTIONS
from kclib.ui.url import VIEW
from tests.helpers import ROOT, random_table, run_cli

PAGES = {
    path.name: path.read_text(encoding="utf-8")
    for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))
}


def blocks(page, language):
    """Each fenced block in that language, with the file name that follows the language."""
    return re.findall(rf"^```(?:{language}) ?(\S*)\n(.*?)^```", PAGES[page], re.M | re.S)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "pycon")])
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, body in blocks(page, "csv"):
        (tmp_path / name).write_text(body, encoding="utf-8")
    text = "\n".join(body for _, body in blocks(page, "pycon"))
    result = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, page, "", 0))
    assert result.attempted and not result.failed


def test_docstring_examples():
    result = doctest.testmod(api)
    assert result.attempted and not result.failed


@pytest.mark.parametrize("page", ["api.md", "formats.md", "saved-file.md"])
@pytest.mark.slow
def test_commands(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, body in blocks(page, "csv|toml"):
        (tmp_path / name).write_text(body, encoding="utf-8")
    commands = re.findall(r"^    kclib (.*)", PAGES[page], re.M)
    assert commands
    for command in commands:
        status, _, error = run_cli(capsys, *shlex.split(command))
        assert status == 0, error


def test_the_example_estimator_works(monkeypatch):
    module = {}
    exec(blocks("architecture.md", "python")[0][1], module)
    monkeypatch.setitem(ESTIMATORS, "cut-off", module["ESTIMATOR"])
    frame = random_table(0)
    weights = frame.u.clip(lower=frame.u.median()) ** -2
    found = kclib.analyse(frame, estimator="cut-off").reference.value
    assert found == pytest.approx(weights @ frame.value / weights.sum())


@pytest.mark.slow
def test_the_notebook_runs_and_shows_a_table_and_a_plot(tmp_path):
    notebook = nbformat.read(ROOT / "docs/table_to_link.ipynb", 4)
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    shown = [output.get("data", {}).get("text/html", "") for output in outputs]
    assert any("<svg" in html and "KCRV of CCM.M-K7" in html and "−13.58" in html for html in shown)


@pytest.mark.parametrize(
    ("page", "names"), [("settings.md", OPTIONS), ("methods.md", ESTIMATORS), ("guide.md", VIEW)]
)
def test_every_name_is_documented(page, names):
    assert not [name for name in names if not re.search(f"`{name}[`=]", PAGES[page])]


def test_the_page_of_settings_is_todays():
    assert PAGES["settings.md"] == runpy.run_path(ROOT / "docs/write_settings.py")["page"]()


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        folder = ROOT if page == "README.md" else ROOT / "docs"
        for target in re.findall(r"\]\(([^)#]+)", text):
            assert (folder / target).exists(), (page, target)
        for target, anchor in re.findall(r"\]\((?:docs/)?([\w.]*)#([\w-]+)\)", text):
            titles = re.findall(r"^#+ (.*)", PAGES[target or page], re.M)
            anchors = {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}
            assert anchor in anchors, (page, target, anchor)


def test_the_manual_prints_the_procedure_as_it_is():
    assert all(rule in " ".join(PAGES["methods.md"].split()) for rule in PROTOCOL)
