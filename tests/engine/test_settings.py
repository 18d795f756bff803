"""Settings that must change together, controls that cannot act, and refusals."""

from dataclasses import asdict, fields

import numpy as np
import pandas as pd
import pytest

import kclib
from kclib.engine.resolve import choices
from kclib.explain.hints import hints
from kclib.explain.method import method
from kclib.explain.options import definitions
from kclib.pipeline import vary
from kclib.settings import OPTIONS, Settings
from kclib.ui.chosen_settings import Choice
from tests.helpers import CASES, by_lab, petal_table, table

K6, K3, EURAMET, GULFMET = kclib.comparisons()[:4]


def test_every_setting_is_declared_and_explained():
    assert {field.name for field in fields(Settings)} == set(OPTIONS)
    assert all(tuple(definitions(name)) == choices(name) for name in OPTIONS)


@pytest.mark.parametrize(
    ("name", "given", "follows"),
    [
        (K6, {"r": 0.6}, {}),
        (K6, {"estimator": "weighted-mean"}, {}),
        (K6, {"estimator": "gls"}, {"reduction": "fit"}),
        (K6, {"estimator": "gls", "reduction": "pilot-mean"}, {}),
        (K6, {"trend": True, "history": "linear"}, {"reduction": "fit"}),
        (K3, {"estimator": "weighted-mean"}, {"propagation": "covariance"}),
        (K3, {"r_between": 0.2}, {"propagation": "monte-carlo"}),
        (GULFMET, {"estimator": "weighted-mean"}, {"link": False}),
        (GULFMET, {"r": 0.5}, {"stated": ("link", "between")}),
        (
            EURAMET,
            {"link": True},
            {"estimator": "gls", "reduction": "fit", "propagation": "covariance"},
        ),
    ],
)
def test_only_what_must_change_changes_and_is_stated(name, given, follows):
    analysis = kclib.analyse(name, **given)
    assert analysis.settings.differences(kclib.analyse(name).settings) == given | follows
    assert len(analysis.changes) == len(follows)
    assert kclib.analyse(name, **asdict(analysis.settings)).settings == analysis.settings


def test_excluding_one_does_not_bring_the_pilot_in():
    labs = kclib.analyse(EURAMET, exclude="UME").labs
    assert set(labs.lab[~labs.included]) == {"INRIM", "UME"}
    assert kclib.analyse(EURAMET, include="INRIM").labs.included.all()


@pytest.mark.parametrize(("name", "standard", "preset"), CASES)
def test_a_control_moves_a_doe_or_says_why_not(name, standard, preset):
    analysis = kclib.analyse(name, standard=standard, preset=preset, trials=2000)
    if analysis.settings.drift == "none":
        analysis = vary(analysis, drift="triangular")

    def moves(start, **change):
        return not np.allclose(vary(start, **change).labs.u, start.labs.u, rtol=1e-6, atol=0)

    trials = {"r": 0.55, "drift": "arcsine"} | (
        {"r_link": 0.2, "r_earlier": 0.1} if analysis.settings.link else {}
    )
    for setting, value in trials.items():
        hint = hints(analysis).get(setting)
        assert moves(analysis, **{setting: value}) != bool(hint and hint.dead), setting
        if hint and hint.changes:
            assert moves(analysis, **hint.changes), setting


@pytest.mark.parametrize(
    ("source", "settings", "cause"),
    [
        (K6, {"r": 1.5}, "r = 1.5 is out of range"),
        (K6, {"r": float("nan")}, "r = nan is out of range"),
        (K6, {"r": -0.5}, "cannot hold together for CENAM: r = -0.5"),
        (K6, {"r": 1, "estimator": "gls"}, "r = 1, some results are fully correlated"),
        (K6, {"estimator": "medain"}, "Did you mean 'median'"),
        (K6, {"exclude": "PBT"}, "Unknown laboratory 'PBT'"),
        (K6, {"drop": "CENAM(7)"}, "Unknown result"),
        (K6, {"colour": 1}, "Unknown setting 'colour'"),
        (K6, {"trials": 10**8}, "between 1000 and 10000000"),
        (K6, {"seed": 1.5}, "whole number"),
        (K6, {"standard": "1 kg"}, "Choose from: 50 kg"),
        (K6, {"preset": "x"}, "published, annex-b"),
        (K6, {"reduction": "as-reported"}, "different artefacts"),
        (K6, {"reduction": "monitoring"}, "needs monitoring results"),
        (K6, {"link": True}, "no linking laboratory"),
        (K6, {"shift": "PTB"}, "LAB:amount"),
        ("CCM.M-K1", {"trend": True}, "cannot be told from"),
        (K3, {"doe_terms": []}, "no uncertainty"),
        (GULFMET, {"unlink": ["METAS", "INRIM"]}, "No linking laboratory is left"),
        (GULFMET, {"earlier_doe": "METAS:1:0"}, "must be a positive number"),
        ("CCM.M-K9", {}, "Unknown comparison or file"),
        (table([0, 1, 2, 7], 1), {"estimator": "median", "r_between": 1}, "no uncertainty"),
        (table([1], [1]), {}, "at least two laboratories"),
        (table([1, 2], 1), {"exclude": "L0"}, "at least two laboratories"),
        (table([1, np.nan], 1), {}, "laboratory L1.*missing"),
        (table([1, 2], [1, -1]), {}, "laboratory L1.*greater than zero"),
        (table([1, 2], 1), {"reduction": "pilot-mean"}, "needs a pilot"),
        (
            table([1, 2, 3], 1),
            {"estimator": "bayes", "prior": "uniform"},
            "at least 5 laboratories",
        ),
        (
            table([1, 20], 1),
            {"estimator": "largest-consistent-subset"},
            "No two laboratories agree",
        ),
        (
            table([1, 2, 5, 6], 1, artefact=["S1", "S1", "S2", "S2"]),
            {},
            "No laboratory connects artefacts S1 and S2",
        ),
    ],
)
def test_refusals_name_the_cause(source, settings, cause):
    with pytest.raises(kclib.KclibError, match=cause):
        kclib.analyse(source, **settings)


