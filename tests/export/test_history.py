"""The history in charts, reports and the terminal."""

import json

import numpy as np
import pytest

import kclib
from kclib.charts.stability import stability_chart
from kclib.cli.printing import analysis_text
from kclib.export.records import analysis_record, to_json
from kclib.export.report.blocks import Figure
from kclib.export.report.content import report
from kclib.histories import HISTORIES
from tests.histories.cases import MONITORED, MONITORING, STEPPED, analysed, three_pieces


def read_off(data, pixels):
    """Values as a reader takes them from the ticks of a chart with one panel."""
    ticks = data["ticks"].text.str.replace("−", "-").astype(float)
    return np.polyval(np.polyfit(data["ticks"].y, ticks, 1), pixels)


def test_the_chart_draws_the_results_the_step_and_its_band_to_scale():
    data = stability_chart(analysed(STEPPED, step_before="B")).datasets
    points, lines = data["points"], data["lines"]
    assert read_off(data, points.y) == pytest.approx(STEPPED.value.tolist(), abs=1e-9)
    assert read_off(data, points.high) == pytest.approx((STEPPED.value + 2 * STEPPED.u).tolist())
    line = read_off(data, lines.y)
    assert line - line[0] == pytest.approx([0, 0] + [60] * 6)
    # The step is the difference of the pilot's two results, and six of eight visits follow it.
    expanded = 2 * 10 * np.sqrt(2 * (1 - 0.9))
    band = read_off(data, lines.high) - line
    assert band == pytest.approx(expanded * np.array([0.75] * 2 + [0.25] * 6))


def test_a_change_that_pieces_share_is_drawn_on_each():
    frame = three_pieces()
    frame["value"] += 200 * (frame.date > "2023-04-01")
    gaps = stability_chart(analysed(frame, history="unknown")).datasets["gaps"]
    assert set(gaps.gap[gaps.shade > 0.9]) == {"C:A17", "C:B22", "C:C05", "G:B22"}


def test_a_monitored_petal_is_drawn_with_its_two_ends():
    analysis = kclib.analyse(MONITORED, pilot="P", monitoring=MONITORING)
    points = stability_chart(analysis).datasets["points"]
    assert points.kind.value_counts().to_dict() == {"participant": 8, "monitoring": 4, "pilot": 1}


@pytest.mark.parametrize("history", HISTORIES)
def test_the_report_has_a_row_for_each_piece_and_calls_none_a_repeat(history):
    steps = {"step_before": "G:B22"} if history == "step" else {}
    blocks = report([analysed(three_pieces(), history=history, **steps)]).blocks
    keyed = {getattr(block, "key", ""): block for block in blocks}
    rows = keyed["histories"].cells.set_index("Artefact")
    assert list(rows.index[:3]) == ["A17", "B22", "C05"]
    assert rows["Likeliest history"]["B22"] == "Step between F and G"
    assert isinstance(keyed["stability figure 0 0"], Figure)
    abstract = str(blocks[2])
    assert ("most laboratories are unbiased" in abstract) == (history == "unknown")
    assert ("B22 lost" in abstract) == (history != "stable")
    assert "repeat results of" not in str(blocks)


def test_the_json_and_the_terminal_give_the_finding():
    analysis = analysed(STEPPED, step_before="B")
    assert "History: As fitted: The standard gained 60 µg between A and B." in analysis_text(
        analysis
    )
    (row,) = json.loads(to_json(analysis_record(analysis)))["history"]
    assert (row["before"], row["size"]) == ("B", pytest.approx(60))
