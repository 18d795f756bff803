"""The saved plan, the annex and the workbook for the results."""

import json

import docx
import openpyxl
import pandas as pd
import pytest

import kclib
from kclib.io.workspace import Workspace
from kclib.ui.session import YOURS, Session
from tests.helpers import run_cli
from tests.planning.designs import fill_in, participants

NAMES = ["P", "=1+1", "PTB (1)", "PTB (2)", "<b>X</b>", "007", "L6", "L7"]
PLANS = {
    "own": lambda: kclib.plan(
        participants().assign(lab=NAMES),
        numbered="separate",
        links=pd.DataFrame({"lab": ["L6", "L7"], "u": 0.02}),
        unlink=["L7"],
        pilot="P",
        petals=2,
        weeks=5,
        r=0.5,
        trend=True,
        drift="triangular",
        drift_half_width=0.01,
    ),
    "parent": lambda: kclib.plan(
        participants().replace({"L1": "PTB", "L2": "NPL"}), parent="CCM.M-K1", r_link=0.2
    ),
    "monitored": lambda: kclib.plan("CCM.M-K3", estimator="weighted-mean", petals=3),
    "to the pilot": lambda: kclib.plan("CCM.M-K1", estimator="mean", petals=2),
    "reversed": lambda: kclib.plan("GULFMET.M.M-K7", standard="100 g"),
    "removals": lambda: kclib.plan("EURAMET.M.M-K2.1", standard="500 g", preset="linked"),
}


@pytest.mark.parametrize("ending", ["toml", "html", "xlsx"])
@pytest.mark.parametrize("name", PLANS)
def test_a_plan_opens_again(name, ending, tmp_path):
    plan, path = PLANS[name](), tmp_path / f"plan.{ending}"
    (kclib.save if ending == "toml" else kclib.report)(plan, path)
    again = kclib.plan(path, standard=plan.design.standard)
    pd.testing.assert_frame_equal(again.labs, plan.labs)
    pd.testing.assert_frame_equal(again.timeline, plan.timeline)
    with pytest.raises(kclib.KclibError, match=r"This is a plan|the number is missing"):
        kclib.load(path)


@pytest.mark.parametrize("name", PLANS)
def test_the_filled_in_workbook_has_the_planned_method(name, tmp_path):
    plan = PLANS[name]()
    kclib.report(plan, tmp_path / "results.xlsx")
    analysis = kclib.analyse(fill_in(tmp_path / "results.xlsx"))
    assert analysis.labs.lab.tolist() == plan.labs.lab.tolist()
    assert analysis.labs.d.abs().max() > 0
    assert "still the planned one" in " ".join(analysis.notes)
    assert analysis.settings.estimator == plan.settings.estimator
    if name != "monitored":  # Its half-widths come from the monitoring that is filled in.
        assert analysis.labs.U.tolist() == pytest.approx(plan.labs.U.tolist())


def test_a_note_between_the_results_of_a_workbook_is_an_open_point(tmp_path):
    kclib.report(kclib.plan(participants(), pilot="P"), path := tmp_path / "results.xlsx")
    assert not kclib.load(fill_in(path)).open_points
    book = openpyxl.load_workbook(path)
    book["Results"].insert_rows(5)
    book["Results"]["B5"] = "Ersatzgewicht"
    book.save(path)
    assert [(p.key, p.kind) for p in kclib.load(path).open_points] == [("B5", "break")]


def test_gulfmets_values_in_its_workbook_give_its_report(tmp_path):
    source, path = kclib.load("GULFMET.M.M-K7"), tmp_path / "results.xlsx"
    kclib.report([kclib.plan(source, standard=s.name) for s in source.standards], path)
    fill_in(path, [result.value for standard in source.standards for result in standard.results])
    for standard in source.standards:
        found, wanted = (kclib.analyse(s, standard=standard.name).labs for s in (path, source))
        pd.testing.assert_frame_equal(found, wanted)


def test_a_reported_u_replaces_the_planned_one(tmp_path):
    kclib.report(kclib.plan(participants()), path := tmp_path / "results.xlsx")
    book = openpyxl.load_workbook(fill_in(path))
    sheet = book["Results"]
    sheet.cell(2, [cell.value for cell in sheet[1]].index("u") + 1, 0.123)
    sheet.delete_rows(3)
    book.save(path)
    results = kclib.load(path).standard().results
    assert (results[0].u, results[1].lab) == (0.123, "L2")


def test_the_annex(tmp_path):
    plan = PLANS["own"]()
    kclib.report(plan, tmp_path / "annex.docx")
    document = docx.Document(tmp_path / "annex.docx")
    text = " ".join(paragraph.text for paragraph in document.paragraphs)
    assert all(word in text for word in ("Design", "Timeline", "Method", "Expected uncertainties"))
    cells = {cell.text for table in document.tables for row in table.rows for cell in row.cells}
    assert {*NAMES, f"{plan.labs.U[7]:.2f}", str(plan.timeline.start[1])} <= cells
    kclib.report(plan, tmp_path / "annex.html")
    assert "<b>X" not in (tmp_path / "annex.html").read_text(encoding="utf-8")


def test_the_command(capsys, tmp_path):
    participants().to_csv(path := tmp_path / "labs.csv", index=False)
    arguments = ("plan", path, "--pilot", "P", "--petals", 2, "--r", 0.5)
    plan = kclib.plan(path, pilot="P", petals=2, r=0.5)
    more = ("--gains", "--rehearse", 100, "--true-bias", "L1:0.1")
    record = json.loads(run_cli(capsys, *arguments, *more, "--format", "json")[1])["plans"][0]
    assert [lab["U"] for lab in record["labs"]] == plan.labs.U.tolist()
    assert record["rehearsal"][2]["detection"] == 1
    assert "2 petals, 1 return to the pilot, 6 weeks each" in run_cli(capsys, *arguments, *more)[1]
    assert run_cli(capsys, *arguments, "-o", path)[0] == 2
    assert "add --rehearse" in run_cli(capsys, *arguments, "--true-step", 1)[2]


def test_a_workbook_that_comes_again_keeps_the_pilots_later_choices(tmp_path):
    state = Session()

    def receive(plan, value):
        kclib.report(plan, path := tmp_path / "results.xlsx")
        data = fill_in(path, [value, *[0.0] * 7]).read_bytes()
        state.yours.receive(Workspace.from_files([("results.xlsx", data)]))
        state.key = YOURS
        return state.analysis()

    plan = kclib.plan(participants(), estimator="median")
    receive(plan, 0.1)
    state.change(exclude=["L1"])
    for value in (0.2, 0.3):
        analysis = receive(plan, value)
        assert (analysis.standard.results[0].value, analysis.settings.exclude) == (value, ("L1",))
    assert receive(kclib.plan(participants(), estimator="mean"), 0.3).settings.estimator == "mean"
