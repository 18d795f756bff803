"""Stated correlations and monitoring results, in each form that the manual names."""

import pytest

import kclib
from tests.helpers import table

MONITORING = "petal,before,after,u"


@pytest.fixture
def load(tmp_path):
    def load(name, text):
        (tmp_path / "a.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        frame = table([0.1, 0.2, 0.3], 0.05, lab=list("ABC"), unit="mg", petal="1")
        return kclib.load(frame, nominal="1 kg", **{name: tmp_path / "a.csv"})

    return load


@pytest.mark.parametrize(
    ("text", "stated"),
    [
        (",A,B|A,1,0.2|B,0.2,1", ("between", "A", "B", 0.2, None)),
        (",A,B|A,1,|B,0.2,1", ("between", "B", "A", 0.2, None)),
        ("lab,lab,r|A,B,0.2", ("between", "A", "B", 0.2, None)),
        ("lab,r|A and B,0.2", ("between", "A", "B", 0.2, None)),
        ("lab,r|A,0.2", ("within", "A", "A", 0.2, None)),
        ("a,b,1 kg|A,B,0.2", ("between", "A", "B", 0.2, None)),
        ("Coefficients of the uncertainty|a,b,1 kg|A,B,0.2", ("between", "A", "B", 0.2, None)),
        ("a,b,1 kg / µg|A,B,20", ("between", "A", "B", None, 0.02)),
        ("a,b,1 kg|A,B,20 µg", ("between", "A", "B", None, 0.02)),
        ("a,b,1 kg,unit|A,B,20,µg", ("between", "A", "B", None, 0.02)),
        ("a,b,u 1 kg|A,B,0.02", ("between", "A", "B", None, 0.02)),
        ("All in µg|a,b,1 kg|A,B,20", ("between", "A", "B", None, 0.02)),
        ("Shared uncertainties|a,b,1 kg|A,B,0.02", ("between", "A", "B", None, 0.02)),
        ("All in µg|a,b,u / mg|A,B,0.02", ("between", "A", "B", None, 0.02)),
        ("All in µg|a,b,u,unit|A,B,0.02,mg", ("between", "A", "B", None, 0.02)),
    ],
)
def test_forms_of_a_correlation(load, text, stated):
    (read,) = load("correlations", text).standard().correlations
    assert (read.kind, read.a, read.b, read.r, read.u) == stated


@pytest.mark.parametrize(
    "text",
    [
        f"{MONITORING}|1,0.010,0.030,0.002",
        f"{MONITORING},unit|1,10,30,2,µg",
        f"Values in mg and u in µg|{MONITORING}|1,0.010,0.030,2",
    ],
)
def test_forms_of_a_monitoring_result(load, text):
    (read,) = load("monitoring", text).standard().monitoring
    assert (read.before, read.after, read.u) == (0.01, 0.03, 0.002)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (f"{MONITORING}|1,0.01,0.03,0.004|Expanded uncertainties", "text"),
        (f"{MONITORING}|1,0.01,0.03,0.002|Given with the opposite sign", "text"),
        (f"{MONITORING}|1,0.01,0.03,0.002,7".replace(",", ";"), "beyond"),
    ],
)
def test_what_is_not_applied_to_a_side_table_is_an_open_point(load, text, kind):
    assert [point.kind for point in load("monitoring", text).open_points] == [kind]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("monitoring", "petal,before,u|1,0.01,0.002", "must hold the headings"),
        ("monitoring", f"{MONITORING},u|1,0.01,0.03,0.002,0.004", "each once"),
        ("monitoring", "petal,before,after,U|1,0.01,0.03,0.004", "must hold the headings"),
        ("monitoring", f"{MONITORING}|1,0.01,,0.002", "number is missing"),
        ("correlations", "a,b,r,factor|A,B,0.2,2", "must hold the headings"),
        ("correlations", ",A,B|A,1,0.2|B,0.3,1", "not symmetric"),
        ("correlations", ",A,B|A,0.04,0.02|B,0.02,0.09", "diagonal"),
        ("correlations", "Covariances|a,b,1 kg|A,B,0.0004", "square root"),
        ("correlations", "a,b,1 kg / mg²|A,B,0.0004", "square root|must hold the headings"),
        ("correlations", "a,b,r|A,B,1.2", "between -1 and 1"),
        ("correlations", "a,b,r|A,B,0.5 %", "between -1 and 1"),
        ("correlations", "a,b,r,u|A,B,0.2,0.02", "either a coefficient"),
        ("correlations", "kind,a,b,r|across,A,B,0.2", "'across' is none of"),
        ("correlations", "kind,a,b,r|within,A,B,0.2", "takes one laboratory"),
        ("correlations", "kind,a,b,r|between,A,,0.2", "takes two laboratories"),
    ],
)
def test_a_side_table_that_is_not_defined_is_refused(load, name, text, cause):
    with pytest.raises(kclib.KclibError, match=cause):
        load(name, text)
