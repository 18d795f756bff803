"""What an estimator declares about itself."""

from dataclasses import replace

import pytest

from kclib.estimators import ESTIMATORS


@pytest.mark.parametrize("estimator", ESTIMATORS.values(), ids=list(ESTIMATORS))
def test_a_bundled_estimator_declares_its_source_and_whether_it_can_be_planned(estimator):
    assert estimator.source and estimator.plannable is not None


def test_the_reason_against_a_plan_is_the_declared_one():
    plannable = [name for name, e in ESTIMATORS.items() if not e.why_not_plannable]
    assert plannable == ["median", "weighted-mean", "gls", "mean"]
    assert "how the results will disagree" in ESTIMATORS["reml"].why_not_plannable
    undeclared = replace(ESTIMATORS["mean"], plannable=None)
    assert "does not declare" in undeclared.why_not_plannable
