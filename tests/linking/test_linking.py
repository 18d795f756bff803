from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import kclib
from kclib.explain.link import link_weights
from kclib.model import Comparison, Link, Preset, Result, Standard
from tests.helpers import by_lab, table

EURAMET, GULFMET = kclib.comparisons()[2:4]


def comparison(name, values, u, labs, unit="mg", **settings):
    results = tuple(
        Result(lab, x, s)
        for lab, x, s in zip(labs, values, np.broadcast_to(u, len(labs)), strict=True)
    )
    return Comparison(
        name, (Standard("1 kg", unit, results),), (Preset("default", settings=settings),)
    )


def test_one_linking_laboratory_has_a_closed_form():
    links = pd.DataFrame({"lab": ["L0"], "d": [0.2], "u": [0.5]})
    analysis = kclib.analyse(
        kclib.load(table([1.0, 1.7], [0.4, 0.3]), links=links), r_link=0.6, reproducibility=0.1
    )
    other = analysis.labs.iloc[1]
    assert_allclose(
        [other.d, other.u**2], [0.9, 0.3**2 + 0.4**2 + 0.5**2 - 2 * 0.6 * 0.4 * 0.5 + 0.1**2]
    )
    assert link_weights(analysis).weight.tolist() == pytest.approx([1])


def test_a_removed_laboratory_keeps_its_doe_and_a_typed_link_is_not_inferred():
    analysis = kclib.analyse(EURAMET, preset="linked")
    ume = by_lab(analysis).loc["UME"]
    assert not ume.included
    assert_allclose(
        [ume.d, ume.u], [4.5 - analysis.reference.value, np.hypot(0.8, analysis.reference.u)]
    )
    assert "VSL, INRIM are not official" in analysis.notes[0]
    typed = kclib.analyse(
        EURAMET, preset="linked", earlier_doe=["VSL:-0.31:1.105", "INRIM:-0.17:0.26"]
    )
    assert_allclose(typed.labs.d, analysis.labs.d + 0.1)
    assert not any("Inferred" in note for note in typed.notes)


@pytest.mark.slow
def test_one_link_covers_the_truth():
    """Known biases, a linear drift, a per-result drift error and three kinds of correlation."""
    rng, start = np.random.default_rng(1), kclib.load(GULFMET)
    standard = start.standards[0]
    results = standard.results
    bias = dict(zip(standard.labs, rng.normal(0, 1, 7), strict=True))
    days = np.array([(r.date - results[0].date).days for r in results])
    truth = [*(8 + 0.002 * days + [bias[r.lab] for r in results]), bias["METAS"], bias["INRIM"]]
    owners = np.array([r.lab for r in results] + ["METAS", "INRIM"])
    u, earlier = np.array([r.u for r in results] + [0.15, 0.09]), np.arange(12) >= 10
    same, across = owners == owners[:, None], earlier != earlier[:, None]
    correlation = np.select(
        [np.eye(12, dtype=bool), same & across, same, np.outer(earlier, earlier)],
        [1, 0.6, 0.5, 0.3],
    )
    draws = rng.multivariate_normal(truth, correlation * np.outer(u, u), 1000)
    draws[:, :10] += rng.uniform(-0.1, 0.1, (1000, 10))
    errors, chi2 = [], []
    for x in draws:
        simulated = replace(
            standard,
            results=tuple(replace(r, value=value) for r, value in zip(results, x, strict=False)),
            links=(Link("METAS", x[10], 0.15), Link("INRIM", x[11], 0.09)),
            correlations=(),
        )
        analysis = kclib.analyse(
            replace(start, standards=(simulated,)),
            preset="signs-as-printed",
            r=0.5,
            r_link=0.6,
            r_earlier=0.3,
            drift_half_width=0.1,
        )
        errors.append(
            (analysis.outcome.d - list(bias.values())) / np.sqrt(np.diag(analysis.covariance))
        )
        chi2.append(analysis.consistency.chi2)
    assert_allclose((np.abs(errors) < 1.96).mean(axis=0), 0.95, atol=0.021)
    assert np.mean(chi2) == pytest.approx(3, abs=0.24)


