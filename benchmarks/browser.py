"""The dashboard in Chromium, against a bare Streamlit page under the same configuration."""

import pickle
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Browser, Page

import kclib
from benchmarks.figure import Figure
from kclib.charts.doe import doe_chart, full_range
from kclib.explain.tables import doe_table
from kclib.export.webpage import table_html
from kclib.paths import ROOT
from tests.browser.harness import DASHBOARD, MARKS, SCREEN, chromium, server, settle

PRESSES, LAUNCHES = 30, 5
# Resolves with the time from the next key press until plot and table have been painted anew.
WATCH = """marks => { window.repainted = new Promise(resolve => {
  const plot = () => [...document.querySelectorAll(marks)].map(m => m.innerHTML).join();
  const table = () => document.querySelector('.kc-table');
  const before = [plot(), table().textContent];
  document.addEventListener('keydown', event => {
    const observer = new MutationObserver(() => {
      if (table()?.textContent == before[1] || plot() == before[0]) return;
      observer.disconnect();
      requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - event.timeStamp)));
    });
    observer.observe(document.body, {subtree: true, childList: true, attributes: true});
  }, {once: true, capture: true});
  setTimeout(() => resolve(null), 3000);
}) }"""


def _bare_command(folder: Path, name: str) -> tuple[str, ...]:
    preset, views = kclib.analyse(name), []
    for r in (0.1, 0.5, 0.9):
        analysis = kclib.analyse(name, r=r)
        chart = doe_chart(analysis, ("preset", preset), full_range(preset.labs), 380, 14)
        table = f'<div class="kc-table">{table_html(doe_table(analysis), "")}</div>'
        views.append((chart.spec | {"datasets": chart.datasets}, table))
    (folder / "views").write_bytes(pickle.dumps(views))
    shutil.copytree(ROOT / ".streamlit", folder / ".streamlit", dirs_exist_ok=True)
    script = shutil.copy(Path(__file__).with_name("bare_page.py"), folder)
    run = ("-m", "streamlit", "run", str(script), str(folder / "views"))
    return (sys.executable, *run, "--server.headless=true", "--server.port")


def _opened(browser: Browser, url: str) -> Page:
    page = browser.new_context(viewport=SCREEN).new_page()
    page.goto(url)
    page.locator(f"{MARKS} path").first.wait_for(state="attached")
    return page


def _repaint(page: Page) -> float | None:
    """None where the step changed no printed digit."""
    page.get_by_role("slider").first.focus()
    page.evaluate(WATCH, MARKS)
    page.keyboard.press("ArrowRight")
    taken = page.evaluate("window.repainted")
    settle(page)
    page.wait_for_timeout(300)
    return taken


def _launch(browser: Browser, command: tuple[str, ...]) -> float:
    start = time.perf_counter()
    with server(command) as (url, _):
        page = _opened(browser, url)
        taken = time.perf_counter() - start
        page.context.close()
    return 1000 * taken


def _against(name: str, times: list[list[float | None]]) -> Iterator[Figure]:
    bare, ours, *others = (statistics.median(filter(None, c)) for c in zip(*times, strict=True))
    yield Figure(f"{name}, bare page", bare, "ms")
    yield from (Figure("  bare page among idle controls", other, "ms") for other in others)
    yield Figure("  kclib", ours, "ms")
    yield Figure("  kclib against the bare page", ours / bare, "", most=1.5)


def figures() -> Iterator[Figure]:
    with chromium() as browser, tempfile.TemporaryDirectory() as folder:
        for name in ("GULFMET.M.M-K7", "CCM.M-K6"):
            bare = _bare_command(Path(folder), name)
            with server(bare) as (bare_url, _), server() as (url, _):
                pages = [
                    _opened(browser, bare_url),
                    _opened(browser, f"{url}/?comparison={name}&r=0.31"),
                    _opened(browser, f"{bare_url}/?furnished=true"),
                ]
                # In turns, so that all meet the same load. Every press is a new value of r.
                times = [[_repaint(page) for page in pages] for _ in range(PRESSES + 2)]
                for page in pages:
                    page.context.close()
            yield from _against(f"{name}, key press to repaint", times[2:])
        times = [[_launch(browser, c) for c in (bare, DASHBOARD)] for _ in range(LAUNCHES)]
        yield from _against("Launch to first plot", times)
