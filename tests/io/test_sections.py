"""Rows between the results: titles, notes and statistics. No two standards are pooled unseen."""

import random
from collections import defaultdict
from itertools import permutations

import openpyxl
import pytest

import kclib
from kclib.io.saved import saved_text
from kclib.io.workspace import Workspace
from tests.helpers import run_cli

KILOGRAM = [("PTB", 0.512, 0.010), ("NPL", 0.530, 0.018), ("CEM", 0.497, 0.025)]
SMALL = [("PTB", 0.112, 0.004), ("NPL", 0.118, 0.006), ("CEM", 0.105, 0.008)]
OTHERS = [("SMU", 0.112, 0.004), ("GUM", 0.118, 0.006), ("BEV", 0.105, 0.008)]
LIKE = [("SMU", 0.521, 0.014), ("GUM", 0.508, 0.016), ("BEV", 0.535, 0.028)]


@pytest.fixture
def load(tmp_path):
    def load(*blocks, country=False, **options):
        lines = ["Lab,Country,value / mg,u / mg" if country else "Lab,value / mg,u / mg"]
        for block in blocks:
            if isinstance(block, str):
                lines.append(block)
            else:
                lines += [f"{lab},{'XX,' * country}{x:.4f},{u:.4f}" for lab, x, u in block]
        (tmp_path / "a.csv").write_text("\n".join(lines), encoding="utf-8")
        return kclib.load(tmp_path / "a.csv", **options)

    return load


def numbers(comparison):
    return {s.name: [(r.lab, r.value, r.u) for r in s.results] for s in comparison.standards}


def points(comparison):
    return [(point.text, point.kind) for point in comparison.open_points]


@pytest.mark.parametrize("country", [False, True])
@pytest.mark.parametrize("second", [SMALL, OTHERS])
@pytest.mark.parametrize(
    "title",
    [
        "{} (mean of 3 series)",
        "a) {}",
        "3.1 Results for {}",
        "Weight,{}",
        "Artefact,{}",
        "Nominal value,{}",
        "{},values in mg",
    ],
)
def test_a_title_starts_its_standard(load, title, second, country):
    read = load(title.format("1 kg"), KILOGRAM, title.format("200 g"), second, country=country)
    assert numbers(read) == {"1 kg": KILOGRAM, "200 g": second} and not points(read)


def test_a_title_may_start_like_a_laboratory(load):
    read = load("OIML E1,1 kg", KILOGRAM, "OIML E1,200 g", OTHERS, country=True)
    assert numbers(read) == {"1 kg": KILOGRAM, "200 g": OTHERS} and not points(read)


@pytest.mark.parametrize("title", ["Petal,{}", "{0}. Petal {0}", "EURAMET,Petal {}"])
def test_a_title_starts_its_petal(load, title):
    read = load(title.format(1), KILOGRAM, title.format(2), OTHERS, country=True)
    assert [r.petal for r in read.standard().results] == [*"111222"]


def test_petals_stand_under_their_nominal_value(load):
    petals = "Petal 1", KILOGRAM, "Petal 2", OTHERS
    read = load("1 kg", *petals, "200 g", *petals)
    assert numbers(read) == dict.fromkeys(("1 kg", "200 g"), KILOGRAM + OTHERS)
    assert [r.petal for s in read.standards for r in s.results] == [*"111222"] * 2


@pytest.mark.parametrize(
    ("note", "asked"),
    [("Weight cleaned after return", True), ("Mean for 1 kg", False), ("a) 1 kg was wet", True)],
)
def test_a_note_in_a_section_changes_no_number(load, note, asked):
    read = load("1 kg", KILOGRAM[:2], note, KILOGRAM[2:], "200 g", SMALL, "Date,2025-03-04")
    assert numbers(read) == {"1 kg": KILOGRAM, "200 g": SMALL}
    assert points(read) == [(note, "break")] * asked


@pytest.mark.parametrize("note", ["a) with 100 mg sensitivity weight", "Mean of 6; tare 20 mg"])
def test_a_note_under_a_title_does_not_replace_it(load, note):
    read = load("1 kg", note, KILOGRAM, "200 g", SMALL)
    assert numbers(read) == {"1 kg": KILOGRAM, "200 g": SMALL}


