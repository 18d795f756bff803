"""Workbooks, other tools' files and certificates."""

import datetime
import io
import zipfile

import pytest
import xlsxwriter
import xlwt

import kclib
from kclib.io.formats.dcc import certificates_text
from kclib.io.options import Log, ReadOptions
from tests.helpers import run_cli

ROWS = [
    ["Draft A"],
    [],
    ["NMI", "m - m0 / mg", "U (k=2)"],
    ["NA", 1.234, "0,004"],
    ["PTB", "1,25", 0.006],
]
EXPECTED = [("NA", 1.234, 0.002), ("PTB", 1.25, 0.003)]


def triples(comparison):
    return [(r.lab, r.value, r.u) for r in comparison.standard().results]


def xlsx(path, **sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for i, row in enumerate(rows):
                sheet.write_row(i, 0, row)
    return path


def xls(path, **sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                sheet.write(i, j, cell)
    book.save(path)
    return path


def ods(path, repeat=1, **sheets):
    def cell(x):
        kind = '"string"' if isinstance(x, str) else f'"float" office:value="{x}"'
        return f"<table:table-cell office:value-type={kind}><text:p>{x}</text:p></table:table-cell>"

    def row(cells):
        repeated = f'table:number-rows-repeated="{repeat}"'
        return f"<table:table-row {repeated}>{''.join(map(cell, cells))}</table:table-row>"

    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"'
        for n in ("office", "table", "text")
    )
    tables = "".join(
        f'<table:table table:name="{name}">{"".join(map(row, rows))}</table:table>'
        for name, rows in sheets.items()
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            "<office:document-content "
            f"{spaces}><office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body></office:document-content>",
        )
    return path


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_workbooks(tmp_path, write):
    assert triples(kclib.load(write(tmp_path / "book", Notes=[["Read me"]], Data=ROWS))) == EXPECTED
    both = write(tmp_path / "both", First=ROWS, Second=[*ROWS, ["NPL", 1.3, 0.01]])
    with pytest.raises(kclib.KclibError, match="--sheet First or --sheet Second"):
        kclib.load(both)
    assert len(kclib.load(both, sheet="Second").labs) == 3


def test_typed_cells(tmp_path):
    day = datetime.date(2018, 2, 1)
    rows = [
        ["lab", "value", "u", "date", "include", "petal"],
        [7, 1000.530188, 3e-5, day, False, 1],
        ["B", 1, 1, day, True, 1],
    ]
    result = kclib.load(xlsx(tmp_path / "a.xlsx", Data=rows)).standard().results[0]
    assert (result.lab, result.value, result.u, result.date, result.include, result.petal) == (
        "7",
        1000.530188,
        3e-5,
        day,
        False,
        "1",
    )


def test_workbooks_that_are_huge_or_broken(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "corner.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    with zipfile.ZipFile(tmp_path / "padded.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 101_000_000)
    (tmp_path / "cut.xlsx").write_bytes(xlsx(io.BytesIO(), Data=ROWS).getvalue()[:900])
    ods(tmp_path / "repeated.ods", repeat=10**6, Data=ROWS)
    for name, cause in {
        "corner.xlsx": "spans",
        "padded.xlsx": "unpacks",
        "cut.xlsx": "damaged",
        "repeated.ods": "spans",
    }.items():
        with pytest.raises(kclib.KclibError, match=cause):
            kclib.load(tmp_path / name)


@pytest.mark.parametrize(
    "text",
    [
        "NICOB version=1.3\nlablabels=A,-B, C\nmean=1.5, -2, 3\nse=0.1, 0.2, 0.3\ndf=4, Inf, "
        "9\nunits=\ncoverage=0.95\n",
        "A,1.5,0.1,4\n-B,-2,0.2,Inf\nC,3,0.3,9\n",
        "Laboratory,MeasuredValues,StdUnc,DegreesOfFreedom,Include\nA,1.5,0.1,4,TRUE\nB,-2,0.2,,FALSE\nC,3,0.3,9,TRUE\n",
    ],
)
def test_files_of_the_nist_tools(tmp_path, text):
    (tmp_path / "file").write_text(text)
    results = kclib.load(tmp_path / "file").standard().results
    assert [(r.lab, r.value, r.u, r.dof, r.include) for r in results] == [
        ("A", 1.5, 0.1, 4, True),
        ("B", -2, 0.2, None, False),
        ("C", 3, 0.3, 9, True),
    ]


def test_a_consensus_builder_file_with_uneven_lists(tmp_path):
    (tmp_path / "a.ncb").write_text("lablabels=A,B\nmean=1,2,3\nse=1,1,1\n")
    with pytest.raises(kclib.KclibError, match="'lablabels' has 2 entries and 'mean' has 3"):
        kclib.load(tmp_path / "a.ncb")


def quantity(value, unit=r"\kilogram", expanded=None, kind="basic_measuredValue"):
    real = f"<si:value>{value}</si:value><si:unit>{unit}</si:unit>"
    if expanded:
        real += f"<si:expandedUnc><si:uncertainty>{expanded}</si:uncertainty>"
        real += "<si:coverageFactor>2</si:coverageFactor></si:expandedUnc>"
    return f'<quantity refType="{kind}"><si:real>{real}</si:real></quantity>'


def certificate(lab, *quantities, prolog=""):
    nominal = quantity(1, kind="basic_nominalValue")
    results = "".join(
        f"<result><data><list>{nominal}{q}</list></data></result>" for q in quantities
    )
    return (
        f'<?xml version="1.0"?>{prolog}<digitalCalibrationCertificate '
        'xmlns="https://ptb.de/dcc" xmlns:si="https://ptb.de/si">'
        f"<calibrationLaboratory><contact><name><content>{lab}</content></name></contact></calibrationLaboratory><results>{results}</results></digitalCalibrationCertificate>"
    ).encode()


def test_a_set_of_certificates(tmp_path):
    """The values and |E_n| are those of PTB's demonstration of its DCC evaluator."""
    masses = {"BIPM": (1.000478, 24e-6), "KRISS": (1.000468, 28e-6), "NPL": (1.000478, 32e-6)}
    for lab, (value, expanded) in masses.items():
        (tmp_path / f"{lab}.xml").write_bytes(certificate(lab, quantity(value, expanded=expanded)))
    volume = quantity(431.055119, r"\centi\metre\tothe{3}", 1.8e-5)
    (tmp_path / "PTB.xml").write_bytes(
        certificate("PTB", volume, quantity(1000.467, r"\gram", 0.024))
    )
    for source in (tmp_path, sorted(tmp_path.iterdir())):
        analysis = kclib.analyse(source)
        assert (analysis.standard.name, analysis.unit) == ("1 kg", "kg")
        assert analysis.labs.en.abs().round(2).tolist() == [0.28, 0.18, 0.19, 0.27]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (
            certificate("&a;", quantity(1, expanded=1), prolog='<!DOCTYPE x [<!ENTITY a "A">]>'),
            "entities",
        ),
        (certificate("A", quantity(1, expanded=1), quantity(2, expanded=1)), "2 masses"),
        (certificate("A", quantity(1)), "no mass with an uncertainty"),
        (b"<other/>", "not a digital calibration certificate"),
        (b"<html><table>", "web page"),
        (b"<a>", "not well-formed"),
    ],
)
def test_certificates_that_are_refused(data, cause):
    with pytest.raises(kclib.KclibError, match=f"a.xml: .*{cause}"):
        certificates_text([("a.xml", data)], ReadOptions(), Log())


