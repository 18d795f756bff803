import csv
import io
import re
import zipfile
from dataclasses import replace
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
    assert text.count("Generalised least squares fits") == 1
    for part in (
        "EMI (Eₙ = −1.04) at 100 g; PAI (Eₙ = +3.18) at 500 mg",
        "−13.58",
        "13.47 ± 0.85",
        "opposite sign",
        "χ² = 1167.0",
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
    svg = (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert "d = 0: KCRV of CCM.M-K7" in svg and "GULFMET.M.M-K7, 5 kg" in svg
    assert len(zipfile.ZipFile(io.BytesIO(report_file(gulfmet[:1], "zip"))).namelist()) == 15
    with pytest.raises(kclib.KclibError, match="name a standard"):
        report_file(gulfmet, "png")


def test_users_text_stays_text(awkward):
    for html in (report_file([awkward], "html").decode(), awkward._repr_html_()):
        page = Page(html)
        assert {"svg", "table"} <= page.tags
        assert not page.tags & {"script", "img", "link", "iframe"}
        assert not page.attributes & {"src", "xlink:href"}
        assert not re.search('href="[^#]', html)
        assert all(name in page.text for name in NAMES)
    assert all(name in word_text(report_file([awkward], "docx")) for name in NAMES)
    workbook = report_file([awkward], "xlsx")
    assert [row[1] for row in sheets(workbook)["DoEs"][1:]] == NAMES
    archive = zipfile.ZipFile(io.BytesIO(workbook))
    xml = "".join(archive.read(name).decode() for name in archive.namelist() if "sheets/" in name)
    formulas = " ".join(re.findall("<f[ >].*?</f>", xml))
    assert formulas and "<hyperlink" not in xml and not re.search(r"1\+1|script|R&amp;D", formulas)
    first = next(csv.DictReader(io.StringIO(to_csv(doe_rows([awkward])))))
    assert (first["lab"], float(first["d"])) == ("'=1+1", -1.5)


@pytest.mark.parametrize(
    ("name", "preset"),
    [("CCM.M-K6", "published"), ("EURAMET.M.M-K2.1", "linked"), ("GULFMET.M.M-K7", "published")],
)
@pytest.mark.long_beyond(1)
def test_codes_hide_every_name_and_change_no_number(name, preset):
    comparison = kclib.load(name)
    told = {
        "authors": comparison.pilot,
        "conclusions": comparison.pilot,
        "institutes": {"x": comparison.pilot},
    }
    comparison = replace(comparison, report=comparison.report.changed(told))
    hidden = kclib.analyse(coded(comparison, codes_for(comparison)), preset=preset)
    named = kclib.analyse(comparison, preset=preset)
    ordered = named.labs.sort_values("lab", key=lambda labs: labs.map(codes_for(comparison)))
    # In another order, the float32 sums of Monte Carlo differ in their last bit.
    assert hidden.labs.en.tolist() == pytest.approx(ordered.en.tolist(), abs=1e-7)
    archive = report_file([hidden], "zip", content="all")
    text = " ".join(every_part(archive))
    assert "Lab " in text and "-coded.docx" in text and "kclib_format" in text
    assert not [lab for lab in comparison.labs if re.search(rf"\b{lab}\b", text)]


def every_part(content):
    """The names and texts in an archive, and in the archives inside it."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name in archive.namelist():
            data = archive.read(name)
            yield name
            if data.startswith(b"PK"):
                yield from every_part(data)
            elif not name.endswith((".png", ".pdf", ".jpeg")):
                yield data.decode()
