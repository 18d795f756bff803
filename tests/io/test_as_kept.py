"""Workbooks as a pilot keeps them: the right numbers, or a question that names the cause."""

import datetime
import random

import pytest

import kclib
from kclib.io.options import InputError
from kclib.io.reader.dates import parse_date
from tests.helpers import run_cli
from tests.io.books import HEAD, LABS, TRUTH, book, in_micrograms, rows, truth

STRUCK, RAISED = {"font_strikeout": True}, {"font_script": 1}
WRONG = ["DELTA", 0.915, 0.02]


def with_u(heading, cell, titles=(), foot=()):
    body = [[lab, x / 1000, cell(u)] for lab, (x, u) in zip(LABS, TRUTH["1 kg"], strict=True)]
    return [*([text] for text in titles), [*HEAD[:2], heading], *body, *([text] for text in foot)]


def remarked(remark, u=0.02):
    return [[*HEAD, "Remarks"], *rows()[:3], ["DELTA", 0.575, u, remark]]


ONE_STANDARD = {
    "struck out": [HEAD, [(cell, STRUCK) for cell in WRONG], *rows()],
    "corrected in its cell": [
        HEAD,
        *rows()[:3],
        ["DELTA", [("0.915", STRUCK), (" 0.575", {})], 0.02],
    ],
    "footnote": with_u("u / µg", lambda u: [(f"{u}.0", {}), ("2", RAISED)], foot=["2 in vacuum"]),
    "unit in the format": with_u("u", lambda u: (u, {"num_format": '0.0" µg"'})),
    "Symbol font": with_u([("u / ", {}), ("m", {"font_name": "Symbol"}), ("g", {})], int),
    "raised power": with_u([("u / 10", {}), ("-3", RAISED), (" mg", {})], int),
    "power in brackets": with_u("u (×10⁻⁶ g)", int),
    "unit in a title": with_u("u", int, titles=["Values in mg and uncertainties in µg"]),
    "unit in a footnote": with_u("u", int, foot=["Uncertainties are given in micrograms."]),
    "k in a title": with_u("U / µg", lambda u: 2 * u, titles=["Expanded uncertainties (k = 2)"]),
    "k in a remark": remarked("expanded, k = 2", 0.04),
    "k in a marked footnote": [HEAD, *rows()[:3], ["DELTA", 0.575, "0.06*"], ["* k = 3"]],
    "harmless remark": remarked("new balance, traceable to prototype No. 50"),
    "a unit of something else": with_u(
        "u / µg", int, titles=["Buoyancy corrections (in g) are applied"]
    ),
    "a pair of columns for each laboratory": [
        ["Nominal", *(cell for lab in LABS for cell in (lab, None))],
        [None, *HEAD[1:] * 4],
        ["1 kg", *(cell for row in rows() for cell in row[1:])],
    ],
    "full-width digits": with_u("u / µg", lambda u: "".join(chr(0xFEE0 + ord(c)) for c in str(u))),
    "summaries": [HEAD, *rows(), [], ["Assigned value", 0.5, 0.01], ["Birge ratio", 1.5]],
    "in columns": [["Draft A"], [], *map(list, zip(HEAD, *rows(), strict=True))],
    "nominal plus deviation": [
        ["NMI", "Mass", "u"],
        *([lab, f"1 kg + {x} mg", f"{u} mg"] for lab, x, u in rows()),
    ],
    "a column for each unit": [
        ["NMI", "Value", "Unit", "u", "Unit"],
        *([lab, x, "mg", 1000 * u, "µg"] for lab, x, u in rows()),
    ],
}


@pytest.mark.parametrize("form", ONE_STANDARD)
def test_what_shows_is_read(tmp_path, form):
    (standard,) = kclib.load(book(tmp_path / "a.xlsx", {"Results": ONE_STANDARD[form]})).standards
    assert in_micrograms(standard) == truth()


def test_what_is_hidden_is_not_read_and_is_named(tmp_path):
    def hide(old, final):
        final.activate()
        old.hide()
        final.set_row(1, options={"hidden": True})

    sheets = {"old": [HEAD, WRONG, *rows()], "final": [HEAD, WRONG, *rows()]}
    comparison = kclib.load(book(tmp_path / "a.xlsx", sheets, hide))
    assert in_micrograms(comparison.standard()) == truth()
    assert all(
        part in " ".join(comparison.notes) for part in ("not read: old", "hidden: DELTA | 0.915")
    )


