"""The history's controls on Explore."""

import kclib
from kclib.ui.chosen_settings import Choice
from tests.helpers import table
from tests.histories.cases import STEPPED
from tests.ui.driver import charts, click, slide, sliders, start, state, tab, text

GULFMET = "GULFMET.M.M-K7"


def showing(frame, **options):
    app = start()
    state(app).show_simulated(kclib.load(frame.assign(unit="µg"), **options))
    return app.run()


def choose(app, history):
    return app.selectbox(key="history").select(history).run().run()


def histories(comparison, choice):
    return [a.settings.history for a in choice.each_standard(comparison).values()]


def test_the_latest_change_wins():
    comparison = kclib.load("CCM.M-K6")
    choice = Choice.default(comparison)
    for changes, expected in [
        ({"trend": True}, ("linear", "fit")),
        ({"history": "root"}, ("root", "fit")),
        ({"reduction": "pilot-mean"}, ("stable", "pilot-mean")),
        ({"history": "stable"}, ("stable", "pilot-mean")),
        ({"history": "unknown"}, ("unknown", "fit")),
        ({"trend": True}, ("linear", "fit")),
        ({"reduction": "pilot-mean"}, ("stable", "pilot-mean")),
        ({"step_before": "PTB"}, ("step", "fit")),
        ({"history": "random-walk", "walk": 1}, ("random-walk", "fit")),
        ({"history": "stable"}, ("stable", "pilot-bracketing")),
    ]:
        choice = choice.changed(comparison, changes)
        settings = choice.resolved(comparison)[0]
        assert (settings.history, settings.reduction) == expected, changes
    assert not choice.overrides


def test_an_old_link_shows_its_line_and_can_be_left():
    app = start(trend="true")
    assert app.selectbox(key="history").value == "linear"
    assert not state(choose(app, "stable")).choice.overrides


def test_a_step_goes_in_the_likeliest_gap_and_the_finding_is_on_the_first_screen():
    app = choose(showing(STEPPED, pilot="P"), "step")
    assert state(app).analysis().settings.step_before == ("B",)
    assert "likeliest gap, before B" in text(app) and "gained 60 µg between A and B" in text(app)
    assert not state(click(app, "Go back")).choice.overrides


def test_a_step_stays_with_its_standard_also_in_a_link():
    app = choose(start(comparison=GULFMET), "step")
    comparison, choice = state(app).shown(), state(app).choice
    assert histories(comparison, choice) == ["step", *["linear"] * 4]
    assert state(start(**app.query_params)).choice == choice
    app.selectbox(key="standard").select("100 g").run()
    assert "The steps at 5 kg stay" in text(choose(app, "root"))
    assert histories(comparison, state(app).choice) == ["step", *["root"] * 4]


def test_without_repeats_the_page_says_why_and_offers_a_walk():
    app = choose(showing(table([0, 1, 5, 2], [2] * 4)), "unknown")
    assert "no laboratory measured a standard twice" in text(app) and not app.error
    assert app.selectbox(key="history").value == "stable"
    assert sliders(click(app, "Assume a random walk"))["walk"]["value"] == 2
    assert state(slide(app, "walk", 3)).analysis().settings.walk == 3


def test_the_stability_tab_shows_the_evidence_and_takes_a_step_by_keyboard():
    app = tab(showing(STEPPED, pilot="P"), "Stability")
    assert "If all histories are weighed: The standard gained" in text(app)
    gaps = charts(app)[1][1]["gaps"]
    assert gaps.gap[gaps.shade.idxmax()] == "B"
    app.multiselect(key="steps").select("B").run()
    assert state(app).analysis().settings.history == "step"
    # One pair of repeats cannot size two steps.
    app.multiselect(key="steps").select("E").run()
    assert "cannot be told" in text(app) and state(app).analysis().settings.step_before == ("B",)
