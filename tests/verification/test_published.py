"""The reports' printed numbers, recomputed from their inputs."""

from dataclasses import replace

import numpy as np
import pytest

import kclib
from kclib import api
from kclib.cli.printing import verification_text
from kclib.explain.link import group_table
from kclib.io.sources import aliases
from kclib.paths import SAMPLE_DATA
from kclib.verification.printed import findings, printed_cells
from kclib.verification.recompute import AnalysisValues
from kclib.verification.verify import verify_comparison
from tests.helpers import ROOT, by_lab, run_cli, verified

K6, K3, EURAMET, GULFMET = kclib.comparisons()[:4]


def cells(comparison, tables, quantity=".*"):
    """Those not listed as inconsistent, with each difference in units of the last digit."""
    every = verified()
    chosen = every[
        every.comparison.str.fullmatch(comparison)
        & every.table.str.fullmatch(tables)
        & every.quantity.str.fullmatch(quantity)
        & (every.status != "inconsistent")
    ]
    assert len(chosen)
    step = [10.0 ** -len(text.partition(".")[2]) for text in chosen.printed]
    return chosen.assign(
        off=chosen.difference.abs(), units=(chosen.difference.abs() / step).round(6)
    )


@pytest.mark.parametrize(
    ("quantity", "limit"), [("d|reference", 0.06), ("u|reference u", 0.02), (".*(low|high)", 0.12)]
)
def test_k6_with_a_million_trials(quantity, limit):
    live = AnalysisValues(kclib.analyse(K6, trials=10**6))
    chosen = cells(K6, "Table (9|10|11)", quantity)
    printed = [
        c
        for c in printed_cells(SAMPLE_DATA / K6)
        if c.table in set(chosen.table) and c.quantity in set(chosen.quantity)
    ]
    assert max(round(abs(live(cell).value - cell.value), 6) for cell in printed) <= limit


@pytest.mark.parametrize(
    ("comparison", "tables", "quantity", "column", "limit"),
    [
        (K6, "Table 12", "d", "off", 0.10),
        (K6, "Table 12", "u", "off", 0.15),
        (K3, ".*", ".*", "units", 1),
        (EURAMET, "Table (5|6|7|9|10|11)", ".*", "units", 2),
        (EURAMET, "Table 8", ".*", "units", 3),
        (EURAMET, "Table 13", ".*", "units", 1.1),
        (GULFMET, "Table 15", "chi2", "off", 0.2),
        ("SIM.*", "Table [6-9]", ".*", "units", 1),
    ],
)
def test_agreement(comparison, tables, quantity, column, limit):
    assert cells(comparison, tables, quantity)[column].max() <= limit


def test_gulfmet_table_8():
    keys = ["standard", "a"]
    both = cells(GULFMET, "Table 8", "d").merge(
        cells(GULFMET, "Table 8", "U"), on=keys, suffixes=("_d", "_U")
    )
    printed = both.printed_U.astype(float)
    linking = (both.standard == "5 kg") & both.a.isin(["METAS", "INRIM"])
    assert (both.off_d / printed).max() <= 0.06
    assert (both.off_U / printed)[~linking].max() <= 0.07
    assert (both.off_U / printed)[linking].max() <= 0.11


def test_nothing_is_unexplained():
    assert "unexplained" not in set(verified().status)
    assert set(verified()[verified().inferred].table) == {"Table 13"}


def test_every_finding_explains_a_number():
    for name in kclib.comparisons():
        used = set(verified().query("comparison == @name").reason) - {""}
        assert used == {f.title for f in findings(SAMPLE_DATA / name) if f.cells}


def mistyped(name, index, amount):
    comparison = kclib.load(name)
    standard, *others = comparison.standards
    results = list(standard.results)
    results[index] = replace(results[index], value=results[index].value + amount)
    return replace(comparison, standards=(replace(standard, results=tuple(results)), *others))


@pytest.mark.parametrize(("name", "amount"), [(K3, 0.3), (EURAMET, 0.05), (GULFMET, 0.2)])
def test_one_changed_input_is_unexplained(name, amount):
    found = verify_comparison(mistyped(name, 4, amount), SAMPLE_DATA / name, [], aliases())
    assert (found.status == "unexplained").any()


