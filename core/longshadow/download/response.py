"""The API's XML answer, to a table.

Each `r` is a row and each `c` a cell: `l` is a label, `cd` its code, `v` a value and `dt` a total.
An outer label is sent once and spans the rows below, so a row holds only its innermost labels.
"""

import html
import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from longshadow.base.errors import quoted
from longshadow.download.queries import AGE_NOT_STATED, CHAPTER, SEX, SEXES, YEAR, Database, Query
from longshadow.download.table import BadTable, Row, Table

_MEASURES = 3
_NAMED_AGES = {"< 1 year": "1", "Not Stated": AGE_NOT_STATED}


class Answer(NamedTuple):
    """A table, with the name of its data set and the caveats that CDC attaches to it."""

    table: Table
    dataset: str
    caveats: list[str]


def read_answer(query: Query, body: bytes) -> Answer:
    page = _parse(body)
    if page is None:
        raise BadTable("it is cut short or is not XML")
    database = query.database
    dataset = next((element.attrib for element in page.findall("dataset")), {})
    if dataset.get("code", database.code) != database.code:
        raise BadTable(f"it is from database {quoted(dataset['code'])}, not {database.code}")
    tables = page.findall(".//data-table")
    if len(tables) != 1:
        raise BadTable("it does not hold one table")
    rows = list(_rows(query, tables[0]))
    if database.last is None:  # its first years repeat the database before it
        rows = [row for row in rows if int(row.codes[0]) >= database.first]
    caveats = [_text(caveat) for caveat in page.findall(".//response/caveats/caveat")]
    return Answer(Table(query, rows), dataset.get("label", database.title), caveats)


def complaint(body: bytes) -> str:
    """What WONDER says in place of a table, if anything."""
    page = None if b"<data-table" in body else _parse(body)
    return "" if page is None else " ".join(map(_text, page.iter("message"))).strip()


def _parse(body: bytes) -> Element | None:
    try:
        text = body.decode("utf-8-sig")
    except UnicodeDecodeError:  # WONDER's prose has Latin-1 bytes that it does not declare
        text = body.decode("latin-1")
    try:
        return fromstring(text.lstrip())
    except (ParseError, DefusedXmlException):
        return None


def _text(element: Element) -> str:
    """Its prose on one line, without the HTML that comes inside it."""
    return " ".join(html.unescape(re.sub(r"</?\w[^<>]*>", "", "".join(element.itertext()))).split())


def _rows(query: Query, table: Element) -> Iterator[Row]:
    width = len(query.columns)
    labels: list[str] = []
    codes: list[str] = []
    for number, row in enumerate(table.findall("r"), 1):
        cells = [cell.attrib for cell in row.findall("c")]
        if any("dt" in cell or "c" in cell for cell in cells):
            continue
        heads, measures = cells[:-_MEASURES], cells[-_MEASURES:]
        kept = width - len(heads)
        if not (
            heads
            and 0 <= kept <= len(labels)
            and all("l" in cell for cell in heads)
            and all("v" in cell for cell in measures)
        ):
            raise BadTable(f"row {number:,} does not have the columns asked for")
        del labels[kept:], codes[kept:]
        for column, cell in zip(query.columns[kept:], heads, strict=True):
            labels.append(cell["l"].strip())
            codes.append(_code(query.database, column, labels[-1], cell.get("cd", "").strip()))
        values = (cell["v"].replace(",", "").strip() for cell in measures)
        yield Row(tuple(labels), tuple(codes), *values)


def _code(database: Database, column: str, label: str, sent: str) -> str:
    """What a hand export has in the label's Code column. The API sends that for causes at most."""
    if column == YEAR:
        code = label if re.fullmatch("[0-9]{4}", label) else None
    elif column == SEX:
        code = SEXES.get(label)
    elif column != CHAPTER:
        code = _NAMED_AGES.get(label, label.removesuffix(" years"))
    elif re.fullmatch("[A-Z]?[0-9]{2,3}-[A-Z]?[0-9]{2,3}", sent):
        code = sent
    else:
        named = [code for word, code in database.chapters.items() if word in label.lower()]
        code = named[0] if len(named) == 1 else None
    if code is None:
        raise BadTable(f"it has {quoted(label)} under {column}")
    return code
