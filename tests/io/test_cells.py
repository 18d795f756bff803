import datetime
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kclib import KclibError
from kclib.io.reader.dates import parse_date
from kclib.io.reader.headings import read_heading
from kclib.io.reader.numbers import AmbiguousError, parse_number
from kclib.rounding import number_text


@given(
    st.integers(-(10**12), 10**12),
    st.integers(0, 9),
    st.sampled_from(
        [(".", ""), (".", " "), (".", ","), (".", "'"), (",", ""), (",", "\u202f"), (",", ".")]
    ),
    st.sampled_from("-−–"),
)
def test_any_spelling_reads_back_or_is_asked_about(digits, places, marks, minus):
    value, (mark, group) = Decimal(digits).scaleb(-places), marks
    whole, _, fraction = f"{value:,f}".partition(".")
    if group.isspace():
        fraction = group.join(fraction[i : i + 3] for i in range(0, places, 3))
    text = whole.replace(",", group).replace("-", minus) + (mark + fraction if places else "")
    number = parse_number(text, mark)
    assert (number.value, number.step) == (value, Decimal(1).scaleb(-places))
    try:
        assert parse_number(text).value == value
    except AmbiguousError:
        assert sum(c in ".," for c in text) == 1


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from([".", ",", None]))
def test_a_float_survives_any_decimal_mark(value, mark):
    assert float(parse_number(number_text(value), mark).value) == value


@given(st.text("0123456789.,-+ e()±x^'mg", max_size=12))
def test_nothing_but_a_refusal_is_raised(text):
    try:
        assert parse_number(text).value.is_finite()
    except KclibError as error:
        assert text in str(error)


@pytest.mark.parametrize(
    ("text", "value", "concise"),
    [
        ("-0.010 8", "-0.0108", None),
        ("+ 43.4 mg", "43.4", None),
        ("0.0060(20)", "0.006", "0.002"),
        ("1,23(4)e-3", "0.00123", "0.00004"),
        ("12.5(1.2)", "12.5", "1.2"),
        ("2.5×10⁻³", "0.0025", None),
        ("1 000.530 188", "1000.530188", None),
        (".5", "0.5", None),
    ],
)
def test_notations(text, value, concise):
    number = parse_number(text)
    assert (number.value, number.concise) == (Decimal(value), concise and Decimal(concise))


@pytest.mark.parametrize(
    "text",
    ["NaN", "inf", "1 2", "1.2.3", "1,2,3", "0.1 0.2", "(0.5)", "5-", "<0.1", "1e", "1_000", "10²"],
)
def test_what_is_not_a_number(text):
    with pytest.raises(KclibError):
        parse_number(text)


@pytest.mark.parametrize(
    ("text", "iso"),
    [
        ("Oct 01", "2001-10-01"),
        ("July 2005", "2005-07-01"),
        ("30/11/2017", "2017-11-30"),
        ("2017-11-30T10:00:00", "2017-11-30"),
        ("30-Nov-17", "2017-11-30"),
        ("Nov 30, 2017", "2017-11-30"),
        ("Jan02", "2002-01-01"),
        ("11/2017", "2017-11-01"),
        ("Mar 99", "1999-03-01"),
    ],
)
def test_dates(text, iso):
    assert parse_date(text, "day-first") == datetime.date.fromisoformat(iso)


def test_dates_that_are_open_or_wrong():
    with pytest.raises(AmbiguousError):
        parse_date("01/02/2018")
    for text in ("2017-02-30", "430", "soon", "14-3 July 2017"):
        with pytest.raises(KclibError, match="not a date"):
            parse_date(text)


@pytest.mark.parametrize(
    ("text", "role", "unit", "k"),
    [
        ("NMI", "lab", "", None),
        ("LABORATORY", "lab", "", None),
        ("m - m0 / mg", "value", "mg", None),
        ("m − m₀ [mg]", "value", "mg", None),
        ("u / µg", "u", "µg", None),
        ("u_c/mg", "u", "mg", None),
        ("u(m)", "u", "", None),
        ("U (k=2)", "U", "", 2),
        ("U (mg, k = 2)", "U", "mg", 2),
        ("value_ug", "value", "µg", None),
        ("Value in nm", "value", "nm", None),
        ("Standard uncertainty (mg)", "u", "mg", None),
        ("Expanded uncertainty", "U", "", None),
        ("u95", "U", "", None),
        ("Uncertainty", "uncertainty", "", None),
        ("u rel", "ignore", "", None),
    ],
)
def test_headings(text, role, unit, k):
    heading = read_heading(text)
    assert (heading.role, heading.unit, heading.k) == (role, unit, k)
