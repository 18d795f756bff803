"""Open points: how they are shown, answered, saved and hidden; and what must raise none."""

import datetime
import json
import random
import zipfile

import docx
import pytest

import kclib
from kclib.codes import coded, codes_for
from kclib.export.files import report_file
from kclib.io.options import InputError
from kclib.io.saved import saved_text
from kclib.io.workspace import Workspace
from tests.helpers import run_cli
from tests.io.books import HEAD, LABS, book, in_micrograms, rows, truth

REMARKED = "lab,value,u,Note\nALFA,1,1,\nBRAVO,2,1,scratch seen by BRAVO\nCIMA,3,1,\n"


@pytest.fixture
def file(tmp_path):
    def file(text, name="a.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return file


def triples(comparison):
    return [(r.lab, r.value, r.u) for r in comparison.standard().results if r.include]


def test_a_point_reaches_the_terminal_the_json_and_the_report(file, capsys, tmp_path):
    path, quote = file(REMARKED), "scratch seen by BRAVO"
    out = " ".join(run_cli(capsys, "analyse", path)[1].split())
    assert f"'{quote}' in cell D3" in out and "--answer D3=keep" in out
    (analysis,) = json.loads(run_cli(capsys, "analyse", path, "--format", "json")[1])["analyses"]
    assert (analysis["checks"][0]["name"], analysis["checks"][0]["passed"]) == ("reading", False)
    kclib.report(kclib.load(path), tmp_path / "a.html")
    assert "singles out a result" in (tmp_path / "a.html").read_text("utf-8")
    assert "singles out" not in run_cli(capsys, "analyse", path, "--answer", "D3=keep")[1]


def test_codes_hide_a_points_text_and_the_remark(file):
    comparison = kclib.load(file(REMARKED))
    hidden = coded(comparison, codes_for(comparison))
    checks = kclib.analyse(hidden).checks.set_index("name")
    assert not checks.passed["reading"]
    assert not any(
        word in saved_text(hidden) + checks.text["reading"] for word in ("BRAVO", "scratch")
    )


@pytest.mark.parametrize(
    ("text", "answer", "expected"),
    [
        (REMARKED, "D3=exclude", [("ALFA", 1, 1), ("CIMA", 3, 1)]),
        (REMARKED, "D3=drop", [("ALFA", 1, 1), ("CIMA", 3, 1)]),
        (
            "lab,value,u\nРТВ,1,1\nB,2,1\nPTB,3,1",
            "A2=merge",
            [("PTB", 1, 1), ("B", 2, 1), ("PTB", 3, 1)],
        ),
        ("lab,mean,SD,n\nA,1,6,4\nB,2,6,9", "C1=divide", [("A", 1, 3), ("B", 2, 2)]),
        ("k = 3\nlab,value,u\nA,1,6\nB,2,3", "A1=divide", [("A", 1, 2), ("B", 2, 1)]),
    ],
)
def test_a_point_is_saved_until_it_is_answered(file, tmp_path, text, answer, expected):
    path, answers = file(text), dict([answer.split("=")])
    first = kclib.load(path)
    kclib.save(first, saved := tmp_path / "a.toml")
    assert len(first.open_points) == 1 and kclib.load(saved).open_points == first.open_points
    for source in (path, first, saved):
        answered = kclib.load(source, answers=answers)
        assert triples(answered) == expected and not answered.open_points
    kclib.save(answered, saved)
    assert triples(again := kclib.load(saved)) == expected and not again.open_points
    assert "You answered" in " ".join(again.notes)


def test_a_remark_stays_with_its_result(file, tmp_path):
    kclib.save(kclib.load(file(REMARKED), remarks="ignore"), tmp_path / "a.toml")
    results = kclib.load(tmp_path / "a.toml").standard().results
    assert [r.remark for r in results] == ["", "scratch seen by BRAVO", ""]


def test_a_row_that_was_asked_for_survives_saving(file, tmp_path):
    path = file("lab,value,u\nA,1,1\nB,2,1\nC,4,1\nD (mean of 3),3,1")
    kclib.save(kclib.load(path, rows={"5": "read", "2": "skip"}), tmp_path / "a.toml")
    assert kclib.load(tmp_path / "a.toml").labs == ("B", "C", "D (mean of 3)")
    with pytest.raises(InputError, match="no row 9"):
        kclib.load(path, rows={"9": "skip"})


def test_a_k_for_the_links_does_not_overrule_the_heading_of_the_results(file):
    path = file("lab,value,u\nA,1,0.2\nB,2,0.2\nAll for k = 2")
    assert triples(kclib.load(path))[0] == ("A", 1, 0.2)
    assert triples(kclib.load(path, coverage_factor=2))[0] == ("A", 1, 0.1)
    both = kclib.load(path, coverage_factor=2, links=file("lab,d,U\nA,0,4", "links.csv"))
    assert triples(both)[0] == ("A", 1, 0.2) and both.standard().links[0].u == 2
    assert [point.kind for point in both.open_points] == ["expanded"]
    apart = kclib.load(
        path, coverage_factor=2, links=path.with_name("links.csv"), answers={"links:k": "4"}
    )
    assert triples(apart)[0] == ("A", 1, 0.1) and apart.standard().links[0].u == 1


@pytest.mark.parametrize(
    ("value", "answers", "expected"),
    [
        ("\x030.5", {"invisible": "minus"}, -0.5),
        ("\u00ad0.5", {"invisible": "minus"}, -0.5),
        ("\x1f0.5", {"invisible": "plus"}, 0.5),
        ("---", {"B2": "zero"}, 0),
    ],
)
def test_no_sign_is_lost(file, value, answers, expected):
    path = file(f"lab\tvalue\tu\nA\t{value}\t1\nB\t2\t1")
    with pytest.raises(InputError, match="cell B2"):
        kclib.load(path)
    assert triples(kclib.load(path, answers=answers))[0] == ("A", expected, 1)


def test_no_row_is_cut(file):
    with pytest.raises(InputError, match="more cells than headings"):
        kclib.load(file("lab value u\nA 0.003 5 0.003 0\nB 0.005 8 0.000 9"))
    (point,) = kclib.load(file("lab;value;u\nA;1;2;3\nB;2;2;5")).open_points
    assert (point.key, point.kind) == ("D2", "beyond")


@pytest.mark.parametrize(
    ("headings", "date"),
    [
        ("Laboratoire;Écart (mg);Incertitude élargie (k=2) (µg);Date", "1er août 2025"),
        (
            "Teilnehmer;Abweichung in mg;Erweiterte Messunsicherheit (k=2) in µg;Datum",
            "1. Aug 2025",
        ),
        (
            "Laboratorio;Corrección (mg);Incertidumbre expandida (k=2) (µg);Fecha",
            "1 de agosto de 2025",
        ),
        ("Laboratório;Desvio (mg);Incerteza expandida (k=2) (µg);Data", "1 ago 2025"),
        ("Laboratorio;Scostamento / mg;Incertezza estesa (k=2) / µg;Data", "agosto 2025"),
        (
            "Лаборатория;Отклонение, мг;Расширенная неопределенность (к=2), мкг;Дата",
            "1 августа 2025 г.",
        ),
        ("KATILIMCI;Sapma (mg);Genişletilmiş belirsizlik (k=2) (µg);Tarih", "1 Ağustos 2025"),
        ("实验室;修正值/mg;扩展不确定度（k=2）/µg;日期", "2025年8月1日"),
        ("参加機関;測定値（mg）;拡張不確かさ（k=2）（µg）;測定日", "2025年8月"),
    ],
)
def test_a_clean_table_opens_in_each_language(file, headings, date):
    comparison = kclib.load(file(f"{headings}\nA;0,53;36;{date}\nB;0,497;50;{date}"))
    assert triples(comparison) == [("A", 0.53, 0.018), ("B", 0.497, 0.025)]
    assert comparison.standard().results[0].date == datetime.date(2025, 8, 1)
    assert not comparison.open_points


@pytest.mark.parametrize(
    "title", ["Incertitudes en microgrammes", "Неопределённости в мкг", "不确定度单位为微克"]
)
def test_a_title_gives_the_unit_that_a_heading_leaves_open(file, title):
    comparison = kclib.load(file(f"{title}\nlab;value / mg;u\nA;0,53;18\nB;0,5;25"))
    assert triples(comparison)[0] == ("A", 0.53, 0.018) and not comparison.open_points


def test_text_aligned_with_spaces_keeps_its_empty_cells(file):
    text = (
        "Results, as reported\n"
        "Lab    1 kg / mg   u       2 kg / mg   u\n"
        "A      0.53        0.02    1.5         0.1\n"
        "B                          1.6         0.2\n"
        "C      0.51        0.01\n"
    )
    assert [s.labs for s in kclib.load(file(text)).standards] == [("A", "C"), ("A", "B")]
    spaced = kclib.load(file("Lab m - m0 / mg U (k = 2) / µg\nA -0.5 20\nB 0.4 40"))
    assert triples(spaced) == [("A", -0.5, 0.01), ("B", 0.4, 0.02)]


def test_a_table_in_a_word_file(tmp_path):
    document = docx.Document()
    document.add_paragraph("Table 1. Values in mg, uncertainties in µg")
    lines = [["NMI", "m - m0", "u"], ["OLD", 9, 9], *([lab, x / 1000, u] for lab, x, u in truth())]
    for row, line in zip(document.add_table(len(lines), 3).rows, lines, strict=True):
        for cell, text in zip(row.cells, line, strict=True):
            cell.paragraphs[0].add_run(str(text)).font.strike = line[0] == "OLD"
    document.save(tmp_path / "a.docx")
    assert in_micrograms(kclib.load(tmp_path / "a.docx").standard()) == truth()


def test_a_strict_workbook_with_a_sign_in_its_format(tmp_path):
    look = {"num_format": '0.000;"▲ "0.000'}
    lines = [HEAD, *([lab, (x, look), u] for lab, x, u in rows("500 g"))]
    usual = zipfile.ZipFile(book(tmp_path / "a.xlsx", {"Results": lines}))
    with usual, zipfile.ZipFile(tmp_path / "strict.xlsx", "w") as strict:
        for name in usual.namelist():
            xml = usual.read(name).decode()
            for part in ("spreadsheetml", "officeDocument"):
                xml = xml.replace(
                    f"schemas.openxmlformats.org/{part}/2006", f"purl.oclc.org/ooxml/{part}"
                )
            strict.writestr(name, xml)
    assert in_micrograms(kclib.load(tmp_path / "strict.xlsx").standard()) == truth("500 g")


def pilots_workbook(path):
    results = [
        [lab, piece, x + i, u] for lab, x, u in rows() for i, piece in enumerate(("P1", "P2"))
    ]
    sheets = {
        "Results": [["Pilot: ALFA"], ["NMI", "Standard", *HEAD[1:]], *results],
        "Links": [["NMI", "DoE (mg)", "U(DoE) (mg)"], ["BRAVO", 0.003, 0.016], ["CIMA", 0, 0.02]],
        "CMC": [["NMI", "CMC U (k=2) (mg)"], ["ALFA", 0.04]],
        "Other": [["Packing list"]],
    }
    return book(path, sheets)


@pytest.mark.parametrize("how", [{"parts": "artefacts"}, {"columns": {"Standard": "artefact"}}])
def test_standards_that_are_no_masses_may_be_artefacts(tmp_path, how):
    path = pilots_workbook(tmp_path / "a.xlsx")
    with pytest.raises(InputError) as refusal:
        kclib.load(path)
    assert {question.option for question in refusal.value.questions} == {"parts", "coverage_factor"}
    comparison = kclib.load(path, coverage_factor=2, **how)
    standard = comparison.standard()
    assert (standard.artefacts, standard.links[0].u, standard.cmc[0].U) == (
        ("P1", "P2"),
        0.008,
        0.04,
    )
    assert not comparison.pilot and "ALFA may be the pilot" in " ".join(comparison.notes)


def test_a_page_can_answer_everything_from_the_grids(tmp_path):
    def click(work, choice, value):
        assert value in choice.values
        return work.answered(choice.option, choice.of(value))

    work = Workspace.from_files([("a.xlsx", pilots_workbook(tmp_path / "a.xlsx").read_bytes())])
    results, links, cmc, other = work.grids
    assert not work.comparison and work.suggested_pilot == "ALFA"
    assert [grid.table for grid in work.grids] == ["results", "links", "cmc", ""]
    assert results.cells[2] == ["ALFA", "P1", "0.53", "0.018"] and other.cells == [["Packing list"]]
    assert results.roles[:3] == [[""] * 4, ["heading"] * 4, ["lab", "nominal", "value", "u"]]
    work = click(work, cmc.holds, "none")
    ((cell, _, choice),) = results.points
    assert cell == (2, 1)
    work = click(click(work, choice, "artefacts"), links.columns[2], "u")
    work = click(work, links.rows[2], "skip")
    standard = work.comparison.standard()
    assert [(x.lab, x.u) for x in standard.links] == [("BRAVO", 0.016)] and not standard.cmc
    assert work.grids[1].roles[2] == ["left out"] * 3 and len(standard.artefacts) == 2


def test_the_grid_of_a_refused_table_with_laboratories_in_columns():
    work = Workspace().with_table("results", "NMI,A,B,C\nvalue,1,?,3\nu,1,1,1")
    work = work.with_table("correlations", "a,b,r\nA,C,0.5")
    grid, side = work.grids
    assert not work.comparison and side.roles[1] == ["a", "b", "r"]
    assert [choice.now for choice in grid.rows.values()] == ["lab", "value", "u"]
    work = work.answered(grid.columns[2].option, grid.columns[2].of("skip"))
    assert work.comparison.labs == ("A", "C")


def test_an_answer_does_not_pass_to_another_row():
    work = Workspace().with_table("results", REMARKED).answered("rows", "3=skip")
    assert work.with_table("results", REMARKED + "D,1,1,").labs == ["ALFA", "CIMA", "D"]
    moved = work.with_table("results", REMARKED.replace("ALFA", "D,1,1,\nALFA"))
    assert moved.labs == ["D", "ALFA", "CIMA"]


HARMLESS_COLUMNS = {
    "Country": ["NO", "SE", "DE", "PE", "SI"],
    "Traceability": ["K4", "K52", "BIPM", "1 kg Pt-Ir No. 9"],
    "Balance": ["AT1006", "M_one", "CCL 1007", "1 kg comparator"],
    "t / °C": [20.1, 19.9, 20.3],
    "Quantity": ["conventional mass"],
    "Method": ["ABBA", "ABA", "subdivision from 10 kg"],
    "D / mg": [0.011, -0.02],
    "U(D) / mg": [0.03, 0.04],
    "En": [0.3, -1.2],
    "Data": ["received", "checked"],
}
HARMLESS_TEXTS = [
    "Results and uncertainties for the kilogram",
    "Comparison of 1 kg stainless steel standards",
    "Draft A, confidential",
    "The χ² test passes at the 95 % level.",
    "Thermal expansion 48 × 10⁻⁶ /K, density 8000 kg/m³",
    "Traceable to the consensus value (u = 20 µg)",
    "Degrees of equivalence follow with k = 2.",
    "Comparación de patrones de masa",
    "Сличения эталонов массы",
    "See CCM.M-K4 for the protocol",
]


def test_harmless_columns_titles_and_footnotes_change_nothing(file):
    for seed in range(150):
        rng = random.Random(seed)
        lines = [[*HEAD[:2], rng.choice(["u", "u / mg"])], *rows()]
        for name in rng.sample(sorted(HARMLESS_COLUMNS), rng.randrange(4)):
            at = rng.randrange(len(lines[0]) + 1)
            for line, cell in zip(
                lines, [name, *rng.choices(HARMLESS_COLUMNS[name], k=len(LABS))], strict=True
            ):
                line.insert(at, cell)
        above, below = ([[t] for t in rng.sample(HARMLESS_TEXTS, rng.randrange(3))] for _ in "ab")
        lines = [*above, *[[]] * rng.randrange(2), *lines, *[[]] * rng.randrange(2), *below]
        comparison = kclib.load(file("\n".join("\t".join(map(str, line)) for line in lines)))
        assert in_micrograms(comparison.standard()) == truth(), seed
        assert not comparison.open_points, seed


@pytest.mark.parametrize("name", ["Links", "Sheet2"])
def test_does_do_not_win_over_results_with_an_unknown_heading(tmp_path, name):
    does = [["lab", "DoE / mg", "u / mg"], ["ALFA", 0.01, 0.02], ["CIMA", 0.02, 0.02]]
    results = [["NMI", "Zorp / mg", "u / mg"], *rows()]
    path = book(tmp_path / "a.xlsx", {"Results": results, name: does})
    with pytest.raises(InputError, match="Zorp" if name == "Links" else "Which sheet"):
        kclib.load(path)
    sheets = {} if name == "Links" else {"sheet": "Results", "links_sheet": name}
    standard = kclib.load(path, columns={"2": "value"}, **sheets).standard()
    assert (in_micrograms(standard), len(standard.links)) == (truth(), 2)
    people = [["NMI", "No."], ["ALFA", 1], ["CIMA", 2]]
    assert kclib.load(book(path, {"People": people, name: does})).labs == ("ALFA", "CIMA")


def test_a_heading_with_k_over_a_column_given_as_standard_is_an_open_point(file):
    path = file("lab,value,U (k=2)\nA,1,0.4\nB,2,0.6\n")
    read = kclib.load(path, columns={"3": "u"})
    assert [r.u for r in read.standard().results] == [0.2, 0.3]
    assert [(point.key, point.kind) for point in read.open_points] == [("C1", "divided")]
    for source, columns in ((path, {"3": "u"}), (file(saved_text(read), "a.toml"), {})):
        again = kclib.load(source, columns=columns, answers={"C1": "standard"})
        assert [r.u for r in again.standard().results] == [0.4, 0.6]
    assert not kclib.load(path).open_points


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("links", "lab,d,u\nA,1,1"),
        ("monitoring", "petal,before,after,u\n1,1,2,1"),
        ("correlations", "a,b,r\nA,B,0.5"),
        ("cmc", "lab,U,k\nA,1,2"),
    ],
)
def test_a_side_table_whose_only_row_is_left_out_is_not_used(table, text):
    work = Workspace().with_table("results", "lab,value,u\nA,1,1\nB,2,1").with_table(table, text)
    comparison = work.answered("rows", f"{table}:2=skip").comparison
    assert not getattr(comparison.standard(), table)
    assert "no row is left" in " ".join(comparison.notes)