def test_a_large_sheet_that_is_not_used_does_no_harm(tmp_path):
    path = book(
        tmp_path / "a.xlsx",
        {"Results": [HEAD, *rows()], "Log": [[1]]},
        lambda _, log: log.write("XFD9999", 1),
    )
    assert in_micrograms(kclib.load(path).standard()) == truth()


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([HEAD, *rows(), ["ECHO", "#REF!", 0.01]], "#REF!.*cell B6 of sheet 'Results'"),
        ([HEAD, *([lab, "=1/2", u] for lab, _, u in rows())], "never calculated"),
        (with_u("u", lambda u: (u / 500, {"num_format": "0.0%"})), "relative uncertainty"),
        (with_u("u / µg", lambda u: [(str(u), {}), ("2", RAISED)]), "superscript"),
        (with_u("u × 10³", int), "no uncertainty column"),
        (remarked("withdrawn"), "D5.*withdrawn"),
        (with_u("Uncertainty / µg", int, foot=["En is computed with k = 2."]), "coverage factor"),
        ([HEAD, *rows(), ["ECHO", "approx. 0.505"]], "not a number"),
        ([["NMI", "", *HEAD[1:]], ["A", "+", 1, 1], ["B", "-", 1, 1]], "signs of the values"),
        ([HEAD, ["Weight A"], *rows(), ["Weight B"], *rows("500 g")], "--parts"),
    ],
)
def test_what_has_no_first_reading_is_refused(tmp_path, lines, cause):
    with pytest.raises(InputError, match=cause):
        kclib.load(book(tmp_path / "a.xlsx", {"Results": lines}))


BOXES = [[*HEAD, "Box"], *([*r, "red"] for r in rows()), *([*r, "blue"] for r in rows("500 g"))]
ACROSS = [
    *map(list, zip(HEAD, *rows()[:3], [(c, {"italic": True}) for c in rows()[3]], strict=True))
]
RED = [(cell, {"font_color": "red"}) for cell in rows()[3]]


@pytest.mark.parametrize(
    ("lines", "key", "kind"),
    [
        (with_u("u / mg", int, titles=["At the 95 % level of confidence"]), "A1", "expanded"),
        (with_u("u", int, foot=["Relative uncertainties"]), "A6", "text"),
        (with_u("u", int, foot=["The drift is in µg"]), "A6", "text"),
        (with_u("u", int, titles=["Uncertainties of the sphere in µg"]), "A1", "applied"),
        (ACROSS, "A4", "remark"),
        (remarked("converted from U, k = 2"), "D5", "remark"),
        (remarked("All uncertainties k = 2"), "D5", "remark"),
        (remarked("corrected to 0.515"), "D5", "remark"),
        (remarked("second weight"), "D5", "remark"),
        (remarked("visszavonva"), "D5", "remark"),
        ([HEAD, *rows()[:3], RED], "D5", "remark"),
        (
            [[*HEAD, "Jó"], *([*r, "no" if r[0] == "CIMA" else "yes"] for r in rows())],
            "D4",
            "remark",
        ),
        ([HEAD, *rows()[:3], ["DELTA†", 0.575, 0.02]], "A5", "remark"),
        ([HEAD, *rows(), ["DELTA reported in µg."]], "A6", "remark"),
        ([HEAD, *rows(), ["DELTA withdrew its result."]], "A6", "remark"),
        (with_u("U / µg", int, foot=["All k = 2.", "CIMA: k = 3."]), "A7", "remark"),
        (with_u("u / µg", int, foot=["Two standard deviations"]), "A6", "expanded"),
        (
            with_u("u", int, titles=["Value and uncertainty in mg and µg, respectively"]),
            "A1",
            "text",
        ),
        ([HEAD, *rows(), ["Átlag", 0.5229, 0.0076]], "A6", "mean"),
        ([HEAD, ["Átlag", 0.5229, 0.0076], *rows()], "A2", "mean"),
        ([HEAD, *rows(), ["ECHO (mean of 3)", 0.5, 0.01]], "A6", "skipped"),
        ([HEAD, *rows(), ["ECHO", None, None, 0.5, 0.01]], "A6", "shifted"),
        ([HEAD, *rows(), ["ALFA bis", 0.5, 0.01]], "A2", "names"),
        ([HEAD, *rows()[:2], ["PTB 1", 1, 1], ["PTB 2", 1, 1]], "A4", "names"),
        ([HEAD, *rows()[:2], ["РТВ", 1, 1], ["PTB", 1, 1]], "A4", "names"),
        (BOXES, "D2", "repeats"),
        ([HEAD, *([lab, "1.00E+03", 0.02] for lab in LABS)], "B2", "rounded"),
        ([["NMI", "D / mg", "U(D) / mg (k=2)"], *rows()], "C1", "does"),
    ],
)
def test_what_may_be_meant_otherwise_is_an_open_point(tmp_path, lines, key, kind):
    path = book(tmp_path / "a.xlsx", {"Results": lines})
    assert [(p.key, p.kind) for p in kclib.load(path).open_points] == [(key, kind)]
    assert not kclib.load(path, answers={key: "keep"}).open_points


