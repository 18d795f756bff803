"""Each artefact's results along its journey, with its history and the band of that."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from kclib.analysis import Analysis
from kclib.charts.base import (
    BLUE,
    CACHED_SPECS,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    Chart,
    Spec,
    finish,
    layer,
    tooltip,
)
from kclib.charts.results import DAY, EPOCH, NAMES_ACROSS, spread_out
from kclib.checks.change_words import RIVAL, between
from kclib.engine.changes import Change
from kclib.engine.journeys import MONITOR, START, step_name
from kclib.engine.visits import travel_together, visit_names
from kclib.explain.stability import percent, shown_changes
from kclib.explain.tables import per
from kclib.histories.base import Journey
from kclib.linalg import Vector, deviations
from kclib.rounding import fixed, plus_minus

# A bar that reaches this many times further from the line than the median one is cut.
FAR = 4.0
_TITLE = 24
# So many slanted names fit side by side.
_LANES = 30
# A panel with more remarks than this only marks their results.
_REMARKS = 3
_LOOKS = {
    "participant": (BLUE, "circle"),
    "pilot": (GREEN, "square"),
    "monitoring": (PURPLE, "diamond"),
}


@dataclass(frozen=True)
class _Track:
    """One artefact's change at each visit, with its u and the probability of a step before it."""

    journey: Journey
    change: Vector
    u: Vector
    step: Vector

    @property
    def monitored(self) -> bool:
        return self.journey.visits[0] is START or self.journey.artefact == MONITOR


def _track(own: Change, every: list[Change]) -> _Track:
    """An artefact's own change, plus any that it shares. Their errors are added as independent."""
    visits = own.journey.visits
    count = len(visits)
    mean, covariance, no_step = np.zeros(count), np.zeros((count, count)), np.ones(count)
    for change in (own, *(c for c in every if own.journey.name in c.journey.parts)):
        visit_of = {i: place for place, v in enumerate(change.journey.visits) for i in v.results}
        places = [visit_of[v.results[0]] if v.results else i for i, v in enumerate(visits)]
        mean += change.mean[places]
        covariance += change.covariance[np.ix_(places, places)]
        steps = {c.before: c.probability for c in change.candidates if change.weighed}
        no_step *= [1 - steps.get(place, 0.0) for place in places]
    if visits[0] is START:
        # The results of a petal are corrected by the mean of its two ends.
        mean -= (mean[0] + mean[-1]) / 2
    centring = np.eye(count) - 1 / count
    return _Track(own.journey, mean, deviations(centring @ covariance @ centring), 1 - no_step)


def _results(analysis: Analysis, track: _Track) -> pd.DataFrame:
    selection = analysis.solution.selection
    means = {m.petal: (m.before + m.after) / 2 for m in selection.standard.monitoring}
    rows = [
        (
            place,
            selection.labels[i],
            r.value - (means[r.petal] if track.monitored else 0.0),
            r.u,
            "pilot" if r.lab == selection.pilot else "participant",
            r.remark,
        )
        for place, visit in enumerate(track.journey.visits)
        for i in visit.results
        for r in [selection.results[i]]
    ]
    return pd.DataFrame(rows, columns=["visit", "label", "value", "u", "kind", "remark"])


def _with_monitoring(
    analysis: Analysis, track: _Track, results: pd.DataFrame, level: float
) -> pd.DataFrame:
    visits = track.journey.visits
    if visits[0] is not START:
        return results
    petal = analysis.solution.selection.results[visits[1].results[0]].petal
    row = next(row for row in analysis.standard.monitoring if row.petal == petal)
    half = (row.after - row.before) / 2
    # The u of a petal is that of the mean of its two ends.
    ends = [
        (place, f"Monitoring at the {visits[place].name}", value, 2**0.5 * row.u, "monitoring", "")
        for place, value in ((0, level - half), (len(visits) - 1, level + half))
    ]
    return pd.concat([results, pd.DataFrame(ends, columns=results.columns)], ignore_index=True)


def _names(analysis: Analysis, journey: Journey) -> list[str]:
    standard, labels = analysis.standard, analysis.solution.selection.labels
    if not travel_together(standard):
        return [visit.name for visit in journey.visits]
    names = dict(zip(standard.labels, visit_names(standard), strict=True))
    return [names[labels[v.results[0]]] if v.results else v.name for v in journey.visits]


def _ticks(low: float, high: float, most: int) -> tuple[Vector, int]:
    """Round values within a range, and their decimal places."""
    least = (high - low) / most
    power = int(np.floor(np.log10(least)))
    step = next(m * 10.0**power for m in (1, 2, 5, 10) if m * 10.0**power >= least)
    places = -int(np.floor(np.log10(step) + 1e-9))
    return step * np.arange(np.ceil(low / step), np.floor(high / step) + 1), max(places, 0)


