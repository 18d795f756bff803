"""Hiding or striking out takes results away, and never silently changes how others are read."""

import docx
import pytest

import kclib
from kclib.io.workspace import Workspace
from tests.io.books import HEAD, LABS, TRUTH, book, in_micrograms, rows, truth

STRUCK = {"font_strikeout": True}
IN_MICROGRAMS = [[lab, x / 1000, u] for lab, x, u in truth()]
LONG = [["Nominal value", *HEAD], *([name, *row] for name in TRUTH for row in rows(name))]
WIDE = [
    ["NMI", "1 kg", None, "500 g", None],
    [None, *HEAD[1:], *HEAD[1:]],
    *([*a, *b[1:]] for a, b in zip(rows(), rows("500 g"), strict=True)),
]
WITH_K = [
    [*HEAD[:2], "U / mg", "k"],
    *([lab, x, k * u, k] for (lab, x, u), k in zip(rows(), (2, 3, 2, 2), strict=True)),
]
STACKED = [
    ["1 kg"],
    HEAD,
    *rows(),
    [],
    ["500 g"],
    ["NMI", "m - m0 / µg", "U / µg (k = 2)"],
    *([lab, x, 2 * u] for lab, x, u in truth("500 g")),
]
# A table, with the rows and columns that say how to read it.
TABLES = {
    "unit row": ([["NMI", "value", "u"], [None, "mg", "µg"], *IN_MICROGRAMS], ["1", "2"]),
    "title": ([["Values in mg, u in µg"], ["NMI", "value", "u"], *IN_MICROGRAMS], ["1", "2"]),
    "footnote": ([[*HEAD[:2], "u"], *IN_MICROGRAMS, ["Uncertainties in µg"]], ["6"]),
    "k": (WITH_K, ["1", "A", "B", "C", "D"]),
    "long": (LONG, ["1", "A", "B", "D"]),
    "wide": (WIDE, ["1", "2", "B", "C", "D", "E"]),
    "sections": ([HEAD, ["1 kg"], *rows(), ["500 g"], *rows("500 g")], ["1", "2", "7"]),
    "stacked": (STACKED, ["1", "2", "8", "9"]),
    "turned": (list(zip(*WITH_K, strict=True)), ["1", "2", "3", "4"]),
}


def hidden(tmp_path, lines, *names, merged=()):
    def hide(sheet):
        for name in names:
            if name.isdigit():
                sheet.set_row(int(name) - 1, options={"hidden": True})
            else:
                sheet.set_column(f"{name}:{name}", options={"hidden": True})

    return book(tmp_path / "a.xlsx", {"Results": lines}, hide, merged)


def numbers(comparison):
    return [in_micrograms(standard) for standard in comparison.standards]


def kinds(comparison):
    return [point.kind for point in comparison.open_points]


@pytest.mark.parametrize(
    ("table", "line"), [(name, line) for name, (_, lines) in TABLES.items() for line in lines]
)
def test_a_hidden_line_that_the_table_needs_is_read_and_is_an_open_point(table, line, tmp_path):
    path = hidden(tmp_path, TABLES[table][0], line)
    comparison = kclib.load(path)
    assert numbers(comparison) in ([truth()], [truth(), truth("500 g")])
    assert len(comparison.standards) == 1 + (table in ("long", "wide", "sections", "stacked"))
    (point,) = comparison.open_points
    assert point.kind == "hidden"
    for said in ({"answers": {point.key: "keep"}}, {"rows": {line: "read"}}):
        confirmed = kclib.load(path, **said)
        assert (numbers(confirmed), kinds(confirmed)) == (numbers(comparison), [])


@pytest.mark.parametrize(
    ("lines", "names"),
    [
        ([[*HEAD, "value / mg"], *([*row, 9.9] for row in rows())], ["D"]),
        ([[*HEAD, "U (k = 2)"], *([*row, 9.9] for row in rows())], ["D"]),
        ([[*HEAD, 1.5], *([*row, "x" * (row[0] == "CIMA")] for row in rows())], ["D"]),
        ([HEAD, ["NMI", "m - m0 / g", "u / g"], *rows()], ["2"]),
        ([["NMI", "m - m0 / g", "u / g"], HEAD, *rows()], ["1"]),
        ([["Draft of May"], HEAD, *rows()], ["1"]),
        ([HEAD, ["ALFA", 9.9, 1], [], HEAD, *rows()], ["1", "2"]),
        ([HEAD, *rows(), [], HEAD, ["ALFA", 9.9, 1]], ["7", "8"]),
        ([["Old, in g"], HEAD, ["ALFA", 9.9, 1], [], HEAD, *rows()], ["1", "2", "3"]),
        ([HEAD, *rows(), ["Old, k = 3"], HEAD, ["ALFA", 9.9, 1]], ["6", "7", "8"]),
        ([[*HEAD, "U", "k"], *([*row, 2 * row[2], 2] for row in rows())], ["D", "E"]),
        ([[*HEAD, "Standard"], *([*row, f"K{i}"] for i, row in enumerate(rows()))], ["D"]),
        (WIDE, ["D", "E"]),
    ],
)
def test_what_is_obsolete_and_hidden_is_only_noted(lines, names, tmp_path):
    comparison = kclib.load(hidden(tmp_path, lines, *names))
    assert (numbers(comparison), kinds(comparison)) == ([truth()], [])
    assert any("hidden" in note and "not read" in note for note in comparison.notes)


