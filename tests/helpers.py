import tomllib
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import kclib
from kclib.cli import main

ROOT = Path(__file__).parent.parent
PUBLIC = tomllib.loads((ROOT / "tests/data/public_comparisons.toml").read_text(encoding="utf-8"))
CASES = [
    (name, standard.name, preset.name)
    for name in kclib.comparisons()
    for standard in kclib.load(name).standards
    for preset in kclib.load(name).presets
]


def table(values, u, **columns):
    labs = columns.pop("lab", [f"L{i}" for i in range(len(values))])
    return pd.DataFrame({"lab": labs, "value": values, "u": u, **columns})


def public(name, scale=1.0, shift=0.0, dof=False):
    labs, values, u = zip(*PUBLIC[name]["rows"], strict=True)
    frame = table(np.array(values) * scale + shift, np.array(u) * scale, lab=labs)
    frame["include"] = ~frame.lab.isin(PUBLIC[name]["out"])
    return kclib.load(frame.assign(dof=PUBLIC[name]["dof"]) if dof else frame)


def random_table(seed, n=None):
    rng = np.random.default_rng(seed)
    u = rng.lognormal(0, 0.6, n or rng.integers(4, 12))
    return table(rng.normal(0, 1.6 * u), u)


def petal_table(seed):
    """Two artefacts, each bracketed by the pilot P; laboratory A measures both."""
    rng = np.random.default_rng(seed)
    labs = ["P", "A", "B", "C", "P", "P", "D", "A", "E", "F", "P"]
    u = rng.lognormal(0, 0.4, len(labs))
    artefact = np.array(["S1"] * 5 + ["S2"] * 6)
    dates = pd.date_range("2020-01-01", periods=len(labs), freq="30D")
    values = rng.normal(0, 1.5 * u) + 20 * (artefact == "S2")
    return table(values, u, lab=labs, artefact=artefact, petal=artefact, date=dates)


def by_lab(analysis):
    return analysis.labs.set_index("lab")


@cache
def verified():
    return kclib.verify()


def run_cli(capsys, *arguments):
    """Exit status, standard output and standard error."""
    status = main([str(argument) for argument in arguments])
    return status, *capsys.readouterr()