def test_the_remark_is_the_reason_for_an_exclusion_that_answers_it(file):
    read = kclib.load(file(REMARKED), answers={"D3": "exclude"})
    report = report_file([kclib.analyse(read)], "html").decode()
    assert "Marked in the table of results" in report
    assert "To be completed: reason" not in report


TURNED = "lab,ALFA,BRAVO,CIMA\nvalue,1,2,3\nU (k = 2),2,2,2\n"


@pytest.mark.parametrize(
    ("row", "lab"),
    [
        ("Remark,scratch,,", "ALFA"),
        ("Remark,,,scratch", "CIMA"),
        (",,scratch,", "BRAVO"),
        ("\nRemark,,scratch,", "BRAVO"),
    ],
)
def test_a_remark_under_one_laboratorys_column_stays_with_its_result(file, row, lab):
    comparison = kclib.load(file(TURNED + row))
    assert [r.lab for r in comparison.standard().results if r.remark == "scratch"] == [lab]
    assert [point.kind for point in comparison.open_points] == ["remark"]


@pytest.mark.parametrize(
    "row", ["Exclude,x,,", "Exclude,,x,", "\nIn KCRV,yes,no,yes", "Mean,2\nIn KCRV,yes,no,yes"]
)
def test_one_mark_under_a_laboratorys_column_excludes_it(file, row):
    assert sum(r.include for r in kclib.load(file(TURNED + row)).standard().results) == 2


