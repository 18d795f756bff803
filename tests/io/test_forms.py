"""The rarer ways to write a table. Each gives the plain table's numbers, or says why not."""

import datetime

import pytest

import kclib

# In mg. '|' ends a row.
PLAIN = [("PTB", 0.512, 0.010), ("NPL", 0.530, 0.018), ("CEM", 0.497, 0.025)]
SMALL = [("PTB", 0.112, 0.004), ("NPL", 0.118, 0.006), ("CEM", 0.105, 0.008)]
STANDARD = "PTB,0.512,0.010|NPL,0.530,0.018|CEM,0.497,0.025"
EXPANDED = "PTB,0.512,0.020|NPL,0.530,0.036|CEM,0.497,0.050"
IN_MICROGRAMS = "PTB,0.512,10|NPL,0.530,18|CEM,0.497,25"
WIDE = "PTB,0.512,0.010,0.112,0.004|NPL,0.530,0.018,0.118,0.006|CEM,0.497,0.025,0.105,0.008"
TURNED = "Lab,PTB,NPL,CEM|value,0.512,0.530,0.497|u,0.010,0.018,0.025"


def numbers(standard):
    factor = {"": 1, "mg": 1, "g": 1000}[standard.unit]
    return [(r.lab, round(r.value * factor, 9), round(r.u * factor, 9)) for r in standard.results]


def kinds(comparison):
    return [point.kind for point in comparison.open_points]


def each_row(rows, ending):
    return rows.replace("|", f"{ending}|") + ending


@pytest.mark.parametrize(
    "text",
    [
        f"lab,value / mg,u / 0.001 mg|{IN_MICROGRAMS}",
        f"lab,value / mg,u / 1e-3 mg|{IN_MICROGRAMS}",
        f"lab,value / mg,u / 10-6 g|{IN_MICROGRAMS}",
        f"u in 10^-3 mg|lab,value / mg,u|{IN_MICROGRAMS}",
        f"lab,value / mg,u,unit|{each_row(IN_MICROGRAMS, ',µg')}",
        f"lab,value,u,|{each_row(STANDARD, ',mg')}",
        "lab,value / 10^-3 g|PTB,0.512(10)|NPL,0.530(18)|CEM,0.497(25)",
        "lab,value,u|PTB,5.12x10^-1,0.010|NPL,0.530,1.8x10^-2|CEM,0.497,0.025",
        "lab,value ± U (k=2)|PTB,0.512 ± 0.020|NPL,0.530 ± 0.036|CEM,0.497 ± 0.050",
        f"Standard uncertainties are given|lab,value,Uncertainty|{STANDARD}",
        f"lab,value,u,k|{each_row(STANDARD, ',1')}",
        "lab,value,u,U,k|PTB,0.512,0.010,0.020,2|NPL,0.530,0.018,0.054,3|CEM,0.497,0.025,0.050,2",
        f"k = 3|lab,value,U,k|{each_row(EXPANDED, ',2')}",
        f"lab,value,U|{EXPANDED}|k,2",
        f"lab,value,u|{STANDARD}|Note:,all in air",
        f"# value,u|lab,value,u|{STANDARD}",
        f"lab,value,u|---,---,---|{STANDARD}",
        f"lab,value,u|{STANDARD}|Max,0.530,0.025",
        f"lab,value,u|{STANDARD}||lab,value,u",
        f"Lab,value,u|unit,mg,mg|{STANDARD}",
        f"Lab,,|,value,u|{STANDARD}",
        f"Name,value,u|{STANDARD}",
        "Lab,PTB,NPL,CEM|value,0.512(10),0.530(18),0.497(25)",
        f"{TURNED}|Pilot:,PTB",
    ],
)
def test_forms_of_one_table(load, text):
    read = load(text)
    assert numbers(read.standard()) == PLAIN and not kinds(read)


