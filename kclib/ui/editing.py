"""The name by which tests/planning/test_files.py hands a file to the user's editor."""

from kclib.io.workspace import Workspace
from kclib.ui.session import YOURS, Session


def receive(state: Session, work: Workspace) -> None:
    state.yours.receive(work)
    state.key = YOURS