@pytest.mark.parametrize("row", ["Weight B (spare)", "Weight replaced", "Serial number,B 4711"])
def test_a_row_that_may_announce_another_artefact_is_an_open_point(load, row):
    spare = [(lab, x + 0.42, u) for lab, x, u in OTHERS]
    assert points(load(KILOGRAM, row, spare)) == [(row.replace(",", " "), "break")]
    results = load(KILOGRAM, row, spare, parts="artefacts").standard().results
    assert [r.artefact for r in results] == ["first part"] * 3 + [row.replace(",", " ")] * 3


@pytest.mark.parametrize(
    ("row", "asked"),
    [
        *((row, True) for row in ("Ersatzgewicht", "Замена гири", "交換後", "K28", "REPLACEMENT")),
        *((row, True) for row in ("2. Brass", "* new from here", "Brass (mean of 3)", "II")),
        ("Table 1 (continued) 500 g", True),
        *((row, False) for row in ("EIM", "INRiM", "NMIJ/AIST", "Weighted mean", "Fortsetzung")),
    ],
)
def test_an_unexplained_text_between_results_is_an_open_point_in_any_language(load, row, asked):
    read = load(KILOGRAM, row, LIKE)
    assert numbers(read) == {"": KILOGRAM + LIKE} and points(read) == [(row, "break")] * asked


@pytest.mark.parametrize("other", ["k = 1", "Values in mg", "EIM", "Delayed at customs"])
def test_no_other_text_hides_a_note_on_a_weight(load, other):
    for between in permutations(("Weight replaced", other)):
        assert points(load(KILOGRAM, *between, LIKE)) == [("Weight replaced", "break")]


def test_a_note_that_leaves_results_out_may_also_divide_them(load):
    read = load(KILOGRAM, "Spare from here; not included in the KCRV", LIKE)
    assert [point.kind for point in read.open_points] == ["text", "break"]


def test_a_note_on_one_standard_divides_no_other(tmp_path):
    a, b, c, d = (f"{lab},5,1,1,1" for lab in "ABCD")
    table = f",1 kg,,100 g,|lab,value,u,value,u|{a}|{b}|100 g weight replaced|{c}|{d}"
    (tmp_path / "a.csv").write_text(table.replace("|", "\n"))
    read = kclib.load(tmp_path / "a.csv", answers={"A5": "new-standard"})
    labs = {s.name: "".join(r.lab for r in s.results) for s in read.standards}
    assert labs == {"1 kg": "ABCD", "100 g": "AB", "100 g from A5": "CD"}


def test_a_note_that_mentions_a_standard_elsewhere_is_on_the_results_around_it(tmp_path):
    table = "nominal,lab,value,u|1 kg,A,5,1|Replaced like the 100 g|1 kg,B,5,1|100 g,A,1,1"
    (tmp_path / "a.csv").write_text(f"{table}|100 g,B,1,1".replace("|", "\n"))
    assert points(kclib.load(tmp_path / "a.csv")) == [("Replaced like the 100 g", "break")]


@pytest.mark.parametrize(
    ("column", "marks", "between"),
    [
        ("petal", "1212", "Brass"),
        ("petal", "1122", "Set II"),
        ("petal", "1122", "Weight replaced for petal 2"),
        ("petal", "1122", "Now 500 g was circulated"),
        ("artefact", "1212", "Both replaced"),
        ("artefact", "1111", "Brass|lab,value,u,artefact"),
    ],
)
def test_a_column_does_not_explain_every_text(tmp_path, column, marks, between):
    a, b, c, d = (f"{lab},5,1,{mark}" for lab, mark in zip("ABCD", marks, strict=True))
    table = f"lab,value,u,{column}|{a}|{b}|{between}|{c}|{d}"
    (tmp_path / "a.csv").write_text(table.replace("|", "\n"))
    assert points(kclib.load(tmp_path / "a.csv")) == [(between.split("|")[0], "break")]


