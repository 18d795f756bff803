import json

import altair as alt
import numpy as np
import pytest

import kclib
from kclib.charts.doe import doe_chart
from kclib.charts.results import results_chart, spread_out
from kclib.explain.band import band
from kclib.explain.tables import results_table
from tests.helpers import table


def test_the_band_leaves_out_what_cancels_in_every_doe():
    analysis = kclib.analyse("CCM.M-K6", estimator="weighted-mean")
    own = analysis.solution.values.own
    assert pytest.approx(2.2, abs=0.05) == analysis.reference.U
    assert band(analysis).half_width == pytest.approx(2 / np.sqrt(np.sum(own**-2)))
    assert band(analysis).half_width < analysis.labs.U.min()


def test_the_band_is_the_whole_u_where_nothing_cancels_and_absent_among_correlated_results():
    frame = table([0, 1, 2, 3], [2] * 4)
    assert band(kclib.analyse(frame)) == (pytest.approx(2.0), "its ±U")
    assert band(kclib.analyse(frame, pilot_reproducibility=9)).half_width == pytest.approx(2.0)
    assert not band(kclib.analyse(frame, r_between=0.9)).half_width


def test_a_drag_changes_data_only():
    preset = kclib.analyse("CCM.M-K6")
    other = kclib.analyse("CCM.M-K6", estimator="reml", exclude="NPL")
    assert doe_chart(preset).spec is doe_chart(other, ("preset", preset), lit="PTB").spec


def test_a_removed_result_is_drawn_as_removed_and_the_pilots_line_skips_it():
    analysis = kclib.analyse("CCM.M-K6", drop="CENAM(2)")
    rows = results_chart(analysis).datasets["rows"].set_index("label")
    assert rows.petal["CENAM(2)"] == "removed"
    assert rows.index[rows.pilot].tolist() == [f"CENAM({i})" for i in (1, 3, 4, 5, 6)]


def test_names_keep_their_order_and_a_gap():
    assert spread_out(np.array([10.0, 0, 10, 30]), 4).tolist() == [8, 0, 12, 30]


def test_results_keep_their_digits(tmp_path):
    (tmp_path / "a.csv").write_text("lab,value,u\nA,0.40,0.10\nB,1.2,0.30\n")
    shown = results_table(kclib.analyse(tmp_path / "a.csv"))
    assert shown[["x", "u"]].to_numpy().tolist() == [["0.40", "0.10"], ["1.2", "0.30"]]


@pytest.mark.parametrize("kind", ["doe", "results", "stability", "pairs", "all-standards"])
def test_a_chart_can_be_restyled_and_saved(kind, tmp_path):
    chart = kclib.chart(kclib.analyse("GULFMET.M.M-K7", standard="100 g"), kind)
    assert isinstance(chart, alt.LayerChart)
    styled = chart.properties(title="Mine", width=500).configure_axis(labelFontSize=9)
    styled.save(tmp_path / "a.svg")
    assert all(word in (tmp_path / "a.svg").read_text("utf-8") for word in ("Mine", "QGOSM"))
    assert ("500 mg" in json.dumps(styled.to_dict())) == (kind == "all-standards")


def test_an_unknown_chart_is_refused():
    with pytest.raises(kclib.KclibError, match="all-standards"):
        kclib.chart(kclib.analyse("CCM.M-K6"), "pie")
