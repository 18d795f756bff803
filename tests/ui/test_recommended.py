"""The recommended analysis on the pages, the checks' answers, and errors that are shared."""

import re

import pytest

import kclib
from kclib.explain.hints import hints
from kclib.pipeline import run
from kclib.settings import OPTIONS
from kclib.ui.chosen_settings import Choice
from kclib.ui.editor.browser_store import stored_text, take_over
from tests.ui.driver import charts, click, go, slide, start, state, tab, tabs, text, unfold
from tests.ui.test_your_data import enter, upload

OUTLIER = "lab,value,u\nA,0.1,1\nB,-0.2,1\nC,0.3,1\nD,0,1\nE,9,1"
KEYWORD = re.compile("|".join(rf"(?<!' \()\b{n}\b" for n in OPTIONS if "_" in n))


def entered(table=OUTLIER):
    return enter(start("your_data"), "results", table)


def test_a_proposal_can_be_rejected_and_taken_back():
    app = entered()
    assert "Proposal: Leave E out of the reference value" in text(go(app, "explore"))
    assert state(app).analysis().reference.value == pytest.approx(0.05)
    click(go(app, "your_data"), "Reject the proposal")
    assert state(app).analysis().reference.value == pytest.approx(1.84)
    assert "Yours · Left out of the reference value: nobody" in text(app)
    assert state(click(app, "Take back")).analysis().settings.exclude == ("E",)
    app.selectbox(key="overrule-estimator").select("mean").run()
    assert state(app).analysis().settings.estimator == "mean"
    assert not state(click(app, "Take back")).choice.overrides


def test_saving_freezes_the_choices_and_an_old_store_keeps_its_method():
    app = entered()
    reopened = state(upload(start("your_data"), "a.toml", state(app).saved_file().encode()))
    assert reopened.analysis().decisions.empty
    assert reopened.analysis().labs.equals(state(app).analysis().labs)
    for preset in ("default", ""):
        old = stored_text(state(app)).replace('"recommended"', f'"{preset}"')
        take_over(state(other := start()), old, first=True)
        state(other).key = "yours"
        assert state(other).analysis().reference.value == pytest.approx(1.84)


def test_it_enters_linking_as_analysed():
    app = entered(OUTLIER.replace("value,u", "value / mg,u / mg"))
    state(app).yours.describe("nominal", "2 kg")
    d = state(app).analysis().labs.set_index("lab").d["E"]
    state(app).view |= {"nominal": ["2 kg"], "lab": ["E"]}
    assert d == pytest.approx(8.95)
    assert re.search(r"(8\.9|9\.0) ± 2\.2 mg", text(go(app, "linking")))


def test_a_failure_leads_to_it_and_that_can_be_undone():
    app = start(r="0.5", estimator="weighted-mean")
    before = state(app).choice
    click(app, "Use the recommended analysis").run()
    assert dict(app.query_params)["preset"] == "recommended"
    assert (
        state(app)
        .analysis()
        .labs.equals(kclib.analyse("CCM.M-K6", preset="recommended", r=0.5).labs)
    )
    assert state(click(app, "Undo")).choice == before


def test_a_question_can_be_answered_with_no_change():
    app = entered("lab,value,u,dof\nA,0,1,\nB,0,1,\nC,0,1,\nD,2.1,1,\nE,-2.1,1,3\nF,1.7,1,")
    assert {c.name: c.state for c in state(app).analysis().failed}["dof"] == "question"
    assert "Question: Every DoE has k = 2" in text(app)
    click(app, "Keep k = 2").text_input(key="ask-r_between").set_value("0").run()
    assert not [c for c in state(app).analysis().failed if c.question]
    app.toggle(key="student").set_value(True).run()
    assert state(app).analysis().labs.k[4] > 2.5


def test_sources_are_asked_for_in_words():
    app = enter(entered(), "correlations", "kind,a,b,r\nbetween,A,B,0.2")

    def add(form, source, u):
        app.text_input(key=f"{form}-to").set_value(source)
        app.text_input(key=f"{form}-u").set_value(u)
        return app.button(key=f"{form}-add").click().run()

    app.multiselect(key="traceable-labs").set_value(["C", "D"])
    add("traceable", "BIPM", "0,5")
    assert "Nothing was added. Laboratory C cannot carry" in text(add("common", "Volume", "0.9"))
    standard = state(add("common", "Volume", "0.125")).named().standard()
    assert standard.correlations[0].r == 0.2
    assert standard.sources == {
        "BIPM": {"C": 0.5, "D": 0.5},
        "Volume": dict.fromkeys("ABCDE", 0.125),
    }


def test_all_standards_shows_common_offsets():
    app = start(comparison="EURAMET.M.M-K2.1", view="all")
    assert "about 2.5 if all are honest" in text(app)
    slide(app, "r_standards", 0.5)
    z = kclib.across("EURAMET.M.M-K2.1", r_standards=0.5).set_index("lab").z["UME"]
    assert f"{abs(z):.2f}" in text(app) and "r_standards" in app.query_params


def test_a_plan_takes_it_as_its_method():
    app = start("plan")
    app.selectbox(key="plan-preset").select("recommended").run()
    assert "stable standard with no outlier" in text(app)
    app.selectbox(key="history").select("stable").run()
    assert state(app).plan.design().settings.history == "stable"


@pytest.mark.parametrize("name", kclib.comparisons())
def test_every_offer_can_be_carried_out(name):
    comparison = kclib.load(name)
    for preset in comparison.offered:
        choice = Choice(comparison.standard().name, preset.name)
        analysis = run(comparison, choice.standard, choice.preset)
        for offer in (o for o in (*analysis.failed, *hints(analysis).values()) if o.offer):
            changed = choice.changed(comparison, offer.changes)
            assert changed.solved(comparison).settings != analysis.settings, offer.offer


def keywords(app):
    widgets = [*app.button, *app.selectbox, *app.multiselect, *app.text_input, *app.toggle]
    words = [text(app), *(f"{w.label} {w.help} {getattr(w, 'options', '')}" for w in widgets)]
    words += [str(spec.get("params")) for spec, _ in charts(app)]
    words += [str(frame.to_numpy().tolist()) for _, data in charts(app) for frame in data.values()]
    shown = " ".join(words).replace("\\", "")
    return {shown[max(m.start() - 40, 0) : m.end() + 20] for m in KEYWORD.finditer(shown)}


def test_no_page_shows_a_keyword_without_its_label():
    app = start(comparison="GULFMET.M.M-K7", r_link="0.3", parent_u="9", sweep="r_link")
    assert "'u of the parent's KCRV' (parent_u) = 9 cannot be" in text(app)
    found = keywords(app) | keywords(unfold(app, "Drift", "Laboratories", "Link", "Method"))
    for page in ("explore", "sensitivity", "linking", "plan"):
        for label in tabs(go(app, page)):
            found |= keywords(tab(app, label))
    found |= keywords(start("learn", lesson="glossary"))
    assert not found
