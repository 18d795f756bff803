import tomllib
from dataclasses import dataclass
from functools import cache

import altair as alt
import pandas as pd

from kclib.analysis import Analysis
from kclib.charts.base import BLUE, GREY, VERMILLION, Chart, Spec, finish, layer, tooltip
from kclib.io.sources import bundled, bundled_ids
from kclib.lessons.base import Case, Control, Exercise, Lesson
from kclib.paths import SAMPLE_DATA
from kclib.pipeline import run
from kclib.rounding import fixed, plus_minus

AVERAGED, LIMIT, AGREED_U = 3, 5.0, 20
ESTIMATORS = {"Weighted mean": "weighted-mean", "Median": "median", "Mean": "mean"}
SECOND_HAND = (
    "All these figures are second-hand, from third parties' copies (the repositories "
    "AkselBoursier/constantes_effectives_stabilisees and frankbueltge/error-as-method). The "
    "results of 2019 and 2021 are derived from published DoEs, so agreement with those is no "
    "independent check, and their rounding can move a reference value by 0.1 µg."
)


@dataclass(frozen=True)
class DataSet:
    name: str
    value: float
    u: float
    adopted: int | None = None
    since: str = ""


def data_sets() -> list[DataSet]:
    text = (SAMPLE_DATA / "consensus.toml").read_text(encoding="utf-8")
    return [DataSet(**entry) for entry in tomllib.loads(text)["sets"]]


def _analyses(estimator: str) -> dict[str, Analysis]:
    names = [item.name for item in data_sets() if item.name in bundled_ids()]
    return {n: run(bundled(n), overrides={"estimator": ESTIMATORS[estimator]}) for n in names}


def _following(last: int, mean: float, limit: float) -> int:
    return round(min(max(mean, last - limit), last + limit))


def consensus_values(estimator: str = "Weighted mean", limit: float = LIMIT) -> pd.DataFrame:
    """Compute the successive consensus values.

    Each is the mean of the last three sets, in whole micrograms, within `limit` of the last.
    """
    analyses, values, rows = _analyses(estimator), [], []
    # Until the first consensus value, the kilogram was that of the prototype.
    last = 0
    for item in data_sets():
        own = analyses[item.name].reference if item.name in analyses else item
        values.append(own.value)
        mean = sum(values[-AVERAGED:]) / AVERAGED if len(values) >= AVERAGED else None
        if mean is not None:
            last = _following(last, mean, limit)
        rows.append((item.name, own.value, own.u, mean, None if mean is None else last))
    return pd.DataFrame(rows, columns=["name", "value", "u", "mean", "consensus"])


def _whole(value: float) -> str:
    return fixed(value, 0)


@cache
def _spec(names: tuple[str, ...]) -> Spec:
    kinds = ("Data set ± U", "Mean of the last three", "Consensus value")
    scale = alt.Scale(domain=kinds, range=(BLUE, GREY, VERMILLION))
    colour = [alt.ColorDatum(kind, scale=scale, legend=alt.Legend(title=None)) for kind in kinds]
    x = alt.X("name:N", scale=alt.Scale(domain=list(names)), title=None)
    x = x.axis(labelAngle=0, labelExpr="split(datum.label, ', ')")
    sets = layer("sets").encode(x=x, color=colour[0], tooltip=tooltip(text=kinds[0]))
    means = layer("consensus").encode(x=x, y="mean:Q", color=colour[1])
    agreed = layer("consensus").encode(x=x, y="consensus:Q", color=colour[2])
    low = alt.Y("low:Q", title="Value / µg")
    layers = [
        sets.mark_rule(strokeWidth=2).encode(y=low, y2="high:Q"),
        sets.mark_point(filled=True, size=80, opacity=1).encode(y="value:Q"),
        means.mark_line(strokeDash=[5, 4]),
        agreed.mark_line(interpolate="step-after", strokeWidth=3),
        agreed.mark_point(filled=True, shape="square", size=130, opacity=1),
        agreed.mark_text(align="left", dx=10, dy=-11, fontWeight="bold").encode(text="text:N"),
    ]
    return finish(alt.layer(*layers), 300)


def _chart(found: pd.DataFrame) -> Chart:
    value, expanded, agreed = found["value"], 2 * found["u"], found.dropna()
    texts = [plus_minus(*pair, "µg") for pair in zip(value, expanded, strict=True)]
    data = {
        "sets": found.assign(low=value - expanded, high=value + expanded, text=texts),
        "consensus": agreed.assign(text=[f"{_whole(c)} µg" for c in agreed["consensus"]]),
    }
    return Chart(_spec(tuple(found["name"])), data, "The consensus value after each data set")


def _case(estimator: str, limit: float) -> Case:
    analyses, found, published = (
        _analyses(estimator),
        consensus_values(estimator, limit),
        data_sets(),
    )
    table = pd.DataFrame(
        {
            "Data set": found["name"],
            "Value (u) / µg": [
                f"{fixed(x, 1)} ({fixed(u, 1)})" for x, u in found[["value", "u"]].to_numpy()
            ],
            "As published": [f"{fixed(item.value, 1)} ({fixed(item.u, 1)})" for item in published],
            "Mean of three": [fixed(mean, 1) for mean in found["mean"]],
            "Consensus": [_whole(value) for value in found["consensus"]],
            "As adopted": [
                "–" if item.adopted is None else f"{_whole(item.adopted)}, from {item.since}"
                for item in published
            ],
        }
    )
    values = ", ".join(map(_whole, found["consensus"].dropna()))
    return Case(
        [*analyses.values()][-1],
        _chart(found),
        f"With the {estimator.lower()} and a limit of {limit:g} µg, the consensus values are "
        f"{values} µg.",
        table,
        SECOND_HAND,
    )


def _exercise() -> Exercise:
    table, options = consensus_values(), ("It rises", "It stays the same", "It falls")
    *_, earlier, latest = table["value"]
    last, mean = int(table["consensus"].iloc[-1]), (earlier + 2 * latest) / AVERAGED
    following = _following(last, mean, LIMIT)
    return Exercise(
        f"Suppose that the next comparison gives {fixed(latest, 1)} µg again, which is above "
        "today's consensus value. What does the consensus value do?",
        options,
        options[1 - int(following > last) + int(following < last)],
        f"The value of 2019 leaves the mean, which becomes {fixed(mean, 1)} µg and rounds to "
        f"{_whole(following)} µg. The mean rises, but the limit had kept the consensus value from "
        "following it all the way down.",
    )


LESSON = Lesson(
    "The consensus value",
    "How do the comparisons of realisations give the kilogram that is passed on?",
    "Kibble balances and silicon spheres do not yet agree well enough for each to pass on its own "
    "kilogram. So all use a consensus value: the unweighted mean of the last three data sets, in "
    "whole micrograms. The "
    f"CCM limits a change to {LIMIT:g} µg where it finds that necessary, and has agreed on an "
    f"uncertainty of {AGREED_U} µg.",
    r"c_n = \frac{x_{n-2} + x_{n-1} + x_n}{3}, \qquad |c_n - c_{n-1}| \le 5\ \mathrm{\mu g}",
    (
        Control(
            "estimator", "Reference value of each comparison", tuple(ESTIMATORS), "Weighted mean"
        ),
        Control("limit", "Largest change, in µg", tuple(map(float, range(1, 13))), LIMIT),
    ),
    _case,
    _exercise,
)
