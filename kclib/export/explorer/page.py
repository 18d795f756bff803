"""The explorer as one file: its data, style and script, and a policy that allows no request."""

import base64
import hashlib
import json
from collections.abc import Hashable, Sequence
from html import escape
from importlib.resources import files
from string import Template

from kclib.analysis import Analysis
from kclib.engine.propagation import Progress
from kclib.explain.options import choice_title
from kclib.export.explorer import grid
from kclib.export.explorer.views import standard_view
from kclib.export.provenance import provenance
from kclib.export.report.content import banner


def explorer(analyses: Sequence[Analysis], progress: Progress | None = None) -> bytes:
    """Write the page for these standards. It opens on the first analysis."""
    comparison, intervals, done = analyses[0].comparison, grid.intervals(analyses), 0.0

    def advance(share: float) -> None:
        nonlocal done
        done += share / len(analyses)
        if progress:
            progress(min(done, 1.0))

    order = [standard.name for standard in comparison.standards]
    listed = sorted(analyses, key=lambda analysis: order.index(analysis.standard.name))
    data = {
        "opens": listed.index(analyses[0]),
        "drifts": [(name, choice_title("drift", name)) for name in grid.DRIFTS],
        "standards": [standard_view(analysis, intervals, advance) for analysis in listed],
    }
    style, script = _asset("page.css"), _asset("page.js")
    page = Template(_asset("page.html")).substitute(
        policy=f"default-src 'none'; style-src {_hash(style)}; script-src {_hash(script)}; "
        "base-uri 'none'; form-action 'none'",
        banner=escape(banner(comparison)),
        provenance=escape(" · ".join(f"{k}: {x}" for k, x in provenance(listed).items())),
        # Without a "<", no text of the user's can end the element.
        data=_packed(data).replace("<", "\\u003c"),
        style=style,
        script=script,
    )
    return page.encode()


def _asset(name: str) -> str:
    return files("kclib.export.explorer").joinpath(name).read_text(encoding="utf-8")


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


def _packed(data: object) -> str:
    """JSON that lists each distinct value once, since neighbouring positions share most of theirs.

    A list or mapping holds the places of its members, which come before it. The whole is last.
    """
    places: dict[Hashable, int] = {}
    values: list[object] = []

    def place(value: object) -> int:
        key: Hashable = (type(value), value)
        if isinstance(value, dict):
            value = {name: place(member) for name, member in value.items()}
            key = (dict, *value.items())
        elif isinstance(value, list | tuple):
            value = [place(member) for member in value]
            key = (list, *value)
        if key not in places:
            places[key] = len(values)
            values.append(value)
        return places[key]

    place(data)
    return json.dumps(values, ensure_ascii=False, separators=(",", ":"), allow_nan=False)
