from functools import partial

from kclib.robustness.study import CAUTION, Sensitivity
from kclib.ui import controls, sensitivity, show, widgets
from kclib.ui.session import session

state = session()
if analysis := controls.analysed(state):
    study = state.remember(("study", analysis), partial(Sensitivity, analysis))
    show.title(analysis.name, "Which verdicts depend on the choices?")
    show.flag(CAUTION, *sensitivity.urgent_notes(analysis))
    widgets.tabs(
        "sensitivity-tabs",
        {
            "Verdict map": lambda: sensitivity.verdict_map(state, study),
            "Correlation": lambda: sensitivity.correlation(state, study),
            "Drift": lambda: sensitivity.drift(state, study),
            "Reference values": lambda: sensitivity.references(study),
            "Stated uncertainties": lambda: sensitivity.claims(study),
        },
        former={"Claims": "Stated uncertainties"},
    )
