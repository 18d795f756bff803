"""What the interface of commit 55afd1c gives, and what each release's saved files hold."""

import contextlib
import io
import json
import shlex
from pathlib import Path

import pandas as pd

import kclib
from kclib.cli import main

HERE = Path(__file__).parent
K3, K6, EURAMET, GULFMET = "CCM.M-K3", "CCM.M-K6", "EURAMET.M.M-K2.1", "GULFMET.M.M-K7"
FILES = {
    "results.csv": "lab,value,u,unit,date,petal\nP,0.512,0.010,mg,2025-01-15,1\n"
    "A,0.530,0.018,mg,2025-03-02,1\nB,0.497,0.025,mg,2025-04-20,1\nP,0.518,0.010,mg,2025-06-10,1\n"
    "C,0.580,0.012,mg,2025-07-20,2\nD,0.521,0.015,mg,2025-09-01,2\nP,0.527,0.010,mg,2025-11-10,2\n",
    "links.csv": "lab,d,u,u_own\nP,0.004,0.012,0.010\nA,-0.006,0.020,0.018\n",
    "monitoring.csv": "petal,before,after,u\n1,0.010,0.014,0.002\n2,0.014,0.024,0.002\n",
    "correlations.csv": "kind,a,b,r,u\nwithin,P,,,0.008\nbetween,A,P,0.2,\nlink,P,,0.5,\n",
    "open.csv": "lab;reading;U;date\nMüller;1,234;0,020;01/02/2018\nB;1,250;0,040;03/02/2018\n",
}
CERTIFICATE = r"""<digitalCalibrationCertificate><administrativeData><calibrationLaboratory>
<contact><name><content>{lab}</content></name></contact></calibrationLaboratory>
</administrativeData><measurementResults><measurementResult><results><result><data>
<quantity refType="measurementValue">
<real><value>{value}</value><unit>\kilogram</unit><expandedUnc><uncertainty>1e-7</uncertainty>
<coverageFactor>2</coverageFactor></expandedUnc></real></quantity></data></result></results>
</measurementResult></measurementResults></digitalCalibrationCertificate>"""
OWN = "results.csv --pilot P --nominal '1 kg'"
LINKED = f"{OWN} --parent K --links links.csv"
OPEN = {
    "coverage_factor": 2, "decimal": "comma", "date_order": "day-first", "unit": "mg",
    "encoding": "cp850", "columns": {"reading": "value"},
}  # fmt: skip


def write_files(folder):
    for name, text in FILES.items():
        (folder / name).write_text(text, encoding="cp850")
    for lab, value in (("A", 1.0000005), ("B", 1.0000007)):
        (folder / f"{lab}.xml").write_text(CERTIFICATE.format(lab=lab, value=value))
    with pd.ExcelWriter(folder / "book.xlsx", engine="xlsxwriter") as book:
        for name, value in (("first", 2), ("second", 5)):
            frame = pd.DataFrame({"lab": ["A", "B"], "value": [1, value], "u": 1})
            frame.to_excel(book, sheet_name=name, index=False)


def members(subject, names):
    return subject and {name: getattr(subject, name) for name in names.split()}


def columns(table, names):
    return table[names.split()]


def does(analysis):
    return {"verdict": analysis.verdict, "labs": columns(analysis.labs, "d U")}


def whole_analysis(analysis):
    return members(analysis, "labs covariance tau subsets verdict outside zero unit") | {
        "reference": members(analysis.reference, "value u U interval"),
        "consistency": members(analysis.consistency, "chi2 dof p birge passed"),
        "pairs": analysis.pairs[:3],
        "settings": members(analysis.settings, "estimator reduction r k"),
        "remarks": all(isinstance(text, str) for text in (*analysis.changes, *analysis.notes)),
    }


def whole_comparison(comparison):
    return members(comparison, "id title citation pilot labs") | {
        "standards": [standard.name for standard in comparison.standards],
        "presets": [preset.name for preset in comparison.presets],
    }


def whole_network(network, lab, target=None):
    found = network.pathways(lab, target, limit=3)
    return members(network, "labs references comparisons linking_labs unit closures") | {
        "consistency": members(network.consistency, "chi2 dof passed"),
        "pathways": members(found, "d u covariance weights table complete"),
        "routes": [members(route, "name d u") for route in found.routes],
        "budget": columns(found.routes[0].budget, "d u variance"),
        "does": columns(network.does(target), "lab d u"),
        "then_and_now": network.then_and_now(target)[:4],
        "remarks": all(isinstance(text, str) for text in network.notes),
    }


