"""Monte Carlo histograms, the posterior of τ, and uncertainty budgets."""

from functools import lru_cache

import altair as alt
import numpy as np
import pandas as pd

from kclib.analysis import Analysis
from kclib.charts.base import BLUE, CACHED_SPECS, GREY, INK, VERMILLION, Chart, Spec, finish, layer
from kclib.engine.propagation.monte_carlo import histograms
from kclib.explain.tables import per
from kclib.linalg import Vector
from kclib.rounding import two_digits, with_unit


def histogram_chart(analysis: Analysis, lab: str | None) -> Chart:
    """The trials of one DoE, or of the reference value, against a Gaussian of the same u."""
    edges, density = histograms(analysis.solution, analysis.outcome)
    if lab is None:
        reference, i = analysis.reference, -1
        edges = edges + analysis.solution.reduction.offset
        mean, u, interval, title = (
            reference.value,
            reference.u,
            reference.interval,
            "Reference value",
        )
    else:
        i, outcome = analysis.standard.labs.index(lab), analysis.outcome
        mean, u, title = outcome.d[i], outcome.covariance[i, i] ** 0.5, "d"
        interval = (outcome.low[i], outcome.high[i])
    x = (edges[i, 1:] + edges[i, :-1]) / 2
    gaussian = np.exp(-0.5 * ((x - mean) / u) ** 2) / (u * np.sqrt(2 * np.pi)) if u else np.nan
    bins = pd.DataFrame(
        {
            "left": edges[i, :-1],
            "right": edges[i, 1:],
            "density": density[i],
            "x": x,
            "curve": gaussian,
        }
    )
    data = {"bins": bins, "ends": pd.DataFrame({"x": interval})}
    return Chart(_density(per(title, analysis.unit)), data, "Histogram of the Monte Carlo trials")


def posterior_chart(tau: Vector, probability: Vector, unit: str) -> Chart:
    """The posterior density of τ, with its 95 % interval."""
    cumulative = np.cumsum(probability) - probability / 2
    density = probability / (tau * np.log(tau[1] / tau[0]))
    x = np.linspace(0, np.interp(0.995, cumulative, tau), 121)
    middle = (x[1:] + x[:-1]) / 2
    bins = pd.DataFrame(
        {
            "left": x[:-1],
            "right": x[1:],
            "density": np.interp(middle, tau, density),
            "x": middle,
            "curve": np.nan,
        }
    )
    ends = pd.DataFrame({"x": np.interp([0.025, 0.975], cumulative, tau)})
    return Chart(_density(per("τ", unit)), {"bins": bins, "ends": ends}, "Posterior density of τ")


@lru_cache(maxsize=CACHED_SPECS)
def _density(title: str) -> Spec:
    x = alt.X(
        "left:Q", title=title, scale=alt.Scale(zero=False, nice=False), axis=alt.Axis(tickCount=8)
    )
    y = alt.Y("density:Q", title="Probability density", axis=alt.Axis(labels=False))
    layers = [
        layer("bins")
        .mark_rect(color=BLUE, opacity=0.7)
        .encode(x=x, x2="right:Q", y=y, y2=alt.datum(0)),
        layer("bins").mark_line(color=INK, strokeWidth=1.5).encode(x="x:Q", y="curve:Q"),
        layer("ends").mark_rule(color=VERMILLION, strokeDash=[5, 4], strokeWidth=2).encode(x="x:Q"),
    ]
    return finish(alt.layer(*layers), 320)


def budget_chart(table: pd.DataFrame, name: str, unit: str) -> Chart:
    """Each source's share of the variance, labelled with its standard uncertainty."""
    share = table["variance"] / table["variance"].sum()
    labels = [
        with_unit(f"u = {two_digits(u)}", unit) if u > 0 else f"takes back {-part:.0%}"
        for u, part in zip(table["u"], share, strict=True)
    ]
    rows = pd.DataFrame(
        {"source": table[name], "share": share, "end": share.clip(lower=0), "label": labels}
    )
    return Chart(_budget(tuple(table[name])), {"rows": rows}, "Uncertainty budget")


@lru_cache(maxsize=CACHED_SPECS)
def _budget(sources: tuple[str, ...]) -> Spec:
    rows = layer("rows").encode(
        y=alt.Y(
            "source:N",
            scale=alt.Scale(domain=list(sources)),
            title=None,
            axis=alt.Axis(labelLimit=300, maxExtent=310),
        )
    )
    x = alt.X(
        "share:Q",
        title="Share of the variance",
        axis=alt.Axis(format="%", tickCount=6),
        scale=alt.Scale(padding=60),
    )
    layers = [
        rows.mark_bar().encode(
            x=x, color=alt.condition("datum.share > 0", alt.value(BLUE), alt.value(GREY))
        ),
        rows.mark_text(align="left", dx=5).encode(x="end:Q", text="label:N"),
    ]
    return finish(alt.layer(*layers), 32 * len(sources) + 70)
