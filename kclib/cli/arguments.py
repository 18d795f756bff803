"""The commands and their options. Those of the settings come from their one declaration."""

import textwrap
from argparse import Action, ArgumentParser, BooleanOptionalAction, HelpFormatter, Namespace
from typing import Any

from kclib.cli import commands
from kclib.cli.dashboard import dashboard_parser
from kclib.explain.options import CIRCULATION, definitions
from kclib.export.files import CONTENTS, KINDS, PLAN_KINDS
from kclib.io.options import ANSWERS
from kclib.io.reader.headings import ROLES
from kclib.settings import OPTIONS, TYPED
from kclib.version import __version__

TEXT_FILE = "write to this .txt file instead of printing"
DATA_FILES = "write to this .txt, .csv (for Excel) or .json file instead of printing"


class _ChoicesOnTheirOwnLines(HelpFormatter):
    def _split_lines(self, text: str, width: int) -> list[str]:
        meaning, *choices = text.splitlines()
        lines = textwrap.wrap(meaning, width)
        for choice in choices:
            lines += textwrap.wrap(choice, width, initial_indent="  ", subsequent_indent="    ")
        return lines


def parser() -> ArgumentParser:
    top = ArgumentParser(
        "kclib",
        description=(
            "Analyse and link key comparisons of mass standards. Without a command, opens the "
            "dashboard. If you are unsure of the method, analyse with --preset recommended."
        ),
        parents=[dashboard_parser()],
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"kclib {__version__}")
    subparsers = top.add_subparsers(title="commands", metavar="COMMAND")

    def command(
        name: str, action: object, summary: str, files: str = DATA_FILES, *, formats: bool = True
    ) -> ArgumentParser:
        sub = subparsers.add_parser(
            name,
            help=summary,
            description=summary,
            allow_abbrev=False,
            formatter_class=_ChoicesOnTheirOwnLines,
        )
        sub.set_defaults(command=action)
        sub.add_argument("-o", "--output", required=name == "report", metavar="FILE", help=files)
        if formats:
            sub.add_argument(
                "--format",
                choices=("table", "csv", "json"),
                help="a rounded table (default), or unrounded CSV or JSON",
            )
        return sub

    command(
        "list", commands.list_comparisons, "list the bundled comparisons", TEXT_FILE, formats=False
    )
    _analysis_options(command("analyse", commands.analyse, "analyse a comparison"))
    summary = "show what is read from a file, and from which cells"
    _source_options(command("read", commands.read, summary, TEXT_FILE, formats=False))
    summary = "write a report, workbook, figure or saved file"
    endings = ", ".join(f".{kind}" for kind in (*KINDS, "toml"))
    report = command("report", commands.report, summary, f"ends in {endings}", formats=False)
    contents = (f"{name}: {text}" for name, text in CONTENTS.items())
    report.add_argument(
        "--content",
        choices=CONTENTS,
        default="figures",
        metavar="NAME",
        help="\n".join(["what a .zip or .html file holds", *contents]),
    )
    report.add_argument(
        "--stage", help="draft-a (the default; marked confidential), draft-b or final"
    )
    report.add_argument("--date", help="the date on the title page (default: today)")
    report.add_argument("--authors", help="the authors on the title page")
    _analysis_options(report)
    summary = "show what a design will be able to show, before any value is measured"
    kinds = (f".{kind}: {title}" for kind, title in PLAN_KINDS.items())
    files = "\n".join([f"{DATA_FILES}, or to one of these", *kinds])
    _plan_options(command("plan", commands.plan, summary, files))
    verify = command("verify", commands.verify, "check the reports' printed numbers")
    verify.add_argument("id", nargs="?", metavar="ID", help="one bundled comparison")
    _pathway_options(
        command("pathways", commands.pathways, "list the pathways from a laboratory to a target")
    )
    return top


def _plan_options(sub: ArgumentParser) -> None:
    route = sub.add_argument_group("circulation", "Without these, the table's own route holds.")
    for name, words in CIRCULATION.items():
        if name == "spread_links":
            route.add_argument("--spread-links", action=BooleanOptionalAction, help=words)
        else:
            route.add_argument(f"--{name}", metavar="DATE" if name == "start" else "N", help=words)
    study = sub.add_argument_group("further tables")
    study.add_argument(
        "--linking-choices", type=int, metavar="N", help="rank the sets of N linking laboratories"
    )
    study.add_argument(
        "--gains", action="store_true", help="what a further return, petal or link buys"
    )
    study.add_argument(
        "--invite", action="store_true", help="also try the bundled parent's other participants"
    )
    study.add_argument(
        "--rehearse", type=int, metavar="RUNS", help="compare methods in simulations"
    )
    study.add_argument(
        "--true-bias", action="append", default=[], metavar="LAB:amount", help="a rehearsed bias"
    )
    for name, words in commands.TRUTHS.items():
        study.add_argument(f"--true-{name}", metavar="N", help=f"a rehearsed {words}")
    _analysis_options(sub, codes=False)


