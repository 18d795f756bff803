"""The dashboard in Chromium, against a bare Streamlit page under the same configuration."""

import compileall
import pickle
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import Browser, Page

import kclib
from benchmarks.figure import Figure
from kclib.charts.doe import doe_chart, full_range
from kclib.explain.tables import doe_table
from kclib.export.report.webpage import table_html
from kclib.paths import PACKAGE, ROOT
from kclib.ui.explore.screen import USUAL
from tests.browser.harness import (
    DASHBOARD,
    MARKS,
    SCREEN,
    chromium,
    server,
    settle,
    wait_for_the_run,
)

ROUNDS, PRESSES, DRAG_SECONDS, LAUNCHES = 5, 6, 3, 5
# The time from the next key press or click until plot and table have been painted anew.
WATCH = """([marks, start]) => { window.repainted = new Promise(resolve => {
  const plot = () => [...document.querySelectorAll(marks)].map(m => m.innerHTML).join();
  const table = () => document.querySelector('.kc-table');
  const before = [plot(), table().textContent];
  document.addEventListener(start, event => {
    const observer = new MutationObserver(() => {
      if (table()?.textContent == before[1] || plot() == before[0]) return;
      observer.disconnect();
      requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - event.timeStamp)));
    });
    observer.observe(document.body, {subtree: true, childList: true, attributes: true});
  }, {once: true, capture: true});
  setTimeout(() => resolve(null), 3000);
}) }"""
# Notes each time that plot and table have both been painted anew.
COUNT = """marks => {
  const plot = () => [...document.querySelectorAll(marks)].map(m => m.innerHTML).join();
  const table = () => document.querySelector('.kc-table')?.textContent;
  let before = [plot(), table()];
  window.frames_at = [];
  window.counter?.disconnect();
  window.counter = new MutationObserver(() => {
    if (table() == before[1] || plot() == before[0]) return;
    before = [plot(), table()];
    requestAnimationFrame(() => window.frames_at.push(performance.now()));
  });
  window.counter.observe(document.body, {subtree: true, childList: true, attributes: true});
}"""


def _bare_command(folder: Path, subject: str | Path) -> tuple[str, ...]:
    preset, views = kclib.analyse(subject), []
    for r in (0.1, 0.5, 0.9):
        analysis = kclib.analyse(subject, r=r)
        chart = doe_chart(analysis, ("preset", preset), full_range(preset.labs), *USUAL)
        table = f'<div class="kc-table">{table_html(doe_table(analysis))}</div>'
        frames = {name: pd.DataFrame(rows) for name, rows in chart.datasets.items()}
        views.append((chart.spec | {"datasets": frames}, table))
    (folder / "views").write_bytes(pickle.dumps(views))
    shutil.copytree(ROOT / ".streamlit", folder / ".streamlit", dirs_exist_ok=True)
    script = shutil.copy(Path(__file__).with_name("bare_page.py"), folder)
    run = ("-m", "streamlit", "run", str(script), str(folder / "views"))
    return (sys.executable, *run, "--server.headless=true", "--server.port")


def opened(browser: Browser, url: str) -> Page:
    page = browser.new_context(viewport=SCREEN).new_page()
    page.goto(url)
    page.locator(f"{MARKS} path").first.wait_for(state="attached")
    return page


def _repaint(page: Page, start: str, act: Callable[[], None]) -> float | None:
    """None where the step changed no printed digit."""
    page.evaluate(WATCH, [MARKS, start])
    act()
    taken = page.evaluate("window.repainted")
    page.wait_for_timeout(900)
    wait_for_the_run(page)
    return taken


def _key_press(page: Page) -> float | None:
    page.get_by_role("slider").first.focus()
    return _repaint(page, "keydown", lambda: page.keyboard.press("ArrowRight"))


def _estimator(page: Page, name: str) -> float | None:
    return _repaint(page, "click", page.get_by_role("radio", name=name, exact=True).click)


