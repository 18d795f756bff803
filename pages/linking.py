from kclib.ui import linking, linking_views, widgets
from kclib.ui.session import session

state = session()
question = linking.sidebar(state)
if result := linking_views.overview(state, question):
    found, chosen = result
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
