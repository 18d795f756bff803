"""Results tables as people save them: the same result, or a message that names the cause."""

import datetime

import pytest

import kclib
from kclib.io.options import InputError

EXPECTED = [("NA", -0.0108, 0.002), ("Tübitak", 0.125, 0.004), ("PTB", 0.006, 0.0015)]
PLAIN = "lab,value,u\nNA,-0.0108,0.002\nTübitak,0.125,0.004\nPTB,0.006,0.0015\n"
COMMAS = PLAIN.replace(",", ";").replace(".", ",")


@pytest.fixture
def load(tmp_path):
    def load(content, **options):
        path = tmp_path / "results.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return kclib.load(path, **options)

    return load


def triples(standard):
    return [(r.lab, r.value, r.u) for r in standard.results]


@pytest.mark.parametrize(
    "content",
    [
        *(
            PLAIN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", "   "),
        PLAIN.replace(",", " , ").replace("-", "−"),
        COMMAS,
        PLAIN + "KCRV (weighted mean),0.01,0.001\n* Measured in air",
        ",mg,µg\nlab,value,u\nNA,-0.0108,2\nTübitak,0.125,4\nPTB,0.006,1.5",
        "Lab,Correction,Expanded uncertainty (k=2)\n,m / mg,u / mg\nNA,-0.0108,0.004\n"
        "Tübitak,0.125,0.008\nPTB,0.006,0.003",
        "lab,value,u (mg)*,U / µg (95 %),unit\nNA,-0.0108,0.002,4,mg\nTübitak,0.125,0.004,8,mg\n"
        "PTB,0.006,0.0015,3,mg",
        PLAIN.replace("\n", ",new; cleaned\n").replace("u,new; cleaned", "u,remark"),
        "sep=;\n" + COMMAS,
        "Draft A; 1 kg\n\n" + PLAIN.replace("\nPTB", "\n,,\nPTB") + "Mean,0.04,0.002\n",
        PLAIN.replace("lab,value,u", "Laboratory,RESULT,Standard Uncertainty"),
        PLAIN.replace("lab,value,u\n", ""),
        PLAIN + "JV,-,-\n",
        'lab,value,u\nNA,"-0,0108","0,002"\nTübitak,"0,125","0,004"\nPTB,"0,006","0,0015"',
        "NMI,m - m0 / mg,u / µg\nNA,-0.010 8,2\nTübitak,+0.125,4\nPTB,0.006,1.5",
        "NMI,value,u\n,mg,µg\nNA,-0.0108,2\nTübitak,0.125,4\nPTB,0.006,1.5",
        "U (k=2),value,lab\n0.004,-0.0108,NA\n0.008,0.125,Tübitak\n0.003,0.006,PTB",
        "lab,value,U,k\nNA,-0.0108,0.004,2\nTübitak,0.125,0.012,3\nPTB,0.006,0.0015,1",
        "lab,value\nNA,-0.0108(20)\nTübitak,0.125(4)\nPTB,0.0060(15)",
        "lab,value,u,unit\nNA,-0.0108,0.002,mg\nTübitak,125,4,ug\nPTB,6e-6,1.5e-6,g",
        "lab,value,u\nNA,-0.0108 mg,2 µg\nTübitak,125 µg,4 µg\nPTB,0.006 mg,0.0015 mg",
    ],
)
def test_spellings_of_one_table(load, content):
    assert triples(load(content).standard()) == EXPECTED


@pytest.mark.parametrize(
    "headings",
    [
        "Laboratory\t10 kg\t\t500 g\t\n\tm-m0 /mg\tuc /mg\tm-m0 /mg\tuc /mg",
        "\tm0 = 10 kg\t\tm0 = 500 g\nNMI\tValue (mg)\tu\tValue (mg)\tu",
        "Lab\t10 kg / mg\tu\t500g / mg\tu",
        "Lab\tvalue 10 kg (mg)\tu 10 kg\tvalue 500 g (mg)\tu 500 g",
    ],
)
def test_the_wide_layout_of_the_reports(load, headings):
    comparison = load(
        "Table "
        f"3\n{headings}\nINPL\t+1.30\t0.50\t-0.005\t0.010\nJV\t-\t-\t-0.031\t0.017\nNIS\t0.51\t0.30\t-0.026\t0.020"
    )
    assert [(s.name, s.unit) for s in comparison.standards] == [("10 kg", "mg"), ("500 g", "mg")]
    assert triples(comparison.standard("10 kg")) == [("INPL", 1.3, 0.5), ("NIS", 0.51, 0.3)]
    assert triples(comparison.standard("0.5 kg"))[1] == ("JV", -0.031, 0.017)


@pytest.mark.parametrize(
    ("content", "option", "answer", "first"),
    [
        ("lab,value,U\nA,1,0.2\nB,2,0.2", "coverage_factor", 2, (1, 0.1)),
        ("lab,value,Uncertainty\nA,1,0.2\nB,2,0.2", "coverage_factor", 1, (1, 0.2)),
        ("lab,value\nA,1 ± 0.2\nB,2 ± 0.2", "coverage_factor", 2, (1, 0.1)),
        ("lab;value;u\nA;1,234;5\nB;1,240;5", "decimal", "comma", (1.234, 5)),
        ("lab;value;u\nA;1,234;5\nB;1,240;5", "decimal", "point", (1234, 5)),
        ("lab;value;u\nA;1.234;5\nB;1.240;5", "decimal", "comma", (1234, 5)),
        ("lab,value,u / µg\nA,1,20\nB,2,20", "unit", "mg", (1, 0.02)),
        ("lab,value,u,date\nA,1,1,01/02/2018\nB,2,1,03/04/2018", "date_order", "day-first", (1, 1)),
    ],
)
def test_what_would_change_a_result_is_asked(load, content, option, answer, first):
    with pytest.raises(InputError, match="--" + option.replace("_", "-")) as refusal:
        load(content)
    assert [question.option for question in refusal.value.questions] == [option]
    assert triples(load(content, **{option: answer}).standard())[0][1:] == first


def test_stacked_tables_are_standards(load):
    comparison = load("1 kg\nlab,value,u\nA,1,1\nB,2,1\n\n500 g\nlab,value,u\nA,5,1\nB,6,1")
    values = {s.name: [r.value for r in s.results] for s in comparison.standards}
    assert values == {"1 kg": [1, 2], "500 g": [5, 6]}


def test_a_wide_table_gives_each_standard_its_dates_and_k(load):
    comparison = load(
        "Lab,Date,1 kg (k=2),,Date,500 g,\n,,m,u,,m,u\nA,2020,1,2,2021,1,2\nB,2020,1,2,2021,1,2"
    )
    assert [(s.results[0].date.year, s.results[0].u) for s in comparison.standards] == [
        (2020, 1),
        (2021, 2),
    ]


def test_a_footnote_mark_does_not_make_another_laboratory(load):
    assert load("lab,value,u\nPTB,1,1\nPTB*,1,1\nNPL,1,1").labs == ("PTB", "NPL")


def test_the_file_can_settle_a_question(load):
    results = (
        load("lab;value;u;date\nA;1,234;0,5;01/02/2018\nB;1,3;0,5;30/11/2017").standard().results
    )
    assert (results[0].value, results[0].date) == (1.234, datetime.date(2018, 2, 1))


def test_all_faults_are_named_at_once(load):
    with pytest.raises(InputError) as refusal:
        load(
            "Title\nlab,value,u,include\nA,1,0,true\nB,2,,true\n,3,1,true\nD,NaN,1,true\nE,1,1,perhaps\nF,0,10,0,01"
        )
    assert sorted(problem.split(":")[0] for problem in refusal.value.problems) == [
        "Row 3 (laboratory A), column 'u'",
        "Row 4 (laboratory B), column 'u'",
        "Row 5, column 'lab'",
        "Row 6 (laboratory D), column 'value'",
        "Row 7 (laboratory E), column 'include'",
        "Row 8 (laboratory F)",
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "No table"),
        ("lab,value,SD,U (k=2)\nA,1,0.01,0.22\nB,2,0.01,0.32", "not k times column 'SD'"),
        ("lab,value,u\nA,1,1\nB,2,1\nPetal 2\nA,5,1\nC,6,1", "name their petal"),
        ("lab,value,u\nA,1,1\nB,2,1\n\nSphere\nlab,value,u\nA,5,1", "another table"),
        ("lab,value,u\nA,1 mg,20 µg\nB,2 mg,30", "some cells name a unit"),
        ("lab,value,u,petal\nA,1,1,1\nB,2,1,", "fill in each row"),
        ("lab,value,spread\nA,1,1\nB,2,1", "Not recognised: 'spread'"),
        ("lab,value,u\n", "no results"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "neither text nor a workbook"),
        ("lab,value\nA,1\nB,2", "no uncertainty"),
        ("lab,value,result,u\nA,1,1,1\nB,2,2,1", "both look like 'value'"),
        ("lab,value,u,k\nA,1,1,2\nB,2,1,2", "no coverage factor"),
        ("lab,value / mg,u / %\nA,1,1\nB,2,1", "cannot convert '%'"),
        ("lab,value,u,unit\nA,1,1,mg\nB,2,1,", "cannot convert"),
        ("lab,value,u\nPTB,1,1\nptb,2,1", "differ only in case"),
        ("lab,value,u,artefact\nA,1,1,S\nB,2,1,", "fill in each row"),
        ('lab,value,u\n"A,1,1\nB,2,1\nC,3,1\n', "never closes"),
        ("lab,value,u\nA,1e400,1\nB,2,1", "beyond the range"),
        ("lab,value,u\n" + "".join(f"L{i},1,1\n" for i in range(501)), "limit is 500 laboratories"),
        ("lab,value,u\n" + "A,1,1\nB,1,1\n" * 2501, "5000 results"),
        ("x" * 10_000_001, "limit is 10 MB"),
    ],
    ids=lambda item: str(item)[:30],
)
def test_refusals(load, content, cause):
    with pytest.raises(kclib.KclibError, match=cause):
        load(content)


def test_columns_can_be_corrected_and_what_is_skipped_is_said(load):
    content = "who,reading,spread,remark\nA,1,0.2,new\nB,2,0.4,\nMedian,1.5,0.1,\nC,,,"
    comparison = load(content, columns={"reading": "value", "3": "U"}, coverage_factor=2)
    assert triples(comparison.standard()) == [("A", 1, 0.1), ("B", 2, 0.2)]
    notes = " ".join(kclib.analyse(comparison).notes)
    assert all(part in notes for part in ("4 ('Median')", "skipped: C"))
    assert comparison.standard().results[0].remark == "new" and "'remark'" not in notes


def test_repeated_names_are_repeat_results(load):
    analysis = kclib.analyse(load("lab,value,u\nA,0.10,0.01\nA,0.13,0.02\nC,0.11,0.02"))
    assert analysis.pairs.d[0] == pytest.approx(0.106 - 0.11)
    assert "Rows of A are repeat results, combined with r = 0." in analysis.notes


def test_another_code_page_can_be_named(load):
    content = "lab,value,u\nGłówny,1,1\nB,2,1".encode("cp1250")
    assert "Windows-1252" in load(content).notes[0]
    assert load(content, encoding="cp1250").labs[0] == "Główny"
