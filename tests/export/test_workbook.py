"""LibreOffice recalculates the workbook's formulas: as written, and after an input is changed."""

import io
import os
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import kclib
from kclib.export.files import report_file
from kclib.pipeline import run
from tests.engine.test_sources import sources
from tests.helpers import petal_table
from tests.histories.cases import MONITORED, MONITORING, SETTLING, STEPPED, analysed

OWN = kclib.load(petal_table(3).assign(value=lambda t: t.value + 1000), pilot="P")
WATCHED = kclib.load(MONITORED, pilot="P", monitoring=MONITORING)
# With r = 0.3 the sources are the floor for some repeats. They add to what B and C share.
SHARED = kclib.load(
    petal_table(3).assign(u=[1, 2, 1, 1, 1.5, 1, 1, 1.7, 1, 1, 2], dof=5),
    pilot="P",
    correlations=pd.concat(
        [
            sources(("all", "volume", 0.6), ("B", "A", 0.5), ("A", "A", 0.85)),
            pd.DataFrame({"kind": ["between"], "a": "B", "b": "C", "u": 0.3}),
        ]
    ),
)
# An analysis, and the result whose value and u are changed.
CASES = {
    "link with a drift": (kclib.analyse("GULFMET.M.M-K7"), "UME(2)"),
    "link with r_link": (kclib.analyse("EURAMET.M.M-K2.1", preset="linked"), "VSL"),
    "bracketing": (
        kclib.analyse("CCM.M-K6", estimator="weighted-mean", drift_scope="result", drop="CENAM(2)"),
        "CENAM(3)",
    ),
    "monitoring": (kclib.analyse("CCM.M-K3", estimator="mean"), "PTB"),
    "fit": (
        kclib.analyse(OWN, estimator="gls", r=0.5, r_between=0.2, exclude="C", drift="arcsine"),
        "A(1)",
    ),
    "weighted fit": (
        kclib.analyse(OWN, r=0.3, pilot_reproducibility=1, drift="normal", drift_rule="pilot-sd"),
        "P(2)",
    ),
    "settling": (analysed(SETTLING, history="root", cleaned="2023-12-01"), "P(2)"),
    "step": (kclib.analyse(OWN, r=0.5, step_before="C", estimator="gls"), "P(2)"),
    "walk": (kclib.analyse(OWN, r=0.5, walk=2, drift="normal", drift_half_width=1), "A(1)"),
    "monitored step": (kclib.analyse(WATCHED, step_before="D"), "C"),
    "monitored walk": (kclib.analyse(WATCHED, walk=20, estimator="gls"), "C"),
    "monitored line": (kclib.analyse(WATCHED, history="linear", estimator="mean"), "C"),
    "sources": (kclib.analyse(SHARED, r=0.3, estimator="gls", stated="between"), "A(1)"),
    "sources and Student's t": (kclib.analyse(SHARED, r=0.3, student=True), "B"),
    "linked walk": (kclib.analyse("GULFMET.M.M-K7", walk=0.2), "UME(2)"),
}


def changed(analysis, label):
    standard = analysis.standard
    results = list(standard.results)
    old = results[standard.labels.index(label)]
    new = results[standard.labels.index(label)] = replace(
        old, value=old.value - 3 * old.u, u=1.25 * old.u
    )
    comparison = replace(
        analysis.comparison, standards=(replace(standard, results=tuple(results)),)
    )
    return run(comparison, None, analysis.preset, analysis.overrides), new


def audit_sheet(book):
    return next(sheet for sheet in book if sheet.title.startswith("Audit"))


@pytest.fixture(scope="module")
def recalculated(tmp_path_factory):
    if not shutil.which("soffice"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no LibreOffice on PATH")
    folder = tmp_path_factory.mktemp("books")
    for name, (analysis, label) in CASES.items():
        # openpyxl drops the stored results, so whatever comes back was calculated.
        book = openpyxl.load_workbook(io.BytesIO(report_file([analysis], "xlsx")))
        book.save(folder / f"{name}.xlsx")
        new = changed(analysis, label)[1]
        row = next(
            r
            for r in audit_sheet(book).iter_rows()
            if r[0].value == label and r[1].data_type == "n"
        )
        row[1].value, row[2].value = new.value, new.u
        book.save(folder / f"{name} changed.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
    subprocess.run([*command, *folder.glob("*.xlsx")], check=True, capture_output=True, timeout=300)
    return folder / "out"


def assert_shows(source, analysis, k):
    """Compare the sheet with an analysis. The sheet holds each coverage factor `k`."""
    labs = analysis.labs.assign(U=lambda t: k * t.u, en=lambda t: t.d / t.U)
    sheet = audit_sheet(openpyxl.load_workbook(source, data_only=True))
    reference, *rows = sheet.iter_rows(min_row=6, max_row=6 + len(analysis.labs), values_only=True)
    close = {"rtol": 1e-9, "atol": 1e-9 * analysis.reference.U}
    np.testing.assert_allclose(
        reference[1:5:3], [analysis.reference.value, analysis.reference.U], **close
    )
    np.testing.assert_allclose([row[1:8:3] for row in rows], labs[["d", "U", "en"]], **close)
    return sheet


@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_the_formulas_give_kclibs_figures(recalculated, name):
    analysis, label = CASES[name]
    stored = assert_shows(io.BytesIO(report_file([analysis], "xlsx")), analysis, analysis.labs.k)
    again = assert_shows(recalculated / f"{name}.xlsx", analysis, analysis.labs.k)
    for row in stored.iter_rows():
        for cell in (cell for cell in row if isinstance(cell.value, float)):
            assert again[cell.coordinate].value == pytest.approx(cell.value, rel=1e-7, abs=1e-9), (
                cell
            )
    other = changed(analysis, label)[0]
    assert np.abs(other.labs.en - analysis.labs.en).max() > 0.1
    assert_shows(recalculated / f"{name} changed.xlsx", other, analysis.labs.k)


def test_a_method_that_is_not_linear_says_which_figures_are_values():
    book = openpyxl.load_workbook(io.BytesIO(report_file([kclib.analyse("CCM.M-K6")], "xlsx")))
    assert "the reference value, d, U and En are values" in audit_sheet(book)["A2"].value
    assert book["KCDB"]["A7"].value == "CENAM" and len(book["KCDB"]._charts) == 1


def test_under_an_unknown_history_the_figures_are_values_and_the_sheet_says_so():
    analysis = analysed(STEPPED, history="unknown")
    sheet = audit_sheet(openpyxl.load_workbook(io.BytesIO(report_file([analysis], "xlsx"))))
    assert "All figures are values" in sheet["A2"].value
    figures = [row[1:3] for row in sheet.iter_rows(min_row=7, max_row=13, values_only=True)]
    np.testing.assert_allclose(figures, analysis.labs[["d", "U"]])


def test_inputs_have_the_reports_signs_and_show_removals():
    analysis = kclib.analyse("GULFMET.M.M-K7", drop="UME(2)")
    rows = list(
        openpyxl.load_workbook(io.BytesIO(report_file([analysis], "xlsx")))["Inputs"].values
    )
    assert [row[1:3] for row in rows if "removed" in row] == [("UME", 8.6)]
    assert ("5 kg", "METAS", -0.157, 0.148) in [row[:4] for row in rows]
