import re

import pytest

import kclib
from kclib.histories import HISTORIES
from kclib.lessons import consensus, fault
from kclib.ui.editor.browser_store import stored_text, take_over
from tests.ui.driver import charts, click, labelled, slide, start, state, tab, tabs, text


def started_from(name):
    app = start("plan")
    return labelled(app.selectbox, "Start from").select(name).run()


def typed(app, label, value):
    return labelled([*app.text_area, *app.text_input], label).set_value(value).run()


def drawn_u(app):
    return charts(app)[0][1]["rows"].query("kind == 'Expected U'").y.tolist()


@pytest.mark.parametrize("name", kclib.comparisons())
@pytest.mark.long_beyond(1)
def test_every_tab_of_every_design(name):
    app = started_from(name)
    assert drawn_u(app) == pytest.approx(kclib.plan(name).labs.U.tolist())
    labelled(app.selectbox, "Pilot").select(kclib.load(name).labs[0]).run()
    slide(slide(app, "returns", 1), "petals", 2).run()
    click(app, "Pin")
    for label in tabs(app):
        assert not re.search(r"\b(nan|inf|None)\b", text(tab(app, label)))
        assert not app.error and not app.warning, text(app)


def test_the_sliders_give_the_librarys_plan():
    app = started_from("GULFMET.M.M-K7")
    moves = {
        "petals": 2,
        "returns": 2,
        "weeks": 4,
        "drift_half_width": 0.3,
        "r": 0.4,
        "r_link": 0.2,
    }
    for name, value in moves.items():
        slide(app, name, value).run()
    plan = kclib.plan("GULFMET.M.M-K7", **moves)
    assert drawn_u(app) == pytest.approx(plan.labs.U.tolist())
    assert f"{plan.months:.1f} months" in text(app)


def test_the_instability_acts_at_once():
    app = start("plan")
    before = drawn_u(app)
    slide(app, "drift_half_width", 0.05).run()
    assert all(new > old for new, old in zip(drawn_u(app), before, strict=True))
    assert "now has a rectangular distribution" in text(app)


def test_each_history_can_be_chosen_at_once():
    app = start("plan")
    for history in HISTORIES:
        labelled(app.selectbox, "History of the standard").select(history).run()
        assert state(app).plan.design().settings.history == history
        assert charts(app) and not app.error, text(app)
    labelled(app.selectbox, "History of the standard").select("random-walk").run()
    slide(app, "walk", 0.05).run()
    plan = kclib.plan(state(app).plan.source, returns=1, walk=0.05)
    assert drawn_u(app) == pytest.approx(plan.labs.U.tolist())
    slide(tab(app, "Rehearse"), "true-settling", 0.1).run()
    alarms = plan.rehearse(settling=0.1, unknown=False).false_alarms[2]
    assert f"GLS {100 * alarms:.1f}" in text(app)


def test_a_refused_design_can_be_corrected():
    app = typed(start("plan"), "Participants and", "lab,u / mg\nPTB,1\nX,2\nY,3\nZ,3")
    assert "no pilot to return to" in text(app)
    labelled(app.selectbox, "Pilot").select("X").run()
    assert "4 loops" in text(slide(app, "petals", 4).run())
    assert charts(slide(app, "petals", 1).run())
    assert "Row 3" in text(typed(app, "Participants and", "lab,u / mg\nPTB,1\nX,0"))


def test_an_invited_laboratory_joins_the_plan():
    app = typed(start("plan"), "Participants and", "lab,u / mg\nPilot,2\nPTB,1\nY,3")
    typed(tab(app, "Link"), "Parent comparison", "CCM.M-K3")
    labelled(app.toggle, "Also try").set_value(True).run()
    best = re.search(r"u of the link / mg PTB, (\w+) \S+ \S+ \S+ (\S+)", text(app))
    labelled(app.selectbox, "Link through").select(("PTB", best[1])).run()
    assert best[1] in state(app).plan.source.labs
    assert f"u of the link {float(best[2]):.1f} mg" in text(app)


def test_a_laboratory_added_to_a_design_keeps_its_u():
    app = started_from("SIM.7.16a")
    typed(app, "Participants and", app.text_area[0].value + "1 kg,NEW,0.08,mg\n")
    assert "NEW 0.08 0.16" in text(app)


def test_the_instability_follows_the_unit_through_a_typo():
    app = slide(start("plan"), "drift_half_width", 0.04).run()
    for u in ("2O", "20"):
        typed(app, "Participants and", f"lab,u,unit\nPilot,10,µg\nA,{u},µg\nB,20,µg")
    assert state(app).plan.design().settings.drift_half_width == 40


