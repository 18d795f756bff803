"""Exploratory: the volume of GULFMET.M.M-K7's 500 mg standard as an error common to all."""

from dataclasses import replace

import pytest
from numpy.testing import assert_allclose

import kclib
from kclib.model import Correlation
from kclib.robustness.cmc import smallest_claims

GULFMET = kclib.load("GULFMET.M.M-K7")
STANDARD = GULFMET.standard("500 mg")
# In mg: the report's u(V) = 0.001 cm³ in air of 1.2 mg/cm³, and a round size that fits the data.
FROM_THE_REPORT, VOLUME = 0.001 * 1.2, 0.0011
PILOT_AND_LINKS = slice(0, 3)


def analysed(**changes):
    return kclib.analyse(replace(GULFMET, standards=(replace(STANDARD, **changes),)))


def with_source(u):
    return analysed(
        correlations=(*STANDARD.correlations, Correlation("source", "all", "volume", u=u))
    )


def with_a_known_volume():
    results = (replace(r, u=(r.u**2 - VOLUME**2) ** 0.5) for r in STANDARD.results)
    return analysed(results=tuple(results))


def smallest(analysis):
    return 1000 * smallest_claims(analysis)["smallest"][PILOT_AND_LINKS]


def test_the_reports_own_figure_does_not_fit_beside_the_stated_shared_parts():
    with pytest.raises(kclib.KclibError, match="cannot hold together"):
        with_source(FROM_THE_REPORT)


def test_the_error_cancels_in_every_doe_and_changes_no_verdict():
    published, shared = analysed(), with_source(VOLUME)
    assert_allclose(shared.labs[["d", "U"]], with_a_known_volume().labs[["d", "U"]], atol=1e-12)
    assert shared.outside == published.outside == ["PAI"]
    assert_allclose(1000 * published.labs.U[:6], [5.0, 1.6, 1.2, 6.6, 6.5, 7.5], atol=0.05)
    assert_allclose(1000 * shared.labs.U[:6], [4.4, 1.6, 1.2, 6.0, 5.8, 6.8], atol=0.05)


def test_the_smallest_claims_of_the_pilot_and_the_links():
    for analysis in (analysed(), with_source(VOLUME)):
        assert_allclose(smallest(analysis), [3.0, 3.4, 3.4], atol=0.05)
    known = with_a_known_volume()
    assert_allclose(smallest(known), [2.1, 2.9, 3.2], atol=0.05)
    steady = kclib.analyse(known.comparison, drift="none")
    assert_allclose(smallest(steady), [2.0, 2.6, 1.5], atol=0.05)