def whole_study(study):
    return members(study, "classes needed_uncertainties masking") | {
        # Later estimators come after the released ones.
        "references": study.references[: len(ESTIMATORS.split())],
        "verdict_map": columns(study.verdict_map, "lab scenario d U en outside zero")[:12],
        "influence": columns(study.influence, "lab shift U"),
        "refused": list(study.refused),
        "flips": study.sweep("drift_half_width").flips,
        "curves": {
            name: columns(study.sweep(name).curves, "lab x en")[-2:]
            for name in ("r", "r_link", "r_between")
        },
    }


def written(subject, name):
    kclib.report(subject, name)
    return list(Path(name).read_bytes()[:4])


def saved_again(subject):
    kclib.save(subject, "again.toml")
    return does(kclib.analyse("again.toml"))


def several(analyses):
    return saved_again(analyses), written(analyses, "report.xlsx")


def opened(path):
    """Every standard under every preset, the codes, and what the file adds to a network."""
    comparison = kclib.load(path)
    return {
        "comparison": whole_comparison(comparison),
        "analyses": [
            does(kclib.analyse(comparison, standard=standard.name, preset=preset.name))
            for standard in comparison.standards
            for preset in comparison.presets
        ],
        "coded": command(f"analyse {shlex.quote(str(path))} --codes --format json", by_name),
    }


def command(line, read=None):
    out = io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()):
        status = main(shlex.split(line))
    return {"status": status, "output": read and read(out.getvalue())}


def figures(text):
    return [
        {"reference": a["reference"]["value"], "u": a["reference"]["u"]}
        | {key: [lab[key] for lab in a["labs"]] for key in ("d", "U")}
        | {"pair": a["pairs"][-1]["U"]}
        for a in json.loads(text)["analyses"]
    ]


def by_name(text):
    return [{lab["lab"]: lab["d"] for lab in a["labs"]} for a in json.loads(text)["analyses"]]


def without_remarks(text):
    def cleaned(pairs):
        return {key: bool(value) if key == "budget" else value for key, value in pairs if key not in
                ("notes", "changes")}  # fmt: skip

    return json.loads(text, object_pairs_hook=cleaned)


def as_csv(text):
    return pd.read_csv(io.StringIO(text))[:3]


