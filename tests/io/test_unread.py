"""A row that is not read changes no other row, and the report says which it was."""

from dataclasses import replace

import pytest

import kclib
from kclib.codes import coded, codes_for
from kclib.export.files import report_file
from kclib.export.report.blocks import Table
from kclib.export.report.content import report
from kclib.io.workspace import Workspace
from kclib.pipeline import run_all
from kclib.record import RecordEntry
from tests.io.books import HEAD, TRUTH, book, in_micrograms, rows, truth

# Each nominal value stands once, beside its first result. Row 6 is ALFA's at 500 g.
ONCE = [
    ["Nominal value", *HEAD],
    *([None if i else name, *row] for name in TRUTH for i, row in enumerate(rows(name))),
]
WIDE = (
    ";1 kg;;100 g;\nlab;value / mg;u / mg;value / mg;u / mg\n"
    "A;0.53;0.02;0.010;0.002\nB;0.50;0.02;0.011;0.002\nC;0.51;0.02;-;-\nD;0.5;0.02;0.013;0.002\n"
)
WITHDRAWN = "lab,value,u,note\nA,0,2,\nB,1,2,\nC,-1,2,\nDELTA,9,2,withdrawn\n"


def written(tmp_path, text):
    (tmp_path / "results.csv").write_text(text, encoding="utf-8")
    return tmp_path / "results.csv"


def tables(analyses):
    return {b.key: b.cells for b in report(analyses).blocks if isinstance(b, Table)}


@pytest.mark.parametrize("way", ["skipped", "hidden", "struck out", "a summary"])
def test_a_nominal_value_holds_though_its_own_row_is_not_read(way, tmp_path):
    lines = [list(line) for line in ONCE]
    if way == "struck out":
        lines[5] = [(cell, {"font_strikeout": True}) for cell in lines[5]]
    if way == "a summary":
        lines[5][1] = "KCRV"

    def hide(sheet):
        sheet.set_row(5, options={"hidden": way == "hidden"})

    path = book(tmp_path / "a.xlsx", {"Results": lines}, hide)
    comparison = kclib.load(path, rows={"6": "skip"} if way == "skipped" else {})
    assert in_micrograms(comparison.standard("1 kg")) == truth()
    assert in_micrograms(comparison.standard("500 g")) == truth("500 g")[1:]
    listed = [] if way == "a summary" else ["ALFA at 500 g (value -0.108)"]
    assert [result.name for result in comparison.unread] == listed


def hiding(*indices):
    def hide(sheet):
        for index in indices:
            sheet.set_row(index, options={"hidden": True})

    return hide


@pytest.mark.parametrize("name", ["ALFA | pilot", "ALFA: pilot", 'ALFA "pilot"', "# hidden"])
def test_a_hidden_row_keeps_its_cells_whatever_they_say(name, tmp_path):
    lines = [[lab, nominal, *numbers] for nominal, lab, *numbers in ONCE]
    lines[5][0] = name
    comparison = kclib.load(book(tmp_path / "a.xlsx", {"Results": lines}, hiding(5)))
    assert in_micrograms(comparison.standard("500 g")) == truth("500 g")[1:]
    assert [(r.lab, r.standard, r.remark) for r in comparison.unread] == [(name, "500 g", "hidden")]


def test_a_hidden_row_shows_in_the_grid_and_a_click_reads_it(tmp_path):
    path = book(tmp_path / "a.xlsx", {"Results": [HEAD, *rows()]}, hiding(2))
    work = Workspace.from_files([("a.xlsx", path.read_bytes())])
    (grid,) = work.grids
    assert (grid.cells[2], grid.roles[2]) == (["BRAVO", "0.497", "0.025"], ["left out"] * 3)
    work = work.answered("rows", grid.rows[2].of("read"))
    assert in_micrograms(work.comparison.standard()) == truth()
    assert "Row 3 of sheet 'Results' is hidden, and was read as you asked." in work.comparison.notes
    assert not work.comparison.unread
    assert work.answered("rows", work.grids[0].rows[2].of("skip")).labs == ["ALFA", "CIMA", "DELTA"]


