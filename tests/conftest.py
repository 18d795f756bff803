import gc
import os
from collections import Counter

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


def pytest_collection_finish():
    # The loaded libraries stay, so no collection of garbage need look through them.
    gc.freeze()


def pytest_collection_modifyitems(items):
    cases = Counter()
    for item in items:
        if beyond := item.get_closest_marker("long_beyond"):
            cases[item.function] += 1
            if cases[item.function] > beyond.args[0]:
                item.add_marker(pytest.mark.long)
        if item.get_closest_marker("long") or {item.path.parent.name, item.path.name} & {*SLOW}:
            item.add_marker(pytest.mark.slow)
