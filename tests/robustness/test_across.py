"""A laboratory's common offset over the standards, and what chance gives."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import kclib
from kclib.robustness.across import offsets_text
from tests.helpers import table

NOMINALS = ["1 kg", "100 g", "10 g", "1 g", "100 mg"]
FRAME = pd.concat(table([19] + [0] * 11, 10, nominal=name) for name in NOMINALS)


def test_five_results_that_are_inside_add_up_to_an_offset():
    z = 19 * np.sqrt(11 / 12) / 10
    found = kclib.across(FRAME)
    assert found.z[0] == pytest.approx(z * np.sqrt(5)) and found.p[0] == pytest.approx(
        4.75e-5, 0.01
    )
    assert found.flagged.tolist() == [True] + [False] * 11 and "L0 (high" in offsets_text(found)
    correlated = kclib.across(FRAME, 0.3)
    assert correlated.z[0] == pytest.approx(5 * z / np.sqrt(5 + 20 * 0.3))
    assert not correlated.flagged.any()
    assert kclib.across(FRAME, found.r_limit[0] - 1e-6).flagged[0]
    assert not kclib.across(FRAME, found.r_limit[0] + 1e-6).flagged[0]
    assert found.attrs["chance"].expected == pytest.approx(60 * 0.0455, 1e-3)


def test_a_laboratory_counts_where_it_took_part():
    found = kclib.across(FRAME[1:], estimator="mean").set_index("lab")
    assert found.standards["L0"] == 4 and found.z["L0"] == pytest.approx(1.9 * (44 / 12) ** 0.5)


@pytest.mark.parametrize(
    ("r", "cause"), [(2, "out of range"), (-0.3, "above -0.25"), ("x", "number")]
)
def test_a_correlation_that_cannot_hold(r, cause):
    with pytest.raises(kclib.KclibError, match=cause):
        kclib.across(FRAME, r)


@pytest.mark.slow
def test_honest_laboratories_are_rarely_flagged():
    rng, comparison, found = np.random.default_rng(0), kclib.load(FRAME), []
    for _ in range(150):
        standards = tuple(
            replace(s, results=tuple(replace(r, value=rng.normal(0, 10)) for r in s.results))
            for s in comparison.standards
        )
        table = kclib.across(replace(comparison, standards=standards))
        found.append((table.flagged.any(), table.attrs["chance"].outside))
    flagged, outside = np.mean(found, axis=0)
    assert flagged < 0.1 and outside == pytest.approx(2.73, abs=0.4)