def test_the_answers_are_applied(tmp_path):
    path = book(
        tmp_path / "a.xlsx",
        {"Results": [["Sphere"], HEAD, *rows(), [], ["Cube"], HEAD, *rows("500 g")]},
    )
    assert [s.name for s in kclib.load(path, parts="standards").standards] == ["Sphere", "Cube"]
    assert kclib.load(path, parts="artefacts").standard().artefacts == ("Sphere", "Cube")
    path = book(tmp_path / "b.xlsx", {"Results": remarked("withdrawn")})
    assert in_micrograms(kclib.load(path, remarks="ignore").standard()) == truth()


def test_repeats_as_reports_print_them(tmp_path):
    names = [
        "CENAM ₍₁₎",
        "ALFA (start)",
        "NPL ₍₁₎",
        "CENAM ₍₂₎",
        "ALFA (end)",
        "PTB (1)",
        "PTB (2)",
    ]
    path = book(tmp_path / "a.xlsx", {"Results": [HEAD, *([name, 1, 1] for name in names)]})
    assert kclib.load(path).labs == ("CENAM", "ALFA", "NPL", "PTB")
    assert len(kclib.load(path, numbered="separate").labs) == 5


@pytest.mark.parametrize(
    "text",
    [
        "3-13 July 2017",
        "July 3-13, 2017",
        "2017-07-03 - 2017-07-13",
        "3.-13.7.2017",
        "28 June – 18 July 2017",
        "03/07/2017 to 13/07/2017",
        "42924",
    ],
)
def test_a_range_of_dates_is_its_middle(text):
    assert parse_date(text, "day-first") == datetime.date(2017, 7, 8)


def test_links_and_correlations_on_other_sheets(tmp_path, capsys):
    sheets = {name: [HEAD, *rows(name)] for name in TRUTH}
    sheets["Earlier DoEs"] = [
        ["Nominal", "NMI", "d / µg", "U / µg (k=2)"],
        ["1 kg", "ALFA", 4, 24],
        ["500 g", "CIMA", -3, 8],
    ]
    sheets["Correlations"] = [
        ["Shared standard uncertainties in µg"],
        ["Lab 1", "Lab 2", "1 kg", "500 g"],
        ["BRAVO", "CIMA", 6, 2],
        ["ALFA", "link", 9, "-"],
    ]
    path = book(tmp_path / "a.xlsx", sheets)
    large, small = kclib.load(path).standards
    assert [(x.lab, x.d, x.u) for x in (*large.links, *small.links)] == [
        ("ALFA", 0.004, 0.012),
        ("CIMA", -0.003, 0.004),
    ]
    assert [(c.kind, c.u) for c in large.correlations] == [("between", 0.006), ("link", 0.009)]
    assert [(c.kind, c.u) for c in small.correlations] == [("between", 0.002)]
    out = run_cli(capsys, "read", path)[1]
    assert "cells A3:C3 of sheet '500 g'" in out and "cells A3:D3 of sheet 'Correlations'" in out


