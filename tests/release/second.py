"""What commit 12e2bf6 added to the interface.

Left open are the outcomes of CMCs, the order of linking choices, and which checks fail.
"""

import datetime
import json
import shlex
import zipfile
from pathlib import Path

import pandas as pd

import kclib
from tests.release.first import (
    EURAMET,
    GULFMET,
    HERE,
    K3,
    K6,
    LINKED,
    OWN,
    as_csv,
    columns,
    command,
    does,
    figures,
    members,
    written,
)

FILES = {
    "systematic.csv": "lab,value,u,u_systematic,unit\nP,0.512,0.010,0.009,mg\nA,0.530,0.018,,mg\n"
    "B,0.497,0.025,,mg\nP,0.518,0.012,0.009,mg\n",
    "cmc.csv": "lab,U,k,unit\nA,40,2,µg\nC,0.03,2,mg\n",
    "design.csv": "lab,u,unit\nP,10,µg\nA,18,µg\nB,25,µg\nC,12,µg\nD,15,µg\n",
    "design-links.csv": "lab,u\nP,12\nA,20\n",
    "numbered.csv": "lab,value,u\nPTB 1,1,1\nNPL,3,2\nLNE,0,2\nPTB 2,2,1\n",
    "remarks.csv": "lab,value,u,remark\nA,1,1,\nB,3,2,withdrawn?\nC,0,2,\n",
    "parts.csv": "lab,value,u\nA,1,1\nB,3,2\n\nlab,value,u\nA,11,1\nB,14,2\n",
    "matrix.csv": ",P,A\nP,1,0.2\nA,0.2,1\n",
}
TEXT = {
    "stage": "draft-b", "date": "2026-01-05", "authors": "The pilot", "introduction": "Intro text",
    "standards": "Steel text", "circulation": "Route text", "conclusions": "Final text",
    "acknowledgements": "Thanks text", "institutes": {"A": "Institute text"},
    "reasons": {"C": "Reason text"},
}  # fmt: skip


def write_files(folder):
    for name, text in FILES.items():
        (folder / name).write_text(text, encoding="utf-8")
    with pd.ExcelWriter(folder / "linked.xlsx", engine="xlsxwriter") as book:
        pd.read_csv(folder / "results.csv").to_excel(book, sheet_name="Results", index=False)
        pd.read_csv(folder / "links.csv").to_excel(book, sheet_name="Before", index=False)


def kinds(table, names):
    """Columns whose contents may be corrected: each must stay, and hold the same kind."""
    return {name: type(table[name].tolist()[0]).__name__ for name in names.split()}


def own(**options):
    return kclib.load("results.csv", pilot="P", nominal="1 kg", **options)


def checks_and_claims(analysis):
    return {
        "checks": kinds(analysis.checks, "name passed text"),
        "participants": analysis.checks.set_index("name").passed["participants"],
        "claims": columns(analysis.cmc, "lab U k u_reported"),
        "outcomes": kinds(analysis.cmc, "u_transfer outcome reason smallest"),
    }


def whole_plan(plan):
    return members(plan, "months u_reference u_link unit") | {
        "labs": columns(plan.labs, "lab u U ratio u_added source detectable"),
        "sources": plan.sources.sum(axis=1).tolist(),
        "timeline": plan.timeline.astype(str)[:3],
        "settings": members(plan.settings, "estimator reduction r link"),
        "remarks": all(isinstance(text, str) for text in plan.notes),
    }


def design(**options):
    route = {"petals": 2, "returns": 1, "weeks": 5, "start": datetime.date(2031, 3, 3)}
    return kclib.plan("design.csv", pilot="P", **(route | options))


def linking_choices(plan, n, **options):
    table = plan.linking_choices(n, **options).sort_values("labs")
    return columns(table, "labs u_link exhaustive")[:6], kinds(
        table, "u_if_one_drops_out relies_on U"
    )


def rehearsed(plan, **truth):
    names = "false_alarms any_false_alarm detection coverage reference_coverage"
    table = plan.rehearse(200, seed=4, **truth).set_index("estimator")
    return {name: table.loc[name, names.split()].tolist() for name in ("median", "gls")}


def texts_in_report(subject, **text):
    kclib.report(subject, "report.html", **text)
    page = Path("report.html").read_text(encoding="utf-8")
    words = "Intro Steel Route Final Thanks Institute Reason"
    return {word: f"{word} text" in page for word in words.split()} | {
        "stage": "Draft B" in page,
        "reopened": does(kclib.analyse("report.html")),
    }


def saved_with_text(analysis):
    kclib.save(analysis, "with-text.toml", **TEXT)
    return texts_in_report(kclib.load("with-text.toml"))


def zipped(content):
    kclib.report(own(), "files.zip", content=content)
    return {Path(name).suffix: True for name in zipfile.ZipFile("files.zip").namelist()}


def saved_plan(plan):
    kclib.save(plan, "plan.toml")
    return whole_plan(kclib.plan("plan.toml"))


def opened_plan(path):
    standards = json.loads(command(f"plan {shlex.quote(str(path))} --format json", str)["output"])
    return [whole_plan(kclib.plan(path, standard=p["standard"])) for p in standards["plans"]]


