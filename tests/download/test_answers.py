import re

import pytest
from defusedxml.ElementTree import fromstring

from harness import wonder_stand_in as stand_in
from longshadow.download.queries import QUERIES
from longshadow.download.request import request_xml
from longshadow.download.response import read_answer
from longshadow.download.table import BadTable

BY_NAME = {str(query): query for query in QUERIES}
TOTALS, CHAPTERS = BY_NAME["1968-1978, all causes"], BY_NAME["2021-latest, chapters"]


def page(query):
    form = {p.findtext("name"): p.findtext("value") for p in fromstring(request_xml(query))}
    return stand_in.answer(query.database.code, form)


def rows(query, text):
    return read_answer(query, text.encode()).table.rows


def once(pattern, new):
    return lambda text: re.sub(pattern, new, text, count=1)


def test_spanning_labels_reach_every_row():
    by_key = {row.codes: row for row in rows(CHAPTERS, page(CHAPTERS))}
    row = by_key["2022", "M", "60-64", "I00-I99"]
    assert int(row.deaths) == stand_in.deaths(2022, "Male", 60)["I00-I99"]
    assert int(row.population) == stand_in.population(2022, "Male", 60)
    assert by_key["2023", "F", "100+", "C00-D48"].population == "Not Applicable"
    assert {key[0] for key in by_key} == {"2021", "2022", "2023"}


def test_totals_and_confidence_intervals_are_passed_over():
    total = '<r><c c="2"/><c dt="1,000"/><c dt="9,000"/><c dt="1.0"/></r>'
    text = page(TOTALS).replace('"/></r>', f'" a="c"><l v="(1 - 2)"/></c></r>{total}')
    assert rows(TOTALS, text) == rows(TOTALS, page(TOTALS))


@pytest.mark.parametrize("query", [BY_NAME["1968-1978, chapters"], CHAPTERS], ids=str)
def test_chapters_sent_without_codes_are_known_by_name(query):
    assert rows(query, re.sub(' cd="[^"]*"', "", page(query))) == rows(query, page(query))


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: "<html><body>Down for maintenance</body></html>", "one table"),
        (once("<page>", '<!DOCTYPE page [<!ENTITY a "b">]><page>'), "not XML"),
        (once('code="D74"', 'code="D16"'), "from database 'D16'"),
        (once("(?s)<r>.*</r>", ""), "no rows"),
        (once('(?s)<r><c l="1978 ".*</r>', ""), "no rows for '1978, F, 1'"),
        (once('<r><c l="5-9 years"/>.*', ""), "no rows for '1968, F, 5-9'"),
        (once('<r><c l="5-9 years"/>.*', r"\g<0>\g<0>"), "2 rows for '1968, F, 5-9'"),
        (once('<r><c l="5-9 years"/>(.*)', r'\g<0><r><c l="5-14 years"/>\1'), "not asked for"),
        (once('<c l="Male" r="14"/>', ""), "2 rows for '1968, F, 1'"),
        (once('<c l="1968"[^>]*>', ""), "row 1 does not have the columns"),
        (once("</r>", '<c v="1.0"/></r>'), "row 1 does not have the columns"),
        (once('l="1978 "', 'l="1978 (provisional)"'), "under Year"),
        (once('l="Female"', 'l="White"'), "'White' under Sex"),
        (once('v="[^"]*"', 'v="-4"'), "deaths for '1968, F, 1' are '-4'"),
        (once('v="[^"]*"', 'v="Missing"'), "are 'Missing'"),
        (once('v="2,000,000"', 'v="Not Applicable"'), "population for '1968, F, 1'"),
        (once('v="2,000,000"', 'v="0"'), "population for '1968, F, 1'"),
        (once("(<c v=[^>]*>)(<c v=[^>]*>)", r"\2\1"), "population for '1968, F, 1'"),
    ],
)
def test_a_spoilt_answer_is_refused(spoil, fault):
    with pytest.raises(BadTable, match=re.escape(fault)):
        rows(TOTALS, spoil(page(TOTALS)))


def test_a_chapter_missing_throughout_is_refused():
    with pytest.raises(BadTable, match="19 of the 20 chapters"):
        rows(CHAPTERS, re.sub('<r><c l="Neoplasms".*', "", page(CHAPTERS)))


def test_a_chapter_with_no_deaths_may_have_no_population():
    query = BY_NAME["1968-1978, chapters"]
    first = rows(query, once("<c v=[^>]*><c v=[^>]*>", '<c v="0"/><c v="0"/>')(page(query)))[0]
    assert (first.deaths, first.population) == ("0", "0")