@pytest.mark.parametrize("head", ["500 g,CEM,,", "500 g,CEM,-,-", "500 g,,,"])
def test_a_nominal_value_holds_though_its_own_row_has_no_result(head, tmp_path):
    text = f"nominal,lab,value,u\n1 kg,A,1,1\n,B,2,1\n{head}\n,A,3,1\n,B,4,1"
    standards = kclib.load(written(tmp_path, text)).standards
    found = {s.name: [r.value for r in s.results] for s in standards}
    assert found == {"1 kg": [1, 2], "500 g": [3, 4]}


@pytest.mark.parametrize("mark", ['""""', "-„-", "»", "-//-", "dto.", "do.", "dgl.", "同上"])
def test_a_ditto_mark_repeats_a_row_without_a_result_and_a_k(mark, tmp_path):
    text = f"lab,value,U,k\nA,1,4,2\nCEM,,,\n{mark},2,6,{mark}\nC,3,3,3"
    results = kclib.load(written(tmp_path, text)).standard().results
    assert [(r.lab, r.u) for r in results] == [("A", 2), ("CEM", 3), ("C", 1)]


def test_a_choice_follows_its_laboratorys_column_and_only_a_lost_one_is_named():
    text = "lab,A,B,C,D\nvalue,1,2,3,4\nu,1,1,1,1"
    work = Workspace().with_table("results", text).answered("rows", {"C": "skip", "D": "skip"})
    later = work.with_table("results", "lab,N,A,B,C,D\nvalue,0,1,2,3.5,4\nu,1,1,1,1,1")
    assert (work.labs, later.labs) == (["A", "D"], ["N", "A", "C", "D"])
    assert work.rows_lost_in(later) == ["D"]


def test_codes_hide_a_laboratory_of_which_nothing_was_read(tmp_path):
    comparison = kclib.load(written(tmp_path, WITHDRAWN), rows={"5": "skip"})
    entry = RecordEntry("2025-01-01", True, "Delta withdrew", "", "default")
    comparison = replace(comparison, title="Without DELTA", record=(entry,))
    shown = coded(comparison, codes_for(comparison))
    assert shown.title == "Without Another laboratory"
    assert shown.record[0].reason == "Another laboratory withdrew"


def test_a_ditto_mark_repeats_a_row_that_is_not_read(tmp_path):
    path = written(tmp_path, "lab,value,u\nA,1,1\nB,9,1\nditto,2,1\nC,3,1")
    assert kclib.load(path, rows={"3": "skip"}).labs == ("A", "B", "C")


@pytest.mark.parametrize("said", [{"answers": {"D5": "drop"}}, {"rows": {"5": "skip"}}])
def test_it_is_among_the_exclusions_also_after_saving(said, tmp_path):
    kclib.save(kclib.load(written(tmp_path, WITHDRAWN), **said), tmp_path / "saved.toml")
    saved = kclib.load(tmp_path / "saved.toml")
    (row,) = tables(run_all(saved))["exclusions"].to_numpy().tolist()
    assert row == ["DELTA (value 9)", "removed: not used at all", "In the table: 'withdrawn'."]
    assert b"DELTA" not in report_file(run_all(coded(saved, codes_for(saved))), "html")


def test_a_report_lists_it_at_its_own_standard_and_not_as_unmeasured(tmp_path):
    comparison = kclib.load(written(tmp_path, WIDE), rows={"5": "skip"})
    assert [result.name for result in comparison.unread] == ["C at 1 kg (value 0.51)"]
    assert "exclusions" not in tables([kclib.analyse(comparison, standard="100 g")])
    path = book(tmp_path / "a.xlsx", {name: [HEAD, *rows(name)] for name in TRUTH})
    found = tables(run_all(kclib.load(path, rows={"500 g!3": "skip"})))
    assert found["exclusions"]["Standards"].tolist() == ["500 g"]
    assert "Did not measure" not in found["participants"]


def test_it_outlasts_an_edit_in_the_grid():
    work = Workspace().with_table("results", WITHDRAWN).answered("answers", "D5=drop")
    assert [r.lab for r in work.with_grid(work.grid()).comparison.unread] == ["DELTA"]


def test_an_answer_to_no_point_is_refused(tmp_path):
    with pytest.raises(kclib.KclibError, match=r"no open point 'D4'.*D5"):
        kclib.load(written(tmp_path, WITHDRAWN), answers={"D4": "drop"}, remarks="ignore")