@pytest.mark.parametrize(("petal", "asked"), [(1, True), (2, False)])
def test_only_a_new_petal_explains_a_title_beside_a_column_of_nominal_values(
    tmp_path, petal, asked
):
    table = f"nominal,petal,lab,value,u|Steel|1 kg,1,A,5,1|1 kg,1,B,6,1|Brass|1 kg,{petal},C,5,1"
    (tmp_path / "a.csv").write_text(table.replace("|", "\n"))
    assert points(kclib.load(tmp_path / "a.csv")) == [("Brass", "break")] * asked


def test_a_sentence_that_is_taken_for_a_title_is_an_open_point(load):
    note = "The 200 g weight was scratched here"
    assert points(load("1 kg", KILOGRAM, note, OTHERS)) == [(note, "title")]


@pytest.mark.parametrize(
    ("between", "second", "quoted"),
    [
        ("K27", OTHERS, "K27"),
        ("", OTHERS, "SMU"),
        ("", KILOGRAM, "PTB"),
        ("Mean petal 1,,", KILOGRAM, "Mean petal 1"),
        ("Second round", KILOGRAM, "Second round"),
        ("Nominal mass (g),200", [(lab, x + 0.4, u) for lab, x, u in SMALL], "PTB"),
        ("EIM", LIKE, None),
    ],
)
def test_a_jump_or_a_new_start_at_an_unread_row_is_an_open_point(load, between, second, quoted):
    read = load(KILOGRAM, between, second)
    assert len(read.standard().results) == 6
    assert points(read) == [(quoted, "break")] * bool(quoted)
    assert not points(load(KILOGRAM, between, second, parts="same"))


@pytest.mark.parametrize("title", [[], ["1 kg"]])
@pytest.mark.parametrize(
    ("note", "asked"),
    [
        ("Standard uncertainties (k = 1)", False),
        ("Values in mg", False),
        ("(continued)", False),
        ("The 1 kg weight was cleaned", True),
        ("Petal 2 was delayed in customs", True),
    ],
)
def test_a_note_between_results_is_no_cause_for_a_refusal(load, title, note, asked):
    read = load(*title, KILOGRAM, f"{note},,", LIKE)
    assert numbers(read) == {"".join(title): KILOGRAM + LIKE}
    assert points(read) == [(note, "break")] * asked


@pytest.mark.parametrize("note", ["Values in mg", "Standard uncertainties (k = 1)"])
def test_a_note_under_the_headings_is_no_heading(load, note):
    assert numbers(read := load(f"{note},,", KILOGRAM)) == {"": KILOGRAM} and not points(read)


def test_another_title_at_the_same_mass_is_an_open_point(load):
    read = load("1 kg steel", KILOGRAM, "200 g", SMALL, "1 kg platinum", LIKE)
    assert points(read) == [("1 kg platinum", "title"), ("1 kg platinum", "break")]


@pytest.mark.parametrize("order", list(permutations(("A5", "A9", "A13"))))
@pytest.mark.parametrize("answer", ["new-standard", "new-artefact"])
def test_answers_divide_the_results_in_any_order_and_through_saving(load, tmp_path, order, answer):
    read = load(KILOGRAM, "K27", SMALL, "Again", SMALL, "K28", KILOGRAM)
    for key in order:
        (tmp_path / "a.toml").write_text(saved_text(read), encoding="utf-8")
        read = kclib.load(tmp_path / "a.toml", answers={key: "keep" if key == "A9" else answer})
    parts = defaultdict(list)
    for standard in read.standards:
        for r in standard.results:
            parts[standard.name, r.artefact].append((r.lab, r.value, r.u))
    assert [*parts.values()] == [KILOGRAM, SMALL * 2, KILOGRAM] and not points(read)
    assert len(read.standards) == (3 if answer == "new-standard" else 1)


def test_a_break_divides_a_standard_with_no_result_right_under_it(tmp_path):
    table = ",1 kg,,100 g,|lab,value,u,value,u|A,5,1,1,1|B,5,1,1,1|Again|A,5,1,-,-|B,5,1,-,-"
    (tmp_path / "a.csv").write_text(
        f"{table}|Weights cleaned|D,5,1,1,1|E,5,1,1,1".replace("|", "\n")
    )
    read = kclib.load(tmp_path / "a.csv", answers={"A5": "new-standard", "A8": "keep"})
    labs = {s.name: "".join(r.lab for r in s.results) for s in read.standards}
    assert labs == {"1 kg": "AB", "1 kg from A5": "ABDE", "100 g": "AB", "100 g from A5": "DE"}


