"""Tables on disk, laid out as WONDER's Export button lays them out."""

import csv
from datetime import datetime
from pathlib import Path

from longshadow.base.errors import InputError
from longshadow.base.files import File, write_atomically
from longshadow.download.queries import Query
from longshadow.download.response import Answer
from longshadow.download.table import BadTable, Row, Table

_RULE = '"---"'


def save(answer: Answer, folder: Path) -> None:
    query = answer.table.query
    lines = [_header(query), *map(_line, answer.table.rows)]
    for section in _footer(answer):
        lines += [_RULE, *map(_quote, section)]
    write_atomically(folder / query.file_name, "\n".join([*lines, _RULE, ""]))


def load(query: Query, folder: Path) -> Table | None:
    """The table saved for `query`, or None unless it is there and whole."""
    try:
        lines = File.open(folder / query.file_name).content.decode().splitlines()
        dated = any(line.startswith('"Query Date:') for line in lines)
        if not dated or lines[0] != _header(query) or lines[-1] != _RULE:
            return None
        records = list(csv.reader(lines[1 : lines.index(_RULE)], delimiter="\t"))
        if any(len(record) != 2 * len(query.columns) + 4 for record in records):
            return None
        return Table(query, [Row(tuple(r[1:-3:2]), tuple(r[2:-3:2]), *r[-3:]) for r in records])
    except (InputError, UnicodeDecodeError, csv.Error, BadTable):
        return None


def _header(query: Query) -> str:
    names = ["Notes", *(name for column in query.columns for name in (column, f"{column} Code"))]
    return "\t".join([*map(_quote, names), "Deaths", "Population", "Crude Rate"])


def _line(row: Row) -> str:
    names = (_quote(name) for pair in zip(row.labels, row.codes, strict=True) for name in pair)
    return "\t".join(["", *names, row.deaths, row.population, _flat(row.rate)])


def _footer(answer: Answer) -> list[list[str]]:
    query, now = answer.table.query, datetime.now()
    date = f"{now:%b} {now.day}, {now.year} {now.hour % 12 or 12}:{now:%M:%S %p}"
    years = [] if query.database.last else [f"Year/Month: {'; '.join(answer.table.years)}"]
    parameters = [
        f"Dataset: {answer.dataset}",
        "Query Parameters:",
        *years,
        f"Group By: {'; '.join(query.columns)}",
        "Show Totals: False",
        "Show Zero Values: True",
        "Show Suppressed: True",
        "Calculate Rates Per: 100,000",
    ]
    citation = [
        "Suggested Citation: Centers for Disease Control and Prevention, National Center for "
        f"Health Statistics. {answer.dataset}, on CDC WONDER Online Database. Accessed on {date}"
    ]
    caveats = [f"{number}. {caveat}" for number, caveat in enumerate(answer.caveats, 1)]
    sections = [parameters, [f"Query Date: {date}"], citation]
    return [*sections, ["Caveats:", *caveats]] if caveats else sections


def _flat(text: str) -> str:
    """Without the characters that would end a field or a line."""
    return " ".join(text.replace('"', "'").split())


def _quote(text: str) -> str:
    return f'"{_flat(text)}"'