def test_verify_exits_non_zero_on_a_changed_input(capsys, monkeypatch):
    assert run_cli(capsys, "verify", K3)[0] == 0
    changed = mistyped(K3, 0, 1.0)
    monkeypatch.setattr(api, "bundled", lambda name: changed)
    status, out, _ = run_cli(capsys, "verify", K3)
    assert status == 1
    assert "Unexplained:" in out


def test_the_signs_of_gulfmet_change_one_verdict():
    changed = {}
    for standard in kclib.load(GULFMET).standards:
        a, b = (
            by_lab(kclib.analyse(GULFMET, standard=standard.name, preset=p))
            for p in ("published", "signs-as-printed")
        )
        changed |= {
            (standard.name, lab): (a.en[lab], b.en[lab]) for lab in a.index[a.outside != b.outside]
        }
    assert changed == {("100 g", "EMI"): pytest.approx((-1.04, -0.68), abs=0.005)}


def test_the_effects_that_findings_state():
    for propagation in ("quadrature", "covariance"):
        assert kclib.analyse(K3, propagation=propagation).pairs.en.abs().max() < 1
    three, four = kclib.analyse(EURAMET, drop="INRIM(1)"), kclib.analyse(EURAMET)
    assert (three.reference.value, four.reference.value) == pytest.approx((0.355, 0.305))
    np.testing.assert_allclose(
        by_lab(three).d.drop("INRIM"), by_lab(four).d.drop("INRIM"), atol=1e-12
    )
    for name in ("SIM.7.16a", "SIM.7.29", "SIM.7.31a"):
        assert kclib.analyse(name, reverse_links=True).outside == kclib.analyse(name).outside
    annex = kclib.analyse(K6, preset="annex-b").labs
    assert set(annex.lab[annex.low * annex.high > 0]) == {"PTB", "INRIM"}


def test_annex_b_is_closest_with_a_prior_uniform_in_the_variance():
    printed = [
        c for c in printed_cells(SAMPLE_DATA / K6) if c.preset == "annex-b" and c.quantity in "du"
    ]

    def miss(prior):
        live = AnalysisValues(kclib.analyse(K6, preset="annex-b", prior=prior))
        return max(abs(live(cell).value - cell.value) for cell in printed)

    others = ("half-cauchy", "half-normal", "uniform", "reference")
    assert miss("uniform-variance") < min(map(miss, others))


@pytest.mark.parametrize(
    ("standard", "failing"),
    [
        ("10 kg", {"Participants' results"}),
        ("500 g", {"Participants' results", "Pilot's results"}),
        ("20 g", {"Participants' results", "Pilot's results"}),
        ("2 g", {"Pilot's results"}),
        ("100 mg", {"Participants' results", "Pilot's results"}),
    ],
)
def test_section_a4_fails_where_table_12_removes(standard, failing):
    checks = group_table(kclib.analyse(EURAMET, standard=standard, preset="linked"))
    groups = checks[checks.group != "Whole fit"]
    assert set(groups.query("data == 'all data' and not passed").group) == failing
    assert checks.query("data == 'after removals'").passed.all()


def test_kilogram_realisations():
    analysis = kclib.analyse("CCM.M-K8.2024")
    assert (analysis.reference.value, analysis.reference.u) == pytest.approx(
        (-10.71, 6.45), abs=0.005
    )
    assert analysis.consistency.chi2 == pytest.approx(5.30, abs=0.005)
    # The published 5.5 counts all ten laboratories about the mean of nine.
    stated = np.array([result.u for result in analysis.standard.results])
    assert np.sum((analysis.labs.d / stated) ** 2) == pytest.approx(5.46, abs=0.005)


def test_the_manual_gives_todays_counts():
    manual, readme = (
        (ROOT / page).read_text(encoding="utf-8") for page in ("docs/validation.md", "README.md")
    )
    assert manual.split("```text\n")[1].split("```")[0] in verification_text(verified())
    assert f"{verified().by_inputs.sum()} need the inputs' rounding" in manual
    counts = verified().status.value_counts()
    assert all(f"{count} {status}" in " ".join(readme.split()) for status, count in counts.items())