def test_the_does_of_a_few_laboratories_are_asked_about(tmp_path):
    sheets = {"Results": [HEAD, *rows()], "Sheet2": [["NMI", "d", "u"], ["ALFA", 0.004, 0.012]]}
    path = book(tmp_path / "a.xlsx", sheets)
    with pytest.raises(InputError, match="--links-sheet Sheet2"):
        kclib.load(path)
    assert kclib.analyse(kclib.load(path, links_sheet="Sheet2")).settings.link
    assert not kclib.load(path, links_sheet="none").standard().links


def random_form(rng):
    """Both standards, in a random combination of ways to write and to lay them out."""
    unit_in, k_in = (
        rng.choice(["heading", "row", "title", "format", "cell"]),
        rng.choice(["", "heading", "row", "title"]),
    )
    comma, names = (
        rng.random() < 0.3,
        dict(zip(TRUTH, ["1 000 g" if rng.random() < 0.3 else "1 kg", "500 g"], strict=True)),
    )

    def cell(number, unit):
        if unit_in == "format":
            return number, {"num_format": f'0.000" {unit}"'}
        text = f"{number:.4f}".replace(".", "," if comma else ".")
        return f"{text} {unit}" if unit_in == "cell" else text if comma else number

    def pair(standard, i):
        x, u = TRUTH[standard][i]
        return [cell(x / 1000, "mg"), cell(u * (2 if k_in else 1), "µg")]

    units = (" / mg", " / µg") if unit_in == "heading" else ("", "")
    u = ("U" if k_in else "u") + units[1] + (" (k = 2)" if k_in == "heading" else "")
    heads = [[rng.choice(["m - m0", "Correction", "Δm"]) + units[0], u]]
    heads += [["mg", "µg"]] if unit_in == "row" else []
    heads += [[None, "(k = 2)"]] if k_in == "row" else []
    titles = [["Draft A, confidential"]] if rng.random() < 0.5 else []
    titles += [["Values in mg, uncertainties in µg"]] if unit_in == "title" else []
    titles += [["Expanded uncertainties, k = 2"]] if k_in == "title" else []
    titles += [[]] if rng.random() < 0.5 else []

    def head(before, groups=1):
        return [
            [*(before if not i else [None] * len(before)), *line * groups]
            for i, line in enumerate(heads)
        ]

    def body(standard, *before):
        lines = [[*before, lab, *pair(standard, i)] for i, lab in enumerate(LABS)]
        if rng.random() < 0.3:
            lines.insert(2, [(x, STRUCK) for x in (*before, *WRONG)])
        return lines + (
            [[*before, "Weighted mean", *pair(standard, 0)]] if rng.random() < 0.3 else []
        )

    wide = [["NMI", names["1 kg"], None, names["500 g"], None], *head([None], 2)]
    wide += [[lab, *pair("1 kg", i), *pair("500 g", i)] for i, lab in enumerate(LABS)]
    layouts = {
        "long": [*head(["Weight", "NMI"]), *(line for s in TRUTH for line in body(s, names[s]))],
        "sections": [*head(["NMI"]), *(line for s in TRUTH for line in [[names[s]], *body(s)])],
        "stacked": [line for s in TRUTH for line in [[names[s]], *head(["NMI"]), *body(s), []]],
        "wide": wide,
        "turned": list(map(list, zip(*wide, strict=True))),
    }
    layout = rng.choice([*layouts, "sheets"])
    sheets = {names[s]: [*head(["NMI"]), *body(s)] for s in TRUTH}
    sheets = {"Results": layouts[layout]} if layout in layouts else sheets
    down, right = [[]] * rng.randrange(3), [None] * rng.randrange(3)
    return {
        name: down + [right + line for line in titles + lines] for name, lines in sheets.items()
    }


@pytest.mark.slow
@pytest.mark.parametrize("first", [0, 100, 200])
@pytest.mark.long_beyond(1)
def test_any_combination_of_forms_gives_the_same_numbers_or_a_question(tmp_path, first):
    asked = []
    for seed in range(first, first + 100):
        try:
            comparison = kclib.load(book(tmp_path / "a.xlsx", random_form(random.Random(seed))))
        except InputError as error:
            asked.append((seed, str(error)[:150]))
            continue
        assert len(comparison.standards) == 2, seed
        for name in TRUTH:
            assert in_micrograms(comparison.standard(name)) == truth(name), seed
    # Asking about everything would be safe, and useless.
    assert len(asked) < 10, asked[:8]
