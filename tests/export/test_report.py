"""The report's parts, its fields and its placeholders."""

import io
import re
import zipfile
from dataclasses import replace

import pytest

import kclib
from kclib.estimators import ESTIMATORS
from kclib.estimators.base import Estimator, linear
from kclib.explain.tables import results_table
from kclib.export import figures
from kclib.export.files import report_file
from kclib.export.report.blocks import Figure, Formula, Heading, Table, say
from kclib.export.report.content import report
from kclib.export.report.fitting import fitted
from kclib.pipeline import run_all
from kclib.settings import OPTIONS
from tests.export.test_exports import Page, word_text
from tests.helpers import petal_table, random_table, run_cli, table

GULFMET = run_all(kclib.load("GULFMET.M.M-K7"))


def part(content, name):
    return zipfile.ZipFile(io.BytesIO(content)).read(name).decode()


def test_the_sections_stand_in_the_order_of_the_template():
    blocks = report(GULFMET).blocks
    starts = [block.text.split()[0] for block in blocks if isinstance(block, Heading)]
    assert " ".join(starts[:14]) == (
        "Abstract Introduction Participants Travelling Circulation Reported Stability Method "
        "Reference Degrees Link Calibration Conclusions References"
    )
    assert all(re.search(r" at \d+ [km]?g", b.caption) for b in blocks if isinstance(b, Figure))


def test_word_has_real_equations_and_fields_that_lead_somewhere(tmp_path):
    kclib.report(GULFMET, tmp_path / "a.docx")
    content = (tmp_path / "a.docx").read_bytes()
    xml = part(content, "word/document.xml")
    assert xml.count("SEQ Equation") == 7 and xml.count("<m:oMath") > 7 and " TOC " in xml
    marks = set(re.findall(r'bookmarkStart w:id="\d+" w:name="(\w+)"', xml))
    assert marks >= set(re.findall(r"REF (_\w+)", xml)) > set()
    assert "Draft A: CONFIDENTIAL" in part(content, "word/header1.xml")
    kclib.report(GULFMET[0], tmp_path / "b.docx", stage="draft-b", authors="The pilot")
    assert "CONFIDENTIAL" not in part((tmp_path / "b.docx").read_bytes(), "word/header1.xml")


def symbols_of(written):
    (table,) = (block for block in written.blocks if getattr(block, "key", "") == "symbols")
    return {symbol.latex: meaning for symbol, meaning in table.cells.to_numpy()}


def test_an_added_estimator_is_cited_and_defined_as_it_declares(monkeypatch):
    def estimate(values, settings):
        return linear(values, values.own**-1)

    def written(**declared):
        added = Estimator("Soft mean", estimate, "It is soft.", "w_i = u_i^{-s}", **declared)
        monkeypatch.setitem(ESTIMATORS, "soft", added)
        return report([kclib.analyse("CCM.M-K6", estimator="soft")])

    plain = written()
    assert "Cox" not in str(plain.blocks) and "w_i" in symbols_of(plain)
    full = written(source="The protocol, section 4.", symbols={"s": "the softness"})
    assert symbols_of(full)["s"] == "the softness"
    assert say("[2] The protocol, section 4.") in full.blocks
    assert say("It is soft. See [2].", lead="Reference value") in full.blocks


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_every_symbol_is_defined_and_no_setting_is_named(estimator):
    analysis = kclib.analyse(
        kclib.load(petal_table(1), pilot="P"), estimator=estimator, drift="normal"
    )
    written = report([analysis])
    formulas = " ".join(block.latex for block in written.blocks if isinstance(block, Formula))
    defined = " ".join(symbols_of(written))
    plain = re.sub(
        r"\\(operatorname|mathrm|text)\{[^}]*\}|\\(?!tau|lambda|Delta|chi)\w+?(?![a-z])",
        " ",
        formulas,
    )
    assert set(re.findall(r"[A-Za-z]+", plain)) <= {
        *re.findall(r"[A-Za-z]+", defined),
        "i",
        "j",
        "ij",
        "p",
    }
    text = word_text(report_file([analysis], "docx"))
    assert not [name for name in OPTIONS if "_" in name and name in text] and "(setting" not in text


