"""Drives the dashboard without a browser."""

import html
import json
import re

import pyarrow as pa
from streamlit.testing.v1 import AppTest

from kclib.explain.main_controls import MAIN_ESTIMATORS
from kclib.paths import PAGES, SHELL


def start(page=None, **parameters):
    app = AppTest.from_file(str(SHELL), default_timeout=120)
    app.query_params.update(parameters)
    app.run()
    return go(app, page) if page else app


def go(app, page):
    return app.switch_page(str(PAGES / f"{page}.py")).run()


def state(app):
    return app.session_state["session"]


def text(app):
    """What the page says. It fails if the page shows a traceback."""
    assert not app.exception, app.exception[0].stack_trace
    bodies = [element.proto.body for element in app.get("html")]
    plain = [
        html.unescape(re.sub("<[^>]+>", " ", body)) for body in bodies if "<style>" not in body
    ]
    alerts = [re.sub(r"\\|\u2060", "", alert.value) for alert in (*app.error, *app.warning)]
    alerts += [re.sub(r"\\|\u2060", "", line.proto.popover.label) for line in app.get("popover")]
    return " ".join(" ".join(plain + alerts).split())


def charts(app):
    """Each chart's spec with its data."""
    return [
        (
            json.loads(chart.proto.spec),
            {d.name: pa.ipc.open_stream(d.data.data).read_pandas() for d in chart.proto.datasets},
        )
        for chart in app.get("vega_lite_chart")
    ]


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label.replace("\\", "").startswith(label))


def click(app, label):
    return labelled(app.button, label).click().run()


def tabs(app):
    return list(labelled(app.get("button_group"), "View").options)


def tab(app, label):
    state(app).set("tab", label)
    return app.run()


def unfold(app, *labels):
    for label in labels:
        app.session_state[f"section-{label}"] = True
    return app.run()


def sliders(app):
    """What each live slider is given, by its setting's name."""
    found = {}
    for element in app.get("bidi_component"):
        if name := element.proto.id.partition("-slider-")[2]:
            found[name] = json.loads(element.proto.json) | {"id": element.proto.id}
    return found


def slide(app, name, value):
    """Sends what a live slider sends."""
    states = app._tree.get_widget_states()
    move = {"move": {"value": value, "id": f"{name} {value}"}}
    states.widgets.add(id=sliders(app)[name]["id"], json_value=json.dumps(move))
    return app._run(states)


def estimate_by(app, name):
    if name in MAIN_ESTIMATORS:
        return app.button_group(key="estimator").set_value(name).run().run()
    return app.menu_button(key="more-estimators").click(name).run().run()
