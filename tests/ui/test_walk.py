"""A seeded walk over every bundled case, estimator, propagation, page and tab."""

import itertools
import random
import re

import numpy as np
import pytest

from kclib.estimators import ESTIMATORS
from kclib.settings import PROPAGATIONS
from kclib.ui.chosen_settings import Choice
from tests.helpers import CASES
from tests.ui.driver import charts, go, start, state, tab, tabs, text, unfold

# A point off the scale and a posterior's missing curve are blank on purpose.
MAY_BE_BLANK = {"y", "curve"}
MAY_BE_EMPTY = {"faint", "flips"}


def check(app, *, chart=True):
    assert not re.search(r"\b(nan|inf|None)\b", text(app))
    assert not app.error, text(app)
    assert charts(app) or not chart
    for _, datasets in charts(app):
        for name, frame in datasets.items():
            assert len(frame) or name in MAY_BE_EMPTY
            numbers = frame.select_dtypes("number").drop(
                columns=list(MAY_BE_BLANK), errors="ignore"
            )
            assert np.isfinite(numbers).all().all()


@pytest.mark.parametrize(("name", "standard", "preset"), CASES)
@pytest.mark.long_beyond(2)
def test_walk(name, standard, preset):
    rng = random.Random(name + standard + preset)
    app = start(comparison=name, standard=standard, preset=preset)
    check(unfold(app, "Drift", "Laboratories", "Link", "Method"))

    def choose(**settings):
        state(app).choice = Choice(standard, preset).having({"trials": 2000, **settings})

    # Each case meets every estimator, with the propagations and the tabs taken in turn.
    propagations = itertools.cycle(rng.sample(PROPAGATIONS, 3))
    for estimator in ESTIMATORS:
        choose(estimator=estimator, propagation=next(propagations), r=rng.choice([0.0, 0.45, 0.9]))
        check(tab(app, rng.choice([*tabs(app), "τ"])))
    choose()
    for page in ("sensitivity", "linking"):
        state(app).set("nominal", standard)
        check(tab(go(app, page), None))
        for label in rng.sample(tabs(app)[1:], 2):
            check(tab(app, label), chart=False)
