"""CMCs as the KCDB states them: ranges, several rows, and relative uncertainties."""

import pytest

import kclib
from tests.helpers import table

KCDB = "NMI,Minimum value,Maximum value,Units,Expanded uncertainty,Coverage factor\n"


@pytest.fixture
def load(tmp_path):
    def load(text, nominal="1 kg", **options):
        (tmp_path / "cmc.csv").write_text(text, encoding="utf-8")
        frame = table([0.1, 0.2, 0.3], 0.05, lab=list("ABC"), unit="mg")
        return kclib.load(frame, nominal=nominal, cmc=tmp_path / "cmc.csv", **options)

    return load


def claims(comparison):
    return {claim.lab: (claim.U, claim.k) for claim in comparison.standard().cmc}


@pytest.mark.parametrize(
    "text",
    [
        "lab,from,to,U,k,unit\nA,1 g,100 g,5,2,µg\nA,200 g,2 kg,50,2,µg",
        "lab,range,U / µg (k=2)\nA,100 g to 1 kg,50\nA,> 1 kg to 10 kg,9",
        "lab,nominal,U (k=2)\nA,0.5 – 2 kg,0.05 mg\nA,5 kg,1 mg to 2 mg",
        "lab,from / g,to / kg,U / mg,k\nA,100,1,0.05,2",
        "lab,range,U / mg,k\nA,100 g to 10 kg,0.01 to 2,2\nA,1 kg,0.05,2",
        KCDB.replace("factor", "factor,Units") + "A,1,10,kg,50,2,µg",
        "NMI,Minimum value,Maximum value,Units,Minimum value,Maximum value,Units,k\n"
        "A,1,1,kg,50,50,µg,2",
        "NMI,Measurand Level or Range,,,Expanded Uncertainty,,,\n"
        ",Minimum value,Maximum value,Units,Value,Units,Coverage factor,"
        "Is the expanded uncertainty a relative one?\nA,100,1000,g,0.05,mg,2,No",
        "lab,U,k,mode\nA,5e-8,2,Relative",
        "lab,U,k,unit,mode\nA,5e-8,2,mg,Relative",
        "lab,U,k,unit\nA,0.05,2,mg/kg",
        "lab,Relative expanded uncertainty (k=2)\nA,5e-8",
        "lab,U / %,k\nA,0.000005,2",
        "lab,U,k,Relative\nA,5e-8,2,yes",
        "lab,1 kg,100 g\nA,0.05 mg,0.02 mg\nk = 2",
        "lab,range,U / mg,k,Uncertainty equation\nA,100 g to 1 kg,0.05,2,No",
    ],
)
def test_the_row_that_covers_the_standard_is_used(load, text):
    assert claims(load(text)) == {"A": (0.05, 2)}


def test_a_unit_and_a_k_that_the_claims_lack_can_be_given(load):
    read = load("lab,range,U\nA,100 g to 1 kg,50", answers={"cmc:unit": "µg", "cmc:k": "2"})
    assert claims(read) == {"A": (0.05, 2)}


def test_a_claim_for_other_masses_is_not_judged(load):
    comparison = load("lab,from,to,U,k,unit\nA,1 kg,2 kg,0.2,2,mg\nB,2 kg,10 kg,1.5,2,mg")
    assert list(kclib.analyse(comparison).cmc.lab) == ["A"]
    assert "not judged: B at 2 kg to 10 kg" in " ".join(comparison.notes)


def test_where_two_rows_meet_the_smaller_claim_is_judged(load):
    comparison = load("lab,range,U / mg,k\nA,1 kg to 10 kg,1.5,2\nA,100 g to 1 kg,0.05,2")
    assert claims(comparison) == {"A": (0.05, 2)}
    assert "smallest is judged: cells A3:D3" in " ".join(comparison.notes)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [("relative", "5e-8"), ("mode", "subdivision"), ("range", "E1"), ("from,to", "2019,2024-05")],
)
def test_a_column_that_does_not_fit_its_heading_is_an_open_point(load, headings, cells):
    read = load(f"lab,U,k,{headings}\nA,0.05,2,{cells}")
    assert claims(read) == {"A": (0.05, 2)}
    assert [point.text for point in read.open_points] == headings.split(",")


def test_a_nominal_value_goes_before_a_range_beside_it(load):
    read = load("lab,nominal,U / mg,k,range\nA,1 kg,0.05,2,1 g - 5 kg\nA,100 g,0.008,2,1 g - 5 kg")
    assert claims(read) == {"A": (0.05, 2)}
    assert [(point.key, point.text) for point in read.open_points] == [("cmc:E1", "range")]


def test_a_mass_that_looks_like_a_year_ends_a_range(load):
    assert not claims(load("lab,from / g,to / g,U / mg,k\nA,2000,2000,0.05,2"))


def test_no_column_is_dropped_in_silence(load):
    notes = load("lab,U / mg,k,Country,Zone\nA,0.05,2,Peru,7").notes
    assert "'Country', 'Zone'" in " ".join(notes)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (KCDB + "A,1,10,kg,1.5,2", "U has no unit"),
        ("lab,from,to,U,k,unit\nA,1,10,1.5,2,mg", "range needs a unit"),
        ("lab,range,U / mg,k\nA,1 kg to 10 kg,0.05 to 1.5,2", "not interpolated"),
        ("lab,range,U min / mg,U max / mg,k\nA,1 g to 10 kg,0.05,1.5,2", "not interpolated"),
        ("lab,range,U / mg,k,Uncertainty equation\nA,1 g to 10 kg,1,2,0.1 m", "not interpolated"),
        ("lab,range,U / mg,k\nA,10 kg to 1 g,1,2", "up to another"),
        ("lab,U,k,mode\nA,1,2,perhaps\nB,1,2,absolute", "neither absolute nor relative"),
        ("lab,U / mg,k,mode\nA,0.05,2,relative", "cannot be in mg"),
        ("lab,U / mg (k=2),k\nA,0.05,3", "more than one coverage factor"),
        ("lab,U / mg\nA,0.05", "no coverage factor"),
        ("lab,range,U / mg,k\nA,1 g to 5 g to 1 kg,1,2", "up to another"),
    ],
)
def test_what_is_not_defined_is_asked_for(load, text, cause):
    with pytest.raises(kclib.KclibError, match=cause):
        load(text)


@pytest.mark.parametrize(
    "text", ["lab,range,U / mg,k\nA,1 g to 1 kg,1,2", "lab,U,k,mode\nA,5e-8,2,relative"]
)
def test_a_range_and_a_relative_claim_need_the_nominal_value(load, text):
    with pytest.raises(kclib.KclibError, match="needs the standard's nominal value"):
        load(text, nominal=None)
