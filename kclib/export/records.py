"""Unrounded results as JSON and CSV."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from kclib.analysis import Analysis
from kclib.explain.findings import assumed, untested
from kclib.linking.pathways import Pathways
from kclib.planning.plan import Plan
from kclib.robustness.cmc import cmc
from kclib.settings import Settings

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def to_json(document: object) -> str:
    """JSON in which a figure that does not apply is null."""

    def cleaned(item: Any) -> Any:
        if isinstance(item, pd.DataFrame):
            return cleaned(item.to_dict("records"))
        if isinstance(item, dict):
            return {key: cleaned(value) for key, value in item.items()}
        if isinstance(item, list | tuple):
            return [cleaned(value) for value in item]
        return None if isinstance(item, float) and not math.isfinite(item) else item

    return json.dumps(cleaned(document), indent=1) + "\n"


def _settings(settings: Settings, analysis: Analysis) -> dict[str, object]:
    """Without a history that `trend` gives: a program may change that, and pass them all back."""
    record = asdict(settings)
    # Passed back under either of these presets, they must still give the same history.
    presets = [analysis.comparison.preset(name) for name in (None, analysis.preset)]
    if any(preset.recommended for preset in presets):
        return record
    named = {preset.at(analysis.standard).get("history", "stable") for preset in presets}
    if {settings.history, *named} <= {"stable", "linear"}:
        del record["history"]
    return record


def analysis_record(analysis: Analysis) -> dict[str, object]:
    labs, test = analysis.labs, analysis.consistency
    intervals = [list(ends) for ends in zip(labs.pop("low"), labs.pop("high"), strict=True)]
    return {
        "comparison": analysis.comparison.id,
        "standard": analysis.standard.name,
        "unit": analysis.unit,
        "preset": analysis.preset,
        "settings": _settings(analysis.settings, analysis),
        "zero": analysis.zero,
        "reference": asdict(analysis.reference),
        "consistency": {key: getattr(test, key, None) for key in ("chi2", "dof", "p", "birge")},
        "tau": analysis.tau,
        "subsets": analysis.subsets or None,
        "labs": labs.assign(interval=pd.Series(intervals)),
        "pairs": analysis.pairs,
        "history": analysis.history,
        "changes": analysis.changes,
        "notes": analysis.notes,
        "checks": analysis.checks,
        "untested": list(untested(analysis).values()),
        "assumed": assumed(analysis),
        "decisions": analysis.decisions.assign(kind=[d.kind for d in analysis.in_force.decisions]),
        "cmc": cmc(analysis),
    }


def plan_record(plan: Plan) -> dict[str, object]:
    return {
        "comparison": plan.analysis.comparison.id,
        "standard": plan.design.standard,
        "unit": plan.unit,
        "settings": _settings(plan.settings, plan.analysis),
        "months": plan.months,
        "u_reference": plan.u_reference,
        "u_link": plan.u_link,
        "labs": plan.labs,
        "timeline": plan.timeline.astype(str),
        "cmc": plan.cmc,
        "notes": plan.notes,
    }


def pathways_record(found: Pathways) -> dict[str, object]:
    routes = [
        {
            "comparisons": r.comparisons,
            "via": r.via,
            "d": r.d,
            "u": r.u,
            "U": found.k * r.u,
            "inferred": r.inferred,
            "budget": r.budget,
        }
        for r in found.routes
    ]
    return {
        "lab": found.lab,
        "target": found.target,
        "unit": found.unit,
        "pathways": routes,
        "complete": found.complete,
        "covariance": found.covariance.tolist(),
        "network": {
            "d": found.d,
            "u": found.u,
            "U": found.k * found.u,
            "weights": found.weights,
            "failed_loops": found.failed_loops,
        },
    }


def to_csv(table: pd.DataFrame) -> str:
    """CSV in which no text can be taken for a formula by a spreadsheet."""

    def literal(cell: object) -> object:
        return "'" + cell if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell

    return table.map(literal).to_csv(index=False, lineterminator="\n")


def doe_rows(analyses: Sequence[Analysis]) -> pd.DataFrame:
    tables = [
        analysis.labs.drop(columns="k").assign(
            unit=analysis.unit,
            k=analysis.labs["k"],
            standard=analysis.standard.name,
            comparison=analysis.comparison.id,
            zero=analysis.zero,
        )
        for analysis in analyses
    ]
    return pd.concat(tables, ignore_index=True)
