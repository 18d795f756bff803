"""One standard's calculation as formulas on its inputs, beside kclib's own figures."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kclib.analysis import Analysis
from kclib.engine.fit import Fit
from kclib.engine.reduction import subtracted
from kclib.estimators import ESTIMATORS
from kclib.explain.method import has_own_k
from kclib.explain.tables import per, urgent_text
from kclib.export.workbook.audit_inputs import (
    SheetInputs,
    covariance_parts,
    follows_uncertainties,
    sizes_over_inputs,
    write_inputs,
)
from kclib.export.workbook.cells import Area, Headings, Page, Shown
from kclib.linalg import Matrix
from kclib.rounding import decimals

LINEAR = ("weighted-mean", "gls", "mean")
# Beyond so many inputs, the matrices would make the workbook too large to open.
MOST_INPUTS = 150
_FIRST_ROW = 4


def product(*factors: object) -> str:
    *others, last = map(str, factors)
    return f"MMULT({others[0]},{product(*others[1:], last)})" if others else last


def _solution(design: Area, covariance: object) -> str:
    """The formula of the least-squares solution, (Xᵀ Φ⁻¹ X)⁻¹ Xᵀ Φ⁻¹."""
    weighted = product(f"TRANSPOSE({design})", f"MINVERSE({covariance})")
    return product(f"MINVERSE({product(weighted, design)})", weighted)


@dataclass(frozen=True)
class ResultCells:
    """The cells that hold the reference value and the DoEs, each with its u beside it."""

    reference: Area
    does: Area


def audit(page: Page, analysis: Analysis) -> None:
    page.at = _FIRST_ROW + len(analysis.standard.labs) + 2
    inputs, live = write_inputs(page, analysis), None
    too_large = len(inputs.names) > MOST_INPUTS
    course = analysis.solution.inputs.course
    if not too_large and not course.evidence:
        live = _Calculation(page, analysis, inputs).write()
    page.at = 0
    if live:
        state = "The reference value, d, U and En are formulas on the inputs below."
        if not follows_uncertainties(analysis):
            state += " Under this link model they follow the values, but not the uncertainties."
    elif course.evidence:
        state = (
            "The history Unknown weighs the histories by the results, which is not one linear "
            "calculation. All figures are values, and do not follow a change of the inputs below."
        )
    elif too_large:
        state = (
            f"With over {MOST_INPUTS} inputs, all figures are values and the matrices are left out."
        )
    else:
        how = (
            "Leaving each laboratory out in turn"
            if analysis.settings.doe == "leave-one-out"
            else f"The estimator {ESTIMATORS[analysis.settings.estimator].title}"
        )
        state = (
            f"{how} is not one linear calculation, so the reference value, d, U and En are values. "
            "The covariance and the laboratories' values y are formulas."
        )
    if course.random and not too_large:
        state += " The size σ of the random walk is held: it is the u of each input Walk."
    if live and has_own_k(analysis):
        state += " Each DoE's k is from Student's t. It is a value, and does not follow the inputs."
    page.rows(
        [
            Headings([analysis.name]),
            [state],
            [f"d = 0: {analysis.zero}. {urgent_text(analysis)}"],
            ["k of the reference value" if has_own_k(analysis) else "k", analysis.settings.k],
        ]
    )
    _results(page, analysis, live)


def _results(page: Page, analysis: Analysis, live: ResultCells | None) -> None:
    labs, unit, reference = analysis.labs, analysis.unit, analysis.reference
    names = (per("Value or d", unit), per("U", unit), "En")
    headings = [t for name in names for t in ((name, "kclib", "Difference") if live else (name,))]
    own_k, factors = has_own_k(analysis), [analysis.settings.k, *labs["k"].tolist()]
    page.rows([Headings(["", *headings, *(["k"] if own_k else [])])])
    lines = [("Reference value", (reference.value, reference.U))]
    lines += [(lab, figures) for lab, *figures in labs[["lab", "d", "U", "en"]].to_numpy().tolist()]
    for i, (name, figures) in enumerate(lines):
        row: list[object] = [name]
        here = Area(page.at, 1, np.zeros((1, 9)))
        k = here.cell(0, len(headings)) if own_k and i else f"$B${_FIRST_ROW}"
        for j, value in enumerate(figures):
            places = 3 if j == 2 else decimals(figures[1]) + 1
            if not live:
                row.append(Shown(value, places))
                continue
            source, line = (live.does, i - 1) if i else (live.reference, 0)
            formula = (
                source.cell(line),
                f"{k}*{source.cell(line, 1)}",
                f"{here.cell(0)}/{here.cell(0, 3)}",
            )[j]
            d, u = source.values[line]
            result = (d, factors[i] * u, d / (factors[i] * u))[j]
            difference = f"{here.cell(0, 3 * j)}-{here.cell(0, 3 * j + 1)}"
            row += [
                Shown(result, places, formula),
                Shown(value, places),
                Shown(result - value, places + 4, difference),
            ]
        page.rows([[*row, Shown(factors[i], 3)] if own_k and i else row])


class _Calculation:
    """Writes the calculation to a sheet as formulas.

    Each matrix is a row of sensitivities for each of its quantities, over the inputs.
    """

    def __init__(self, page: Page, analysis: Analysis, inputs: SheetInputs) -> None:
        self.page, self.analysis, self.names, self.z = page, analysis, inputs.names, inputs.z
        self.solution, self.labs, self.centre = (
            analysis.solution,
            analysis.standard.labs,
            inputs.centre,
        )
        self.inputs, self.count = self.solution.inputs, len(self.solution.selection.results)
        self.u = inputs.u
        coefficients, fixed, adding = covariance_parts(analysis)
        r = self.over_inputs("Correlation coefficients R", coefficients, self.names)
        c = self.over_inputs("Covariances C that are stated outright", fixed, self.names)
        whole = self.inputs.covariance(np.eye(len(self.names)))
        formula = f"{r}*{product(self.u, f'TRANSPOSE({self.u})')}+{c}"
        title = "Covariance matrix V = R u uᵀ + C"
        if analysis.standard.sources and follows_uncertainties(analysis):
            formula = self.with_sources(formula, adding)
            title += " + A L, and at least L where L > 0"
        self.v = self.over_inputs(title, whole, self.names, formula)

    def with_sources(self, formula: str, adding: Matrix) -> str:
        """Write the sources of error, and give the formula of a covariance with them."""
        sizes, names = sizes_over_inputs(self.analysis, len(self.names)), self.names
        sources = list(self.analysis.standard.sources)
        s = self.page.matrix("Sizes Q of the sources of error", sizes, names, sources)
        least = self.over_inputs(
            "Covariance L = Q Qᵀ of the sources",
            sizes @ sizes.T,
            names,
            product(s, f"TRANSPOSE({s})"),
        )
        a = self.over_inputs("Where L adds to what is stated, A", adding, names)
        summed = f"({formula}+{a}*{least})"
        return f"{summed}+({least}>0)*({least}>{summed})*({least}-{summed})"

    def over_inputs(
        self, title: str, values: Matrix, rows: Sequence[str], formula: str = ""
    ) -> Area:
        return self.page.matrix(title, values, rows, self.names, formula)

    def covariance_of(self, title: str, rows: Area, names: Sequence[str]) -> Area:
        formula = product(rows, self.v, f"TRANSPOSE({rows})")
        return self.page.matrix(title, self.inputs.covariance(rows.values), names, names, formula)

    def deviations(self, rows: object) -> str:
        """The standard uncertainty of each row's quantity."""
        return f"SQRT({product(f'{product(rows, self.v)}*{rows}', f'{self.u}*0+1')})"

    def write(self) -> ResultCells | None:
        reduction, settings = self.solution.reduction, self.analysis.settings
        values, own, zero = self.fitted(reduction.fit) if reduction.fit else self.averaged()
        offset = f"+{self.centre}" if reduction.offset else ""
        common = self.over_inputs(
            "Errors common to all", self.inputs.common[None].astype(float), ["Common"]
        )
        y = reduction.values + reduction.offset
        self.page.matrix(
            "Laboratories' values y",
            y,
            self.labs,
            ["y"],
            f"{product(values, self.z)}+{product(common, self.z)}{offset}",
        )
        if settings.estimator not in LINEAR or settings.doe == "leave-one-out":
            return None
        formula = zero or product(f"TRANSPOSE({self.weights(own)})", values)
        row = self.solution.reference_row[None]
        g = self.over_inputs(
            "Sensitivities g of the reference value", row, ["Reference"], f"{formula}+{common}"
        )
        rows = self.over_inputs(
            "Sensitivities G of the DoEs",
            self.solution.doe_rows,
            self.labs,
            f"{values}-{g}+{common}",
        )
        return ResultCells(
            self.figures("Reference value", g, ["Reference"], offset, reduction.offset),
            self.figures("DoEs", rows, self.labs),
        )

    def figures(
        self, title: str, rows: Area, names: Sequence[str], plus: str = "", offset: float = 0.0
    ) -> Area:
        """Two columns side by side: each value, and its standard uncertainty."""
        value = rows.values @ self.z.values + offset
        u = np.sqrt(np.diag(self.inputs.covariance(rows.values)))[:, None]
        formula = f"({product(rows, self.z)}{plus})*{{1,0}}+{self.deviations(rows)}*{{0,1}}"
        return self.page.matrix(title, np.hstack([value, u]), names, ["Value", "u"], formula)

    def averaged(self) -> tuple[Area, Area, str]:
        selection, reduction = self.solution.selection, self.solution.reduction
        labels, u = selection.labels, self.u.rows(0, self.count)
        whose = self.page.matrix(
            "Design matrix: whose result each is",
            selection.membership.astype(float),
            self.labs,
            labels,
        )
        formula = f"{whose}*TRANSPOSE({u}^-2)/{product(whose, f'{u}^-2')}"
        average = self.page.matrix(
            "Weights 1/u² among a laboratory's results",
            selection.average,
            self.labs,
            labels,
            formula,
        )
        plain = np.eye(self.count)
        corrected = self.over_inputs(
            "Each result with its corrections", self.inputs.corrected(plain), labels
        )
        own = self.over_inputs(
            "Each laboratory's own results", reduction.own, self.labs, product(average, corrected)
        )
        values = own
        if self.analysis.settings.reduction.startswith("pilot"):
            baseline = subtracted(selection, self.analysis.settings.reduction)[0]
            differences = self.over_inputs(
                "Each result minus the pilot's", self.inputs.corrected(plain - baseline), labels
            )
            values = self.over_inputs(
                "Sensitivities A of the values",
                reduction.matrix - self.inputs.common,
                self.labs,
                product(average, differences),
            )
        residuals = (
            self.inputs.corrected(plain) - selection.membership.T @ reduction.own
        ) @ self.z.values
        formula = product(f"{corrected}-{product(f'TRANSPOSE({whose})', own)}", self.z)
        self.page.matrix(
            "Residuals: each result minus its laboratory's mean",
            residuals,
            labels,
            ["Residual"],
            formula,
        )
        return values, own, ""

    def fitted(self, fit: Fit) -> tuple[Area, Area, str]:
        page = self.page
        observations, course = fit.observations, self.inputs.course
        rows = self.names[: observations.count]
        rows += [self.names[i] for i in np.flatnonzero(self.inputs.of_scope("change"))]
        observed = self.over_inputs(
            "Each observation with its corrections, O",
            observations.over_inputs(np.eye(len(rows))),
            rows,
        )
        phi = self.covariance_of("Covariance Φ = O V Oᵀ", observed, rows)
        design = page.matrix("Design matrix X", fit.design, rows, fit.parameters)
        formula = product(_solution(design, phi), observed)
        solution = self.over_inputs(
            "Solution S = (XᵀΦ⁻¹X)⁻¹ XᵀΦ⁻¹ O",
            observations.over_inputs(fit.solution),
            fit.parameters,
            formula,
        )
        beta = page.matrix(
            "Parameters β = S z",
            solution.values @ self.z.values,
            fit.parameters,
            ["β"],
            product(solution, self.z),
        )
        residuals = observed.values @ self.z.values - fit.design @ beta.values
        page.matrix(
            "Residuals O z − X β",
            residuals,
            rows,
            ["Residual"],
            f"{product(observed, self.z)}-{product(design, beta)}",
        )

        width = fit.to_labs.shape[1]
        to_labs = page.matrix(
            "Each laboratory's parameter", fit.to_labs, self.labs, fit.parameters[:width]
        )
        values = self.over_inputs(
            "Sensitivities A of the values",
            fit.labs,
            self.labs,
            product(to_labs, solution.rows(0, width)),
        )
        if fit.zero is not None:
            return values, values, str(solution.rows(len(fit.parameters) - 1, len(fit.parameters)))
        if course.random or course.petals:
            # A laboratory's weight comes from its results alone, without the history.
            rows = rows[: self.count]
            plain = self.inputs.corrected(np.eye(self.count))
            observed = self.over_inputs("Each result without the history", plain, rows)
            phi = self.covariance_of("Covariance of those", observed, rows)
        effects = Area(design.top, design.left, fit.design[: len(rows), :width])
        formula = product(to_labs, _solution(effects, phi), observed)
        return (
            values,
            self.over_inputs("Each laboratory's own results", fit.own, self.labs, formula),
            "",
        )

    def weights(self, own: Area) -> Area:
        values, page, estimator = self.solution.values, self.page, self.analysis.settings.estimator
        counts = page.matrix(
            "Counts in the reference value", values.included.astype(float), self.labs, ["1 or 0"]
        )
        raw = str(counts)
        if estimator == "weighted-mean":
            alone = self.over_inputs(
                "Inputs that a laboratory has to itself",
                self.inputs.unshared[None].astype(float),
                ["Own"],
            )
            u = page.matrix(
                "Each laboratory's own u",
                values.own,
                self.labs,
                ["u"],
                self.deviations(f"({own}*{alone})"),
            )
            raw = f"{counts}/{u}^2"
        elif estimator == "gls":
            joint = self.covariance_of("Covariance of the own results", own, self.labs)
            # One that is left out is cut from the others, and then has no weight.
            apart = page.matrix(
                "Left out", np.diag(~values.included).astype(float), self.labs, self.labs
            )
            raw = product(f"MINVERSE({joint}*({counts}*TRANSPOSE({counts})+{apart}))", counts)
        return page.matrix(
            "Weights w", self.solution.estimate.weights, self.labs, ["w"], f"({raw})/SUM({raw})"
        )
