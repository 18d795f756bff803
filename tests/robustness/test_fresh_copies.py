"""Changing what a plan, a network or a sensitivity study gives does not change the result."""

from copy import deepcopy
from dataclasses import fields, is_dataclass

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_equal

import kclib

RESULTS = {
    "plan": lambda: kclib.plan("GULFMET.M.M-K7", standard="500 mg"),
    "network": lambda: kclib.network("1 kg"),
    "sensitivity": lambda: kclib.sensitivity(kclib.analyse("CCM.M-K6", estimator="gls")),
}
CALLS = {
    "plan": [lambda plan: plan.gains(), lambda plan: plan.linking_choices(1)],
    "network": [
        lambda network: network.does(),
        lambda network: network.then_and_now(),
        lambda network: network.pathways("LANAMET"),
        lambda network: network.pathways("LANAMET").routes[0],
    ],
    "sensitivity": [lambda study: study.sweep("r")],
}


def parts(value):
    """The tables, arrays, lists and dictionaries in a value, the innermost first."""
    if is_dataclass(value) and type(value).__name__ in ("Pathways", "Pathway", "Sweep"):
        return [part for f in fields(value) for part in parts(getattr(value, f.name))]
    if isinstance(value, dict):
        return [*(part for item in value.values() for part in parts(item)), value]
    return [value] if isinstance(value, pd.DataFrame | np.ndarray | list | set) else []


def contents(value):
    return [p.to_dict() if isinstance(p, pd.DataFrame) else deepcopy(p) for p in parts(value)]


def spoil(part):
    if isinstance(part, pd.DataFrame):
        for column in part.select_dtypes(float):
            part.loc[:, column] = -1.0
        part["spoilt"] = True
    elif isinstance(part, np.ndarray):
        part.fill(-1)
    else:
        part.clear()


@pytest.mark.parametrize("kind", RESULTS)
def test_no_result_hands_out_its_cache(kind):
    result = RESULTS[kind]()
    computed = [n for n in dir(type(result)) if not n.startswith("_")]
    readers = [lambda r, name=name: getattr(r, name) for name in computed] + CALLS[kind]
    before = [contents(read(result)) for read in readers]
    assert sum(map(bool, before)) >= 7
    for read in readers:
        for part in parts(read(result)):
            spoil(part)
    assert_equal([contents(read(result)) for read in readers], before)
