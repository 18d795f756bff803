import pytest

from tests.ui.driver import (
    charts,
    click,
    estimate_by,
    go,
    labelled,
    slide,
    sliders,
    start,
    state,
    tab,
    text,
    unfold,
)


def test_it_opens_on_a_result():
    shown = text(start())
    for part in (
        "CCM.M-K6",
        "−0.9 ± 2.4 mg (k = 2)",
        "2 of 9 outside: PTB, INRIM",
        "PTB +3.2 2.6 +1.21",
    ):
        assert part in shown


def test_leaving_the_preset_and_coming_back():
    app = start()
    frame = charts(app)[0][1]["frame"]
    slide(app, "r", 0.9)
    data = charts(app)[0][1]
    assert data["frame"][["low", "high"]].equals(frame[["low", "high"]])
    assert len(data["faint"]) == 9
    estimate_by(app, "reml")
    assert "now equivalent: PTB" in text(app)
    assert dict(app.query_params).keys() == {"comparison", "standard", "preset", "r", "estimator"}
    click(app, "Reset")
    assert (sliders(app)["r"]["value"], app.button_group(key="estimator").value) == (0.3, "median")
    assert charts(app)[0][1]["faint"].empty


def test_a_pinned_result_replaces_the_preset_as_the_baseline():
    app = click(start(estimator="bayes"), "Pin")
    estimate_by(app, "weighted-mean")
    assert "Against the pinned result (faint): now outside: PTB, INRIM" in text(app)


def test_the_common_drift_error_is_explained_and_the_remedy_offered():
    app = start()
    assert "cancels in every DoE. It adds u = 0.38 mg" in text(app)
    click(app, "One error per result")
    assert state(app).analysis().settings.drift_scope == "result"


def test_zoom_marks_what_is_off_the_scale():
    points = charts(start(comparison="GULFMET.M.M-K7", zoom="true"))[0][1]["points"].set_index(
        "lab"
    )
    assert points.arrow[points.arrow != ""].to_dict() == {"PAI": "−13.58", "QGOSM": "−12.7"}


def test_the_two_readings_of_gulfmet_are_stated():
    assert "The verdict changes for EMI at 100 g" in text(start(comparison="GULFMET.M.M-K7"))


def test_inferred_inputs_are_marked_and_can_be_typed_over():
    app = unfold(start(comparison="EURAMET.M.M-K2.1", preset="linked"), "Link")
    assert "Inferred input: the earlier DoEs of VSL, INRIM" in text(app)
    labelled(app.text_input, "VSL").set_value("-0,31; 1,1")
    unfold(app, "Link")
    assert state(app).analysis().solution.selection.links[0].d == -0.31
    assert "DoEs of INRIM in CCM.M-K2 are inferred" in text(go(app, "linking"))


@pytest.mark.parametrize(
    ("parameters", "notice"),
    [
        ({"r": "7"}, "r = 7 is out of range"),
        ({"r": "-0.9"}, "cannot hold together"),
        ({"estimator": "mode"}, "Unknown estimator 'mode'"),
        ({"exclude": "Nobody"}, "Unknown laboratory 'Nobody'"),
        ({"standard": "3 kg"}, "Unknown standard"),
        ({"comparison": "X"}, "Unknown comparison 'X'"),
        ({"comparison": "yours"}, "does not carry uploaded data"),
        ({"colour": "red"}, "'colour' in the web address is not a setting"),
    ],
)
def test_a_bad_link_falls_back_with_a_notice(parameters, notice):
    shown = text(start(**parameters))
    assert notice in shown
    assert "2 of 9 outside: PTB, INRIM" in shown


def test_a_refusal_leaves_the_controls_to_correct_it():
    app = start(estimator="gls")
    slide(app, "r", 1.0)
    assert "fully correlated" in text(app)
    slide(app, "r", 0.5)
    assert "Reference value: GLS" in text(app)


def test_settings_survive_other_pages_and_comparisons():
    app = go(go(start(r="0.6", exclude="PTB"), "learn"), "explore")
    for name in ("CCM.M-K3", "CCM.M-K6"):
        app.selectbox(key="comparison").select(name).run()
    assert state(app).choice.overrides == {"r": 0.6, "exclude": ("PTB",)}


def test_codes_hide_names_on_every_page_and_in_the_link():
    app = start(exclude="PTB", drop="CENAM(3)")
    before = state(app).analysis().labs
    app.toggle(key="codes").set_value(True).run()
    before = before.assign(lab=before.lab.map(state(app).codes())).sort_values("lab")
    assert state(app).analysis().labs.lab.tolist() == before.lab.tolist()
    assert state(app).analysis().labs.en.tolist() == pytest.approx(before.en.tolist())
    state(app).set("nominal", "50 kg")
    for page, label in [("explore", t) for t in ("Results", "Method", "Budget")] + [
        ("sensitivity", "Claims"),
        ("linking", "Then and now"),
    ]:
        tab(go(app, page), label)
        shown = text(app) + str(charts(app)) + str(dict(app.query_params))
        assert "Lab " in shown
        assert not [lab for lab in (*state(app).named().labs, "IMGC") if lab in shown]


def test_presentation_keeps_only_the_main_controls():
    app = start(present="true")
    assert not app.expander and [group.key for group in app.button_group] == ["estimator"]
    boxes = ["comparison", "preset", "drift", "drift_scope", "history"]
    assert [box.key for box in app.selectbox] == boxes


def test_an_address_that_lags_does_not_undo_a_quick_second_change():
    app = start(r="0.4")
    slide(app, "r", 0.5)
    app.query_params["r"] = "0.4"
    slide(app, "r", 0.6)
    assert state(app).analysis().settings.r == 0.6
