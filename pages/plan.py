from kclib.ui import plan_views, planning, widgets
from kclib.ui.session import session

state = session()
plan = planning.first_screen(state)
widgets.tabs("plan-tabs", plan_views.tabs_for(state, plan))