def _analysis_options(sub: ArgumentParser, *, codes: bool = True) -> None:
    _source_options(sub)
    sub.add_argument("--standard", help='one nominal value, such as "5 kg" (default: all)')
    sub.add_argument(
        "--preset",
        help="a named set of settings (default: the comparison's first). Every comparison has "
        "'recommended', which chooses the settings from the design and the data, and says why",
    )
    if codes:
        sub.add_argument(
            "--codes", action="store_true", help="replace laboratories' names with codes"
        )

    settings = sub.add_argument_group(
        "settings", "Each overrides the preset. Repeat an option to give a list."
    )
    for name, option in OPTIONS.items():
        flag = "--" + name.replace("_", "-")
        choices = (f"{value}: {text}" for value, (_, text) in definitions(name).items())
        words = "\n".join([OPTIONS[name].meaning, *choices]).replace("%", "%%")
        if option.kind == "flag":
            settings.add_argument(flag, action=BooleanOptionalAction, help=words)
        else:
            action = "append" if option.kind == "list" else "store"
            settings.add_argument(
                flag,
                action=action,
                help=words,
                metavar=TYPED.get(name, "N" if option.kind in ("number", "integer") else "NAME"),
            )


class _Keyed(Action):
    """Collects KEY=VALUE in a dict."""

    def __call__(self, parser: ArgumentParser, given: Namespace, text: Any, flag: Any = "") -> None:
        key, equals, value = text.rpartition("=")
        if not equals:
            parser.error(f"{flag} takes {self.metavar}, not '{text}'")
        setattr(given, self.dest, (getattr(given, self.dest) or {}) | {key: value})


def _source_options(sub: ArgumentParser) -> None:
    sub.add_argument(
        "source",
        nargs="+",
        metavar="SOURCE",
        help="a bundled id, a file, a folder, or several certificates",
    )
    reading = sub.add_argument_group("reading a file")
    reading.add_argument("--pilot", metavar="LAB", help="the pilot laboratory")
    reading.add_argument(
        "--nominal", metavar="MASS", help="the nominal value, where the table has none"
    )
    reading.add_argument(
        "--parent", metavar="ID", help="the comparison that the earlier DoEs are from"
    )
    for table, words in (
        ("monitoring", "monitoring results"),
        ("links", "earlier DoEs"),
        ("correlations", "correlations"),
        ("cmc", "the CMCs that laboratories claim"),
    ):
        reading.add_argument(f"--{table}", metavar="FILE", help=f"a table of {words}")
    reading.add_argument(
        "--coverage-factor", type=float, metavar="K", help="the k of uncertainties that state none"
    )
    reading.add_argument(
        "--decimal", choices=("point", "comma"), help="the decimal mark of a number such as 1,234"
    )
    reading.add_argument(
        "--date-order",
        choices=("day-first", "month-first"),
        help="how to read a date such as 01/02/2018",
    )
    reading.add_argument(
        "--unit", help="the unit of values that state none, or to give certificates in"
    )
    reading.add_argument("--encoding", help="the encoding of a text file, such as cp1250")
    reading.add_argument("--sheet", help="the sheet of a workbook that holds the results")
    reading.add_argument(
        "--links-sheet", metavar="SHEET", help="the sheet of the earlier DoEs, or none"
    )
    for option, words in (
        ("parts", "what the separate parts of a table hold"),
        ("numbered", "what names such as 'PTB 1' and 'PTB 2' are"),
        ("remarks", "the answer to every open point that is not about names or artefacts"),
        ("mass", "which quantity of the certificates is compared"),
    ):
        choices = (f"{value}: {text}" for value, text in ANSWERS[option].items())
        reading.add_argument(
            f"--{option}",
            choices=ANSWERS[option],
            metavar="NAME",
            help="\n".join([words, *choices]),
        )
    reading.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="COLUMN=ROLE",
        help="what a column holds, by its number or heading, such as 3=U or links:3=U. "
        "Roles: " + ", ".join(ROLES),
    )
    for option, form, words in (
        ("row", "ROW=USE", "a row to skip or to read, such as 7=skip"),
        ("answer", "CELL=ANSWER", "the answer to an open point, such as D5=keep"),
    ):
        reading.add_argument(
            f"--{option}", action=_Keyed, dest=f"{option}s", metavar=form, help=words
        )


def _pathway_options(sub: ArgumentParser) -> None:
    sub.add_argument("lab", metavar="LAB", help="the laboratory to start from")
    sub.add_argument(
        "target",
        nargs="?",
        metavar="TARGET",
        help="a laboratory, or a comparison for its KCRV (default: the first KCRV)",
    )
    sub.add_argument(
        "--nominal", metavar="MASS", help="needed if LAB and TARGET share several nominal values"
    )
    sub.add_argument(
        "--comparison",
        action="append",
        metavar="SOURCE",
        help="a member of the network (default: all bundled)",
    )
    sub.add_argument(
        "--off", action="append", default=[], metavar="LAB", help="switch a linking laboratory off"
    )
    sub.add_argument(
        "--changed",
        action="append",
        default=[],
        metavar="VISIT",
        help='treat one visit as another laboratory, such as "LACOMET (SIM.7.16a)"',
    )
    sub.add_argument("--r-link", type=float, metavar="R", help=OPTIONS["r_link"].meaning)
    sub.add_argument(
        "--reproducibility",
        type=float,
        metavar="U",
        help=OPTIONS["reproducibility"].meaning + " It is in the network's unit.",
    )
    sub.add_argument("--k", type=float, default=2.0, help="coverage factor")
    sub.add_argument("--limit", type=int, default=6, metavar="N", help="the most pathways to list")