@pytest.mark.parametrize(
    ("top", "between", "asked"),
    [
        ("Uncertainties in µg", "(continued)", False),
        ("Uncertainties in µg", "Values in mg", False),
        ("Uncertainties in µg", "lab,value / mg,u", False),
        ("Uncertainties in µg|1 kg", "500 g", False),
        ("1 kg|Uncertainties in µg", "lab,value / mg,u", False),
        ("1 kg|Uncertainties in µg", "500 g|Uncertainties in µg", False),
        ("1 kg|Uncertainties in µg", "500 g", True),
    ],
)
def test_a_unit_under_the_headings_does_not_lapse_unseen(tmp_path, top, between, asked):
    table = f"lab,value / mg,u|{top}|A,0.51,10|B,0.52,10|{between}|C,0.51,10|D,0.52,10"
    (tmp_path / "a.csv").write_text(table.replace("|", "\n"), encoding="utf-8")
    read = kclib.load(tmp_path / "a.csv")
    assert points(read) == [("Uncertainties in µg", "text")] * asked
    assert asked or [r.u for s in read.standards for r in s.results] == [0.01] * 4


@pytest.mark.parametrize("note", ["Values in µg", "All in µg", "k = 2"])
@pytest.mark.parametrize("above", [[], [KILOGRAM]])
def test_a_note_under_the_headings_that_contradicts_them_is_an_open_point(load, note, above):
    assert [text for text, _ in points(load(*above, note, LIKE))] == [note]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("1 kg E1", "1 kg E2"),
        ("Table 1", "Table 2"),
        ("STEEL", "BRASS"),
        ("Steel", "Brass (continued)"),
        ("Conventional mass", "True mass"),
        ("", "b) 500 g stainless steel"),
    ],
)
def test_sections_with_different_titles_are_not_pooled_unseen(load, first, second):
    assert points(load(first, KILOGRAM, second, LIKE)) == [(second, "break")]


def test_a_mean_at_another_mass_starts_its_standard(load):
    read = load("1 kg", KILOGRAM, "Mean values 500 g", LIKE)
    assert numbers(read) == {"1 kg": KILOGRAM, "500 g": LIKE}


def test_a_lone_country_may_be_a_laboratory_without_a_result(load):
    results = [("Germany", 0.512, 0.01), ("France", 0.53, 0.018), ("Spain", 0.497, 0.025)]
    results.append(("Italy", 0.521, 0.012))
    blocks = "Greece", results[:2], "Norway", results[2:]
    assert numbers(read := load(*blocks)) == {"": results} and points(read) == [("Norway", "break")]
    assert [*numbers(load(*blocks, parts="standards"))] == ["Greece", "Norway"]


@pytest.mark.parametrize(
    "row",
    [
        *("Least squares,0.516,0.009", "Monte Carlo,0.52,0.012", "GLS,0.52,0.012"),
        *("T / °C,20.1,0.1", "MPE,0.5,0.16", "Tolerance,0.5,0.16", "RH,45,2"),
    ],
)
def test_a_last_row_that_is_unlike_the_results_is_an_open_point(load, row):
    assert points(load(KILOGRAM, row)) == [(row.split(",")[0], "mean")]
    assert numbers(load(KILOGRAM, row, answers={"A5": "drop"})) == {"": KILOGRAM}


def test_ordinary_results_seldom_raise_a_point(load):
    rng, raised = random.Random(1), 0
    for _ in range(200):
        labs = ["PTB", "NPL", "CEM", "LNE", "BEV", "SMU", "NIST", "Inmetro"]
        rng.shuffle(labs)
        spreads = [(lab, rng.uniform(0.005, 0.04)) for lab in labs]
        rows = [(lab, rng.gauss(0.5 + 5 * u * (lab == "NPL"), u), u) for lab, u in spreads]
        raised += bool(points(load(rows[:4], "EIM", rows[4:])))
    assert raised <= 4


