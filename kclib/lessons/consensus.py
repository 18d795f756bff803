import tomllib
from dataclasses import dataclass

import pandas as pd

from kclib.analysis import Analysis
from kclib.charts.intervals import visits_chart
from kclib.io.sources import bundled, bundled_ids
from kclib.lessons.base import Case, Control, Exercise, Lesson
from kclib.paths import SAMPLE_DATA
from kclib.pipeline import run
from kclib.rounding import fixed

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
            last = round(min(max(mean, last - limit), last + limit))
        rows.append((item.name, own.value, own.u, mean, None if mean is None else last))
    return pd.DataFrame(rows, columns=["name", "value", "u", "mean", "consensus"])


def _whole(value: float) -> str:
    return fixed(value, 0)


def _case(estimator: str, limit: float) -> Case:
    analyses, found, published = (
        _analyses(estimator),
        consensus_values(estimator, limit),
        data_sets(),
    )
    visits = pd.concat(a.labs.assign(comparison=name) for name, a in analyses.items())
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
        visits_chart(visits.sort_values("lab"), "µg", "that comparison's reference value"),
        f"With the {estimator.lower()} and a limit of {limit:g} µg, the consensus values are "
        f"{values} µg. The plot shows each institute's DoE in each comparison.",
        table,
        SECOND_HAND,
    )


def _exercise() -> Exercise:
    table = consensus_values()
    last, before = table.iloc[-1], table.iloc[-2]
    options = ("It rises", "It stays the same", "It falls")
    change = last["consensus"] - before["consensus"]
    return Exercise(
        f"From 2021 to 2024 the reference value rose from {fixed(before['value'], 1)} to "
        f"{fixed(last['value'], 1)} µg. What does the consensus value do?",
        options,
        options[1 - int(change > 0) + int(change < 0)],
        f"It goes from {_whole(before['consensus'])} to {_whole(last['consensus'])} µg. The high "
        f"value of the Pilot Study leaves the mean, which becomes {fixed(last['mean'], 1)} µg, and "
        "the limit holds the change back.",
    )


LESSON = Lesson(
    "The consensus value",
    "How do the comparisons of realisations give the kilogram that is passed on?",
    "Kibble balances and silicon spheres do not yet agree well enough for each to pass on its own "
    "kilogram. So all use a consensus value: the unweighted mean of the last three data sets. The "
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
