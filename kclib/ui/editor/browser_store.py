"""Keeps the user's work in their own browser. The server holds it in memory only.

The store is one text: a line of JSON for the open comparison, a second one for the plan, and one
for each other comparison.
"""

from pathlib import Path

from kclib.errors import KclibError
from kclib.ui import url
from kclib.ui.editor import stored_form
from kclib.ui.editor.editor import Editor
from kclib.ui.session import Session
from kclib.ui.widgets import live, show
from kclib.ui.workarounds.interruptions import message

_SCRIPT = Path(__file__).with_suffix(".js")


def _line(editor: Editor) -> str:
    return editor.unreadable or stored_form.line_of(editor.document())


def stored_text(state: Session) -> str:
    return "\n".join([*map(_line, state.editors), *state.yours.others]).rstrip("\n")


def warn(state: Session) -> None:
    """Says so if the browser does not keep the work."""
    if state.store.failed and stored_text(state):
        show.warning("This browser cannot keep your work. Save it before you leave.")
    for editor in state.editors:
        if editor.unreadable:
            show.warning(
                f"This browser holds a {'plan' if editor.is_plan else 'comparison'} that cannot be "
                "opened here, so it does not keep a new one. Save that before you leave. "
                "'Forget my work' on Your data empties the browser's store."
            )


def keep(state: Session) -> None:
    """Sends the work to the browser, and listens for what the browser has."""
    store, text = state.store, stored_text(state)
    data = {"token": store.token, "answered": store.answered, "failed": store.failed, "text": text}
    live.mount(_SCRIPT, key="browser_store", data=data, on_kept_change=lambda: _received(state))


def _received(state: Session) -> None:
    store, sent = state.store, message("browser_store", "kept")
    store.has_spoken = True
    if not sent or sent["token"] != store.token:
        return
    opening, repeated, store.answered = bool(sent.get("opening")), store.answered, True
    state.address_lags = True
    if "text" not in sent:
        store.failed = bool(sent["failed"])
        return
    if opening and repeated:
        return  # A slow server gets the opening offer twice, and work may have begun since.
    take_over(state, str(sent["text"]), first=opening)
    if opening and store.address:
        state.notices_on_show.clear()
        url.take_over(state, store.address)


def take_over(state: Session, text: str, *, first: bool) -> None:
    """Takes the browser's work: at the `first` contact, or after a change in another tab."""
    lines = [*text.split("\n"), ""]
    others = list(filter(None, lines[2:]))
    if others != state.yours.others and (text or not first):
        # Another tab has changed to another comparison, which an Undo here would lose.
        state.yours.history.clear()
        state.yours.others = others
    for editor, line in zip(state.editors, lines[:2], strict=True):
        if first or not text:
            editor.history.clear()
        # At first the browser's work wins: after a restart, the page may resend a part of it.
        if line == _line(editor) or (first and not line):
            continue
        editor.unreadable = ""
        try:
            stored_form.restore_line(editor.restore, line)
        except KclibError as error:
            editor.unreadable = line
            state.notices.append(str(error))
    state.store.may_write = not any(editor.unreadable for editor in state.editors)
