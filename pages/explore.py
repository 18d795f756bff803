from kclib.ui import explore, views, widgets
from kclib.ui.session import session

state = session()
analysis = explore.first_screen(state)
if analysis and not state.flag("present") and not explore.shows_all(state):
    widgets.tabs("explore-tabs", views.tabs_for(state, analysis))
