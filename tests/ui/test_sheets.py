"""Choices on a sheet, and the comparisons that a browser keeps."""

from kclib.charts.stability import stability_chart
from kclib.checks.reading import ANSWER_WORDS
from kclib.ui.editor.browser_store import stored_text, take_over
from kclib.ui.editor.editor import Editor
from kclib.ui.editor.tables import BUTTONS
from tests.io.books import HEAD, book, rows
from tests.ui.driver import click, go, labelled, start, state, text
from tests.ui.test_your_data import choose, enter, grid, upload

THREE = "lab,value,u\nA,1,1\nB,2,1\nC,3,1"


def test_a_row_is_left_out_until_undo_or_until_it_changes():
    app = choose(enter(start("your_data"), "results", THREE), "rows", "3=skip")
    assert state(app).named().labs == ("A", "C")
    assert grid(app)["rows"][2]["cells"][0] == ["B", "left out", ""]
    assert "row 3 no longer holds" in text(enter(app, "results", THREE.replace("B,2", "B,4")))
    assert state(click(app, "Undo")).named().labs == ("A", "C")
    assert state(click(app, "Undo")).named().labs == ("A", "B", "C")


def test_each_answer_to_a_point_has_a_button():
    app = click(enter(start("your_data"), "results", THREE + "\nRV,9,1"), "Read it")
    assert state(app).named().labs == ("A", "B", "C", "RV")
    assert BUTTONS.keys() >= ANSWER_WORDS.keys()


def test_a_row_stays_left_out_in_a_new_version_of_its_file():
    app = choose(upload(start("your_data"), "v1.csv", THREE.encode()), "rows", "3=skip")
    upload(app, "v2.csv", b"lab,value,u\nD,5,1\nA,1.5,1\nB,2,1\nC,3,1")
    assert state(app).named().labs == ("D", "A", "C")
    assert "no longer holds" not in text(app)


def test_explore_does_not_call_an_empty_comparison_unreadable():
    app = click(enter(start("your_data"), "results", THREE), "Undo")
    assert "cannot be read" not in text(go(app, "explore"))


def test_a_plans_participant_is_left_out():
    app = choose(start("plan"), "rows", "3=skip")
    assert state(app).plan.source.labs[:2] == ("Pilot", "Lab B")


def test_choices_on_another_table_outlast_new_headings_of_the_results():
    editor = Editor()
    editor.update(editor.work.with_table("results", THREE))
    editor.update(editor.work.with_table("links", "lab,d,u\nA,1,1\nB,2,1"))
    editor.answer("rows", "links:2=skip")
    editor.update(editor.work.with_table("results", THREE.replace("lab", "NMI")))
    assert [link.lab for link in editor.work.comparison.standard().links] == ["B"]


def test_a_sheet_ceases_to_hold_its_table(tmp_path):
    links = [["lab", "d", "u"], ["ALFA", 0.01, 0.02]]
    path = book(tmp_path / "a.xlsx", {"Results": [HEAD, *rows()], "Links": links})
    app = upload(start("your_data"), path.name, path.read_bytes())
    choose(app, "rows", "3=skip")
    app.selectbox(key="sheet-links-0-holds").select("none").run()
    assert "BRAVO" not in state(app).named().labs
    assert not state(app).named().standard().links
    assert grid(app, "unused")["label"] == "Sheet Links"
    assert state(click(app, "Undo")).named().standard().links
    assert app.selectbox(key="sheet-links-0-holds").value == "links"


def test_a_cmc_whose_u_is_a_range_is_asked_for():
    app = enter(start("your_data"), "results", "lab,value,u,unit\nA,1,1,mg\nB,2,1,mg")
    labelled(app.text_input, "Nominal value").set_value("1 kg").run()
    enter(app, "cmc", "lab,from,to,U,k,unit\nA,100 g,1 kg,0.01 to 0.05,2,mg")
    labelled(app.text_input, "U of cell D2 at 1 kg").set_value("0.05").run()
    assert state(app).named().standard().cmc[0].U == 0.05


