import datetime

import pytest

import kclib
from tests.ui.driver import (
    click,
    go,
    labelled,
    slide,
    start,
    state,
    tab,
    text,
    unfold,
)

GULFMET = """NMI\tDate\tm - m0 / mg\tu / mg
UME\t20/11/2017\t8,8\t0,2
METAS\t30/11/2017\t8,69\t0,14
INRIM\t30/01/2018\t8,84\t0,08
UME\t26/02/2018\t8,6\t0,2
EMI\t18/04/2018\t8,90\t0,23
SASO\t23/06/2018\t8,76\t0,26
PAI\t18/07/2018\t-4,81\t0,40
UME\t13/08/2018\t8,7\t0,2
QGOSM\t04/10/2018\t-4\t1
UME\t05/12/2018\t8,6\t0,2
"""


def enter(app, name, content):
    return app.text_area(key=f"table-{name}").set_value(content).run()


def upload(app, name, content):
    return app.file_uploader[0].set_value([(name, content, "text/plain")]).run()


def test_gulfmet_at_five_kilograms_as_a_new_user_enters_it():
    app = enter(start("your_data"), "results", GULFMET)
    labelled(app.selectbox, "Pilot").select("UME").run()
    labelled(app.text_input, "Nominal value").set_value("5 kg").run()
    labelled(app.text_input, "Parent comparison").set_value("CCM.M-K7").run()
    enter(app, "links", "lab,d,u\nMETAS,0.157,0.148\nINRIM,-0.009,0.091")
    enter(
        app,
        "correlations",
        "kind,a,b,u\nwithin,UME,,0.1\nlink,METAS,,0.134\nlink,INRIM,,0.076\nbetween,SASO,UME,0.1",
    )
    go(app, "explore").selectbox(key="drift").select("rectangular").run()
    unfold(app, "Drift", "Link").selectbox(key="drift_rule").select("pilot-range")
    unfold(app, "Drift", "Link").toggle(key="trend").set_value(True)
    unfold(app, "Drift", "Link").toggle(key="reverse_links").set_value(True)
    unfold(app, "Drift", "Link")
    mine, bundled = state(app).analysis(), kclib.analyse("GULFMET.M.M-K7")
    assert mine.comparison.id == "My comparison"
    assert mine.labs.equals(bundled.labs) and mine.pairs.equals(bundled.pairs)
    assert "takes the place of GULFMET.M.M-K7" in text(go(app, "linking"))
    assert "My comparison" in text(go(app, "sensitivity"))


def test_a_question_is_asked_and_its_answer_does_not_outlive_the_table():
    app = enter(start("your_data"), "results", "lab,value,U\nA,1,0.2\nB,2,0.4")
    assert "gives no coverage factor" in text(app)
    click(app, "k = 2")
    assert state(app).named().standard().results[0].u == 0.1
    assert "gives no coverage factor" in text(
        enter(app, "results", "lab,value,U95\nC,1,0.2\nD,2,0.4")
    )


def test_a_correction_follows_its_heading():
    app = enter(start("your_data"), "results", "lab,value,u\nA,1,0.2\nB,2,0.4")
    app.selectbox(key="role-3").select("U").run()
    click(app, "k = 2")
    enter(app, "results", "lab,petal,value,u\nA,1,1,0.2\nB,1,2,0.4")
    assert state(app).named().standard().results[0].u == 0.1
    assert "Earlier DoEs: Column 'U' gives no coverage" in text(
        enter(app, "links", "lab,d,U\nA,1,1")
    )
    assert "Your comparison cannot be read" in text(go(app, "explore"))


def test_faults_are_listed_and_nothing_is_lost():
    faulty = "lab,value,u\nA,1,0\nB,x,1"
    app = enter(start("your_data"), "results", faulty)
    assert "Row 2 (laboratory A)" in text(app) and "Row 3 (laboratory B)" in text(app)
    assert go(go(app, "explore"), "your_data").text_area(key="table-results").value == faulty
    labelled(app.selectbox, "Or copy").select("CCM.M-K3").run()
    assert state(app).analysis().labs.equals(kclib.analyse("CCM.M-K3").labs)
    assert click(app, "Undo").text_area(key="table-results").value == faulty


def test_a_column_is_corrected_and_petals_are_added_in_the_grid():
    app = enter(start("your_data"), "results", "lab,reading,u\nA,1,0.2\nB,2,0.4")
    assert "No column of values" in text(app)
    app.selectbox(key="role-2").select("value").run()
    edits = {0: {"petal": "1", "value": "0,012"}, 1: {"petal": "2"}}
    change = {"edited_rows": edits, "added_rows": [], "deleted_rows": []}
    app.session_state[app.dataframe[0].key] = change
    assert "only once you apply" in text(app.run())
    click(go(go(app, "explore"), "your_data"), "Apply")
    assert [(r.value, r.petal) for r in state(app).named().standard().results] == [
        (0.012, "1"),
        (2, "2"),
    ]


def test_unsaved_work_is_stated_and_a_saved_file_reopens():
    app = upload(start("your_data"), "mine.csv", GULFMET.encode("utf-16"))
    assert "There is unsaved work" in text(app)
    state(app).change(estimator="median", exclude="PAI")
    saved, expected = state(app).saved_file(), state(app).analysis().labs
    other = start("your_data")
    assert "yours" not in state(other).keys
    upload(other, "mine.toml", saved.encode())
    assert state(other).analysis().labs.equals(expected)
    assert "unsaved" not in text(other)
    slide(go(other, "explore"), "r", 0.5)
    assert "unsaved" in text(other)


@pytest.mark.parametrize("label", ["Results", "Pairs", "Budget", "Method"])
def test_names_stay_text(label):
    name = "<img src=x> ![a](b.png) *x*"
    app = enter(start("your_data"), "results", f"lab,value,u\n{name},9,1\nB,2,1\nC,2.5,1")
    tab(go(app, "explore"), label)
    assert name in text(app)
    assert not any("<img" in element.proto.body for element in app.get("html"))
    assert not app.markdown


def test_a_failed_check_is_answered_in_one_click_and_not_by_itself():
    days = [datetime.date(2020, 1, 1) + datetime.timedelta(60 * i) for i in range(10)]
    rows = [f"{lab},{8 * i},10,{days[i]}" for i, lab in enumerate("PABPCDPEFP")]
    app = enter(start("your_data"), "results", "\n".join(["lab,value,u,date", *rows]))
    assert "show a linear drift" in text(go(app, "explore"))
    assert not state(app).analysis().settings.trend
    assert "All 7 equivalent" in text(click(app, "Fit a linear drift"))
    app.text_input(key="ask-r").set_value("0").run()
    assert not state(app).analysis().failed
