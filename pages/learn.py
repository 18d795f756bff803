import streamlit as st

from kclib.lessons import LESSONS, fault
from kclib.ui import controls, learn, widgets
from kclib.ui.session import bound_view, session

lessons = {name: lesson.title for name, lesson in LESSONS.items()} | {"fault": fault.TITLE}
titles = {name: f"{i}\\. {title}" for i, (name, title) in enumerate(lessons.items(), 1)}
titles["glossary"] = "Glossary"
name = widgets.chosen("lesson", list(titles))
with st.sidebar:
    st.radio("Lesson", list(titles), format_func=titles.__getitem__, **bound_view("lesson", name))
    controls.presentation_switch(session())
if name in LESSONS:
    learn.lesson(session(), name)
elif name == "fault":
    learn.find_the_fault(session())
else:
    learn.glossary()
