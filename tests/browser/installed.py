"""Opens the dashboard of an installed kclib: `python -m tests.browser.installed PATH/TO/kclib`."""

import sys

from playwright.sync_api import expect

from tests.browser.harness import MARKS, chromium, server

if __name__ == "__main__":
    with chromium() as browser, server((sys.argv[1], "--no-browser", "--port")) as (url, _):
        page = browser.new_page()
        page.goto(url)
        page.locator(MARKS).first.wait_for(state="attached", timeout=90_000)
        expect(page.locator(".kc-figures")).to_contain_text("2 of 9 outside: PTB, INRIM")
        # The packaged configuration, which keeps the server on localhost, also hides this button.
        expect(page.get_by_test_id("stAppDeployButton")).to_have_count(0)
        print("The installed dashboard shows its first plot.")
