import pytest

import kclib


@pytest.fixture
def load(tmp_path):
    """Reads a table of results in which '|' ends a row."""

    def load(table, **options):
        (tmp_path / "a.csv").write_text(table.replace("|", "\n"), encoding="utf-8")
        return kclib.load(tmp_path / "a.csv", **options)

    return load
