"""A row between results that names a mass, a piece or a unit may be only a note."""

import pytest

import kclib

ABOVE = "PTB,0.512,0.010|NPL,0.530,0.018|CEM,0.497,0.025"
BELOW = "SMU,0.521,0.014|GUM,0.508,0.016|BEV,0.535,0.028"
NUMBERS = [
    (lab, float(x), float(u))
    for lab, x, u in (row.split(",") for row in f"{ABOVE}|{BELOW}".split("|"))
]
# The first laboratories again: with another weight, with a smaller u, and as before.
JUMPED = "PTB,-0.112,0.010|NPL,-0.130,0.018|CEM,-0.097,0.025"
FINER = "PTB,0.512,0.001|NPL,0.513,0.002|CEM,0.509,0.003"
AGAIN = "PTB,0.515,0.010|NPL,0.524,0.019|CEM,0.503,0.025"
HEAD = "Lab,value / mg,u / mg"


def numbers(comparison):
    return [(r.lab, r.value, r.u) for r in comparison.standard().results]


def points(comparison):
    return [(point.text, point.kind) for point in comparison.open_points]


@pytest.mark.parametrize("top", ["{}|" + HEAD, HEAD + "|{}"])
@pytest.mark.parametrize("title", ["1 kg", "1 kg stainless steel"])
@pytest.mark.parametrize("gap", ["", "|,,|,,|,,|,,"])
@pytest.mark.parametrize("note", ["10 g tare used", "(10 g)", "with 10 g", "+ 10 g"])
def test_a_note_with_another_mass_never_divides_a_table_unseen(load, top, title, gap, note):
    table = f"{top.format(title)}|{ABOVE}|{note}{gap}|{BELOW}"
    assert points(load(table)) == [(note, "title")]
    as_a_note, as_a_title = (load(table, answers={"A6": answer}) for answer in ("skip", "keep"))
    assert numbers(as_a_note) == NUMBERS and not points(as_a_note)
    assert [s.name for s in as_a_title.standards] == ["1 kg", "10 g"] and not points(as_a_title)


@pytest.mark.parametrize(
    ("title", "below"),
    [
        ("10 g", BELOW),
        ("Weight 10 g", BELOW),
        ("10 g steel", BELOW),
        ("10 g brass", JUMPED),
        ("10 g brass", FINER),
    ],
)
def test_a_title_is_not_in_doubt_if_its_words_or_its_results_bear_it_out(load, title, below):
    read = load(f"{HEAD}|1 kg stainless steel|{ABOVE}|{title}|{below}")
    assert [s.name for s in read.standards] == ["1 kg", "10 g"] and not points(read)


@pytest.mark.parametrize("below", [AGAIN, f"{HEAD}|{AGAIN}", f"{HEAD}|{BELOW}"])
def test_a_note_before_repeats_or_a_new_page_never_divides_a_table_unseen(load, below):
    table = f"1 kg|{HEAD}|{ABOVE}|10 g tare used|{below}"
    assert points(load(table)) == [("10 g tare used", "title")]
    assert len(load(table, answers={"A6": "skip"}).standard().results) == 6


@pytest.mark.parametrize(
    "text", ["Тара 10 г", "2 x 500 g", "a) 10 g added", "Compared with the 2 kg reference standard"]
)
def test_the_results_decide_on_a_text_that_a_release_took_for_a_note(load, text):
    read = load(f"{HEAD}|1 kg|{ABOVE}|{text}|{BELOW}")
    assert numbers(read) == NUMBERS and points(read) == [(text, "break")]
    jumped = load(f"{HEAD}|1 kg|{ABOVE}|{text}|{BELOW.replace(',0.5', ',-0.5')}")
    assert len(jumped.standards) == 2 and points(jumped) == [(text, "title")]


@pytest.mark.parametrize("between", ["", "|(continued)"])
def test_a_title_holds_under_headings_that_are_only_repeated(load, between):
    read = load(f"1 kg|{HEAD}|{ABOVE}{between}|{HEAD}|{BELOW}|100 g|{HEAD}|{JUMPED}")
    assert [(s.name, len(s.results)) for s in read.standards] == [("1 kg", 6), ("100 g", 3)]
    assert not points(read)


@pytest.mark.parametrize(
    ("top", "between"),
    [
        ("", "Serial number 123"),
        ("", "Weight B"),
        ("", "Nominal value 1 kg"),
        ("Serial number 123|", "Note: new balance"),
    ],
)
def test_one_named_piece_or_mass_is_an_open_point(load, top, between):
    table = f"{HEAD}|{top}{ABOVE}|{between}|{BELOW}"
    read = load(table)
    assert numbers(read) == NUMBERS and points(read) == [(between, "break")]
    divided = load(table, answers={read.open_points[0].key: "new-standard"})
    assert [len(standard.results) for standard in divided.standards] == [3, 3]


