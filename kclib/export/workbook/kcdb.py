"""The DoE tables and graphs in the form in which the KCDB's pages show them."""

from collections.abc import Sequence

from kclib.analysis import Analysis
from kclib.explain.method import has_own_k
from kclib.explain.tables import k_text, per, urgent_text
from kclib.export.workbook.cells import Headings, Page, Shown
from kclib.rounding import decimals

GRAPH_ROWS = 17


def kcdb(page: Page, analyses: Sequence[Analysis]) -> None:
    page.rows(
        [
            Headings([f"{analyses[0].comparison.id}: degrees of equivalence"]),
            ["Laid out like the KCDB's pages. It is not the KCDB's template."],
        ]
    )
    for analysis in analyses:
        labs, unit, k = analysis.labs, analysis.unit, k_text(analysis)
        width = 4 if has_own_k(analysis) else 3
        page.rows(
            [
                [],
                Headings([analysis.name]),
                [f"Di = 0: {analysis.zero}. Ui has {k}. {urgent_text(analysis)}"],
            ]
        )
        page.rows([Headings(["Lab i", per("Di", unit), per("Ui", unit), "ki"][:width])])
        top = page.at
        page.rows(
            [lab, Shown(d, decimals(u)), Shown(u, decimals(u)), Shown(own, 2)][:width]
            for lab, d, u, own in labs[["lab", "d", "U", "k"]].to_numpy()
        )
        names, d = ([page.name, top, column, page.at - 1, column] for column in range(2))
        bars = f"={page.name}!$C${top + 1}:$C${page.at}"
        chart = page.book.add_chart({"type": "line"})
        chart.add_series(
            {
                "categories": names,
                "values": d,
                "line": {"none": True},
                "marker": {
                    "type": "diamond",
                    "size": 7,
                    "fill": {"color": "#0072B2"},
                    "border": {"none": True},
                },
                "y_error_bars": {
                    "type": "custom",
                    "plus_values": bars,
                    "minus_values": bars,
                    "plus_data": labs["U"].tolist(),
                    "minus_data": labs["U"].tolist(),
                },
            }
        )
        # Titles refer to cells, so that no user's text is read as a formula.
        chart.set_title({"name": [page.name, top - 3, 0], "name_font": {"size": 11}})
        chart.set_y_axis({"name": [page.name, top - 1, 1], "num_format": "General"})
        chart.set_x_axis({"label_position": "low"})
        chart.set_legend({"none": True})
        chart.set_size({"width": 620, "height": 20 * GRAPH_ROWS})
        page.sheet.insert_chart(top - 3, 4, chart)
        page.at = max(page.at, top - 3 + GRAPH_ROWS)
