"""Nothing is lost by a reload, a second tab, a restart, a new version or a wrong file."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.harness import choose, server, settle
from tests.io.books import HEAD, book, rows


def upload(page, path):
    settle(page)
    page.locator("input[type=file]").set_input_files(path)


def set_up(page, url, tmp_path):
    page.goto(url + "/your_data")
    upload(
        page, book(tmp_path / "first.xlsx", {"Results": [HEAD, *rows(), ["ALFA", 0.534, 0.018]]})
    )
    choose(page, "Pilot", "ALFA")
    expect(page.get_by_role("button", name="make it the pilot")).to_have_count(0)
    page.get_by_role("combobox", name="Estimator").first.scroll_into_view_if_needed()
    choose(page, "Estimator", "Median")
    page.wait_for_function("localStorage['kclib-work']?.includes('median')")


def expect_set_up(page):
    expect(page.get_by_role("combobox", name="Pilot")).to_have_value("ALFA")
    expect(page.get_by_role("combobox", name="Estimator").first).to_have_value("Median")


def test_a_reload_a_second_tab_another_visitor_and_forgetting(new_page, url, tmp_path):
    page = new_page()
    set_up(page, url, tmp_path)
    page.reload()
    expect_set_up(page)
    tab = page.context.new_page()
    tab.goto(url + "/?comparison=yours")
    expect(tab.locator(".kc-figures")).to_contain_text("Median")
    expect(tab.locator(".kc-compact")).to_contain_text("BRAVO")
    tab.get_by_role("radio", name="GLS").click()
    expect(page.get_by_role("combobox", name="Estimator").first).to_have_value("GLS")

    visitor = new_page()
    visitor.goto(tab.url)
    expect(visitor.locator(".kc-title")).to_contain_text("CCM.M-K6")
    settle(page)
    page.get_by_role("button", name="Forget my work").click()
    expect(page.get_by_text("It cannot be undone.")).to_be_visible()
    assert "BRAVO" in page.evaluate("localStorage['kclib-work']")
    page.get_by_role("button", name="Yes, forget it all").click()
    expect(tab.locator(".kc-title")).to_contain_text("CCM.M-K6")
    assert page.evaluate("localStorage['kclib-work']") is None


@pytest.mark.long
def test_a_restart_of_the_server(page, tmp_path):
    with server() as (url, _):
        set_up(page, url, tmp_path)
    expect(page.get_by_role("combobox", name="Pilot")).to_be_disabled()
    with server(port=int(url.rpartition(":")[2])):
        expect(page.get_by_role("combobox", name="Pilot")).to_be_enabled(timeout=60_000)
        expect(page.get_by_role("button", name="Undo")).to_be_disabled()
        expect_set_up(page)
        page.get_by_text("Paste or type instead").click()
        box = page.get_by_role("textbox", name="Paste from Excel")
        box.fill(box.input_value() + "ECHO\t0.52\t0.03\n")
        box.press("Control+Enter")
        expect(page.get_by_text("6 results of 5 laboratories")).to_be_visible()
        page.wait_for_function("localStorage['kclib-work'].includes('ECHO')")
        page.reload()
        expect_set_up(page)


@pytest.mark.long
def test_a_second_version_and_a_wrong_file(page, url, tmp_path):
    set_up(page, url, tmp_path)
    lines = [HEAD, *rows()[:3], ["DELTA", 0.515, 0.02], ["ALFA", 0.534, 0.018]]
    upload(page, book(tmp_path / "second.xlsx", {"Results": lines}))
    expect(page.get_by_text("1 result changed")).to_be_visible()
    expect_set_up(page)
    (tmp_path / "report.pdf").write_bytes(b"%PDF-1.7")
    upload(page, tmp_path / "report.pdf")
    expect(page.get_by_text("is a PDF")).to_be_visible()
    page.reload()
    expect_set_up(page)
    expect(page.locator(".kc-sheet")).to_contain_text("0.515")


@pytest.mark.long
def test_typing_in_the_grid_and_leaving_at_once(page, url, tmp_path):
    set_up(page, url, tmp_path)
    page.get_by_text("Edit the results; add petals").click()
    grid = page.locator(".stDataFrame .dvn-scroller")
    grid.scroll_into_view_if_needed()
    settle(page)
    grid.click(position={"x": 60, "y": 52})
    for key in ("ArrowRight", "ArrowRight", "Enter"):
        page.keyboard.press(key, delay=100)
    page.locator("#portal textarea").fill("0.777")
    page.get_by_role("link", name="Explore").click()
    expect(page.locator(".kc-figures")).to_contain_text("Median")
    page.get_by_role("link", name="Your data").click()
    box = page.get_by_role("textbox", name="Paste from Excel")
    expect(box).to_have_value(re.compile("ALFA\t0.777\t"))


def test_a_store_of_a_later_format_is_not_erased(page, url):
    page.goto(url + "/_stcore/health")
    page.evaluate("""localStorage['kclib-work'] = '{"format": 99}'""")
    page.goto(url + "/plan")
    expect(page.get_by_text("holds a comparison that cannot be opened")).to_be_visible()
    choose(page, "Start from", "CCM.M-K3")
    page.wait_for_function("localStorage['kclib-work'].includes('CCM.M-K3')")
    assert page.evaluate("localStorage['kclib-work']").startswith('{"format": 99}\n')
