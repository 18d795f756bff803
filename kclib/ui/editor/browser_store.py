"""Keeps the user's work in their own browser. The server holds it in memory only."""

from kclib.errors import KclibError
from kclib.ui import url
from kclib.ui.editor.snapshot import plan_snapshot, remember, restore, restore_plan, snapshot
from kclib.ui.session import Session, message
from kclib.ui.widgets import live, show


def keep(state: Session) -> None:
    """The store's first line is the comparison, and its second the plan."""
    keeper, text = state.keeper, f"{remember(state)}\n{plan_snapshot(state.desk)}".rstrip("\n")
    if keeper.failed and text:
        show.warning("This browser cannot keep your work. Save it before you leave.")
    data = {
        "token": keeper.token,
        "answered": keeper.answered,
        "failed": keeper.failed,
        "text": text if keeper.may_write or text else None,
    }
    live.mount("keeper", key="keeper", data=data, on_kept_change=lambda: _received(state))


def _received(state: Session) -> None:
    keeper, sent = state.keeper, message("keeper", "kept")
    if not sent or sent["token"] != keeper.token:
        return
    first, keeper.answered = not keeper.answered, True
    state.address_lags = True
    if first and not keeper.address:
        state.notices += dict.fromkeys(keeper.notices)
    if "text" not in sent:
        keeper.failed = bool(sent["failed"])
        return
    if sent.get("opening") and not first:
        return  # A slow server gets the opening offer twice, and work may have begun since.
    text, _, plan = str(sent["text"]).partition("\n")
    if first or not (text or plan):
        state.history.clear()
    try:
        # At first the browser's work wins: after a restart, the page may resend a part of it.
        if text != snapshot(state) and (text or not first):
            restore(state, text)
        if plan != plan_snapshot(state.desk) and (plan or not first):
            restore_plan(state, plan)
    except KclibError as error:
        keeper.may_write = False
        state.notices.append(str(error))
    if first and keeper.address:
        url.take_over(state, keeper.address)


def forget(state: Session) -> None:
    restore(state, "")
    restore_plan(state, "")
    state.history.clear()
    state.forget_results()
    state.keeper.may_write = True
