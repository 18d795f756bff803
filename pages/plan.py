from kclib.ui.plan import screen, views
from kclib.ui.session import session
from kclib.ui.widgets import inputs

state = session()
plan = screen.first_screen(state)
inputs.tabs("plan-tabs", views.tabs_for(state, plan))
