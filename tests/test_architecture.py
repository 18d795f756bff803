import ast
import re
import tomllib

import pytest

import kclib
from tests.helpers import ROOT

# A module imports from its own layer and from earlier ones.
ORDER = (
    "version paths errors limits units rounding linalg model settings record codes",
    "estimators histories",
    "engine",
    "checks",
    "procedure",
    "analysis pipeline",
    "explain",
    "linking robustness planning verification",
    "io",
    "charts",
    "export lessons",
    "api __init__",
    "cli ui __main__",
)
LAYERS = {name: layer for layer, names in enumerate(ORDER) for name in names.split()}
MODULES = sorted((ROOT / "kclib").rglob("*.py"))


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def part(path):
    return path.relative_to(ROOT / "kclib").parts[0].removesuffix(".py")


def test_every_package_has_its_place():
    assert {part(path) for path in MODULES} == set(LAYERS)
    manual = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    assert not [name for name in LAYERS if name[0] != "_" and f"`{name}" not in manual]


def test_imports_run_one_way():
    upward = [
        (path.name, name)
        for path in MODULES
        for name in imports(path)
        if name.startswith("kclib.") and LAYERS[name.split(".")[1]] > LAYERS[part(path)]
    ]
    # An analysis offers these as members, and loads them when they are first used.
    assert upward == [
        ("analysis.py", "kclib.export.notebook.analysis_html"),
        ("analysis.py", "kclib.robustness.cmc.cmc"),
    ]


def test_only_the_dashboard_imports_streamlit():
    users = {
        part(path)
        for path in MODULES
        if any(name.startswith("streamlit") for name in imports(path))
    }
    assert users == {"ui"}


def test_no_code_names_a_comparison():
    """Lessons choose their cases, and docstrings give examples."""
    pattern = re.compile("|".join(map(re.escape, kclib.comparisons())))
    for path in [p for p in MODULES if part(p) != "lessons"] + list((ROOT / "pages").glob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Compare | ast.Match | ast.Subscript):
                assert not pattern.search(ast.unparse(node)), path


@pytest.mark.parametrize(
    ("section", "key", "value"),
    [("server", "address", "localhost"), ("browser", "gatherUsageStats", False)],
)
def test_the_dashboard_stays_on_this_machine(section, key, value):
    assert (
        tomllib.loads((ROOT / ".streamlit/config.toml").read_text(encoding="utf-8"))[section][key]
        == value
    )
