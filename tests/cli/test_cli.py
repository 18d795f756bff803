import json
import re
import shlex
import subprocess
import sys

import pandas as pd
import pytest

import kclib
from kclib.cli.arguments import parser
from kclib.explain.options import definitions
from kclib.io.workspace import Workspace
from kclib.settings import OPTIONS
from tests.helpers import run_cli, table


def test_list(capsys):
    status, out, _ = run_cli(capsys, "list")
    assert status == 0
    assert [line.split()[0] for line in out.splitlines()[1:]] == list(kclib.comparisons())


def test_json_has_every_standard_unrounded(capsys):
    analyses = json.loads(
        run_cli(capsys, "analyse", "EURAMET.M.M-K2.1", "--exclude", "JV", "--format", "json")[1]
    )["analyses"]
    assert [a["settings"]["exclude"] for a in analyses] == [[], ["JV"], [], [], []]
    first, direct = analyses[0], kclib.analyse("EURAMET.M.M-K2.1")
    assert (first["comparison"], first["standard"], first["unit"], first["tau"]) == (
        "EURAMET.M.M-K2.1",
        "10 kg",
        "mg",
        None,
    )
    assert first["reference"]["u"] == direct.reference.u
    assert first["consistency"]["dof"] == 9
    assert first["labs"][0]["included"] is False
    assert first["labs"][1]["interval"] == [direct.labs.low[1], direct.labs.high[1]]
    assert {"lab", "d", "u", "U", "en"} <= set(first["labs"][0])
    assert {"a", "b", "d", "U"} <= set(first["pairs"][0])
    sim = json.loads(run_cli(capsys, "analyse", "SIM.7.29", "--format", "json")[1])["analyses"][0]
    assert sim["consistency"]["chi2"] is None


def test_every_setting_has_an_option():
    assert set(OPTIONS) <= set(vars(parser().parse_args(["analyse", "x"])))


def test_the_table_states_what_changed_and_what_cannot_act(capsys):
    out = run_cli(capsys, "analyse", "CCM.M-K3", "--estimator", "weighted-mean", "--r", "0.5")[1]
    assert "Propagation is now by covariance" in out
    assert "no laboratory measured twice" in out


def test_a_file_from_reading_to_report_and_back(capsys, tmp_path):
    source = tmp_path / "mine.csv"
    source.write_text("lab;value;U\nAAA;0,10;0,02\nBBB;0,13;0,04\n")
    status, _, error = run_cli(capsys, "analyse", source)
    assert status == 2
    assert "--coverage-factor" in error
    options = [source, "--coverage-factor", 2, "--pilot", "AAA", "--k", 3]
    assert run_cli(capsys, "report", *options, "-o", tmp_path / "a.toml")[0] == 0
    assert "0.106 ± 0.027 (k = 3)" in run_cli(capsys, "analyse", tmp_path / "a.toml")[1]
    _, _, key = run_cli(capsys, "report", *options, "--codes", "-o", tmp_path / "a.html")
    assert "= AAA" in key
    assert "AAA" not in (tmp_path / "a.html").read_text(encoding="utf-8")
    assert (
        "would lose the data"
        in run_cli(capsys, "report", tmp_path / "a.toml", "-o", tmp_path / "a.toml")[2]
    )


def test_pathways(capsys):
    found = json.loads(
        run_cli(capsys, "pathways", "LANAMET", "CCM.M-K1", "--off", "LACOMET", "--format", "json")[
            1
        ]
    )
    assert [route["via"] for route in found["pathways"]] == [["CENAM"]]
    assert (found["network"]["d"], found["network"]["U"]) == pytest.approx((0.17, 0.52), abs=0.005)
    assert "+0.876" in run_cli(capsys, "pathways", "BSJ")[1]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("analyse CCM.M-K9", "Unknown comparison"),
        ("analyse CCM.M-K6 --r 2", "out of range"),
        ("analyse CCM.M-K6 --r abc", "must be a number"),
        ("analyse EURAMET.M.M-K2.1 --exclude Nobody", "Unknown laboratory 'Nobody'"),
        ("analyse EURAMET.M.M-K2.1 --drift-half-width 1", "name a standard"),
        ("report CCM.M-K3 -o a.txt", "Unknown kind of report file"),
        ("report CCM.M-K3 -o no/such/folder/a.xlsx", "Cannot write"),
        ("verify CCM.M-K8.2024", "No printed values"),
        ("pathways LANAMET METAS", "No nominal value is shared: LANAMET is at 1 kg"),
        ("pathways EMI", '--nominal "5 kg"'),
        ("--port 0", "port must be"),
    ],
)
def test_refusals(capsys, arguments, cause):
    status, out, error = run_cli(capsys, *arguments.split())
    assert (status, out) == (2, "")
    assert cause in error