@pytest.mark.parametrize(
    ("dates", "asked"),
    [("Jan 25,Feb 22,Mar 21", True), ("Nov 21,Jan 22,Mar 22", False)],
)
def test_days_that_would_reorder_the_rows_are_an_open_point(tmp_path, dates, asked):
    lines = [
        f"{lab},{x},{u},{d}" for (lab, x, u), d in zip(KILOGRAM, dates.split(","), strict=True)
    ]
    (tmp_path / "a.csv").write_text("\n".join(["lab,value,u,date", *lines]))
    assert points(kclib.load(tmp_path / "a.csv")) == [("Mar 21", "years")] * asked


def turned_book(path, above, *, merged=False):
    labs, values, uncertainties = zip(*KILOGRAM, *SMALL, strict=True)
    book = openpyxl.Workbook()
    for row in (above, ["Lab", *labs], ["m / mg", *values], ["u / mg", *uncertainties]):
        book.active.append(row)
    for cells in ("B1:D1", "E1:G1") if merged else ():
        book.active.merge_cells(cells)
    book.save(path / "a.xlsx")
    return kclib.load(path / "a.xlsx")


@pytest.mark.parametrize("merged", [False, True])
@pytest.mark.parametrize("labelled", [False, True])
def test_laboratories_in_columns_stand_under_their_standard_or_petal(tmp_path, merged, labelled):
    above = ["Nominal value" * labelled, "1 kg", None, None, "200 g"]
    read = turned_book(tmp_path, above, merged=merged)
    assert numbers(read) == {"1 kg": KILOGRAM, "200 g": SMALL} and not points(read)
    petals = ["1", "2"] if labelled else ["Petal 1", "Petal 2"]
    read = turned_book(
        tmp_path, ["Petal" * labelled, petals[0], None, None, petals[1]], merged=merged
    )
    assert [r.petal for r in read.standard().results] == [petals[0]] * 3 + [petals[1]] * 3


def test_a_row_of_balances_that_is_taken_for_the_names_is_an_open_point(tmp_path):
    table = ",PTB,NPL,CEM\nBalance,AT1006,M-one,AT1006\nm / mg,.512,.53,.497\nu / mg,.01,.018,.025"
    (tmp_path / "a.csv").write_text(table)
    assert points(kclib.load(tmp_path / "a.csv")) == [("PTB NPL CEM", "unheaded")]
    (tmp_path / "a.csv").write_text(f"Lab{table}")
    assert numbers(read := kclib.load(tmp_path / "a.csv")) == {"": KILOGRAM} and not points(read)


@pytest.mark.parametrize(
    "above", ["Traceable to,BIPM,PTB,NPL", "Nominal value,1 kg,Petal 1", "Standards,1 kg,100 g"]
)
def test_a_text_over_laboratories_in_columns_changes_nothing(tmp_path, above):
    table = "Quantity,Kenya,Ghana,Egypt\nm / mg,.512,.53,.497\nu / mg,.01,.018,.025"
    (tmp_path / "a.csv").write_text(f"{above}\n{table}")
    assert kclib.load(tmp_path / "a.csv").labs == ("Kenya", "Ghana", "Egypt")


@pytest.mark.parametrize("dofs", [(4, None, 3, None, None), (4, None, 3, 5, None)])
def test_a_partly_filled_row_of_degrees_of_freedom_is_read(tmp_path, dofs):
    row = ",".join(str(dof or "") for dof in dofs)
    table = f"Lab,PTB,NPL,CEM,LNE,BEV\nvalue,1,2,3,4,5\nu,2,2,2,2,2\nDegrees of freedom,{row}"
    (tmp_path / "a.csv").write_text(table)
    assert tuple(r.dof for r in kclib.load(tmp_path / "a.csv").standard().results) == dofs


@pytest.mark.parametrize(
    "title", ["1 kg", "1 kg,,", "Results for 1 kg,,", "1 kg stainless steel,,"]
)
def test_the_only_section_names_its_standard_and_both_releases_find_it(load, tmp_path, title):
    (tmp_path / "links.csv").write_text("nominal,lab,d,u\n1 kg,PTB,0.004,0.012")
    comparison = load(title, KILOGRAM, links=tmp_path / "links.csv")
    assert numbers(comparison) == {"1 kg": KILOGRAM} and not points(comparison)
    for name in ("1 kg", ""):
        assert kclib.analyse(comparison, standard=name).standard.links[0].d == 0.004
    assert numbers(load(title, KILOGRAM, nominal="No. 7")) == {"No. 7": KILOGRAM}


