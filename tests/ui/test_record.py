import datetime
import html
import json
import re

import docx
import pytest

import kclib
from kclib.errors import KclibError
from kclib.io.workspace import Workspace
from kclib.settings import OPTIONS
from kclib.ui.editor.editor import Editor
from kclib.ui.record_store import RecordStore
from tests.ui.driver import click, go, labelled, start, state, text

# With E, the weighted mean is 1, and every |d| = 1 or 4 against U = 2·0.5·√(4/5) = 0.89.
# Without E it is 0, so only E is outside.
TABLE = "lab,value,u\nAAA,0,0.5\nBBB,0,0.5\nCCC,0,0.5\nDDD,0,0.5\nEEE,5,0.5\n"
REASON = "EEE's <b>balance</b> was *faulty*"


def opened(app):
    app.session_state["record"] = True
    return app.run()


def record(app, reason, button="Adopted", **changes):
    state(app).change(**changes)
    labelled(opened(app).text_input, "Reason").set_value(reason)
    app.session_state["record"] = True
    return opened(click(app, button))


def words(path):
    body = path.read_text(encoding="utf-8").partition("<body>")[2]
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", body)).split())


@pytest.fixture(scope="module")
def meeting(tmp_path_factory):
    app = start()
    session = state(app)
    session.yours.start(Workspace().with_table("results", TABLE))
    session.key = "yours"
    session.choice = session.choice.default(session.named())
    record(app, REASON, exclude=["EEE"])
    record(app, "Not in the protocol", "Rejected", k=10)
    session.change(k=2)
    saved = tmp_path_factory.mktemp("record") / "meeting.toml"
    saved.write_text(session.saved_file(), encoding="utf-8")
    return app, saved


def test_minutes_give_each_change_with_its_date_reason_and_verdicts(meeting, tmp_path):
    kclib.report(meeting[1], tmp_path / "m.docx", content="minutes")
    (table,) = docx.Document(tmp_path / "m.docx").tables
    today = datetime.date.today().isoformat()
    rows = [[cell.text for cell in row.cells] for row in table.rows[1:]]
    # U is 2·0.5/√5 with E, 2·0.5/√4 without, and five times that for k = 10.
    five, four, wide = (
        f"{figures}, value as reported)"
        for figures in ("1.00 ± 0.45 (k = 2", "0.00 ± 0.50 (k = 2", "0.0 ± 2.5 (k = 10")
    )
    first = f"Now equivalent: AAA, BBB, CCC, DDD. Reference value: from {five} to {four}."
    second = f"Now equivalent: EEE. Reference value: from {four} to {wide}."
    assert [[row[0], *row[2:]] for row in rows] == [
        [today, "none", "EEE (adopted)", REASON, first],
        [today, "2", "10 (rejected)", "Not in the protocol", second],
    ]
    with pytest.raises(KclibError, match="No decision is recorded"):
        kclib.report("CCM.M-K6", tmp_path / "m.html", content="minutes")


def test_the_report_takes_its_reasons_and_marks_what_it_does_not_follow(meeting, tmp_path):
    kclib.report(meeting[1], tmp_path / "r.html")
    said = words(tmp_path / "r.html")
    assert f"given a DoE {REASON}" in said
    assert "in force here" not in said
    kclib.report(kclib.analyse(meeting[1], exclude=[], k=10), tmp_path / "r.html")
    said = words(tmp_path / "r.html")
    assert "EEE (adopted; not in force here)" in said
    assert "10 (rejected; but in force here)" in said


def test_an_entry_reopens_its_screen_hides_names_and_comes_back(meeting):
    app = opened(meeting[0])
    session, before = state(app), state(app).named().record
    app.button(key="record-open-1").click().run()
    assert session.choice.overrides == {"exclude": ("EEE",), "k": 10}
    session.use_codes(True)
    said = text(opened(app))
    assert f"Reason: {session.codes()['EEE']}'s <b>balance</b>" in said
    assert not re.search("AAA|EEE", said + repr(session.shown().record))
    session.use_codes(False)
    opened(app).button(key="record-delete-0").click().run()
    assert session.named().record == before[1:]
    click(opened(app), "Undo the deletion")
    assert session.named().record == before


def test_the_record_follows_a_corrected_name_through_the_store(meeting):
    editor = Editor()
    editor.restore(json.loads(json.dumps(state(meeting[0]).yours.document())))
    editor.update(editor.work.with_table("results", TABLE.replace("EEE", "FFF")))
    first = editor.work.comparison.record[0]
    assert first.now == first.local == {"": {"exclude": ("FFF",)}}
    assert "EEE" not in repr(editor.work.comparison.record)


def test_a_second_save_keeps_the_screen_of_an_entry(meeting, tmp_path):
    app = start()
    session = state(app)
    session.yours.open([("meeting.toml", meeting[1].read_bytes())])
    session.key = "yours"
    assert "Nothing new is on screen" in text(opened(app))
    record(app, "Try k = 3", "Rejected", k=3)
    session.change(estimator="mean")
    (tmp_path / "again.toml").write_text(session.saved_file(), encoding="utf-8")
    again = kclib.load(tmp_path / "again.toml")
    assert again.preset(again.record[-1].preset).settings["estimator"] == "weighted-mean"


def test_two_tabs_keep_each_others_entries_and_a_newer_store_stays(meeting):
    first, second = state(meeting[0]).named().record
    one, other = RecordStore({"K": (first,)}), RecordStore({"K": (second,)})
    other.receive(one.text)
    assert other.records == {"K": (first, second)}
    other.receive("")
    assert other.records == {"K": (second,)}
    other.receive(newer := '{"format": 99}')
    assert other.text == newer


def test_plan_does_not_speak_of_a_simulation_that_has_gone():
    app = go(start(), "plan")
    app.query_params.update(comparison="simulated")
    assert "instead" not in text(app.run())
    assert "This is CCM.M-K6 instead" in text(start(comparison="simulated"))


def test_a_new_scale_is_recorded_and_a_departure_is_marked():
    def marked():
        return "Differs from what was adopted" in str([p.proto for p in app.run().get("popover")])

    app = record(start(present="true"), "Uses all the data", estimator="gls")
    assert re.search(r"from −0.9 .*difference to CENAM\) to 40.7 .*K6-01", text(app))
    assert not marked()
    app.toggle(key="codes").set_value(True).run()
    assert "CENAM" not in repr(state(app).shown().record)
    state(app).change(estimator="median")
    assert marked()


def test_the_first_decision_on_new_work_is_about_its_change_and_names_what_goes_with_it():
    app = start()
    work = Workspace().with_table("results", TABLE.replace("EEE,5", "EEE,0.1"))
    state(app).yours.start(work.with_table("links", "lab,d,u\nAAA,0.1,0.6\n"))
    state(app).key = "yours"
    shown = text(record(app, "More robust", estimator="median"))
    assert "Differs from what was adopted" not in shown and "before: default" not in shown
    assert state(app).named().record[0].also[""]["link"] is False
    assert f"With it, '{OPTIONS['link'].label}' becomes" in shown
