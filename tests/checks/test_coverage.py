"""The quick form of the table in docs/validation.md."""

import numpy as np
import pytest

from tests.checks.designs import DESIGNS, METHODS, runs_of

RUNS = 120


def covers(shares):
    """95 % within three standard errors: of the runs' shares, or of a count."""
    error = shares.std() if shares.dtype == float else np.sqrt(0.95 * 0.05)
    return abs(shares.mean() - 0.95) <= 3 * error / np.sqrt(len(shares))


@pytest.mark.parametrize("name", DESIGNS)
@pytest.mark.slow
@pytest.mark.long_beyond(4)
def test_the_right_model_covers_and_the_defaults_cover_or_warn(name):
    right, default = map(runs_of(DESIGNS[name], RUNS).get_group, ("right", "default"))
    assert covers(right.does) and covers(right.reference)
    assert right.stability.mean() <= 0.1 + 2 * np.sqrt(0.1 * 0.9 / RUNS)
    assert (covers(default.does) and covers(default.reference)) or default["any"].mean() > 0.5


def test_a_median_of_few_covers_too_little_and_says_so():
    runs = runs_of(METHODS["Median with Müller's u, 3 laboratories"], RUNS).get_group("right")
    assert runs.reference.mean() < 0.85
    assert runs["any"].all()