@pytest.mark.parametrize("row", ["Note:,values in mg", "Note,values in mg", "*,values in mg"])
def test_a_footnote_under_the_first_laboratory_is_not_its_remark(file, row):
    standard = kclib.load(file(TURNED + row)).standard()
    assert (standard.unit, {r.remark for r in standard.results}) == ("mg", {""})


@pytest.mark.parametrize(("kg", "g"), [("1 кг", "500 г"), ("1千克", "500克")])
def test_nominal_values_in_other_scripts_head_columns_and_sections(file, kg, g):
    wide = f",{kg},,{g},\nlab,value,u,value,u\nA,1,1,3,1\nB,2,1,4,1"
    for text in (wide, f"lab,value,u\n{kg}\nA,1,1\nB,2,1\n{g}\nA,3,1\nB,4,1"):
        found = {s.name: [r.value for r in s.results] for s in kclib.load(file(text)).standards}
        assert found == {"1 kg": [1, 2], "500 g": [3, 4]}


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("Name", "xyz"), ("Role", ["pilot", "", ""]), ("dof", ["sonsuz", "无穷大", "бесконечность"])],
)
def test_these_columns_raise_nothing(file, heading, cells):
    lines = (f"{lab},1,1,{cell}" for lab, cell in zip(LABS, cells, strict=False))
    comparison = kclib.load(file("\n".join([f"NMI,value,u,{heading}", *lines])))
    assert (comparison.labs, comparison.open_points) == (LABS[:3], ())