def test_analyse_loads_no_dashboard_or_export_library(tmp_path):
    heavy = "{'streamlit', 'altair', 'docx', 'xlsxwriter', 'vl_convert', 'python_calamine'}"
    code = (
        f"import sys; from kclib.cli import main; main(['analyse', 'CCM.M-K6']); print({heavy} & "
        "set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", code],
        cwd=tmp_path,
        capture_output=True,
        encoding="utf-8",
        check=True,
    )
    assert "2 of 9 outside: PTB, INRIM" in done.stdout
    assert done.stdout.endswith("set()\n")


def test_help_defines_each_choice(capsys):
    with pytest.raises(SystemExit):
        run_cli(capsys, "analyse", "--help")
    shown = "".join(capsys.readouterr().out.split())
    for name in OPTIONS:
        for value, (_, meaning) in definitions(name).items():
            assert "".join(f"{value}:{meaning}".split()) in shown


@pytest.mark.parametrize("name", ["1 kg", "-5 °C", 'a "b"', "$HOME", "d'Or", "(2)"])
def test_advice_on_sheets_works_when_pasted(capsys, tmp_path, name):
    with pd.ExcelWriter(tmp_path / "a.xlsx", engine="xlsxwriter") as book:
        for sheet, values in ((name, [1, 3]), ("other", [7, 9])):
            table(values, 1).to_excel(book, sheet_name=sheet, index=False)
    error = run_cli(capsys, "analyse", tmp_path / "a.xlsx")[2]
    pasted = shlex.split(re.search("(--sheet.*?) or --sheet", error)[1])
    assert "2.0 ± 1.4" in run_cli(capsys, "analyse", tmp_path / "a.xlsx", *pasted)[1]


@pytest.mark.parametrize(
    "headings",
    ["lab,reading,u,note", "lab,value,spread,note", "lab,value,u,result", "lab,value,u,k"],
)
def test_advice_on_columns_works_when_pasted_and_stays_off_the_page(capsys, tmp_path, headings):
    content = f"{headings}\nA,1,1,2\nB,3,1,2\n"
    (tmp_path / "a.csv").write_text(content)
    pasted = re.search(r"--column \S+", run_cli(capsys, "analyse", tmp_path / "a.csv")[2])[0]
    assert "2.0 ± 1.4" in run_cli(capsys, "analyse", tmp_path / "a.csv", *pasted.split())[1]
    assert "--" not in " ".join(Workspace().with_table("results", content).faults.problems)


@pytest.mark.parametrize("first", [["--reduction", "fit"], ["--trend"], ["--history", "linear"]])
@pytest.mark.parametrize(
    ("change", "history"),
    [
        ({"trend": True}, "linear"),
        ({"trend": False}, "stable"),
        ({"history": "linear"}, "linear"),
        ({"history": "stable"}, "stable"),
    ],
)
def test_the_settings_in_the_json_can_be_changed_and_passed_back(
    capsys, tmp_path, first, change, history
):
    table([0.50, 0.51, 0.53, 0.54], 0.005, lab=list("PABP")).to_csv(tmp_path / "a.csv", index=False)
    out = run_cli(capsys, "analyse", str(tmp_path / "a.csv"), *first, "--format", "json")[1]
    settings = json.loads(out)["analyses"][0]["settings"]
    assert kclib.analyse(tmp_path / "a.csv", **settings | change).settings.history == history


def test_the_json_names_a_history_that_trend_does_not_settle(capsys, tmp_path):
    frame = table([0.50, 0.51, 0.53, 0.54], 0.005, lab=list("PABP"))
    kclib.save(kclib.analyse(frame, history="unknown"), saved := tmp_path / "a.toml")
    for option, history in (([], "unknown"), (["--history", "stable"], "stable")):
        out = run_cli(capsys, "analyse", str(saved), *option, "--format", "json")[1]
        assert json.loads(out)["analyses"][0]["settings"]["history"] == history
