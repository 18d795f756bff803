import pytest

import kclib
from kclib.explain.tables import doe_table, reference_text
from kclib.export.explorer import grid
from kclib.export.files import report_file
from tests.browser.harness import SCREEN
from tests.helpers import random_table

pytestmark = pytest.mark.slow
MARKUP = "</script><img src=x>$x"
CELLS = "rows => rows.map(row => [...row.cells].map(cell => cell.firstChild.textContent))"


def test_the_file_shows_what_the_library_gives(browser, tmp_path, monkeypatch):
    monkeypatch.setattr(grid, "INTERVALS", {2: 90_000})
    labs = ["P", MARKUP, *(f"L{i}" for i in range(13)), "P"]
    comparison = kclib.load(random_table(3, 16).assign(lab=labs), pilot="P")
    own = {"estimator": "mean", "r": 0.337, "drift_half_width": 2.0}
    made, path, steps = kclib.analyse(comparison, **own), tmp_path / "x.html", []
    path.write_bytes(report_file([made], "html", steps.append, "explorer"))
    assert steps == sorted(steps)
    assert steps[-1] == pytest.approx(1)
    page, requests, errors = browser.new_page(viewport=SCREEN), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(path.as_uri())

    def shows(**changes):
        analysis = kclib.analyse(comparison, **own | changes)
        expected = doe_table(analysis).iloc[:, [0, 1, 2, 3, -1]].to_numpy().tolist()
        assert page.locator("tbody tr").evaluate_all(CELLS) == expected
        assert page.inner_text("#verdict") == analysis.verdict
        assert page.inner_text("#reference") == reference_text(analysis)
        assert page.locator("#notes .check").count() == len(analysis.failed)
        assert page.locator("mark").count() == len({*made.outside} ^ {*analysis.outside})
        assert page.locator("aside .differs").count() == len(changes)
        assert page.evaluate("document.documentElement.scrollHeight") <= SCREEN["height"]
        # The bars' ends, read from the plot's own ticks.
        ticks = page.locator(".tick").all()
        (a, top), (b, bottom) = (
            (float(t.text_content().replace("−", "-")), float(t.get_attribute("y")[:-1]))
            for t in (ticks[-1], ticks[0])
        )
        ends = page.locator(".bar:not(.faint) line").evaluate_all(
            "lines => lines.map(line => parseFloat(line.getAttribute('y1')))"
        )
        read = [a + (y - top) * (b - a) / (bottom - top) for y in ends]
        assert read == pytest.approx(list(analysis.labs.d + analysis.labs.U), abs=(a - b) / 1000)
        return a, top, b, bottom

    axis = shows()
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowRight")
    assert shows(r=0.5) == axis
    page.select_option("#estimator", "median")
    page.select_option("#drift", "triangular")
    shows(r=0.5, estimator="median", drift="triangular")
    page.select_option("#estimator", "gls")
    page.press("#r", "Home")
    shows(r=0, estimator="gls", drift="triangular")
    page.select_option("#drift", "none")
    page.press("#r", "End")
    with pytest.raises(kclib.KclibError) as refusal:
        kclib.analyse(comparison, **own | {"estimator": "gls", "r": 1})
    assert page.inner_text("#refusal") == str(refusal.value)
    assert not page.is_visible("table")
    page.press("#back", "Enter")
    shows()
    assert (requests, errors) == ([path.as_uri()], [])
    page.close()
