"""The explorer for five standards of 15 laboratories: size, time to write, and frame rate."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import kclib
from benchmarks.figure import Figure
from kclib.pipeline import run_all
from tests.browser.harness import SCREEN, chromium

# Moves the slider in each frame, and counts the frames a second in which the table changed.
DRAG = """async () => {
  const slider = document.getElementById('r'), table = document.querySelector('tbody');
  const frame = () => new Promise(requestAnimationFrame), start = await frame();
  let now = start, changed = 0;
  while (now - start < 3000) {
    const before = table.textContent;
    slider.value = (slider.valueAsNumber + 1) % slider.max;
    slider.dispatchEvent(new Event('input'));
    now = await frame();
    changed += table.textContent != before;
  }
  return 1000 * changed / (now - start);
}"""


def five_standards() -> pd.DataFrame:
    """Fifteen laboratories at each standard, of which the pilot measures three times."""
    rng = np.random.default_rng(1)
    labs = [f"LAB{i:02}" for i in (0, *range(1, 8), 0, *range(8, 15), 0)]
    rows = [
        {"standard": name, "lab": lab, "value": rng.normal(0, 1.3 * u), "u": u, "unit": "mg"}
        for name in ("10 kg", "1 kg", "500 g", "20 g", "2 g")
        for lab, u in zip(labs, rng.lognormal(-3, 0.4, len(labs)), strict=True)
    ]
    return pd.DataFrame(rows)


def figures() -> Iterator[Figure]:
    comparison = kclib.load(five_standards())
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "explorer.html"
        for name, settings in (
            ("by covariance", {}),
            ("by Monte Carlo", {"estimator": "median", "propagation": "monte-carlo"}),
        ):
            start = time.perf_counter()
            kclib.report(run_all(comparison, None, settings), path, content="explorer")
            yield Figure(f"Explorer, 5 × 15, {name}: writing", time.perf_counter() - start, "s", 60)
            yield Figure(f"Explorer, 5 × 15, {name}: size", path.stat().st_size / 1e6, "MB", 3)
        with chromium() as browser:
            page = browser.new_page(viewport=SCREEN)
            page.goto(path.as_uri())
            yield Figure("Explorer: frames during a drag", page.evaluate(DRAG), "/s", least=55)
