"""Real drags, with the mouse held down, against the library."""

import re
import sys
import time

import pytest
from playwright.sync_api import expect

import kclib
from kclib.explain.tables import doe_table, reference_text
from kclib.lessons import LESSONS
from kclib.rounding import plus_minus
from tests.browser.harness import CELLS, MARKS, SCREEN, choose, drag, server, settle

# The text of each point of the plot, as the plot itself holds it.
PLOTTED = """texts => JSON.stringify(texts) == JSON.stringify([...document.querySelectorAll(
  '.st-key-plot .mark-rect path')].map(mark => mark.__data__.datum.text).filter(Boolean))"""
GULFMET, EURAMET = "GULFMET.M.M-K7", "EURAMET.M.M-K2.1"


def opened(page, address):
    page.goto(address)
    page.locator(f"{MARKS} path").first.wait_for(state="attached")
    settle(page)


def expect_shown(page, analysis):
    cells = doe_table(analysis).iloc[:, :4].to_numpy().ravel().tolist()
    expect(page.locator(CELLS)).to_have_text(cells)
    expect(page.locator(".kc-figures b")).to_have_text([reference_text(analysis), analysis.verdict])
    labs = analysis.labs
    texts = [plus_minus(d, u, analysis.unit) for d, u in zip(labs.d, labs.U, strict=True)]
    page.wait_for_function(PLOTTED, arg=texts)


@pytest.mark.parametrize(
    ("name", "label", "setting", "further"),
    [
        ("CCM.M-K6", "r within", "r", {}),
        ("CCM.M-K6", "Half-width", "drift_half_width", {"drift_scope": "result"}),
        ("CCM.M-K3", "r between", "r_between", {}),
        (GULFMET, "r across the link", "r_link", {}),
    ],
)
@pytest.mark.long_beyond(1)
def test_the_screen_follows_a_held_slider(page, url, name, label, setting, further):
    opened(page, f"{url}/?comparison={name}")
    plot = page.locator(".st-key-plot")
    place = plot.bounding_box()
    for value in drag(page, label, 0.2, 0.65, 0.45):
        expect_shown(page, kclib.analyse(name, **{setting: value}, **further))
        assert plot.bounding_box() == place
        assert f"{setting}=" not in page.url
    expect(page).to_have_url(re.compile(f"{setting}={value:g}"))
    expect(page.locator(".st-key-details")).not_to_have_attribute("data-behind", "")


@pytest.mark.long
def test_the_last_value_wins_also_through_a_refusal_and_by_keyboard(page, url):
    opened(page, url + "/?estimator=gls")
    *_, last = drag(page, "r within", 0.1, 1, 0.2, 1, 0.5)
    for _ in range(5):
        page.keyboard.press("ArrowRight")
    r = round(last + 0.05, 2)
    expect(page).to_have_url(re.compile(f"r={r}"))
    expect_shown(page, kclib.analyse("CCM.M-K6", estimator="gls", r=r))
    page.get_by_role("button", name="Reset", exact=True).click()
    expect(page.get_by_role("slider", name="r within")).to_have_value("0.3")


def test_estimator_and_drift_take_one_click_and_reach_other_pages(page, url):
    opened(page, url)
    page.get_by_role("radio", name="Weighted mean").click()
    expect_shown(page, kclib.analyse("CCM.M-K6", estimator="weighted-mean"))
    choose(page, "Drift distribution", "Arcsine")
    settings = {"estimator": "weighted-mean", "drift": "arcsine", "drift_scope": "result"}
    expect_shown(page, kclib.analyse("CCM.M-K6", **settings))
    page.get_by_role("link", name="Sensitivity").click()
    expect(page).to_have_url(re.compile("sensitivity.*estimator=weighted-mean.*drift=arcsine"))
    *_, last = drag(page, "r within", 0.1, 0.6)
    expect(page).to_have_url(re.compile(f"r={last}"))


@pytest.mark.parametrize(
    "name", ["CCM.M-K1", f"{EURAMET}&standard=500+g", GULFMET, f"{GULFMET}&history=random-walk"]
)
@pytest.mark.parametrize("present", ["false", "true"])
@pytest.mark.long_beyond(1)
def test_the_first_screen_needs_no_scrolling(page, url, name, present):
    opened(page, f"{url}/?comparison={name}&present={present}")
    for part in (".st-key-estimators", ".kc-slider", ".kc-figures", ".st-key-plot", CELLS):
        box = page.locator(part).last.bounding_box()
        assert box["y"] + box["height"] <= SCREEN["height"], part
    assert page.locator(".kc-compact").evaluate("box => box.scrollHeight <= box.clientHeight")
    column = page.locator(".st-key-plot .mark-rect path").last.bounding_box()
    assert column["height"] >= SCREEN["height"] / 2


def test_a_click_picks_a_laboratory_or_opens_a_cell(page, url):
    opened(page, f"{url}/?comparison={GULFMET}&view=all")
    page.locator(".st-key-wide .mark-rect").last.locator("path").nth(7 + 3).click(force=True)
    expect(page.locator(".kc-title")).to_contain_text("100 g")
    expect(page.locator("tr.lit")).to_contain_text("EMI")
    settle(page)
    page.locator(".st-key-plot .mark-rect path").last.click(force=True)
    expect(page.locator("tr.lit")).to_contain_text("QGOSM")
    page.get_by_role("button", name="SASO", exact=True).click()
    page.get_by_role("button", name="Budget of SASO").click()
    expect(page.get_by_text("Together u(d)")).to_be_visible()


@pytest.mark.long
def test_a_click_on_a_gap_puts_a_step_there_and_takes_it_away(page, url):
    opened(page, url + "/?tab=Stability")
    gaps = page.locator(".st-key-gaps .mark-rect").last.locator("path")
    for settings in ({"step_before": "NIST"}, {}):
        settle(page)
        gaps.nth(6).click(position={"x": 20, "y": 40})
        expect_shown(page, kclib.analyse("CCM.M-K6", **settings))


@pytest.mark.long
def test_linking_and_the_lessons_are_live_too(page, url):
    opened(page, url + "/linking?nominal=5+kg&lab=EMI")
    for r_link in drag(page, "r across comparisons", 0.2, 0.5):
        found = kclib.network("5 kg", r_link=r_link).pathways("EMI")
        expect(page.locator(".kc-figures b").last).to_contain_text(plus_minus(found.d, 2 * found.u))
    expect(page).to_have_url(re.compile("network_r_link"))
    page.locator(MARKS).get_by_text("SASO").click()
    expect(page.locator(".kc-title")).to_contain_text("SASO minus")
    opened(page, url + "/learn?lesson=correlation")
    expect(page.locator(".katex")).to_be_visible()
    for r in drag(page, "Correlation r", 0.1, 0.8):
        expect(page.locator(".kc-flag")).to_have_text(LESSONS["correlation"].case(r=r).finding)


def test_kclib_opens_the_browser_once_the_server_answers(tmp_path, monkeypatch):
    record = "import sys, pathlib; pathlib.Path(sys.argv[1]).write_text(sys.argv[2])"
    opened_at = tmp_path / "address"
    monkeypatch.setenv("BROWSER", f'{sys.executable} -c "{record}" {opened_at} %s')
    with server((sys.executable, "-m", "kclib", "--port")) as (address, _):
        deadline = time.monotonic() + 30
        while not (opened_at.exists() and opened_at.read_text()) and time.monotonic() < deadline:
            time.sleep(0.1)
    assert opened_at.read_text() == address
