"""Twenty browser sessions on localhost, each dragging r after pauses of one to three seconds."""

import asyncio
import random
import time
from collections.abc import Iterator
from urllib.parse import urlencode

import numpy as np
import psutil
from playwright.async_api import Page, async_playwright

import kclib
from benchmarks.figure import Figure
from kclib.explain.tables import doe_table
from tests.browser.harness import CELLS, MARKS, SCREEN, chromium_path, server

SESSIONS, SECONDS = 20, 120
CASES = [
    {"comparison": "CCM.M-K6"},
    {"comparison": "GULFMET.M.M-K7", "standard": "100 g"},
    {"comparison": "CCM.M-K6", "estimator": "gls"},
    {"comparison": "EURAMET.M.M-K2.1", "preset": "linked"},
]
# The address shows r once the whole page has run. A drag may end on the r that it showed before.
DONE = """r => Number(new URL(location).searchParams.get('r')) == r
  && !document.querySelector('.kc-slider input[data-busy], [data-behind]')
  && document.querySelector('[data-test-script-state="notRunning"]')"""
Seen = tuple[dict[str, object], float, list[str], float]


async def _user(page: Page, case: dict[str, object], end: float) -> list[Seen]:
    rng, seen, slider = random.Random(str(case)), [], page.get_by_role("slider").first
    while time.monotonic() < end:
        await asyncio.sleep(rng.uniform(1, 3))
        box = await slider.bounding_box()
        for step in range(8):
            x = box["x"] + rng.uniform(0.35, 0.75) * box["width"]
            await page.mouse.move(x, box["y"] + box["height"] / 2)
            await (asyncio.sleep(0.1) if step else page.mouse.down())
        await page.mouse.up()
        r, start = float(await slider.input_value()), time.perf_counter()
        await page.wait_for_function(DONE, arg=r, polling=20, timeout=60_000)
        seen.append(
            (case, r, await page.locator(CELLS).all_text_contents(), time.perf_counter() - start)
        )
    return seen


async def _meeting(url: str, process: psutil.Process) -> tuple[list[Seen], list[float], int]:
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=chromium_path())
        users = []
        for i in range(SESSIONS):
            # A coverage factor of its own makes each session's table unlike any other's.
            case = CASES[i % len(CASES)] | {"k": 1 + i / 10}
            page = await (await browser.new_context(viewport=SCREEN)).new_page()
            await page.goto(f"{url}/?{urlencode(case | {'r': 0.31})}")
            await page.locator(MARKS).first.wait_for(state="attached")
            users.append((page, case))
        end, memory = time.monotonic() + SECONDS, []
        running = asyncio.gather(*(_user(page, case, end) for page, case in users))
        while not running.done():
            memory.append(process.memory_info().rss / 1e6)
            await asyncio.sleep(1)
        alerts = '[data-testid="stException"], [data-testid="stAlert"]'
        errors = sum([await page.locator(alerts).count() for page, _ in users])
        await browser.close()
        return [step for steps in await running for step in steps], memory, errors


def figures() -> Iterator[Figure]:
    with server() as (url, process):
        seen, memory, errors = asyncio.run(_meeting(url, psutil.Process(process.pid)))
    wrong = sum(
        cells != doe_table(kclib.analyse(**case, r=r)).iloc[:, :4].to_numpy().ravel().tolist()
        for case, r, cells, _ in seen
    )
    times = [1000 * step[-1] for step in seen]
    yield Figure(f"{SESSIONS} sessions for {SECONDS} s: drags", len(seen), "")
    yield Figure(
        "  from release until the whole page has caught up, median", np.median(times), "ms"
    )
    yield Figure("  95th percentile", np.percentile(times, 95), "ms")
    yield Figure("  errors", errors, "", most=0)
    yield Figure("  tables that differ from the library's for that session", wrong, "", most=0)
    yield Figure("  server memory at the start", memory[0], "MB")
    yield Figure("  at half time", memory[len(memory) // 2], "MB")
    yield Figure("  at its peak", max(memory), "MB", most=1000)
