"""The inputs of one analysis on its audit sheet, with their covariance."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from kclib.analysis import Analysis
from kclib.engine.correlations import measured_covariance, source_sizes
from kclib.engine.inputs import Correction
from kclib.explain.method import half_width_origin
from kclib.explain.tables import per
from kclib.export.workbook.cells import Area, Headings, Input, Page, Shown
from kclib.linalg import Matrix
from kclib.settings import DIVISORS

_OF_HISTORY = ("change", "history")


@dataclass(frozen=True)
class SheetInputs:
    """Where the inputs are on the sheet.

    `z` are the inputs, the results among them minus the `centre`; `u` their uncertainties.
    """

    names: list[str]
    z: Area
    u: Area
    centre: str


def input_names(analysis: Analysis) -> list[str]:
    """Name the inputs, except the last ones, in which an unknown history keeps its results."""
    selection = analysis.solution.selection

    def name(correction: Correction) -> str:
        first = correction.results[0] if correction.results else 0
        petal = selection.results[first].petal or selection.results[first].artefact
        whose = {"common": "all", "petal": f"petal {petal}", "result": selection.labels[first]}
        return f"{correction.kind.capitalize()}, {whose[correction.scope]}"

    course = analysis.solution.inputs.course
    return [
        *selection.labels,
        *(f"Earlier DoE, {link.lab}" for link in selection.links),
        *(name(c) for c in analysis.solution.inputs.corrections if c.scope not in _OF_HISTORY),
        *(f"Monitored change, petal {row.petal}".removesuffix(", petal ") for row in course.petals),
        *(
            f"Walk of {term.journey.title} to {visit.name}"
            for term in course.random
            for visit in term.journey.visits[1:]
        ),
    ]


def write_inputs(page: Page, analysis: Analysis) -> SheetInputs:
    inputs, selection, unit = analysis.solution.inputs, analysis.solution.selection, analysis.unit
    names, count = input_names(analysis), len(selection.results)
    stated = [(r.value, r.u) for r in selection.results] + [(x.d, x.u) for x in selection.links]
    stated += [(c.value, c.u) for c in inputs.corrections[: len(names) - len(stated)]]
    invitation = "" if inputs.course.evidence else " Change a yellow cell to see what follows."
    page.rows([[], Headings([f"Inputs as used.{invitation}"])])
    centre = Area(page.at, 1, np.zeros((1, 1))).cell(0)
    page.rows([["Centre of the results", inputs.centre]])
    page.rows(
        [
            Headings(
                [
                    "Input",
                    *(per(h, unit) for h in ("Value", "u", "z = value − centre", "Half-width")),
                    "Distribution",
                    "Status",
                ]
            )
        ]
    )
    values = Area(page.at, 1, np.zeros((len(names), 1)))
    widths, status = (
        replace(values, left=4),
        dict(zip(analysis.standard.labels, analysis.solution.statuses, strict=True)),
    )
    for i, (name, (value, u)) in enumerate(zip(names, stated, strict=True)):
        z = Shown(inputs.values[i], formula=values.cell(i) + (f"-{centre}" if i < count else ""))
        row: list[object] = [
            name,
            Input(value),
            Input(u),
            z,
            None,
            None,
            status.get(name) if i < count else None,
        ]
        if inputs.kinds[i] == "drift":
            divisor = DIVISORS[analysis.settings.drift]
            rule = _half_width_formula(analysis, values)
            row[2] = Shown(u, formula=f"{widths.cell(i)}/SQRT({divisor**2:.0f})")
            row[4:7] = (
                Shown(u * divisor, formula=rule) if rule else Input(u * divisor),
                analysis.settings.drift,
                f"The half-width is {half_width_origin(analysis)}.",
            )
        page.rows([row])
    page.rows(
        [label, r.value, r.u, None, None, None, "removed"]
        for label, r in zip(analysis.standard.labels, analysis.standard.results, strict=True)
        if status[label] == "removed"
    )
    u_column = np.array(stated)[:, 1:]
    return SheetInputs(
        names,
        Area(values.top, 3, inputs.values[: len(names), None]),
        Area(values.top, 2, u_column),
        centre,
    )


def _half_width_formula(analysis: Analysis, values: Area) -> str:
    """The formula of the drift half-width; empty unless the pilot's results give it."""
    settings, selection = analysis.settings, analysis.solution.selection
    if settings.drift_half_width is not None or settings.drift_rule == "monitoring":
        return ""
    terms = []
    for artefact in selection.standard.artefacts:
        cells = [values.cell(i) for i in selection.in_sequence(artefact) if selection.by_pilot[i]]
        every = ",".join(cells)
        if len(cells) > 1:
            terms += {
                "pilot-step": [f"ABS({b}-{a})/2" for a, b in pairwise(cells)],
                "pilot-range": [f"(MAX({every})-MIN({every}))/2"],
                "pilot-sd": [f"2*STDEV({every})"],
            }[settings.drift_rule]
    return f"MAX({','.join(terms)})"


def covariance_parts(analysis: Analysis) -> tuple[Matrix, Matrix, Matrix]:
    """R, C and A in V = R u uᵀ + C + A L, where L is the covariance that the sources give.

    R follows the uncertainties, and C is stated outright. Doubling every u shows which is which,
    whatever rule an element came from. A is 1 where L adds to them; elsewhere L is the least value.
    """
    inputs, selection = analysis.solution.inputs, analysis.solution.selection
    whole = inputs.covariance(np.eye(len(inputs.values)))
    count, coefficients, adding = len(inputs.measured), np.eye(len(whole)), 0 * whole
    u = np.array([item.u for item in selection.results + selection.links])
    coefficients[:count, :count] = 0.0
    if follows_uncertainties(analysis):
        others = tuple(c for c in selection.standard.correlations if c.kind != "source")
        plain = replace(selection, standard=replace(selection.standard, correlations=others))
        doubled = replace(
            plain,
            results=tuple(replace(r, u=2 * r.u) for r in selection.results),
            links=tuple(replace(link, u=2 * link.u) for link in selection.links),
        )
        base, grown = (
            measured_covariance(s, analysis.settings, checked=False) for s in (plain, doubled)
        )
        coefficients[:count, :count] = np.round((grown - base) / (3 * np.outer(u, u)), 12)
        sizes = sizes_over_inputs(analysis, count)
        least = sizes @ sizes.T
        adding[:count, :count] = (least > 0) & np.isclose(inputs.measured - base, least, 1e-9, 0)
        whole[:count, :count] = base
    every = np.concatenate([u, np.sqrt(inputs.correction_variances)])
    fixed = whole - coefficients * np.outer(every, every)
    fixed = np.where(np.abs(fixed) > 1e-11 * np.outer(every, every), fixed, 0.0)
    return coefficients, fixed, adding


def sizes_over_inputs(analysis: Analysis, count: int) -> Matrix:
    """The first so many inputs by sources: the size of each source's error in each."""
    sizes = source_sizes(analysis.solution.selection)
    return np.pad(sizes, ((0, count - len(sizes)), (0, 0)))


def follows_uncertainties(analysis: Analysis) -> bool:
    """Whether the covariance can be recomputed from the uncertainties on the sheet.

    A link by reproducibility replaces the stated uncertainties of its laboratories.
    """
    return not (analysis.settings.link and analysis.settings.link_model == "reproducibility")
