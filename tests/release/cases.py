"""What the released interfaces give, as calls whose results are in recorded.json.

The wording of remarks and refusals is free to change, so it is not recorded.
`python -m tests.release.cases` records the cases that have no result yet, and changes no other.
Run it with the code of the release that the new cases describe.
"""

import contextlib
import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from tests.release import first, second

RECORDED = Path(__file__).with_name("recorded.json")
CASES = first.CASES | second.CASES


def write_files(folder):
    first.write_files(folder)
    second.write_files(folder)


def plain(item):
    """As JSON holds it, to ten digits."""
    if isinstance(item, pd.DataFrame):
        item = item.to_dict("list")
    if isinstance(item, np.ndarray | np.generic):
        item = item.tolist()
    if isinstance(item, dict):
        return {key: plain(value) for key, value in item.items()}
    if isinstance(item, list | tuple):
        return [plain(value) for value in item]
    if isinstance(item, float):
        return float(f"{item:.10g}") if np.isfinite(item) else None
    return item


def recorded():
    return json.loads(RECORDED.read_text(encoding="utf-8")) if RECORDED.exists() else {}


if __name__ == "__main__":
    results = recorded()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_files(Path(folder))
        results |= {name: plain(case()) for name, case in CASES.items() if name not in results}
    lines = (json.dumps({name: x}, ensure_ascii=False)[1:-1] for name, x in results.items())
    RECORDED.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
