import ast
import re
import tomllib

import pytest

import kclib
from tests.helpers import ROOT

# A module imports from its own layer and from lower ones. Whatever is not named is numerics.
LAYERS = {
    **dict.fromkeys(
        ["errors", "limits", "units", "rounding", "paths", "version", "model", "settings"], 0
    ),
    "io": 2,
    "charts": 3,
    **dict.fromkeys(["export", "lessons"], 4),
    **dict.fromkeys(["api", "__init__"], 5),
    **dict.fromkeys(["cli", "ui", "__main__"], 6),
}
MODULES = sorted((ROOT / "kclib").rglob("*.py"))


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def part(path):
    return path.relative_to(ROOT / "kclib").parts[0].removesuffix(".py")


def test_imports_run_one_way():
    upward = [
        (path.name, name)
        for path in MODULES
        for name in imports(path)
        if name.startswith("kclib.")
        and LAYERS.get(name.split(".")[1], 1) > LAYERS.get(part(path), 1)
    ]
    assert not upward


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
