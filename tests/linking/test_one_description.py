"""A network uses each link as its own comparison describes it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import kclib
from kclib.explain.link import weights_in_does
from kclib.io.saved import as_analysed
from tests.helpers import by_lab, table


def child(name, frame, links, parent="K", nominal="1 kg", unit="mg", **settings):
    """With its settings as a saved file or the Linking page hands them on."""
    loaded = kclib.load(frame.assign(unit=unit), nominal=nominal, parent=parent, links=links)
    return as_analysed([kclib.analyse(replace(loaded, id=name), **settings)])


def doe(members, lab, target=None, **options):
    network = kclib.network(kclib.analyse(members[0]).standard.name, members, **options)
    return network.does(target).set_index("lab").loc[lab, ["d", "U"]].astype(float).tolist()


K6 = by_lab(kclib.analyse("CCM.M-K6"))


def at_fifty(values, u, labs, linking, include=True, **settings):
    links = table(K6.d[linking].round(2).tolist(), K6.u[linking].round(2).tolist(), lab=linking)
    frame = table(values, u, lab=labs, include=include)
    return child("Mine", frame, links, "CCM.M-K6", "50 kg", **settings), "CCM.M-K6"


@pytest.mark.parametrize(
    "decision",
    [{"unlink": "NPL"}, {"exclude": "NPL"}, {"drop": "NPL"}, {"include": [True, False, True]}],
)
def test_a_laboratory_that_its_comparison_does_not_link_by(decision):
    members = at_fifty(
        [0, -9, 0.5], [1.6, 0.85, 1.5], ["NIST", "NPL", "X"], ["NIST", "NPL"], **decision
    )
    assert_allclose(doe(members, "X"), [1.34, 5.53], atol=0.015)
    assert "does not link through NPL" in " ".join(kclib.network("50 kg", members).notes)


def test_r_link_and_typed_does_hold_beside_the_parent():
    data = [0, 5], [1.6, 1.5], ["NIST", "X"], ["NIST"]
    assert_allclose(doe(at_fifty(*data, r_link=0.8), "X"), [5.84, 3.65], atol=0.01)
    assert_allclose(doe(at_fifty(*data, r_link=0.8), "X", r_link=0), [5.84, 5.53], atol=0.015)
    typed = at_fifty(*data, r_link=0.8, earlier_doe="NIST:-3:1.68")
    assert_allclose(doe(typed, "X"), [2.00, 3.65], atol=0.005)
    (route,) = kclib.network("50 kg", typed).pathways("X").routes
    assert_allclose(
        [route.d, route.budget.d.sum(), route.budget.variance.sum()], [2, 2, route.u**2]
    )


def test_one_comparisons_assumption_does_not_reach_another():
    frame, links = table([0, 60], [50, 20], lab=["CENAM", "X"]), table([2], 13.5, lab=["CENAM"])
    mine = child("Mine", frame, links, "CCM.M-K1", unit="µg")
    alone = doe([mine, "CCM.M-K1"], "X")
    assert alone[1] == pytest.approx(111, abs=0.1)
    assert_allclose(doe([mine, "CCM.M-K1", "SIM.7.29"], "X"), alone)


@pytest.mark.parametrize("order", [1, -1])
def test_two_children_of_one_absent_parent(order):
    links = table([0], 11, lab=["L"])
    members = [child(x, table([0, 20], [10, 4], lab=["L", x]), links, r_link=0.8) for x in "XY"]
    for lab in "XY":
        assert doe(members[::order], lab)[1] == pytest.approx(2 * np.sqrt(16 + 221 - 176))


@pytest.mark.parametrize("parent", [["CCM.M-K1"], []])
def test_a_passage_between_stable_children_costs_the_reproducibility_once(parent):
    network = kclib.network("1 kg", ["SIM.7.16a", "SIM.7.29", *parent])
    own = [
        np.sqrt(standard.results[i].u ** 2 - standard.results[0].u ** 2)
        for name, lab in (("SIM.7.16a", "LANAMET"), ("SIM.7.29", "SIC"))
        for standard in kclib.load(name).standards
        for i in [standard.labs.index(lab)]
    ]
    assert network.pathways("LANAMET", "SIC").u == pytest.approx(np.linalg.norm([*own, 0.007]))


def random_case(seed, name="C"):
    """A parent K with a weighted mean, and a child that links to it under random settings."""
    rng = np.random.default_rng(seed)
    u = np.random.default_rng(seed // 100).uniform(1, 3, 7)
    labs = list("LMNOQRS")
    parent = replace(
        kclib.load(table(u * np.cos(u * 9), u, lab=labs, unit="mg"), nominal="1 kg"), id="K"
    )
    earlier = kclib.analyse(parent)
    links = earlier.labs[: rng.integers(2, 5)][["lab", "d", "u"]]
    labs = [*"LMNOL", *(name + x for x in "123"), "L", name + "1"]
    frame = table(rng.normal(0, 2, 10), rng.uniform(1.5, 2.5, 10), lab=labs)
    frame["date"] = pd.date_range("2020-01-01", periods=10, freq="40D")
    settings = {"parent_u": earlier.reference.u, "parent_reference": "weighted-mean", "r": 0.5}
    options = {
        "r_link": rng.uniform(0, 0.5),
        "link_model": "reproducibility",
        "trend": True,
        "drift": "rectangular",
        "reproducibility": rng.uniform(0.3, 1),
        rng.choice(["unlink", "exclude"]): "M",
        "drop": "L(2)",
        "earlier_doe": "L:1.5:3",
    }
    settings |= {str(key): value for key, value in options.items() if rng.random() < 0.4}
    if "link_model" in settings:
        settings["reproducibility"] = options["reproducibility"]
    return parent, child(name, frame, links, **settings)


@pytest.mark.parametrize("seed", range(0, 4000, 100))
def test_a_network_of_a_comparison_and_its_parent_is_the_linked_analysis(seed):
    parent, comparison = random_case(seed)
    analysis = kclib.analyse(comparison)
    linked = by_lab(analysis)[["d", "u"]]
    for members, labs in (([comparison], linked.index), ([parent, comparison], ["C1", "C2", "C3"])):
        network = kclib.network("1 kg", members)
        assert_allclose(
            network.does().set_index("lab").loc[labs, ["d", "u"]], linked.loc[labs], atol=1e-8
        )
        found = network.pathways("C2")
        assert found.weights == pytest.approx(weights_in_does(analysis).loc["C2"].to_dict())


@pytest.mark.parametrize("seed", range(0, 1500, 100))
@pytest.mark.parametrize("options", [{}, {"r_link": 0.3, "reproducibility": 0.5}])
def test_order_and_unconnected_comparisons_change_nothing(seed, options):
    (parent, first), (_, second) = random_case(seed), random_case(seed + 1, "D")
    stranger = child("Z", table([0, 1], 1), table([0], 1), "Y", reproducibility=9, r_link=0.7)
    for members in ([parent, first, second], [first, second]):
        tables = [
            kclib.network("1 kg", listed, **options)
            .does("K")
            .set_index("lab")
            .sort_index()[["d", "u"]]
            for listed in (members, members[::-1], [stranger, *members])
        ]
        assert_allclose(tables[1], tables[0], atol=1e-8)
        assert_allclose(tables[2], tables[0], atol=1e-8)


def test_a_chain_of_links():
    first = child(
        "C", table([0, 3], [2, 1], lab=["L", "M"]), table([1], 2.5, lab=["L"]), r_link=0.5
    )
    earlier = kclib.analyse(first).labs[1:][["lab", "d", "u"]]
    second = child(
        "D", table([0, 5], 1.5, lab=["M", "X"]), earlier, "C", r_link=0.4, reproducibility=1
    )
    assert_allclose(
        doe([second, first], "X"), by_lab(kclib.analyse(second)).loc["X", ["d", "U"]].astype(float)
    )


def test_a_figure_that_rests_on_a_failed_loop_is_marked():
    network = kclib.network("50 kg")
    assert network.does().set_index("lab").failed_loop["SP"]
    assert set(network.pathways("SP").failed_loops) == {"PTB", "INRIM"}
    assert not kclib.network("50 kg", off=["PTB", "INRIM"]).does().failed_loop.any()


def siblings(**settings):
    def earlier(labs, d):
        return table(d, [200**0.5] * 2, lab=list(labs))

    first = table([1, -2, 22], [10, 10, 5], lab=list("ABX"))
    second = table([103, 98, 123, 110], [10, 10, 5, 5], lab=list("CDXY"))
    return [
        child("C0", first, earlier("AB", [1, -2]), r_link=0, **settings),
        child("C1", second, earlier("CD", [3, -2]), r_link=0, **settings),
    ]


def test_the_kcrv_of_an_absent_parent_does_not_average_down_between_its_children():
    # Each child gives X the variance 25 + (100 + 100) / 2, and both contain the KCRV's 100.
    assert_allclose(doe(siblings(parent_u=10), "X"), [22.5, 2 * (125 / 2 + 100) ** 0.5])
    assert not kclib.network("1 kg", siblings(parent_u=10)).notes
    assert "count as independent here" in " ".join(kclib.network("1 kg", siblings()).notes)


def test_the_kcrv_cancels_between_two_children():
    members = [
        child(
            name,
            table([0, x], [10, 5], lab=[link, name]),
            table([0], [200**0.5], lab=[link]),
            parent_u=10,
        )
        for link, name, x in (("A", "X", 22), ("B", "Y", -14))
    ]
    assert_allclose(doe(members, "X", "Y"), [36, 2 * (2 * (25 + 100 + 100)) ** 0.5])


def test_loops_that_fail_only_together_mark_the_figures():
    links = table([0] * 6, [5] * 6, lab=list("ABCDEF"))
    frame = table([11, -11] * 3 + [0], [5] * 7, lab=list("ABCDEFX"))
    network = kclib.network("1 kg", [child("C", frame, links)])
    assert not network.closures.outside.any() and not network.consistency.passed
    assert network.does().failed_loop.all()


def test_a_parent_whose_tau_cannot_cancel_is_noted():
    frame = table([25, 0, 3, -4, 1], [8, 5, 6, 7, 9], lab=list("LMNOR"), unit="mg")
    parent = kclib.analyse(
        replace(kclib.load(frame, nominal="1 kg"), id="K"), estimator="dersimonian-laird"
    )
    links = table(parent.labs.d[:1], parent.labs.u[:1], lab=["L"])
    settings = {"link_model": "reproducibility", "parent_u": 4.54, "reproducibility": 3}
    members = [
        child("C", table([0, -5], [8, 4], lab=list("LX")), links, **settings),
        as_analysed([parent]),
    ]
    assert "They differ" in " ".join(kclib.network("1 kg", members).notes)
