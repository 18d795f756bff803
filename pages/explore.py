from kclib.ui.explore import screen, views
from kclib.ui.session import session
from kclib.ui.widgets import inputs

state = session()
analysis = screen.first_screen(state)
if analysis and not state.flag("present") and not screen.shows_all(state):
    inputs.tabs("explore-tabs", views.tabs_for(state, analysis))
