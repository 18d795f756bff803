"""What was chosen or typed stays with its rows through an edit, or a notice says why not."""

import pytest

import kclib
from kclib.ui.editor.editor import Editor
from kclib.ui.plan.state import PlanState
from tests.ui.driver import labelled, start, state
from tests.ui.test_editor import change

HEAD = "lab,value,u,unit,date"
ROWS = [
    "P,1.00,0.02,mg,2020-01-01",
    "A,1.03,0.03,mg,2020-02-01",
    "B,1.50,0.03,mg,2020-03-01",
    "C,0.98,0.04,mg,2020-04-01",
    "B,1.02,0.03,mg,2020-05-01",
    "D,1.30,0.05,mg,2020-06-01",
    "P,1.01,0.02,mg,2020-07-01",
]
TABLE = "\n".join([HEAD, *ROWS])


def put(editor, text, table="results"):
    editor.update(editor.work.with_table(table, text))
    return " ".join(editor.notices)


def entered(*, plan=False, **settings):
    editor = PlanState().editor if plan else Editor()
    put(editor, TABLE)
    editor.describe("pilot", "P")
    change(editor, **{"drop": ["B(1)"], "exclude": ["D"]} | settings)
    return editor


def values(editor, setting):
    standard = editor.work.comparison.standard(editor.choice.standard)
    labels = editor.choice.overrides[setting]
    return [standard.results[standard.labels.index(label)].value for label in labels]


def swapped(one, other):
    return TABLE.replace(one, "#").replace(other, one).replace("#", other)


@pytest.mark.parametrize("setting", ["drop", "step_before"])
def test_swapped_dates_leave_a_setting_on_its_value_and_say_so(setting):
    editor = entered(drop=[])
    editor.choice = editor.choice.changed_here(
        {setting: ["B(1)"]} | ({"history": "step"} if setting == "step_before" else {})
    )
    assert "has its date" in put(editor, swapped("03-01", "05-01"))
    assert values(editor, setting) == [1.50]


@pytest.mark.parametrize(("old", "new", "value"), [("1.50", "1.05", 1.05), ("03-01", "05-20", 1.5)])
def test_a_plain_correction_needs_no_notice(old, new, value):
    editor = entered()
    assert not put(editor, TABLE.replace(old, new))
    assert values(editor, "drop") == [value]


@pytest.mark.parametrize("same_rows", [True, False])
def test_a_standard_is_known_by_its_rows_when_another_joins_it(same_rows):
    editor = entered()
    old = [f"{row},1 kg" for row in ROWS]
    rows = [f"{row},2 kg" for row in ROWS]
    rows = old + rows if same_rows else [row.replace(",1.", ",2.") for row in rows] + old
    notice = put(editor, "\n".join([f"{HEAD},nominal", *rows]))
    assert "The standard without a nominal value is now 1 kg" in notice
    assert editor.choice.local == {"1 kg": {"drop": ("B(1)",), "exclude": ("D",)}}


def test_an_unnamed_standard_that_goes_is_named():
    rows = [f"{row},{n} kg".replace(",1.", ",2.") for n in (1, 2) for row in ROWS]
    notice = put(entered(), "\n".join([f"{HEAD},nominal", *rows]))
    assert notice.startswith("The standard without a nominal value is no longer")


@pytest.mark.parametrize(
    ("unit", "u", "size", "warned"),
    [
        ("µg", ",0.0", 0.05, True),
        ("g", ",0.0000", 0.00005, False),
        ("g", ",0.00004", 0.00005, True),
        ("mg", ",0.0000", 0.05, True),
    ],
)
def test_sizes_are_converted_only_with_the_uncertainties(unit, u, size, warned):
    editor = entered(drift="rectangular", drift_half_width=0.05)
    notice = put(editor, TABLE.replace("mg", unit).replace(",0.0", u))
    assert editor.choice.overrides["drift_half_width"] == size
    assert ("'Drift half-width'" in notice) == warned


@pytest.mark.parametrize("plan", [False, True])
@pytest.mark.parametrize("counts", [[2], [1, 2]], ids=["at once", "row by row"])
def test_the_pilot_and_the_settings_follow_a_new_name(plan, counts):
    editor = entered(plan=plan, exclude=["P"])
    for count in counts:
        put(editor, TABLE.replace("P,", "PP,", count).replace("B,", "BB,", count))
    assert editor.work.comparison.pilot == "PP"
    assert editor.choice.overrides == {"drop": ("BB(1)",), "exclude": ("PP",)}


@pytest.mark.parametrize("counts", [[2], [1, 2]], ids=["at once", "row by row"])
@pytest.mark.parametrize("excluded", ["B", "B(1)"])
def test_texts_and_the_code_follow_a_new_name(counts, excluded):
    editor = entered()
    editor.describe("report", {"reasons": {excluded: "Dust"}, "institutes": {"B": "Bureau"}})
    codes = dict(editor.work.comparison.codes)
    for count in counts:
        put(editor, TABLE.replace("B,", "BB,", count))
    comparison = editor.work.comparison
    assert comparison.report.reasons[f"B{excluded}"] == "Dust"
    assert comparison.report.institutes == {"BB": "Bureau"}
    assert comparison.codes == {lab.replace("B", "BB"): code for lab, code in codes.items()}


def test_a_linking_pilot_is_followed_once_both_tables_have_its_name():
    editor = entered()
    put(editor, "lab,d,u\nP,0.01,0.02", "links")
    put(editor, TABLE.replace("P,", "PP,"))
    put(editor, "lab,d,u\nPP,0.01,0.02", "links")
    assert editor.work.comparison.pilot == "PP"


def test_swapped_names_keep_their_codes_and_the_exclusion_keeps_its_row():
    editor = entered()
    editor.describe("report", {"reasons": {"D": "Late"}, "institutes": {"D": "Bureau"}})
    codes = editor.work.comparison.codes
    assert "D is now C" in put(editor, swapped("C,", "D,"))
    assert values(editor, "exclude") == [1.30]
    comparison = editor.work.comparison
    assert (comparison.codes, comparison.report.institutes) == (codes, {"D": "Bureau"})
    assert comparison.report.reasons == {"C": "Late"}


@pytest.mark.parametrize("plan", [False, True])
def test_an_exclusion_does_not_pass_to_a_laboratory_with_another_result(plan):
    editor = entered(plan=plan)
    assert "D is no longer" in put(editor, TABLE.replace("D,1.30,0.05", "E,1.10,0.06"))
    assert not editor.choice.overrides["exclude"]


def test_a_networks_aliases_are_a_copy():
    network = kclib.network("1 kg")
    network.aliases.clear()
    assert network.aliases


def test_linking_keeps_the_choices_of_each_nominal_value():
    app = start("linking", nominal="1 kg", network_r_link="0.3")
    labelled(app.selectbox, "Laboratory").select_index(3).run()
    before = dict(state(app).view)
    labelled(app.selectbox, "Nominal value").select("500 g").run()
    assert state(app).view == {"nominal": ["500 g"]}
    labelled(app.selectbox, "Nominal value").select("1 kg").run()
    assert state(app).view == before and "lab" in before
