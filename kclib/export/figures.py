"""Charts as SVG, PNG and PDF, rendered on this machine."""

import re
import warnings
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import pandas as pd

from kclib.charts.base import FONTS, Chart
from kclib.export.report.blocks import printable

# The renderer's own font has Latin, Greek and Cyrillic, and the signs that charts use.
_SURELY_DRAWN = re.compile("[\\s!-\u024f\u0370-\u045f\u2010-\u2026\u2099\u2212]")
_NO_CHARACTER = "\U0010fffd"


class FontWarning(UserWarning):
    """A name that no font on this machine can draw."""


@lru_cache(maxsize=2000)
def _drawn(character: str) -> bytes:
    import vl_convert

    text = f'<text x="2" y="22" font-size="20" font-family="{FONTS}">&#{ord(character)};</text>'
    return vl_convert.svg_to_png(
        f'<svg xmlns="http://www.w3.org/2000/svg" width="40" height="30">{text}</svg>'
    )


def _is_drawn(text: str) -> bool:
    others = set(_SURELY_DRAWN.sub("", printable(text)))
    return all(_drawn(character) != _drawn(_NO_CHARACTER) for character in others)


def font_warning(names: Iterable[str]) -> str:
    """A warning about text that no font here can draw; empty if there is none."""
    missing = ", ".join(sorted(name for name in names if not _is_drawn(name)))
    return missing and (
        f"No font on this machine can draw {missing}, so Word, PNG and PDF figures show a number "
        "instead. Install a font for them, or use SVG or HTML."
    )


def _with_texts(item: Any, change: Any) -> Any:
    if isinstance(item, dict):
        return {key: _with_texts(value, change) for key, value in item.items()}
    if isinstance(item, list | tuple):
        return [_with_texts(value, change) for value in item]
    return change(item) if isinstance(item, str) else item


def drawable(chart: Chart) -> tuple[Chart, str]:
    """Replace each word that no font can draw by a number. Returns the chart and a key."""
    numbers: dict[str, int] = {}

    def change(text: str) -> str:
        def word(match: re.Match[str]) -> str:
            return (
                match[0]
                if _is_drawn(match[0])
                else f"[{numbers.setdefault(match[0], len(numbers) + 1)}]"
            )

        return text if text.isascii() else re.sub(r"[^\s(),;]+", word, text)

    datasets = {
        name: pd.DataFrame(rows).map(lambda cell: _with_texts(cell, change))
        for name, rows in chart.datasets.items()
    }
    changed = replace(chart, spec=_with_texts(chart.spec, change), datasets=datasets)
    if not numbers:
        return chart, ""
    key = "; ".join(f"[{number}] stands for {word}" for word, number in numbers.items()) + "."
    warnings.warn(font_warning(numbers), FontWarning, 2)
    return changed, key


def figure(chart: Chart, kind: str, width: int = 640) -> bytes:
    import vl_convert

    # Whoever opens an SVG draws it with their own fonts.
    chart = chart if kind == "svg" else drawable(chart)[0]
    spec = _with_texts(chart.standalone(width), printable)
    if kind == "png":
        return vl_convert.vegalite_to_png(spec, scale=2.5, allowed_base_urls=[])
    if kind == "pdf":
        return vl_convert.vegalite_to_pdf(spec, allowed_base_urls=[])
    return vl_convert.vegalite_to_svg(spec, allowed_base_urls=[]).encode()
