"""Workbooks as people keep them, built in code."""

import xlsxwriter

LABS = ("ALFA", "BRAVO", "CIMA", "DELTA")
# Value and standard uncertainty in µg, by standard.
TRUTH = {
    "1 kg": [(530, 18), (497, 25), (512, 10), (575, 20)],
    "500 g": [(-108, 8), (-95, 12), (-101, 5), (-99, 9)],
}
HEAD = ["NMI", "m - m0 / mg", "u / mg"]


def rows(standard="1 kg"):
    return [[lab, x / 1000, u / 1000] for lab, (x, u) in zip(LABS, TRUTH[standard], strict=True)]


def book(path, sheets, after=None, merged=()):
    """A cell may be (content, format), and its content a list of (text, font) runs.

    `merged` are cells of the last sheet, each as (range, text, format).
    """
    with xlsxwriter.Workbook(path) as workbook:
        for name, lines in sheets.items():
            sheet = workbook.add_worksheet(name)
            for i, line in enumerate(lines):
                for j, cell in enumerate(line):
                    content, look = cell if isinstance(cell, tuple) else (cell, {})
                    if isinstance(content, list):
                        runs = [
                            x for text, font in content for x in (workbook.add_format(font), text)
                        ]
                        sheet.write_rich_string(i, j, *runs)
                    elif content is not None:
                        sheet.write(i, j, content, workbook.add_format(look))
        for cells, text, look in merged:
            sheet.merge_range(cells, text, workbook.add_format(look))
        if after:
            after(*workbook.worksheets())
    return path


def in_micrograms(standard):
    factor = {"mg": 1e3, "µg": 1, "g": 1e6}[standard.unit]
    return [(r.lab, round(r.value * factor, 6), round(r.u * factor, 6)) for r in standard.results]


def truth(standard="1 kg"):
    return [(lab, *pair) for lab, pair in zip(LABS, TRUTH[standard], strict=True)]