def test_a_note_names_no_standard_and_one_of_two_needs_its_name(load):
    assert numbers(load("Compared with the 1 kg prototype,,", SMALL)) == {"": SMALL}
    with pytest.raises(kclib.KclibError, match="Choose from: 1 kg, 100 g"):
        kclib.analyse(load("1 kg", KILOGRAM, "100 g", SMALL), standard="")


def test_the_sheet_shows_the_titles_that_were_used_and_an_edit_keeps_the_name():
    table = "Draft B\nValues in mg\nlab,value,u\n1 kg,,\nPTB,0.512,0.010\nNPL,0.530,0.018"
    work = Workspace().with_table("results", table)
    assert [row[0] for row in work.grids[0].roles] == ["", *["heading"] * 3, "lab", "lab"]
    assert numbers(work.with_grid(work.grid()).comparison) == {"1 kg": KILOGRAM[:2]}


@pytest.mark.parametrize("under", ["", ",,\n", "Stainless steel,,\n"])
@pytest.mark.parametrize("form", ["a) {}", "1. {}", "{} (mean of 3)"])
def test_a_bare_title_starts_a_section_whatever_stands_over_or_under_it(tmp_path, form, under):
    table = "Mass standards up to 1 kg\nLab,value / mg,u / mg\n"
    for nominal, block in (("500 g", KILOGRAM), ("100 g", OTHERS)):
        table += f"{form.format(nominal)},,\n{under}"
        table += "".join(f"{lab},{x},{u}\n" for lab, x, u in block)
    (tmp_path / "a.csv").write_text(table)
    assert numbers(kclib.load(tmp_path / "a.csv")) == {"500 g": KILOGRAM, "100 g": OTHERS}


def test_an_empty_section_does_not_name_the_next(load):
    assert numbers(load("a) 1 kg,,", "b) 100 g,,", SMALL)) == {"100 g": SMALL}
    assert "1 kg" not in numbers(load("1 kg,,", "100 g stainless steel,,", SMALL))


def test_links_under_the_title_of_another_standard_are_refused(load, tmp_path):
    (links := tmp_path / "links.csv").write_text("lab,d,u\n100 g,,\nPTB,0.004,0.012")
    with pytest.raises(kclib.KclibError, match="no results at '100 g'"):
        load("1 kg,,", KILOGRAM, links=links)
    assert load(SMALL, links=links).standard().links[0].d == 0.004


def test_the_second_releases_name_for_a_lone_standard_still_works(load, tmp_path):
    comparison = load("1 kg,,", [*KILOGRAM, ("LNE", 0.56, 0.02)])
    assert kclib.network("", [comparison]).nominal == "1 kg"
    (tmp_path / "a.csv").rename(tmp_path / "results.csv")
    description = 'kclib_format = 2\n[presets.default.standards.""]\nexclude = ["LNE"]'
    (tmp_path / "comparison.toml").write_text(description)
    weights = [u**-2 for _, _, u in KILOGRAM]
    mean = sum(w * x for w, (_, x, _) in zip(weights, KILOGRAM, strict=True)) / sum(weights)
    assert kclib.analyse(tmp_path).reference.value == pytest.approx(mean)


@pytest.mark.parametrize(
    ("above", "is_asked"),
    [
        (",1 kg,,,100 g", True),
        (",Weight A,,Weight B,", True),
        ("Table 3,1 kg,1 kg,100 g,100 g", True),
        ("Circulation,Petal 1,Petal 1,Petal 2,Petal 2", True),
        ("Nominal value,1 kg,Petal 1", False),
        ("Sensitivity,10 mg,100 mg,10 mg,50 mg", False),
        ("Balance,AT1006,AT1006,M-one,M-one", False),
    ],
)
def test_groups_of_laboratories_in_columns_are_not_pooled_unseen(tmp_path, above, is_asked):
    table = "Lab,PTB,NPL,CEM,LNE\nm / mg,.512,.53,.497,.47\nu / mg,.01,.018,.025,.01"
    (tmp_path / "a.csv").write_text(f"{above}\n{table}")
    assert [kind for _, kind in points(kclib.load(tmp_path / "a.csv"))] == ["text"] * is_asked