def test_rows_above_the_names_of_a_turned_table_are_read(file):
    above = "Pilot:,ALFA\nk,2,1,2\nIn KCRV,yes,yes,no\n"
    results = kclib.load(file(above + TURNED.replace(" (k = 2)", ""))).standard().results
    assert [(r.u, r.include) for r in results] == [(1, True), (2, True), (1, False)]


@pytest.mark.parametrize("lab", ["SMU", "D"])
@pytest.mark.parametrize(
    ("said", "asked"), [("withdrawn", 0), ("", 0), ("only up to 500 g", 1), ("Loop 2 is off", 1)]
)
def test_a_laboratory_without_a_result_is_no_title(file, lab, said, asked):
    text = f"lab,value,u,remark\n1 kg\nA,1,1\n{lab},,,{said}\nB,2,1\nC,3,1\n100 g\nA,4,1\nB,5,1"
    comparison = kclib.load(file(text))
    found = {s.name: [r.value for r in s.results] for s in comparison.standards}
    assert (found, len(comparison.open_points)) == ({"1 kg": [1, 2, 3], "100 g": [4, 5]}, asked)
    assert f"Rows without a result were skipped: {lab}" in " ".join(comparison.notes)


@pytest.mark.parametrize(
    ("dates", "asked"),
    [("Jan 25|Feb 12|Mar 20", True), ("Oct 01|Feb 02|Mar 04", False), ("1994|2004|2014", False)],
)
def test_days_without_a_year_are_an_open_point(file, dates, asked):
    lines = (f"{lab},1,1,{date}" for lab, date in zip(LABS, dates.split("|"), strict=False))
    points = kclib.load(file("\n".join(["lab,value,u,date", *lines]))).open_points
    assert [point.kind for point in points] == ["years"] * asked