@pytest.mark.long
def test_the_network_covers_the_truth():
    """Three comparisons in a loop, with errors that laboratories carry between them."""
    rng, members = np.random.default_rng(2), {"X": "ABCD", "Y": "CDEF", "Z": "FGA"}
    bias = dict(zip("ABCDEFG", rng.normal(0, 2, 7), strict=True))
    u = {name: rng.uniform(0.5, 1.5, len(labs)) for name, labs in members.items()}
    repeated, errors, chi2 = set("ACDF"), [], []
    for _ in range(600):
        carried = dict(zip(bias, rng.normal(size=7), strict=True))
        simulated = []
        for name, labs in members.items():
            n = len(labs)
            error = u[name] * (
                0.5**0.5 * np.array([carried[lab] for lab in labs]) + 0.5**0.5 * rng.normal(size=n)
            )
            change = rng.normal(0, 0.4 / 2**0.5, n) * [lab in repeated for lab in labs]
            values = (
                rng.normal(0, 50)
                + error
                + change
                + rng.uniform(-0.6, 0.6, n)
                + [bias[lab] for lab in labs]
            )
            if name == "X":
                in_x = change + np.array([bias[lab] for lab in labs])
            simulated.append(
                comparison(name, values, u[name], labs, drift="rectangular", drift_half_width=0.6)
            )
        kcrv = np.average(in_x, weights=1 / (u["X"] ** 2 + 0.12))
        network = kclib.network("1 kg", simulated, r_link=0.5, reproducibility=0.4)
        pair, doe = network.pathways("E", "B"), network.pathways("G", "X", limit=1)
        row = [(x.d - bias["E"] + bias["B"]) / x.u for x in (pair, *pair.routes[:2])]
        errors.append([*row, (doe.d - bias["G"] + kcrv) / doe.u])
        chi2.append(network.consistency.chi2)
    assert_allclose((np.abs(errors) < 1.96).mean(axis=0), 0.95, atol=0.027)
    assert np.mean(chi2) == pytest.approx(2, abs=0.25)


@pytest.mark.parametrize(
    ("nominal", "off", "lab", "target"),
    [
        ("1 kg", ["LACOMET", "IBMETRO", "INDECOPI"], "BSJ", "NPL"),
        ("1 kg", ["LACOMET", "IBMETRO", "INDECOPI"], "CEM", None),
        ("50 kg", ["CENAM", "NPL", "NRC", "KRISS", "INRIM", "CEM"], "METAS", None),
        ("1 kg", ["LACOMET", "IBMETRO", "INDECOPI"], "NPL", None),
        ("5 kg", ["METAS"], "EMI", None),
    ],
)
def test_with_one_route_the_network_is_the_chain(nominal, off, lab, target):
    found = kclib.network(nominal, off=off, r_link=0.3, reproducibility=0.05).pathways(lab, target)
    (route,) = found.routes
    assert found.complete
    assert_allclose([found.d, found.u, found.u**2], [route.d, route.u, route.budget.variance.sum()])
    assert {lab for lab, weight in found.weights.items() if round(weight, 9)} == set(route.via)


@pytest.mark.parametrize(
    ("name", "preset"), [(GULFMET, "published"), (EURAMET, "linked"), ("SIM.7.29", "published")]
)
def test_the_network_of_one_comparison_is_its_link(name, preset):
    for standard in kclib.load(name).standards:
        direct = by_lab(kclib.analyse(name, standard=standard.name, preset=preset))
        does = kclib.network(standard.name, [name]).does().set_index("lab")
        assert_allclose(does.loc[direct.index, ["d", "u"]], direct[["d", "u"]], atol=1e-12)


def test_the_network_of_a_simulated_median_keeps_its_does():
    does, direct = kclib.network("50 kg", ["CCM.M-K6"]).does(), kclib.analyse("CCM.M-K6").labs
    assert_allclose(does.d, direct.d)
    assert_allclose(does.u, direct.u, rtol=0.01)


def test_reproducibility_costs_passages_only():
    steady, moving = (kclib.network("50 kg", reproducibility=size) for size in (0, 2))
    assert moving.pathways("PTB").routes[0].u == pytest.approx(steady.pathways("PTB").routes[0].u)
    assert moving.pathways("SP").routes[0].u ** 2 == pytest.approx(
        steady.pathways("SP").routes[0].u ** 2 + 4
    )
    found = moving.pathways("PTB")
    assert found.u <= min(route.u for route in found.routes)
    tree = kclib.network("1 kg", ["SIM.7.16a", "CCM.M-K1"], reproducibility=0.05).pathways("CENAM")
    assert_allclose([tree.u, tree.routes[0].u], by_lab(kclib.analyse("CCM.M-K1")).u["CENAM"])


def test_comparisons_with_one_name_or_one_parent():
    x, y = (table([1, 2], 1, lab=list(labs), nominal="1 kg") for labs in ("AL", "LB"))
    assert len(kclib.network("1 kg", [x, y]).labs) == 3
    one, same, other = (
        kclib.load(frame, parent="K", links=table([d], 1, lab=["L"]))
        for frame, d in ((x, 0.5), (y, 0.5), (y, -3))
    )
    assert kclib.network("1 kg", [one, same]).pathways("B").d == pytest.approx(1.5)
    with pytest.raises(kclib.KclibError, match="Make them agree"):
        kclib.network("1 kg", [one, other])


