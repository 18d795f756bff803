import numpy as np
import pytest
from numpy.testing import assert_allclose

import kclib
from tests.helpers import by_lab, table


def study(source, **settings):
    return kclib.sensitivity(kclib.analyse(source, **settings))


def test_the_map_sorts_laboratories_and_each_column_can_be_opened():
    found = study("CCM.M-K6")
    assert found.classes["depends on the choice"] == ["PTB", "INRIM"]
    assert len(found.classes["always equivalent"]) == 7
    for scenario, _ in found.tried:
        column = found.verdict_map[found.verdict_map.scenario == scenario.name]
        assert_allclose(column.en, kclib.analyse("CCM.M-K6", **scenario.changes).labs.en)
    assert study(
        table([0] * 11 + [50], 1).assign(value=lambda f: f.value + np.arange(12) / 10)
    ).classes["never equivalent"] == ["L11"]


def test_a_flip_is_where_the_closed_form_puts_it():
    # |d| = 2 u(d) for two laboratories: 3² = 4 (2 + 2 a²/3), and 2² = 4 · 2 (1 − r).
    flips = study(table([0, 3], 1)).sweep("drift_half_width").flips
    assert_allclose(flips.x, (3 / 8) ** 0.5, atol=1e-3)
    assert list(flips.becomes) == ["equivalent"] * 2
    assert_allclose(study(table([0, 2], 1)).sweep("r_between").flips.x, 0.5, atol=1e-3)


def test_the_drift_sweep_leaves_the_common_scope():
    sweep = study("CCM.M-K6", trials=5000).sweep("drift_half_width")
    assert sweep.changes == {"drift_scope": "result"}
    assert "PTB" in set(sweep.flips.lab)


def test_the_smallest_consistent_uncertainty():
    # E_n of a laboratory in a weighted mean is that against the others: 5 = 2 √(u² + 1/4).
    needed = study(table([0, 0, 0, 0, 5], 1)).needed_uncertainties.set_index("lab")
    assert needed.needed["L4"] == pytest.approx(6**0.5, rel=1e-3)
    assert needed.needed["L4"] >= 6**0.5


def test_a_pilot_inside_the_stated_uncertainties_has_a_needed_one_too():
    needed = study("SIM.7.16a", estimator="weighted-mean").needed_uncertainties.set_index("lab")
    assert 2 < needed.factor["CENAM"] < 3


def test_influence_is_the_shift_of_the_reference_value():
    influence = study(table([0, 1, 5], 1)).influence
    assert_allclose(influence["shift"], [1, 0.5, -1.5])
    assert list(study("GULFMET.M.M-K7").influence.lab) == ["METAS", "INRIM"]


def test_reference_values_share_one_scale():
    references = study("CCM.M-K6").references.set_index("estimator")
    assert len(references) == 13
    assert references.value.abs().max() < 2
    assert references.value["Median"] == kclib.analyse("CCM.M-K6").reference.value


def test_a_verdict_that_rests_on_the_transfer_is_flagged():
    frame = table([0, 0, 0, 1.0], [0.1, 0.1, 1, 0.1])
    drifting = {"exclude": "L3", "drift": "normal", "drift_half_width": 2}
    found = study(frame, **drifting).masking
    assert list(found.lab[found.masked]) == ["L3"]
    assert by_lab(kclib.analyse(frame, exclude="L3")).outside["L3"]
    assert not study(frame).masking.u_transfer.round(6).any()
