"""From a plan, through its workbook, to a result."""

import re
import time

import pytest
from playwright.sync_api import expect

import kclib
from kclib.rounding import two_digits
from tests.browser.harness import CELLS, drag, settle
from tests.planning.designs import fill_in, participants

PLANNED_U = ".st-key-plan-live td:nth-child(3)"


@pytest.mark.long
def test_a_plan_becomes_a_result(page, url, tmp_path):
    page.goto(url + "/plan")
    box = page.get_by_role("textbox", name="Participants and their u")
    box.fill(participants().to_csv(index=False))
    box.press("Control+Enter")
    expect(page.get_by_role("combobox", name="Pilot")).to_have_value("P")
    expect(page.locator(PLANNED_U)).to_have_count(8)
    for petals in drag(page, "Petals", 0, 0.4, 0.2):
        plan = kclib.plan(participants(), pilot="P", petals=int(petals))
        expect(page.locator(".kc-figures")).to_contain_text(f"{plan.months:.1f} months")
    *_, width = drag(page, "Expected instability", 0, 0.3)
    plan = kclib.plan(
        participants(), pilot="P", petals=2, drift="rectangular", drift_half_width=width
    )
    expected = [two_digits(u) for u in plan.labs.U]
    expect(page.locator(PLANNED_U)).to_have_text(expected)

    page.wait_for_function(f"localStorage['kclib-work']?.includes('_width\": {width}')")
    page.reload()
    expect(page.locator(PLANNED_U)).to_have_text(expected)
    page.get_by_role("radio", name="Export").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Results workbook").click()
    download.value.save_as(path := tmp_path / "results.xlsx")

    page.get_by_role("link", name="Your data").click()
    expect(page.get_by_role("textbox", name="Paste from Excel")).to_be_visible()
    settle(page)
    values = [0.3 * (lab == "L7") for lab in plan.timeline.lab]
    page.locator("input[type=file]").set_input_files(fill_in(path, values))
    page.get_by_role("button", name="Open on Explore").click()
    expect(page.locator(".kc-figures")).to_contain_text("1 of 8 outside: L7")
    assert page.locator(CELLS).all_inner_texts()[2::4] == expected


def test_controls_whose_code_loads_late_keep_their_values(page, url):
    def late(route):
        time.sleep(1)
        route.continue_()

    page.route("**/{TextArea,Selectbox}*.js", late)
    page.goto(url + "/plan")
    expect(page.get_by_role("combobox", name="Pilot")).to_have_value("Pilot")
    box = page.get_by_role("textbox", name="Participants and their u")
    expect(box).to_have_value(re.compile("Lab H"))


def test_a_notice_outlasts_the_opening_of_the_page(page, url):
    page.goto(url + "/?comparison=simulated")
    page.locator(".kc-compact").wait_for()
    page.wait_for_timeout(1500)
    expect(page.get_by_text("does not carry a simulated comparison")).to_be_visible()
