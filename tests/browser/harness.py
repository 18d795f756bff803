"""A dashboard server and a Chromium, for the browser tests and the benchmarks."""

import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

DASHBOARD = (sys.executable, "-m", "kclib", "--no-browser", "--port")
# A request to another host fails in the browser, so none leaves the machine.
ONLY_LOCAL = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1"
SCREEN = {"width": 1280, "height": 720}
MARKS = '[data-testid="stVegaLiteChart"] .role-mark'
CELLS = ".kc-compact td:not(:last-child)"
SETTLED = """() => document.querySelector('[data-test-script-state="notRunning"]')
  && !document.querySelector('[data-testid="stSidebar"] [data-testid="stSkeleton"]')
  && document.fonts.status == 'loaded'
  && window.kclibTypingFirst && window.kclibAccess && window.kclibStore && window.kclibRecord
  && (window.kclibStopLiveArea || !document.querySelector('.st-key-live_area'))
  && [...document.querySelectorAll('[class*="st-key-slider-"]')]
    .every(slider => slider.querySelector('input[aria-label]'))"""


def chromium_path():
    names = ("chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=[ONLY_LOCAL])
        yield browser
        browser.close()


@contextmanager
def server(command=DASHBOARD, port=0):
    """Runs a command that takes the port last, from an empty folder. Gives its URL and process."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = port or probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        process = subprocess.Popen([*command, str(port)], cwd=folder, stdout=subprocess.DEVNULL)
        try:
            deadline = time.monotonic() + 60
            while not _listening(port):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError("the server did not start")
                time.sleep(0.02)
            yield f"http://localhost:{port}", process
        finally:
            process.kill()
            process.wait()


def _listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_for_the_run(page):
    page.locator('[data-test-script-state="notRunning"]').wait_for(timeout=90_000)


def settle(page):
    """Waits for the server's run, and for the controls and scripts that load after the text."""
    page.wait_for_function(SETTLED, timeout=90_000)


def choose(page, label, option):
    settle(page)
    page.get_by_role("combobox", name=label).first.click()
    page.get_by_role("option", name=option, exact=True).click()


def drag(page, label, *shares):
    """Holds the mouse down on a slider, and pauses at each share of its length."""
    settle(page)
    page.get_by_role("slider", name=label).hover()
    box = page.get_by_role("slider", name=label).bounding_box()
    for i, share in enumerate(shares):
        place = box["x"] + 8 + share * (box["width"] - 16), box["y"] + box["height"] / 2
        page.mouse.move(*place, steps=4)
        if not i:
            page.mouse.down()
        yield float(page.get_by_role("slider", name=label).input_value())
    page.mouse.up()
