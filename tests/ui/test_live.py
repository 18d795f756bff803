"""The first screen of Explore: its main controls act everywhere, and say what else they change."""

import pytest

import kclib
from kclib.explain.tables import doe_table
from tests.helpers import CASES
from tests.ui.driver import charts, click, estimate_by, slide, sliders, start, state, text

FIRST_PRESETS = [case for case in CASES if case[2] == kclib.load(case[0]).preset().name]


def shown_table(app):
    """The table beside the plot. It must be the library's for the settings in the address."""
    (body,) = (e.proto.body for e in app.get("html") if '"kc-table kc-compact"' in e.proto.body)
    choice = state(app).choice
    analysis = kclib.analyse(state(app).key, standard=choice.standard, **choice.overrides)
    for row in doe_table(analysis).to_numpy():
        assert "</td><td>".join(row[1:4]) in body
    assert charts(app)[0][1]["points"].y.tolist() == analysis.labs.d.tolist()
    return body


def test_there_are_nineteen_standards():
    assert len(FIRST_PRESETS) == 19


@pytest.mark.parametrize(("name", "standard", "preset"), FIRST_PRESETS)
def test_each_main_control_moves_the_table(name, standard, preset):
    app = start(comparison=name, standard=standard)
    before, settings = shown_table(app), state(app).analysis().settings
    correlation = next(iter(sliders(app)))
    for move in (
        lambda: estimate_by(app, "weighted-mean" if settings.estimator == "median" else "median"),
        lambda: slide(app, correlation, 0.1 if sliders(app)[correlation]["value"] > 0.5 else 0.7),
        lambda: slide(app, "drift_half_width", sliders(app)["drift_half_width"]["high"] / 2),
    ):
        move()
        assert shown_table(app) != before
        assert shown_table(click(app, "Reset")) == before
    app.selectbox(key="drift").select("arcsine").run().run()
    if "hardly changes a digit" in text(app):
        before = shown_table(click(app, "Try a half-width"))
        app.selectbox(key="drift").select("triangular").run().run()
    assert shown_table(app) != before


@pytest.mark.parametrize(
    ("name", "names"),
    [
        ("CCM.M-K6", ["r"]),
        ("CCM.M-K3", ["r_between"]),
        ("GULFMET.M.M-K7", ["r", "r_link"]),
        ("SIM.7.29", ["r_link"]),
    ],
)
def test_the_slider_is_the_correlation_that_acts(name, names):
    assert list(sliders(start(comparison=name))) == [*names, "drift_half_width"]


def test_a_drift_that_could_move_nothing_takes_the_per_result_scope_and_offers_the_way_back():
    app = slide(slide(start(), "drift_half_width", 2), "drift_half_width", 3)
    assert state(app).choice.overrides == {"drift_half_width": 3, "drift_scope": "result"}
    assert "the drift now has one error per result" in text(app)
    click(app, "Go back")
    assert state(app).choice.overrides == {"drift_half_width": 3}
    assert "the drift now has" not in text(app)


def test_r_link_says_that_it_replaces_the_link_model():
    app = slide(start(comparison="SIM.7.29"), "r_link", 0.5)
    assert "The link now uses this r" in text(app)
    assert state(click(app, "Go back")).analysis().settings == kclib.analyse("SIM.7.29").settings


def test_a_picked_laboratory_is_lit_in_both_and_can_be_left_out():
    app = start(pick="PTB")
    assert charts(app)[0][1]["points"].query("lit").lab.tolist() == ["PTB"]
    assert 'lit" data-lab="PTB"' in shown_table(app)
    assert state(click(app, "Leave PTB out")).choice.overrides == {"exclude": ("PTB",)}
    assert not state(click(app, "Take PTB back")).choice.overrides


def test_a_half_width_changes_no_other_standard_and_the_address_holds_it():
    app = start(comparison="EURAMET.M.M-K2.1", view="all")
    before = charts(app)[0][1]["cells"]
    slide(app, "drift_half_width", 1).selectbox(key="standard").select("2 g").run()
    after = charts(app)[0][1]["cells"]
    assert set(after.standard[after.en != before.en]) == {"10 kg"}
    assert charts(start(**app.query_params))[0][1]["cells"].equals(after)
    assert charts(click(app, "Reset"))[0][1]["cells"].equals(before)


def test_a_slider_rests_at_the_mean_of_the_stated_correlations():
    # METAS shares 0.134 mg of 0.14 and 0.148; INRIM 0.076 of 0.08 and 0.091.
    mean = (0.134**2 / (0.14 * 0.148) + 0.076**2 / (0.08 * 0.091)) / 2
    assert sliders(start(comparison="GULFMET.M.M-K7"))["r_link"]["value"] == round(mean, 2)


def test_all_standards_follows_the_controls_that_hold_for_all():
    app = start(comparison="GULFMET.M.M-K7", view="all")
    slide(slide(app, "r", 0.5), "drift_half_width", 0.4)
    scopes = {name: slider["scope"] for name, slider in sliders(app).items()}
    assert scopes == {
        "r_standards": "",
        "r": "all standards",
        "r_link": "all standards",
        "drift_half_width": "5 kg only",
    }
    cells = charts(app)[0][1]["cells"].groupby("standard").en
    for standard, own in (("5 kg", {"drift_half_width": 0.4}), ("10 g", {})):
        expected = kclib.analyse("GULFMET.M.M-K7", standard=standard, r=0.5, **own)
        assert cells.get_group(standard).tolist() == doe_table(expected)["Eₙ"].tolist()


def test_no_two_frames_look_alike_to_the_browser():
    """It would otherwise miss the second, and never ask for the rest of the page."""

    def frame(app):
        (area,) = (e for e in app.get("bidi_component") if e.proto.id.endswith("live_area"))
        return area.proto.json

    app = start()
    assert frame(app) != frame(app.run())