def drag_intervals(page: Page, label: str = "") -> list[float]:
    """The times between repaints, while the mouse moves to and fro 30 times a second."""
    box = page.get_by_role("slider", name=label).first.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.mouse.down()
    page.evaluate(COUNT, MARKS)
    start = time.monotonic()
    while (elapsed := time.monotonic() - start) < DRAG_SECONDS:
        share = 0.1 + 0.7 * abs(elapsed % 2 - 1)
        page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2)
        time.sleep(1 / 30)
    times = page.evaluate("window.counter.disconnect(), window.frames_at")
    page.mouse.up()
    page.wait_for_timeout(900)
    wait_for_the_run(page)
    return [after - before for before, after in pairwise(times)]


def _launch(browser: Browser, command: tuple[str, ...]) -> float:
    start = time.perf_counter()
    with server(command) as (url, _):
        page = opened(browser, url)
        taken = time.perf_counter() - start
        page.context.close()
    return 1000 * taken


def _against(name: str, bare: list[float | None], ours: list[float | None], most: float) -> Figure:
    yardstick, taken = (statistics.median(filter(None, times)) for times in (bare, ours))
    words = f"{name}: {taken:.0f} ms against {yardstick:.0f} ms"
    return Figure(words, taken / yardstick, "", most=most)


def _stepped(folder: Path) -> Path:
    """A saved comparison of 15 laboratories with a step on the way, under the history unknown."""
    labs = ["P", *"ABCDEFG", "P", *"HIJKLMN", "P"]
    visits = np.arange(len(labs))
    values = np.random.default_rng(1).normal(0, 6, len(labs)) + 60 * (visits > 4)
    dates = pd.date_range("2024-01-01", periods=len(labs), freq="30D")
    table = pd.DataFrame({"lab": labs, "value": values.round(1), "u": 10, "date": dates})
    kclib.save(kclib.analyse(table, pilot="P", r=0.5, history="unknown"), folder / "stepped.toml")
    return folder / "stepped.toml"


def unknown_history(browser: Browser, folder: Path) -> Figure:
    saved = _stepped(folder)
    with server(_bare_command(folder, saved)) as (bare_url, _), server() as (url, _):
        plain, ours = opened(browser, bare_url), opened(browser, url)
        ours.get_by_role("link", name="Your data").click()
        ours.locator("input[type=file]").first.set_input_files(saved)
        ours.get_by_role("button", name="Open on Explore").click()
        ours.locator(".st-key-figures .kc-flag").wait_for()
        settle(ours)
        presses, drags = [], []
        for _ in range(ROUNDS):
            presses += [_key_press(plain) for _ in range(PRESSES)]
            drags += drag_intervals(ours)
        for page in (plain, ours):
            page.context.close()
    return _against("15 laboratories, history unknown, drag", presses, drags, 1.5)


def figures() -> Iterator[Figure]:
    # As in an installation, also where Python is told to write no bytecode.
    compileall.compile_dir(PACKAGE, quiet=1)
    with chromium() as browser, tempfile.TemporaryDirectory() as folder:
        for name in ("GULFMET.M.M-K7", "CCM.M-K6"):
            bare = _bare_command(Path(folder), name)
            with server(bare) as (bare_url, _), server() as (url, _):
                plain, ours = (
                    opened(browser, bare_url),
                    opened(browser, f"{url}/?comparison={name}"),
                )
                presses, drags, clicks = [], [], []
                # In turns, so that all meet the same load. After each drag, every analysis is new.
                for _ in range(ROUNDS):
                    presses += [_key_press(plain) for _ in range(PRESSES)]
                    drags += drag_intervals(ours)
                    first = "GLS" if kclib.analyse(name).settings.link else "Median"
                    order = sorted(("Weighted mean", "Median", "GLS"), key=first.__eq__)
                    clicks += [_estimator(ours, title) for title in order]
                    ours.get_by_role("button", name="Reset", exact=True).click()
                for page in (plain, ours):
                    page.context.close()
            yield _against(f"{name}, drag", presses, drags, 1.5)
            yield _against(f"{name}, estimator", presses, clicks, 2)
        times = [[_launch(browser, c) for c in (bare, DASHBOARD)] for _ in range(LAUNCHES)]
        yield _against("Launch to first plot", *zip(*times, strict=True), 1.5)
        yield unknown_history(browser, Path(folder))
