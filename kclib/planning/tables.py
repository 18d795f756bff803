"""A plan as rounded text, the same on the page, the command line and in the annex."""

import math
from statistics import geometric_mean

import pandas as pd

from kclib.errors import listing
from kclib.estimators import ESTIMATORS
from kclib.explain.tables import as_reported, k_text, per, without_empty_columns
from kclib.histories import HISTORIES
from kclib.model import RECOMMENDED
from kclib.planning.circulation import is_rerouted
from kclib.planning.plan import Plan
from kclib.planning.rehearsal import UNKNOWN
from kclib.rounding import decimals, fixed, matched, two_digits, with_unit

BEST_SHOWN = 15
DETECTABLE = (
    "The detectable bias would put a laboratory outside four times in five. For a linking "
    "laboratory it is a change since the parent comparison. ∞ means that no bias would."
)
ADDED = (
    "The added u is what the DoE's standard uncertainty has beyond u, in quadrature. A "
    "laboratory's repeats, or its own weight in the reference value, can outweigh it."
)
GAINS = (
    "U is the typical one: the geometric mean over the laboratories. The expected instability "
    "is the same in every row; "
    "with shorter loops you may expect less."
)
LINKS = (
    "The sets are ranked by the typical U of the laboratories that cannot link. The u of the link "
    "is only that of the first travelling standard, at the start."
)
RATES = (
    "False alarms: the share of sound laboratories that are outside, and of comparisons with at "
    "least one such. Detection: how often the biased one is outside. Coverage: how often d ± U "
    "holds a laboratory's true bias, and the reference value ± U the true value, which follows "
    "a drift, settling or a step, but not a random walk. At k = 2 a sound "
    "method gives 4.6 % and 95.4 %."
)


def _stated(plan: Plan) -> list[str]:
    """Each laboratory's u as it was typed. One that is derived gets three digits."""
    selection, texts = plan.analysis.solution.selection, []
    for lab in selection.labs:
        result = min((r for r in selection.results if r.lab == lab), key=lambda r: r.u)
        u, typed = result.u, f"{result.u:.4g}" == f"{result.u:.12g}"
        texts.append(as_reported(u, u, result.steps[1]) if typed else fixed(u, decimals(u) + 1))
    return texts


def route_text(plan: Plan) -> str:
    route = plan.design.route
    petals, returns = route.petals or 1, route.returns or 0
    exact = is_rerouted(given := plan.design.circulation) or given.weeks
    exact = exact or not plan.design.selection.standard.dated
    petal = "petal" if petals == 1 else "petals"
    back = "return" if returns == 1 else "returns"
    about = "" if exact else "about "
    return f"{petals} {petal}, {returns} {back} to the pilot, {about}{route.weeks:g} weeks each"


def method_text(plan: Plan) -> str:
    title = ESTIMATORS[plan.settings.estimator].title
    linking = ", ".join(link.lab for link in plan.analysis.solution.selection.links)
    title = "The recommended analysis" if plan.design.is_recommended else title
    return f"{title}, linked through {linking}" if linking else title


def history_text(plan: Plan) -> str:
    settings = plan.settings
    words = HISTORIES[settings.history].title.lower()
    if plan.design.stand_in:
        return f"{words} (the figures are for a stable standard)"
    if settings.applies("walk"):
        return f"{words} of {with_unit(f'{settings.walk:.4g}', plan.unit)} over the circulation"
    if settings.applies("step_before"):
        return f"{words} before {listing(settings.step_before)}"
    if settings.applies("cleaned") and settings.cleaned:
        return f"{words} since {settings.cleaned}"
    return words


def summary(plan: Plan) -> dict[str, str]:
    width = plan.settings.drift_half_width if plan.settings.drift != "none" else 0.0
    instability = with_unit(f"±{width:.4g}", plan.unit) if width else "none"
    mean = geometric_mean(plan.uncertainties["U"])
    return {
        "Duration": f"{plan.months:.1f} months",
        "Route": route_text(plan),
        "Method": method_text(plan),
        "History of the standard": history_text(plan),
        "Expected instability": "from the monitoring" if width is None else instability,
        f"u of the {'link' if plan.settings.link else 'reference value'}": with_unit(
            two_digits(plan.u_reference), plan.unit
        ),
        f"Typical U ({k_text(plan.analysis)})": with_unit(two_digits(mean), plan.unit),
    }


def labs_table(plan: Plan, *, detectable: bool = True) -> pd.DataFrame:
    table, unit = plan.labs if detectable else plan.uncertainties, plan.unit
    own, added = table["u"].tolist(), table["u_added"].tolist()
    shown = [matched(x, u) if x else "–" for x, u in zip(added, own, strict=True)]
    return pd.DataFrame(
        {
            "Laboratory": table["lab"],
            per("u", unit): _stated(plan),
            per("Expected U", unit): [two_digits(u) for u in table["U"].tolist()],
            per("Detectable", unit): [
                two_digits(b) if math.isfinite(b) else "∞" for b in table["detectable"].tolist()
            ]
            if detectable
            else "…",
            **({"k": [fixed(k, 2) for k in plan.k]} if plan.settings.student else {}),
            per("Added u", unit): shown,
            "Added mostly by": table["source"],
        }
    )


