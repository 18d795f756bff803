import os
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.browser.harness import SCREEN, chromium, chromium_path, server

expect.set_options(timeout=30_000)


@pytest.fixture(scope="package")
def browser():
    if not chromium_path():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Chromium on PATH")
    with chromium() as started:
        yield started


@pytest.fixture(scope="package")
def url(browser):
    with server() as (address, _):
        yield address


@pytest.fixture
def new_page(browser):
    """Opens separate sessions. Each must end without a traceback or a request to another host."""
    pages, foreign = [], []

    def is_foreign(address):
        parts = urlsplit(address)
        return parts.scheme not in ("data", "blob") and parts.hostname != "localhost"

    def note(request):
        if is_foreign(request.url):
            foreign.append(request.url)

    def open_page():
        page = browser.new_context(viewport=SCREEN).new_page()
        page.set_default_timeout(30_000)
        page.context.on("request", note)
        page.on("websocket", note)
        pages.append(page)
        return page

    yield open_page
    tracebacks = [
        text for page in pages for text in page.get_by_test_id("stException").all_inner_texts()
    ]
    for page in pages:
        page.context.close()
    assert not tracebacks
    assert not foreign


@pytest.fixture
def page(new_page):
    return new_page()