@pytest.mark.parametrize(
    "text",
    [
        "10.2,0.4,12\n9.7,0.3,30\n",
        "10.2,0.4\n9.7,0.3\n",
        "mean=10.2,9.7\nse=0.4,0.3\n",
        "units=mg\ncoverage=0.95\n10.2,0.4\n9.7,0.3\n",
    ],
)
def test_the_consensus_builder_needs_no_names(tmp_path, text):
    (tmp_path / "a.ncb").write_text(text)
    assert [row[1:] for row in triples(kclib.load(tmp_path / "a.ncb"))] == [(10.2, 0.4), (9.7, 0.3)]


def certificates(folder, results, items=""):
    for lab, shift in (("A", 0), ("B", 1e-7)):
        head = f"<items>{items}</items><calibrationLaboratory><contact><name><content>{lab}"
        (folder / f"{lab}.xml").write_text(
            f'<digitalCalibrationCertificate xmlns:si="si">{head}</content></name></contact>'
            f"</calibrationLaboratory><results>{results(lab, shift)}</results>"
            "</digitalCalibrationCertificate>"
        )
    return folder


def result(kind, value, more="", attributes=""):
    data = quantity(1, kind="basic_nominalValue") + quantity(value, expanded=4e-8) + more
    return f'<result refType="{kind}" {attributes}><data>{data}</data></result>'