def _panel(
    analysis: Analysis, track: _Track, points: pd.DataFrame, level: float, top: int, height: int
) -> dict[str, pd.DataFrame]:
    """The marks of one panel. Each has a scale of its own, so y is in pixels from the top."""
    journey, k, bottom = track.journey, analysis.settings.k, top + height
    start, place = journey.start, points["visit"].to_numpy()
    x = journey.t * journey.span
    x = DAY * (x + (start - EPOCH).days) if start else x
    width = journey.span * (DAY if start else 1)
    lane = spread_out(x, width / max(_LANES, len(x)))
    line, band = level + track.change, k * track.u
    value, expanded = points["value"].to_numpy(), k * points["u"].to_numpy()
    reach = np.abs(value - line[place]) + expanded
    near = reach <= FAR * np.median(reach)
    ends = np.hstack([(value - expanded)[near], (value + expanded)[near], line - band, line + band])
    low, high = ends.min() - 0.06 * np.ptp(ends), ends.max() + 0.12 * np.ptp(ends)

    def y(values: Vector) -> Vector:
        pixels: Vector = bottom - height * np.clip((values - low) / (high - low), 0, 1)
        return pixels

    ticks, places = _ticks(low, high, max(height // 30, 7))
    title = per(journey.opening, analysis.unit)
    later = range(1, len(x))
    few = np.count_nonzero(points["remark"]) <= _REMARKS
    columns: dict[str, dict[str, Any]] = {
        "frames": {"top": [top], "bottom": [bottom], "title": [title]},
        "ticks": {"y": y(ticks), "text": [fixed(tick, places) for tick in ticks]},
        "lines": {"x": x, "y": y(line), "low": y(line - band), "high": y(line + band), "top": top},
        "names": {"x": x, "lane": lane, "y": bottom, "name": _names(analysis, journey)},
        "points": {
            "x": x[place],
            "y": y(value),
            "low": y(value - expanded),
            "high": y(value + expanded),
            "beyond": (value > high).astype(int) - (value < low),
            "label": points["label"],
            "kind": points["kind"],
            "remark": points["remark"],
            "note": [
                text and (f"{label}: {text}" if few else "*")
                for label, text in zip(points["label"], points["remark"], strict=True)
            ],
            "late": x[place] > x.min() + width / 2,
            "text": [
                plus_minus(*pair, analysis.unit) for pair in zip(value, expanded, strict=True)
            ],
        },
        "gaps": {
            "x": lane[:-1],
            "end": lane[1:],
            "middle": (lane[:-1] + lane[1:]) / 2,
            "top": top,
            "bottom": bottom,
            "where": [between(journey, i, i) for i in later],
            "shade": [1.0 if i in journey.steps else track.step[i] for i in later],
            "text": [
                "step" if i in journey.steps else f"{percent(p)} %" if p >= RIVAL else ""
                for i, p in zip(later, track.step[1:], strict=True)
            ],
        },
    }
    return {name: pd.DataFrame(data) for name, data in columns.items()}


def stability_charts(analysis: Analysis, height: int, most: int | None = None) -> Iterator[Chart]:
    """Charts of at `most` so many artefacts each, in panels of this height."""
    every = shown_changes(analysis)
    tracks = [_track(change, every) for change in every if not change.journey.parts]
    results = [_results(analysis, track) for track in tracks]
    rests = [r["value"] - t.change[r["visit"]] for r, t in zip(results, tracks, strict=True)]
    # The monitoring puts all petals on one level.
    levels = [float(np.median(pd.concat(rests) if tracks[0].monitored else r)) for r in rests]
    journeys = [track.journey for track in tracks]
    named = max(len(journey.visits) for journey in journeys) <= NAMES_ACROSS
    longest = max(len(name) for journey in journeys for name in _names(analysis, journey))
    pitch = _TITLE + height + (18 + 5 * min(longest, 12) if named else 6)
    most = most or len(tracks)
    for first in range(0, len(tracks), most):
        panels = []
        for row, i in enumerate(range(first, min(first + most, len(tracks)))):
            points = _with_monitoring(analysis, tracks[i], results[i], levels[i])
            panel = _panel(analysis, tracks[i], points, levels[i], _TITLE + row * pitch, height)
            later = range(1, len(journeys[i].visits))
            panel["gaps"]["gap"] = [step_name(journeys[i], gap, journeys) for gap in later]
            panels.append(panel)
        data = {name: pd.concat([p[name] for p in panels], ignore_index=True) for name in panels[0]}
        data["names"] = data["names"] if named else data["names"].iloc[:0]
        kinds = tuple(kind for kind in _LOOKS if kind in set(data["points"]["kind"]))
        spec = _spec(journeys[0].start, journeys[0].span, kinds, len(panels) * pitch)
        yield Chart(spec, data, "The results on each artefact, with its history")


def stability_chart(analysis: Analysis) -> Chart:
    """Draw a panel for each artefact or monitored petal, against the date or the order."""
    alone = len(analysis.standard.artefacts) == 1 and len(analysis.standard.monitoring) < 2
    return next(stability_charts(analysis, 280 if alone else 130))


def stability_caption(analysis: Analysis) -> str:
    """Say what the marks of the chart mean."""
    every, k = shown_changes(analysis), f"k = {analysis.settings.k:g}"
    how = ", corrected through the monitoring standard," if _track(every[0], []).monitored else ""
    which = "the mean of all histories, weighted by the evidence" if every[0].weighed else ""
    sentences = [
        f"Each result{how} has its expanded uncertainty ({k}). A triangle marks one off the scale.",
        f"The line is {which or 'the history in force'}. It is drawn through the median of the "
        "results, and its band is the expanded uncertainty of the change about its mean.",
    ]
    if any(change.journey.parts for change in every):
        sentences.append("The band adds a shared change to an artefact's own as if independent.")
    if every[0].weighed:
        sentences.append("A shaded gap has the probability of a step there.")
    return " ".join(sentences)


@lru_cache(maxsize=CACHED_SPECS)
def _spec(start: datetime.date | None, span: float, kinds: tuple[str, ...], height: int) -> Spec:
    kind = "T" if start else "Q"
    x = alt.X("x:Q", title="Visits, in their order", scale=alt.Scale(padding=24, nice=False))
    x = x.axis(labels=False, ticks=False, grid=False, domain=False)
    if start:
        axis = alt.Axis(format="%b %Y" if span > 240 else "%e %b %Y", tickCount=5, grid=False)
        x = alt.X("x:T", title=None, scale=alt.Scale(type="utc", padding=24), axis=axis)
    pixels = alt.Scale(domain=[0, height], reverse=True, nice=False)
    top, y, low = (alt.Y(f"{name}:Q", axis=None, scale=pixels) for name in ("top", "y", "low"))
    colours, shapes = zip(*(_LOOKS[name] for name in kinds), strict=True)
    key = alt.Legend(title=None)
    colour = alt.Color("kind:N", scale=alt.Scale(domain=kinds, range=colours), legend=key)
    shape = alt.Shape("kind:N", scale=alt.Scale(domain=kinds, range=shapes), legend=key)
    frames, ticks = layer("frames").encode(y=top), layer("ticks").encode(y=y)
    lines, gaps = layer("lines").encode(x=x, detail="top:N"), layer("gaps").encode(y=top)
    names = layer("names").encode(y=y)
    points = layer("points").encode(
        x=x, color=colour, tooltip=tooltip(label="Result", text="x ± U", remark="Remark")
    )
    point: dict[str, Any] = {"filled": True, "size": 70, "opacity": 1}
    arrow = alt.expr("datum.beyond > 0 ? 'triangle-up' : 'triangle-down'")
    layers = [
        frames.mark_rect(filled=False, stroke=GREY, strokeWidth=0.7).encode(y2="bottom:Q"),
        frames.mark_text(x=0, dy=-10, align="left", fontWeight="bold").encode(text="title:N"),
        ticks.mark_rule(color=GREY, opacity=0.2),
        ticks.mark_text(x=-5, align="right", fontSize=12).encode(text="text:N"),
        lines.mark_area(color=GREY, opacity=0.3).encode(y=low, y2="high:Q"),
        lines.mark_line(color=INK, strokeWidth=1.5).encode(y=y),
        gaps.mark_text(dy=10, fontSize=12).encode(x=f"middle:{kind}", text="text:N"),
        # The gaps lie over the band, so that a click reaches them.
        gaps.mark_rect(
            fill=ORANGE, fillOpacity=alt.expr("0.3 * datum.shade"), cursor="pointer"
        ).encode(x=x, x2=f"end:{kind}", y2="bottom:Q", tooltip=tooltip(where="Gap")),
        points.mark_rule(strokeWidth=2).encode(y=low, y2="high:Q"),
        points.transform_filter("!datum.beyond").mark_point(**point).encode(y=y, shape=shape),
        points.transform_filter("datum.beyond").mark_point(shape=arrow, **point).encode(y=y),
        points.transform_filter("datum.note")
        .mark_text(
            align=alt.expr("datum.late ? 'right' : 'left'"),
            dx=alt.expr("datum.late ? -6 : 6"),
            dy=-5,
            fontSize=11,
            fontStyle="italic",
            limit=240,
        )
        .encode(y=alt.Y("high:Q", scale=None), text="note:N"),
        names.mark_rule(color=GREY, y2Offset=6).encode(x=x, x2=f"lane:{kind}", y2="y:Q"),
        names.mark_text(angle=320, align="right", yOffset=11, fontSize=11, limit=90).encode(
            x=f"lane:{kind}", text="name:N"
        ),
    ]
    return finish(alt.layer(*layers), height + 50)
