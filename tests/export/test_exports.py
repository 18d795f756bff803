import csv
import io
import re
import zipfile
from html.parser import HTMLParser

import docx
import pytest
from python_calamine import CalamineWorkbook

import kclib
from kclib.codes import coded, codes_for
from kclib.export.files import report_file
from kclib.export.records import doe_rows, to_csv
from kclib.io.saved import checksum
from kclib.pipeline import run_all
from tests.helpers import table

NAMES = [
    "=1+1",
    "<r>R&D</r>",
    "<script>alert(1)</script>",
    "![a](http://localhost:9/a.png)",
    "A.b['c']: {d}",
]


@pytest.fixture(scope="module")
def gulfmet():
    return run_all(kclib.load("GULFMET.M.M-K7"))


@pytest.fixture(scope="module")
def awkward():
    return kclib.analyse(
        kclib.load(
            table([1, 2.5, 2, 3, 4], 1, lab=NAMES, petal=NAMES), pilot=NAMES[2], nominal="<b>/[x]"
        )
    )


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, data):
        self.text += data + "\n"


def word_text(content):
    document = docx.Document(io.BytesIO(content))
    cells = [cell.text for t in document.tables for row in t.rows for cell in row.cells]
    return "\n".join([p.text for p in document.paragraphs] + cells)


def sheets(content):
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


@pytest.mark.parametrize(
    ("kind", "text_of"), [("html", lambda data: Page(data.decode()).text), ("docx", word_text)]
)
def test_a_report_covers_every_standard(gulfmet, kind, text_of):
    steps = []
    text = text_of(report_file(gulfmet, kind, steps.append))
    for heading in ("Method", "Reported results", "Reference value and consistency", "Pairs"):
        assert text.splitlines().count(heading) == 5
    for part in (
        "2 of 7 outside: PAI, QGOSM",
        "−13.58",
        "13.47 ± 0.85 *",
        "signs are reversed",
        kclib.__version__,
        checksum(gulfmet[0].comparison),
    ):
        assert part in text
    assert steps[-1] == 1


def test_the_workbook_holds_real_numbers(gulfmet):
    content = report_file(gulfmet, "xlsx")
    book = sheets(content)
    assert [row[2] for row in book["DoEs"][1:8]] == pytest.approx(
        list(gulfmet[0].labs.d), rel=1e-14
    )
    assert (
        book["Pairs 1 5 kg"][1][2]
        == pytest.approx(gulfmet[0].pairs.d[0])
        == -book["Pairs 1 5 kg"][2][1]
    )
    assert book["Inputs"][1][:4] == ["5 kg", "UME", 8.8, 0.2]
    assert b'formatCode="0.0000"' in zipfile.ZipFile(io.BytesIO(content)).read("xl/styles.xml")


def test_figures(gulfmet, tmp_path):
    for kind, start in {"svg": b"<svg", "png": b"\x89PNG", "pdf": b"%PDF"}.items():
        kclib.report(gulfmet[0], tmp_path / f"a.{kind}")
        assert (tmp_path / f"a.{kind}").read_bytes().startswith(start)
    assert "d = 0: KCRV of CCM.M-K7" in (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert len(zipfile.ZipFile(io.BytesIO(report_file(gulfmet[:1], "zip"))).namelist()) == 9
    with pytest.raises(kclib.KclibError, match="name a standard"):
        report_file(gulfmet, "png")


def test_users_text_stays_text(awkward):
    for html in (report_file([awkward], "html").decode(), awkward._repr_html_()):
        page = Page(html)
        assert {"svg", "table"} <= page.tags
        assert not page.tags & {"script", "img", "a", "link", "iframe"}
        assert not page.attributes & {"src", "href", "xlink:href"}
        assert all(name in page.text for name in NAMES)
    assert all(name in word_text(report_file([awkward], "docx")) for name in NAMES)
    workbook = report_file([awkward], "xlsx")
    assert [row[1] for row in sheets(workbook)["DoEs"][1:]] == NAMES
    archive = zipfile.ZipFile(io.BytesIO(workbook))
    assert not any(re.search(b"<f>|<hyperlink", archive.read(name)) for name in archive.namelist())
    first = next(csv.DictReader(io.StringIO(to_csv(doe_rows([awkward])))))
    assert (first["lab"], float(first["d"])) == ("'=1+1", -1.5)


@pytest.mark.parametrize(
    ("name", "preset"),
    [("CCM.M-K6", "published"), ("EURAMET.M.M-K2.1", "linked"), ("GULFMET.M.M-K7", "published")],
)
def test_codes_hide_every_name_and_change_no_number(name, preset):
    comparison = kclib.load(name)
    hidden = kclib.analyse(coded(comparison, codes_for(comparison)), preset=preset)
    named = kclib.analyse(comparison, preset=preset)
    ordered = named.labs.sort_values("lab", key=lambda labs: labs.map(codes_for(comparison)))
    assert hidden.labs.en.tolist() == pytest.approx(ordered.en.tolist(), abs=1e-9)
    text = Page(report_file([hidden], "html").decode()).text + str(
        sheets(report_file([hidden], "xlsx"))
    )
    assert "Lab " in text
    assert not [lab for lab in comparison.labs if lab in text]