def test_pathways_share_measurements():
    found = kclib.network("5 kg").pathways("EMI")
    assert found.covariance[0, 1] > 0.23**2
    independent = np.sum(np.diag(found.covariance) ** -1) ** -0.5
    assert independent < found.u < min(route.u for route in found.routes)
    assert sum(found.weights.values()) == pytest.approx(1)


def test_loops_find_lacomet():
    closures = kclib.network("1 kg").closures.set_index("lab")
    assert closures.outside.to_dict() == {"LACOMET": True, "INDECOPI": False, "IBMETRO": False}
    assert (
        round(closures.d["LACOMET"], 3),
        round(closures.d["IBMETRO"], 2),
        round(closures.d["INDECOPI"], 2),
    ) == (0.876, 0.11, 0)
    changed = kclib.network("1 kg", changed=["LACOMET (SIM.7.16a)"])
    assert changed.consistency.passed
    assert changed.pathways("LACOMET (SIM.7.16a)").d == pytest.approx(-0.928)


def test_fifty_kilograms_then_and_now():
    network = kclib.network("50 kg")
    assert set(network.linking_labs) == {"CENAM", "NPL", "NRC", "KRISS", "PTB", "INRIM", "CEM"}
    assert network.notes[0].startswith("Exploratory")
    visits = network.then_and_now().pivot(index="lab", columns="comparison", values="d")
    assert_allclose(visits["CCM.M-K6"], by_lab(kclib.analyse("CCM.M-K6")).d[visits.index])
    assert_allclose(
        visits["CCM.M-K3"] - visits["CCM.M-K6"], network.closures.set_index("lab").d[visits.index]
    )
    assert network.pathways("IMGC").lab == "INRIM"


def test_units_are_converted_and_a_copy_is_not_counted_twice():
    x = comparison("X", [1, 2], 0.3, "AB")
    y = comparison("Y", [5000, 9000], 400, "BC", unit="µg")
    found = kclib.network("1000 g", [x, y], reproducibility=0.2).pathways("C", "A")
    assert_allclose([found.d, found.u**2], [5, 2 * 0.09 + 2 * 0.16 + 0.04])
    assert kclib.network("1 kg", [x, y, replace(y, id="Copy")]).comparisons == ["X", "Copy"]


def test_listing_is_bounded_in_a_dense_network():
    rng = np.random.default_rng(0)
    members = [
        comparison(f"C{i}", rng.normal(size=9), rng.uniform(1, 2, 9), [f"Own{i}", *"ABCDEFGH"])
        for i in range(12)
    ]
    found = kclib.network("1 kg", members).pathways("Own0", "Own11", limit=4)
    assert (len(found.routes), found.complete) == (4, False)
    assert [route.u for route in found.routes] == sorted(route.u for route in found.routes)


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (
            lambda: kclib.network("1 kg", off=["CENAM"]).pathways("CEM"),
            "No linking laboratory is left.*CENAM",
        ),
        (
            lambda: kclib.network("1 kg", ["SIM.7.29", "CCM.M-K6"]),
            "CCM.M-K6 has no 1 kg standard, but 50 kg",
        ),
        (lambda: kclib.network("3 kg"), "Unknown nominal value"),
        (lambda: kclib.network("1 kg", ["CCM.M-K8.2024"]), "not linkable"),
        (lambda: kclib.network("1 kg").pathways("METAS"), "Unknown laboratory"),
        (lambda: kclib.network("1 kg", off=["BSJ"]), "Unknown linking laboratory"),
        (
            lambda: kclib.network("1 kg", off=["LACOMET"]).pathways("LACOMET"),
            r"choose LACOMET \(SIM.7.16a\)",
        ),
        (lambda: kclib.network("50 kg", r_link=0.9).does(), "cannot hold for CENAM.*below 0.65"),
        (
            lambda: kclib.network(
                "1 kg", [comparison("X", [1, 2], 1, "AB"), comparison("Y", [1, 2], 1, "CD")]
            ).pathways("C", "A"),
            "no laboratory connects Y and X",
        ),
    ],
)
def test_refusals_name_what_is_missing(ask, cause):
    with pytest.raises(kclib.KclibError, match=cause):
        ask()


def test_a_link_that_cannot_be_reached_has_no_weight():
    pairs = {"one": "AP", "two": "PB", "far": "CQ", "further": "QD"}
    members = [comparison(name, [0.1, 0.2], 0.3, list(labs)) for name, labs in pairs.items()]
    assert kclib.network("1 kg", members).pathways("A", "B").weights == pytest.approx(
        {"P": 1, "Q": 0}
    )
