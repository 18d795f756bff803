"""What is typed counts, however quickly the user clicks elsewhere."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.harness import choose, settle

STORE = Path(__file__).parents[1] / "release" / "store" / "12e2bf6-both.txt"


def own_comparison(page, url):
    page.goto(url + "/your_data")
    page.wait_for_function("window.kclibStore?.sent !== undefined")
    choose(page, "Or copy", "CCM.M-K3")
    page.get_by_text("Stage, authors").click()
    expect(page.get_by_role("textbox", name="Introduction")).to_be_visible()
    settle(page)
    return page.get_by_role("textbox", name="Paste from Excel").input_value()


@pytest.mark.parametrize(
    ("address", "link", "section", "label", "typed"),
    [
        ("/", "Explore", "Drift", "Pilot's reproducibility, half-width", "0.25"),
        ("/sensitivity?tab=Drift", "Sensitivity", "Method", "Coverage factor", "3"),
        ("/linking", "Linking", None, "reproducibility u", "0.25"),
        ("/your_data", "Your data", None, "Paste from Excel", "lab,value,u\nA,1,1\nB,2,1"),
        ("/plan", "Plan", None, "Name of the comparison", "Next year"),
        ("/learn?lesson=fault", "Learn", None, "Case", "17"),
    ],
)
@pytest.mark.long_beyond(2)
def test_typing_and_leaving_at_once(page, url, address, link, section, label, typed):
    def box():
        found = page.get_by_role("textbox", name=label)
        if section:
            page.get_by_test_id("stSidebar").locator("summary", has_text=section).click()
        expect(found).to_be_visible()
        settle(page)
        return found

    page.goto(url + address)
    page.wait_for_function("window.kclibStore?.sent !== undefined")
    box().fill(typed)
    page.get_by_role("link", name="Published values").click()
    expect(page.locator(".kc-title")).to_contain_text("Published values")
    page.get_by_role("link", name=link).click()
    expect(box()).to_have_value(typed)


def test_a_text_is_in_the_file_that_is_saved_at_once(page, url):
    own_comparison(page, url)
    page.get_by_role("textbox", name="Introduction").fill("The last words")
    with page.expect_download() as download:
        page.get_by_role("button", name="Save comparison and settings").click()
    assert "The last words" in download.value.path().read_text(encoding="utf-8")


@pytest.mark.parametrize("held", [True, False])
@pytest.mark.long_beyond(1)
def test_the_comparison_outlasts_a_click_that_overtakes_a_text(page, url, held):
    """Where the click is not held, the page may stay. It must then keep every field."""
    if not held:
        page.add_init_script("window.kclibTypingFirst = true")
    table = own_comparison(page, url)
    page.get_by_role("textbox", name="Introduction").fill("Hello")
    page.get_by_role("link", name="Explore").click()
    page.wait_for_function("localStorage['kclib-work'].includes('Hello')")
    if held:
        expect(page.locator(".kc-title")).to_contain_text("CCM.M-K3 (copy)")
    settle(page)
    if "your_data" not in page.url:
        page.get_by_role("link", name="Your data").click()
    name = page.get_by_role("textbox", name="Name of the comparison")
    expect(name).to_have_value("CCM.M-K3 (copy)")
    expect(page.get_by_role("combobox", name="Pilot")).to_have_value("BNM-LNE")
    name.fill("Renamed")
    name.press("Enter")
    page.wait_for_function("localStorage['kclib-work'].includes('Renamed')")
    page.reload()
    expect(page.get_by_role("textbox", name="Paste from Excel")).to_have_value(table)
    expect(page.get_by_role("combobox", name="Pilot")).to_have_value("BNM-LNE")
    expect(page.get_by_role("combobox", name="Estimator")).to_have_value("Median")
    assert "Hello" in page.evaluate("localStorage['kclib-work']")


def test_the_store_of_a_release_is_found(page, url):
    page.goto(url + "/_stcore/health")
    page.evaluate("text => localStorage['kclib-work'] = text", STORE.read_text(encoding="utf-8"))
    page.goto(url + "/?comparison=yours")
    expect(page.locator(".kc-figures")).to_contain_text("1.31 ± 0.15")
