"""Workbooks, other tools' files and certificates."""

import datetime
import io
import zipfile

import pytest
import xlsxwriter
import xlwt

import kclib
from kclib.io.formats.dcc import certificates_text
from kclib.io.options import Log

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
        (b"<html/>", "not a digital calibration certificate"),
        (b"<a>", "not well-formed"),
    ],
)
def test_certificates_that_are_refused(data, cause):
    with pytest.raises(kclib.KclibError, match=f"a.xml: .*{cause}"):
        certificates_text([("a.xml", data)], Log())
