"""From a workbook as a pilot keeps it to the report, by clicks on its sheets."""

import re
import zipfile

import pytest
from playwright.sync_api import expect

from tests.browser.harness import MARKS, settle
from tests.browser.test_work_is_kept import upload
from tests.io.books import book

LABS = ("ALFA", "BRAVO", "CIMA", "DELTA", "ALFA")


def three_artefacts(path):
    rows = [
        [lab, f"2024-0{i + 1}-15", piece, round(level + 0.003 * (i * j % 3), 3), 0.024, ""]
        for i, lab in enumerate(LABS)
        for j, (piece, level) in enumerate({"P11": 0.31, "Q12": -0.22, "R13": 0.75}.items())
    ]
    rows[7][5] = "scratch on the base"
    head = ["Laboratory", "Date", "Standard", "m - m0 (mg)", "U (k=2) (mg)", "Remarks"]
    sheets = {
        "Results": [["Comparison of steel standards"], ["Pilot: ALFA"], [], head, *rows],
        "Linking": [["Laboratory", "DoE (mg)", "U(DoE) (mg)"], ["BRAVO", 0.004, 0.03]],
        "CMC": [["Laboratory", "CMC U (k=2) (mg)"], *([lab, 0.03] for lab in LABS[:4])],
    }
    return book(path, sheets)


def test_a_workbook_becomes_the_word_report_in_six_actions(page, url, tmp_path):
    page.goto(url + "/your_data")
    page.wait_for_function("window.kclibStore?.sent !== undefined")
    upload(page, three_artefacts(tmp_path / "kept.xlsx"))
    expect(page.locator(".kc-sheet td[data-point]")).to_have_text(["P11", "scratch on the base"])
    expect(page.get_by_role("textbox", name="Paste from Excel")).to_have_count(0)
    for label in ("Artefacts of one standard", "Keep as read", "make it the pilot", "k = 2"):
        button = page.get_by_role("button", name=re.compile(label))
        expect(button).to_have_count(1)
        settle(page)
        button.click()
        expect(button).to_have_count(0)
    with page.expect_download(timeout=120_000) as download:
        page.get_by_role("button", name="Word report").click()
    expect(page.locator(MARKS).last).to_be_attached()
    expect(page.get_by_test_id("stVegaLiteChart")).to_be_in_viewport(ratio=0.9)
    report = zipfile.ZipFile(download.value.path()).read("word/document.xml").decode()
    assert all(word in report for word in (*LABS, "P11", "R13", "CMC"))


@pytest.mark.long
def test_a_long_sheet_by_keyboard_with_text_that_stays_text(page, url, tmp_path):
    name = "<img src=x><b>A</b>"
    rows = [f"{name if i == 0 else f'L{i % 400}'},{i % 7}.5,1" for i in range(5000)]
    (path := tmp_path / "long.csv").write_text("\n".join(["lab,value,U", *rows]))
    page.goto(url + "/your_data")
    page.wait_for_function("window.kclibStore?.sent !== undefined")
    upload(page, path)
    expect(page.locator(".kc-sheet tbody tr")).to_have_count(100)
    expect(page.locator(".kc-sheet td[data-kind=name]").first).to_have_text(name)
    settle(page)
    page.get_by_role("combobox", name="Role of column C").focus()
    for key in ("Tab", "ArrowDown", "Space"):
        page.keyboard.press(key)
    box = page.get_by_role("checkbox", name="Read row 3", exact=True)
    expect(box).not_to_be_checked()
    expect(box).to_be_focused()
    settle(page)
    page.get_by_role("combobox", name="Role of column B").select_option("ignore")
    expect(page.get_by_text("No column of values")).to_be_visible()
    settle(page)
    page.get_by_role("button", name="Undo").click()
    expect(page.get_by_role("combobox", name="Role of column B")).to_have_value("value")