def planned(text):
    return [
        {"keys": dict.fromkeys(plan, True), "U": [lab["U"] for lab in plan["labs"]]}
        for plan in json.loads(text)["plans"]
    ]


def network_marks():
    network = kclib.network("1 kg")
    return {
        "does": columns(network.does("CCM.M-K1"), "lab failed_loop")[-8:],
        "failed_loops": len(network.pathways("LANAMET").failed_loops),
    }


def study_groups():
    study = kclib.sensitivity(kclib.analyse("results.csv", r=0.3))
    return list(study.depends_on), kinds(study.verdict_map, "question")


ANALYSED = [
    "systematic.csv --pilot P --estimator gls",
    f"{OWN} --reduction pilot-interpolation --r 0.5",
    f"{LINKED} --parent-u 0.004 --r-link 0.3",
    f"{LINKED} --parent-u 0.004 --parent-reference weighted-mean",
    f"{OWN} --correlations matrix.csv --r 0.5",
    "linked.xlsx --pilot P --sheet Results --links-sheet Before",
    "linked.xlsx --pilot P --sheet Results --links-sheet none",
    "numbered.csv --numbered repeats",
    "numbered.csv --numbered separate",
    "remarks.csv --remarks ignore",
    *(f"parts.csv --parts {answer}" for answer in ("standards", "artefacts", "same")),
]
PLANNED = "plan design.csv --pilot P --petals 2 --returns 1 --weeks 5 --start 2031-03-03"
COMMANDS = {
    f"read {OWN}": lambda text: "0.580" in text,
    f"analyse {OWN} --cmc cmc.csv --format json": lambda text: {
        key: dict.fromkeys(json.loads(text)["analyses"][0][key][0], True)
        for key in ("checks", "cmc")
    },
    f"report {OWN} -o r.html --stage final --date 2026-01-05 --authors 'The pilot'": lambda _: (
        "The pilot" in Path("r.html").read_text(encoding="utf-8")
    ),
    f"report {OWN} -o r.zip --content participants": lambda _: Path("r.zip").exists(),
    PLANNED: lambda text: "Detectable" in text,
    f"{PLANNED} --format csv": lambda text: columns(as_csv(text), "lab U detectable unit k"),
    f"{PLANNED} -o annex.docx": lambda _: Path("annex.docx").exists(),
    f"{PLANNED} --gains --rehearse 100 --true-bias A:50 --true-drift 5 --true-step 9 "
    "--format json": planned,
    f"plan {K6} --standard '50 kg' --estimator gls --parent {K3} --link --linking-choices 1 "
    "--invite --format json": planned,
}
CASES = {
    "checks and claims": lambda: checks_and_claims(kclib.analyse(own(cmc="cmc.csv"))),
    "charts": lambda: {
        kind: "$schema" in kclib.chart(kclib.analyse(GULFMET), kind).to_dict()
        for kind in ("doe", "results", "pairs", "all-standards")
    },
    "marks of failed loops": network_marks,
    "groups of the verdict map": study_groups,
    "plan a design": lambda: whole_plan(design(r=0.5, drift="rectangular", drift_half_width=8)),
    "plan with a linear drift": lambda: whole_plan(design(returns=2, trend=True, r=0.8)),
    "plan a median": lambda: whole_plan(design(estimator="median", petals=1)),
    "plan a bundled comparison": lambda: whole_plan(
        kclib.plan(EURAMET, standard="500 g", preset="linked")
    ),
    "plan with claims": lambda: kinds(design(cmc="cmc.csv").cmc, "lab demonstrable reason"),
    "plan the links": lambda: linking_choices(design(links="design-links.csv", parent="K"), 1),
    "plan the gains": lambda: columns(design(r=0.5).gains(), "U u_reference months"),
    "rehearse": lambda: rehearsed(design(r=0.5), bias={"A": 60}, drift=9, step=7, step_before="C"),
    "simulate a plan": lambda: does(kclib.analyse(design().simulated(bias={"A": 60}, seed=2))),
    "save a plan": lambda: saved_plan(design(r=0.5)),
    "report a plan": lambda: {
        k: written([design()], f"plan.{k}") for k in ("docx", "html", "xlsx")
    },
    "report with text": lambda: texts_in_report(kclib.analyse(own(), exclude="C"), **TEXT),
    "save with text": lambda: saved_with_text(kclib.analyse(own(), exclude="C")),
    "zip": lambda: {content: zipped(content) for content in ("all", "participants")},
    "the texts of a saved file": lambda: texts_in_report(kclib.load(HERE / "saved/texts.toml")),
    "the claims of a saved file": lambda: checks_and_claims(
        kclib.analyse(HERE / "saved/texts.toml")
    ),
    **{
        f"open the plan {path.name}": lambda path=path: opened_plan(path)
        for path in sorted((HERE / "saved/plans").glob("*.toml"))
    },
    **{
        f"kclib analyse {line}": lambda line=line: command(f"analyse {line} --format json", figures)
        for line in ANALYSED
    },
    **{
        f"kclib {line}": lambda x=line, read=read: command(x, read)
        for line, read in COMMANDS.items()
    },
}
