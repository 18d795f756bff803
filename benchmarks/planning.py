"""A plan of 30 laboratories: its repaint against Explore's, and rehearsals against analyses."""

import statistics
from collections.abc import Iterator

import numpy as np
from playwright.sync_api import Browser, Page

import kclib
from benchmarks.browser import ROUNDS, drag_intervals, opened
from benchmarks.figure import Figure, milliseconds
from kclib.planning.rehearsal import REHEARSED
from tests.browser.harness import choose, chromium, server, settle
from tests.planning.designs import participants

TABLE = participants(np.random.default_rng(0).uniform(0.008, 0.04, 30).round(3))
DESIGN = {"pilot": "P", "returns": 1, "r": 0.5, "drift": "rectangular", "drift_half_width": 0.01}


def _rehearsals() -> Iterator[Figure]:
    for propagation in ("covariance", "monte-carlo"):
        plan = kclib.plan(TABLE, **DESIGN, estimator="median", propagation=propagation)
        comparisons = [plan.simulated(seed=seed) for seed in range(100)]

        def analysed(_: int, comparisons: list[kclib.Comparison] = comparisons) -> object:
            return [kclib.analyse(c, estimator=e).labs for c in comparisons for e in REHEARSED]

        together = milliseconds(
            lambda seed, plan=plan: plan.rehearse(1000, seed=seed, unknown=False), range(6)
        )
        apart = milliseconds(analysed, range(2))
        words = f"1000 rehearsals, {propagation}: {together:.0f} ms against {apart:.0f} ms"
        yield Figure(words, together / apart, "", most=1)
    plan = kclib.plan(TABLE[:12], **DESIGN)
    took = milliseconds(lambda seed: plan.rehearse(1000, seed=seed), range(2))
    yield Figure("1000 rehearsals of 12 laboratories, history unknown", took / 1000, "s", most=5)


def _plan_page(browser: Browser, url: str) -> Page:
    page = opened(browser, f"{url}/plan")
    box = page.get_by_role("textbox", name="Participants and their u")
    box.fill(TABLE.to_csv(index=False))
    box.press("Control+Enter")
    page.get_by_text("no pilot to return to").wait_for()
    choose(page, "Pilot", "P")
    page.locator(".st-key-plan-live td").first.wait_for()
    return page


def _explore(page: Page) -> Page:
    """A simulated comparison of the same design, in a tab of its own."""
    page.get_by_role("radio", name="Rehearse").click()
    page.get_by_role("button", name="Open one simulated").click()
    page.locator(".kc-compact").wait_for()
    settle(page)
    return page


def figures() -> Iterator[Figure]:
    yield from _rehearsals()
    with chromium() as browser, server() as (url, _):
        plan, explore = _plan_page(browser, url), _explore(_plan_page(browser, url))
        for estimator in ("GLS", "Median"):
            planned, explored = [], []
            for page in (plan, explore):
                page.get_by_role("radio", name=estimator, exact=True).click()
                page.wait_for_timeout(2000)
            for _ in range(ROUNDS):
                planned += drag_intervals(plan, "Expected instability")
                explored += drag_intervals(explore, "Half-width")
            ours, yardstick = statistics.median(planned), statistics.median(explored)
            words = f"Plan, {estimator}, drag: {ours:.0f} ms against Explore's {yardstick:.0f} ms"
            yield Figure(words, ours / yardstick, "", most=1)
