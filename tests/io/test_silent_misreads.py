"""Tables that could give a plausible wrong number: each is read rightly, questioned or refused."""

import pytest

import kclib
from tests.io.books import HEAD, book, rows

BODY = ["PTB;0.512;0.010", "NPL;0.468;0.018", "LNE;0.497;0.025", "CEM;0.530;0.012"]


@pytest.fixture
def load(tmp_path):
    def load(head="Lab;Value / mg;u / mg", column=(), foot="", cmc="", **options):
        body = [f"{a};{b}" for a, b in zip(BODY, column, strict=True)] if column else BODY
        head = f"Lab;Value / mg;u / mg;{head}" if column else head
        (tmp_path / "a.csv").write_text("\n".join([head, *body, foot]), encoding="utf-8")
        if cmc:
            (tmp_path / "cmc.csv").write_text(cmc, encoding="utf-8")
            options |= {"cmc": tmp_path / "cmc.csv", "nominal": "1 kg"}
        return kclib.load(tmp_path / "a.csv", **options)

    return load


def points(comparison):
    return [(point.key, point.kind) for point in comparison.open_points]


def included(comparison):
    return [result.lab for result in comparison.standard().results if result.include]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        *((name, "5e-8") for name in ("U/m", "U(m)/m", "Ur", "U_r", "U rel", "U отн.")),
        *((f"Relative U {scale}", "0.05") for scale in ("/ 10⁻⁶", "× 10^6", "/ ppm", "(mg/kg)")),
        ("U/m (10⁻⁸)", "5"),
    ],
)
def test_a_relative_claim_keeps_its_scale(load, heading, cell):
    comparison = load(cmc=f"lab;from;to;{heading};k\nPTB;100 g;10 kg;{cell};2")
    assert pytest.approx(0.05) == comparison.standard().cmc[0].U and not points(comparison)


@pytest.mark.parametrize(
    ("cmc", "expected"),
    [
        ("lab;Relative U;k\nPTB;0.05;2", [("cmc:B2", "large")]),
        ("lab;Parameters;U / mg;k\nPTB;2 kg to 10 kg;1;2", [("cmc:B2", "text")]),
        ("lab;Instrument;U / mg;k\nPTB;10 kg weight;1;2", [("cmc:B2", "text")]),
        ("lab;U;k;Comment\nPTB;5e-8;2;relative", [("cmc:D2", "text")]),
        ("CMCs for 2 kg to 10 kg\nlab;U / mg;k\nPTB;1;2", [("cmc:A1", "text")]),
        ("CMCs at 1 kg\nlab;Instrument;U / mg;k\nPTB;1000 g weight;1;2", []),
        ("CMCs for 1 g to 10 kg\nlab;nominal;U / mg;k\nPTB;1 kg;1;2", []),
    ],
)
def test_what_may_change_a_claim_is_an_open_point(load, cmc, expected):
    assert points(load(cmc=cmc)) == expected


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"head": "Lab;Value / g;u/m"}, "relative uncertainty"),
        ({"head": "Lab;Value / mg;u × 2 / mg"}, "coverage factor"),
        ({"head": "Lab;Value / mg;u*2 / mg"}, "coverage factor"),
        ({"cmc": "lab;CMC / 10⁻⁶;k\nPTB;0.05;2"}, "power of ten"),
        (
            {"head": "Lab;Value;U", "foot": "U is a standard uncertainty. Use k = 2 for 95 %."},
            "coverage factor",
        ),
        ({"head": "Lab;Value;U", "foot": "Multiply by k = 2 for 95 %."}, "coverage factor"),
    ],
)
def test_an_uncertainty_of_unclear_kind_is_refused(load, table, cause):
    with pytest.raises(kclib.KclibError, match=cause):
        load(**table)


@pytest.mark.parametrize(
    ("foot", "kind"),
    [
        ("Erweiterungsfaktor 2", "expanded"),
        ("Factor de cobertura 2", "expanded"),
        ("包含因子为2", "expanded"),
        ("The third result is not valid", "text"),
        ("Mediaan;0.5045;0.011", "mean"),
    ],
)
def test_a_last_row_is_questioned(load, foot, kind):
    assert points(load(foot=foot)) == [("A6", kind)]


def test_a_footnote_that_is_not_understood_is_listed(load):
    assert "Trzeci wynik jest błędny" in " ".join(load(foot="Trzeci wynik jest błędny").notes)


@pytest.mark.parametrize(
    ("heading", "cells", "keys"),
    [
        ("Used in vacuum", "yes no yes yes", ["D3"]),
        ("Included in CMC", "yes no yes yes", ["D3"]),
        ("Uwzględniony", "tak nie tak tak", ["D3"]),
        ("Valid", "yes no no no", ["D3"]),
        ("Outlier found", "no yes no no", ["D3"]),
        ("Jó", "no yes no yes", ["D2", "D3"]),
        ("Reference lab", "yes no no no", ["D2"]),
        ("Comment", "late faulty early clean", ["D3"]),
        ("Country", "DE NO DE DE", []),
        ("Balance", "AT AX AT AT", []),
    ],
)
def test_an_unused_column_removes_nothing(load, heading, cells, keys):
    comparison = load(heading, cells.split())
    assert len(included(comparison)) == 4 and points(comparison) == [(k, "remark") for k in keys]


def test_the_rows_that_say_no_can_be_excluded(load):
    assert included(load("Valid", ["yes", "no", "no", "no"], answers={"D3": "exclude"})) == ["PTB"]


@pytest.mark.parametrize(
    "heading",
    ["Used in KCRV", "Included in the weighted mean", "Include (y/n)", "Used in calculation"],
)
@pytest.mark.parametrize("cells", [["yes", "no", "yes", "yes"], ["x", "", "x", "x"]])
def test_a_column_about_the_reference_value_is_applied(load, heading, cells):
    assert included(load(heading, cells)) == ["PTB", "LNE", "CEM"]


@pytest.mark.parametrize("name", ["Media Lab", "Target", "RV", "WM"])
def test_a_skipped_row_can_be_read(load, tmp_path, name):
    foot = f"{name};0.468;0.021"
    first = load(foot=foot)
    assert points(first) == [("A6", "skipped")]
    assert name not in load(foot=foot, answers={"A6": "keep"}).labs
    kclib.save(load(foot=foot, answers={"A6": "read"}), saved := tmp_path / "a.toml")
    assert name in kclib.load(saved).labs and not points(kclib.load(saved))
    kclib.save(first, saved)
    with pytest.raises(kclib.KclibError, match="original table"):
        kclib.load(saved, answers={"A6": "read"})


def test_a_reference_value_that_is_the_mean_is_skipped_without_a_point(load):
    comparison = load(foot="RV;0.502;0.013")
    assert not points(comparison) and len(comparison.labs) == 4


def test_a_second_column_of_names_and_an_italic_row(tmp_path):
    lines = [["Country", "Body", *HEAD[1:]], *([row[0][::-1], *row] for row in rows())]
    path = book(tmp_path / "a.xlsx", {"Results": lines})
    assert points(kclib.load(path)) == [("B2", "labs")]
    assert kclib.load(path, columns={"2": "lab"}).labs[0] == "ALFA"
    lines = [HEAD, *rows()[:3], [(cell, {"italic": True}) for cell in rows()[3]]]
    assert points(kclib.load(book(tmp_path / "b.xlsx", {"Results": lines}))) == [("D5", "remark")]
