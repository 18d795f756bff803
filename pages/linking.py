from contextlib import suppress

from kclib.errors import KclibError
from kclib.ui.linking import sidebar, views
from kclib.ui.session import session
from kclib.ui.widgets import inputs

state = session()
controls = sidebar.sidebar(state)
views.first_screen(state, controls)
# The first screen has stated any refusal.
with suppress(KclibError):
    question = controls.ask()
    found, chosen = views.chosen_pathway(state, question)
    contents = (
        lambda: views.pathways(found, chosen),
        lambda: views.does(state, question),
        lambda: views.closures(state, question),
        lambda: views.then_and_now(question),
        lambda: views.assumed(question),
    )
    inputs.tabs("linking-tabs", dict(zip(sidebar.TABS, contents, strict=True)))