def test_a_presets_instability_follows_the_unit_too():
    app = started_from("GULFMET.M.M-K7")
    head, first, rest = state(app).plan.editor.work.draft.tables["results"].split("\n", 2)
    first = first.replace(",0.2,", ",200,").replace(",mg", ",µg")
    typed(app, "Participants and", "\n".join([head, first, rest]))
    assert state(app).plan.design().settings.drift_half_width == 100
    assert drawn_u(app) == pytest.approx((1000 * kclib.plan("GULFMET.M.M-K7").labs.U).tolist())


def test_a_presets_instability_is_questioned_when_the_unit_goes():
    app = started_from("CCM.M-K6")
    table = state(app).plan.editor.work.draft.tables["results"]
    typed(app, "Participants and", table.replace(",unit", "").replace(",mg", ""))
    assert "keep their numbers: 'Drift half-width'" in text(app)


def test_a_typed_route_replaces_the_sliders():
    app = slide(start("plan"), "weeks", 3).run()
    rows = "".join(f"{lab},1,203{i}-01-01\n" for i, lab in enumerate(["Pilot", "A", "Pilot", "B"]))
    assert "48.0 months" in text(typed(app, "Participants and", "lab,u,date\n" + rows))


def test_the_instability_of_one_standard_leaves_the_others():
    rows = "".join(f"{n},{lab},1\n" for n in ("1 kg", "5 g") for lab in ("Pilot", "A", "B"))
    app = typed(start("plan"), "Participants and", "nominal,lab,u / mg\n" + rows)
    designs = state(slide(app, "drift_half_width", 0.5).run()).plan.designs()
    assert [design.settings.drift for design in designs] == ["rectangular", "none"]


def test_two_designs_side_by_side():
    app = click(start("plan"), "Pin")
    click(slide(app, "petals", 2).run(), "Pin")
    assert "Duration 13.8 months 8.3 months 8.3 months" in text(tab(app, "Pinned"))


def test_a_rehearsal_opens_on_explore_without_names():
    app = tab(started_from("GULFMET.M.M-K7"), "Rehearse")
    labelled(app.selectbox, "A laboratory with a bias").select("EMI").run()
    slide(app, "true-bias", 3.0).run()
    shown = text(click(app, "Open one simulated"))
    assert "SIMULATED" in shown
    assert "Lab 4" in state(app).analysis().outside
    assert not re.search("UME|METAS|GULFMET|CCM", shown)
    for label in tabs(app):
        assert "Simulated" in text(tab(app, label))


def test_the_browsers_copy_of_a_plan():
    app = slide(slide(started_from("GULFMET.M.M-K7"), "petals", 2).run(), "r", 0.3).run()
    other = start("plan")
    assert not stored_text(state(other))
    take_over(state(other), stored_text(state(app)), first=True)
    assert drawn_u(other.run()) == drawn_u(app)


def test_the_consensus_values_are_the_adopted_ones():
    found = consensus.consensus_values()
    assert found.consensus.dropna().tolist() == [-2, -7, -12]
    # The results are rounded to 0.1 µg.
    assert found.value[2:].tolist() == pytest.approx([-18.8, -15.2, -10.7], abs=0.1)
    assert found.u[2:].tolist() == pytest.approx([7.5, 7.4, 6.4], abs=0.1)
    assert "second-hand" in text(start("learn", lesson="consensus"))
    for name in ("CCM.M-K8.2019", "CCM.M-K8.2021"):
        assert re.search("second-hand.* derived from published DoEs", text(start(comparison=name)))


def test_a_link_gives_everyone_the_same_fault():
    number = next(n for n in range(1, 50) if fault.mystery(n).cause == fault.BIAS)
    mystery = fault.mystery(number)
    app, other = (start("learn", lesson="fault", case=str(number)) for _ in range(2))
    assert charts(app)[0][1]["rows"].equals(charts(other)[0][1]["rows"])
    assert mystery.truth not in text(app)
    labelled(app.selectbox, "Your diagnosis").select(fault.BIAS).run()
    labelled(app.selectbox, "Which one").select(mystery.lab).run()
    assert f"Right. {mystery.truth}" in text(click(app, "Reveal"))
    assert "SIMULATED" in text(click(app, "Open this case"))
    assert "not the number of a case" in text(start("learn", lesson="fault", case="x"))


def test_each_fault_leaves_its_signs():
    """Of 150 cases, most of each cause fail the check that goes with it."""
    signs = {
        fault.BIAS: "participants",
        fault.UNDERSTATED: "repeats",
        fault.DRIFT: "trend",
        fault.STEP: "repeats",
    }
    seen = {cause: [] for cause in fault.CAUSES}
    for mystery in map(fault.mystery, range(1, 151)):
        failed = {check.name for check in mystery.analysis.failed}
        seen[mystery.cause].append(
            signs[mystery.cause] in failed if mystery.cause in signs else not failed
        )
    assert all(len(found) > 15 and sum(found) > 0.7 * len(found) for found in seen.values())
