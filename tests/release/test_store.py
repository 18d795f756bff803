"""What a release left in a browser's store still opens. That release wrote these files."""

from pathlib import Path

import pytest

from kclib.planning.plan import Plan
from kclib.ui.editor.browser_store import stored_text, take_over
from tests.ui.driver import go, start, state, text

STORES = Path(__file__).parent / "store"
LINKED = ("8.53 ± 0.42 mg", "2 of 7 outside: PAI, QGOSM", "UME +0.17 0.53 +0.31")
PLAN = ("500 g", "13.8 months", "u of the link 0.011 mg", "INPL 0.010 0.037 0.053", "INRIM(1)")


def opened(name, *, rewritten):
    """A new session that has taken the store, or what this version makes of that store."""
    kept = (STORES / f"12e2bf6-{name}.txt").read_text(encoding="utf-8")
    if rewritten:
        kept = stored_text(state(opened(name, rewritten=False)))
    app = start("your_data")
    take_over(state(app), kept, first=True)
    assert not state(app).notices
    return app.run()


def missing(app, page, parts):
    shown = text(go(app, page))
    return [part for part in parts if part not in shown]


@pytest.mark.parametrize("rewritten", [False, True])
class TestRelease12e2bf6:
    def test_a_comparison_with_its_settings_and_texts(self, rewritten):
        app = opened("comparison", rewritten=rewritten)
        assert not missing(app, "explore", LINKED)
        analysis = state(app).analysis()
        assert (analysis.settings.drop, analysis.settings.r) == (("UME(2)",), 0.5)
        assert analysis.comparison.report.introduction == "Première ligne\nSecond line"
        assert state(app).yours.unsaved

    def test_a_table_with_a_fault_keeps_its_settings(self, rewritten):
        app = opened("faulty", rewritten=rewritten)
        box = app.text_area(key="table-results")
        assert app.error
        box.set_value(box.value.replace("\tx\t", "\t8,69\t")).run()
        assert not missing(app, "explore", LINKED)

    def test_a_plan(self, rewritten):
        app = opened("plan", rewritten=rewritten)
        assert state(app).yours.work.is_empty
        assert not missing(app, "plan", PLAN)

    def test_a_plan_beside_a_saved_comparison_with_answers(self, rewritten):
        app = opened("both", rewritten=rewritten)
        assert not missing(app, "explore", ("1.31 ± 0.15", "2 of 3 outside: A, B"))
        assert not state(app).yours.unsaved
        assert not missing(app, "plan", PLAN)

    def test_a_plan_keeps_its_route_though_links_are_now_spread(self, rewritten):
        app = opened("petals", rewritten=rewritten)
        plan = Plan.of(state(app).plan.design())
        assert plan.timeline.lab.tolist() == [*"PABCPPDEFP"]
        wanted = [0.02830303, 0.0218082, 0.0271085, 0.03804902, 0.0494071, 0.0494071, 0.06664129]
        assert plan.labs.U.tolist() == pytest.approx(wanted)
        assert "the links are not spread" in text(go(app, "plan"))
        app.toggle(key="plan-spread").set_value(True).run()
        assert Plan.of(state(app).plan.design()).timeline.lab.tolist() == [*"PADCPPBEFP"]

    def test_hidden_rows_stay_unread_and_one_with_a_nominal_value_is_asked_about(self, rewritten):
        comparison = state(opened("hidden", rewritten=rewritten)).yours.work.comparison
        assert comparison.labs == ("ALFA", "BRAVO", "CIMA", "DELTA")
        # Its cells are run together, so it is a note between results that names ALFA.
        assert [point.kind for point in comparison.open_points] == ["hidden", "remark", "break"]
        assert {point.text for point in comparison.open_points} == {"500 g ALFA -0.108 0.008"}
        values = [result.value for result in comparison.standard().results]
        assert values == [0.53, 0.497, 0.512, 0.575, -0.095, -0.101, -0.099]
        assert 'as it is hidden: ECHO "old" 0.915 0.02.' in " ".join(comparison.notes)


def test_a_standard_under_a_lone_section_title_keeps_its_exclusions():
    kept = (STORES / "12e2bf6-comparison.txt").read_text(encoding="utf-8")
    titled = kept.replace(r"u / mg\nUME", r"u / mg\n5 kg\nUME")
    assert titled != kept
    app = start("your_data")
    take_over(state(app), titled, first=True)
    assert not missing(app.run(), "explore", LINKED)
    assert state(app).analysis().settings.exclude == ("PAI", "QGOSM")


def test_work_of_a_later_format_is_left_in_the_store():
    app = start("your_data")
    take_over(state(app), '{"format": 99}', first=True)
    assert "needs a newer kclib" in text(app.run())
    assert not state(app).store.may_write


@pytest.mark.parametrize("unreadable", [0, 1])
def test_a_line_that_cannot_be_opened_outlasts_all_other_work(unreadable):
    lines = (STORES / "12e2bf6-both.txt").read_text(encoding="utf-8").splitlines()
    lines[unreadable] = lines[unreadable].replace('"format": 1', '"format": 99', 1)
    app = start("your_data")
    take_over(state(app), "\n".join(lines), first=True)
    for editor in state(app).editors:
        editor.update(editor.work.with_table("results", "lab,value,u\nNEW,1,1\nB,2,1"))
    assert "does not keep a new one" in text(app.run())
    now = stored_text(state(app)).splitlines()
    assert now[unreadable] == lines[unreadable] and "NEW" in now[1 - unreadable]
    state(app).yours.forget()
    state(app).plan.editor.forget()
    assert not stored_text(state(app))
