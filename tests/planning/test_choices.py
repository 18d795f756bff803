from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import kclib
from kclib.planning import choices
from tests.planning.designs import candidates, participants

SETTINGS = {"r_link": 0.3, "parent_u": 0.005}


@pytest.mark.parametrize("n", [1, 2, 3])
def test_the_ranking_is_that_of_analyses(n):
    table, links = candidates(6)
    measured = kclib.load(table.assign(value=0.1), links=links.assign(d=0.0))

    def u_link(labs):
        unlink = [lab for lab in links.lab if lab not in labs]
        return kclib.analyse(measured, unlink=unlink, **SETTINGS).reference.u if labs else np.inf

    found = kclib.plan(table, links=links, **SETTINGS).linking_choices(n)
    assert found.labs.tolist() == sorted(combinations(links.lab, n), key=u_link)
    assert found.u_link.tolist() == pytest.approx([u_link(labs) for labs in found.labs])
    worst = [max(map(u_link, combinations(labs, n - 1))) for labs in found.labs]
    assert found.u_if_one_drops_out.tolist() == pytest.approx(worst)
    assert found.exhaustive.all()


@pytest.mark.parametrize("seed", range(3))
def test_a_bounded_search_says_so_and_finds_the_best(seed, monkeypatch):
    table, links = candidates(10, seed)
    plan = kclib.plan(table, links=links, **SETTINGS)
    best = plan.linking_choices(4).labs[0]
    monkeypatch.setattr(choices, "MOST_SETS", 100)
    found = plan.linking_choices(4)
    assert found.labs[0] == best
    assert not found.exhaustive.any()
    assert "210 sets of 4 from 10 candidates, and the bound is 100" in found.attrs["note"]


@pytest.mark.parametrize("order", ["P L1 A B L2 C D", "P L2 C D L1 A B"])
def test_the_order_of_the_petals_does_not_choose_the_link(order, monkeypatch):
    u = {"P": 10, "L1": 9, "L2": 6}
    table = pd.DataFrame([(lab, u.get(lab, 15)) for lab in order.split()], columns=["lab", "u"])
    links = pd.DataFrame({"lab": ["L1", "L2"], "u": [9, 6]})
    plan = kclib.plan(table, links=links, pilot="P", petals=2, returns=1, r=0, r_link=0)
    found = plan.linking_choices(1)
    assert found.labs.tolist() == [("L2",), ("L1",)]
    assert found.U.tolist() == pytest.approx([33.4, 38.8], abs=0.05)
    both = plan.linking_choices(2).iloc[0]
    assert (both.relies_on, both.U_if_one_drops_out) == ("L2", pytest.approx(found.U[1]))
    assert "The best 1 to link: L2" in plan.gains().design.tolist()
    monkeypatch.setattr(choices, "MOST_SETS", 1)
    assert plan.linking_choices(1).labs.tolist() == [("L2",)]


def test_each_set_of_links_is_spread_over_the_petals():
    table, links = candidates(6)
    options = {"links": links[1:], "pilot": "P", "petals": 2, **SETTINGS}
    found = kclib.plan(table, **options).linking_choices(2)
    for labs, expanded in zip(found.labs, found.U, strict=True):
        plan = kclib.plan(table, **options, unlink=sorted(set(links.lab[1:]) - set(labs)))
        assert plan.timeline.query("role == 'link'").artefact.tolist() == ["No. 1", "No. 2"]
        others = plan.labs.query("lab in ['P', 'L6', 'L7']")
        assert expanded == pytest.approx(np.exp(np.log(others.U).mean()))


def test_a_candidate_that_was_outside_in_the_parent_is_marked():
    plan = kclib.plan(regional(), parent="CCM.M-K6")
    marks = plan.linking_choices(1, invite=True).outside_in_parent
    assert {lab for labs in marks for lab in labs} == set(kclib.analyse("CCM.M-K6").outside)
    assert "(PTB outside in the parent)" in plan.gains().design.iloc[-1]


def regional(labs=("PTB", "LNE", "X", "Y")):
    return pd.DataFrame({"lab": labs, "u": [1000, 4000, 5000, 6000][: len(labs)], "unit": "µg"})


def test_a_bundled_parent_gives_its_does_in_the_plans_unit_and_names():
    parent = kclib.analyse("CCM.M-K3")
    earlier = 1000 * parent.labs.set_index("lab").u[["PTB", "BNM-LNE"]].to_numpy()
    shared = (1000 * parent.reference.u) ** 2
    passages = np.diag(earlier**2 + np.array([1000, 4000]) ** 2 - shared) + shared
    plan = kclib.plan(regional(), parent="CCM.M-K3")
    assert plan.u_link == pytest.approx(np.linalg.inv(passages).sum() ** -0.5)
    assert plan.linking_choices(1).labs.tolist() == [("PTB",), ("LNE",)]


@pytest.mark.long
def test_an_invited_laboratory_counts_as_it_would_on_the_list():
    options = {"parent": "CCM.M-K3", "pilot": "X", "returns": 1, "trend": True, "r": 0.5}
    plan = kclib.plan(regional(), **options)
    invited = plan.linking_choices(2, invite=True).set_index("labs").u_link
    guest = pd.DataFrame({"lab": ["NRC"], "u": [1500], "unit": "µg"})
    listed = kclib.plan(
        pd.concat([regional(), guest], ignore_index=True), unlink=["LNE"], **options
    )
    assert invited.to_dict()[("PTB", "NRC")] == pytest.approx(listed.u_link)
    assert len(invited) == 14 * 13 / 2
    assert plan.gains(invite=True).months.iloc[-1] > plan.months


def test_gains_are_those_of_the_designs_themselves():
    table, links = candidates(3)
    options = {"links": links, "pilot": "P", "returns": 1, "weeks": 5, "r": 0.5, "trend": True}
    gains = kclib.plan(table, **options).gains().set_index("design")
    for name, change in (("2 returns to the pilot", {"returns": 2}), ("2 petals", {"petals": 2})):
        other = kclib.plan(table, **options | change)
        wanted = np.exp(np.log(other.labs.U).mean()), other.u_link, other.months
        assert gains.loc[name, ["U", "u_reference", "months"]].tolist() == pytest.approx(wanted)
    assert gains.query("kind == 'links'").u_reference.is_monotonic_decreasing


def test_refusals():
    with pytest.raises(kclib.KclibError, match="no link, and no candidate"):
        kclib.plan(participants()).linking_choices(1)
    with pytest.raises(kclib.KclibError, match="Choose 1 to 2"):
        kclib.plan("GULFMET.M.M-K7").linking_choices(3)
