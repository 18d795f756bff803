"""Sources of error, Student's k, questions and decisions, as tables and exports state them."""

import csv
import io
import json
import re

import openpyxl
import pandas as pd
import pytest
from scipy import stats

import kclib
from kclib.cli.printing import analyses_text
from kclib.codes import coded, codes_for
from kclib.explain import tables
from kclib.explain.budget import budget
from kclib.export.files import report_file
from kclib.export.records import analysis_record, doe_rows, to_csv, to_json
from kclib.export.report.blocks import Figure, Paragraph, Table
from kclib.export.report.content import report
from kclib.pipeline import run_all
from tests.engine.test_sources import FROM_A, TRACEABLE, sources
from tests.helpers import run_cli, table
from tests.histories.cases import DATES

FEW = table([0, 1, -1, 24], [3, 3, 3, 10], lab=list("ABCX"), dof=[None, None, None, 4])
DRIFTING = table(
    [0, 6, 14, 21, 29, 36, 43, 50], [20, 8, 15, 15, 10, 20, 8, 20], lab=list("PABCDEFP"), date=DATES
)
# Welch-Satterthwaite gives X 4 / (1 − w)² degrees of freedom, where w is its weight.
K_OF_X = stats.t.ppf(stats.norm.cdf(2), 4 / (1 - 0.01 / (0.01 + 3 / 9)) ** 2)
OUTLIER = table([60, 0, 4, -3, 2, -2], [3, 10, 10, 12, 10, 15], lab=list("ABCDEF"))
BY_RULE = {
    "r": 0.8,
    "reduction": "pilot-bracketing",
    "drift": "rectangular",
    "drift_scope": "result",
}


def test_a_source_has_its_own_line_in_a_budget():
    analysis = kclib.analyse(TRACEABLE, correlations=FROM_A, estimator="mean")
    # d = B minus the mean of eight, of whom six carry the error of A.
    rest = 11.2**2 - 100
    assert dict(budget(analysis, "B")[["source", "variance"]].to_numpy()) == pytest.approx(
        {
            "Own results": (7 / 8) ** 2 * rest,
            "Other laboratories' results": (4 * rest + 200) / 64,
            "Shared error from A": (1 - 6 / 8) ** 2 * 100,
        }
    )


def test_an_error_of_all_cancels_in_a_budget():
    frame = table([0, 0.2, -0.2, 0.1, 2], 1.3)
    found = budget(kclib.analyse(frame, correlations=sources(("all", "volume", 1.2))), "L4")
    assert found["variance"].tolist() == pytest.approx([0.25 * 16 / 25, 0.25 * 4 / 25])


def test_the_line_of_checks_tells_questions_and_what_is_untested_from_failures():
    line = tables.checks_line(kclib.analyse(DRIFTING))
    assert line.startswith("1 of 7 checks fails: another history fits better. 1 question: ")
    assert tables.checks_line(kclib.analyse(FEW)).startswith("No check fails. 1 question: few")
    line = tables.checks_line(kclib.analyse(DRIFTING, pilot="P", **BY_RULE))
    assert line == "No check fails. Not tested: the stability of the standard"
    line = tables.checks_line(kclib.analyse(OUTLIER, estimator="paule-mandel"))
    assert line == "No check fails. Not tested: the stated uncertainties"


def test_the_table_has_a_column_k_only_under_students_t():
    student, plain = kclib.analyse(FEW, student=True), kclib.analyse(OUTLIER, student=True)
    assert (tables.k_text(student), tables.k_text(plain)) == ("k from Student's t", "k = 2")
    assert tables.doe_table(student)["k"].iloc[-1] == f"{K_OF_X:.2f}"
    assert "k" not in tables.doe_table(plain)


def test_decisions_have_the_labels_of_the_controls():
    cells = tables.decisions_table(kclib.analyse(OUTLIER, preset="recommended"))
    assert cells["Value"].tolist()[1::2] == ["Weighted mean", "A (proposed)"]
    assert "exclude" not in cells["Setting"].tolist() and "must agree" in cells["Reason"].iloc[-1]
    assert tables.decisions_table(kclib.analyse(OUTLIER)).empty


def written(*analyses):
    """A report's abstract, all of its text, and its tables and figures by their keys."""
    blocks = report(analyses).blocks
    texts = ["".join(map(str, b.pieces)) for b in blocks if isinstance(b, Paragraph)]
    keyed = {b.key: b for b in blocks if isinstance(b, Table | Figure)}
    cells = [b.cells.to_csv() for b in keyed.values() if isinstance(b, Table)]
    return texts[0], "\n".join([*texts, *(b.caption for b in keyed.values()), *cells]), keyed


def sheets(*analyses):
    book = openpyxl.load_workbook(io.BytesIO(report_file(analyses, "xlsx")), data_only=True)
    return {sheet.title: list(sheet.values) for sheet in book}


def test_every_export_has_each_does_own_k():
    analysis = kclib.analyse(FEW, student=True)
    abstract, _, keyed = written(analysis)
    of_does = [b.caption for key, b in keyed.items() if key.startswith(("doe", "pairs", "summary"))]
    assert len(of_does) == 4
    assert all("Student's t" in text and "k = 2" not in text for text in [abstract, *of_does])
    book, rows = sheets(analysis), list(csv.DictReader(io.StringIO(to_csv(doe_rows([analysis])))))
    found = [
        book["DoEs"][-1][-1],
        next(row[3] for row in book["KCDB"] if row[0] == "X"),
        next(row[10] for row in book["Audit 1"] if row[0] == "X"),
        float(rows[-1]["k"]),
        json.loads(to_json(analysis_record(analysis)))["labs"][-1]["k"],
    ]
    assert found == pytest.approx([K_OF_X] * 5)
    # X minus A has the variance 109, of which 100 has 4 degrees of freedom.
    assert book["Pairs 1"][-1][1] == pytest.approx(stats.t.ppf(stats.norm.cdf(2), 4 * 1.09**2))
    assert "k = 2" not in str([book["KCDB"], book["Pairs 1"]])


