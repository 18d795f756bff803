import os

# The matrices are small, and the tests run in several processes.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=150
)
settings.load_profile("seeded")


# These run the dashboard, render whole reports, or repeat the reports' Monte Carlo.
SLOW = (
    "browser",
    "ui",
    "verification",
    "test_links.py",
    "test_store.py",
    "test_exports.py",
    "test_report.py",
)


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name in SLOW or item.path.name in SLOW:
            item.add_marker(pytest.mark.slow)
