from kclib.ui.explore import across, screen, views
from kclib.ui.session import session
from kclib.ui.widgets import inputs

state = session()
analysis = screen.first_screen(state)
if screen.shows_all(state):
    across.offsets(state)
elif analysis and not state.flag("present"):
    inputs.tabs("explore-tabs", views.tabs_for(state, analysis))