def test_impossible_correlations_are_named():
    stated = pd.DataFrame({"a": list("AAB"), "b": list("BCC"), "r": [0.9, 0.9, -0.9]})
    comparison = kclib.load(table([1, 2, 3, 4], 1, lab=list("ABCD")), correlations=stated)
    with pytest.raises(
        kclib.KclibError, match=r"cannot hold together for A, B, C: .*B and C stated as r = -0\.9"
    ):
        kclib.analyse(comparison)


def test_full_correlation_works_without_a_fit():
    assert np.isfinite(kclib.analyse(K6, r=1).labs.en).all()
    assert (
        kclib.analyse(kclib.load(petal_table(0), pilot="P"), r=1, drift="normal").labs.u.min() > 0
    )


def test_a_shift_moves_one_laboratory_and_says_so():
    moved, reported = (kclib.analyse(K3, shift=s, exclude="PTB") for s in ("PTB:2.5", ()))
    assert (by_lab(moved).d - by_lab(reported).d).round(9).pipe(lambda d: d[d != 0]).to_dict() == {
        "PTB": 2.5
    }
    assert moved.notes[0].startswith("What if: PTB is moved by +2.5 mg")


def test_a_setting_out_of_use_says_so():
    assert (
        "drift distribution is none: 'Drift half-width'"
        in kclib.analyse("CCM.M-K1", drift_half_width=5).notes[0]
    )
    assert (
        "link is off: 'Earlier DoEs typed" in kclib.analyse(EURAMET, earlier_doe="VSL:1:1").notes[0]
    )


def test_a_tie_of_dates_is_stated():
    dates = ["2020-01", "2020-02", "2020-02", "2020-03", "2020-04"]
    comparison = kclib.load(table([0, 1, 4, 5, 10], 1, lab=list("PAPBP"), date=dates), pilot="P")
    assert (
        "order of the rows decides"
        in kclib.analyse(comparison, reduction="pilot-bracketing").notes[0]
    )


def test_the_drag_of_a_laboratory_is_the_shift_without_it():
    frame = table([0, 0.5, -0.4, 0.2, 12], [1, 1.2, 1, 1.5, 1], lab=list("ABCDE"))
    settings = {"estimator": "gls", "r_between": 0.3}
    with_it, without = (kclib.analyse(frame, exclude=e, **settings) for e in ((), "E"))
    shift = with_it.reference.value - without.reference.value
    assert f"E alone drags the reference value by +{shift:.2f}" in " ".join(with_it.notes)


def test_the_method_follows_the_settings():
    def words(name, **settings):
        return " ".join(s.text + s.formula for s in method(kclib.analyse(name, **settings)))

    assert all(
        part in words(K6)
        for part in ("r = 0.3", "a = 0.65 mg", r"a / \sqrt{3}", "100000 times", "bracket")
    )
    changed = words(K6, r=0.6, drift="arcsine", estimator="weighted-mean", k=3, exclude="PTB")
    assert all(
        part in changed for part in ("r = 0.6", r"a / \sqrt{2}", "w_i", r"= 3\, u(", "DoE: PTB")
    )
    assert "median" not in changed
    assert "opposite sign" in words(GULFMET)


def test_a_choice_keeps_names_with_their_standard_and_forgets_what_is_undone():
    comparison = kclib.load(EURAMET)
    choice = Choice("500 g", "published").changed(comparison, {"exclude": ["JV"], "r": 0.2})
    assert Choice("2 g", "published", choice.general, choice.local).overrides == {"r": 0.2}
    assert choice.changed(comparison, {"exclude": [], "r": 0.8}).overrides == {}
    linked = choice.changed(comparison, {"estimator": "mean"}).changed(comparison, {"link": True})
    assert linked.resolved(comparison)[0].link