def test_the_only_unit_holds_for_the_results_above_it_with_an_open_point(load):
    read = load(table := f"lab,value,u|{ABOVE}|Mass in mg|{BELOW}")
    assert numbers(read) == NUMBERS and read.standard().unit == "mg"
    assert points(read) == [("Mass in mg", "applied")]
    in_grams = load(table, unit="g")
    assert numbers(in_grams)[2:4] == [("CEM", 0.497, 0.025), ("SMU", 0.000521, 0.000014)]


def test_two_later_units_say_nothing_of_the_results_above_them(load):
    with pytest.raises(kclib.KclibError, match="no unit"):
        load(f"lab,value,u|{ABOVE}|Values in mg and u in µg|{BELOW}")


@pytest.mark.parametrize("form", ["{note}|{head}|{rows}", "{head}|{rows}|{note}"])
def test_a_unit_of_u_alone_is_an_open_point_until_the_values_have_one(load, form):
    table = form.format(note="u in µg", head="lab,value,u", rows=f"{ABOVE}|{BELOW}")
    assert numbers(load(table)) == NUMBERS and points(load(table)) == [("u in µg", "no_unit")]
    in_mg = load(table, unit="mg")
    assert numbers(in_mg)[0] == ("PTB", 0.512, 0.00001)
    assert ("u in µg", "no_unit") not in points(in_mg)


def test_a_note_with_two_masses_leaves_the_section_as_it_is(load):
    read = load(f"{HEAD}|1 kg|{ABOVE}|10 g and 20 g tares used|{BELOW}")
    assert numbers(read) == NUMBERS and points(read) == [("10 g and 20 g tares used", "break")]


def test_all_points_can_be_answered_at_once_though_skipping_removes_one(load):
    table = f"{HEAD}|10 g|{JUMPED}|1 kg|{ABOVE}|10 g tare used|{BELOW}"
    assert [point.key for point in load(table).open_points] == ["A10", "A10/break"]
    assert not points(load(table, answers={"A10": "skip", "A10/break": "keep"}))


def test_rows_above_the_first_section_take_the_title_s_other_mass(load):
    read = load(f"Comparison of 100 g and 1 kg|{HEAD}|{ABOVE}|100 g|{JUMPED}")
    assert [(s.name, s.results[0].value) for s in read.standards] == [
        ("1 kg", 0.512),
        ("100 g", -0.112),
    ]
    assert points(read) == [("1 kg", "first")]


@pytest.mark.parametrize("rows", [f"{ABOVE}|d = 0.1 mg|{BELOW}", f"d = 0.1 mg|{ABOVE}|{BELOW}"])
def test_a_scale_interval_is_no_standard(load, rows):
    read = load(f"{HEAD}|1 kg|{rows}")
    assert numbers(read) == NUMBERS and read.standard().name == "1 kg"


def test_a_note_straight_under_a_title_does_not_rename_its_standard_unseen(load):
    table = f"{HEAD}|1 kg|10 g tare used|{ABOVE}|{BELOW}"
    assert points(load(table)) == [("10 g tare used", "title")]
    assert load(table, answers={"A3": "skip"}).standard().name == "1 kg"


def test_a_note_with_the_mass_of_an_earlier_standard_can_be_skipped(load):
    table = f"{HEAD}|10 g|{ABOVE}|1 kg|{ABOVE}|10 g tare used|{BELOW}"
    read = load(table, answers={"A10": "skip"})
    assert [len(standard.results) for standard in read.standards] == [3, 6] and not points(read)


def test_the_k_of_a_skipped_note_stays_an_open_point(load):
    note = "10 g tare used with k = 3"
    table = f"Lab,value / mg,U / mg|1 kg with k = 2|{ABOVE}|{note}|{BELOW}"
    assert points(load(table, answers={"A6": "skip"})) == [(note, "text")]


def test_a_new_serial_number_does_not_explain_another_mass(load):
    table = f"{HEAD},Serial number|A,5,1,A1|B,6,1,A1|{{}}|A,-2,1,B7|B,-3,1,B7"
    assert points(load(table.format("Weight 100 g"))) == [("Weight 100 g", "break")]
    with pytest.raises(kclib.KclibError, match="Some rows name their nominal value"):
        load(table.format("100 g"))


@pytest.mark.parametrize(
    ("links", "point"),
    [
        ("Lab,d,u|PTB,4,12|in µg|SMU,11,20", ("in µg", "applied")),
        ("1 kg|Lab,d / µg,u / µg|PTB,4,12|Serial number 1|SMU,11,20", ("Serial number 1", "text")),
    ],
)
def test_a_note_between_earlier_does(load, tmp_path, links, point):
    (tmp_path / "links.csv").write_text(links.replace("|", "\n"), encoding="utf-8")
    read = load(f"{HEAD}|{ABOVE}|{BELOW}", links=tmp_path / "links.csv")
    assert [(link.lab, link.d) for link in read.standard().links] == [
        ("PTB", 0.004),
        ("SMU", 0.011),
    ]
    assert points(read) == [point]