@pytest.mark.parametrize(
    "text",
    [
        f"lab,1 kg,u,100 g,u|{WIDE}",
        "lab,1 kg (k=2),U,100 g (k=2),U|PTB,0.512,0.020,0.112,0.008|NPL,0.530,0.036,0.118,0.012|"
        "CEM,0.497,0.050,0.105,0.016",
        "lab,Nominal value / g,value,u|"
        + "|".join(f"{n},{m},{x},{u}" for m, r in ((1000, PLAIN), (100, SMALL)) for n, x, u in r),
        "lab,Mass,Correction,u|"
        + "|".join(
            f"{n},{m},{x},{u}" for m, r in (("1 kg", PLAIN), ("100 g", SMALL)) for n, x, u in r
        ),
        "lab,value,u / mg|"
        + "|".join(
            f"{n},{m} + {x} mg,{u}" for m, r in (("1 kg", PLAIN), ("100 g", SMALL)) for n, x, u in r
        ),
    ],
)
def test_forms_of_two_standards(load, text):
    read = load(text)
    assert [numbers(read.standard(name)) for name in ("1 kg", "100 g")] == [PLAIN, SMALL]
    assert not kinds(read)


@pytest.mark.parametrize("above", ["", ",Value,Value|"])
def test_groups_of_columns_may_be_artefacts(load, above):
    standard = load(f"{above}lab,No. 1,u,No. 2,u|{WIDE}", parts="artefacts").standard()
    assert numbers(standard) == PLAIN + SMALL
    assert [result.artefact for result in standard.results] == ["No. 1"] * 3 + ["No. 2"] * 3


@pytest.mark.parametrize(
    ("text", "labs", "dof"),
    [
        ("5,1,4|7,2,9|6,1,3", ["1", "2", "3"], [4, 9, 3]),
        ("1,5,1|2,7,2|3,6,1", ["1", "2", "3"], [None] * 3),
        ("11,5,1.0|12,7,2.0|14,6,1.0", ["11", "12", "14"], [None] * 3),
        ("5,1|7,2|6,1", ["1", "2", "3"], [None] * 3),
    ],
)
def test_whole_numbers_without_headings_are_names_or_values(load, text, labs, dof):
    results = load(text).standard().results
    assert [(r.value, r.u) for r in results] == [(5, 1), (7, 2), (6, 1)]
    assert [r.lab for r in results] == labs and [r.dof for r in results] == dof


@pytest.mark.parametrize(
    ("first", "second", "options", "day"),
    [
        ("02/03/2018", "04/25/2018", {}, (2018, 2, 3)),
        ("02/03/2018", "25/04/2018", {}, (2018, 3, 2)),
        ("02.03.2018", "04.05.2018", {}, (2018, 3, 2)),
        ("02/03/2018", "04/05/2018", {"date_order": "month-first"}, (2018, 2, 3)),
        ("03/03/2018", "04/04/2018", {}, (2018, 3, 3)),
        ("43161", "43200", {}, (2018, 3, 2)),
        ("28 Dec - 3 Jan 2024", "May 2024", {}, (2023, 12, 31)),
        ("28 Dec 2023 - 3 Jan 2024", "May 2024", {}, (2023, 12, 31)),
    ],
)
def test_one_date_settles_the_order_of_the_others(load, first, second, options, day):
    read = load(f"lab,value,u,date|A,1,1,{first}|B,2,1,{second}", **options)
    assert read.standard().results[0].date == datetime.date(*day)


def test_a_visit_from_one_column_to_the_next_counts_as_its_middle(load):
    read = load("lab,value,u,Date,Date|A,1,1,2018-03-01,2018-03-11|B,2,1,2018-04-01,")
    days = [result.date for result in read.standard().results]
    assert days == [datetime.date(2018, 3, 6), datetime.date(2018, 4, 1)]


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (f"k = 3|lab,value,U (k=2)|{EXPANDED}", "text"),
        (f"lab,value,u|{STANDARD}|Values are given with the opposite sign", "text"),
        (f"lab,value,u|{STANDARD}|Uncertainties are expanded", "expanded"),
        (f"{TURNED}|Valid,yes,no,", "remark"),
        (
            "lab,value,u,date|PTB,0.512,0.010,Jan 25|NPL,0.530,0.018,Feb 03|CEM,0.497,0.025,Jan 14",
            "years",
        ),
    ],
)
def test_what_is_not_applied_is_an_open_point(load, text, kind):
    read = load(text)
    assert numbers(read.standard()) == PLAIN and set(kinds(read)) == {kind}