def test_true_and_conventional_mass_are_never_mixed(tmp_path):
    error = quantity(5e-7, expanded=4e-8, kind="basic_measurementError")
    certificates(
        tmp_path,
        lambda _, x: (
            result("mass_conventionalMass", 1.0000005 + x, error)
            + result("mass_mass", 1.0000003 + x)
        ),
    )
    with pytest.raises(kclib.KclibError, match="--mass conventional or --mass true"):
        kclib.load(tmp_path)
    for mass, value in (("true", 1000000.3), ("conventional", 1000000.5)):
        assert triples(kclib.load(tmp_path, mass=mass, unit="mg"))[0] == ("A", value, 0.02)
    certificates(
        tmp_path, lambda lab, _: result("mass_mass" if lab == "A" else "mass_conventionalMass", 1)
    )
    with pytest.raises(kclib.KclibError, match=r"A\.xml: true mass; B\.xml: conventional mass"):
        kclib.load(tmp_path)


def test_two_weights_are_two_artefacts_and_a_condition_is_no_result(tmp_path, capsys):
    item = '<item id="w{0}"><identification refType="basic_serialNo">'
    item += "<value>S{0}</value></identification></item>"
    condition = f"<influenceConditions>{quantity(7, expanded=1)}</influenceConditions>"
    certificates(
        tmp_path,
        lambda _, x: "".join(
            result("mass_mass", 1 + i * 1e-6 + x, condition, f'refId="w{i}"') for i in (1, 2)
        ),
        item.format(1) + item.format(2),
    )
    assert kclib.load(tmp_path).standard().artefacts == ("S1", "S2")
    assert "d / mg" in run_cli(capsys, "analyse", tmp_path)[1]


def test_the_other_forms_of_the_digital_si(tmp_path):
    unit = r"<si:unitXMLList>\kilogram\tothe{1}</si:unitXMLList>"
    interval = "<si:standardUncXMLList>1e-9 3e-9</si:standardUncXMLList>"
    interval = f"<si:coverageIntervalXMLList>{interval}</si:coverageIntervalXMLList>"
    lists = "".join(
        f'<quantity refType="{kind}"><si:realListXMLList><si:valueXMLList>{values}'
        f"</si:valueXMLList>{unit}{more}</si:realListXMLList></quantity>"
        for kind, values, more in (
            ("basic_nominalValue", "0.00005 0.002", ""),
            ("basic_measuredValue", "0.00005001 0.00200002", interval),
        )
    )
    comparison = kclib.load(
        certificates(tmp_path, lambda *_: f"<result><data>{lists}</data></result>"), unit="mg"
    )
    found = [(s.name, s.results[0].value, s.results[0].u) for s in comparison.standards]
    assert found == [("50 mg", 50.01, 0.001), ("2 g", 2000.02, 0.003)]