def sources_table(plan: Plan) -> pd.DataFrame:
    """Each source's share of the variance of each DoE."""
    sources = plan.sources
    shares = 100 * sources.div(sources.sum(axis=1), axis=0)
    columns = {f"{name} / %": [fixed(x, 0) for x in shares[name]] for name in shares.columns}
    return pd.DataFrame({"Laboratory": list(sources.index), **columns})


def timeline_table(plan: Plan) -> pd.DataFrame:
    visits = plan.timeline.drop(columns="petal").astype(str)
    visits.columns = pd.Index(["Laboratory", "Role", "Travelling standard", "From", "To"])
    return without_empty_columns(visits)


def cmc_table(plan: Plan) -> pd.DataFrame:
    table, unit = plan.cmc, plan.unit
    words = table["demonstrable"].map({True: "could be demonstrated", False: "could not"})
    return pd.DataFrame(
        {
            "Laboratory": table["lab"],
            per("Claimed U", unit): [matched(u, 0) for u in table["U"]],
            "k": [f"{k:g}" for k in table["k"]],
            per("u of the test", unit): [
                matched(x, u) for x, u in table[["u_test", "u_reported"]].to_numpy()
            ],
            "The claim": [
                ": ".join(filter(None, pair)) for pair in zip(words, table["reason"], strict=True)
            ],
        }
    )


def choices_table(choices: pd.DataFrame, unit: str) -> pd.DataFrame:
    """The sets of linking laboratories, to three digits: neighbours often agree in two."""
    places = decimals(float(choices["U"].min())) + 1
    link_places = decimals(float(choices["u_link"].min())) + 1
    table = pd.DataFrame(
        {
            "Linking laboratories": [", ".join(labs) for labs in choices["labs"]],
            per("Others' typical U", unit): [fixed(u, places) for u in choices["U"]],
            per("At worst, if one drops out", unit): [
                fixed(u, places) if math.isfinite(u) else "no link"
                for u in choices["U_if_one_drops_out"]
            ],
            "That one": choices["relies_on"],
            per("u of the link", unit): [fixed(u, link_places) for u in choices["u_link"]],
            "Outside in the parent": [", ".join(labs) for labs in choices["outside_in_parent"]],
        }
    )
    return without_empty_columns(table)


def gains_table(gains: pd.DataFrame, unit: str) -> pd.DataFrame:
    """What each addition gains. A new route is compared with the even one, not the table's."""
    now, even = gains.iloc[0], gains[gains["kind"].isin(["design", "route"])].iloc[-1]
    rows = []
    for kind, design, expanded, reference, months in gains.to_numpy().tolist():
        base, changed = even if kind in ("returns", "petals") else now, kind != "design"
        gain = fixed(100 * (expanded / base["U"] - 1), 1, signed=True)
        delay = fixed(months - base["months"], 1, signed=True)
        rows.append(
            {
                "Design": design,
                per("U", unit): fixed(expanded, decimals(now["U"]) + 1),
                "Change of U / %": gain if changed else "",
                per("u of the reference", unit): fixed(reference, decimals(now["u_reference"]) + 1),
                "Months": fixed(months, 1),
                "Change / months": delay if changed else "",
            }
        )
    return pd.DataFrame(rows)


def gains_note(gains: pd.DataFrame) -> str:
    even = " Changes by returns and petals are counted from the even layout."
    general = GAINS + even if (gains["kind"] == "route").any() else GAINS
    return f"{gains.attrs['note']} {general}"


def _method_title(name: str) -> str:
    further = {UNKNOWN: "GLS, history unknown", RECOMMENDED: "Recommended"}
    return further.get(name) or ESTIMATORS[name].title


def rehearsal_table(rates: pd.DataFrame) -> pd.DataFrame:
    headings = {
        "false_alarms": "False alarms / %",
        "any_false_alarm": "At least one / %",
        "detection": "Detection / %",
        "coverage": "Coverage of DoEs / %",
        "reference_coverage": "Coverage of the reference / %",
    }
    columns = {title: [fixed(100 * x, 1) for x in rates[name]] for name, title in headings.items()}
    return pd.DataFrame({"Method": [_method_title(n) for n in rates["estimator"]], **columns})


def rehearsal_notes(rates: pd.DataFrame, runs: int) -> list[str]:
    error = f"With {runs} runs, a rate has a standard error of up to {50 / runs**0.5:.1f} points."
    own = [
        f"{_method_title(n)}: {note}" for n, note in rates[["estimator", "note"]].to_numpy() if note
    ]
    return [*filter(None, [rates.attrs["note"]]), *own, f"{RATES} {error}"]