@pytest.mark.parametrize("title", ["b) 100 g,,", "100 g (mean of 3),,"])
def test_a_bare_title_need_not_be_like_the_one_before(load, title):
    assert numbers(load("1 kg,,", KILOGRAM, title, OTHERS)) == {"1 kg": KILOGRAM, "100 g": OTHERS}
    with pytest.raises(kclib.KclibError, match="Some rows name their nominal value"):
        load("Prototype,,", KILOGRAM, title, OTHERS)


@pytest.mark.parametrize("foot", ["Mean 1 kg,,", "1 kg mean,,", "Mean 1 kg,,\n,,", "1) Petal 2,,"])
def test_an_empty_mean_or_a_footnote_over_a_title_starts_no_section(load, foot):
    read = load("1 kg,,", KILOGRAM, foot, "100 g,,", SMALL, "Mean 100 g,,")
    assert numbers(read) == {"1 kg": KILOGRAM, "100 g": SMALL} and not points(read)


def test_a_faulty_preset_leaves_the_results_on_show():
    work = Workspace().with_table("results", "lab,value,u\nPTB,0.512,0.010\nNPL,0.530,0.018")
    work = work.described(presets={"default": {"settings": {"r": 7}}})
    assert work.faults and work.labs == ["PTB", "NPL"]


def test_the_command_read_shows_an_open_point_until_it_is_answered(load, tmp_path, capsys):
    load(KILOGRAM, "K27", SMALL)
    out = run_cli(capsys, "read", tmp_path / "a.csv")[1]
    assert "Open point: 'K27' in cell A5" in out and "--answer A5=new-standard" in out
    assert "Open point" not in run_cli(capsys, "read", tmp_path / "a.csv", "--answer", "A5=keep")[1]


FIRST_LOOP = [*KILOGRAM, ("PTB", 0.520, 0.010)]
SECOND_LOOP = [("PTB", 0.552, 0.010), *LIKE, ("PTB", 0.570, 0.010)]


@pytest.mark.parametrize("word", ["Boucle", "Schleife", "Петля", "Kierros"])
@pytest.mark.parametrize("option", [{"parts": "petals"}, {"answers": {"A7": "new-petal"}}])
def test_petals_in_any_language_give_the_does_of_a_column_of_petals(load, tmp_path, word, option):
    loops = enumerate((FIRST_LOOP, SECOND_LOOP))
    rows = [f"{lab},{x},{u},{petal}" for petal, loop in loops for lab, x, u in loop]
    (tmp_path / "b.csv").write_text("\n".join(["lab,value,u,petal", *rows]))
    table = f"{word} 1", FIRST_LOOP, f"{word} 2", SECOND_LOOP
    assert points(load(*table)) == [(f"{word} 2", "break")]
    drift = {"drift": "rectangular", "drift_scope": "petal", "drift_half_width": 0.02}
    wanted, answered, pooled = (
        kclib.analyse(read, pilot="PTB", **drift).labs[["d", "U"]].to_numpy()
        for read in (kclib.load(tmp_path / "b.csv"), load(*table, **option), load(*table))
    )
    assert answered == pytest.approx(wanted) and pooled != pytest.approx(wanted)


def test_stacked_tables_may_be_petals(load):
    table = FIRST_LOOP, "", "Schleife 2", "Lab,value / mg,u / mg", SECOND_LOOP
    with pytest.raises(kclib.KclibError, match="--parts petals"):
        load(*table)
    read = load(*table, parts="petals")
    assert [r.petal for r in read.standard().results] == ["first part"] * 4 + ["2"] * 5
    assert "As you answered, these are petals: first part, Schleife 2." in read.notes


def test_petals_do_not_answer_whether_standards_are_artefacts(tmp_path):
    rows = [f"{name},{lab},{x},{u}" for name in ("Jx", "Sx") for lab, x, u in KILOGRAM]
    (tmp_path / "a.csv").write_text("\n".join(["Standard,lab,value,u", *rows]))
    assert [kind for _, kind in points(kclib.load(tmp_path / "a.csv", parts="petals"))] == [
        "pieces"
    ]