@pytest.mark.parametrize("aside", ["excluded", "in µg", "100 g"])
def test_an_aside_in_a_name_is_an_open_point(load, aside):
    assert "remark" in kinds(load(f"lab,value,u|{STANDARD}".replace("NPL", f"NPL ({aside})")))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lab,value,u|A,0.51(2),0.02|B,0.5,0.01", "given twice"),
        ("lab,value,u|A,0.51,0.02(1)|B,0.5,0.01", "more than one number"),
        ("lab,value,u|A,1 kg + 0.5,0.02|B,0.5,0.01", "not a number"),
        ("lab,value,U (k=2)|A,5 ± 1e-3,|B,0.5,0.01", "what its exponent applies to"),
        ("lab,value,u|A,0.12 34,0.02|B,0.5,0.01", "not grouped in threes"),
        ("lab,value,u / mg|A,1 kg + 0.5 mg,0.02|B,0.5 mg,0.01", "same nominal value"),
        ("lab,value,U (k=2),k|A,1,1,3|B,2,1,2", "contradicts k = 2"),
        ("k = 2 or k = 3|lab,value,U|A,1,1|B,2,1", "no coverage factor"),
        ("lab,value,u (95 %)|A,1,1|B,2,1", "no coverage factor"),
        ("lab,value,u,unit|A,1 g,1,mg|B,2,1,mg", "'mg' contradicts"),
        ("lab,value / mg,u / µg,u_systematic|A,1,10,5|B,2,10,5", "may be in µg or in mg"),
        ("lab,,value,u|A,-,1,1|B,,2,1", "may hold the signs"),
        ("lab\tvalue\tu|A\t1,234\t1|B\t2,345\t1", "decimal mark"),
        ("lab,value,u,date|A,1,1,3018-01-01|B,2,1,", "not a date"),
        (f"lab,value,u|{'A' * 101},1,1|B,2,1", "name is too long"),
        (f"lab,value,u|{STANDARD}||Earlier DoEs|lab,value,u|{STANDARD}", "a file of its own"),
    ],
)
def test_what_has_no_first_reading_is_refused(load, text, cause):
    with pytest.raises(kclib.KclibError, match=cause):
        load(text)


@pytest.mark.parametrize(
    ("columns", "cause"), [({"3": "sigma"}, "column role 'sigma'"), ({"9": "u"}, "column '9'")]
)
def test_a_mistyped_role_or_column_is_named(load, columns, cause):
    with pytest.raises(kclib.KclibError, match=cause):
        load(f"lab,value,u|{STANDARD}", columns=columns)


def test_k_is_a_laboratory_among_others_with_one_letter(load):
    read = load("|".join(["lab,value,u", *(f"{lab},2.0,1.0" for lab in "abcdefghijk")]))
    assert "".join(read.standard().labs) == "abcdefghijk" and not kinds(read)


@pytest.mark.parametrize("word", ["Same", "idem", "id."])
def test_a_word_for_ditto_is_noted_and_is_a_name_in_a_saved_file(load, tmp_path, word):
    read = load(f"lab,value,u|{STANDARD}".replace("NPL", word))
    assert [result.lab for result in read.standard().results] == ["PTB", "PTB", "CEM"]
    assert f"'{word}' was read as a repeat of the cell above it." in read.notes
    kclib.save(load(f"lab,value,u|{STANDARD}"), saved := tmp_path / "a.toml")
    saved.write_text(saved.read_text("utf-8").replace("NPL,", f"{word},"), "utf-8")
    assert [result.lab for result in kclib.load(saved).standard().results] == ["PTB", word, "CEM"]