ESTIMATORS = (
    "median weighted-mean gls mean largest-consistent-subset dersimonian-laird paule-mandel reml "
    "bayes linear-pool"
)
# Between them, these use every setting, every choice of one, and every reading option.
ANALYSED = [
    *(f"{OWN} --estimator {name}" for name in ESTIMATORS.split()),
    *(f"{OWN} --reduction {name} --r 0.5" for name in ("pilot-mean", "pilot-bracketing", "fit")),
    *(f"{OWN} --estimator reml --doe {name}" for name in ("without-tau", "leave-one-out")),
    *(
        f"{OWN} --estimator bayes --prior {name}"
        for name in ("half-normal --prior-scale 0.01", "uniform", "reference")
    ),
    f"{OWN} --estimator bayes --doe effect --prior half-cauchy",
    f"{K3} --estimator bayes --prior uniform-variance",
    f"{OWN} --estimator median --propagation monte-carlo --trials 5000 --seed 3",
    f"{OWN} --estimator median --reduction pilot-mean --propagation quadrature --doe-terms own "
    "--doe-terms pilot --doe-terms reference --pair-terms own --pair-terms pilot",
    f"{OWN} --drift rectangular --drift-rule pilot-step --drift-scope result",
    f"{OWN} --drift triangular --drift-rule pilot-range --drift-scope petal",
    f"{OWN} --drift arcsine --drift-rule pilot-sd --drift-scope common",
    f"{OWN} --drift normal --drift-half-width 0.02 --pilot-reproducibility 0.01 --k 3",
    f"{OWN} --monitoring monitoring.csv --drift rectangular --drift-rule monitoring",
    f"{OWN} --estimator gls --r 0.5 --r-between 0.2",
    f"{OWN} --trend --r 0.6 --r-between 0.2",
    f"{OWN} --exclude C --drop 'P(2)' --shift A:0.01",
    f"{OWN} --no-pilot-in-reference",
    f"{OWN} --no-pilot-in-reference --include P",
    f"{LINKED} --r-link 0.4 --r-earlier 0.2 --r 0.5 --reproducibility 0.003 --reverse-links",
    f"{LINKED} --link-model reproducibility --reproducibility 0.005 --unlink P",
    f"{LINKED} --earlier-doe A:0.01:0.03",
    f"{LINKED} --no-link",
    f"{LINKED} --correlations correlations.csv",
    f"{LINKED} --correlations correlations.csv --stated within",
    "open.csv --coverage-factor 2 --decimal comma --date-order day-first --unit mg "
    "--encoding cp850 --column reading=value",
    "book.xlsx --sheet second",
    f"{EURAMET} --preset linked --standard '2 g'",
]
COMMANDS = {
    "list": lambda text: {line.split()[0]: True for line in text.splitlines()[1:]},
    f"analyse {OWN}": lambda text: "2 of 5 outside: P, C" in text,
    f"analyse {OWN} --format json": without_remarks,
    f"analyse {OWN} --format csv": as_csv,
    f"analyse {K3} --codes --format json": by_name,
    f"analyse {K6} --r 2": None,
    f"report {OWN} -o own.toml": lambda _: does(kclib.analyse("own.toml")),
    f"report {K3} --codes --output draft.docx": lambda _: Path("draft.docx").exists(),
    f"pathways SP {K6} --off PTB --limit 2 --k 3 --format json": without_remarks,
    "pathways LANAMET --changed 'LACOMET (SIM.7.16a)' --reproducibility 0.01 --format csv": as_csv,
    f"pathways EMI --nominal '5 kg' --comparison {GULFMET} --r-link 0.3 --format csv": as_csv,
    f"verify {K3}": None,
    "verify CCM.M-K1 --format csv": lambda text: columns(as_csv(text), "printed recomputed status"),
    "verify CCM.M-K1 --format json": lambda text: json.loads(text)["summary"],
}
CASES = {
    "comparisons": lambda: dict.fromkeys(kclib.comparisons(), True),
    "load a bundled id": lambda: whole_comparison(kclib.load(GULFMET)),
    "load with answers": lambda: whole_analysis(kclib.analyse(kclib.load("open.csv", **OPEN))),
    "load a sheet": lambda: does(kclib.analyse(kclib.load("book.xlsx", sheet="first"))),
    "load DataFrames and tables": lambda: whole_analysis(
        kclib.analyse(
            kclib.load(
                pd.read_csv("results.csv"),
                pilot="P",
                nominal="1 kg",
                parent="K",
                links=pd.read_csv("links.csv"),
                monitoring="monitoring.csv",
                correlations="correlations.csv",
            )
        )
    ),
    "analyse by Monte Carlo": lambda: whole_analysis(kclib.analyse(K6)),
    "analyse with τ": lambda: whole_analysis(kclib.analyse("results.csv", estimator="reml")),
    "analyse by subsets": lambda: whole_analysis(
        kclib.analyse("results.csv", estimator="largest-consistent-subset")
    ),
    **{
        f"analyse {name} {preset.name}": lambda name=name, preset=preset.name: [
            does(kclib.analyse(name, standard=standard.name, preset=preset))
            for standard in kclib.load(name).standards[:2]
        ]
        for name in kclib.comparisons()
        for preset in kclib.load(name).presets
    },
    "network at 1 kg": lambda: whole_network(kclib.network("1 kg"), "LANAMET", "CCM.M-K1"),
    "network at 5 kg": lambda: whole_network(kclib.network("5 kg"), "EMI"),
    "network with options": lambda: whole_network(
        kclib.network(
            "50 kg",
            [K6, K3],
            off=["PTB"],
            changed=[f"INRIM ({K3})"],
            r_link=0.3,
            reproducibility=0.5,
            k=3,
        ),
        "SP",
        "NIST",
    ),
    "sensitivity": lambda: whole_study(kclib.sensitivity(kclib.analyse("results.csv", r=0.3))),
    "verify": lambda: kclib.verify("CCM.M-K1")[:2],
    "save an analysis": lambda: saved_again(kclib.analyse(K6, estimator="gls", r=0.6)),
    "load certificates": lambda: does(kclib.analyse(kclib.load(["A.xml", "B.xml"]))),
    "save and report several analyses": lambda: several(
        [kclib.analyse(GULFMET, standard=name, k=k) for name, k in (("10 g", 3), ("5 kg", 1))]
    ),
    "report a comparison": lambda: written(kclib.load(K3), "report.xlsx"),
    "sweep a link": lambda: (
        kclib.sensitivity(kclib.analyse(GULFMET, standard="100 g")).sweep("r_link").flips
    ),
    "save a comparison": lambda: saved_again(kclib.load(K3)),
    "report": lambda: {
        kind: written([kclib.analyse("results.csv")], f"report.{kind}")
        for kind in ("docx", "html", "xlsx", "zip", "svg", "png", "pdf")
    },
    **{f"open {p.name}": lambda p=p: opened(p) for p in sorted((HERE / "saved").glob("*.toml"))},
    **{
        f"kclib analyse {line}": lambda line=line: command(f"analyse {line} --format json", figures)
        for line in ANALYSED
    },
    **{
        f"kclib {line}": lambda x=line, read=read: command(x, read)
        for line, read in COMMANDS.items()
    },
}
