"""A report of artefacts that travel together, and what a reviewer would send back."""

import datetime
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import kclib
from kclib.engine.visits import visit_names
from kclib.explain.artefacts import artefact_values
from kclib.explain.method import method
from kclib.export.report.all_standards import listed
from kclib.export.report.blocks import Report, Table, say
from kclib.export.report.content import report
from kclib.export.report.fitting import fitted, overhangs
from kclib.export.report.word import word
from kclib.io.saved import saved_text
from tests.export.test_report import part

ROUTE, START = "PABPCDP", datetime.date(2030, 1, 1)
LEVELS = {"X": 40.0, "Y": -15.0, "Z": 88.0}
LINKS = pd.DataFrame({"lab": ["A", "C"], "d": [0.3, -0.6], "u": [0.8, 1.0]})


def frame(step=0.0):
    noise = iter(np.random.default_rng(1).normal(0, 0.3, 21))
    rows = [
        (lab, name, START + datetime.timedelta(50 * i), 1 + "PABCD".index(lab) / 4, value)
        for i, lab in enumerate(ROUTE)
        for name, level in LEVELS.items()
        for value in [round(level + next(noise) + step * (name == "Y" and i > 4), 2)]
    ]
    return pd.DataFrame(rows, columns=["lab", "artefact", "date", "u", "value"])


def analysed(data, links=None, **settings):
    comparison = kclib.load(data, pilot="P", **({} if links is None else {"links": links}))
    return kclib.analyse(comparison, estimator="gls", reduction="fit", r=0.5, **settings)


def tables(analysis):
    return {b.key: b.cells for b in report([analysis]).blocks if isinstance(b, Table)}


def dense(data, history, linked):
    """Each artefact's value and covariance, from one GLS fit written out in full."""
    labs, u = pd.get_dummies(data.lab, dtype=float), data.u.to_numpy()
    pieces = pd.get_dummies(data.artefact, dtype=float).to_numpy()
    cov = np.outer(u, u) * (0.5 * labs.to_numpy() @ labs.to_numpy().T + 0.5 * np.eye(len(u)))
    days = np.array([(date - START).days for date in data.date])[:, None]
    change = {"stable": pieces[:, :0], "linear": pieces * days}.get(
        history, pieces[:, 1:2] * (days > 200)
    )
    design, y = np.hstack([pieces, change]), data.value.to_numpy()
    if linked:
        earlier = np.array([labs.columns == lab for lab in LINKS.lab], dtype=float)
        design = np.block([[design, labs.to_numpy()], [np.zeros((2, design.shape[1])), earlier]])
        y = np.append(y, LINKS.d)
        cov = np.block([[cov, np.zeros((len(u), 2))], [np.zeros((2, len(u))), np.diag(LINKS.u**2)]])
    covariance = np.linalg.inv(design.T @ np.linalg.solve(cov, design))
    return covariance @ design.T @ np.linalg.solve(cov, y), np.sqrt(np.diag(covariance))


@pytest.mark.parametrize(
    ("history", "linked"), [("stable", False), ("stable", True), ("linear", True)]
)
def test_each_artefact_has_the_reference_value_of_a_dense_fit(history, linked):
    analysis = analysed(frame(), LINKS if linked else None, history=history, link=linked)
    values, u = dense(frame(), history, linked)
    found = artefact_values(analysis)
    assert_allclose([(a.value, a.u) for a in found], np.transpose([values, u])[:3], rtol=1e-9)
    assert {a.date for a in found} == {START if history == "linear" else None}
    if history == "linear":
        said = " ".join(step.text for step in method(analysis))
        drift = re.search(r"Drift per year, X: (\S+)", said)[1].replace("−", "-")
        assert float(drift) == pytest.approx(365.25 * values[3], abs=0.05)
        assert "per day" not in said + str(tables(analysis)["histories"].to_numpy())


@pytest.mark.parametrize("linked", [False, True])
def test_under_an_unknown_history_a_value_does_not_depend_on_which_artefact_is_first(linked):
    data, settings = frame(-12), {"history": "unknown", "link": linked}
    found = artefact_values(analysed(data, LINKS if linked else None, **settings))[1]
    y_first = data.sort_values("artefact", key=lambda names: names != "Y", kind="stable")
    reference = analysed(y_first, LINKS if linked else None, **settings).reference
    assert_allclose([found.value, found.u], [reference.value, reference.u], rtol=1e-3)
    assert found.value == pytest.approx(dense(data, "step", linked)[0][1], abs=0.2 * found.u)


def test_tables_go_by_visit_and_artefact():
    data = frame().drop(index=10)
    found = tables(analysed(data, drop=["A(2)"]))
    visits = ["P, visit 1", "A", "B", "P, visit 2", "C", "D", "P, visit 3"]
    assert found["timetable"]["Laboratory"].tolist() == visits
    assert found["timetable"]["Artefact"].tolist() == ["", "", "", "X and Z", "", "", ""]
    results = found["results at "]
    assert results["", "Laboratory"].tolist() == visits
    assert results["Y", "x"][3] == "–" and results["Y", "x"][1].endswith("†")
    assert results["Z", "x"].astype(float).tolist() == data.query("artefact == 'Z'").value.tolist()
    assert found["exclusions"]["Result"].tolist() == ["A on Y"]
    assert found["artefact values"]["Artefact"].tolist() == list(LEVELS)


def test_a_visit_may_take_several_days():
    data = frame()
    data["date"] = [date + datetime.timedelta(i % 3) for i, date in enumerate(data.date)]
    assert len(set(visit_names(kclib.load(data).standard()))) == len(ROUTE)


def test_a_report_has_the_notes_on_the_data_but_not_the_readers_messages(tmp_path):
    read = kclib.load(frame().assign(Operator="N"), pilot="P")
    assert "Operator" in read.notes[0]
    (tmp_path / "a.toml").write_text(
        saved_text(replace(read, notes=(*read.notes, "Second-hand."))), encoding="utf-8"
    )
    analysis = kclib.analyse(tmp_path / "a.toml", preset="recommended")
    text = str(report([analysis]).blocks)
    assert "Second-hand." in text and "Operator" not in text
    assert any("Operator" in note for note in analysis.notes)


def test_decimal_points_line_up():
    assert overhangs(["0.42", "−0.148", "12", "1.5†"]) == [0.5, 0, 1.75, 0.5]


def test_no_page_is_turned_for_one_row():
    row = {f"Heading {i}": "0.123456" for i in range(20)}
    (table,) = listed("wide", "", [analysed(frame())], lambda _: [row])
    assert not fitted(table).landscape and table.cells.size == 2 * 19


def test_the_word_file_is_of_today():
    before = datetime.datetime.now(datetime.UTC).date()
    content = word(Report("T", "B", [say("Text.")]))
    dates = re.findall(r">(\d{4}-\d\d-\d\d)T", part(content, "docProps/core.xml"))
    assert len(dates) == 2 and min(dates) >= str(before)
    assert re.search(r'"compatibilityMode"[^>]*w:val="15"', part(content, "word/settings.xml"))


def test_a_step_is_placed_by_visits_as_the_tables_name_them():
    data = frame()
    data.loc[(data.artefact == "X") & (data.index >= 9), "value"] += 20
    analysis = analysed(data, history="step", step_before=["P(4)"])
    said = " ".join(analysis.notes)
    assert "between B and P (visit 2)" in said and "P(4)" not in said
