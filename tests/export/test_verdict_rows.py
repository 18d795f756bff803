"""A row is highlighted for the verdict that it carries, never for its words."""

import re
from html import unescape

import pandas as pd
import pytest

import kclib
from kclib.explain import tables
from kclib.explain.link import group_table
from kclib.export.files import with_report_text
from kclib.export.report.appendices import appendices
from kclib.export.report.blocks import Report, Table
from kclib.export.report.method_section import method_section
from kclib.export.report.result_sections import capabilities, reference_values
from kclib.export.report.webpage import table_html, webpage
from tests.helpers import table


def highlighted(html):
    """The cells of each highlighted row."""
    rows = re.findall(r'<tr class="outside">(.*?)</tr>', html)
    return [re.findall(r"<td[^>]*>(.*?)</td>", unescape(row)) for row in rows]


def html_of(blocks):
    return webpage(Report("", "", [b for b in blocks if isinstance(b, Table)])).decode()


@pytest.mark.parametrize("reason", ["outside the agreed period", "fails to reply", "contradicted"])
def test_a_pilots_reason_is_not_taken_for_a_verdict(reason):
    analyses = [kclib.analyse("CCM.M-K6", exclude="PTB")]
    html = html_of(method_section(with_report_text(analyses, {"reasons": {"PTB": reason}})))
    assert reason in html and not highlighted(html)


def test_the_tables_of_a_page_highlight_their_failures():
    analysis = kclib.analyse("CCM.M-K6")
    rows = highlighted(table_html(tables.doe_table(analysis)))
    assert [row[0] for row in rows] == analysis.outside == ["PTB", "INRIM"]
    network = kclib.network("1 kg")
    rows = highlighted(table_html(tables.closures_table(network.closures, network.unit)))
    assert [(row[0], row[-1]) for row in rows] == [("LACOMET", "fails")]
    groups = group_table(kclib.analyse("GULFMET.M.M-K7", standard="100 g")).iloc[:2]
    rows = highlighted(table_html(tables.group_tests_table(groups.assign(passed=[True, False]))))
    assert [row[0] for row in rows] == [groups["group"][1]]


def test_a_report_highlights_failed_tests_checks_and_claims():
    claims = pd.DataFrame({"lab": ["L0", "L1"], "U": [2.0, 2.0], "k": 2})
    comparison = kclib.load(table([40.0, 0, 1, -1, 0], [1, 1, 0.1, 1, 1]), cmc=claims)
    analyses = [kclib.analyse(comparison, estimator="weighted-mean")]
    assert [row[-1] for row in highlighted(html_of(reference_values(analyses)))] == ["fails"]
    assert [row[0] for row in highlighted(html_of(capabilities(analyses)))] == ["L0"]
    assert len(highlighted(html_of(appendices(analyses)))) == len(analyses[0].failed) > 0