def test_the_unit_of_the_values_is_one_click_where_only_u_has_one():
    table = "u in µg\nlab,value,u\nA,0.512,10\nB,0.530,18\nC,0.497,25"
    read = state(click(enter(start("your_data"), "results", table), "Values in mg")).named()
    assert [r.u for r in read.standard().results] == [0.010, 0.018, 0.025]
    assert read.standard().unit == "mg" and not read.open_points


def test_a_remark_is_in_the_stability_chart_but_not_under_codes():
    table = "lab,value,u,remark\nP,1,1,\nA,2,1,scratch\nB,2,1,\nC,1,1,\nP,1,1,"
    app = click(enter(start("your_data"), "results", table), "Keep as read")
    assert not state(app).named().open_points
    points = stability_chart(state(app).analysis()).datasets["points"]
    assert points.set_index("label")["note"]["A"] == "A: scratch"
    state(app).use_codes(True)
    assert "scratch" not in stability_chart(state(app).analysis()).datasets["points"].to_csv()


def test_a_new_comparison_in_another_tab_keeps_the_unsaved_one():
    one, two = enter(start("your_data"), "results", THREE), start("your_data")
    labelled(one.text_input, "Name of the comparison").set_value("First").run()
    state(one).change(estimator="median")
    take_over(state(two), stored_text(state(one)), first=True)
    labelled(two.run().selectbox, "Or copy").select("CCM.M-K3").run()
    take_over(state(one), stored_text(state(two)) + "\n{damaged", first=False)
    assert labelled(one.run().button, "Undo").disabled
    assert "cannot be opened" in text(click(one, "Open Work that"))
    assert state(one).named().id == "CCM.M-K3 (copy)"
    analysis = state(click(one, "Open First")).analysis()
    assert (analysis.comparison.labs, analysis.settings.estimator) == (("A", "B", "C"), "median")
    assert "{damaged" in stored_text(state(one)) and "CCM.M-K3" in stored_text(state(one))
    assert "CCM.M-K3" not in stored_text(state(click(one, "Yes, delete")))
    assert len(state(click(one, "New comparison")).yours.others) == 2
    assert state(click(one, "Undo")).yours.others == ["{damaged"]
    assert not stored_text(state(click(one, "Yes, forget")))


def test_a_choice_of_sheets_applies_at_once_and_a_reload_says_what_is_gone(tmp_path):
    results = [["NMI", "Zorp / mg", "u / mg"], *rows()]
    links = [["lab", "d", "u"], ["ALFA", 0.01, 0.02]]
    path = book(tmp_path / "a.xlsx", {"Results": results, "Links": links})
    app = upload(start("your_data"), path.name, path.read_bytes())
    app.selectbox(key="sheet-links-0-holds").select("none").run()
    app.selectbox(key="sheet-unused-0-holds").select("links").run()
    assert not state(app).yours.arriving
    assert state(choose(app, "columns", "2=value")).named().standard().links
    state(app).change(link=True)
    choose(app.run(), "rows", "links:2=skip", "links")
    assert not state(app).analysis().settings.link
    assert "no row is left" in text(app) and "Open the file again" not in text(app)
    other = start("your_data")
    take_over(state(other), stored_text(state(app)), first=True)
    assert "Open the file again" in text(other.run())


def test_the_failed_check_of_reading_has_buttons_and_no_options():
    table = "lab,value,u,remark\nA,2,1,scratch\nB,2,1,\nC,1,1,"
    app = enter(start("your_data"), "results", table)
    assert "--answer" not in text(app).replace("\\", "")
    assert not state(app.button(key="point-check-D2-keep").click().run()).named().open_points


def test_the_only_sheet_is_put_aside_and_taken_again(tmp_path):
    path = book(tmp_path / "a.xlsx", {"Results": [HEAD, *rows()]})
    app = upload(start("your_data"), path.name, path.read_bytes())
    state(app).yours.describe("pilot", "ALFA")
    app.run().selectbox(key="sheet-results-0-holds").select("none").run()
    app.selectbox(key="sheet-unused-0-holds").select("results").run()
    assert state(app).named().pilot == "ALFA"