@pytest.mark.parametrize(
    "rest",
    [
        "BRAVO,2,4,k = 2\nCIMA,3,4,",
        "BRAVO,2,6,k = 3\nCIMA,3,4,",
        "BRAVO (k = 3),2,6,\nCIMA,3,4,",
        "BRAVO,2,6*,\nCIMA,3,4,\n* k = 3",
    ],
)
def test_a_k_in_a_remark_is_not_applied_again_to_the_saved_file(file, tmp_path, rest):
    first = later = kclib.load(file(f"lab,value,U (k = 2),Remark\nALFA,1,4,\n{rest}"))
    for _ in range(2):
        kclib.save(later, tmp_path / "saved.toml")
        later = kclib.load(tmp_path / "saved.toml")
        assert [result.u for result in later.standard().results] == [2, 2, 2]
        assert later.open_points == first.open_points
    work = Workspace().with_table("results", f"lab,value,U (k = 2),Remark\nALFA,1,4,\n{rest}")
    assert [r.u for r in work.with_grid(work.grid()).comparison.standard().results] == [2, 2, 2]


FIRST, SECOND = "ALFA,1,1\nBRAVO,2,1\nCIMA,3,1\n", "ALFA,4,1\nBRAVO,5,1\nCIMA,6,1\n"


@pytest.mark.parametrize("title", ["TS1,,,{}", "Table 1,,,{} steel", "{},,,values in mg"])
def test_a_sections_title_may_have_two_cells(file, title):
    text = f"lab,value,u,remark\n{title.format('1 kg')}\n{FIRST}{title.format('100 g')}\n{SECOND}"
    found = {s.name: [r.value for r in s.results] for s in kclib.load(file(text)).standards}
    assert found == {"1 kg": [1, 2, 3], "100 g": [4, 5, 6]}


