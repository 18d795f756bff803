import pytest
from playwright.sync_api import expect

from tests.browser.harness import settle

REASON = "PTB <b>asked</b> for *GLS*"


def test_a_decision_survives_a_reload_and_reopens_its_screen(page, url):
    page.goto(f"{url}/?estimator=gls&present=true")
    figures = page.locator(".st-key-figures")
    expect(figures).to_contain_text("fitted value of K6-01")
    settle(page)
    page.get_by_role("button", name="Record").click()
    page.get_by_role("textbox", name="Reason").fill(REASON)
    page.get_by_role("button", name="Adopted").click()
    page.wait_for_function("localStorage.getItem('kclib-record')")

    page.goto(f"{url}/?present=true")
    expect(figures).to_contain_text("difference to CENAM")
    settle(page)
    page.get_by_role("button", name="Record").click()
    expect(page.get_by_text(f"Reason: {REASON}")).to_be_visible()
    page.locator(".st-key-record-open-0 button").click()
    expect(figures).to_contain_text("Reference value: GLS")
    page.get_by_role("button", name="Delete").click()
    page.wait_for_function("!localStorage.getItem('kclib-record')")
    page.get_by_role("button", name="Undo the deletion").click()
    page.wait_for_function("localStorage.getItem('kclib-record')")


@pytest.mark.long
def test_the_keyboard_a_tab_and_linking_keep_the_room_in_its_place(page, url):
    page.goto(url)
    row = page.locator('.kc-compact [data-lab="PTB"] button')
    expect(row).to_be_visible()
    settle(page)
    row.press("Enter")
    expect(page.locator(".kc-compact tr.lit")).to_contain_text("PTB")
    expect(row).to_be_focused()
    page.locator(".st-key-explore-tabs").get_by_text("Pairs").click()
    expect(page.locator(".st-key-details .st-key-wide")).to_be_in_viewport(ratio=0.9)
    page.get_by_role("link", name="Linking").click()
    expect(page.locator(".kc-title")).to_contain_text("PTB minus KCRV of CCM.M-K6")
