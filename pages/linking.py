from contextlib import suppress

from kclib.errors import KclibError
from kclib.ui import linking, linking_views, widgets
from kclib.ui.session import session

state = session()
controls = linking.sidebar(state)
linking_views.stage(state, controls)
# The stage has stated any refusal.
with suppress(KclibError):
    question = controls.ask()
    found, chosen = linking_views.chosen_pathway(state, question)
    widgets.tabs(
        "linking-tabs",
        {
            "Pathways": lambda: linking_views.pathways(found, chosen),
            "All laboratories": lambda: linking_views.does(state, question),
            "Loop closure": lambda: linking_views.closures(state, question),
            "Then and now": lambda: linking_views.then_and_now(question),
            "Assumptions": lambda: linking_views.assumed(question),
        },
    )
