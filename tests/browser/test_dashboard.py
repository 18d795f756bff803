import re
import zipfile

import docx
import pytest
from playwright.sync_api import expect

from tests.browser.harness import MARKS, choose, server, settle


def drawn(page):
    page.locator(MARKS).first.wait_for(state="attached")
    return page.eval_on_selector_all(MARKS, "marks => marks.map(m => m.innerHTML).join()")


def expect_redraw(page, before):
    script = (
        "([marks, before]) => [...document.querySelectorAll(marks)].map(m => m.innerHTML).join() "
        "!= before"
    )
    page.wait_for_function(script, arg=[MARKS, before])


@pytest.mark.long
def test_a_deep_link_on_a_cold_server(page):
    with server() as (url, _):
        page.goto(url + "/sensitivity?comparison=EURAMET.M.M-K2.1&standard=500+g&estimator=gls")
        expect(page.locator(".kc-title")).to_contain_text("EURAMET.M.M-K2.1, 500 g")
        choose(page, "Standard", "2 g")
        expect(page.locator(".kc-title")).to_contain_text("2 g")
        expect(page).to_have_url(re.compile("estimator=gls"))


@pytest.mark.long
def test_a_pathway_is_picked_and_a_linking_laboratory_dropped(page, url):
    page.goto(url + "/linking?nominal=5+kg&lab=EMI")
    figures = page.locator(".kc-figures b")
    expect(figures.last).to_have_text("0.10 ± 0.51 mg (k = 2)")
    first, drawing = figures.first.text_content(), drawn(page)
    choose(page, "Pathway", "GULFMET.M.M-K7 → METAS → CCM.M-K7")
    expect(figures.first).not_to_have_text(first)
    expect_redraw(page, drawing)
    page.get_by_role("button", name="Remove INRIM").click()
    expect(figures.last).not_to_have_text("0.10 ± 0.51 mg (k = 2)")
    expect(figures.last).to_have_text(figures.first.text_content())


@pytest.mark.long
def test_a_cell_of_the_verdict_map_opens_on_explore(page, url):
    page.goto(url + "/sensitivity")
    page.locator(MARKS).get_by_text("−1.04").click(force=True)
    expect(page.locator(".kc-figures")).to_contain_text("Paule-Mandel")


@pytest.mark.long
def test_dragging_r_needs_no_server(page):
    with server() as (url, process):
        page.goto(url + "/sensitivity?tab=Correlation")
        slider = page.locator(".vega-bindings input")
        slider.wait_for()
        expect(page.get_by_text("changes in this range")).to_be_visible()
        before = drawn(page)
        process.kill()
        slider.fill("0.9")
        expect_redraw(page, before)


@pytest.mark.long
def test_paste_save_reopen_and_report(new_page, url, tmp_path):
    page, name = new_page(), "![x](http://images.invalid/x.png)"
    page.goto(url + "/your_data")
    box = page.get_by_role("textbox", name="Paste from Excel")
    box.fill(
        "NMI\tm - m0 / mg\tu / "
        f"mg\nPIL\t0,10\t0,01\n{name}\t0,23\t0,02\nCCC\t0,11\t0,02\nPIL\t0,12\t0,01"
    )
    box.press("Control+Enter")
    choose(page, "Pilot", "PIL")
    expect(page.get_by_text("Reference value 0.100 ± 0.019 mg")).to_be_visible()
    expect(page.get_by_role("combobox", name="Pilot")).to_have_value("PIL")
    assert drawn(page)
    settle(page)
    with page.expect_download() as saving:
        page.get_by_role("button", name="Save comparison").first.click()
    saving.value.save_as(tmp_path / "mine.toml")
    expect(page.get_by_text("There is unsaved work")).to_have_count(0)

    other = new_page()
    other.goto(page.url)
    expect(other.get_by_text("does not carry uploaded data")).to_be_visible()
    expect(other.get_by_role("textbox", name="Paste from Excel")).to_have_value("")
    other.locator("input[type=file]").set_input_files(tmp_path / "mine.toml")
    other.get_by_role("button", name="Open on Explore").click()
    expect(other.locator(".kc-figures")).to_contain_text(f"1 of 3 outside: {name}")
    other.get_by_role("radio", name="Export").click()
    other.get_by_role("button", name="Prepare", exact=True).click()
    with other.expect_download() as report:
        other.get_by_role("button", name="Download", exact=True).click()
    text = [paragraph.text for paragraph in docx.Document(report.value.path()).paragraphs]
    assert "Pilot laboratory: PIL" in text
    with other.expect_download() as everything:
        other.get_by_role("button", name="Download all files").click()
    assert "My-comparison.xlsx" in zipfile.ZipFile(everything.value.path()).namelist()


@pytest.mark.long
def test_going_back_does_not_undo_the_codes(page, url):
    page.goto(url)
    drawn(page)
    page.get_by_text("Codes for names").click()
    expect(page).to_have_url(re.compile("codes=true"))
    page.get_by_role("button", name="More").click()
    page.get_by_role("menuitem", name="Mean", exact=True).click()
    expect(page).to_have_url(re.compile("estimator=mean"))
    page.evaluate("history.go(-2)")
    expect(page.locator(".kc-figures")).to_contain_text("Median")
    expect(page.locator(".kc-figures")).not_to_contain_text("PTB")


@pytest.mark.long
def test_no_page_asks_another_host(page, url):
    """The fixture records such requests."""
    page.goto(url)
    for name in ("Linking", "Sensitivity", "Your data", "Published values", "Learn", "Explore"):
        title = page.locator(".kc-title").first.text_content()
        page.get_by_role("link", name=name).click()
        expect(page.locator(".kc-title").first).not_to_have_text(title)
        settle(page)


@pytest.mark.long
def test_the_keyboard_reaches_the_controls(page, url):
    page.goto(url)
    drawn(page)
    reached = []
    for _ in range(60):
        page.keyboard.press("Tab")
        reached.append(
            page.evaluate("document.activeElement.ariaLabel || document.activeElement.innerText")
        )
    for name in (
        "Comparison",
        "Median",
        "r within a laboratory",
        "Half-width",
        "PTB",
        "Drift distribution",
        "Laboratories",
        "Presentation",
        "Pin",
        "Eₙ table",
        "Linking",
    ):
        assert any(name in (text or "") for text in reached), name
