from functools import partial

from kclib.robustness.study import CAUTION, Sensitivity
from kclib.ui.sensitivity import views
from kclib.ui.session import session
from kclib.ui.widgets import controls, inputs, show

state = session()
if analysis := controls.analysis_with_sidebar(state):
    study = state.remember(("study", analysis), partial(Sensitivity, analysis))
    show.title(analysis.name, "Which verdicts depend on the choices?")
    show.flag(CAUTION, *views.urgent_notes(analysis))
    inputs.tabs(
        "sensitivity-tabs",
        {
            "Verdict map": lambda: views.verdict_map(state, study),
            "Correlation": lambda: views.correlation(state, study),
            "Drift": lambda: views.drift(state, study),
            "Reference values": lambda: views.references(study),
            "Stated uncertainties": lambda: views.claims(study),
        },
        former={"Claims": "Stated uncertainties"},
    )