@pytest.mark.parametrize("row", ["NMi,,,100 g", "D,,,mg", "SMU,,,mg"])
def test_a_laboratory_without_a_result_is_no_heading(file, row):
    text = f"lab,value,u,unit\nA,1,1,mg\nB,2,1,mg\n{row}\nC,3,1,mg"
    assert kclib.load(file(text)).labs == ("A", "B", "C")


@pytest.mark.parametrize(
    ("foot", "asked"),
    [
        ("Weighted mean,2,0.6\nGLS,2.4,0.9", ["GLS"]),
        ("\nStability,0.1,0.2", ["Stability"]),
        ("\nALFA,1.5,1", []),
        ("\nDELTA,1,1\nECHO,2,2", []),
        ("\nPrepared by,J. Smith,A. Meier", []),
    ],
)
def test_a_new_name_under_the_table_is_an_open_point(file, foot, asked):
    comparison = kclib.load(file(f"lab,value,u\n{FIRST}{foot}"))
    assert [(p.text, p.kind) for p in comparison.open_points] == [(lab, "mean") for lab in asked]
    dropped = {point.key: "drop" for point in comparison.open_points}
    assert not set(kclib.load(file(f"lab,value,u\n{FIRST}{foot}"), answers=dropped).labs) & {*asked}


