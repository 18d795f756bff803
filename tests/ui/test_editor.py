"""Settings follow their rows on both pages that edit, and nothing is discarded for good."""

import pytest

import kclib
from kclib.io.workspace import Workspace
from kclib.ui.chosen_settings import Choice
from kclib.ui.editor.editor import Editor
from kclib.ui.plan.state import PlanState
from tests.planning.designs import fill_in, participants
from tests.ui.driver import click, go, labelled, slide, start, state, text
from tests.ui.test_plan import drawn_u, started_from
from tests.ui.test_your_data import set_up

EURAMET = "EURAMET.M.M-K2.1"


@pytest.fixture(params=["Your data", "Plan"])
def editor(request):
    """EURAMET's linked preset at 500 g removes LNMC and INRIM's first result, and unlinks VSL."""
    comparison = kclib.load(EURAMET)
    if request.param == "Plan":
        editor = PlanState().editor
        editor.start(Workspace.plan_after(comparison))
    else:
        editor = Editor()
        editor.start(Workspace.copy_of(comparison))
    editor.choice = Choice("500 g", "linked")
    return editor


def edit_rows(editor, change):
    editor.record_step()
    head, *rows = editor.work.draft.tables["results"].splitlines()
    editor.update(editor.work.with_table("results", "\n".join([head, *change(rows)])))


def delete(editor, *parts):
    def is_meant(row):
        return all(part in row for part in ("500 g", *parts))

    edit_rows(editor, lambda rows: [row for row in rows if not is_meant(row)])


def change(editor, **changes):
    editor.choice = editor.choice.changed(editor.work.comparison, changes)


def removed(editor):
    selection = editor.choice.solved(editor.work.comparison).selection
    results = dict(zip(selection.standard.labels, selection.standard.results, strict=True))
    drop = editor.choice.resolved(editor.work.comparison)[0].drop
    return {(results[label].lab, results[label].date.year) for label in drop}


def removed_of_inrim(editor):
    return {year for lab, year in removed(editor) if lab == "INRIM"}


def test_deleting_a_removed_row_removes_no_other(editor):
    assert removed_of_inrim(editor) == {2005}
    delete(editor, "INRIM", "2005-07-01")
    assert not removed_of_inrim(editor)
    assert "INRIM(1) at 500 g is no longer in the table" in editor.notices[0]
    editor.undo()
    assert removed_of_inrim(editor) == {2005}


def test_removals_follow_rows_that_move_or_go(editor):
    change(editor, drop=["INRIM(3)", "LNMC"])
    before = removed(editor)
    edit_rows(editor, reversed)
    assert removed(editor) == before
    delete(editor, "INRIM", "2008-08-01")
    assert removed(editor) == before


def test_a_removal_does_not_pass_to_a_visit_that_is_added_in_the_same_edit(editor):
    def replaced(rows):
        (old,) = (row for row in rows if "500 g,INRIM" in row and "2005-07-01" in row)
        new = old.replace("2005-07-01", "2009-01-01")
        return [row for row in rows if row != old] + ([new] if editor.is_plan else [])

    edit_rows(editor, replaced)
    assert not removed_of_inrim(editor)


def test_deleting_a_laboratory_that_is_left_out_keeps_the_other_exclusions(editor):
    change(editor, exclude=["NIS", "DMPM"])
    delete(editor, "NIS")
    assert "NIS is no longer in the table at 500 g" in editor.notices[0]
    delete(editor, "LNMC")
    assert editor.choice.solved(editor.work.comparison).settings.exclude == ("DMPM",)


def test_an_exclusion_follows_a_corrected_name_and_not_another_laboratory(editor):
    change(editor, exclude=["NIS"])
    edit_rows(editor, lambda rows: [row.replace("NIS", "NIS Egypt") for row in rows])
    assert editor.choice.overrides["exclude"] == ("NIS Egypt",)
    assert "NIS is now NIS Egypt" in editor.notices[0]
    edit_rows(editor, lambda rows: [row.replace("NIS Egypt", "NEW") for row in reversed(rows)])
    # Values tell rows apart in any order. A plan has none.
    assert editor.choice.overrides["exclude"] == (() if editor.is_plan else ("NEW",))
    edit_rows(editor, lambda rows: [row for row in rows if "NEW" not in row])
    assert not editor.choice.overrides["exclude"]


