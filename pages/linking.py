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
    inputs.tabs(
        "linking-tabs",
        {
            "Pathways": lambda: views.pathways(found, chosen),
            "All laboratories": lambda: views.does(state, question),
            "Loop closure": lambda: views.closures(state, question),
            "Then and now": lambda: views.then_and_now(question),
            "Assumptions": lambda: views.assumed(question),
        },
    )