@pytest.mark.parametrize("turned", [False, True])
def test_a_hidden_column_of_exclusions_holds_until_it_is_answered(turned, tmp_path):
    lines = [[*HEAD, "In KCRV"], *([*row, "no" if row[0] == "DELTA" else "yes"] for row in rows())]
    lines = list(zip(*lines, strict=True)) if turned else lines
    path = hidden(tmp_path, lines, "4" if turned else "D")

    def read(**said):
        comparison = kclib.load(path, **said)
        return [result.include for result in comparison.standard().results], kinds(comparison)

    assert read() == ([True, True, True, False], ["hidden"])
    assert read(columns={"4": "include"}) == ([True, True, True, False], [])
    assert read(columns={"4": "ignore"}) == ([True] * 4, [])
    assert read(answers={"A4" if turned else "D1": "skip"}) == ([True] * 4, [])


def test_a_hidden_column_does_not_have_a_table_refused(tmp_path):
    lines = [[*HEAD, "Date"], *([*row, "01/02/2024"] for row in rows())]
    path = hidden(tmp_path, lines, "D")
    comparison = kclib.load(path)
    assert (numbers(comparison), kinds(comparison)) == ([truth()], ["unseen"])
    assert kinds(kclib.load(path, answers={"D1": "keep"})) == []
    with pytest.raises(kclib.KclibError, match="day or with the month"):
        kclib.load(path, answers={"D1": "read"})
    dated = kclib.load(path, answers={"D1": "read"}, date_order="day-first")
    assert (str(dated.standard().results[0].date), kinds(dated)) == ("2024-02-01", [])


@pytest.mark.parametrize(
    "cells", [["yes", "yes", "no", "yes"], ["", "", "withdrawn", ""], ["", "", "k = 3", ""]]
)
def test_a_hidden_column_that_may_decide_on_a_result_is_asked_about(cells, tmp_path):
    lines = [[*HEAD, "Ours"], *([*row, cell] for row, cell in zip(rows(), cells, strict=True))]
    comparison = kclib.load(hidden(tmp_path, lines, "D"))
    assert (numbers(comparison), kinds(comparison)) == ([truth()], ["unseen"])


def test_a_hidden_title_does_not_overrule_a_footnote_that_shows(tmp_path):
    lines = [["In g"], ["NMI", "value", "u"], *rows(), ["All in mg"]]
    comparison = kclib.load(hidden(tmp_path, lines, "1"))
    assert (numbers(comparison), kinds(comparison)) == ([truth()], ["unseen"])


def test_the_only_section_that_shows_keeps_its_name(tmp_path):
    path = hidden(tmp_path, TABLES["sections"][0], *"23456")
    assert [standard.name for standard in kclib.load(path).standards] == ["500 g"]


def test_a_mark_that_is_merged_across_two_laboratories_excludes_both(tmp_path):
    lines = [*zip(HEAD, *rows(), strict=True), ["Excluded"]]
    results = kclib.load(hidden(tmp_path, lines, merged=[("C4:D4", "x", {})])).standard().results
    assert [result.include for result in results] == [True, False, False, True]


def test_a_heading_that_is_struck_out_is_asked_about(tmp_path):
    lines = [*STACKED[:8], [(cell, STRUCK) for cell in STACKED[8]], *STACKED[9:]]
    path = hidden(tmp_path, lines)
    assert (kinds(kclib.load(path)), kclib.load(path).unread) == (["unseen"], ())
    assert numbers(kclib.load(path, answers={"A9": "read"})) == [truth(), truth("500 g")]


def test_a_hidden_unit_of_another_table_is_read(tmp_path):
    pairs = [["kind", "a", "b", "u", "unit"], ["between", "ALFA", "CIMA", 5, "µg"]]
    path = book(
        tmp_path / "a.xlsx",
        {"Results": [HEAD, *rows()], "Correlations": pairs},
        lambda _, sheet: sheet.set_column("E:E", options={"hidden": True}),
    )
    comparison = kclib.load(path)
    assert (comparison.standard().correlations[0].u, kinds(comparison)) == (0.005, ["hidden"])


def test_a_laboratory_may_be_hidden_in_a_matrix(tmp_path):
    matrix = [[None, *LABS[:3]], ["ALFA", 1], ["BRAVO", 0.2, 1], ["CIMA", 0.3, 0.4, 1]]
    matrix = [[None, *row] for row in matrix]

    def hide(_, sheet):
        sheet.set_row(2, options={"hidden": True})
        sheet.set_column("D:D", options={"hidden": True})

    path = book(tmp_path / "a.xlsx", {"Results": [HEAD, *rows()], "Correlations": matrix}, hide)
    assert [(c.labs, c.r) for c in kclib.load(path).standard().correlations] == [
        ({"ALFA", "CIMA"}, 0.3)
    ]


