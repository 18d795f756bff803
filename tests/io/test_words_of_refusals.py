"""What is refused, and where, does not depend on the words of a refusal."""

import openpyxl
import pytest

import kclib
from tests.helpers import table


@pytest.mark.parametrize(
    ("lab", "value", "systematic", "cell"), [("A", 1, 5, "D2"), ("u_systematic", 1e200, 0.5, "B2")]
)
def test_the_column_does_not_depend_on_the_words_of_the_refusal(
    lab, value, systematic, cell, tmp_path
):
    rows = table([value, 2, 3], 1, lab=[lab, "B", "C"], u_systematic=[systematic, 0.5, 0.5])
    rows.to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(kclib.KclibError, match=f"See .*{cell}"):
        kclib.load(tmp_path / "a.csv")


def test_a_title_is_not_taken_for_the_refusal_of_a_large_sheet(tmp_path):
    book = openpyxl.Workbook()
    for row in (["A sheet spans one petal"], [], ["lab", "value", "u"], ["A", 1, 1], ["B", 2, 1]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert list(kclib.load(tmp_path / "a.xlsx").labs) == ["A", "B"]
