import streamlit as st

from kclib.lessons import LESSONS, calculations, fault
from kclib.ui.learn import views
from kclib.ui.session import bound_view, session
from kclib.ui.widgets import choosers, controls, inputs

lessons = {name: lesson.title for name, lesson in LESSONS.items()}
lessons |= {"fault": fault.TITLE, "calculations": calculations.TITLE}
titles = {name: f"{i}\\. {title}" for i, (name, title) in enumerate(lessons.items(), 1)}
titles["glossary"] = "Glossary"
name = inputs.chosen("lesson", list(titles))
with st.sidebar:
    choosers.radio(
        "Lesson", list(titles), format_func=titles.__getitem__, **bound_view("lesson", name)
    )
    controls.presentation_switch(session())
    views.teachers_link(session())
if name in LESSONS:
    views.lesson(session(), name)
elif name == "fault":
    views.find_the_fault(session())
elif name == "calculations":
    views.work_it_out(session())
else:
    views.glossary()