@pytest.mark.parametrize("way", ["hidden", "struck out"])
def test_a_laboratorys_column_is_listed_as_unread_and_a_click_reads_it(way, tmp_path):
    lines = [
        [(cell, STRUCK) if c == 2 and way != "hidden" else cell for c, cell in enumerate(row)]
        for row in zip(HEAD, *rows(), strict=True)
    ]
    path = hidden(tmp_path, lines, *["C"] * (way == "hidden"))
    work = Workspace.from_files([("a.xlsx", path.read_bytes())])
    assert [(r.name, r.remark) for r in work.comparison.unread] == [("BRAVO (value 0.497)", way)]
    (grid,) = work.grids
    assert [(row[2], roles[2]) for row, roles in zip(grid.cells, grid.roles, strict=True)] == [
        (text, "left out") for text in ("BRAVO", "0.497", "0.025")
    ]
    assert numbers(work.answered("rows", grid.columns[2].of("read")).comparison) == [truth()]


def test_a_hidden_title_has_a_box_in_the_grid(tmp_path):
    path = hidden(tmp_path, TABLES["title"][0], "1")
    work = Workspace.from_files([("a.xlsx", path.read_bytes())])
    assert (work.grids[0].rows[0].now, work.comparison.standard().unit) == ("read", "mg")
    work = work.answered("rows", work.grids[0].rows[0].of("skip"))
    assert (work.grids[0].roles[0][0], work.comparison.standard().unit) == ("left out", "")


def test_a_hidden_section_is_listed_under_its_own_title(tmp_path):
    lines = [HEAD, ["1 kg"], *rows(), ["200 g"], rows()[0], ["500 g"], *rows("500 g")]
    comparison = kclib.load(hidden(tmp_path, lines, "7", "8"))
    assert (numbers(comparison), kinds(comparison)) == ([truth(), truth("500 g")], [])
    assert [result.name for result in comparison.unread] == ["ALFA at 200 g (value 0.53)"]


def test_a_hidden_row_does_not_cut_a_turned_table(tmp_path):
    lines = [*zip(HEAD, *rows(), strict=True), ["Balance", *"wxyz"], ["In KCRV", *"yyyn"]]
    results = kclib.load(hidden(tmp_path, lines, "4")).standard().results
    assert [result.include for result in results] == [True, True, True, False]


@pytest.mark.parametrize(("row", "whole"), [(5, True), (5, False), (6, False)])
def test_a_row_that_is_struck_out_takes_no_merged_block_with_it(row, whole, tmp_path):
    lines = [LONG[0], *([None, *line[1:]] for line in LONG[1:])]
    lines[row] = [None, *((cell, STRUCK) for cell in lines[row][1:])]
    merged = [("A2:A5", "1 kg", {}), ("A6:A9", "500 g", STRUCK if whole else {})]
    comparison = kclib.load(hidden(tmp_path, lines, merged=merged))
    rest = [result for result in truth("500 g") if result[0] != LONG[row][1]]
    assert (numbers(comparison), kinds(comparison)) == ([truth(), rest], [])


def test_a_merged_heading_shows_though_its_first_column_is_hidden(tmp_path):
    lines = [["NMI"], *([*row[:3], "old", *row[3:]] for row in WIDE[1:])]
    merged = [("B1:C1", "1 kg", {}), ("D1:F1", "500 g", {})]
    comparison = kclib.load(hidden(tmp_path, lines, "D", merged=merged))
    assert [s.name for s in comparison.standards] == list(TRUTH)


@pytest.mark.parametrize(("column", "text"), [(0, "2024-03-01"), (1, "BRAVO")])
def test_a_date_or_a_name_that_alone_is_struck_out_is_an_open_point(column, text, tmp_path):
    lines = [["Date", *HEAD], *([f"2024-0{i}-01", *row] for i, row in enumerate(rows(), 2))]
    lines[2][column] = text, STRUCK
    comparison = kclib.load(path := hidden(tmp_path, lines))
    (point,) = comparison.open_points
    assert (numbers(comparison), point.text) == ([truth()], f"{text} (struck out)")
    assert "BRAVO" not in kclib.load(path, answers={point.key: "drop"}).labs


def test_a_word_table_may_hide_a_row_and_a_column(tmp_path):
    document = docx.Document()
    table = document.add_table(5, 4)
    for i, line in enumerate(WITH_K):
        for c, (cell, text) in enumerate(zip(table.rows[i].cells, line, strict=True)):
            cell.paragraphs[0].add_run(str(text)).font.hidden = i == 2 or c == 3
    document.save(path := tmp_path / "a.docx")
    assert [result.name for result in kclib.load(path).unread] == ["BRAVO (value 0.497)"]
    comparison = kclib.load(path, rows={"3": "read"})
    assert (numbers(comparison), kinds(comparison)) == ([truth()], ["hidden"])