@pytest.mark.parametrize("at", [0, 2, 5])
@pytest.mark.parametrize(
    ("row", "asked"),
    [
        ("Volume,124.8,0.1", True),
        ("Объём,124.8,0.1", True),
        ("温度,20.1,0.1", True),
        ("Inmetro,0.64,0.02", False),
        ("NIM,124.8,0.1", False),
    ],
)
def test_a_word_far_from_every_result_is_an_open_point(file, row, asked, at):
    lines = ["PTB,.512,.01", "NPL,.53,.018", "LNE,.497,.025", "CEM,.521,.012", "BEV,.505,.02"]
    lines.insert(at, row)
    points = kclib.load(file("\n".join(["lab,value,u", *lines]))).open_points
    assert [(p.text, p.kind) for p in points] == [(row.split(",")[0], "mean")] * asked


@pytest.mark.parametrize("above", [False, True])
@pytest.mark.parametrize(
    "row", ["Date,2024-01-01,,Pilot,ALFA", "Excluded,none", "Outlier,no", "Table 3,,u in µg"]
)
def test_a_text_beside_a_turned_table_is_no_laboratorys(file, row, above):
    table = "lab,ALFA,BRAVO,CIMA,DELTA\nvalue / mg,1,2,3,4\nu,5,5,5,5"
    text = f"{row}\n{table}" if above else f"{table}\n\n{row}"
    results = kclib.load(file(text)).standard().results
    assert {(r.u, r.include, r.remark) for r in results} == {
        (0.005 if "µg" in row else 5, True, "")
    }
