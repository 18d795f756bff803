from kclib.ui import controls, explore, views, widgets
from kclib.ui.session import session

state = session()
if analysis := controls.analysed(state):
    explore.headline(state, analysis)
    explore.status(state, analysis)
    explore.plot(state, analysis)
    if state.flag("present"):
        views.table(state, analysis)
    else:
        widgets.tabs("explore-tabs", views.tabs_for(state, analysis))
