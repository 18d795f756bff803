"""An action counts, even when the browser's next request is already there."""

import pytest
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.runtime.forward_msg_queue import ForwardMsgQueue
from streamlit.runtime.scriptrunner import RerunData, get_script_run_ctx
from streamlit.runtime.state.session_state import SessionState

from tests.ui.driver import click, estimate_by, slide, start, state
from tests.ui.test_your_data import GULFMET, edit, enter, upload


@pytest.fixture(autouse=True)
def a_request_arrives_as_the_callbacks_begin(monkeypatch):
    call = SessionState._call_callbacks

    def interrupted(self, **options):
        context = get_script_run_ctx()
        context.script_requests.request_rerun(
            RerunData(query_string=context.query_string, page_script_hash=context.page_script_hash)
        )
        call(self, **options)

    monkeypatch.setattr(SessionState, "_call_callbacks", interrupted)


def test_a_pasted_table_a_typed_number_and_an_edited_cell():
    app = enter(start("your_data"), "results", GULFMET)
    assert state(app).yours.work.draft.tables.get("results") == GULFMET
    app.text_input(key="set-r").set_value("0,5").run()
    assert state(app).analysis().settings.r == 0.5
    edit(app, edited_rows={1: {"value": "8,71"}})
    assert state(app).named().standard().results[1].value == 8.71


def test_an_upload():
    app = upload(start("your_data"), "results.csv", GULFMET.encode())
    assert len(state(app).yours.work.labs) == 7


def test_forgetting_the_work():
    app = enter(start("your_data"), "results", GULFMET)
    assert "METAS" in repr(state(app).grid)
    assert "METAS" not in repr(state(click(app, "Yes, forget")).grid)
    assert state(app).yours.work.is_empty


def test_a_slider():
    assert state(slide(start(), "r", 0.35)).analysis().settings.r == 0.35


@pytest.mark.parametrize("name", ["gls", "mean"])
def test_an_estimator(name):
    assert state(estimate_by(start(), name)).analysis().settings.estimator == name


@pytest.mark.parametrize("kind", ["file_urls_response", "backend_operation_response"])
def test_the_reply_to_an_upload_or_a_download_outlasts_the_start_of_a_run(kind):
    start()
    queue, reply, outdated = ForwardMsgQueue(), ForwardMsg(), ForwardMsg()
    getattr(reply, kind).SetInParent()
    outdated.delta.new_element.markdown.body = "from the run before"
    queue.enqueue(reply)
    queue.enqueue(outdated)
    queue.clear(retain_lifecycle_msgs=True)
    assert queue.flush() == [reply]