@pytest.mark.parametrize(
    ("first", "second", "asked"),
    [
        ("Petal 1: Weight A", "Petal 2: Weight B", True),
        ("Petal 1 (No. 1)", "Petal 2 (No. 2)", True),
        ("Petal 1 (B22)", "Petal 2 (B23)", True),
        ("Petal 1: Gewicht A", "Petal 2: Gewicht B", True),
        ("Petal 1 (2021)", "Petal 2 (2022)", False),
        ("Petal 1: Weight A", "Petal 2: Weight A", False),
        ("Petal 1 (1 kg weight)", "Petal 2 (1 kg weight)", False),
        ("Petal 1 EURAMET", "Petal 2 SIM", False),
        ("Petal A", "Petal B", False),
    ],
)
def test_another_piece_in_the_title_of_a_petal_is_an_open_point(load, first, second, asked):
    assert points(load(first, FIRST_LOOP, second, SECOND_LOOP)) == [(second, "break")] * asked


def test_the_first_part_of_a_divided_section_keeps_its_name(load):
    read = load("1 kg", KILOGRAM, "Second set", SMALL, answers={"A6": "new-standard"})
    assert numbers(read) == {"1 kg": KILOGRAM, "from A6": SMALL}


def test_a_note_between_petals_is_no_petal(load):
    read = load("Boucle 1", FIRST_LOOP, "Boucle 2", KILOGRAM, "Retard", LIKE, parts="petals")
    assert [r.petal for r in read.standard().results] == ["1"] * 4 + ["2"] * 6
    assert points(read) == [("Retard", "break")]


@pytest.mark.parametrize("top", [[], ["Petal 1"]])
def test_rows_above_a_continued_title_take_its_mass(load, top):
    read = load(*top, KILOGRAM, "", "1 kg (continued)", "Lab,value / mg,u / mg", LIKE)
    assert numbers(read) == {"1 kg": KILOGRAM + LIKE} and points(read) == [("1 kg", "first")]
    assert {r.petal for r in read.standard().results} == {"1" if top else ""}


@pytest.mark.parametrize(
    ("rows", "petals"),
    [
        (("1 kg - Boucle 1", KILOGRAM, "1 kg - Boucle 2", LIKE), [["1", "2"]]),
        (("Tableau 2", KILOGRAM, "Boucle 2", LIKE), [["first part", "2"]]),
        (("BOUCLE 1", KILOGRAM, "BOUCLE 2", LIKE), [["1", "2"]]),
        (("Boucle 2", KILOGRAM, "Boucle 1", LIKE, "Boucle 2", OTHERS), [["2", "1", "2"]]),
        (
            (
                "Boucle 1",
                "1 kg",
                KILOGRAM,
                "100 g",
                SMALL,
                "Boucle 2",
                "1 kg",
                LIKE,
                "100 g",
                OTHERS,
            ),
            [["1", "2"], ["1", "2"]],
        ),
        (
            ("1 kg", "Boucle 1", KILOGRAM, "Boucle 2", LIKE, "100 g", SMALL, "Boucle 2", OTHERS),
            [["1", "2"], ["first part", "2"]],
        ),
    ],
)
def test_a_petal_is_named_by_the_number_in_its_title(load, rows, petals):
    read = load(*rows, parts="petals")
    assert [[r.petal for r in s.results[::3]] for s in read.standards] == petals


def test_the_answer_to_a_break_holds_while_its_text_stays_in_its_cell():
    text = "lab,value,u\nA,1,1\nB,2,1\nBoucle 2\nA,1,1\nC,3,1"
    work = Workspace().with_table("results", text).answered("answers", "A4=new-petal")
    for old, new, answers in (
        ("B,2,", "B,2.5,", {"A4": "new-petal"}),
        ("Boucle 2", "Laiton", {}),
        ("B,2,1", "B,2,1\nD,2,1", {}),
    ):
        changed = text.replace(old, new)
        uploaded = Workspace.from_files([("a.csv", changed.encode())]).with_answers_of(work)
        assert work.with_table("results", changed).options.answers == answers
        assert uploaded.options.answers == answers
