import pytest

from kclib.rounding import en_text, plus_minus, rounded_up


@pytest.mark.parametrize(
    ("value", "expanded", "text"),
    [
        (3.1552, 2.602, "3.2 ± 2.6"),
        (-0.25, 6.2, "−0.3 ± 6.2"),
        (0.25 - 1e-16, 6.2, "0.3 ± 6.2"),
        (0.0449, 0.0996, "0.04 ± 0.10"),
        (-0.004, 1.9, "0.0 ± 1.9"),
        (29965.7, 374.9, "29970 ± 370"),
        (1.0000000606, 4.94e-9, "1.0000000606 ± 0.0000000049"),
    ],
)
def test_two_digits_of_uncertainty_and_the_value_to_match(value, expanded, text):
    assert plus_minus(value, expanded) == text


def test_rounding_never_hides_a_verdict():
    assert [en_text(en) for en in (1.004, -1.00004, 0.996, 1.0)] == [
        "+1.004",
        "−1.00004",
        "+1.00",
        "+1.00",
    ]
    assert [rounded_up(u) for u in (1.21, 1.2, 0.0991)] == ["1.3", "1.2", "0.10"]