@pytest.mark.parametrize(
    ("top", "links", "point"),
    [
        (HEAD, "Lab,d,u|1 kg|PTB,4,12|Serial number 1|SMU,11,20", "text"),
        (HEAD, "1 kg|Lab,d,u|PTB,4,12|1 kg|SMU,11,20", None),
        (f"1 kg|{HEAD}", "CCM.M-K1 (1000 g)|Lab,d,u|PTB,4,12|SMU,11,20", None),
        (f"100 g|{HEAD}", "1 kg|Lab,d,u|PTB,4,12|SMU,11,20", "other_mass"),
        (f"{HEAD}|100 g", "1 kg|Lab,d,u|PTB,4,12|SMU,11,20", "other_mass"),
        (f"For 100 g|Traced to 1 kg|{HEAD}", "K4: 1 kg|Lab,d,u|PTB,4,12|SMU,11,20", "other_mass"),
        (f"1 kg|{HEAD}", "Submultiples of 1 kg|100 g|Lab,d,u|PTB,4,12|SMU,11,20", "other_mass"),
        (HEAD, "Drift-corrected DoEs in µg|Lab,d,u|PTB,4,12|SMU,11,20", "text"),
        ("lab,value,u", "Lab,d,u|PTB,4,12|SMU,11,20|Values in mg", "no_unit"),
    ],
)
def test_the_texts_around_earlier_does_are_held_against_the_results(
    load, tmp_path, top, links, point
):
    (tmp_path / "links.csv").write_text(links.replace("|", "\n"), encoding="utf-8")
    read = load(f"{top}|{ABOVE}|{BELOW}", links=tmp_path / "links.csv")
    assert [(link.d, link.u) for link in read.standard().links] == [(4, 12), (11, 20)]
    assert [kind for _, kind in points(read)] == ([point] if point else [])


def sizes(comparison):
    return [(standard.name, len(standard.results)) for standard in comparison.standards]


@pytest.mark.parametrize(("first", "second", "cell"), [("|{}", "", "A2"), ("", "|{}", "A8")])
def test_a_note_under_a_stacked_title_does_not_rename_its_standard_unseen(
    load, first, second, cell
):
    table = f"1 kg{first}|{HEAD}|{ABOVE}||100 g{second}|{HEAD}|{FINER}".format("10 g tare used")
    assert points(load(table)) == [("10 g tare used", "title")]
    assert sizes(load(table, answers={cell: "skip"})) == [("1 kg", 3), ("100 g", 3)]


def test_a_sentence_before_finer_repeats_does_not_start_a_standard_unseen(load):
    note = "Compared with the 2 kg reference standard"
    assert points(load(f"{HEAD}|1 kg|{ABOVE}|{note}|{FINER}")) == [(note, "title")]


@pytest.mark.parametrize(
    "start",
    [
        f"{HEAD}|1 kg|{ABOVE}|Note: the 1 kg weight was cleaned|{HEAD}|{BELOW}",
        f"Comparison of 1 kg and 100 g|{HEAD}|{ABOVE}|{HEAD}|{BELOW}",
        f"Comparison of 1 kg and 100 g|{HEAD}|{ABOVE}|The 1 kg weight was cleaned|{BELOW}",
        f"{HEAD}|1 kg|Petal 1|{ABOVE}|1 kg (continued)|{HEAD}|{BELOW}",
    ],
)
@pytest.mark.parametrize("title", ["100 g", "100 g (50 g + 50 g)"])
def test_a_standard_goes_on_past_a_note_or_a_page_up_to_the_next_title(load, start, title):
    petal = "|Petal 1" * ("Petal" in start)
    assert sizes(load(f"{start}|{title}{petal}|{JUMPED}")) == [("1 kg", 6), ("100 g", 3)]


def test_a_stacked_table_keeps_its_unit_on_its_next_page(load):
    head = "lab,value,u"
    read = load(f"1 kg|in mg|{head}|{ABOVE}||100 g|in µg|{head}|A,31,4|B,29,5|{head}|C,30,6")
    assert [r.value for r in read.standards[1].results] == [0.031, 0.029, 0.030]


def test_a_sentence_straight_under_a_plain_title_is_a_note(load):
    note = "The 500 mg weight travelled in the same case"
    read = load(f"{HEAD}|1 kg|{note}|{ABOVE}|10 g|{note}|{FINER}")
    assert sizes(read) == [("1 kg", 3), ("10 g", 3)]


@pytest.mark.parametrize("top", ["Values in mg|lab,value,u|{}|lab,value,u", "lab,value,u|in mg|{}"])
def test_a_unit_over_the_first_title_does_not_end_its_standard_at_a_subtitle(load, top):
    first = top.format(f"1 kg|Europe|{ABOVE}")
    read = load(f"{first}|Asia|{BELOW}|100 g|{JUMPED}")
    assert sizes(read) == [("1 kg", 6), ("100 g", 3)]


def test_a_unit_under_the_first_heading_is_a_note(load):
    read = load("Nominal value,NMI,Value,u|Unit: mg|1 kg,A,0.51,0.01|1 kg,B,0.52,0.02")
    assert sizes(read) == [("1 kg", 2)] and read.standard().unit == "mg"