def test_a_reason_stays_with_its_result():
    editor = Editor()
    editor.update(Workspace().with_table("results", "lab,value,u\nP,1,1\nP,2,1\nP,3,1\nB,1,1"))
    editor.describe("report", {"reasons": {"P(1)": "Dust", "P(3)": "Scratch", "B": "Late"}})
    edit_rows(editor, lambda rows: [row.replace("B", "C") for row in rows[1:]])
    assert editor.work.comparison.report.reasons == {"P(2)": "Scratch", "C": "Late"}


def test_a_plan_goes_on_without_a_laboratory_that_its_preset_left_out():
    app = started_from(EURAMET)
    labelled(app.selectbox, "Standard").select("500 g").run()
    labelled(app.selectbox, "Preset").select("linked").run()
    labelled(app.multiselect, "Left out of the reference value").set_value(["NIS"]).run()
    box = app.text_area(key="plan-table-results")
    rows = [row for row in box.value.splitlines() if not row.startswith("500 g,NIS")]
    assert "NIS is no longer in the table" in text(box.set_value("\n".join(rows)).run())
    assert len(drawn_u(app)) == 11 and not app.error


@pytest.mark.parametrize(
    "discard",
    [
        lambda app: click(app, "Reset"),
        lambda app: click(app, "Use the table's own route"),
        lambda app: labelled(app.selectbox, "Start from").select("CCM.M-K3").run(),
        lambda app: labelled(app.selectbox, "Preset").select("signs-as-printed").run(),
    ],
)
def test_plan_undoes_whatever_discards(discard):
    app = slide(slide(started_from("GULFMET.M.M-K7"), "petals", 2).run(), "r", 0.3).run()
    before = drawn_u(app)
    assert drawn_u(discard(app)) != before
    assert drawn_u(click(app, "Undo")) == before


@pytest.mark.parametrize("page", ["explore", "sensitivity"])
def test_another_preset_can_be_undone_on_the_spot(page):
    app = start(page, comparison=EURAMET, r="0.3", exclude="NIS", tab="Drift")
    before = state(app).choice
    labelled(app.selectbox, "Preset").select("linked").run()
    assert not state(app).choice.overrides
    assert state(click(app, "Undo")).choice == before


def test_explores_reset_can_be_undone_until_the_next_change():
    app = go(set_up(), "explore")
    before = state(app).choice
    assert not state(click(app, "Reset")).choice.overrides
    assert state(click(app, "Undo")).choice == before
    slide(click(app, "Reset"), "r", 0.2).run()
    assert "Undo" not in [button.label for button in app.button]


def test_a_plans_workbook_is_known_again_or_else_asked_about(tmp_path):
    plan = kclib.plan(participants(), estimator="median")

    def workbook(value):
        kclib.report(plan, path := tmp_path / "results.xlsx")
        return [("results.xlsx", fill_in(path, [value, *[0.0] * 7]).read_bytes())]

    editor, reloaded = Editor(), Editor()
    editor.open(workbook(0.1))
    change(editor, exclude=["L1"])
    reloaded.restore(editor.document())
    reloaded.open(workbook(0.2))
    assert len(reloaded.new_version.results) == 1
    # A saved file does not say which plan it came from.
    editor.restore(editor.document() | {"plan_id": ""})
    editor.open(workbook(0.2))
    assert editor.work.comparison.standard().results[0].value == 0.1
    editor.receive(editor.arriving, anyway=True)
    for each in (editor, reloaded):
        assert each.work.comparison.standard().results[0].value == 0.2
        assert each.choice.overrides == {"exclude": ("L1",)}
