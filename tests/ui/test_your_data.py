import datetime
import json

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


def edit(app, **change):
    """Sends what the grid sends."""
    states = app._tree.get_widget_states()
    change = {"edited_rows": {}, "added_rows": [], "deleted_rows": []} | change
    states.widgets.add(id=app.dataframe[0].proto.id, string_value=json.dumps(change))
    return app._run(states)


def grid(app, table="results"):
    """What the sheet of a table is given."""
    parts = app.get("bidi_component")
    (part,) = (part for part in parts if f"sheet-{table}-" in part.proto.id)
    return json.loads(part.proto.json) | {"id": part.proto.id}


def choose(app, option, answer, table="results"):
    """Sends what the head of a column or a row sends."""
    states = app._tree.get_widget_states()
    sent = [{"event": "choice", "value": {"option": option, "answer": answer}}]
    trigger = f"$$STREAMLIT_INTERNAL_KEY_{grid(app, table)['id']}__events"
    states.widgets.add(id=trigger, json_trigger_value=json.dumps(sent))
    return app._run(states)


def set_up():
    app = upload(start("your_data"), "first.csv", GULFMET.encode())
    click(app, "UME measured most often")
    enter(app, "links", "lab,d,u\nMETAS,0.157,0.148")
    assert "How much do those results share?" in text(app)
    app.text_input(key="set-r").set_value("0,5").run()
    state(app).change(drop="UME(2)")
    return app.run()


def test_a_new_version_replaces_the_results_only_and_says_what_changed():
    app = set_up()
    before, codes = state(app).analysis(), state(app).named().codes
    upload(app, "second.csv", GULFMET.replace("-4,81", "8,81").encode())
    after = state(app).analysis()
    assert (after.settings, after.comparison.pilot, after.comparison.codes) == (
        before.settings,
        "UME",
        codes,
    )
    assert after.standard.links == before.standard.links
    assert all(
        part in text(app)
        for part in ("1 result changed", "-4.81 (u = 0.40)", "now equivalent: PAI")
    )
    assert state(click(app, "Undo")).analysis().labs.equals(before.labs)
    assert not state(click(app, "Undo")).analysis().settings.drop
    assert state(click(app, "Undo")).choice.overrides == {}


@pytest.mark.parametrize(
    "content", [b"%PDF-1.7", GULFMET.replace("8,69", "#REF!").encode(), b"kclib_format = 99"]
)
def test_a_refused_file_changes_nothing(content):
    app = set_up()
    before = state(app).saved_file()
    assert "Nothing of your work has changed" in text(upload(app, "wrong", content))
    assert app.error and state(app).saved_file() == before


def test_a_removal_follows_its_result_also_through_a_fault_and_a_saved_file():
    app = set_up()
    reopened = upload(start("your_data"), "mine.toml", state(app).saved_file().encode())
    lines = GULFMET.splitlines(keepends=True)
    enter(app, "results", GULFMET.replace("8,69", "x"))
    enter(app, "results", "".join([lines[0], *lines[2:]]))
    edit(reopened, deleted_rows=[0])
    for each in (app, reopened):
        analysis = state(each).analysis()
        (label,) = analysis.solution.selection.dropped
        assert (
            str(analysis.standard.results[analysis.standard.labels.index(label)].date)
            == "2018-02-26"
        )
    assert "is no longer in the table" in text(
        enter(app, "results", "".join([lines[0], *lines[5:], lines[2]]))
    )


def test_a_removal_never_moves_to_a_new_result():
    app = enter(start("your_data"), "results", "lab,value,u\nP,53,1\nP,54,1\nP,55,1\nB,1,1")
    state(app).change(drop="P(2)")
    shown = text(enter(app, "results", "lab,value,u\nP,53,1\nP,55,1\nP,56,1\nB,1,1"))
    assert "P(2) is no longer in the table" in shown and not state(app).analysis().settings.drop