def test_what_only_the_pilot_knows_is_saved_or_marked(tmp_path):
    analysis = kclib.analyse("CCM.M-K6", drop="CENAM(2)", exclude="PTB")
    kclib.save(analysis, tmp_path / "a.toml", reasons={"PTB": "A fault of the balance"})
    text = Page(report_file(run_all(kclib.load(tmp_path / "a.toml")), "html").decode()).text
    assert "given a DoE\nA fault of the balance" in text
    assert "not used at all\n[To be completed: reason]" in text


@pytest.mark.parametrize("kind", ["html", "xlsx"])
def test_a_report_opens_again_and_repeats_itself(tmp_path, kind):
    frame = random_table(2, 5).assign(lab=["=A", " <b>&amp;", "Ü _x0041_", "D", "E"])
    comparison = replace(kclib.load(frame), title="Bell \a and\ttab " + "long " * 9000)
    analysis = kclib.analyse(comparison, estimator="median", exclude="D", k=3)
    kclib.report(analysis, tmp_path / f"a.{kind}")
    again = kclib.analyse(tmp_path / f"a.{kind}")
    assert again.labs.equals(analysis.labs) and again.comparison.title == comparison.title


def test_a_control_character_crashes_nothing():
    comparison = replace(
        kclib.load(random_table(1, 4), nominal="1\x02kg"), id="A\x01", title="B\x0b"
    )
    assert len(report_file(run_all(comparison), "zip", content="all")) > 10_000


def test_a_pair_matrix_stays_whole_on_a_page_that_lies():
    blocks = report([kclib.analyse(random_table(0, 35))]).blocks
    pairs = [
        block for block in blocks if isinstance(block, Table) and block.key.startswith("pairs")
    ]
    assert [(block.cells.shape, fitted(block).landscape) for block in pairs] == [
        ((35, 36), True)
    ] * 2


def test_a_name_that_no_font_draws_gives_a_warning(capsys, tmp_path):
    name = "\U000f1234"
    table([1, 2, 3], 1, lab=["A", "Ü", name]).to_csv(tmp_path / "a.csv", index=False)
    error = run_cli(capsys, "report", tmp_path / "a.csv", "-o", tmp_path / "a.docx")[2]
    assert f"Warning: No font on this machine can draw {name}," in error
    assert f"[1] stands for {name}" in word_text((tmp_path / "a.docx").read_bytes())
    assert not figures.font_warning(["Tübitak", "ВНИИМ"])


def test_a_participant_sees_its_own_results_and_nothing_else():
    archive = zipfile.ZipFile(io.BytesIO(report_file(GULFMET, "zip", content="participants")))
    page = archive.read("GULFMET.M.M-K7-PAI.html").decode()
    assert all(part in page for part in ("−4.81", "0.40", "−0.009"))
    others = set(GULFMET[0].standard.labs) - {"PAI"}
    assert not [
        word
        for word in (*others, "8.8", "kclib_format", "outside")
        if word in Page(page.partition("<body>")[2]).text
    ]


def test_what_a_subset_leaves_out_is_an_exclusion():
    analysis = kclib.analyse(table([0, 1, 0, 9], 1), estimator="largest-consistent-subset")
    assert "It is not in the largest consistent subset" in word_text(
        report_file([analysis], "docx")
    )


def test_an_uncertainty_from_u_and_k_keeps_its_digits():
    assert "0.65" in results_table(kclib.analyse("SIM.7.31a"))["u / mg"].tolist()


def test_codes_reach_the_names_of_standards_presets_artefacts_and_petals(capsys, tmp_path):
    labs = ["NPL", "SP", "NMIJ/AIST", "PTB"]
    frame = table(
        [1, 2, 3, 4],
        1,
        lab=labs,
        nominal="1 kg (NPL)",
        artefact="PTB17",
        petal=["SP loop", "NMIJ loop"] * 2,
    )
    kclib.save(kclib.load(frame), tmp_path / "a.toml")
    (tmp_path / "a.toml").write_text(
        (tmp_path / "a.toml").read_text().replace("presets.default", "presets.without-NPL")
    )
    run_cli(
        capsys,
        "report",
        tmp_path / "a.toml",
        "--codes",
        "--preset",
        "without-NPL",
        "-o",
        tmp_path / "a.html",
    )
    assert not re.search("NPL|SP|NMIJ|PTB", (tmp_path / "a.html").read_text("utf-8"))