def test_sources_are_reported_and_codes_hide_one_that_is_a_laboratory():
    frame = TRACEABLE.assign(lab=["ALPHA", *"BCDEFXY"])
    named = kclib.load(frame, correlations=FROM_A.assign(b="ALPHA"))
    assert "B, from the source ALPHA,10" in written(kclib.analyse(named))[1].replace('"', "")
    codes = codes_for(named)
    analysis = kclib.analyse(coded(named, codes), preset="recommended")
    book = sheets(analysis)
    texts = [written(analysis)[1], str(book), to_json(analysis_record(analysis))]
    for text in [*texts, analyses_text([analysis])]:
        assert "ALPHA" not in text and f"source {codes['ALPHA']}" in text
    assert "not used" not in str(book["Inputs"])


def test_a_question_is_no_failure_in_any_export():
    analysis = kclib.analyse(FEW)
    abstract, text, keyed = written(analysis)
    assert "fail" not in abstract and "question" not in abstract and "a question open" in text
    assert "fails" not in keyed["checks"].cells["Outcome"].tolist()
    assert ("dof", "question") in [row[1:3] for row in sheets(analysis)["Checks"]]
    for text in (analyses_text([analysis]), analysis._repr_html_()):
        assert "Question" in text and "Failed check" not in text


def test_a_half_width_has_its_true_origin_and_what_it_covers_is_not_said_to_agree():
    abstract, text, keyed = written(kclib.analyse(DRIFTING, pilot="P", **BY_RULE))
    assert "The stability of the standard could not be tested" in abstract
    assert "agree with it" not in text and "no more instability" not in text
    assert "χ²" not in keyed["stability"].cells and "by hand" not in text
    assert "not tested" in keyed["checks"].cells["Outcome"].tolist()
    text = written(kclib.analyse(DRIFTING, pilot="P", drift_half_width=39, **BY_RULE))[1]
    assert "half-width a is set by hand" in text and "given by the pilot" not in text


def test_the_recommended_analysis_states_its_proposals_and_what_it_assumed():
    analysis = kclib.analyse(OUTLIER, preset="recommended")
    _, text, keyed = written(analysis)
    (row,) = keyed["exclusions"].cells.to_dict("records")
    assert row["Treatment"].startswith("proposed") and "must agree" in row["Reason"]
    for said in (text, str(sheets(analysis)["Decisions"]), analyses_text([analysis])):
        assert "no sign is reversed" in said and "A (proposed)" in said
    last = json.loads(to_json(analysis_record(analysis)))["decisions"][-1]
    assert (last["setting"], last["value"], last["kind"]) == ("exclude", ["A"], "proposed")
    assert "is assumed to be 0.8" in written(kclib.analyse(DRIFTING, preset="recommended"))[0]
    assert "nobody gave" not in written(kclib.analyse(DRIFTING, preset="recommended", r=0.8))[1]


def five_standards(first):
    """Twelve laboratories. L0 is 19 high on each standard, and L1 has `first` on the first."""
    values = [[19, first if i == 0 else 0] + [0] * 10 for i in range(5)]
    frames = [table(row, 10, standard=f"{i + 1} kg") for i, row in enumerate(values)]
    return run_all(kclib.load(pd.concat(frames)))


def test_several_standards_are_set_against_chance():
    analyses = five_standards(-22)
    abstract, _, keyed = written(*analyses)
    for text in (abstract, analyses_text(analyses)):
        assert re.search(r"\d of 60, is no more than chance gives \(about 2.7\)", text)
        assert "L0 (high" in text and "Too far out" not in text
    offsets = keyed["offsets"].cells
    assert offsets["Common offset"].tolist() == ["beyond chance"] + ["within chance"] * 11
    assert offsets["z"][0] == f"{(5 * 19 * 11 + 22) / 12 / (100 * 5 * 11 / 12) ** 0.5:+.2f}"
    assert "Too far out for chance: L1 at 1 kg." in analyses_text(five_standards(60))


def test_a_failure_that_chance_gives_is_said_to_be_so():
    analyses = five_standards(-42)
    assert 0.005 < analyses[0].consistency.p < 0.05
    abstract, _, keyed = written(*analyses)
    assert "fail" not in abstract and "no further than chance gives among 5" in abstract
    assert keyed["references"].cells["Test"][0] == "within chance"


def test_a_laboratory_that_is_the_weighted_median_is_not_said_to_agree():
    abstract = written(kclib.analyse(OUTLIER, estimator="weighted-median"))[0]
    assert "5 tested degrees of equivalence, 0 agree" in abstract
    assert "result of A, which is not tested" in abstract


def test_the_workbook_has_each_figure_of_a_claim_under_its_heading():
    claims = pd.DataFrame({"lab": ["L0"], "U": 20, "k": 2})
    headings, row, *_ = sheets(kclib.analyse(table([0] * 5, 10), cmc=claims))["CMCs"]
    found = dict(zip(headings, row, strict=True))
    assert (found["u of the test"], found["Smallest U supported"]) == pytest.approx((5, 20))


def test_the_command_line_lists_the_recommended_preset_and_knows_the_names_of_nodes(capsys):
    assert run_cli(capsys, "list")[1].count("recommended") == len(kclib.comparisons())
    error = run_cli(capsys, "pathways", "PAI (GULFMET.M.M-K7)", "KCRV of CCM.M-K7")[2]
    assert "Choose a nominal value" in error
