import streamlit as st

from kclib.lessons import LESSONS
from kclib.ui import controls, learn, widgets
from kclib.ui.session import bound_view, session

titles = {name: f"{i}\\. {lesson.title}" for i, (name, lesson) in enumerate(LESSONS.items(), 1)}
titles["glossary"] = "Glossary"
name = widgets.chosen("lesson", list(titles))
with st.sidebar:
    st.radio("Lesson", list(titles), format_func=titles.__getitem__, **bound_view("lesson", name))
    controls.presentation_switch(session())
if name in LESSONS:
    learn.lesson(session(), name)
else:
    learn.glossary()