def test_a_file_of_other_laboratories_is_asked_about():
    app = upload(set_up(), "other.csv", b"lab,value,u\nMETAS,1,1\nB,2,1")
    assert (
        "Most of your laboratories are not in it" in text(app) and len(state(app).named().labs) == 7
    )
    assert state(click(app, "Start a new comparison")).named().labs == ("METAS", "B")


def test_sizes_follow_a_change_of_unit():
    app = enter(start("your_data"), "results", "lab,value,u,unit\nA,1,1,mg\nB,2,1,mg")
    state(app).change(drift="normal", drift_half_width=0.5)
    enter(app, "results", "lab,value,u,unit\nA,1000,1000,µg\nB,2000,1000,µg")
    assert state(app).analysis().settings.drift_half_width == 500


def test_gulfmet_at_five_kilograms_as_a_new_user_enters_it():
    app = enter(start("your_data"), "results", GULFMET)
    labelled(app.selectbox, "Pilot").select("UME").run()
    labelled(app.text_input, "Nominal value").set_value("5 kg").run()
    enter(app, "links", "lab,d,u\nMETAS,0.157,0.148\nINRIM,-0.009,0.091")
    labelled(app.text_input, "Parent comparison").set_value("CCM.M-K7").run()
    enter(
        app,
        "correlations",
        "kind,a,b,u\nwithin,UME,,0.1\nlink,METAS,,0.134\nlink,INRIM,,0.076\nbetween,SASO,UME,0.1",
    )
    app.selectbox(key="drift").select("rectangular").run()
    app.selectbox(key="drift_rule").select("pilot-range").run()
    app.selectbox(key="history").select("linear").run()
    app.toggle(key="reverse_links").set_value(True).run()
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
    choose(app, "columns", "3=U")
    click(app, "k = 2")
    enter(app, "results", "lab,petal,value,u\nA,1,1,0.2\nB,1,2,0.4")
    assert state(app).named().standard().results[0].u == 0.1
    assert "Column 'U' gives no coverage" in text(enter(app, "links", "lab,d,U\nA,1,1"))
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
    choose(app, "columns", "2=value")
    edit(app, edited_rows={0: {"petal": "1", "value": "0,012"}, 1: {"petal": "2"}})
    assert "0.012" in state(app).saved_file()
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
    app.selectbox(key="preset").select("default").run()
    assert "have a slope" in text(go(app, "explore"))
    assert not state(app).analysis().settings.trend
    assert "All 7 equivalent" in text(click(app, "Fit a linear drift"))
    app.text_input(key="ask-r").set_value("0").run()
    assert not state(app).analysis().failed


@pytest.mark.parametrize(
    ("rows", "button", "wanted"),
    [
        ("k = 2|lab,value,u|A,1,4|B,2,4|C,3,4", "Divide u", {"u": 2}),
        ("lab,value,u,note|A,1,4,|B,2,4,|C,3,4,odd", "Not in the reference", {"include": False}),
        ("lab,value,u|A,1,4|B,2,4|Brass|A,1,4|C,3,4", "Another artefact", {"artefact": "from A4"}),
    ],
)
def test_an_edit_in_the_grid_keeps_what_was_answered(rows, button, wanted):
    app = click(upload(start("your_data"), "a.csv", rows.replace("|", "\n").encode()), button)
    edit(app, edited_rows={"0": {"value": "1.5"}})
    results = state(app).yours.work.comparison.standard().results
    assert results[0].value == 1.5
    assert {name: getattr(results[-1], name) for name in wanted} == wanted


def test_an_edit_in_the_grid_keeps_a_role_that_was_given_after_an_earlier_edit():
    app = upload(start("your_data"), "a.csv", b"lab,value,u\nA,1,4\nB,2,4")
    editor = state(edit(app, edited_rows={"0": {"value": "1.5"}})).yours
    editor.answer("columns", "u=U")
    editor.answer("coverage_factor", 2)
    edit(app.run(), edited_rows={"1": {"value": "2.5"}})
    results = editor.work.comparison.standard().results
    assert [(r.value, r.u) for r in results] == [(1.5, 2), (2.5, 2)]
